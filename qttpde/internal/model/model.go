// Package model turns the text of a problem into fields, equations, conditions
// and a region. It knows nothing of differences or of how fields are stored.
//
// A complex field becomes two real ones, and a complex equation two real
// equations, so every later stage is real.
package model

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Model is a problem with its formulas read. Variable i of every formula is
// Axes[i], and field k is Fields[k].
type Model struct {
	Axes   Box
	Fields []Field
	// Equations are as many as the fields.
	Equations []Equation
	// Faces holds, for each axis, the conditions at its Min and at its Max.
	Faces [][2]Face
	// Complex says that fields 2k and 2k+1 are the parts of one complex field,
	// and likewise for the equations and the conditions.
	Complex bool
	// Region is 1 where the equations hold and 0 elsewhere, or nil for the whole
	// box. Edge has the conditions on its edge.
	Region *formula.Expr
	Edge   Face
	// Spectral says that the equations hold [Box.Eigenvalue].
	Spectral bool
}

// Field is one real unknown.
type Field struct {
	Name string
	// Initial and Rate are the field and its time derivative at the start. In a
	// steady problem Initial is where the iteration starts.
	Initial, Rate Given
}

// Given is a formula without fields. It is nil if the user gave none.
type Given struct {
	Key     string
	Formula *formula.Expr
}

// Equation is Residual = 0.
type Equation struct {
	// Key is where it was written, such as "equation[1]".
	Key      string
	Residual *formula.Expr
}

// Condition is an equation that holds on the part of a face where Test is 1.
type Condition struct {
	Equation
	Test *formula.Expr
}

// Face is the conditions on one face of the box, or on the edge of the region.
type Face struct {
	// Name is such as "x_min", and Key such as "boundary.default".
	Name, Key  string
	Conditions []Condition
}

// Parts returns 2 if the fields are complex, and otherwise 1.
func (m *Model) Parts() int {
	if m.Complex {
		return 2
	}
	return 1
}

// Text writes a formula of the model for a message.
func (m *Model) Text(e *formula.Expr) string {
	names := make([]string, len(m.Fields))
	for k, f := range m.Fields {
		names[k] = f.Name
	}
	return e.Text(m.Axes.Names(), names...)
}

// On returns the same problem on other axes, which differ only in their bits.
func (m *Model) On(axes Box) *Model {
	other := *m
	other.Axes = axes
	return &other
}

// Formulas lists every formula of the model with the key that it was written under.
func (m *Model) Formulas() []Given {
	var all []Given
	for _, e := range m.Equations {
		all = append(all, Given{e.Key, e.Residual})
	}
	for _, f := range m.Fields {
		all = append(all, f.Initial, f.Rate)
	}
	faces := []Face{m.Edge}
	for _, pair := range m.Faces {
		faces = append(faces, pair[:]...)
	}
	for _, face := range faces {
		for _, c := range face.Conditions {
			all = append(all, Given{c.Key, c.Residual}, Given{c.Key, c.Test})
		}
	}
	all = append(all, Given{"region", m.Region})
	return slices.DeleteFunc(all, func(g Given) bool { return g.Formula == nil })
}

// Pin returns e with one variable fixed at a value.
func Pin(e *formula.Expr, variable int, at float64) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		switch {
		case !n.DependsOn(variable):
			return n
		case n.Kind == formula.Variable:
			return formula.Num(at)
		}
		return nil
	})
}

// Substitute returns e with a value in place of an atom.
func Substitute(e, atom, value *formula.Expr) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.ID() == atom.ID() {
			return value
		}
		return nil
	})
}

// Expand returns e with every Diff carried out by the chain rule.
func Expand(e *formula.Expr) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		switch {
		case !n.HasUnknown():
			return n
		case n.Kind == formula.Diff:
			return formula.Derive(Expand(n.Args[0]), n.Axis)
		}
		return nil
	})
}
