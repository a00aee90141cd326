package model

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// setEquation solves residual = 0 for its highest time derivative.
func (m *Model) setEquation(residual *formula.Expr) error {
	residual = m.simplifyFluxes(residual)
	if !residual.HasUnknown() {
		return fault("equation", "the unknown u does not appear, or cancels out")
	}
	if err := m.checkDerivatives(formula.Rewrite(residual, expandDiff)); err != nil {
		return err
	}
	m.Spatial = residual
	if m.Axes[0].Kind != Time {
		return nil
	}
	for _, atom := range Atoms(residual) {
		if atom.Kind == formula.Unknown && slices.Contains(atom.Wrt, 0) {
			m.Order = max(m.Order, len(atom.Wrt))
		}
	}
	if m.Order == 0 {
		return fault("equation", "the axis t is time, but the equation has neither u_t nor u_tt; rename the axis if it is not time")
	}
	highest := formula.U(make([]int, m.Order)...)
	mass := formula.Partial(residual, highest)
	if IsZero(mass) || mentions(mass, highest) {
		return fault("equation", "an equation that is not linear in %s is not supported", highest.Text(m.Names()))
	}
	rest := Substitute(residual, highest, formula.Num(0))
	m.Spatial = formula.Product(formula.Num(-1), rest, formula.Power(mass, formula.Num(-1)))
	return nil
}

// simplifyFluxes leaves a Diff only where the conservative stencil differs from
// the plain one, so that solvers see plain terms wherever they can.
func (m *Model) simplifyFluxes(e *formula.Expr) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.Kind != formula.Diff {
			return nil
		}
		flux := formula.Rewrite(n.Args[0], expandDiff)
		if m.Axes[n.Axis].Kind == Time || m.holdsRate(flux) || uniformAlong(flux, n.Axis) {
			return formula.Derive(flux, n.Axis)
		}
		return formula.Differential(flux, n.Axis)
	})
}

func expandDiff(n *formula.Expr) *formula.Expr {
	if n.Kind != formula.Diff {
		return nil
	}
	return formula.Derive(formula.Rewrite(n.Args[0], expandDiff), n.Axis)
}

func uniformAlong(flux *formula.Expr, axis int) bool {
	terms, source, ok := Linear(flux)
	return ok && !source.DependsOn(axis) &&
		!slices.ContainsFunc(terms, func(t Term) bool { return t.Coefficient.DependsOn(axis) })
}

func (m *Model) holdsRate(e *formula.Expr) bool {
	return m.Axes[0].Kind == Time &&
		slices.ContainsFunc(Atoms(e), func(a *formula.Expr) bool { return slices.Contains(a.Wrt, 0) })
}

// checkDerivatives refuses, by name, the derivatives that have no stencil here.
func (m *Model) checkDerivatives(expanded *formula.Expr) error {
	ordinals := map[int]string{3: "third", 4: "fourth"}
	for _, atom := range Atoms(expanded) {
		name := atom.Text(m.Names())
		switch order := len(atom.Wrt); {
		case order > 2:
			ordinal := ordinals[order]
			if ordinal == "" {
				ordinal = "higher"
			}
			return fault("equation", "%s is a %s derivative; derivatives above second order are not supported", name, ordinal)
		case order == 2 && m.Axes[atom.Wrt[0]].Kind == Time && atom.Wrt[1] != 0:
			return fault("equation", "%s mixes time and space; such derivatives are not supported", name)
		}
	}
	return nil
}

func mentions(e, atom *formula.Expr) bool {
	return slices.ContainsFunc(Atoms(e), func(a *formula.Expr) bool { return a.ID() == atom.ID() })
}

// Substitute returns e with a value in place of an atom.
func Substitute(e, atom, value *formula.Expr) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.Kind == atom.Kind && n.ID() == atom.ID() {
			return value
		}
		return nil
	})
}

// Expanded returns the spatial part with every Diff carried out.
func (m *Model) Expanded() *formula.Expr { return formula.Rewrite(m.Spatial, expandDiff) }
