package qtt

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// Reorder takes a train whose bits are in the ordering from, and returns it in
// the grid's own ordering, truncated by t. It also returns the norm of the
// change, as the root of the sum of the squares of what each step discarded.
func (g Grid) Reorder(x *mps.Train[float64], from Ordering, t tn.Truncation) (y *mps.Train[float64], discarded float64, err error) {
	source, err := NewGrid(g.backend, from, g.axes...)
	if err != nil {
		return nil, 0, err
	}
	if _, err := coresOf("the train", x, g.bits()); err != nil {
		return nil, 0, err
	}
	if err := tt.CheckTruncation(t); err != nil {
		return nil, 0, err
	}
	if from == g.ordering {
		return x.Round(t)
	}
	// Ranks on the way can exceed the final ones, so they get more room.
	way := tn.Truncation{Relative: t.Relative / 2, Absolute: t.Absolute / 2, MaxRank: 2 * t.MaxRank}
	var moved, turned float64
	if from == Mirrored && len(g.axes) > 0 {
		x, turned, err = reverseHead(x, g.axes[0].Bits, way)
	}
	if err == nil {
		x, moved, err = permute(x, source.owners(), g.owners(), way)
	}
	if err == nil && g.ordering == Mirrored && len(g.axes) > 0 {
		x, turned, err = reverseHead(x, g.axes[0].Bits, way)
	}
	if err != nil {
		return nil, 0, err
	}
	moved = math.Hypot(moved, turned)
	y, discarded, err = x.Round(tn.Truncation{Relative: t.Relative * 0.8, Absolute: t.Absolute * 0.8, MaxRank: t.MaxRank})
	return y, math.Hypot(discarded, moved), err
}

// permute moves the cores of x from one list of owners to another by swapping
// neighbours. The bits of one axis keep their order. It overwrites from.
func permute(x *train, from, to []int, t tn.Truncation) (y *train, discarded float64, err error) {
	var swaps []int // each between a core and the next
	for k, owner := range to {
		for j := k + slices.Index(from[k:], owner); j > k; j-- {
			from[j-1], from[j] = from[j], from[j-1]
			swaps = append(swaps, j-1)
		}
	}
	if swaps == nil {
		return x, 0, nil
	}
	centre := swaps[0]
	if x, err = x.Orthogonalize(centre); err != nil {
		return nil, 0, err
	}
	b, cores, norm := x.Backend(), x.Cores(), x.Norm()
	share := max(t.Relative*norm, t.Absolute) / math.Sqrt(float64(len(swaps)))
	each := tn.Truncation{Absolute: max(share, 6e-16*norm), MaxRank: t.MaxRank}
	for _, k := range swaps {
		// A swap is never more than one step to the left of the last.
		for ; centre < k; centre++ {
			if err := shiftCentre(b, cores[centre:]); err != nil {
				return nil, 0, err
			}
		}
		lost, err := swap(b, cores[k:], each)
		if err != nil {
			return nil, 0, err
		}
		centre, discarded = k, math.Hypot(discarded, lost)
	}
	y, err = mps.New(b, cores)
	return y, discarded, err
}

// shiftCentre makes the first core a left isometry.
func shiftCentre(b tn.Backend[float64], cores []core) error {
	c := cores[0]
	rank := min(c.Left*c.Size, c.Right)
	q, r := newCore(c.Left, c.Size, rank), newCore(rank, 1, c.Right)
	if err := b.QR(c.Left*c.Size, c.Right, c.Data, q.Data, r.Data); err != nil {
		return err
	}
	cores[0], cores[1] = q, contract(b, r, cores[1])
	return nil
}

// swap exchanges the bits of the first two cores, and leaves the second a
// right isometry.
func swap(b tn.Backend[float64], cores []core, t tn.Truncation) (discarded float64, err error) {
	pair := contract(b, cores[0], cores[1])
	for l := range pair.Left {
		mixed := pair.Data[(4*l+1)*pair.Right:]
		for r := range pair.Right {
			mixed[r], mixed[pair.Right+r] = mixed[pair.Right+r], mixed[r]
		}
	}
	rows, cols := 2*pair.Left, 2*pair.Right
	n := min(rows, cols)
	u, s, vh := make([]float64, rows*n), make([]float64, n), make([]float64, n*cols)
	if err := b.SVD(rows, cols, pair.Data, u, s, vh); err != nil {
		return 0, err
	}
	keep, discarded := t.Rank(s)
	cores[0], cores[1] = newCore(pair.Left, 2, keep), core{Left: keep, Size: 2, Right: pair.Right, Data: vh[:keep*cols]}
	for at := range cores[0].Data {
		cores[0].Data[at] = u[at/keep*n+at%keep] * s[at%keep]
	}
	return discarded, nil
}
