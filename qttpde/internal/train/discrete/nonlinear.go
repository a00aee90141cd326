package discrete

import (
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// ErrRank says that a nonlinear term needs a higher rank than it may have.
var ErrRank = errors.New("a nonlinear term reached the rank limit")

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

// Tangent returns the affine map that agrees with a formula at a state, and to
// first order around it.
func (f *Frame) Tangent(e *formula.Expr, at State, a Accuracy) Affine {
	r := f.row(e)
	if formula.IsZero(r.nonlinear) {
		return f.LinearPart(e)
	}
	x := f.expandAt(r, at, a)
	tangent := x.tangent(site{}, r.nonlinear)
	// Terms that have grown since they were last formed need more accuracy.
	const grown = 4
	if r.strength = x.largestTerm(); x.within.Relative > a.Value && x.within.Relative*r.strength > grown*a.Negligible {
		return f.Tangent(e, at, a)
	}
	return f.Plus(f.LinearPart(e), tangent)
}

// Evaluate returns a formula at a state.
func (f *Frame) Evaluate(e *formula.Expr, at State, a Accuracy) train {
	parts := f.Terms(f.LinearPart(e), at)
	if r := f.row(e); !formula.IsZero(r.nonlinear) {
		x := f.expandAt(r, at, a)
		for _, summand := range formula.Operands(r.nonlinear, formula.Add) {
			parts = append(parts, x.value(site{}, summand))
		}
		r.strength = x.largestTerm()
	}
	return f.Add(parts...)
}

// ForgetSampling starts anew the record of how well functions of the unknowns
// were sampled, which matters only at the last iterate.
func (f *Frame) ForgetSampling() { f.sampling = 0 }

// expansion evaluates formulas at one state.
type expansion struct {
	*Frame
	*row
	at       State
	accuracy Accuracy
	within   tn.Truncation
	values   map[part]train
	// coarse is the state at the accuracy of the slopes, once it is needed.
	coarse State
}

func (f *Frame) expandAt(r *row, at State, a Accuracy) *expansion {
	const loosest = 1e-3
	if r.strength > 0 {
		a.Value = max(a.Value, min(a.Negligible/r.strength, loosest))
	}
	return &expansion{Frame: f, row: r, at: at, accuracy: a, within: tn.Truncation{Relative: a.Value, MaxRank: a.MaxRank}, values: map[part]train{}}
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
	if len(terms) > 0 || !formula.IsZero(source) {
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
		} else if !formula.IsZero(summand) {
			pointwise = append(pointwise, summand)
		}
	}
	if len(pointwise) > 0 {
		parts = append(parts, x.pointwiseTangent(s, formula.Sum(pointwise...)))
	}
	return x.Plus(parts...)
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
		if slope := x.slope(s, scheme.Slope(e, atom, x.accuracy.Picard)); slope != nil {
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
		parts = append(parts, x.After(x.Diagonal(slope), inner))
		rest = append(rest, algebra.Scale(-1, t.product()))
	}
	within := x.within
	within.Absolute = within.Relative * algebra.Norm(value)
	return x.Plus(append(parts, Affine{B: x.spread(s, x.AddWithin(within, rest...))})...)
}

// slope returns a coefficient of the tangent. Those that are linear in u and
// its gradient come exactly from one coarse u: they then share its cores, and
// the tangent has about the rank of one of them.
func (x *expansion) slope(s site, e *formula.Expr) train {
	terms, source, linear := model.Linear(e)
	for _, t := range terms {
		_, constant := t.Coefficient.Constant()
		linear = linear && constant && t.Atom.Kind == formula.Unknown && len(t.Atom.Wrt) < 2
	}
	if !linear {
		return x.Round(x.value(s, e), x.accuracy.Slope)
	}
	for _, u := range x.at[len(x.coarse):] {
		x.coarse = append(x.coarse, x.Round(u, x.accuracy.Slope))
	}
	m := x.assemble(s, terms, formula.Num(0))
	return x.Add(x.gather(s, x.Add(x.Terms(m, x.coarse)...)), x.known(s, source, coefficientRole))
}
