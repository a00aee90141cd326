package main

import (
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/qttpde"
)

// samples is the number of grid points at which a solution is checked.
const samples = 1024

// distance returns the relative L2 distance of u from the known solution: exact
// on a grid of few points, and otherwise from a weighted sample.
func (k known) distance(u *qttpde.Solution) (float64, error) {
	grid, train, r := u.Grid(), u.Train(), rand.New(rand.NewPCG(0, 0))
	index := make([]int64, len(k.axes))
	var wrong, whole float64
	for n := range int64(min(samples, grid.Points())) {
		weight := 1.0
		for a, x := range k.axes {
			if grid.Points() <= samples {
				index[a], n = n%x.points(), n/x.points()
				continue
			}
			var w float64
			index[a], w = drawIndex(r, x.Bits)
			weight *= w
		}
		got, err := train.Entry(grid.Digits(index))
		if err != nil {
			return 0, err
		}
		want := k.at(index)
		wrong, whole = wrong+weight*(got-want)*(got-want), whole+weight*want*want
	}
	return math.Sqrt(wrong / whole), nil
}

// drawIndex returns an index and the weight that undoes its bias. Half of the
// draws are even. The rest favour every scale of distance from the ends alike,
// so that no layer is too thin to be seen.
func drawIndex(r *rand.Rand, bits int) (i int64, weight float64) {
	n := int64(1) << bits
	if i = r.Int64N(n); r.IntN(2) == 0 {
		if i >>= 1 + r.IntN(bits); r.IntN(2) == 0 {
			i = n - 1 - i
		}
	}
	density := 0.5
	for shift := 1; shift <= bits && min(i, n-1-i) < n>>shift; shift++ {
		density += math.Ldexp(0.25, shift) / float64(bits)
	}
	return i, 1 / density
}
