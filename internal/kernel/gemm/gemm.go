// Package gemm multiplies matrices. It cuts a product into blocks that suit
// the caches and hands them to the kernels of package simd.
package gemm

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/tn"
)

// Mul sets the m×n matrix c to alpha·opA(a)·opB(b) + beta·c, where the inner
// dimension is k. The matrices are row-major with rows lda, ldb and ldc apart.
// When beta is 0, c is not read. The result does not depend on the number of
// cores.
func Mul[T tn.Scalar](opA, opB tn.Op, m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, ldc int) {
	switch {
	case m <= 0 || n <= 0:
	case k <= 0:
		scaleRows(m, n, beta, c, ldc)
	case num.KindOf[T]() == num.Float64:
		mulReal(opA, opB, m, n, k, num.Real(alpha), num.View[float64](a), lda, num.View[float64](b), ldb, num.Real(beta), num.View[float64](c), ldc)
	case num.KindOf[T]() == num.Float32:
		mulReal(opA, opB, m, n, k, float32(num.Real(alpha)), num.View[float32](a), lda, num.View[float32](b), ldb, float32(num.Real(beta)), num.View[float32](c), ldc)
	case num.KindOf[T]() == num.Complex64:
		mulComplex[float32](&product[T]{opA, opB, m, n, k, alpha, beta, a, b, c, lda, ldb, ldc})
	default:
		mulComplex[float64](&product[T]{opA, opB, m, n, k, alpha, beta, a, b, c, lda, ldb, ldc})
	}
}

// product holds the arguments of Mul.
type product[T tn.Scalar] struct {
	opA, opB      tn.Op
	m, n, k       int
	alpha, beta   T
	a, b, c       []T
	lda, ldb, ldc int
}

// steps returns the distances between the rows and the columns of op(x).
func steps(op tn.Op, ld int) (row, column int) {
	if op == tn.NoTrans {
		return ld, 1
	}
	return 1, ld
}

// part returns the product that computes an m×n block of c, from (i, j) on.
func (p product[T]) part(i, j, m, n int) product[T] {
	rowStep, _ := steps(p.opA, p.lda)
	_, colStep := steps(p.opB, p.ldb)
	p.m, p.n = min(m, p.m-i), min(n, p.n-j)
	p.a, p.b, p.c = p.a[i*rowStep:], p.b[j*colStep:], p.c[i*p.ldc+j:]
	return p
}

// serial computes the product on this goroutine.
func (p *product[T]) serial() {
	arena := scratch.Get()
	if num.IsSingle[T]() {
		blocked[float32](p, arena)
	} else {
		blocked[float64](p, arena)
	}
	arena.Put()
}

// unpackedElements is the size up to which b is read where it lies, because
// it stays in the first-level cache or close to it.
const unpackedElements = 4096

// skinnyRows is the number of rows of a product up to which packing b costs
// more than it saves.
const skinnyRows = 32

