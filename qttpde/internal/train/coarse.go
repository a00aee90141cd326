package train

import (
	"context"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// coarseGuess returns the solution on a grid of half the bits, prolonged to the
// grid of the result, or nil if that grid gives none.
func (s Settings) coarseGuess(ctx context.Context, system *scheme.System) discrete.State {
	const leastBits, finest = 4, 1e-5
	axes := system.Axes.WithBits(func(a model.Axis) int { return min(a.Bits, max(a.Bits/2, leastBits)) })
	coarse, err := system.On(axes)
	if err != nil {
		return nil
	}
	fine := s.Grid
	if s.Grid, err = qtt.NewGrid(fine.Backend(), fine.Ordering(), axes.Quantized()...); err != nil {
		return nil
	}
	s.Tolerance, s.Observe = max(s.Tolerance, finest), func(solve.Progress) {}
	out, err := s.once(ctx, coarse)
	var c algebra.Calc
	for k, x := range out.U.Fields {
		out.U.Fields[k] = Prolong(&c, x, s.Grid, fine, s.Tolerance/100)
	}
	if err != nil || c.Err() != nil {
		return nil
	}
	return out.U.Fields
}

// Prolong interpolates x to a grid with more bits, as if the two grids were
// nested. That is near enough for a guess.
func Prolong(c *algebra.Calc, x *mps.Train[float64], from, to qtt.Grid, within float64) *mps.Train[float64] {
	for a, fine := range to.Axes() {
		for x != nil && from.Axis(a).Bits < fine.Bits {
			axis := from.Axis(a)
			axis.Bits++
			from = from.With(a, axis)
			x = c.Round(prolong(c, from, a, x), within)
		}
	}
	return x
}

// prolong interpolates x to the grid g, which has one more bit on axis a.
func prolong(c *algebra.Calc, g qtt.Grid, a int, x algebra.Train) algebra.Train {
	sites, cores := g.Sites(a), x.Cores()
	at := sites[len(sites)-1]
	rank := 1
	if at > 0 {
		rank = cores[at-1].Right
	}
	repeat := mps.Core[float64]{Left: rank, Size: 2, Right: rank, Data: make([]float64, 2*rank*rank)}
	for i := range 2 * rank {
		repeat.Data[i*rank+i/2] = 1
	}
	factors := make([]algebra.Operator, len(g.Axes()))
	factors[a] = c.Operator(qtt.Tridiagonal(g.Backend(), len(sites), 0.5, 0.5, 0))
	return c.Apply(c.Operator(g.OperatorProduct(factors...)), c.Train(mps.New(g.Backend(), slices.Insert(cores, at, repeat))))
}
