package gridfunc

import (
	"math"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// taylor bounds a sum by its value at the centre of a box and its gradient.
// Plain intervals treat the terms of x² − 2x + 1 as unrelated, and overstate
// its range by an amount that shrinks only as fast as the box.
type taylor struct {
	value    *Program
	axes     []int
	gradient []*Program
	centre   []multiscale.Position
}

// addTaylorForms gives one to each sum whose terms share an axis, if it is
// inside something that may not be tame.
func (p *Program) addTaylorForms() {
	const maxSize = 100
	needed := make([]bool, len(p.steps))
	for i, s := range slices.Backward(p.steps) {
		var seen, shared uint64
		for _, a := range s.args {
			needed[a] = needed[a] || needed[i] || s.Kind != formula.Add && s.Kind != formula.Mul && p.bounds[i].Hidden > 0
			seen, shared = seen|p.steps[a].AxisSet(), shared|seen&p.steps[a].AxisSet()
		}
		if !needed[i] || s.Kind != formula.Add || shared == 0 || s.Size() > maxSize || formula.Calls(s.Expr) != nil {
			continue
		}
		t := &taylor{value: Compile(s.Expr, p.axes), centre: make([]multiscale.Position, len(p.axes))}
		for set := s.AxisSet(); set != 0; set &= set - 1 {
			axis := bits.TrailingZeros64(set)
			t.axes, t.gradient = append(t.axes, axis), append(t.gradient, Compile(formula.Derive(s.Expr, axis), p.axes))
		}
		p.steps[i].taylor = t
	}
}

// tighten narrows the bound of a sum that is smooth on the box.
func (t *taylor) tighten(b Bound, box []multiscale.Cell) Bound {
	reach := 2 * b.Noise
	for i, a := range t.axes {
		radius := float64(box[a].Last()-box[a].Start) / 2
		if t.centre[a] = (multiscale.Position{Whole: float64(box[a].Start), Part: radius}); radius > 0 {
			reach += radius * math.Abs(t.value.axes[a].Step) * t.gradient[i].Bound(box).largest()
		}
	}
	if v := t.value.At(t.centre); isFinite(reach) && b.Lo <= v && v <= b.Hi {
		b.Lo, b.Hi = max(b.Lo, v-reach), min(b.Hi, v+reach)
	}
	return b
}
