package sweep

import (
	"context"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/krylov"
	"github.com/tensorweft/weft/tn"
)

// maxDirect is the largest order of a local matrix that is ever factored.
const maxDirect = 2400

// localSolver solves the linear system of one region.
type localSolver[T tn.Scalar] struct {
	*workspace[T]
	ctx        context.Context
	hermitian  bool
	indefinite bool    // a local matrix has shown itself to be
	reduction  float64 // the factor by which an iterative solve lowers its residual
	// negligible is the preconditioned residual, over the norm of x, that is not worth lowering.
	negligible float64
	jacobi     blockJacobi[T]
	matrix     []T
	vectors    [2][]T
	gmres      krylov.GMRES[T]
}

// outcome describes a local solve.
type outcome struct {
	norm  float64 // of the matrix, roughly
	doubt float64 // the relative error that a solve which failed may have left
}

// solve improves x, so that it errs by much less than it moves. It iterates for
// as long as that has cost less than factoring would. In *failed it remembers
// how many iterations were last too few, so as not to try so few again.
func (s *localSolver[T]) solve(f *frame[T], rhs, x []T, failed *float64) (outcome, error) {
	n := float64(len(x))
	// Work is counted in multiplications at the speed of a large product, which
	// factoring about halves.
	budget := 2*n*n*n/3 + n*n*float64(f.last.rank+40)
	if s.hermitian && !s.indefinite {
		budget *= 0.6
	}
	if len(x) > maxDirect || len(x) > 1600 && num.IsComplex[T]() {
		return s.iterative(f, rhs, x, math.Inf(1))
	}
	steps := budget / iterationCost(f, len(x), 0)
	if steps < max(20, 1.3**failed) {
		*failed *= 0.8
		return s.direct(f, rhs, x), nil
	}
	result, err := s.iterative(f, rhs, x, budget)
	if err == nil && result.doubt > 0 {
		*failed = steps
		return s.direct(f, rhs, x), nil
	}
	return result, err
}

func (s *localSolver[T]) direct(f *frame[T], rhs, x []T) outcome {
	n, a := len(x), f.matrix(&s.matrix)
	result, y := outcome{norm: num.MaxAbs(a)}, s.grow(&s.vectors[0], len(x))
	if s.solveDense(n, a, rhs, y) {
		copy(x, y)
		return result
	}
	// A projection of a regular operator can be singular. Any finite answer
	// will do, since the next bases will be different.
	shift := num.FromFloat[T](math.Sqrt(num.Epsilon[T]()) * result.norm)
	for i := range n {
		a[i*n+i] += shift
	}
	if s.solveDense(n, a, rhs, y) {
		copy(x, y)
	}
	s.grow(&s.vectors[1], n)
	f.apply(s.vectors[1], x)
	num.Axpy(-1, rhs, s.vectors[1])
	if left := num.Norm(s.vectors[1]); left > 0 {
		result.doubt = min(1, left/num.Norm(rhs))
	}
	return result
}

// solveDense reports whether it has found a finite solution of a·x = rhs.
func (s *localSolver[T]) solveDense(n int, a, rhs, x []T) bool {
	if s.hermitian && !s.indefinite {
		negative := num.Real(a[0]) < 0
		if negative {
			num.Scale(-1, a)
		}
		err := s.cholesky.Factor(s.backend, n, a)
		if err == nil {
			s.cholesky.Solve(1, rhs, x)
			if negative {
				num.Scale(-1, x)
			}
			if inRangeAndFinite(x) {
				return true
			}
		}
		if negative {
			num.Scale(-1, a)
		}
		s.indefinite = true
	}
	if s.lu.Factor(s.backend, n, a) != nil {
		return false
	}
	s.lu.Solve(1, rhs, x)
	return inRangeAndFinite(x)
}

func inRangeAndFinite[T tn.Scalar](x []T) bool { return num.AllFinite(x) && num.Norm(x) < 1e30 }
