package qttpde

import (
	"context"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// coarseGuess returns the solution on a grid of half the bits, prolonged to the
// job's grid, or nil if that grid gives none.
func (j *job) coarseGuess(ctx context.Context, s solver.Settings) algebra.Train {
	m := j.model.WithBits(func(bits int) int { return min(bits, max(bits/2, 4)) })
	g, err := m.Grid(j.grid.Backend(), j.grid.Ordering())
	if err != nil {
		return nil
	}
	s.Tolerance, s.Observe = max(s.Tolerance, 1e-5), func(model.Progress) {}
	out, err := j.sweepOnce(ctx, m, g, s)
	if err != nil {
		return nil
	}
	var c algebra.Calc
	x := out.U
	for a, fine := range j.grid.Axes() {
		for x != nil && g.Axis(a).Bits < fine.Bits {
			axis := g.Axis(a)
			axis.Bits++
			g = g.With(a, axis)
			x = c.Round(prolong(&c, g, a, x), s.Tolerance/100)
		}
	}
	return x
}

// prolong interpolates x to the grid g, which has one more bit on axis a.
func prolong(c *algebra.Calc, g qtt.Grid, a int, x algebra.Train) algebra.Train {
	sites, cores := g.Sites(a), x.Cores()
	at := sites[len(sites)-1]
	rank := cores[at-1].Right
	repeat := mps.Core[float64]{Left: rank, Size: 2, Right: rank, Data: make([]float64, 2*rank*rank)}
	for i := range 2 * rank {
		repeat.Data[i*rank+i/2] = 1
	}
	factors := make([]algebra.Operator, len(g.Axes()))
	factors[a] = c.Operator(qtt.Tridiagonal(g.Backend(), len(sites), 0.5, 0.5, 0))
	return c.Apply(c.Operator(g.OperatorProduct(factors...)), c.Train(mps.New(g.Backend(), slices.Insert(cores, at, repeat))))
}
