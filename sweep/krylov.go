package sweep

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

const (
	// usualReduction is small because what a local solve leaves undone is rough,
	// and takes a high rank to hold.
	usualReduction = 0.003
	restart        = 300
	maxIterations  = 900
)

// krylovSpace is the memory of GMRES.
type krylovSpace[T tn.Scalar] struct {
	basis, weights []T
	triangle       []complex128 // by columns, packed
	sines, rhs     []complex128
	cosines        []float64
}

// iterationCost is the work of one step of GMRES with a basis of the given size.
func iterationCost[T tn.Scalar](f *frame[T], n, basis int) float64 {
	return 1.5*f.cost() + float64(n)*float64(8*f.last.cols+4*n/f.last.cols+10*basis) + 20000
}

// iterative is GMRES, preconditioned from the left so that its residual is
// nearer to the error than the true one. It stops at the given amount of work.
func (s *localSolver[T]) iterative(f *frame[T], rhs, x []T, budget float64) (outcome, error) {
	s.jacobi.prepare(f, s.hermitian && !s.indefinite)
	n, k := len(x), &s.krylov
	width := max(2, min(restart, n, maxEntries/8/n))
	t := s.grow(&s.vectors[0], n)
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
		s.jacobi.apply(s.grow(&k.basis, n), t)
		left := num.Norm(k.basis)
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
		num.Scale(num.FromFloat[T](1/left), k.basis)
		k.triangle, k.sines, k.cosines, k.rhs = k.triangle[:0], k.sines[:0], k.cosines[:0], append(k.rhs[:0], complex(left, 0))
		for j := 0; j < width && left > goal && budget > 0; j++ {
			if err := s.ctx.Err(); err != nil {
				return result, err
			}
			k.basis = slices.Grow(k.basis, n)[:(j+2)*n]
			f.apply(t, k.basis[j*n:][:n])
			s.jacobi.apply(k.basis[(j+1)*n:], t)
			budget -= iterationCost(f, n, j)
			if steps++; !k.extend(n) || steps == maxIterations {
				budget = 0
			}
			left = cmplx.Abs(k.rhs[len(k.rhs)-1])
		}
		if y := k.solve(); len(y) > 0 && num.AllFinite(y) {
			s.backend.MatMul(tn.NoTrans, tn.NoTrans, 1, n, len(y), 1, y, k.basis, 1, x)
		}
		if left <= goal {
			return result, nil
		}
		if budget <= 0 {
			// The preconditioned residual can understate the error many times.
			result.doubt = 1
			if norm := num.Norm(x); norm > 100*left {
				result.doubt = 100 * left / norm
			}
			return result, nil
		}
	}
}

// extend makes the last of the basis vectors, of length n, orthonormal to the
// others. It reports whether the projected system is still regular.
func (k *krylovSpace[T]) extend(n int) bool {
	next, start := k.basis[len(k.basis)-n:], len(k.triangle)
	for earlier := range slices.Chunk(k.basis[:len(k.basis)-n], n) {
		h := num.Dot(earlier, next)
		num.Axpy(-h, earlier, next)
		k.triangle = append(k.triangle, num.Complex(h))
	}
	norm := num.Norm(next)
	if norm > 0 {
		num.Scale(num.FromFloat[T](1/norm), next)
	}
	return k.rotate(k.triangle[start:], norm)
}

// solve returns the weights of the basis vectors that minimise the residual.
func (k *krylovSpace[T]) solve() []T {
	steps := len(k.sines)
	k.weights = slices.Grow(k.weights[:0], steps)[:steps]
	for i := steps - 1; i >= 0; i-- {
		column := k.triangle[i*(i+1)/2:]
		y := k.rhs[i] / column[i]
		for r := range i {
			k.rhs[r] -= y * column[r]
		}
		k.weights[i] = num.FromComplex[T](y)
	}
	return k.weights
}

// rotate makes a new column of the Hessenberg matrix, with below under its
// diagonal, triangular. It reports whether that is regular.
func (k *krylovSpace[T]) rotate(column []complex128, below float64) bool {
	j := len(column) - 1
	for i := range j {
		c, s := complex(k.cosines[i], 0), k.sines[i]
		column[i], column[i+1] = c*column[i]+s*column[i+1], c*column[i+1]-cmplx.Conj(s)*column[i]
	}
	size := cmplx.Abs(column[j])
	length := math.Hypot(size, below)
	if !(length > 0) || math.IsInf(length, 0) {
		return false
	}
	phase := complex(1, 0)
	if size > 0 {
		phase = column[j] / complex(size, 0)
	}
	cosine, sine := size/length, phase*complex(below/length, 0)
	k.cosines, k.sines = append(k.cosines, cosine), append(k.sines, sine)
	column[j] = phase * complex(length, 0)
	k.rhs = append(k.rhs[:j], complex(cosine, 0)*k.rhs[j], -cmplx.Conj(sine)*k.rhs[j])
	return true
}
