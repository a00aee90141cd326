package gemm

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/tn"
)

// mulComplex computes p, whose elements are made of F.
//
// A complex product is a real one of twice the depth and width: a row of a
// reads (re, im, re, im, …), and each row of b is followed by i times itself.
func mulComplex[F simd.Float, T tn.Scalar](p *product[T]) {
	if p.n == 1 && p.opB == tn.Trans {
		p.opB, p.ldb = tn.NoTrans, 1
	}
	if imag(num.Complex(p.beta)) != 0 {
		scaleRows(p.m, p.n, p.beta, p.c, p.ldc)
		p.beta = 1
	}
	plain := p.opB == tn.NoTrans
	switch {
	case plain && p.n == 1 && p.ldb == 1 && p.opA == tn.NoTrans:
		complexColumn(p)
	case plain && p.m == 1:
		complexRow[F](p)
	case plain && (p.opA == tn.NoTrans || p.k == 1) && 4*p.k*p.n <= unpackedElements && p.m <= 512:
		complexSmall[F](p)
	default:
		run(*p)
	}
}

// complexColumn multiplies a matrix by a vector.
func complexColumn[T tn.Scalar](p *product[T]) {
	scaleRows(p.m, 1, p.beta, p.c, p.ldc)
	arena := scratch.Get()
	x := scratch.Take[T](arena, p.k)
	copy(x, p.b[:p.k])
	num.Conjugate(x)
	for i := range p.m {
		p.c[i*p.ldc] += p.alpha * num.Dot(x, p.a[i*p.lda:])
	}
	arena.Put()
}

// complexRow multiplies a vector by a matrix, which it does not copy: the real
// and imaginary parts of the vector are the two rows of a real product.
func complexRow[F simd.Float, T tn.Scalar](p *product[T]) {
	// For a short row, borrowing memory would take as long as the product.
	if p.n <= 16 {
		var sums [32]T
		complexRowIn[F](p, sums[:2*p.n])
		return
	}
	arena := scratch.Get()
	complexRowIn[F](p, scratch.Take[T](arena, 2*p.n))
	arena.Put()
}

func complexRowIn[F simd.Float, T tn.Scalar](p *product[T], sums []T) {
	_, step := steps(p.opA, p.lda)
	fewRows(2, 2*p.n, p.k, 1, num.View[F](p.a), 1, 2*step, num.View[F](p.b), 2*p.ldb, 0, num.View[F](sums), 2*p.n)
	unit := num.FromComplex[T](1i)
	if p.opA == tn.ConjTrans {
		unit = -unit
	}
	scaleRows(1, p.n, p.beta, p.c, p.ldc)
	num.Axpy(p.alpha, sums[:p.n], p.c)
	num.Axpy(p.alpha*unit, sums[p.n:], p.c)
}

// complexSmall doubles the whole of b at once, without strips.
func complexSmall[F simd.Float, T tn.Scalar](p *product[T]) {
	arena := scratch.Get()
	rowStep, _ := steps(p.opA, p.lda)
	first, second := pairMaps[F](p)
	b, width := num.View[F](p.b), 2*p.n
	doubled := scratch.Take[F](arena, 2*p.k*width)
	simd.MapPairs(p.k, width, first, b, 2*p.ldb, doubled, 2*width)
	simd.MapPairs(p.k, width, second, b, 2*p.ldb, doubled[width:], 2*width)
	simd.Product(p.m, width, 2*p.k, 1, num.View[F](p.a), 2*rowStep, 1,
		doubled, width, simd.StripWidth[F](), F(num.Real(p.beta)), num.View[F](p.c), 2*p.ldc)
	arena.Put()
}

// pairMaps returns the maps from an element of b to the two that multiply the
// parts of an element of a. They fold in alpha and both conjugations.
func pairMaps[F simd.Float, T tn.Scalar](p *product[T]) (first, second [4]F) {
	alpha := num.Complex(p.alpha)
	re, im := F(real(alpha)), F(imag(alpha))
	first = [4]F{re, -im, im, re}
	if p.opB == tn.ConjTrans {
		first[1], first[3] = im, -re
	}
	second = [4]F{-first[2], -first[3], first[0], first[1]}
	if p.opA == tn.ConjTrans {
		second = [4]F{first[2], first[3], -first[0], -first[1]}
	}
	return first, second
}

// packComplex packs a k×n block of alpha·opB(b), doubled, into strips.
func packComplex[F simd.Float, T tn.Scalar](p *product[T], k, n int, b []T, packed []F, arena *scratch.Arena) {
	first, second := pairMaps[F](p)
	w := simd.StripWidth[F]()
	mark := arena.Mark()
	turned := scratch.Take[T](arena, k*w/2)
	for j := 0; j < n; j += w / 2 {
		columns, ld := min(w/2, n-j), p.ldb
		strip := turned
		if p.opB == tn.NoTrans {
			strip = b[j:]
		} else {
			simd.Transpose(columns, k, b[j*p.ldb:], p.ldb, turned, w/2)
			ld = w / 2
		}
		to := packed[4*j*k:]
		simd.MapPairs(k, 2*columns, first, num.View[F](strip), 2*ld, to, 2*w)
		simd.MapPairs(k, 2*columns, second, num.View[F](strip), 2*ld, to[w:], 2*w)
	}
	arena.Release(mark)
}
