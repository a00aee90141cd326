package gridfunc

import (
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// Traits are what a formula's form says about the function on the whole grid.
type Traits struct {
	// Tame says that a few samples show all there is to see.
	Tame bool
	// Foreign says that it calls a function that is not built in.
	Foreign bool
	// Opaque says that such a function does not declare its features, or has
	// too many for a few fibres to show.
	Opaque bool
	// Creased says that it may have a kink or a jump along a surface that no
	// one axis defines.
	Creased bool
	// Curved says that it may jump there.
	Curved bool
}

// Traits inspects the formula. If it is not tame, later bounds are tighter.
func (p *Program) Traits() Traits {
	const manyBreaks = 48
	t := Traits{Tame: p.Bound(p.Whole()).Hidden == 0}
	if !t.Tame {
		p.addTaylorForms()
	}
	for i, s := range p.steps {
		if s.Kind != formula.Call || s.AxisSet() == 0 {
			continue
		}
		several := bits.OnesCount64(s.AxisSet()) > 1
		switch op := s.Func.Op(); {
		case op == formula.User:
			t.Foreign = true
			t.Opaque = t.Opaque || s.Func.Breaks == nil ||
				several && slices.ContainsFunc(s.Func.Breaks, func(b []float64) bool { return len(b) > manyBreaks })
		case op == formula.Sign || op == formula.Floor || op.IsComparison():
			t.Curved = t.Curved || several && p.bounds[i].Hidden > 0
		}
		t.Creased = t.Creased || t.Curved || several && s.compares() && p.bounds[i].Hidden > 0
	}
	return t
}

// Whole returns the box that is the whole grid.
func (p *Program) Whole() []multiscale.Cell {
	box := make([]multiscale.Cell, len(p.axes))
	for a, axis := range p.axes {
		box[a].Bits = axis.Bits
	}
	return box
}
