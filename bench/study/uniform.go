package main

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// uniform draws −Σ a·u_xx = 1, which is singular where faces meet.
func uniform(names string) func(*rand.Rand, int) known {
	return func(r *rand.Rand, bits int) known {
		a := make([]float64, len(names))
		for i := range a {
			a[i] = pick(r, 1, 1, 0.2)
		}
		return uniformOn(drawAxes(r, names, bits), a)
	}
}

// mostTerms caps each index of a single and of a double series. Only the points
// next to a corner need more, and they count for little in the norm.
var mostTerms = [...]int{1: 15_000, 2: 200}

func uniformOn(axes []axis, diffusions []float64) known {
	k := newKnown(axes)
	all := make([]sineSeries, len(axes))
	for a, x := range axes {
		k.problem.Equation += diffusion(diffusions[a], x)
		all[a] = sineSeries{axis: x, diffusion: diffusions[a]}
		for n := int64(1); n <= x.points() && len(all[a].modes) < mostTerms[1]; n += 2 {
			angle := math.Pi * float64(n) / float64(x.points()+1)
			all[a].modes = append(all[a].modes, mode{angle, diffusions[a] * eigenvalue(angle/x.step(), x), 2 / float64(x.points()+1) / math.Tan(angle/2)})
		}
	}
	k.problem.Equation += " = 1"
	k.at = func(index []int64) float64 {
		point := slices.Clone(all)
		for a, i := range index {
			point[a].index = min(i, axes[a].points()-1-i)
		}
		slices.SortFunc(point, func(a, b sineSeries) int { return cmp.Compare(a.depth(), b.depth()) })
		// Each further axis takes off what meets its two faces, mode by mode.
		u := parabola(point[0].axis, point[0].index) / 2 / point[0].diffusion
		for a := 1; a < len(point); a++ {
			u -= point[a].correction(point[:a], 0, mostTerms[a])
		}
		return u
	}
	return k
}

// sineSeries is the constant 1 along an axis, as a sum of eigenfunctions, and a
// point in the first half of the axis at which to take it.
type sineSeries struct {
	axis
	diffusion float64
	modes     []mode
	index     int64
}

type mode struct{ angle, eigenvalue, weight float64 }

// depth is the distance from the face, by which the terms of a correction fall.
func (s sineSeries) depth() float64 { return float64(s.index+1) * s.step() / math.Sqrt(s.diffusion) }

// correction sums over the modes of the other axes, up to so many on each.
func (s sineSeries) correction(others []sineSeries, shift float64, terms int) (sum float64) {
	if len(others) == 0 {
		rate, i, end := decayRate(shift/s.diffusion, s.axis), float64(s.index+1), float64(s.points()+1)
		return (math.Exp(-rate*i) + math.Exp(-rate*(end-i))) / (1 + math.Exp(-rate*end)) / shift
	}
	o := others[0]
	for _, m := range o.modes[:min(terms, len(o.modes))] {
		term := m.weight * s.correction(others[1:], shift+m.eigenvalue, terms)
		if sum += term * math.Sin(m.angle*float64(o.index+1)); math.Abs(term) < 1e-19 {
			break
		}
	}
	return sum
}
