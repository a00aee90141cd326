package model

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Scales are rough sizes of the spatial operator, read from its coefficients.
type Scales struct {
	// Stiffness is about the largest eigenvalue in magnitude, and Decay the smallest.
	Stiffness, Decay float64
	// Sign is that of the second derivatives: 1 for u_xx, −1 for −u_xx.
	Sign float64
	// Contractive says that the coefficients are constant and that u_t = F
	// shrinks every perturbation, at the rate Damping or faster.
	Contractive bool
	Damping     float64
}

// Scales estimates the sizes of the spatial operator. In a coefficient that
// depends on the solution, u and its derivatives count as 1.
func (m *Model) Scales() Scales {
	expanded := m.Expanded()
	typical := func(wrt ...int) Samples {
		return Sample(m, formula.Rewrite(formula.Partial(expanded, formula.U(wrt...)), func(n *formula.Expr) *formula.Expr {
			if n.Kind == formula.Unknown {
				return formula.Num(1)
			}
			return nil
		}))
	}
	terms, _, linear := Linear(m.Spatial)
	s := Scales{Contractive: linear && !slices.ContainsFunc(terms, func(t Term) bool {
		_, constant := t.Coefficient.Constant()
		wrt := t.Atom.Wrt
		return !constant || t.Atom.Kind == formula.Diff || len(wrt) == 2 && wrt[0] != wrt[1] || len(wrt) == 1 && wrt[0] < m.FirstSpace()
	})}
	var diffusion, slowest float64
	for a := m.FirstSpace(); a < len(m.Axes); a++ {
		axis := m.Axes[a]
		second, first := typical(a, a), typical(a).RMS()
		if expanded != m.Spatial {
			// Derivatives of an oscillating coefficient are no convection.
			first = 0
		}
		h, length := axis.Step(), axis.Max-axis.Min
		s.Stiffness += 4*second.RMS()/h/h + first/h
		diffusion += second.Mean() / length / length
		lowest := second.RMS() * math.Pow(math.Pi/length, 2)
		slowest = max(slowest, lowest)
		pinned := 0.0
		for _, face := range axis.Faces {
			if axis.Kind == Interior && !face.Neumann() {
				pinned += 0.5
			}
			if axis.Kind == Interior && !face.Dirichlet() && (!face.Neumann() || first != 0) {
				s.Contractive = false
			}
		}
		s.Decay += pinned * (pinned*lowest + first/length)
		s.Damping += pinned * pinned * lowest * 0.8 // the coarsest grid decays slower
		s.Contractive = s.Contractive && second.Mean() >= 0 && (first == 0 || m.Order < 2)
	}
	s.Sign = math.Copysign(1, diffusion)
	reaction := typical()
	s.Stiffness += reaction.RMS()
	s.Decay += max(0, -s.Sign*reaction.Mean())
	s.Damping -= reaction.Mean()
	s.Contractive = s.Contractive && s.Damping >= 0
	if s.Decay == 0 {
		s.Decay = slowest
	}
	if s.Decay == 0 {
		s.Decay = s.Stiffness
	}
	return s
}

// Floating reports whether a steady problem fixes u only up to a constant.
func (m *Model) Floating() bool {
	for _, axis := range m.Axes {
		if axis.Kind == Time || axis.Kind == Interior && !(axis.Faces[0].Neumann() && axis.Faces[1].Neumann()) {
			return false
		}
	}
	return !mentions(m.Expanded(), formula.U())
}
