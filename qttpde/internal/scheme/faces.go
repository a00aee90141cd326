package scheme

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// The Shift of an atom outside a flux says that it is no plain difference.
const (
	// ShiftExtrapolated is that of [Extrapolated].
	ShiftExtrapolated = 1
	// ShiftHalf, in a row of a face, is the value or the derivative at the nearest
	// half point, and ShiftHalf + 1 that at the next.
	ShiftHalf = 2
	// ShiftUnresolved, on a second derivative, stands for minus the highest degree of
	// each polynomial along that axis. On the grid itself it is zero.
	ShiftUnresolved = 4
)

// Extrapolated returns what stands, in a row of a face, for the value of an
// unknown extrapolated from the points inside.
func Extrapolated(k int) *formula.Expr { return formula.Shifted(formula.Field(k), ShiftExtrapolated) }

// Extrapolating returns the row that sets an unknown to that value.
func Extrapolating(k int) Balance {
	return algebraic("boundary", minus(formula.Field(k), Extrapolated(k)))
}

// boundary is a face of the box or the edge of the region, while its rows are made.
type boundary struct {
	model.Face
	// axis is the one across a face, or onEdge.
	axis, side int
	// points are scattered over the part of it that the region reaches.
	points [][]float64
	// conditions are the rows of Face.Conditions.
	conditions []Balance
}

func (f *boundary) title() string {
	if f.axis == onEdge {
		return "the edge of the region"
	}
	return "the face " + f.Name
}

// closeFaces checks the conditions, and makes the rows of each face and of the edge.
func (b *builder) closeFaces() error {
	boundaries, err := b.boundaries()
	if err != nil {
		return err
	}
	// A condition may add a rate, so all are read before any row is made.
	for _, f := range boundaries {
		if err := b.readConditions(f); err != nil {
			return err
		}
	}
	if err := b.checkCounts(boundaries); err != nil {
		return err
	}
	orders := b.orders()
	b.stabilise()
	for _, f := range boundaries {
		rows, err := b.rowsOf(f, orders)
		if err != nil {
			return err
		}
		if f.axis == onEdge {
			b.Edge, b.edgeSamples = rows, f.points
		} else {
			b.Faces[f.axis][f.side] = rows
		}
	}
	return nil
}

// onFace returns e with the coordinate across a face fixed.
func (b *builder) onFace(f *boundary, e *formula.Expr) *formula.Expr {
	if f.axis == onEdge {
		return e
	}
	return model.Pin(e, f.axis, b.Axes[f.axis].End(f.side))
}

func (b *builder) readConditions(f *boundary) error {
	for _, c := range f.Conditions {
		c.Residual = b.onFace(f, c.Residual)
		if err := model.CheckFinite(model.Given{Key: c.Key, Formula: c.Residual}, " on "+f.title()); err != nil {
			return err
		}
		if !c.Residual.HasUnknown() {
			return model.Fault(c.Key, "the condition says nothing about %s on %s", b.subject(), f.title())
		}
		if atoms := model.Atoms(c.Residual); b.alwaysTakesOne() && f.axis != onEdge && !slices.ContainsFunc(atoms, func(atom *formula.Expr) bool {
			return len(atom.Wrt) == b.inTime(atom) || slices.Contains(atom.Wrt, f.axis)
		}) {
			return model.Fault(c.Key, "%s is a derivative along %s; the one across it is %s_n", b.Model.Text(atoms[0]), f.title(), b.subject())
		}
		unknowns := len(b.Unknowns)
		row, err := b.balance(c.Equation)
		if err != nil {
			return err
		}
		if len(b.Unknowns) > unknowns {
			return model.Fault(c.Key, "a condition must be linear in its time derivatives, with one factor for them all")
		}
		if b.Axes.Evolves() {
			row = b.multipliersImplicit(row)
		}
		f.conditions = append(f.conditions, row)
	}
	return nil
}

// subject names what the conditions are about.
func (b *builder) subject() string {
	switch {
	case b.Model.Complex:
		return "the real or the imaginary part of the fields"
	case len(b.Model.Fields) > 1:
		return "the fields"
	}
	return b.Model.Fields[0].Name
}

// part is where on a face one set of its conditions holds.
type part struct {
	holds []bool
	// points are those of the face that lie in it.
	points [][]float64
}

func (p part) count() (n int) {
	for _, holds := range p.holds {
		if holds {
			n++
		}
	}
	return n
}

// parts divides the points of a face by which conditions hold at them.
func (f *boundary) parts() (parts []part) {
	for _, point := range f.points {
		holds := make([]bool, len(f.Conditions))
		for i, c := range f.Conditions {
			holds[i] = c.Test.Eval(point) != 0
		}
		i := slices.IndexFunc(parts, func(p part) bool { return slices.Equal(p.holds, holds) })
		if i < 0 {
			i, parts = len(parts), append(parts, part{holds: holds})
		}
		parts[i].points = append(parts[i].points, point)
	}
	return parts
}

