// Package model turns the text of a problem into a model that solvers work
// from: axes, face conditions, and an equation solved for its highest time
// derivative. It also defines what every solver is given and gives back.
package model

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Kind says where the points of an axis lie.
type Kind uint8

// The kinds of axis.
const (
	Interior Kind = iota // Min + i·h, i = 1..N, h = (Max − Min)/(N + 1)
	Periodic             // Min + i·h, i = 0..N−1, h = (Max − Min)/N
	Time                 // Min + i·h, i = 1..N, h = (Max − Min)/N
)

// Face is the condition Value·u + Slope·u_x = Data, where u_x is the plain
// derivative across the face. The formulas do not depend on the face's axis.
// A Dirichlet face has Value 1 and Slope 0; a Neumann face, 0 and 1.
type Face struct {
	Value, Slope, Data *formula.Expr
	// Key is where the condition was written, such as "boundary.default".
	Key string
}

// Dirichlet reports whether the face gives u alone.
func (f Face) Dirichlet() bool { return IsZero(f.Slope) }

// Neumann reports whether the face gives the derivative alone.
func (f Face) Neumann() bool { return IsZero(f.Value) }

// Axis is one side of the box.
type Axis struct {
	Name     string
	Min, Max float64
	Bits     int
	Kind     Kind
	// Faces are at Min and at Max. Only Interior axes have them.
	Faces [2]Face
}

// Points returns N, the number of unknowns along the axis.
func (a Axis) Points() float64 { return math.Ldexp(1, a.Bits) }

// Step returns the mesh width.
func (a Axis) Step() float64 {
	if a.Kind == Interior {
		return (a.Max - a.Min) / (a.Points() + 1)
	}
	return (a.Max - a.Min) / a.Points()
}

// Origin returns the first grid point.
func (a Axis) Origin() float64 {
	if a.Kind == Periodic {
		return a.Min
	}
	return a.Min + a.Step()
}

// End returns Min for side 0 and Max for side 1.
func (a Axis) End(side int) float64 { return [2]float64{a.Min, a.Max}[side] }

// Model is a problem in the form that solvers take. Variable i of every
// formula is Axes[i].
type Model struct {
	// Axes are in the order of the grid. Time, if there is any, is axis 0.
	Axes []Axis
	// Order is the order of the equation in time: 0, 1 or 2.
	Order int
	// Spatial is F in F = 0, u_t = F or u_tt = F, by Order. Its derivatives are
	// of second order at most and in space alone, except that for Order 2 it
	// may hold u_t. The argument of a Diff holds no further Diff.
	Spatial *formula.Expr
	// Initial and InitialRate are u and u_t at the start, as Order needs them.
	// They do not depend on time.
	Initial, InitialRate *formula.Expr
}

// Names returns the names of the axes.
func (m *Model) Names() []string {
	names := make([]string, len(m.Axes))
	for i, a := range m.Axes {
		names[i] = a.Name
	}
	return names
}

// FirstSpace returns the index of the first space axis.
func (m *Model) FirstSpace() int { return min(m.Order, 1) }

// IsZero reports whether e is the constant 0.
func IsZero(e *formula.Expr) bool {
	v, ok := e.Constant()
	return ok && v == 0
}

// Pin returns e with one axis fixed at a coordinate.
func Pin(e *formula.Expr, axis int, at float64) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.Kind == formula.Variable && n.Axis == axis {
			return formula.Num(at)
		}
		return nil
	})
}
