package linalg

import (
	"math"
	"unsafe"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
)

// Cholesky implements tn.CholeskyBackend.
func (Routines[T]) Cholesky(n int, a, r []T) error {
	if !holds(a, n, n) || !holds(r, n, n) {
		return tn.ErrShape
	}
	const chunk = 2048 // checked and copied while in the cache
	for i := 0; i < n*n; i += chunk {
		part := a[i:min(i+chunk, n*n)]
		if !num.AllFinite(part) {
			return tn.ErrNotFinite
		}
		copy(r[i:i+len(part)], part)
	}
	if !choleskyRows(n, r, 0, n) {
		return tn.ErrNotPositive
	}
	return nil
}

// SolveCholesky implements tn.CholeskyBackend.
func (Routines[T]) SolveCholesky(n, nrhs int, r, b, x []T) {
	copy(x[:n*nrhs], b[:n*nrhs])
	s := substitution[T]{upperAdjoint, r, x, n, nrhs, nrhs}
	s.solve(0, n)
	s.triangle = upper
	s.solve(0, n)
}

// choleskyRows finishes rows lo to hi of the factor, once the rows above have
// been taken out of them. It reports whether every pivot was positive.
func choleskyRows[T tn.Scalar](n int, r []T, lo, hi int) bool {
	if hi-lo > 2*panelWidth {
		mid := halve(lo, hi)
		if !choleskyRows(n, r, lo, mid) {
			return false
		}
		const strip = 48 // rows at a time, to skip most of the lower triangle
		for i := mid; i < hi; i += strip {
			above := r[lo*n+i:]
			gemm.Mul(tn.ConjTrans, tn.NoTrans, min(strip, hi-i), n-i, mid-lo, -1, above, n, above, n, 1, r[i*n+i:], n)
		}
		return choleskyRows(n, r, mid, hi)
	}
	// Whole vectors of 32 bytes spare the masked stores that stall the next load.
	lanes := 32 / int(unsafe.Sizeof(r[0]))
	for j := lo; j < hi; j++ {
		row, start := r[j*n:(j+1)*n], max(0, n-(n-j+lanes-1)&^(lanes-1))
		if j > lo {
			combine(j-lo, -1, r[lo*n+j:], n, true, r[lo*n+start:], n, 1, row[start:])
		}
		pivot := num.Real(row[j])
		if !(pivot > 0) {
			return false
		}
		// Dividing by the pivot need not wait for the root, but it can leave the range.
		root := math.Sqrt(pivot)
		inverse := root * (1 / pivot)
		if pivot < 1e-300 || pivot > 1e300 {
			inverse = 1 / root
		}
		if num.IsSingle[T]() {
			tail := num.View[float32](row[start:])
			simd.Scale(float32(inverse), tail, tail)
		} else {
			tail := num.View[float64](row[start:])
			simd.Scale(inverse, tail, tail)
		}
		clear(row[:j])
		row[j] = num.FromFloat[T](root)
	}
	return true
}
