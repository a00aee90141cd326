package scheme

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// lowerOrder names parts of e until it has no derivative above the allowed
// order: 2 in an equation, and 1 in a flux. All stencils then have three points,
// and the condition number stays that of a second difference.
func (b *builder) lowerOrder(e *formula.Expr, allowed int) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		switch {
		case !n.HasUnknown() || n.Kind == formula.Unknown && len(n.Wrt) <= allowed:
			return n
		case n.Kind == formula.Unknown:
			inner, outer := peel(n.Wrt)
			return b.lowerOrder(formula.Field(b.define(formula.Field(n.Field, inner...)), outer...), allowed)
		case n.Kind != formula.Diff:
			return nil
		case allowed == 2:
			return formula.Differential(b.lowerOrder(n.Args[0], 1), n.Axis)
		}
		switch orderOf(n.Args[0]) {
		case 0:
			return model.Expand(n)
		case 1:
			return formula.Field(b.define(n))
		}
		return formula.Field(b.define(n.Args[0]), n.Axis)
	})
}

// peel takes two axes from a sorted list: the same one twice, if it can.
func peel(wrt []int) (inner, outer []int) {
	at := 0
	for i := len(wrt) - 2; i >= 0; i-- {
		if wrt[i] == wrt[i+1] {
			at = i
		}
	}
	return wrt[at : at+2], slices.Concat(wrt[:at], wrt[at+2:])
}

// define returns the unknown that equals a formula of second order.
func (b *builder) define(e *formula.Expr) int {
	if _, ok := b.defined[e.ID()]; !ok {
		lowered := b.lowerOrder(e, 2)
		b.defined[e.ID()] = b.add(Unknown{Role: Auxiliary}, func(k int) Balance {
			return algebraic("equation", minus(lowered, formula.Field(k)))
		})
	}
	return b.defined[e.ID()]
}

// orderOf returns the highest order of a derivative in e.
func orderOf(e *formula.Expr) (order int) {
	for _, atom := range model.Atoms(e) {
		if atom.Kind == formula.Diff {
			order = max(order, 1+orderOf(atom.Args[0]))
		}
		order = max(order, len(atom.Wrt))
	}
	return order
}

// plainWherePossible leaves a Diff only where the conservative stencil differs
// from the plain one, so that solvers see plain terms wherever they can.
func plainWherePossible(e *formula.Expr) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.Kind != formula.Diff {
			return nil
		}
		terms, source, linear := model.Linear(n.Args[0])
		if linear && !source.DependsOn(n.Axis) && !slices.ContainsFunc(terms, func(t model.Term) bool { return t.Coefficient.DependsOn(n.Axis) }) {
			return model.Expand(n)
		}
		return n
	})
}
