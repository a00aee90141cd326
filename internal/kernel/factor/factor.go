// Package factor offers the optional operations of a backend on every
// backend, falling back on the five that all of them have.
package factor

import (
	"slices"

	"github.com/tensorweft/weft/internal/kernel/linalg"
	"github.com/tensorweft/weft/tn"
)

// LU is a factored square matrix. The zero value is ready for Factor, which
// reuses its storage.
type LU[T tn.Scalar] struct {
	solver interface {
		SolveLU(n, nrhs int, lu []T, pivots []int, b, x []T)
	}
	n      int
	lu     []T
	pivots []int
}

// Factor factors the n×n matrix a, or returns tn.ErrSingular or tn.ErrNotFinite.
func (f *LU[T]) Factor(b tn.Backend[T], n int, a []T) error {
	f.n, f.lu, f.pivots = n, resize(f.lu, n*n), resize(f.pivots, n)
	if own, ok := b.(tn.LUBackend[T]); ok {
		f.solver = own
		return own.LU(n, a, f.lu, f.pivots)
	}
	f.solver = linalg.Routines[T]{}
	return linalg.Routines[T]{}.LU(n, a, f.lu, f.pivots)
}

// Solve sets x to the solution of a·x = b. Both are n×nrhs and do not overlap.
func (f *LU[T]) Solve(nrhs int, b, x []T) { f.solver.SolveLU(f.n, nrhs, f.lu, f.pivots, b, x) }

// Cholesky is a factored positive definite matrix. The zero value is ready
// for Factor, which reuses its storage.
type Cholesky[T tn.Scalar] struct {
	solver interface {
		SolveCholesky(n, nrhs int, r, b, x []T)
	}
	n int
	r []T
}

// Factor factors the n×n Hermitian matrix a, of which the upper triangle
// counts, or returns tn.ErrNotPositive or tn.ErrNotFinite.
func (f *Cholesky[T]) Factor(b tn.Backend[T], n int, a []T) error {
	f.n, f.r = n, resize(f.r, n*n)
	if own, ok := b.(tn.CholeskyBackend[T]); ok {
		f.solver = own
		return own.Cholesky(n, a, f.r)
	}
	f.solver = linalg.Routines[T]{}
	return linalg.Routines[T]{}.Cholesky(n, a, f.r)
}

// Solve sets x to the solution of a·x = b. Both are n×nrhs and do not overlap.
func (f *Cholesky[T]) Solve(nrhs int, b, x []T) { f.solver.SolveCholesky(f.n, nrhs, f.r, b, x) }

// R sets r to the min(m, n)×n triangular factor of the m×n matrix a.
func R[T tn.Scalar](b tn.Backend[T], m, n int, a, r []T) error {
	if own, ok := b.(tn.RBackend[T]); ok {
		return own.R(m, n, a, r)
	}
	return b.QR(m, n, a, make([]T, m*min(m, n)), r)
}

func resize[E any](s []E, n int) []E { return slices.Grow(s[:0], n)[:n] }
