package tn

import (
	"errors"

	"golang.org/x/exp/constraints"
)

// Scalar is the element type of a tensor.
type Scalar interface {
	constraints.Float | constraints.Complex
}

// Op says how a stored matrix enters a product.
type Op uint8

// The ways in which a matrix can enter a product.
const (
	NoTrans   Op = iota // as stored
	Trans               // transposed
	ConjTrans           // transposed and conjugated
)

// Errors that a [Backend] returns, possibly wrapped.
var (
	ErrNotFinite = errors.New("a value is NaN or infinite")
	ErrSingular  = errors.New("the matrix is singular")
	ErrShape     = errors.New("shapes do not match")
)

// Backend is the arithmetic that everything else is built on.
//
// Matrices are contiguous and row-major, and every dimension is at least 1.
// The caller owns all slices, which may be longer than the matrix they hold.
// Inputs are never changed and never overlap outputs. The factorisations
// return [ErrNotFinite] for an input that holds NaN or an infinity.
// A Backend must be safe for concurrent use.
type Backend[T Scalar] interface {
	// MatMul sets c = alpha·opA(a)·opB(b) + beta·c, where opA(a) is m×k,
	// opB(b) is k×n and c is m×n. When beta is 0, c is not read.
	MatMul(opA, opB Op, m, n, k int, alpha T, a, b []T, beta T, c []T)

	// QR factors the m×n matrix a as q·r. With k = min(m, n), q is m×k with
	// orthonormal columns, whatever the rank of a, and r is k×n and upper
	// triangular.
	QR(m, n int, a, q, r []T) error

	// SVD factors the m×n matrix a as u·diag(s)·vh. With k = min(m, n), u is
	// m×k with orthonormal columns, vh is k×n with orthonormal rows, and the
	// k singular values s descend.
	SVD(m, n int, a, u []T, s []float64, vh []T) error

	// Eigh factors the n×n Hermitian matrix a as v·diag(w)·vᴴ. The
	// eigenvalues w ascend, and the eigenvectors are the columns of v.
	Eigh(n int, a []T, w []float64, v []T) error

	// Solve sets x to the solution of a·x = b, where a is n×n and b and x are
	// n×nrhs. It returns [ErrSingular] when elimination meets a zero pivot.
	Solve(n, nrhs int, a, b, x []T) error
}
