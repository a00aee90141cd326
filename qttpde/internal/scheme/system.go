// Package scheme turns a model into difference equations. It knows nothing of
// how fields are stored.
//
// Every problem becomes a system of first order in time and of second order at
// most in space, by adding unknowns: u_tt gains v = u_t, and u_xxxx gains
// w = u_xx. Each row of it is a [Balance],
//
//	d(Stored)/dt = Force + Implicit,
//
// which one step of length k turns into
//
//	(Stored¹ − Stored⁰)/k = θ·Force¹ + (1 − θ)·Force⁰ + Implicit¹.
//
// Derivatives in space are central differences on the grid points and the
// faces. The values on a face are unknowns too: its conditions give some of
// their rows, and the equations, in one-sided differences, give the rest.
package scheme

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Role says why an unknown is in a system.
type Role uint8

// The roles.
const (
	Declared  Role = iota // a field of the model
	Rate                  // the time derivative of another unknown
	Auxiliary             // a part of an equation, named to lower its order
)

// Unknown is one real function that is solved for.
type Unknown struct {
	Role Role
	// Of is the unknown whose time derivative a Rate is.
	Of int
	// Initial is the value at the start, or where the iteration starts.
	Initial model.Given
	// Multiplier says that the unknown's own equation does not hold it, as with a
	// pressure. In time it belongs to the middle of each step.
	Multiplier bool
	// Floating says that the unknown is fixed only up to a constant.
	Floating bool
}

// Balance is one row of a system. Any part may be zero, and none is nil.
//
// In an eigenproblem the eigenvalue takes the place of d/dt. In any other
// steady problem, Stored is what pseudo-time would advance.
type Balance struct {
	Key                     string
	Stored, Force, Implicit *formula.Expr
}

func algebraic(key string, residual *formula.Expr) Balance {
	return Balance{key, zero(), zero(), residual}
}

// Algebraic reports whether the row has no time derivative.
func (b Balance) Algebraic() bool { return formula.IsZero(b.Stored) }

// Parts returns Stored, Force and Implicit.
func (b Balance) Parts() [3]*formula.Expr { return [3]*formula.Expr{b.Stored, b.Force, b.Implicit} }

// Drive returns the right-hand side, Force + Implicit.
func (b Balance) Drive() *formula.Expr { return formula.Sum(b.Force, b.Implicit) }

func (b Balance) mapped(f func(*formula.Expr) *formula.Expr) Balance {
	return Balance{b.Key, f(b.Stored), f(b.Force), f(b.Implicit)}
}

// System is the difference equations of a model. Each list of rows has one for
// each unknown, in the order of the unknowns.
type System struct {
	Model *model.Model
	Axes  model.Box
	// Unknowns start with the fields of the model.
	Unknowns []Unknown
	// Rows hold at the grid points.
	Rows []Balance
	// Faces has the rows of each face, or nil where there is none to solve for.
	Faces [][2][]Balance
	// Edge has the rows on the edge of the region.
	Edge []Balance
	// Upwinded says that some flux is taken from the upwind side.
	Upwinded bool
	// Theta is the weight of the new time level, after the first DampedSteps
	// steps, which use backward Euler.
	Theta       float64
	DampedSteps int

	options Options
	// edgeSamples are scattered points of the edge.
	edgeSamples [][]float64
}

// Options choose among the schemes.
type Options struct {
	// BackwardEuler replaces Crank–Nicolson.
	BackwardEuler bool
	// Central keeps every flux from being upwinded.
	Central bool
}

// dampedSteps is how many steps of backward Euler damp a rough start. Two are
// the fewest that keep Crank–Nicolson's second order (Rannacher, 1984).
const dampedSteps = 2

// New returns the difference equations of a model, or a [model.Error].
func New(m *model.Model, o Options) (*System, error) {
	b := &builder{
		System:  &System{Model: m, Axes: m.Axes, Faces: make([][2][]Balance, len(m.Axes)), Theta: 1, options: o},
		defined: map[formula.ID]int{}, rates: map[int]int{}, constraints: map[int]Balance{},
	}
	for _, step := range []func() error{b.declare, b.balanceEquations, b.pairEquations, b.closeFaces, b.checkStart} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s := b.System
	if s.Axes.Evolves() && !o.Central {
		s.upwind()
	}
	for k, row := range s.Rows {
		s.Rows[k] = row.mapped(plainWherePossible)
	}
	s.findFloating()
	if s.Axes.Evolves() && !o.BackwardEuler {
		if s.Theta = 0.5; s.roughStart() {
			s.DampedSteps = dampedSteps
		}
	}
	if !s.Axes.Evolves() && !m.Spectral {
		s.addPseudoTime()
	}
	return s, nil
}

