package field

import (
	"cmp"
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// readPoint is [read] for one sample of a serial train. It passes a single vector
// along the cores, and so spares the planning that many samples repay.
func readPoint(g qtt.Grid, x train, probes []probe) []float64 {
	rank, deepest := x.MaxRank(), 0
	for a := range probes {
		deepest = max(deepest, g.Axis(a).Bits)
	}
	if deepest == 0 {
		return []float64{x.Core(0).Data[0]}
	}
	room := make([]float64, (deepest+2)*rank)
	state, sum, spare := room[:rank], room[rank:2*rank], room[2*rank:]
	state[0] = 1
	site := 0
	for a, p := range probes {
		if bits := g.Axis(a).Bits; bits > 0 {
			slices.SortFunc(p[0], func(s, t tap) int { return cmp.Compare(s.index, t.index) })
			clear(sum)
			descend(x, site, bits, p[0], state[:x.Core(site).Left], sum, spare)
			state, sum, site = sum, state, site+bits
		}
	}
	return state[:1]
}

// descend takes a vector through some cores for each of the ascending taps, and
// adds the weighted results to sum. Taps share the cores of their common digits.
func descend(x train, site, bits int, taps []tap, vector, sum, spare []float64) {
	if bits == 0 {
		for _, t := range taps {
			simd.Axpy(t.weight, vector, sum[:len(vector)])
		}
		return
	}
	core, zeros := x.Core(site), 0
	for zeros < len(taps) && taps[zeros].index>>(bits-1)&1 == 0 {
		zeros++
	}
	for digit, branch := range [2][]tap{taps[:zeros], taps[zeros:]} {
		if len(branch) == 0 {
			continue
		}
		next := spare[:core.Right]
		simd.Small(1, core.Right, core.Left, 1, vector, core.Left, 1, core.Data[digit*core.Right:], 2*core.Right, 0, next, core.Right)
		descend(x, site+1, bits-1, branch, next, sum, spare[len(next):])
	}
}
