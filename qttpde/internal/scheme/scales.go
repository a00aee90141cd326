package scheme

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Scales are rough sizes of the spatial operator, read from its coefficients.
// In a coefficient that depends on the solution, every unknown counts as 1.
type Scales struct {
	// Stiffness is about the largest eigenvalue in magnitude, and Decay the smallest.
	Stiffness, Decay float64
	// Sign is that of the second derivatives: 1 for u_xx, −1 for −u_xx.
	Sign float64
	// Contractive says that the coefficients are constant and that time shrinks
	// every perturbation, at the rate Damping or faster.
	Contractive bool
	Damping     float64
}

// Scales returns the extremes over the equations of the model.
func (s *System) Scales() Scales {
	all := Scales{Decay: math.Inf(1)}
	for k := range s.Rows {
		if s.integrates(k) || s.Unknowns[k].Multiplier {
			continue
		}
		own := s.rowScales(k)
		if len(s.Model.Fields) == 1 && s.alwaysTakesOne() {
			return own
		}
		if all.Stiffness = max(all.Stiffness, own.Stiffness); own.Decay > 0 && own.Decay < all.Decay {
			all.Decay, all.Sign = own.Decay, own.Sign
		}
	}
	if math.IsInf(all.Decay, 1) {
		all.Decay, all.Sign = all.Stiffness, 1
	}
	return all
}

// Integral returns the unknown of which unknown k is the integral over time.
func (s *System) Integral(k int) (rate int, ok bool) {
	rate = slices.IndexFunc(s.Unknowns, func(u Unknown) bool { return u.Role == Rate && u.Of == k })
	return rate, rate >= 0 && s.Rows[k].Force.ID() == formula.Field(rate).ID()
}

func (s *System) integrates(k int) bool {
	_, ok := s.Integral(k)
	return ok
}

// Sign returns 1 if the row of unknown k damps it, as u_xx − u does, and
// otherwise −1.
func (s *System) Sign(k int) float64 {
	expanded := model.Expand(s.Rows[k].Drive())
	if scales := s.rowScales(k); len(s.Unknowns) == 1 || s.principal(k, expanded) == k && orderOf(expanded) == 2 {
		return scales.Sign
	}
	return -math.Copysign(1, s.typical(formula.Partial(expanded, formula.Field(k)), 1).Mean())
}

// Principal returns the unknown that the row of unknown k differentiates twice.
func (s *System) Principal(k int) int { return s.principal(k, model.Expand(s.Rows[k].Drive())) }

// principal returns the unknown that an expanded equation differentiates twice,
// which is its own if that is one.
func (s *System) principal(k int, expanded *formula.Expr) int {
	found := k
	if s.Unknowns[k].Role == Rate {
		found = s.Unknowns[k].Of
	}
	twice := slices.DeleteFunc(model.Atoms(expanded), func(atom *formula.Expr) bool { return len(atom.Wrt) < 2 })
	if len(twice) == 0 || slices.ContainsFunc(twice, func(atom *formula.Expr) bool { return atom.Field == found }) {
		return found
	}
	return twice[0].Field
}

// coarsestDecay is the share of the true slowest decay that a grid of two points keeps.
const coarsestDecay = 0.8

func (s *System) rowScales(row int) Scales {
	drive := s.Rows[row].Drive()
	expanded := model.Expand(drive)
	k := s.principal(row, expanded)
	typical := func(wrt ...int) model.Samples {
		return s.Axes.Sample(mapAtoms(formula.Partial(expanded, formula.Field(k, wrt...)), func(*formula.Expr) *formula.Expr { return formula.Num(1) }))
	}
	terms, _, linear := model.Linear(drive)
	// A wave keeps its energy whatever its speed, and within any wall that reflects it.
	reflected := s.Waves() && s.Autonomous() && (s.Edge == nil || s.reflects(k))
	out := Scales{Contractive: linear && (s.Model.Region == nil || reflected) && len(model.Atoms(s.Rows[row].Stored)) < 2 && !slices.ContainsFunc(terms, func(t model.Term) bool {
		_, constant := t.Coefficient.Constant()
		wrt := t.Atom.Wrt
		return !constant && !(reflected && len(wrt) == 2) || t.Atom.Kind == formula.Diff || t.Atom.Field != k || len(wrt) == 2 && wrt[0] != wrt[1]
	})}
	var diffusion, slowest float64
	for _, a := range s.Axes.Space() {
		axis := s.Axes[a]
		second, first := typical(a, a), typical(a).RMS()
		if expanded.ID() != drive.ID() {
			// Derivatives of an oscillating coefficient are no convection.
			first = 0
		}
		h, length := axis.Step(), axis.Length()
		out.Stiffness += 4*second.RMS()/h/h + first/h
		diffusion += second.Mean() / length / length
		lowest := second.RMS() * math.Pow(math.Pi/length, 2)
		slowest = max(slowest, lowest)
		pinned := 0.0
		for side := 0; side < 2 && axis.Kind == model.Interior; side++ {
			face, ok := s.Robin(k, a, side)
			if s.Faces[a][side] == nil && s.Model.Region != nil {
				pinned += 0.5
				continue
			}
			if !ok || !face.Neumann() {
				pinned += 0.5
			}
			out.Contractive = out.Contractive && ok && (face.Dirichlet() || face.Neumann() && first == 0)
		}
		out.Decay += pinned * (pinned*lowest + first/length)
		out.Damping += pinned * pinned * lowest * coarsestDecay
		out.Contractive = out.Contractive && slices.Min(second) >= 0 && (first == 0 || !s.Waves())
	}
	out.Sign = math.Copysign(1, diffusion)
	reaction := typical()
	out.Stiffness += reaction.RMS()
	out.Decay += max(0, -out.Sign*reaction.Mean())
	out.Damping -= reaction.Mean()
	out.Contractive = out.Contractive && out.Damping >= 0
	if out.Decay == 0 {
		out.Decay = slowest
	}
	if out.Decay == 0 {
		out.Decay = out.Stiffness
	}
	return out
}

// reflects reports whether the edge of the region fixes unknown k.
func (s *System) reflects(k int) bool {
	edge, ok := plain(s.Edge[k].Drive(), k, 0)
	return ok && edge.Dirichlet()
}

// Condition returns about the condition number of the whole problem.
func (s *System) Condition() float64 {
	scales := s.Scales()
	if s.Waves() {
		scales.Decay += math.Pow(s.Axes[0].Length(), -2)
	} else if s.Axes.Evolves() {
		scales.Decay += 1 / s.Axes[0].Length()
	}
	if scales.Stiffness == 0 {
		return 0
	}
	return scales.Stiffness / scales.Decay
}

// Foresee guesses, on the low side, the root mean square that the sources and
// the faces will give the solution, if a unit source moves it by reach.
func (s *System) Foresee(reach float64) (size float64) {
	// A source or a face may act on a small part of the box, or of time.
	const sourceShare, faceShare = 0.01, 0.1
	if len(s.Model.Fields) > 1 {
		return 0
	}
	for _, row := range s.Rows {
		_, source, _ := model.Split(row.Force)
		size = max(size, sourceShare*reach*s.Axes.Sample(source).RMS())
	}
	for a := range s.Faces {
		for side := range 2 {
			if face, ok := s.Robin(0, a, side); ok && face.Dirichlet() {
				size = max(size, faceShare*s.Axes.Sample(face.Data).RMS())
			}
		}
	}
	return size
}
