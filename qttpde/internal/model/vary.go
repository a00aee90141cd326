package model

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Parameters returns the parameter axes, which are the last.
func (b Box) Parameters() Box {
	if first := slices.IndexFunc(b, func(a Axis) bool { return a.Kind == Parameter }); first >= 0 {
		return b[first:]
	}
	return nil
}

// mapped returns the model with f of each of its formulas.
func (m *Model) mapped(f func(*formula.Expr) *formula.Expr) *Model {
	of := func(e *formula.Expr) *formula.Expr {
		if e == nil {
			return nil
		}
		return f(e)
	}
	face := func(old Face) Face {
		face := Face{Name: old.Name, Key: old.Key}
		for _, c := range old.Conditions {
			face.Conditions = append(face.Conditions, Condition{Equation{c.Key, of(c.Residual)}, of(c.Test)})
		}
		return face
	}
	out := &Model{Axes: m.Axes, Complex: m.Complex, Spectral: m.Spectral, Region: of(m.Region), Edge: face(m.Edge)}
	for _, u := range m.Fields {
		out.Fields = append(out.Fields, Field{u.Name, Given{u.Initial.Key, of(u.Initial.Formula)}, Given{u.Rate.Key, of(u.Rate.Formula)}})
	}
	for _, e := range m.Equations {
		out.Equations = append(out.Equations, Equation{e.Key, of(e.Residual)})
	}
	for _, pair := range m.Faces {
		out.Faces = append(out.Faces, [2]Face{face(pair[0]), face(pair[1])})
	}
	return out
}

// Pinned returns the model without its last axes, which are parameters and take
// the given values. It is an [Error] if a constant is then not finite.
func (m *Model) Pinned(values ...float64) (*Model, error) {
	kept := len(m.Axes) - len(values)
	pinned := m.mapped(func(e *formula.Expr) *formula.Expr {
		return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
			switch {
			case n.AxisSet()>>kept == 0:
				return n
			case n.Kind != formula.Variable:
				return nil
			case n.Axis < len(m.Axes):
				return formula.Num(values[n.Axis-kept])
			}
			// The eigenvalue and the normal are numbered after the axes.
			return formula.Var(n.Axis - len(values))
		})
	})
	pinned.Axes, pinned.Faces = m.Axes[:kept:kept], pinned.Faces[:kept]
	for _, g := range pinned.Formulas() {
		if err := CheckFinite(g, ""); err != nil {
			return nil, err
		}
	}
	return pinned, nil
}

// Loaded returns a linear model with its data replaced: by zero in the conditions,
// and in the equations by a smooth source without symmetry, which excites every mode.
func (m *Model) Loaded() *Model {
	loaded := m.mapped(func(e *formula.Expr) *formula.Expr {
		terms, _, _ := Linear(e)
		var products []*formula.Expr
		for _, t := range terms {
			products = append(products, formula.Product(t.Coefficient, t.Atom))
		}
		if products == nil {
			return e
		}
		return formula.Sum(products...)
	})
	for k, e := range loaded.Equations {
		var slopes []*formula.Expr
		for _, a := range m.Axes.Space() {
			rate := math.Sqrt(float64(2+a+k)) / m.Axes[a].Length()
			slopes = append(slopes, formula.Product(formula.Num(rate), formula.Sum(formula.Var(a), formula.Num(-m.Axes[a].Max))))
		}
		loaded.Equations[k].Residual = formula.Sum(e.Residual, formula.Exp.Of(formula.Sum(slopes...)))
	}
	return loaded
}

// Holds reports whether some formula of the model has a node that passes a test.
func (m *Model) Holds(test func(*formula.Expr) bool) bool {
	return slices.ContainsFunc(m.Formulas(), func(g Given) bool { return formula.Contains(g.Formula, test) })
}

// Tangent returns the model joined by its derivative along its last axis, which is a
// parameter. With n fields, field n + k is the derivative of field k times a scale.
// It returns nil if the parameter moves a jump, which has no derivative.
func (m *Model) Tangent(scale float64) *Model {
	a, n := len(m.Axes)-1, len(m.Fields)
	if m.Holds(func(e *formula.Expr) bool {
		return e.Kind == formula.Call && e.DependsOn(a) && (e.Func.Op().IsComparison() || e.Func.Op() == formula.Sign || e.Func.Op() == formula.Floor)
	}) {
		return nil
	}
	// The parameter passes for one more field while a partial derivative is taken.
	parameter, standIn := formula.Var(a), formula.Field(2*n)
	var tangent func(e *formula.Expr) *formula.Expr
	tangent = func(e *formula.Expr) *formula.Expr {
		disguised := formula.Rewrite(e, func(part *formula.Expr) *formula.Expr {
			if part.Kind == formula.Diff || !part.DependsOn(a) {
				return part
			} else if part.Kind == formula.Variable {
				return standIn
			}
			return nil
		})
		terms := []*formula.Expr{formula.Product(formula.Num(scale), Substitute(formula.Partial(disguised, standIn), standIn, parameter))}
		for _, atom := range Atoms(e) {
			change := formula.Field(n+atom.Field, atom.Wrt...)
			if atom.Kind == formula.Diff {
				change = formula.Differential(tangent(atom.Args[0]), atom.Axis)
			}
			terms = append(terms, formula.Product(formula.Partial(e, atom), change))
		}
		return formula.Sum(terms...)
	}
	joined, derived := m.mapped(func(e *formula.Expr) *formula.Expr { return e }), m.mapped(tangent)
	join := func(face *Face, derived Face) {
		for i, c := range derived.Conditions {
			face.Conditions = append(face.Conditions, Condition{c.Equation, face.Conditions[i].Test})
		}
	}
	joined.Fields, joined.Equations = append(joined.Fields, derived.Fields...), append(joined.Equations, derived.Equations...)
	join(&joined.Edge, derived.Edge)
	for axis, pair := range derived.Faces {
		join(&joined.Faces[axis][0], pair[0])
		join(&joined.Faces[axis][1], pair[1])
	}
	return joined
}
