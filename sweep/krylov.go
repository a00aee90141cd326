package sweep

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/krylov"
	"github.com/tensorweft/weft/tn"
)

const (
	// usualReduction is small because what a local solve leaves undone is rough,
	// and takes a high rank to hold.
	usualReduction = 0.003
	restart        = 300
	maxIterations  = 900
)

// iterationCost is the work of one step of GMRES with a basis of the given size.
func iterationCost[T tn.Scalar](f *frame[T], n, basis int) float64 {
	return 1.5*f.cost() + float64(n)*float64(8*f.last.cols+4*n/f.last.cols+10*basis) + 20000
}

// iterative is GMRES, preconditioned from the left so that its residual is
// nearer to the error than the true one. It stops at the given amount of work.
func (s *localSolver[T]) iterative(f *frame[T], rhs, x []T, budget float64) (outcome, error) {
	s.jacobi.prepare(f, s.hermitian && !s.indefinite)
	n := len(x)
	width := max(2, min(restart, n, maxEntries/8/n))
	t, r := s.grow(&s.vectors[0], n), s.grow(&s.vectors[1], n)
	system := krylov.System[T]{Apply: func(dst, x []T) {
		f.apply(t, x)
		s.jacobi.apply(dst, t)
	}}
	result := outcome{norm: s.jacobi.norm}
	var goal float64
	for steps := 0; ; {
		f.apply(t, x)
		num.Scale(-1, t)
		num.Axpy(1, rhs, t)
		if steps == 0 && num.Norm(t) > num.Norm(rhs)/num.Epsilon[T]() {
			clear(x)
			copy(t, rhs)
		}
		s.jacobi.apply(r, t)
		left := num.Norm(r)
		if steps == 0 {
			goal = max(s.reduction*left, min(s.negligible*num.Norm(x), left/5))
		}
		if left <= goal || left < num.Epsilon[T]()*num.Norm(x) {
			return result, nil
		}
		if !(left < math.MaxFloat32) {
			result.doubt = 1
			return result, nil
		}
		full := false
		taken, left := s.gmres.Cycle(system, r, x, func(j int, left float64) bool {
			if full = j == width; full || left <= goal || budget <= 0 || steps+j == maxIterations || s.ctx.Err() != nil {
				return false
			}
			budget -= iterationCost(f, n, j)
			return true
		})
		steps += taken
		if err := s.ctx.Err(); err != nil {
			return result, err
		}
		if left <= goal {
			return result, nil
		}
		if !full || budget <= 0 || steps == maxIterations {
			// The preconditioned residual can understate the error many times.
			result.doubt = 1
			if norm := num.Norm(x); norm > 100*left {
				result.doubt = 100 * left / norm
			}
			return result, nil
		}
	}
}
