package discrete

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Shape returns a smooth function of space, of size about 1 and without
// symmetry, that vanishes on the Dirichlet faces. It holds some of every slow
// mode, which makes it a good perturbation to follow.
func (f *Frame) Shape() train {
	factors := make([]train, len(f.Model.Axes))
	for a := f.Model.FirstSpace(); a < len(factors); a++ {
		axis, b := f.Model.Axes[a], f.Grid.Backend()
		unit := qtt.Axis{Bits: axis.Bits, Origin: (axis.Origin() - axis.Min) / (axis.Max - axis.Min), Step: axis.Step() / (axis.Max - axis.Min)}
		wave := func(halfWaves, phase float64) train { return f.Train(qtt.Sine(b, unit, halfWaves*math.Pi, phase)) }
		var main, ripple train
		switch {
		case axis.Kind == model.Periodic:
			main, ripple = wave(0, math.Pi/2), wave(2, 1)
		case axis.Faces[0].Dirichlet() && axis.Faces[1].Dirichlet():
			main, ripple = wave(1, 0), wave(2, 0)
		case axis.Faces[0].Dirichlet():
			main, ripple = wave(0.5, 0), wave(1.5, 0)
		case axis.Faces[1].Dirichlet():
			main, ripple = wave(0.5, math.Pi/2), wave(1.5, math.Pi/2)
		default:
			main, ripple = wave(0, math.Pi/2), wave(1, math.Pi/2)
		}
		if f.Err() != nil {
			return nil
		}
		factors[a] = f.Add(main, ripple.Scale(0.3))
	}
	return f.Train(f.Grid.Product(factors...))
}

// Laplacian returns the Laplacian on the unit box with the model's face
// conditions, and about its condition number.
func (f *Frame) Laplacian() (laplacian Affine, condition float64) {
	var parts []Affine
	for a, axis := range f.Model.Axes {
		length := axis.Max - axis.Min
		parts = append(parts, f.derivative(site{}, formula.U(a, a)).scaled(length*length))
		condition = max(condition, axis.Points()*axis.Points())
	}
	return f.add(parts...), condition
}

// Refined returns the same problem with more bits on every axis, or fewer for
// a negative number.
func (f *Frame) Refined(bits int) (*Frame, error) {
	m := f.Model.WithBits(func(old int) int { return max(old+bits, 1) })
	g, err := m.Grid(f.Grid.Backend(), f.Grid.Ordering())
	if err != nil {
		return nil, err
	}
	return NewFrame(f.ctx, m, g, f.settings), nil
}
