//go:build !amd64

package simd

import "unsafe"

// hasVectors is false here, so that nothing below is ever called.
func hasVectors() bool { return false }

const absent = "simd: no AVX2 on this architecture"

func dot64AVX2(n int, x, y unsafe.Pointer) float64 {
	panic(absent)
}

func axpy64AVX2(n int, x, y unsafe.Pointer, alpha float64) {
	panic(absent)
}

func scale64AVX2(n int, x, y unsafe.Pointer, alpha float64) {
	panic(absent)
}

func maxAbs64AVX2(n int, x unsafe.Pointer) float64 {
	panic(absent)
}

func mapPairs64AVX2(rows, bytes int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int, f unsafe.Pointer) {
	panic(absent)
}

func transpose64AVX2(m, n int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int) {
	panic(absent)
}

func dot32AVX2(n int, x, y unsafe.Pointer) float32 {
	panic(absent)
}

func axpy32AVX2(n int, x, y unsafe.Pointer, alpha float32) {
	panic(absent)
}

func scale32AVX2(n int, x, y unsafe.Pointer, alpha float32) {
	panic(absent)
}

func maxAbs32AVX2(n int, x unsafe.Pointer) float32 {
	panic(absent)
}

func mapPairs32AVX2(rows, bytes int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int, f unsafe.Pointer) {
	panic(absent)
}

func transpose32AVX2(m, n int, src unsafe.Pointer, lds int, dst unsafe.Pointer, ldd int) {
	panic(absent)
}

func swapAVX2(bytes int, x, y unsafe.Pointer) {
	panic(absent)
}

func dotComplex128AVX2(n int, x, y unsafe.Pointer) complex128 {
	panic(absent)
}

func dotComplex64AVX2(n int, x, y unsafe.Pointer) complex64 {
	panic(absent)
}

func axpyComplex128AVX2(n int, x, y unsafe.Pointer, alpha complex128) {
	panic(absent)
}

func axpyComplex64AVX2(n int, x, y unsafe.Pointer, alpha complex64) {
	panic(absent)
}

func packAVX2(k, strips, bytes int, src unsafe.Pointer, lds int, dst unsafe.Pointer) {
	panic(absent)
}

func rowDotsAVX2(rows, n int, a unsafe.Pointer, lda int, x, y unsafe.Pointer) {
	panic(absent)
}

func reflectAVX2(rows, vectors int, a unsafe.Pointer, lda int, v unsafe.Pointer, tau float64) {
	panic(absent)
}

func rotateAVX2(count, vectors int, a unsafe.Pointer, lda int, chain unsafe.Pointer) {
	panic(absent)
}

func secularAVX2(vectors int, poles, weights, gaps unsafe.Pointer, o *Origin, x float64, s *Sums) {
	panic(absent)
}

func multiplyRatiosAVX2(vectors int, poles, products, gaps unsafe.Pointer, o *Origin) {
	panic(absent)
}

func divideAVX2(vectors int, x, y, q unsafe.Pointer) float64 {
	panic(absent)
}

func product64AVX2(m, n, k int, alpha float64, a unsafe.Pointer, rowStep, colStep int, b unsafe.Pointer, ldb, strip int, beta float64, c unsafe.Pointer, ldc int) {
	panic(absent)
}

func multiplyAVX2(n int, out, x, y unsafe.Pointer) { panic(absent) }

func addProductAVX2(n int, out, x, y unsafe.Pointer, alpha float64) { panic(absent) }

func differencesAVX2(n int, out, x, pivot, a, b unsafe.Pointer, wx, wa, wb float64) { panic(absent) }
