package field

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// Section applies a row along some axes, and returns the values at the grid
// points of those whose row is nil.
func (f *Trains) Section(held []Row) (*mps.Train[float64], error) {
	rows, g := make([][]Row, len(held)), f.grid
	for a, row := range held {
		if row != nil {
			rows[a], g = held[a:a+1], faceGrid(g, a)
		}
	}
	t := f.tile(rows)
	var terms []train
	add := func(g qtt.Grid, x train, probes []probe, weight float64) (err error) {
		if slices.ContainsFunc(probes, func(p probe) bool { return len(p) > 0 && p.isZero() }) {
			return nil
		}
		for a, p := range probes {
			if len(p) > 0 {
				if g, x, err = Reduce(g, x, a, sparse(g, a, p[0])); err != nil {
					return err
				}
			}
		}
		terms = append(terms, x.Scale(weight))
		return nil
	}
	if err := add(f.grid, f.interior, t.probes, 1); err != nil {
		return nil, err
	}
	for _, s := range t.faceShares() {
		if err := add(faceGrid(f.grid, s.axis), f.faces[s.axis][s.side], s.probes, s.weights[0]); err != nil {
			return nil, err
		}
	}
	switch len(terms) {
	case 0:
		return g.Constant(0), nil
	case 1:
		return terms[0], nil
	}
	x, _, err := mps.AddTruncated(tn.Truncation{}, terms...)
	return x, err
}

// sparse returns some taps as a train along axis a.
func sparse(g qtt.Grid, a int, taps []tap) train {
	var breaks []int64
	for _, t := range taps {
		breaks = append(breaks, t.index, t.index+1)
	}
	return Piecewise(g.Backend(), g.Axis(a).Bits, breaks, func(i int64) (sum float64) {
		for _, t := range taps {
			if t.index == i {
				sum += t.weight
			}
		}
		return sum
	})
}

// Piecewise returns the exact train of a finite function on 2^bits points, which
// differs from its value at the point before only at the breaks.
func Piecewise(b tn.Backend[float64], bits int, breaks []int64, value func(i int64) float64) *mps.Train[float64] {
	// The states of a bond are the blocks that hold a break, by their first
	// points, and one more for all the blocks on which the function is constant.
	const constant = -1
	cores, states := make([]mps.Core[float64], bits), []int64{0}
	for k := range cores {
		size, next := int64(1)<<(bits-1-k), []int64{constant}
		for _, at := range breaks {
			if start := at &^ (size - 1); at > start && at>>bits == 0 && !slices.Contains(next, start) {
				next = append(next, start)
			}
		}
		cores[k] = mps.Core[float64]{Left: len(states), Size: 2, Right: len(next), Data: make([]float64, 2*len(states)*len(next))}
		for i := range 2 * len(states) {
			row, start := cores[k].Data[i*len(next):], states[i/2]+int64(i%2)*size
			if states[i/2] == constant {
				row[0] = 1
			} else if to := slices.Index(next, start); to >= 0 {
				row[to] = 1
			} else {
				row[0] = value(start)
			}
		}
		states = next
	}
	x, _ := mps.New(b, cores) // a nil train is refused by whatever takes it
	return x
}

// Weigh multiplies a train on a grid by one along axis a.
func Weigh(g qtt.Grid, x *mps.Train[float64], a int, weights *mps.Train[float64]) (*mps.Train[float64], error) {
	spread, err := g.Extrude(faceGrid(g, a).Constant(1), a, weights)
	if err != nil {
		return nil, err
	}
	y, err := mps.Hadamard(x, spread)
	// Where the axes share their bonds, the ranks would multiply from one to the next.
	if err == nil && g.Ordering() != qtt.Serial {
		y, _, err = y.Round(tn.Truncation{})
	}
	return y, err
}

// Reduce sums a train along axis a with some weights. The result lives on the
// grid in which that axis has no bits.
func Reduce(g qtt.Grid, x *mps.Train[float64], a int, weights *mps.Train[float64]) (qtt.Grid, *mps.Train[float64], error) {
	x, err := Weigh(g, x, a, weights)
	if err != nil {
		return g, nil, err
	}
	cores := x.Cores()
	for _, site := range g.Sites(a) {
		core := &cores[site]
		core.Data = slices.Clone(core.Data)
		for pair := range slices.Chunk(core.Data, 2*core.Right) {
			simd.Axpy(1, pair[core.Right:], pair[:core.Right])
		}
	}
	if x, err = mps.New(g.Backend(), cores); err == nil {
		x, err = g.Slice(x, a, 0)
	}
	return faceGrid(g, a), x, err
}