// On returns the same scheme on other axes, which differ only in their bits.
func (s *System) On(axes model.Box) (*System, error) { return New(s.Model.On(axes), s.options) }

// Of returns the same scheme for a model that is derived from its own.
func (s *System) Of(m *model.Model) (*System, error) {
	other, err := New(m, s.options)
	if err == nil {
		other.DampedSteps = s.DampedSteps
	}
	return other, err
}

// builder holds what is known of a system while it is made.
type builder struct {
	*System
	// defined finds the unknown that was added for a formula, and rates the one
	// that was added for the time derivative of an unknown.
	defined map[formula.ID]int
	rates   map[int]int
	// constraints has the row of each multiplier as it was before it was stabilised.
	constraints map[int]Balance
	// timeOrder is the highest time derivative of each field.
	timeOrder []int
}

func (b *builder) add(u Unknown, row func(k int) Balance) int {
	k := len(b.Unknowns)
	b.Unknowns = append(b.Unknowns, u)
	b.Rows = append(b.Rows, row(k))
	return k
}

// AllRows lists the rows at the grid points, on the faces and on the edge.
func (s *System) AllRows() []Balance {
	rows := slices.Concat(s.Rows, s.Edge)
	for _, pair := range s.Faces {
		rows = slices.Concat(rows, pair[0], pair[1])
	}
	return rows
}

// Linear reports whether every row is linear in the unknowns.
func (s *System) Linear() bool {
	return !slices.ContainsFunc(s.AllRows(), func(b Balance) bool { return !isLinear(b.Drive()) })
}

// Autonomous reports whether the derivatives of the rows by the unknowns hold
// no time of their own.
func (s *System) Autonomous() bool {
	return !s.Axes.Evolves() || !slices.ContainsFunc(s.AllRows(), func(b Balance) bool {
		terms, _, nonlinear := model.Split(b.Drive())
		return nonlinear.DependsOn(0) || b.Stored.DependsOn(0) ||
			slices.ContainsFunc(terms, func(t model.Term) bool { return t.Coefficient.DependsOn(0) || t.Atom.DependsOn(0) })
	})
}

// Uniform reports whether the rows at the grid points are linear with constant
// coefficients, and hold neither first nor mixed derivatives.
func (s *System) Uniform() bool {
	return !slices.ContainsFunc(s.Rows, func(b Balance) bool {
		terms, _, linear := model.Linear(formula.Sum(b.Stored, b.Drive()))
		return !linear || slices.ContainsFunc(terms, func(t model.Term) bool {
			wrt := t.Atom.Wrt
			return t.Coefficient.Kind != formula.Number || t.Atom.Kind == formula.Diff || len(wrt) == 1 || len(wrt) == 2 && wrt[0] != wrt[1]
		})
	})
}

// Waves reports whether some field has a second derivative in time.
func (s *System) Waves() bool {
	return slices.ContainsFunc(s.Unknowns, func(u Unknown) bool { return u.Role == Rate && u.Initial.Formula != nil })
}

// Constrained reports whether some unknown is a multiplier.
func (s *System) Constrained() bool {
	return slices.ContainsFunc(s.Unknowns, func(u Unknown) bool { return u.Multiplier })
}

func (s *System) findFloating() {
	held := make([]bool, len(s.Unknowns))
	for _, row := range s.AllRows() {
		for _, atom := range atomsOf(row) {
			k := atom.Field
			held[k] = held[k] || len(atom.Wrt) == 0 && row.Implicit.ID() != Extrapolating(k).Implicit.ID()
		}
	}
	for k := range s.Unknowns {
		s.Unknowns[k].Floating = !held[k]
	}
}

func zero() *formula.Expr { return formula.Num(0) }

func inverse(e *formula.Expr) *formula.Expr { return formula.Power(e, formula.Num(-1)) }

func minus(a, b *formula.Expr) *formula.Expr { return formula.Sum(a, formula.Negate(b)) }

func isLinear(e *formula.Expr) bool {
	_, _, linear := model.Linear(e)
	return linear
}

// atomsOf lists the unknowns and derivatives in a row, with every Diff carried out.
func atomsOf(b Balance) []*formula.Expr {
	return slices.Concat(model.Atoms(model.Expand(b.Stored)), model.Atoms(model.Expand(b.Drive())))
}

// orderAlong returns how often an Unknown node is differentiated along an axis.
func orderAlong(atom *formula.Expr, axis int) (order int) {
	for _, a := range atom.Wrt {
		if a == axis {
			order++
		}
	}
	return order
}

// mapAtoms replaces the Unknown nodes of e for which replace does not return nil.
func mapAtoms(e *formula.Expr, replace func(atom *formula.Expr) *formula.Expr) *formula.Expr {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		switch {
		case !n.HasUnknown():
			return n
		case n.Kind == formula.Unknown:
			return replace(n)
		}
		return nil
	})
}
