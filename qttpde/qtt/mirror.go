package qtt

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// mirrors reports whether the bits of axis a run from the least significant.
func (g Grid) mirrors(a int) bool { return a == 0 && g.ordering == Mirrored }

// oriented turns the cores of a train on axis a alone as the grid holds them.
func (g Grid) oriented(a int, cores []core) []core {
	if !g.mirrors(a) {
		return cores
	}
	return reversed(cores)
}

// reversed is [tt.Reverse] for the cores of package mps, which need not make a whole train.
func reversed(cores []core) []core {
	bare, out := make([]tt.Core[float64], len(cores)), make([]core, len(cores))
	for k, c := range cores {
		bare[k] = tt.Core[float64](c)
	}
	for k, c := range tt.Reverse(nil, bare) {
		out[k] = core(c)
	}
	return out
}

// reverseHead reverses the order of the first n bits of x. It peels them off
// one by one from the bond that follows them, which it carries along.
func reverseHead(x *train, n int, t tn.Truncation) (y *train, discarded float64, err error) {
	if n < 2 {
		return x, 0, nil
	}
	b, cores := x.Backend(), x.Cores()
	if cores[n-1].Right == 1 {
		y, err = mps.New(b, append(reversed(cores[:n]), cores[n:]...))
		return y, 0, err
	}
	if x, err = x.Orthogonalize(n - 1); err != nil {
		return nil, 0, err
	}
	cores = x.Cores()
	norm, carried := x.Norm(), cores[n-1].Right
	share := max(t.Relative*norm, t.Absolute) / math.Sqrt(float64(n))
	each := tn.Truncation{Absolute: max(share, 6e-16*norm), MaxRank: t.MaxRank}

	// rest has the axes (the new bond, the old bond, the carried bond).
	rank, rest := 1, num.SetIdentity(carried, make([]float64, carried*carried))
	head := reversed(cores[:n])
	for k, c := range head {
		rows, cols := rank*c.Size, c.Right*carried
		panel := make([]float64, rows*cols)
		for i := range rank {
			b.MatMul(tn.Trans, tn.NoTrans, c.Size*c.Right, carried, c.Left, 1, c.Data, rest[i*c.Left*carried:], 0, panel[i*c.Size*cols:])
		}
		if k == n-1 {
			head[k] = core{Left: rank, Size: c.Size, Right: carried, Data: panel}
			break
		}
		full := min(rows, cols)
		u, s, vh := make([]float64, rows*full), make([]float64, full), make([]float64, full*cols)
		if err := b.SVD(rows, cols, panel, u, s, vh); err != nil {
			return nil, 0, err
		}
		keep, lost := each.Rank(s)
		head[k], rest = newCore(rank, c.Size, keep), vh[:keep*cols]
		for at := range head[k].Data {
			head[k].Data[at] = u[at/keep*full+at%keep]
		}
		for at := range rest {
			rest[at] *= s[at/cols]
		}
		rank, discarded = keep, math.Hypot(discarded, lost)
	}
	y, err = mps.New(b, slices.Concat(head, cores[n:]))
	return y, discarded, err
}
