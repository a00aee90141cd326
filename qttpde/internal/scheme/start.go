package scheme

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// derived returns a system with the same unknowns and other rows. The function
// is told the axis across the face of a row, or inside or onEdge.
func (s *System) derived(replace func(k, axis int, row Balance) Balance) *System {
	rows := func(axis int, old []Balance) (rows []Balance) {
		for k, row := range old {
			rows = append(rows, replace(k, axis, row))
		}
		return rows
	}
	d := *s
	d.Unknowns, d.Upwinded = slices.Clone(s.Unknowns), false
	d.Rows, d.Edge, d.Faces = rows(inside, s.Rows), rows(onEdge, s.Edge), make([][2][]Balance, len(s.Faces))
	for a, pair := range s.Faces {
		d.Faces[a] = [2][]Balance{rows(a, pair[0]), rows(a, pair[1])}
	}
	d.findFloating()
	return &d
}

// The places of a row that are no face.
const (
	onEdge = -1
	inside = -2
)

func holds(e *formula.Expr, k int) bool {
	return slices.ContainsFunc(model.Atoms(model.Expand(e)), func(atom *formula.Expr) bool { return atom.Field == k })
}

// Start returns the system of which one step, from the initial values, makes
// them consistent: it keeps what is stored and solves the rows without a time
// derivative.
func (s *System) Start() *System {
	return s.derived(func(k, axis int, row Balance) Balance {
		switch {
		case s.Unknowns[k].Multiplier || row.Algebraic() && s.holdsMultiplier(row.Implicit):
			return Balance{row.Key, formula.Field(k), zero(), zero()}
		case !row.Algebraic() && (axis == inside || holds(row.Stored, k)):
			return Balance{row.Key, row.Stored, zero(), zero()}
		case axis == inside || row.Algebraic() && holds(row.Implicit, k):
			return row
		}
		// The row bears on what is stored, and fixes this unknown only through time.
		return Extrapolating(k)
	})
}

// Harmonic returns the system whose solution is smooth and meets the simple
// conditions. Newton starts there, because zero would put a jump at every face.
func (s *System) Harmonic() *System {
	own := func(k int, row Balance) bool {
		atoms := atomsOf(row)
		return isLinear(row.Drive()) && len(atoms) > 0 && formula.IsZero(row.Force) &&
			!slices.ContainsFunc(atoms, func(atom *formula.Expr) bool { return atom.Field != k || len(atom.Wrt) > 1 || atom.Shift != 0 })
	}
	anchored := make([]bool, len(s.Unknowns))
	s.derived(func(k, axis int, row Balance) Balance {
		anchored[k] = anchored[k] || axis != inside && own(k, row) && !formula.IsZero(formula.Partial(row.Drive(), formula.Field(k)))
		return row
	})
	return s.derived(func(k, axis int, row Balance) Balance {
		var terms []*formula.Expr
		for _, a := range s.Axes.Space() {
			switch length := s.Axes[a].Length(); axis {
			case inside:
				terms = append(terms, formula.Product(formula.Num(length*length), formula.Field(k, a, a)))
			case onEdge:
				terms = append(terms, formula.Product(s.Axes.Normal(a), formula.Field(k, a)))
			case a:
				terms = append(terms, formula.Field(k, a))
			}
		}
		switch {
		case axis != inside && own(k, row) && anchored[k]:
			return row
		case axis == inside && !anchored[k]:
			terms = append(terms, formula.Negate(formula.Field(k)))
		}
		if axis == inside {
			return Balance{row.Key, zero(), formula.Sum(terms...), zero()}
		}
		return algebraic(row.Key, formula.Sum(terms...))
	})
}

// addPseudoTime gives each nonlinear equation a time derivative of the sign that
// makes it diffuse, in units in which its slowest mode decays at the rate 1.
func (s *System) addPseudoTime() {
	for k, row := range s.Rows {
		if !isLinear(row.Drive()) && !s.Unknowns[k].Multiplier {
			scales := s.rowScales(k)
			s.Rows[k].Stored = formula.Product(formula.Num(scales.Sign*scales.Decay), formula.Field(k))
		}
	}
}

// Guards lists the formulas that must keep their sign from one iterate to the
// next: divisors, and the arguments of roots and logarithms. A step that changes
// one has crossed a pole or left a domain.
func (s *System) Guards() (guards []*formula.Expr) {
	for _, row := range s.AllRows() {
		formula.Walk(row.Drive(), func(n *formula.Expr) bool {
			g := guardOf(n)
			if g != nil && g.HasUnknown() && orderOf(g) == 0 && g.AxisSet()>>len(s.Axes) == 0 &&
				!slices.ContainsFunc(guards, func(known *formula.Expr) bool { return known.ID() == g.ID() }) {
				guards = append(guards, g)
			}
			return n.HasUnknown() && !(n.Kind == formula.Call && n.Func.Op() == formula.Gate)
		})
	}
	return guards
}

func guardOf(n *formula.Expr) *formula.Expr {
	if n.Kind == formula.Pow {
		if p, constant := n.Args[1].Constant(); !constant || p < 0 || p != math.Trunc(p) {
			return n.Args[0]
		}
	}
	if n.Kind != formula.Call {
		return nil
	}
	switch x := n.Args[0]; n.Func.Op() {
	case formula.Log, formula.Sqrt:
		return x
	case formula.Asin, formula.Acos:
		return minus(formula.Num(1), formula.Power(x, formula.Num(2)))
	case formula.Tan:
		return formula.Cos.Of(x)
	}
	return nil
}

// Slope returns the coefficient of an atom in the linearisation of e: its
// derivative for Newton's method. For Picard's, the highest derivative in each
// product stays unknown and the other factors are frozen.
func Slope(e, atom *formula.Expr, picard bool) *formula.Expr {
	if !picard {
		return formula.Partial(e, atom)
	}
	var slopes []*formula.Expr
	for _, summand := range summands(e) {
		var live *formula.Expr
		for _, factor := range formula.Operands(summand, formula.Mul) {
			if _, whole := WholePower(factor); whole {
				factor = factor.Args[0]
			}
			isAtom := factor.Kind == formula.Unknown || factor.Kind == formula.Diff
			if isAtom && (live == nil || orderOf(factor) > orderOf(live)) {
				live = factor
			}
		}
		if live != nil && live.ID() == atom.ID() {
			slopes = append(slopes, formula.Product(summand, inverse(atom)))
		}
	}
	return formula.Sum(slopes...)
}

// WholePower returns the exponent of a power that a few products can form.
func WholePower(e *formula.Expr) (int, bool) {
	if e.Kind != formula.Pow {
		return 0, false
	}
	p, constant := e.Args[1].Constant()
	return int(p), constant && p == math.Floor(p) && p >= 2 && p <= 8
}
