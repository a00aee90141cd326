package main

import (
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/tn"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Gonum is a tn.Backend[float64] on gonum's BLAS and LAPACK.
type Gonum struct{}

var errNoConvergence = errors.New("gonum did not converge")

// MatMul sets c = alpha·opA(a)·opB(b) + beta·c.
func (Gonum) MatMul(opA, opB tn.Op, m, n, k int, alpha float64, a, b []float64, beta float64, c []float64) {
	operand := func(op tn.Op, rows, cols int, x []float64) (blas.Transpose, blas64.General) {
		if op == tn.NoTrans {
			return blas.NoTrans, view(rows, cols, x)
		}
		return blas.Trans, view(cols, rows, x)
	}
	transA, matrixA := operand(opA, m, k, a)
	transB, matrixB := operand(opB, k, n, b)
	blas64.Gemm(transA, transB, alpha, matrixA, matrixB, beta, view(m, n, c))
}

// QR factors a as q·r.
func (Gonum) QR(m, n int, a, q, r []float64) error {
	x, err := checkedCopy(m, n, a)
	if err != nil {
		return err
	}
	k := min(m, n)
	tau, work := make([]float64, k), make([]float64, n)
	lapack64.Geqrf(x, tau, work, len(work))
	for i := range k {
		clear(r[i*n : i*n+i])
		copy(r[i*n+i:(i+1)*n], x.Data[i*n+i:])
	}
	for i := range m {
		copy(q[i*k:(i+1)*k], x.Data[i*n:])
	}
	lapack64.Orgqr(view(m, k, q), tau, work, len(work))
	return nil
}

// SVD factors a as u·diag(s)·vh.
func (Gonum) SVD(m, n int, a, u, s, vh []float64) error {
	x, err := checkedCopy(m, n, a)
	if err != nil {
		return err
	}
	k, work := min(m, n), make([]float64, 5*(m+n))
	if !lapack64.Gesvd(lapack.SVDStore, lapack.SVDStore, x, view(m, k, u), view(k, n, vh), s[:k], work, len(work)) {
		return errNoConvergence
	}
	return nil
}

// Eigh factors a as v·diag(w)·vᵀ.
func (Gonum) Eigh(n int, a, w, v []float64) error {
	x, err := checkedCopy(n, n, a)
	if err != nil {
		return err
	}
	symmetric := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: x.Data}
	if !lapack64.Syev(lapack.EVCompute, symmetric, w[:n], make([]float64, 3*n), 3*n) {
		return errNoConvergence
	}
	copy(v, x.Data)
	return nil
}

// Solve sets x to the solution of a·x = b.
func (Gonum) Solve(n, nrhs int, a, b, x []float64) error {
	lu, errA := checkedCopy(n, n, a)
	rhs, errB := checkedCopy(n, nrhs, b)
	if err := errors.Join(errA, errB); err != nil {
		return err
	}
	pivots := make([]int, n)
	if !lapack64.Getrf(lu, pivots) {
		return tn.ErrSingular
	}
	lapack64.Getrs(blas.NoTrans, lu, rhs, pivots)
	copy(x, rhs.Data)
	return nil
}

func view(rows, cols int, x []float64) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: x[:rows*cols]}
}

// checkedCopy guards LAPACK, which overwrites its input and does not notice NaN.
func checkedCopy(rows, cols int, x []float64) (blas64.General, error) {
	x = slices.Clone(x[:rows*cols])
	if slices.ContainsFunc(x, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return blas64.General{}, tn.ErrNotFinite
	}
	return view(rows, cols, x), nil
}