func mulReal[F simd.Float](opA, opB tn.Op, m, n, k int, alpha F, a []F, lda int, b []F, ldb int, beta F, c []F, ldc int) {
	rowStep, colStep := steps(opA, lda)
	if n == 1 && opB != tn.NoTrans {
		opB, ldb = tn.NoTrans, 1
	}
	if n == 1 && ldb == 1 && ldc == 1 && m > 1 { // cᵀ = bᵀ·aᵀ has longer rows
		mulReal(tn.NoTrans, flipped(opA), 1, m, k, alpha, b, k, a, lda, beta, c, m)
		return
	}
	w := simd.StripWidth[F]()
	switch small := k*n <= unpackedElements && m*n*k < parallelWork; {
	case m == 1 && colStep == 1 && opB != tn.NoTrans, m == 1 && n == 1 && colStep == 1 && ldb == 1:
		rowDots(alpha, b, ldb, a[:k], beta, c[:n])
	// The wide strips of AVX-512 stream well from the second-level cache too.
	case opB == tn.NoTrans && (small || simd.Active() == simd.AVX512 && colStep == 1 && k*n <= 8*unpackedElements && m*n*k < parallelWork):
		_ = b[(k-1)*ldb+n-1]
		simd.Product(m, n, k, alpha, a, rowStep, colStep, b, ldb, w, beta, c, ldc)
	case small:
		arena := scratch.Get()
		ld := roundUp(n, simd.Lanes)
		transposed := scratch.Take[F](arena, k*ld)
		simd.Transpose(n, k, b, ldb, transposed, ld)
		simd.Product(m, n, k, alpha, a, rowStep, colStep, transposed, ld, w, beta, c, ldc)
		arena.Put()
	case opB == tn.NoTrans && (m <= 2*simd.TileRows || m <= skinnyRows && m*n*k < 2*parallelWork):
		fewRows(m, n, k, alpha, a, rowStep, colStep, b, ldb, beta, c, ldc)
	case opB != tn.NoTrans && m >= 4 && m <= skinnyRows && n > 2*m:
		turnedOver(opA, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
	default:
		run(product[F]{opA, opB, m, n, k, alpha, beta, a, b, c, lda, ldb, ldc})
	}
}

// fewRows is the product for which packing b would not pay. It reads a few rows
// of b at a time, which keeps the prefetcher on track.
func fewRows[F simd.Float](m, n, k int, alpha F, a []F, rowStep, colStep int, b []F, ldb int, beta F, c []F, ldc int) {
	depth := 16
	if ldb <= 64 {
		depth = 128
	}
	_ = b[(k-1)*ldb+n-1]
	for p := 0; p < k; p += depth {
		simd.Product(m, n, min(depth, k-p), alpha, a[p*colStep:], rowStep, colStep, b[p*ldb:], ldb, simd.StripWidth[F](), beta, c, ldc)
		beta = 1
	}
}

// turnedOver computes cᵀ = b·op(a)ᵀ, which transposes the few rows of a and c
// and leaves the large b where it lies.
func turnedOver[F simd.Float](opA tn.Op, m, n, k int, alpha F, a []F, lda int, b []F, ldb int, beta F, c []F, ldc int) {
	arena := scratch.Get()
	turned := scratch.Take[F](arena, n*m)
	if beta != 0 {
		simd.Transpose(m, n, c, ldc, turned, m)
	}
	mulReal(tn.NoTrans, flipped(opA), n, m, k, alpha, b, ldb, a, lda, beta, turned, m)
	simd.Transpose(n, m, turned, m, c, ldc)
	arena.Put()
}

func flipped(op tn.Op) tn.Op {
	if op == tn.NoTrans {
		return tn.Trans
	}
	return tn.NoTrans
}

// rowDots sets y to alpha·a·x + beta·y.
func rowDots[F simd.Float](alpha F, a []F, lda int, x []F, beta F, y []F) {
	var buffer [32]F
	for i := 0; i < len(y); i += len(buffer) {
		part := y[i:min(i+len(buffer), len(y))]
		dots := buffer[:len(part)]
		if num.IsSingle[F]() || len(dots) == 1 {
			for r := range dots {
				dots[r] = simd.Dot(x, a[(i+r)*lda:])
			}
		} else {
			simd.RowDots(num.View[float64](a[i*lda:]), lda, num.View[float64](x), num.View[float64](dots))
		}
		if beta == 0 {
			simd.Scale(alpha, dots, part)
			continue
		}
		for r, dot := range dots {
			part[r] = alpha*dot + beta*part[r]
		}
	}
}

func scaleRows[T tn.Scalar](m, n int, beta T, c []T, ldc int) {
	for i := 0; i < m && beta != 1; i++ {
		if row := c[i*ldc : i*ldc+n]; beta == 0 {
			clear(row)
		} else {
			num.Scale(beta, row)
		}
	}
}

func roundUp(n, multiple int) int { return ceilDiv(n, multiple) * multiple }

func ceilDiv(n, d int) int { return (n + d - 1) / d }
