package direct

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// assembly writes the cores of the solution from the last to the first. What
// lies to the left of the work is always orthonormal, so one pass of SVDs
// truncates as well as a full rounding would.
type assembly struct {
	*solver
	cores []core
	// next is the site to be written.
	next               int
	allowed, discarded float64
}

// assemble turns coordinates into a train on g, spending up to allowed.
func (s *solver) assemble(ctx context.Context, coordinates *train, g qtt.Grid, allowed float64) (*assembly, error) {
	sites := len(g.Sizes())
	w := &assembly{solver: s, cores: make([]core, sites), next: sites - 1, allowed: allowed}
	if g.Ordering() == qtt.Serial {
		return w, w.serial(ctx, coordinates)
	}
	return w, w.interleaved(ctx, coordinates, g)
}

func (w *assembly) serial(ctx context.Context, coordinates *train) error {
	x, err := coordinates.Orthogonalize(coordinates.Len() - 1)
	if err != nil {
		return err
	}
	carry := core{Left: 1, Size: 1, Right: 1, Data: []float64{1}}
	for a, c := range slices.Backward(x.Cores()) {
		merged := core{Left: c.Left, Size: c.Size, Right: carry.Right, Data: make([]float64, c.Left*c.Size*carry.Right)}
		w.backend.MatMul(tn.NoTrans, tn.NoTrans, c.Left*c.Size, carry.Right, c.Right, 1, c.Data, carry.Data, 0, merged.Data)
		carry = merged
		b := w.lines[a].basis
		for l := range slices.Backward(b.levels) {
			functions, width := b.functions(l)
			opened := w.mapMiddle(carry, tn.Trans, width, functions)
			carry.Size = b.rank(l)
			if carry.Data, carry.Right, err = w.emit(ctx, carry.Left*carry.Size, carry.Right, opened.Data); err != nil {
				return err
			}
		}
	}
	return nil
}

// interleaved carries the coordinates of all axes at once, as a dense array.
func (w *assembly) interleaved(ctx context.Context, coordinates *train, g qtt.Grid) error {
	type place struct{ axis, level int }
	places := make([]place, len(w.cores))
	for a := range w.model.Axes {
		for l, site := range g.Sites(a) {
			places[site] = place{a, l}
		}
	}
	sizes, bond := coordinates.Sizes(), 1
	span := func(sizes []int) int {
		n := 1.0
		for _, size := range sizes {
			n *= float64(size)
		}
		return int(min(n, maxEntries+1))
	}
	if span(sizes) > maxEntries {
		return errTooLarge
	}
	carry, err := coordinates.Dense()
	if err != nil {
		return err
	}
	for _, p := range slices.Backward(places) {
		b := w.lines[p.axis].basis
		before, after, rank := span(sizes[:p.axis]), span(sizes[p.axis+1:]), b.rank(p.level)
		if span([]int{before, after, 2 * rank, bond}) > maxEntries {
			return errTooLarge
		}
		c := core{Left: before, Size: sizes[p.axis], Right: after * bond, Data: carry}
		functions, width := b.functions(p.level)
		opened := w.mapMiddle(c, tn.Trans, width, functions).Data
		// The bit moves past the later axes to join the bond.
		moved := make([]float64, len(opened))
		for i := range 2 * before * rank {
			for j := range after {
				copy(moved[((i/2*after+j)*2+i%2)*bond:], opened[(i*after+j)*bond:][:bond])
			}
		}
		sizes[p.axis] = rank
		if carry, bond, err = w.emit(ctx, before*rank*after, bond, moved); err != nil {
			return err
		}
	}
	return nil
}

// emit splits the next core off a matrix whose columns are a bit and a bond.
func (w *assembly) emit(ctx context.Context, rows, bond int, matrix []float64) (rest []float64, rank int, err error) {
	if w.next == 0 {
		w.cores[0] = core{Left: 1, Size: 2, Right: bond, Data: matrix}
		return nil, 0, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, 0, err
	}
	values, vh, err := w.rightVectors(rows, 2*bond, matrix)
	if err != nil {
		return nil, 0, err
	}
	// The errors of the bonds are orthogonal, and each may spend an equal share
	// of what is left.
	share := math.Sqrt(max(0, w.allowed*w.allowed-w.discarded*w.discarded) / float64(w.next))
	t := tn.Truncation{Absolute: share, Relative: 4 * epsilon, MaxRank: w.options.MaxRank}
	rank, tail := t.Rank(values)
	w.capped = w.capped || rank == t.MaxRank && tail > share
	w.discarded = math.Hypot(w.discarded, tail)
	w.cores[w.next] = core{Left: rank, Size: 2, Right: bond, Data: vh[:rank*2*bond]}
	w.next--
	rest = make([]float64, rows*rank)
	w.backend.MatMul(tn.NoTrans, tn.Trans, rows, rank, 2*bond, 1, matrix, vh, 0, rest)
	return rest, rank, nil
}

// result returns the assembled train times scale.
func (w *assembly) result(scale float64) (*train, error) {
	num.Scale(scale, w.cores[0].Data)
	return mps.New(w.backend, w.cores)
}

// rightVectors returns the singular values of a matrix and its right singular
// vectors, one to a row.
func (s *solver) rightVectors(rows, cols int, matrix []float64) (values, vh []float64, err error) {
	if rows > cols {
		r := make([]float64, cols*cols)
		if err := factor.R(s.backend, rows, cols, matrix, r); err != nil {
			return nil, nil, err
		}
		rows, matrix = cols, r
	}
	values, vh = make([]float64, rows), make([]float64, rows*cols)
	return values, vh, s.backend.SVD(rows, cols, matrix, make([]float64, rows*rows), values, vh)
}
