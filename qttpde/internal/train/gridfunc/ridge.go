package gridfunc

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
)

// Ridge is a set of axes whose indices reach the formula only through one sum,
// Σ Weights[k]·index(Axes[k]).
type Ridge struct {
	Axes, Weights []int
}

// Ridges sorts the axes of the formula into as few ridges as it can, with small
// weights. An axis that goes with no other is a ridge by itself.
func (p *Program) Ridges() []Ridge {
	var ridges []Ridge
	whole := p.steps[len(p.steps)-1]
axes:
	for a := range p.axes {
		if !whole.DependsOn(a) {
			continue
		}
		for i := range ridges {
			if p.join(&ridges[i], a) {
				continue axes
			}
		}
		ridges = append(ridges, Ridge{[]int{a}, []int{1}})
	}
	return ridges
}

// join adds an axis to a ridge, if some small weights let it.
func (p *Program) join(r *Ridge, axis int) bool {
	const maxWeight = 64
	first := r.Axes[0]
	i := slices.IndexFunc(p.steps, func(s step) bool { return s.affine != nil && s.affine.slopeOf(first).Hi != 0 })
	if i < 0 {
		return false
	}
	ratio := p.steps[i].affine.slopeOf(axis).Hi / p.steps[i].affine.slopeOf(first).Hi
	for multiple := 1; multiple*r.Weights[0] <= maxWeight; multiple++ {
		own := float64(multiple * r.Weights[0])
		weight := math.Round(ratio * own)
		if weight == 0 || math.Abs(weight) > maxWeight || !p.proportional(first, axis, own, weight) {
			continue
		}
		for k := range r.Weights {
			r.Weights[k] *= multiple
		}
		r.Axes, r.Weights = append(r.Axes, axis), append(r.Weights, int(weight))
		return true
	}
	return false
}

// proportional reports whether the slopes along the axes a and b are as wa to
// wb, but for rounding, in every affine part.
func (p *Program) proportional(a, b int, wa, wb float64) bool {
	return !slices.ContainsFunc(p.steps, func(s step) bool {
		if s.affine == nil {
			return false
		}
		slope := s.affine.slopeOf(b)
		off := math.Abs(slope.Add(s.affine.slopeOf(a).Times(-wb).Over(wa)).Hi)
		// An angle keeps its digits however large it is, so rounding is no excuse.
		return off > 4*epsilon*math.Abs(slope.Hi) || s.affine.angle && off*float64(p.axes[b].Len()) > 16*epsilon
	})
}

func (f *affine) slopeOf(axis int) twofold.Number {
	if i := slices.IndexFunc(f.slopes, func(s slope) bool { return s.axis == axis }); i >= 0 {
		return f.slopes[i].Number
	}
	return twofold.Number{}
}
