package discrete

import (
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// addLoads is [Frame.Plus] for terms of the equation itself. Each face brings its data
// once for every term that reaches it, so in several dimensions the exact sum
// can have a rank in the thousands. Such a sum is rounded, and what that loses
// counts as an error in the source.
func (f *Frame) addLoads(s site, maps ...Affine) Affine {
	const affordable = 200
	var loads []train
	rank := 0
	for _, m := range maps {
		if m.B != nil {
			loads, rank = append(loads, m.B), rank+m.B.MaxRank()
		}
	}
	if rank <= affordable || s.place != nodes {
		return f.Plus(maps...)
	}
	for i := range maps {
		maps[i].B = nil
	}
	// Face data enter over h², and outweigh their effect on the solution.
	bits := 0
	for _, a := range f.Axes.Space() {
		bits = max(bits, f.Axes[a].Bits)
	}
	sum := f.Plus(maps...)
	load, discarded, err := mps.AddTruncated(tn.Truncation{Relative: math.Ldexp(f.settings.Tolerance, -bits)}, loads...)
	sum.B = f.Train(load, err)
	f.rounding = max(f.rounding, discarded/math.Sqrt(f.Grid.Points()))
	return sum
}
