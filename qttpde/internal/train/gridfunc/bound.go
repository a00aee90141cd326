package gridfunc

import (
	"math"
	"sort"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
)

// Bound describes a function on a box.
//
// A function hides something between samples only if an operation inside it
// changes character over the range of its argument: exp over many e-folds, a
// reciprocal near zero, a comparison near its tie. An operation that does not
// is tame. One that does may hide as much as its whole range.
type Bound struct {
	// Lo and Hi enclose the values. They are NaN if a value may be.
	Lo, Hi float64
	// Hidden bounds what is not tame. It is infinite if a value may not be finite.
	Hidden float64
	// Noise estimates the rounding error in a value.
	Noise float64

	wild bool // the last operation itself is not tame
}

func (b Bound) width() float64 {
	if b.Lo == b.Hi {
		return 0
	}
	return b.Hi - b.Lo
}
func (b Bound) largest() float64  { return max(-b.Lo, b.Hi) }
func (b Bound) smallest() float64 { return max(b.Lo, -b.Hi, 0) }
func (b Bound) finite() bool      { return isFinite(b.Lo) && isFinite(b.Hi) }
func (b Bound) undefined() bool   { return math.IsNaN(b.Lo) || math.IsNaN(b.Hi) }

// folds returns the number of e-folds over which the magnitude varies.
func (b Bound) folds() float64 { return math.Log(b.largest() / b.smallest()) }

func undefined() Bound { return Bound{math.NaN(), math.NaN(), math.Inf(1), 0, false} }

// times is a product in which zero beats infinity.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

// Bound bounds the function on a box, which has a cell for every axis.
func (p *Program) Bound(box []multiscale.Cell) Bound {
	b := p.boundUpTo(len(p.steps)-1, box)
	if !b.finite() {
		b.Hidden = math.Inf(1)
	}
	if !isFinite(b.Noise) {
		b.Noise = 0
	}
	return b
}

func (p *Program) boundUpTo(last int, box []multiscale.Cell) Bound {
	for i := range last + 1 {
		b := p.bound(&p.steps[i], box)
		if t := p.steps[i].taylor; t != nil && b.Hidden == 0 && b.finite() {
			b = t.tighten(b, box)
		}
		if b.undefined() {
			b = undefined()
		} else if width := b.width(); b.wild || !(b.Hidden < width) {
			b.Hidden = width
		}
		if b.wild { // its slope says nothing about the noise
			b.Noise = 0
		}
		p.bounds[i] = b
	}
	return p.bounds[last]
}

func (p *Program) bound(s *step, box []multiscale.Cell) (b Bound) {
	if s.affine != nil {
		return s.affine.bound(box)
	}
	if s.Kind == formula.Call && s.Func.Op() == formula.Gate {
		return p.bounds[s.args[0]].gate(p.bounds[s.args[1]])
	}
	for _, a := range s.args {
		if p.bounds[a].undefined() {
			return undefined()
		}
	}
	switch s.Kind {
	case formula.Number:
		return Bound{Lo: s.Value, Hi: s.Value}
	case formula.Add:
		for _, a := range s.args {
			x := p.bounds[a]
			b = Bound{Lo: b.Lo + x.Lo, Hi: b.Hi + x.Hi, Hidden: b.Hidden + x.Hidden, Noise: b.Noise + x.Noise + epsilon/2*x.largest()}
		}
		return b
	case formula.Mul:
		b = p.bounds[s.args[0]]
		for _, a := range s.args[1:] {
			b = b.times(p.bounds[a])
		}
		return b
	case formula.Pow:
		x, y := p.bounds[s.args[0]], p.bounds[s.args[1]]
		if y.Lo == y.Hi {
			return x.power(y.Lo)
		}
		exponent := x.unary(formula.Log).times(y)
		if !(exponent.Lo > math.Inf(-1)) {
			exponent.Hidden = math.Inf(1)
		}
		return exponent.unary(formula.Exp)
	case formula.Call:
		switch op := s.Func.Op(); {
		case op == formula.User:
			return p.boundUser(s)
		case len(s.args) == 1:
			return p.bounds[s.args[0]].unary(op)
		default:
			return p.bounds[s.args[0]].binary(op, p.bounds[s.args[1]])
		}
	}
	return undefined()
}