// rowsOf returns the rows of a face. Where its conditions change along it, each
// row is a sum over the parts, of which the first takes whatever no other does.
func (b *builder) rowsOf(f *boundary, orders [][][]int) ([]Balance, error) {
	var rows []Balance
	for _, p := range f.parts() {
		var active []Balance
		var tests []*formula.Expr
		for i, c := range f.Conditions {
			test := formula.Not(c.Test)
			if p.holds[i] {
				active, test = append(active, f.conditions[i]), c.Test
			}
			if !slices.ContainsFunc(tests, func(t *formula.Expr) bool { return t.ID() == test.ID() }) {
				tests = append(tests, test)
			}
		}
		own, err := b.complete(f, active, orders)
		if err != nil {
			return nil, err
		}
		test := b.onFace(f, formula.Product(tests...))
		for k, other := range rows {
			own[k] = Balance{own[k].Key, either(test, own[k].Stored, other.Stored), either(test, own[k].Force, other.Force), either(test, own[k].Implicit, other.Implicit)}
		}
		rows = own
	}
	return rows, nil
}

func either(test, a, b *formula.Expr) *formula.Expr {
	if a.ID() == b.ID() {
		return a
	}
	return formula.Where(test, a, b)
}

// complete adds to the conditions as many equations as give each unknown a row.
// It takes those with the fewest derivatives across the face, which need no
// condition or whose characteristics leave through it.
func (b *builder) complete(f *boundary, conditions []Balance, orders [][][]int) ([]Balance, error) {
	n := len(b.Unknowns)
	var claims [][]float64
	for _, c := range conditions {
		claims = append(claims, b.conditionClaims(c))
	}
	taken := make([]int, n)
	for _, k := range assign(len(conditions), n, func(i, k int) float64 { return claims[i][k] }) {
		taken[k] = 1
	}
	across := func(k int) (order int) {
		for a := range orders {
			if orders[a] != nil && (a == f.axis || f.axis == onEdge) {
				order = max(order, slices.Max(orders[a][k]))
			}
		}
		return order
	}
	equations := make([]int, n)
	for k := range equations {
		equations[k] = k
	}
	slices.SortStableFunc(equations, func(i, j int) int { return cmp.Or(across(i)-across(j), taken[i]-taken[j]) })
	rows := b.fold(f, conditions, equations[n-len(conditions):])
	for i, c := range rows {
		claims[i], rows[i] = b.conditionClaims(c), b.conserving(f, c)
	}
	for _, k := range equations[:n-len(conditions)] {
		row := b.Rows[k].mapped(func(e *formula.Expr) *formula.Expr { return b.onFace(f, model.Expand(e)) })
		if model.CheckFinite(model.Given{Formula: formula.Sum(row.Stored, row.Drive())}, "") != nil {
			// The equation is singular on this face, as 1/r is at r = 0.
			row = Extrapolating(k)
		}
		if plain, stabilised := b.constraints[k]; stabilised {
			// The term that stabilises it would, in one-sided differences, do the opposite.
			row = plain.mapped(func(e *formula.Expr) *formula.Expr { return b.onFace(f, model.Expand(e)) })
			if !slices.ContainsFunc(conditions, func(c Balance) bool { return holds(c.Drive(), k) }) {
				row = Extrapolating(k)
			}
		}
		if rate, ok := b.Integral(k); ok && !b.readsOnFace(rate, conditions) {
			// Differences in time of the face's data would only add ringing.
			row = Extrapolating(rate)
		}
		rows, claims = append(rows, row), append(claims, b.claims(row))
	}
	for i, c := range conditions {
		if slices.ContainsFunc(conditions[:i], func(other Balance) bool { return other.Drive().ID() == c.Drive().ID() }) {
			return nil, model.Fault(c.Key, "the condition is given twice on %s", f.title())
		}
	}
	return b.paired(rows, claims), nil
}

// readsOnFace reports whether any row needs the values of unknown k on a face.
func (s *System) readsOnFace(k int, conditions []Balance) bool {
	return slices.ContainsFunc(s.Axes.Space(), func(a int) bool { return s.Reaches(k, a) }) ||
		slices.ContainsFunc(conditions, func(c Balance) bool { return holds(formula.Sum(c.Stored, c.Drive()), k) })
}

// conditionClaims is claims for a condition. It outranks any equation, and above
// all claims an unknown that it gives outright.
func (s *System) conditionClaims(c Balance) []float64 {
	claims := s.claims(c)
	if atoms := atomsOf(c); len(atoms) == 1 && len(atoms[0].Wrt) == 0 {
		claims[atoms[0].Field] = 2 * claimOfStored
	}
	floats.Scale(claimOfStored, claims)
	return claims
}

// describe writes the coordinates of a point that a test depends on.
func (s *System) describe(point []float64, axes uint64) (text string) {
	for a, axis := range s.Axes {
		if axes>>a&1 != 0 {
			text += fmt.Sprintf(", %s = %.4g", axis.Name, point[a])
		}
	}
	if text == "" {
		return ""
	}
	return " at" + text[1:]
}
