// Package factor offers the optional operations of a backend on every
// backend, falling back on the five that all of them have.
package factor

import (
	"slices"

	"github.com/tensorweft/weft/internal/kernel/linalg"
	"github.com/tensorweft/weft/tn"
)

// Extended has the optional operations of a backend.
type Extended[T tn.Scalar] struct {
	lu[T]
	cholesky[T]
	backend tn.Backend[T]
}

type lu[T tn.Scalar] interface {
	LU(n int, a, lu []T, pivots []int) error
	SolveLU(n, nrhs int, lu []T, pivots []int, b, x []T)
}

type cholesky[T tn.Scalar] interface {
	Cholesky(n int, a, r []T) error
	SolveCholesky(n, nrhs int, r, b, x []T)
}

// Extend returns the backend's own operations where it has them.
func Extend[T tn.Scalar](b tn.Backend[T]) Extended[T] {
	return Extended[T]{luOf(b), choleskyOf(b), b}
}

func luOf[T tn.Scalar](b tn.Backend[T]) lu[T] {
	if own, ok := b.(tn.LUBackend[T]); ok {
		return own
	}
	return linalg.Routines[T]{}
}

func choleskyOf[T tn.Scalar](b tn.Backend[T]) cholesky[T] {
	if own, ok := b.(tn.CholeskyBackend[T]); ok {
		return own
	}
	return linalg.Routines[T]{}
}

// R is [R] with the backend.
func (e Extended[T]) R(m, n int, a, r []T) error { return R(e.backend, m, n, a, r) }

// LU is a factored square matrix. The zero value is ready for Factor, which
// reuses its storage.
type LU[T tn.Scalar] struct {
	solver lu[T]
	n      int
	lu     []T
	pivots []int
}

// Factor factors the n×n matrix a, or returns tn.ErrSingular or tn.ErrNotFinite.
func (f *LU[T]) Factor(b tn.Backend[T], n int, a []T) error {
	f.solver, f.n, f.lu, f.pivots = luOf(b), n, resize(f.lu, n*n), resize(f.pivots, n)
	return f.solver.LU(n, a, f.lu, f.pivots)
}

// Solve sets x to the solution of a·x = b. Both are n×nrhs and do not overlap.
func (f *LU[T]) Solve(nrhs int, b, x []T) { f.solver.SolveLU(f.n, nrhs, f.lu, f.pivots, b, x) }

// Cholesky is a factored positive definite matrix. The zero value is ready
// for Factor, which reuses its storage.
type Cholesky[T tn.Scalar] struct {
	solver cholesky[T]
	n      int
	r      []T
}

// Factor factors the n×n Hermitian matrix a, of which the upper triangle
// counts, or returns tn.ErrNotPositive or tn.ErrNotFinite.
func (f *Cholesky[T]) Factor(b tn.Backend[T], n int, a []T) error {
	f.solver, f.n, f.r = choleskyOf(b), n, resize(f.r, n*n)
	return f.solver.Cholesky(n, a, f.r)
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
