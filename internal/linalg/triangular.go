package linalg

import (
	"github.com/tensorweft/weft/internal/gemm"
	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/tn"
)

// panelWidth is the size of the blocks at which the recursive triangular
// routines stop splitting.
const panelWidth = 8

// halve returns a place near the middle of lo and hi, a whole number of panels from lo.
func halve(lo, hi int) int { return lo + (hi-lo+panelWidth)/(2*panelWidth)*panelWidth }

// triangle says which part of a square matrix is meant.
type triangle uint8

const (
	unitLower    triangle = iota // below the diagonal, with ones on it
	upper                        // on and above the diagonal
	upperAdjoint                 // the conjugate transpose of that
)

// substitution solves a triangular system for the right-hand sides in x.
type substitution[T tn.Scalar] struct {
	triangle       triangle
	t, x           []T
	ldt, ldx, nrhs int
}

// solve works on unknowns lo to hi, once all others that they depend on have
// been taken out.
func (s *substitution[T]) solve(lo, hi int) {
	if hi-lo <= panelWidth {
		s.solvePanel(lo, hi)
		return
	}
	mid := halve(lo, hi)
	first, second := [2]int{lo, mid}, [2]int{mid, hi}
	if s.triangle == upper {
		first, second = second, first
	}
	op, block := tn.NoTrans, second[0]*s.ldt+first[0]
	if s.triangle == upperAdjoint {
		op, block = tn.ConjTrans, first[0]*s.ldt+second[0]
	}
	s.solve(first[0], first[1])
	gemm.Mul(op, tn.NoTrans, second[1]-second[0], s.nrhs, first[1]-first[0],
		-1, s.t[block:], s.ldt, s.x[first[0]*s.ldx:], s.ldx, 1, s.x[second[0]*s.ldx:], s.ldx)
	s.solve(second[0], second[1])
}

func (s *substitution[T]) solvePanel(lo, hi int) {
	adjoint := s.triangle == upperAdjoint
	for count := range hi - lo {
		i, known := lo+count, lo // unknown i depends on count others, from known on
		if s.triangle == upper {
			i, known = hi-1-count, hi-count
		}
		at, step := i*s.ldt+known, 1
		if adjoint {
			at, step = known*s.ldt+i, s.ldt
		}
		if s.nrhs == 1 {
			sum := s.x[i*s.ldx]
			for p := range count {
				factor := s.t[at+p*step]
				if adjoint {
					factor = num.Conj(factor)
				}
				sum -= factor * s.x[(known+p)*s.ldx]
			}
			if s.triangle != unitLower {
				sum /= s.t[i*s.ldt+i]
			}
			s.x[i*s.ldx] = sum
			continue
		}
		row := s.x[i*s.ldx : i*s.ldx+s.nrhs]
		if count > 0 {
			combine(count, -1, s.t[at:], step, adjoint, s.x[known*s.ldx:], s.ldx, 1, row)
		}
		if s.triangle != unitLower {
			divide(row, s.t[i*s.ldt+i])
		}
	}
}

// divide divides x by pivot, through its reciprocal if that is safely in range.
func divide[T tn.Scalar](x []T, pivot T) {
	limit := 1e300
	if num.IsSingle[T]() {
		limit = 1e36
	}
	if size := roughAbs(pivot); size < limit && size*limit > 1 {
		num.Scale(1/pivot, x)
		return
	}
	for i := range x {
		x[i] /= pivot
	}
}
