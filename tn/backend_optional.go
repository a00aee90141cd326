package tn

import "errors"

// ErrNotPositive is returned for a matrix that has no Cholesky factor.
var ErrNotPositive = errors.New("the matrix is not positive definite")

// LUBackend is a [Backend] that can factor a matrix once for many solves.
// The layout of lu and pivots is the backend's own affair.
type LUBackend[T Scalar] interface {
	Backend[T]

	// LU factors the n×n matrix a into n² elements of lu and n pivots. It
	// returns [ErrSingular] when elimination meets a zero pivot.
	LU(n int, a, lu []T, pivots []int) error

	// SolveLU sets x to the solution of a·x = b, where b and x are n×nrhs.
	SolveLU(n, nrhs int, lu []T, pivots []int, b, x []T)
}

// CholeskyBackend is a [Backend] that can exploit positive definiteness.
type CholeskyBackend[T Scalar] interface {
	Backend[T]

	// Cholesky factors the n×n Hermitian matrix a as rᴴ·r, with r upper
	// triangular, or returns [ErrNotPositive]. Only the upper triangle of a
	// enters the result.
	Cholesky(n int, a, r []T) error

	// SolveCholesky sets x to the solution of rᴴ·r·x = b, where b and x are
	// n×nrhs.
	SolveCholesky(n, nrhs int, r, b, x []T)
}

// RBackend is a [Backend] that can skip the work of forming q in a QR
// factorisation.
type RBackend[T Scalar] interface {
	Backend[T]

	// R sets the min(m, n)×n matrix r as QR would.
	R(m, n int, a, r []T) error
}
