package simd

import "unsafe"

// hasVectors reports whether the loops declared here may run. Their strides
// are in bytes.
func hasVectors() bool { return active >= AVX2 }

// tailMask read from 32 − n bytes in selects the first n bytes of a vector.
//
//lint:ignore U1000 used in assembly
var tailMask = [8]int64{-1, -1, -1, -1}

//go:noescape
func dot64AVX2(n int, x, y unsafe.Pointer) float64

//go:noescape
func axpy64AVX2(n int, x, y unsafe.Pointer, alpha float64)

//go:noescape
func scale64AVX2(n int, x, y unsafe.Pointer, alpha float64)

//go:noescape
func maxAbs64AVX2(n int, x unsafe.Pointer) float64

//go:noescape
func mapPairs64AVX2(rows, bytes int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int, f unsafe.Pointer)

//go:noescape
func transpose64AVX2(m, n int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int)

//go:noescape
func dot32AVX2(n int, x, y unsafe.Pointer) float32

//go:noescape
func axpy32AVX2(n int, x, y unsafe.Pointer, alpha float32)

//go:noescape
func scale32AVX2(n int, x, y unsafe.Pointer, alpha float32)

//go:noescape
func maxAbs32AVX2(n int, x unsafe.Pointer) float32

//go:noescape
func mapPairs32AVX2(rows, bytes int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int, f unsafe.Pointer)

//go:noescape
func transpose32AVX2(m, n int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int)

//go:noescape
func swapAVX2(bytes int, x, y unsafe.Pointer)

//go:noescape
func dotComplex128AVX2(n int, x, y unsafe.Pointer) complex128

//go:noescape
func dotComplex64AVX2(n int, x, y unsafe.Pointer) complex64

//go:noescape
func axpyComplex128AVX2(n int, x, y unsafe.Pointer, alpha complex128)

//go:noescape
func axpyComplex64AVX2(n int, x, y unsafe.Pointer, alpha complex64)

//go:noescape
func packAVX2(k, strips, bytes int, src unsafe.Pointer, lds int, dst unsafe.Pointer)

//go:noescape
func rowDotsAVX2(rows, n int, a unsafe.Pointer, lda int, x, y unsafe.Pointer)

//go:noescape
func reflectAVX2(rows, vectors int, a unsafe.Pointer, lda int, v unsafe.Pointer, tau float64)

//go:noescape
func rotateAVX2(count, vectors int, a unsafe.Pointer, lda int, chain unsafe.Pointer)

//go:noescape
func secularAVX2(vectors int, poles, weights, gaps unsafe.Pointer, o *Origin, x float64, s *Sums)

//go:noescape
func multiplyRatiosAVX2(vectors int, poles, products, gaps unsafe.Pointer, o *Origin)

//go:noescape
func divideAVX2(vectors int, x, y, q unsafe.Pointer) float64

//go:noescape
func multiplyAVX2(n int, out, x, y unsafe.Pointer)

//go:noescape
func addProductAVX2(n int, out, x, y unsafe.Pointer, alpha float64)

//go:noescape
func differencesAVX2(n int, out, x, pivot, a, b unsafe.Pointer, wx, wa, wb float64)
