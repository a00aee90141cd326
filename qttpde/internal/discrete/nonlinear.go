package discrete

import (
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// ErrRank says that a nonlinear term needs a higher rank than it may have.
var ErrRank = errors.New("a nonlinear term reached the rank limit")

// State is u and, for an equation in u_tt, u_t.
type State struct{ U, Rate train }

// Accuracy says how closely to linearise.
type Accuracy struct {
	// Value is the relative error allowed in the nonlinear terms.
	Value float64
	// Negligible is the root mean square of a source too small to matter. It
	// loosens Value for terms that are weak.
	Negligible float64
	// Slope is the relative error allowed in the coefficients of the tangent.
	// It slows convergence but does not move the fixed point.
	Slope float64
	// MaxRank caps the ranks of what is computed.
	MaxRank int
	// Picard freezes coefficients in place of differentiating.
	Picard bool
}

// Tangent returns the affine map that agrees with the spatial part at a state,
// and to first order around it.
func (f *Frame) Tangent(at State, a Accuracy) Affine {
	if f.Linear() {
		return f.LinearPart()
	}
	f.sampling = 0
	x := f.expandAt(at, a)
	tangent := x.tangent(site{}, f.nonlinear)
	// Terms that have grown since they were last formed need more accuracy.
	if f.strength = x.largestTerm(); x.within.Relative > a.Value && x.within.Relative*f.strength > 4*a.Negligible {
		return f.Tangent(at, a)
	}
	return f.add(f.LinearPart(), tangent)
}

// Evaluate returns the spatial part at a state.
func (f *Frame) Evaluate(at State, a Accuracy) train {
	linear := f.LinearPart()
	parts := []train{f.Apply(linear.A, at.U), f.Apply(linear.Rate, at.Rate), linear.B}
	if !f.Linear() {
		x := f.expandAt(at, a)
		for _, summand := range formula.Operands(f.nonlinear, formula.Add) {
			parts = append(parts, x.value(site{}, summand))
		}
		f.strength = x.largestTerm()
	}
	return f.Add(parts...)
}

// expansion evaluates formulas at one state.
type expansion struct {
	*Frame
	at       State
	accuracy Accuracy
	within   tn.Truncation
	values   map[part]train
	// coarse is u at the accuracy of the slopes, once it is needed.
	coarse train
}

func (f *Frame) expandAt(at State, a Accuracy) *expansion {
	if f.strength > 0 {
		a.Value = max(a.Value, min(a.Negligible/f.strength, 1e-3))
	}
	return &expansion{Frame: f, at: at, accuracy: a, within: tn.Truncation{Relative: a.Value, MaxRank: a.MaxRank}, values: map[part]train{}}
}

// largestTerm returns the largest root mean square of a nonlinear term, or
// infinity if one is not formed by itself, as the derivative of a flux is not.
func (x *expansion) largestTerm() (rms float64) {
	for _, summand := range formula.Operands(x.nonlinear, formula.Add) {
		v, ok := x.values[part{site{}, summand.ID()}]
		if !ok || slices.ContainsFunc(model.Atoms(summand), func(atom *formula.Expr) bool { return atom.Kind == formula.Diff }) {
			return math.Inf(1)
		}
		rms = max(rms, x.RMS(v))
	}
	return rms
}

// tangent linearises any formula at a site.
func (x *expansion) tangent(s site, e *formula.Expr) Affine {
	terms, source, nonlinear := model.Split(e)
	var parts []Affine
	if len(terms) > 0 || !model.IsZero(source) {
		parts = append(parts, x.assemble(s, terms, source))
	}
	var pointwise []*formula.Expr
	for _, summand := range formula.Operands(nonlinear, formula.Add) {
		known, unknown := formula.Num(1), []*formula.Expr{summand}
		if summand.Kind == formula.Mul {
			known, unknown = model.Factors(summand)
		}
		// A flux is linearised before it is differenced, which would amplify
		// the errors of truncation.
		if len(unknown) == 1 && unknown[0].Kind == formula.Diff {
			parts = append(parts, x.times(s, known, x.divergence(unknown[0], x.tangent)))
		} else if !model.IsZero(summand) {
			pointwise = append(pointwise, summand)
		}
	}
	if len(pointwise) > 0 {
		parts = append(parts, x.pointwiseTangent(s, formula.Sum(pointwise...)))
	}
	return x.add(parts...)
}

// exactLoadRank is the highest rank at which face data times a slope is kept exact.
const exactLoadRank = 40

// pointwiseTangent returns J·u + (e − J·ū), with the same J in both places.
func (x *expansion) pointwiseTangent(s site, e *formula.Expr) Affine {
	type term struct {
		atom    *formula.Expr
		slope   train
		product func() train
	}
	var terms []term
	for _, atom := range model.Atoms(e) {
		slopeOf := formula.Partial
		if x.accuracy.Picard {
			slopeOf = frozenSlope
		}
		if slope := x.slope(s, slopeOf(e, atom)); slope != nil {
			terms = append(terms, term{atom, slope, x.TimesSoon(x.within, x.Round(slope, x.within.Relative/10), x.value(s, atom))})
		}
	}
	value := x.value(s, e)
	rest := []train{value}
	var parts []Affine
	for _, t := range terms {
		var inner Affine
		if t.atom.Kind == formula.Diff {
			inner = x.divergence(t.atom, x.tangent)
		} else {
			inner = x.derivative(s, t.atom)
		}
		slope := x.spread(s, t.slope)
		if inner.B != nil && inner.B.MaxRank()*t.slope.MaxRank() > exactLoadRank && algebra.Norm(value) > 0 {
			// Face data enter over h, so only an absolute error will do.
			within := tn.Truncation{Relative: 1e-15, Absolute: x.within.Relative * value.Norm(), MaxRank: x.within.MaxRank}
			parts, inner.B = append(parts, Affine{B: x.TimesWithin(within, slope, inner.B)}), nil
		}
		parts = append(parts, x.after(x.Diagonal(slope), inner))
		rest = append(rest, algebra.Scale(-1, t.product()))
	}
	within := x.within
	within.Absolute = within.Relative * algebra.Norm(value)
	return x.add(append(parts, Affine{B: x.spread(s, x.AddWithin(within, rest...))})...)
}

// slope returns a coefficient of the tangent. Those that are linear in u and
// its gradient come exactly from one coarse u: they then share its cores, and
// the tangent has about the rank of one of them.
func (x *expansion) slope(s site, e *formula.Expr) train {
	terms, source, linear := model.Linear(e)
	for _, t := range terms {
		_, constant := t.Coefficient.Constant()
		wrt := t.Atom.Wrt
		linear = linear && constant && t.Atom.Kind == formula.Unknown && (len(wrt) == 0 || len(wrt) == 1 && wrt[0] >= x.Model.FirstSpace())
	}
	if !linear {
		return x.Round(x.value(s, e), x.accuracy.Slope)
	}
	if x.coarse == nil {
		x.coarse = x.Round(x.at.U, x.accuracy.Slope)
	}
	m := x.assemble(s, terms, formula.Num(0))
	return x.Add(x.gather(s, x.Add(x.Apply(m.A, x.coarse), m.B)), x.known(s, source, coefficientRole))
}

// frozenSlope returns Picard's coefficient of an atom: in each product, the
// highest derivative stays unknown and the other factors are frozen.
func frozenSlope(e, atom *formula.Expr) *formula.Expr {
	order := func(a *formula.Expr) int {
		if a.Kind == formula.Diff {
			return 2
		}
		return len(a.Wrt)
	}
	var slopes []*formula.Expr
	for _, summand := range formula.Operands(e, formula.Add) {
		var live *formula.Expr
		for _, factor := range formula.Operands(summand, formula.Mul) {
			if _, whole := wholePower(factor); whole {
				factor = factor.Args[0]
			}
			isAtom := factor.Kind == formula.Unknown || factor.Kind == formula.Diff
			if isAtom && (live == nil || order(factor) > order(live)) {
				live = factor
			}
		}
		if live != nil && live.ID() == atom.ID() {
			slopes = append(slopes, formula.Product(summand, formula.Power(atom, formula.Num(-1))))
		}
	}
	return formula.Sum(slopes...)
}
