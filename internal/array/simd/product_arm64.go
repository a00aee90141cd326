package simd

import "unsafe"

func supported(l Level) bool { return l <= NEON }

// product64 computes the columns that fill whole vectors and returns their number.
func product64(m, n, k int, alpha float64, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float64, c unsafe.Pointer, ldc int) int {
	product64NEON(m, n&^1, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	return n &^ 1
}

func product32(m, n, k int, alpha float32, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float32, c unsafe.Pointer, ldc int) int {
	product32NEON(m, n&^3, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	return n &^ 3
}

//go:noescape
func product64NEON(m, n, k int, alpha float64, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float64, c unsafe.Pointer, ldc int)

//go:noescape
func product32NEON(m, n, k int, alpha float32, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float32, c unsafe.Pointer, ldc int)
