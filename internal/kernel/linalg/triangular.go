package linalg

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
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
	if s.nrhs == 1 && s.ldx == 1 && num.KindOf[T]() == num.Float64 {
		solveVector(s.triangle, num.View[float64](s.t[lo*s.ldt+lo:]), s.ldt, num.View[float64](s.x[lo:hi]))
		return
	}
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
				sum -= conjugateIf(adjoint, s.t[at+p*step]) * s.x[(known+p)*s.ldx]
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

// solveVector is solve for one real right-hand side, which iterative solvers
// ask for again and again. It takes four unknowns at a time.
func solveVector(triangle triangle, t []float64, ldt int, x []float64) {
	n, whole := len(x), floorLane(len(x))
	corner := func(i int) (r0, r1, r2, r3, y *[4]float64) {
		at := i*ldt + i
		return (*[4]float64)(t[at:]), (*[4]float64)(t[at+ldt:]), (*[4]float64)(t[at+2*ldt:]), (*[4]float64)(t[at+3*ldt:]), (*[4]float64)(x[i:])
	}
	var known [4]float64
	switch triangle {
	case unitLower:
		for i := 0; i < whole; i += 4 {
			if i > 0 {
				simd.RowDots(t[i*ldt:], ldt, x[:i], known[:])
			}
			_, r1, r2, r3, y := corner(i)
			y0 := y[0] - known[0]
			y1 := y[1] - known[1] - r1[0]*y0
			y2 := y[2] - known[2] - r2[0]*y0 - r2[1]*y1
			y[0], y[1], y[2], y[3] = y0, y1, y2, y[3]-known[3]-r3[0]*y0-r3[1]*y1-r3[2]*y2
		}
		for i := whole; i < n; i++ {
			x[i] -= simd.Dot(x[:i], t[i*ldt:])
		}
	case upper:
		for i := n - 1; i >= whole; i-- {
			x[i] = (x[i] - simd.Dot(x[i+1:], t[i*ldt+i+1:])) / t[i*ldt+i]
		}
		for i := whole - 4; i >= 0; i -= 4 {
			if i+4 < n {
				simd.RowDots(t[i*ldt+i+4:], ldt, x[i+4:], known[:])
			}
			r0, r1, r2, r3, y := corner(i)
			y3 := (y[3] - known[3]) / r3[3]
			y2 := (y[2] - known[2] - r2[3]*y3) / r2[2]
			y1 := (y[1] - known[1] - r1[3]*y3 - r1[2]*y2) / r1[1]
			y[0], y[1], y[2], y[3] = (y[0]-known[0]-r0[3]*y3-r0[2]*y2-r0[1]*y1)/r0[0], y1, y2, y3
		}
	case upperAdjoint:
		for i := 0; i < whole; i += 4 {
			r0, r1, r2, r3, y := corner(i)
			y0 := y[0] / r0[0]
			y1 := (y[1] - r0[1]*y0) / r1[1]
			y2 := (y[2] - r0[2]*y0 - r1[2]*y1) / r2[2]
			y[0], y[1], y[2], y[3] = y0, y1, y2, (y[3]-r0[3]*y0-r1[3]*y1-r2[3]*y2)/r3[3]
			if i+4 < n {
				simd.Small(1, n-i-4, 4, -1, y[:], 0, 1, t[i*ldt+i+4:], ldt, 1, x[i+4:], 0)
			}
		}
		for i := whole; i < n; i++ {
			x[i] /= t[i*ldt+i]
			simd.Axpy(-x[i], t[i*ldt+i+1:i*ldt+n], x[i+1:])
		}
	}
}

// divide divides x by pivot, through its reciprocal if that is safely in range.
func divide[T tn.Scalar](x []T, pivot T) {
	limit := 1e300
	if num.IsSingle[T]() {
		limit = 1e36
	}
	size := roughAbs(pivot)
	if z := num.Complex(pivot); num.IsComplex[T]() && size < 1e36 && size > 1e-36 {
		// The general complex division is slow, and only needed near overflow.
		square := real(z)*real(z) + imag(z)*imag(z)
		num.Scale(num.FromComplex[T](complex(real(z)/square, -imag(z)/square)), x)
		return
	}
	if size < limit && size*limit > 1 {
		num.Scale(1/pivot, x)
		return
	}
	for i := range x {
		x[i] /= pivot
	}
}
