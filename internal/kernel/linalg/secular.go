package linalg

import (
	"math"

	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
)

// secular is the equation 1 + Σ z[j]²/(poles[j] − x) = 0, with poles and x
// squared for singular values. It has a root above each pole.
type secular struct {
	singular          bool
	places            []int // of the poles, in ascending order
	poles, z, weights []float64
}

func newSecular(arena *scratch.Arena, places []int, singular bool) secular {
	n := ceilLane(len(places))
	all := scratch.Zeros[float64](arena, 3*n)
	for j := len(places); j < n; j++ {
		all[j] = 0x1p20 // padding: far away and weightless
	}
	return secular{singular, places, all[:n], all[n : 2*n], all[2*n:]}
}

func (s *secular) origin(i int) simd.Origin {
	pole := s.poles[s.places[i]]
	if s.singular {
		return simd.Origin{Pole: pole, Slope: 1, Offset: pole}
	}
	return simd.Origin{Pole: pole, Offset: 1}
}

// solve finds the roots and returns the gaps from each to every pole. It then
// replaces z by the vector for which the computed roots are exact, which is
// what makes the vectors orthogonal.
func (s *secular) solve(arena *scratch.Arena, roots []float64) (gaps matrix[float64]) {
	gaps = zeros[float64](arena, len(roots), len(roots))
	products := scratch.Take[float64](arena, len(s.z))
	for j, z := range s.z {
		s.weights[j], products[j] = z*z, 1
	}
	for i := range roots {
		pole, offset := s.root(i, gaps.row(i))
		if s.singular {
			offset /= pole + math.Sqrt(pole*pole+offset)
		}
		roots[i] = pole + offset
		simd.MultiplyRatios(s.origin(i), s.poles, gaps.row(i), products)
	}
	for j, z := range s.z[:len(roots)] {
		s.z[j] = math.Copysign(math.Sqrt(math.Abs(products[j])), z)
	}
	return gaps
}

// vectors sets the rows of x to the eigenvectors or right singular vectors, or
// to the left ones.
func (s *secular) vectors(gaps, x *matrix[float64], left bool) {
	numerators := s.z
	if left {
		numerators = s.weights
		for j, z := range s.z {
			numerators[j] = z * s.poles[j]
		}
	}
	for i := range x.rows {
		row := x.row(i)
		squares := simd.Divide(numerators, gaps.row(i), row)
		if left {
			row[s.places[0]] = -1
			squares++
		}
		simd.Scale(1/math.Sqrt(squares), row, row)
	}
}

// root returns root i as an offset from the nearer pole, and leaves its gaps.
//
// Each step solves a model with only the two nearest poles, within a bracket.
// The model gives the nearer pole its true weight; when that converges slowly,
// it instead matches the slopes of the sums on either side.
func (s *secular) root(i int, gaps []float64) (pole, x float64) {
	if len(s.places) == 1 {
		x = s.weights[0]
		simd.Secular(s.origin(0), x, s.poles, s.weights, gaps)
		return s.poles[0], x
	}
	outermost := i == len(s.places)-1
	below := min(i, len(s.places)-2)
	lower, upper := s.places[below], s.places[below+1]
	o, near, far := s.origin(i), lower, upper
	var lo, hi float64
	if outermost {
		near, far, hi = upper, lower, simd.Dot(s.z, s.z)*(1+0x1p-40)
	} else {
		hi = o.Distance(s.poles[upper])
	}
	x = hi / 2
	sums := simd.Secular(o, x, s.poles, s.weights, gaps)
	f := 1 + sums.Below + sums.Above
	if f < 0 && !outermost {
		o, near, far = s.origin(i+1), upper, lower
		lo, x, hi = -hi, -x, 0
	}

	fixedWeight := true
	for step := range 400 {
		if f < 0 {
			lo = x
		} else {
			hi = x
		}
		// The model is constant + nearWeight/(0 − x) + farWeight/(distance − x).
		nearGap, farGap, distance := -x, gaps[far], o.Distance(s.poles[far])
		nearWeight, farWeight := s.weights[near], s.weights[far]
		switch {
		case step == 0:
		case fixedWeight || outermost:
			farWeight = max(farWeight, (sums.BelowSlope+sums.AboveSlope-nearWeight/(x*x))*farGap*farGap)
		case near == lower:
			nearWeight, farWeight = sums.BelowSlope*x*x, sums.AboveSlope*farGap*farGap
		default:
			nearWeight, farWeight = sums.AboveSlope*x*x, sums.BelowSlope*farGap*farGap
		}
		constant := f - nearWeight/nearGap - farWeight/farGap
		next := modelRoot(constant, nearWeight, farWeight, distance, outermost)
		if !(next > lo && next < hi) {
			if next = (lo + hi) / 2; lo*hi > 0 {
				next = math.Copysign(math.Sqrt(lo*hi), lo)
			}
			if step > 0 && !(next > lo && next < hi) {
				break
			}
		}

		x = next
		before := f
		sums = simd.Secular(o, x, s.poles, s.weights, gaps)
		f = 1 + sums.Below + sums.Above
		if math.Abs(f) <= 0x1p-51*(1+sums.Above-sums.Below) {
			break
		}
		if step > 0 && f*before > 0 && math.Abs(f) > math.Abs(before)/10 {
			fixedWeight = !fixedWeight
		}
	}
	return o.Pole, x
}

// modelRoot solves c − near/x + far/(distance − x) = 0 for the x between 0 and
// distance, or for the one on the other side of 0.
func modelRoot(c, near, far, distance float64, outside bool) float64 {
	a, b := c*distance+near+far, near*distance // c·x² − a·x + b = 0
	// This form of a² − 4·b·c cannot cancel.
	t := c*distance - near + far
	root := math.Sqrt(t*t + 4*near*far)
	if outside {
		root = -root
	}
	if a*root > 0 {
		return 2 * b / (a + root)
	}
	return (a - root) / (2 * c)
}
