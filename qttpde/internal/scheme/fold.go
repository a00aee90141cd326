package scheme

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// foldShare is the share of a step by which an equation joins a condition on a
// slope. At 1/8 the wall's formula weighs only the first and third points inside,
// the first far more, which keeps it stable.
const foldShare = 1.0 / 8

// fold brings unknown k into the conditions of a face if none of them holds it,
// as with the vorticity on a wall or the bending moment at a clamped edge.
//
// Such an unknown's equation says k = u_nn + …, and holds on the face too. A
// multiple of it is added to one condition on u: the one that removes a second or
// third derivative across the face, or else a small one of order h, as in Thom's
// formula. Without it the conditions bind only the points inside, twice over
// where two faces meet.
func (b *builder) fold(f *boundary, conditions []Balance, dropped []int) []Balance {
	conditions = slices.Clone(conditions)
	folded := make([]bool, len(conditions))
	for k := range b.Unknowns {
		if slices.ContainsFunc(conditions, func(c Balance) bool { return holds(formula.Sum(c.Stored, c.Drive()), k) }) {
			continue
		}
		for _, e := range dropped {
			row := model.Expand(b.Rows[e].Drive())
			if i, term := b.folding(f, conditions, folded, row, k); term != nil && b.Rows[e].Algebraic() {
				conditions[i].Implicit, folded[i] = b.onFace(f, minus(conditions[i].Implicit, term)), true
				break
			}
		}
	}
	return conditions
}

// folding returns which condition should take in a row that gives unknown k, and
// the term to take from it, or nil.
func (b *builder) folding(f *boundary, conditions []Balance, folded []bool, row *formula.Expr, k int) (int, *formula.Expr) {
	if formula.IsZero(formula.Partial(row, formula.Field(k))) || !formula.IsZero(b.across(f, row, k, 2)) {
		return 0, nil
	}
	for _, order := range []int{2, 3, 1} {
		for i, c := range conditions {
			for j := range b.Unknowns {
				own, curvature := b.across(f, model.Expand(c.Drive()), j, order), b.across(f, row, j, 2)
				if folded[i] || formula.IsZero(own) || formula.IsZero(curvature) || own.HasUnknown() || curvature.HasUnknown() {
					continue
				}
				factor := formula.Product(own, inverse(curvature))
				switch order {
				case 1:
					return i, formula.Product(formula.Num(foldShare*b.stepAcross(f)), factor, row)
				case 2:
					return i, formula.Product(factor, row)
				}
				var slopes []*formula.Expr
				for _, a := range b.Axes.Space() {
					slopes = append(slopes, formula.Product(factor, b.normal(f, a), formula.Derive(row, a)))
				}
				return i, formula.Sum(slopes...)
			}
		}
	}
	return 0, nil
}

// across returns the coefficient in e of the derivative of some order of unknown
// j along the outward normal.
func (b *builder) across(f *boundary, e *formula.Expr, j, order int) *formula.Expr {
	var terms []*formula.Expr
	for _, atom := range model.Atoms(e) {
		if atom.Field != j || len(atom.Wrt) != order || b.inTime(atom) > 0 {
			continue
		}
		factors := []*formula.Expr{formula.Partial(e, atom)}
		for _, a := range atom.Wrt {
			factors = append(factors, b.normal(f, a))
		}
		terms = append(terms, formula.Product(factors...))
	}
	return formula.Sum(terms...)
}

// normal returns one component of the outward normal.
func (b *builder) normal(f *boundary, a int) *formula.Expr {
	switch f.axis {
	case onEdge:
		return b.Axes.Normal(a)
	case a:
		return formula.Num(float64(2*f.side - 1))
	}
	return zero()
}

func (b *builder) stepAcross(f *boundary) (step float64) {
	for _, a := range b.Axes.Space() {
		if f.axis == a || f.axis == onEdge {
			step = max(step, b.Axes[a].Step())
		}
	}
	return step
}
