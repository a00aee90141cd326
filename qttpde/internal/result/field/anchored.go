package field

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/tensorweft/weft/qttpde/qtt"
)

const (
	// maxJointAxes is the most single-sample axes that an interleaved train
	// is interpolated along at once: each triples the work.
	maxJointAxes = 7
	// anchoredOrder is the most axes in one term of the anchored expansion.
	// The terms left out are O(h⁴), like the error of a cubic.
	anchoredOrder = 3
)

// read applies the probes to x at a cost that is polynomial in the number of
// axes. It returns nil if the result is zero for want of taps.
//
// With interleaved bits the stencils of all axes are open at once. Past
// maxJointAxes, read therefore expands about the nearest grid point and keeps
// the terms in which at most anchoredOrder axes leave it.
func read(g qtt.Grid, x train, probes []probe) []float64 {
	var spread []int
	single := true
	for a, p := range probes {
		switch {
		case g.Axis(a).Bits == 0:
		case p.isZero():
			return nil
		case len(p) > 1:
			single = false
		case len(p[0]) > 1:
			spread = append(spread, a)
		}
	}
	if single && g.Ordering() == qtt.Serial {
		return readPoint(g, x, probes)
	}
	c := newContraction(g, x)
	if g.Ordering() == qtt.Serial || len(spread) <= maxJointAxes {
		return c.apply(probes)
	}
	anchors := slices.Clone(probes)
	for _, a := range spread {
		anchors[a] = probe{{anchor(probes[a][0])}}
	}
	var sum []float64
	for size := range anchoredOrder + 1 {
		missing := anchoredOrder - size
		multiplicity := float64(combin.Binomial(len(spread)-size-1, missing) * (1 - missing%2*2))
		for _, subset := range combin.Combinations(len(spread), size) {
			mixed := slices.Clone(anchors)
			for _, i := range subset {
				mixed[spread[i]] = probes[spread[i]]
			}
			term := c.apply(mixed)
			if sum == nil {
				sum = make([]float64, len(term))
			}
			floats.AddScaled(sum, multiplicity, term)
		}
	}
	return sum
}

// anchor moves all the weight of taps to the heaviest of them.
func anchor(taps []tap) tap {
	var total, heaviest tap
	for _, t := range taps {
		total.weight += t.weight
		if math.Abs(t.weight) >= math.Abs(heaviest.weight) {
			heaviest, total.index = t, t.index
		}
	}
	return total
}