func (f *affine) bound(box []multiscale.Cell) Bound {
	lo, hi := f.start, f.start
	for _, s := range f.slopes {
		first, last := float64(box[s.axis].Start), float64(box[s.axis].Last())
		if s.Hi < 0 {
			first, last = last, first
		}
		lo, hi = twofold.Line{Start: lo, Slope: s.Number}.At(first), twofold.Line{Start: hi, Slope: s.Number}.At(last)
	}
	b := Bound{Lo: f.round(lo), Hi: f.round(hi)}
	if f.angle {
		b.Hi = b.Lo + hi.Add(lo.Times(-1)).Hi
		b.Noise = epsilon * min(math.Pi, b.largest())
	} else {
		b.Noise = epsilon * b.largest()
	}
	return b
}

func (b Bound) times(c Bound) Bound {
	p, q, r, s := times(b.Lo, c.Lo), times(b.Lo, c.Hi), times(b.Hi, c.Lo), times(b.Hi, c.Hi)
	return Bound{
		Lo: min(p, q, r, s), Hi: max(p, q, r, s),
		Hidden: times(b.Hidden, c.largest()) + times(c.Hidden, b.largest()),
		Noise:  times(b.Noise, c.largest()) + times(c.Noise+epsilon/2*c.largest(), b.largest()),
	}
}

// through returns the bound of a function of b that takes values between p and
// q and has at most the given slope.
func (b Bound) through(p, q, slope float64, tame bool) Bound {
	out := Bound{Lo: min(p, q), Hi: max(p, q), Hidden: times(b.Hidden, slope), wild: !tame && b.Lo != b.Hi}
	out.Noise = times(b.Noise, slope) + epsilon*out.largest()
	return out
}

func (b Bound) power(p float64) Bound {
	whole := p == math.Trunc(p)
	if !whole && b.Lo < 0 {
		return undefined()
	}
	lo, hi := formula.Raise(b.Lo, p), formula.Raise(b.Hi, p)
	switch odd := math.Mod(p, 2) != 0; {
	case !whole || !odd:
		lo, hi = formula.Raise(b.smallest(), p), formula.Raise(b.largest(), p)
	case p < 0 && b.Lo < 0 && b.Hi >= 0:
		lo, hi = math.Inf(-1), math.Inf(1)
	}
	steepest := b.largest()
	if p < 1 {
		steepest = b.smallest()
	}
	tame := whole && p > 0 && p <= 16 || max(math.Abs(p), 1)*b.folds() <= 8
	return b.through(lo, hi, math.Abs(p)*formula.Raise(steepest, p-1), tame)
}

// boundUser guesses at a function that is not built in from three values, and
// distrusts a box with more of its breaks than a cell's nodes can show.
func (p *Program) boundUser(s *step) Bound {
	const visibleBreaks = 6
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, t := range [3]float64{0, 0.5, 1} {
		v := p.callUser(s, func(a int) float64 { return (1-t)*p.bounds[a].Lo + t*p.bounds[a].Hi })
		lo, hi = min(lo, v), max(hi, v)
	}
	b := Bound{Lo: lo, Hi: hi, Noise: 4 * epsilon * max(-lo, hi)}
	for i, a := range s.args {
		x := p.bounds[a]
		if x.width() > 0 {
			b.Hidden += x.Hidden / x.width() * (hi - lo)
			b.Noise += x.Noise / x.width() * (hi - lo)
		}
		if i < len(s.Func.Breaks) && sort.SearchFloat64s(s.Func.Breaks[i], x.Hi)-sort.SearchFloat64s(s.Func.Breaks[i], x.Lo) > visibleBreaks {
			return unbounded()
		}
	}
	return b
}
