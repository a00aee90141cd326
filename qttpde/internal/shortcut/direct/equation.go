package direct

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// singularMargin is how far below the least nonzero eigenvalue a singular
// operator on more than two axes is lifted.
const singularMargin = 32

// operator is the part of an equation that acts along one axis.
type operator interface {
	// factor returns the inverse of the operator plus shift.
	factor(shift float64) *ladder
}

// equation is a model in the form Σ operators·u + reaction·u = source.
//
// The reaction is shared out so that every axis has the same least eigenvalue.
// Shifts and spectra are measured in units of the least eigenvalue of the sum.
type equation struct {
	model  *shortcut.Equation
	source *formula.Expr
	// axes are those of the model, and one of a single point if it has but one.
	axes []axis
	// clock is the operator of axis 0 in an evolution, and otherwise nil.
	clock *clock
	// initial, if not nil, replaces the initial value of the model. It returns
	// a train and its relative error.
	initial        func(ctx context.Context, tolerance float64) (*train, float64, error)
	reaction, unit float64
	// lift is the number of units by which an operator that is singular or
	// indefinite has been raised to give the one described.
	lift     float64
	singular bool
	// gain is the factor by which errors may exceed their bounds for a normal,
	// definite operator.
	gain float64
	// cancellation is the relative error of unit, in rounding errors.
	cancellation float64
}

type axis struct {
	operator
	spectrum
	bits int
	// signs turn the data of the model's faces into those of the operator's.
	signs [2]float64
}

// floor returns each axis's share of one unit.
func (e *equation) floor() float64 { return 1 / float64(len(e.axes)) }

// deflated says that the operator is singular and is solved as it is, with the
// constants kept apart. The unit is then its least nonzero eigenvalue.
func (e *equation) deflated() bool { return e.singular && e.lift == 0 }

// least returns the least eigenvalue of each axis, in units.
func (e *equation) least() float64 {
	if e.deflated() {
		return 0
	}
	return e.floor()
}

// rate returns what to add to the operator of axis a to shift its share of
// the equation by p units.
func (e *equation) rate(a int, p float64) float64 { return (p+e.least())*e.unit - e.axes[a].low }

func (e *equation) indefinite() bool { return e.lift > 0 && !e.singular }

// grid returns the points of the unknowns.
func (e *equation) grid(b tn.Backend[float64], o qtt.Ordering) (qtt.Grid, error) {
	axes := make([]qtt.Axis, len(e.model.Axes))
	for i, a := range e.model.Axes {
		axes[i] = qtt.Axis{Bits: a.Bits, Origin: a.Origin(), Step: a.Step()}
	}
	if c := e.clock; c != nil {
		axes[0] = qtt.Axis{Bits: c.bits, Origin: c.start + c.step, Step: c.step}
	}
	return qtt.NewGrid(b, o, axes...)
}

// analyse returns false for a model that this package cannot solve. An
// evolution is solved for the steps of the given clock.
func analyse(m *shortcut.Equation, time *clock) (*equation, bool) {
	c, ok := coefficientsOf(m)
	if !ok {
		return nil, false
	}
	e := &equation{model: m, source: c.source, axes: make([]axis, len(m.Axes)), clock: time, reaction: c.reaction, gain: 1}
	least, magnitude, gap := c.reaction, math.Abs(c.reaction), math.Inf(1)
	floating := c.reaction == 0
	for a := m.FirstSpace(); a < len(m.Axes); a++ {
		s, signs, ok := spaceOf(m.Axes[a], c.diffusion[a], c.velocity[a])
		if !ok {
			return nil, false
		}
		spectrum, ok := s.spectrum()
		if !ok {
			return nil, false
		}
		e.axes[a] = axis{s, spectrum, s.bits, signs}
		least, magnitude = least+spectrum.low, magnitude+math.Abs(spectrum.low)
		floating = floating && s.floating() && s.drift == 0
		if spectrum.above != nil {
			gap = min(gap, spectrum.above[1])
		}
	}
	if len(e.axes) == 1 {
		e.axes = append(e.axes, axis{operator: point{}, spectrum: spectrum{above: []float64{0}, gain: 1}})
	}
	switch {
	case time != nil:
		spectrum, ok := time.spectrum(max(0, 1/math.Ldexp(time.step, time.bits)-least))
		if !ok || time.theta != 1 && time.theta != 0.5 {
			return nil, false
		}
		e.axes[0], e.unit = axis{operator: time, spectrum: spectrum, bits: time.bits}, least+spectrum.low
	case floating && len(e.axes) == 2:
		e.unit, e.singular, e.gain = gap, true, 1.25
	case floating:
		e.unit, e.lift, e.singular = gap/singularMargin, 1, true
	case least <= 0:
		e.unit = max(-least, gap/8) / 4
		e.lift, e.gain = 1-least/e.unit, 10
		if _, ok := e.modeCounts(epsilon); !ok {
			return nil, false
		}
	default:
		e.unit = least
	}
	e.cancellation = magnitude / e.unit
	accretive := 0
	for _, a := range e.axes {
		e.gain *= a.gain
		if a.above == nil {
			accretive++
		}
	}
	return e, e.unit > 0 && !math.IsInf(e.unit, 0) && accretive <= 1 && e.gain < 1e5
}

// coefficients are those of [u_t] − Σ diffusion·u_xx + Σ velocity·u_x +
// reaction·u = source.
type coefficients struct {
	diffusion, velocity []float64
	reaction            float64
	source              *formula.Expr
}

func coefficientsOf(m *shortcut.Equation) (c coefficients, ok bool) {
	terms, source, ok := model.Linear(m.Spatial)
	if !ok || m.Order > 1 {
		return c, false
	}
	c = coefficients{diffusion: make([]float64, len(m.Axes)), velocity: make([]float64, len(m.Axes)), source: source}
	for _, t := range terms {
		v, ok := t.Coefficient.Constant()
		switch wrt := t.Atom.Wrt; {
		case !ok || t.Atom.Kind != formula.Unknown || math.IsNaN(v-v):
			return c, false
		case len(wrt) == 0:
			c.reaction -= v
		case len(wrt) == 1:
			c.velocity[wrt[0]] -= v
		case wrt[0] == wrt[1]:
			c.diffusion[wrt[0]] += v
		default:
			return c, false
		}
	}
	if m.Order == 0 && c.diffusion[0] < 0 {
		c.reaction, c.source = -c.reaction, formula.Negate(source)
		for a := range m.Axes {
			c.diffusion[a], c.velocity[a] = -c.diffusion[a], -c.velocity[a]
		}
	}
	return c, true
}

func spaceOf(a shortcut.Axis, diffusion, velocity float64) (s *space, signs [2]float64, ok bool) {
	h := a.Step()
	s = &space{bits: a.Bits, scale: diffusion / h / h, drift: velocity * h / (2 * diffusion), periodic: a.Kind == model.Periodic}
	if !(s.scale > 1e-280 && s.scale < 1e280) {
		return nil, signs, false
	}
	if s.periodic {
		return s, signs, true
	}
	for side, f := range a.Faces {
		value, ok := f.Value.Constant()
		slope, alsoOK := f.Slope.Constant()
		if !ok || !alsoOK || math.IsNaN(value-value+slope-slope) {
			return nil, signs, false
		}
		outward := float64(2*side-1) * slope / h
		signs[side] = math.Copysign(1/math.Hypot(value, outward), outward)
		if slope == 0 {
			signs[side] = 1 / value
		}
		s.faces[side] = face{value * signs[side], outward * signs[side]}
	}
	return s, signs, true
}
