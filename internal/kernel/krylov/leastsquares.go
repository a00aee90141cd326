package krylov

import (
	"math"
	"math/cmplx"
)

// leastSquares minimises ‖β·e₁ − H·y‖ for a Hessenberg matrix H that arrives
// column by column.
type leastSquares struct {
	triangle   []complex128 // H after the rotations, packed by columns
	sines, rhs []complex128
	cosines    []float64
}

func (s *leastSquares) reset(beta float64) {
	s.triangle, s.sines, s.cosines = s.triangle[:0], s.sines[:0], s.cosines[:0]
	s.rhs = append(s.rhs[:0], complex(beta, 0))
}

// rotate makes the column just appended to the triangle, which has below under
// its diagonal, triangular. It reports whether the result is regular.
func (s *leastSquares) rotate(below float64) bool {
	j := len(s.sines)
	column := s.triangle[j*(j+1)/2:]
	for i, sine := range s.sines {
		cosine := complex(s.cosines[i], 0)
		column[i], column[i+1] = cosine*column[i]+sine*column[i+1], cosine*column[i+1]-cmplx.Conj(sine)*column[i]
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
	s.cosines, s.sines = append(s.cosines, cosine), append(s.sines, sine)
	column[j] = phase * complex(length, 0)
	s.rhs = append(s.rhs[:j], complex(cosine, 0)*s.rhs[j], -cmplx.Conj(sine)*s.rhs[j])
	return true
}

// residual returns the minimum over the columns so far.
func (s *leastSquares) residual() float64 { return cmplx.Abs(s.rhs[len(s.sines)]) }

// solve returns y, in place of the right-hand side.
func (s *leastSquares) solve() []complex128 {
	y := s.rhs[:len(s.sines)]
	for i := len(y) - 1; i >= 0; i-- {
		column := s.triangle[i*(i+1)/2:]
		y[i] /= column[i]
		for r := range i {
			y[r] -= y[i] * column[r]
		}
	}
	return y
}
