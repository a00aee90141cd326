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
	// With a smaller share of the box, rounding leaves the corners singular. The term
	// that it scales is itself of order h², so the solution does not notice.
	const least = 1.0 / (1 << 16)
	for _, a := range b.Axes.Space() {
		if f.axis == a || f.axis == onEdge {
			step = max(step, b.Axes[a].Step(), least*b.Axes[a].Length())
		}
	}
	return step
}

// conserving returns a condition in which a flux of the equations, if it holds one,
// is extrapolated from the two nearest half points. What leaves the first cells is
// then what the condition says, so nothing leaks through a closed wall. For a plain
// derivative that is the one-sided difference itself.
func (b *builder) conserving(f *boundary, c Balance) Balance {
	a := f.axis
	if a == onEdge || slices.ContainsFunc(model.Atoms(c.Drive()), func(atom *formula.Expr) bool {
		_, ok := plain(c.Drive(), atom.Field, a)
		return ok
	}) {
		return c
	}
	for _, row := range b.Rows {
		for _, diff := range model.Atoms(plainWherePossible(row.Drive())) {
			if diff.Kind != formula.Diff || diff.Axis != a {
				continue
			}
			flux, _ := SplitFlux(diff)
			share := shareOf(b.onFace(f, flux), c.Drive(), a)
			if share == nil {
				continue
			}
			terms := []*formula.Expr{formula.Negate(b.onFace(f, flux))}
			for half, weight := range []float64{1.5, -0.5} {
				inward := float64(1-2*f.side) * (float64(half) + 0.5) * b.Axes[a].Step()
				there := mapAtoms(model.Pin(flux, a, b.Axes[a].End(f.side)+inward), func(atom *formula.Expr) *formula.Expr { return formula.Shifted(atom, ShiftHalf+half) })
				terms = append(terms, formula.Product(formula.Num(weight), there))
			}
			c.Implicit = formula.Sum(c.Implicit, formula.Product(share, formula.Sum(terms...)))
			return c
		}
	}
	return c
}

// shareOf returns the known factor by which a flux accounts for every derivative
// along an axis in a condition, or nil if there is none.
func shareOf(flux, condition *formula.Expr, a int) (share *formula.Expr) {
	for _, atom := range slices.Concat(model.Atoms(flux), model.Atoms(condition)) {
		if atom.Kind == formula.Diff {
			return nil
		}
		if !slices.Contains(atom.Wrt, a) {
			continue
		}
		ratio := formula.Product(formula.Partial(condition, atom), inverse(formula.Partial(flux, atom)))
		if ratio.HasUnknown() || formula.IsZero(ratio) || formula.IsZero(formula.Partial(flux, atom)) || share != nil && share.ID() != ratio.ID() {
			return nil
		}
		share = ratio
	}
	return share
}
