package simd

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func supported(l Level) bool {
	switch l {
	case AVX512:
		return false
	case AVX2:
		return cpu.X86.HasAVX2 && cpu.X86.HasFMA
	}
	return l == Portable
}

// product64 runs the active kernel and returns how many columns it computed.
func product64(m, n, k int, alpha float64, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float64, c unsafe.Pointer, ldc int) int {
	if active == AVX512 {
		product64AVX512(m, n, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	} else {
		product64AVX2(m, n, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	}
	return n
}

func product32(m, n, k int, alpha float32, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float32, c unsafe.Pointer, ldc int) int {
	if active == AVX512 {
		product32AVX512(m, n, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	} else {
		product32AVX2(m, n, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	}
	return n
}

//go:noescape
func product64AVX2(m, n, k int, alpha float64, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float64, c unsafe.Pointer, ldc int)

//go:noescape
func product64AVX512(m, n, k int, alpha float64, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float64, c unsafe.Pointer, ldc int)

//go:noescape
func product32AVX2(m, n, k int, alpha float32, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float32, c unsafe.Pointer, ldc int)

//go:noescape
func product32AVX512(m, n, k int, alpha float32, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float32, c unsafe.Pointer, ldc int)
