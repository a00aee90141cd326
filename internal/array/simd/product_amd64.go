package simd

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func supported(l Level) bool {
	switch l {
	case AVX512:
		return supported(AVX2) && cpu.X86.HasAVX512F
	case AVX2:
		return cpu.X86.HasAVX2 && cpu.X86.HasFMA
	}
	return l == Portable
}

// choose reports whether to use AVX-512, and returns the strip for the kernel
// chosen. Thin products gain nothing from wide vectors, and their masked stores
// would stall the loads that follow.
func choose(m, rowBytes, k, strip, size int) (wide bool, _ int) {
	if active != AVX512 || rowBytes <= 32 {
		return false, strip
	}
	if plain := strip*size == 256; plain && (m == 1 || k <= 2) {
		return false, strip / 4
	}
	return true, strip
}

// product64 runs the active kernel and returns how many columns it computed.
func product64(m, n, k int, alpha float64, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float64, c unsafe.Pointer, ldc int) int {
	if wide, strip := choose(m, n*8, k, strip, 8); wide {
		product64AVX512(m, n, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	} else {
		product64AVX2(m, n, k, alpha, a, rowStep, colStep, b, ldb, strip, beta, c, ldc)
	}
	return n
}

func product32(m, n, k int, alpha float32, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float32, c unsafe.Pointer, ldc int) int {
	if wide, strip := choose(m, n*4, k, strip, 4); wide {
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
