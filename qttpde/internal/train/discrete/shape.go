package discrete

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Shape returns a smooth function of space, of size about 1 and without
// symmetry, that vanishes on the Dirichlet faces of unknown k. It holds some of every slow
// mode, which makes it a good perturbation to follow.
func (f *Frame) Shape(k int) train {
	const rippleSize = 0.3
	factors := make([]train, len(f.Axes))
	for _, a := range f.Axes.Space() {
		axis, b := f.Axes[a], f.Grid.Backend()
		unit := qtt.Axis{Bits: axis.Bits, Origin: (axis.Origin() - axis.Min) / (axis.Max - axis.Min), Step: axis.Step() / (axis.Max - axis.Min)}
		wave := func(halfWaves, phase float64) train { return f.Train(qtt.Sine(b, unit, halfWaves*math.Pi, phase)) }
		var main, ripple train
		switch {
		case axis.Kind == model.Periodic:
			main, ripple = wave(0, math.Pi/2), wave(2, 1)
		case fixedEnds(f.System, k, a):
			main, ripple = wave(1, 0), wave(2, 0)
		case f.held(k, a, 0):
			main, ripple = wave(0.5, 0), wave(1.5, 0)
		case f.held(k, a, 1):
			main, ripple = wave(0.5, math.Pi/2), wave(1.5, math.Pi/2)
		default:
			main, ripple = wave(0, math.Pi/2), wave(1, math.Pi/2)
		}
		if f.Err() != nil {
			return nil
		}
		factors[a] = f.Add(main, ripple.Scale(rippleSize))
	}
	return f.Train(f.Grid.Product(factors...))
}
