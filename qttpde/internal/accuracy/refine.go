package accuracy

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

// MaxBits is the most that an axis can have.
const MaxBits = 52

// FirstBits returns those with which a free axis of a box starts.
func FirstBits(axes int) int {
	if axes > 3 {
		return 4
	}
	return 5
}

// Refinement is the way from a grid to one that meets an accuracy.
type Refinement struct {
	// Next is the grid to try, and Final the one that the observed order calls for,
	// if the bits of every axis could be chosen.
	Next, Final model.Box
	// Held is the part of the error that comes from the axes that are not free.
	Held float64
}

// Refine shares an accuracy out among the free axes, and gives each the bits it needs.
func (e Estimate) Refine(ctx context.Context, axes model.Box, accuracy float64) Refinement {
	// The aim leaves room for the solver's error, and for that of this estimate. If the
	// held axes use it up, the others go on until they add only a share of those.
	const aim, besideHeld = 0.7, 0.1
	p, shares, whole := e.ladder.Problem, e.Shares(ctx), e.Safe()
	r := Refinement{Next: slices.Clone(axes), Final: slices.Clone(axes)}
	for a, share := range shares {
		if !p.Free[a] {
			r.Held += share * whole
		}
	}
	// reach adds bits, each to the axis with the largest error, until the sum is allowed.
	reach := func(axes model.Box, allowed float64, order func(a int) float64, open func(a int) bool) {
		left := slices.Clone(shares)
		for {
			sum, worst := 0.0, -1
			for a, share := range left {
				if open(a) {
					if sum += share * whole; worst < 0 || share > left[worst] {
						worst = a
					}
				}
			}
			if sum <= allowed {
				return
			}
			axes[worst].Bits++
			left[worst] /= math.Exp2(order(worst))
		}
	}
	// A jump lowers the order to 1. Less than that is the luck of where it lies.
	if p.creased() {
		e.Order = max(e.Order, 1)
	}
	observed := func(a int) float64 { return min(e.Order, p.order(a)) }
	reach(r.Final, aim*accuracy, observed, p.varies)
	// A low order may be that of a grid which has yet to resolve the solution, so the
	// next step trusts it only in part, and is short while the error is large.
	const rough, shortStep = 0.03, 2
	hopeful := func(a int) float64 { return (observed(a) + p.order(a)) / 2 }
	reach(r.Next, max(aim*accuracy-r.Held, besideHeld*r.Held), hopeful, func(a int) bool { return p.Free[a] })
	for a, axis := range axes {
		step := axis.Bits
		if e.Error > rough {
			step = max(shortStep, axis.Bits/3)
		}
		r.Next[a].Bits = min(r.Next[a].Bits, axis.Bits+step, MaxBits)
	}
	return r
}
