package sweep

import (
	"math"
	"math/cmplx"

	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/tn"
)

const restart = 100

// krylovSpace is the memory of GMRES.
type krylovSpace[T tn.Scalar] struct {
	basis, weights []T
	triangle       []complex128 // by columns
	sines, rhs     []complex128
	cosines        []float64
}

func (s *localSolver[T]) iterative(f *frame[T], rhs, x []T, tolerance float64, budget int) (outcome, error) {
	s.jacobi.prepare(f, s.hermitian && !s.indefinite)
	n, k := len(x), &s.krylov
	width := max(2, min(restart, budget, n, maxEntries/8/n))
	basis, weights, t := s.grow(&k.basis, (width+1)*n), s.grow(&k.weights, width+1), s.grow(&s.vectors[0], n)
	if k.triangle == nil {
		k.triangle, k.cosines = make([]complex128, restart*(restart+1)), make([]float64, restart)
		k.sines, k.rhs = make([]complex128, restart), make([]complex128, restart+1)
	}
	result := outcome{norm: s.jacobi.norm}
	var goal float64
	for cycle := 0; ; cycle++ {
		f.apply(t, x)
		num.Scale(-1, t)
		num.Axpy(1, rhs, t)
		if cycle == 0 && num.Norm(t) > 1e8*num.Norm(rhs) {
			clear(x)
			copy(t, rhs)
		}
		s.jacobi.apply(basis[:n], t)
		left := num.Norm(basis[:n])
		if cycle == 0 {
			goal = s.reduction * left
		}
		if left <= goal {
			return result, nil
		}
		if !(left < math.MaxFloat32) {
			result.doubt = 1
			return result, nil
		}
		num.Scale(num.FromFloat[T](1/left), basis[:n])
		k.rhs[0] = complex(left, 0)
		j := 0
		for ; j < width && left > goal && budget > 0; j, budget = j+1, budget-1 {
			if err := s.ctx.Err(); err != nil {
				return result, err
			}
			next, column := basis[(j+1)*n:][:n], k.triangle[j*(restart+1):][:j+2]
			f.apply(t, basis[j*n:][:n])
			s.jacobi.apply(next, t)
			for i := range j + 1 {
				h := num.Dot(basis[i*n:][:n], next)
				num.Axpy(-h, basis[i*n:][:n], next)
				column[i] = num.Complex(h)
			}
			norm := num.Norm(next)
			if norm > 0 {
				num.Scale(num.FromFloat[T](1/norm), next)
			}
			if !k.rotate(column, norm) {
				budget = 0
				break
			}
			left = cmplx.Abs(k.rhs[j+1])
		}
		for i := j - 1; i >= 0; i-- {
			column := k.triangle[i*(restart+1):]
			y := k.rhs[i] / column[i]
			for r := range i {
				k.rhs[r] -= y * column[r]
			}
			weights[i] = num.FromComplex[T](y)
		}
		if j > 0 && num.AllFinite(weights[:j]) {
			s.backend.MatMul(tn.NoTrans, tn.NoTrans, 1, n, j, 1, weights, basis, 1, x)
		}
		if left <= goal {
			return result, nil
		}
		if budget <= 0 {
			result.doubt = 1
			if norm := num.Norm(x); norm > 0 {
				result.doubt = min(1, 100*left/norm)
			}
			return result, nil
		}
	}
}

// rotate makes a new column of the Hessenberg matrix, with below under its
// diagonal, triangular. It reports whether that is regular.
func (k *krylovSpace[T]) rotate(column []complex128, below float64) bool {
	j := len(column) - 2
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
	k.cosines[j], k.sines[j] = size/length, phase*complex(below/length, 0)
	column[j] = phase * complex(length, 0)
	k.rhs[j], k.rhs[j+1] = complex(k.cosines[j], 0)*k.rhs[j], -cmplx.Conj(k.sines[j])*k.rhs[j]
	return true
}
