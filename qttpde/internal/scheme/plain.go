package scheme

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Robin is the condition Value·u + Slope·u_x = Data on one unknown, where u_x
// is the plain derivative across the face. The formulas do not depend on the
// face's axis. A Dirichlet face has Value 1 and Slope 0; a Neumann face, 0 and 1.
type Robin struct{ Value, Slope, Data *formula.Expr }

// Dirichlet reports whether the condition gives the unknown alone.
func (r Robin) Dirichlet() bool { return formula.IsZero(r.Slope) }

// Neumann reports whether the condition gives the derivative alone.
func (r Robin) Neumann() bool { return formula.IsZero(r.Value) }

// Uniform reports whether the coefficients are constant.
func (r Robin) Uniform() bool { return r.Value.AxisSet()|r.Slope.AxisSet() == 0 }

// Robin returns the row of unknown k on a face, if it has that form.
func (s *System) Robin(k, axis, side int) (Robin, bool) {
	rows := s.Faces[axis][side]
	if rows == nil || !rows[k].Algebraic() {
		return Robin{}, false
	}
	return plain(rows[k].Drive(), k, axis)
}

func plain(residual *formula.Expr, k, axis int) (Robin, bool) {
	terms, source, linear := model.Linear(residual)
	r := Robin{zero(), zero(), formula.Negate(source)}
	for _, t := range terms {
		switch t.Atom.ID() {
		case formula.Field(k).ID():
			r.Value = t.Coefficient
		case formula.Field(k, axis).ID():
			r.Slope = t.Coefficient
		default:
			return r, false
		}
	}
	switch {
	case !linear || len(terms) == 0:
		return r, false
	case r.Dirichlet():
		r.Value, r.Data = formula.Num(1), formula.Product(r.Data, inverse(r.Value))
	case r.Neumann():
		r.Slope, r.Data = formula.Num(1), formula.Product(r.Data, inverse(r.Slope))
	}
	return r, true
}

// Reaches reports whether a difference or a mean along an axis reads unknown k,
// so that its values on the faces of that axis matter.
func (s *System) Reaches(k, axis int) (reaches bool) {
	for _, row := range s.Rows {
		for _, e := range row.Parts() {
			for _, atom := range model.Atoms(e) {
				if atom.Kind != formula.Diff {
					reaches = reaches || atom.Field == k && slices.Contains(atom.Wrt, axis)
					continue
				}
				reaches = reaches || slices.ContainsFunc(model.Atoms(atom.Args[0]), func(inner *formula.Expr) bool {
					return inner.Field == k && (atom.Axis == axis || slices.Contains(inner.Wrt, axis))
				})
			}
		}
	}
	return reaches
}

// SmoothAtFaces reports whether the rows of an axis leave no layer at its faces
// and no wave that alternates from point to point. A first difference without a
// second one does, and so does the term that stabilises a constraint.
func (s *System) SmoothAtFaces(axis int) bool {
	return !slices.ContainsFunc(s.orders()[axis], func(orders []int) bool { return slices.Max(orders) == 1 }) && !s.Constrained()
}

// ClosesCorners reports whether the conditions of an axis also give unknown k
// where its faces meet those of other axes. Of several such axes the first
// does; if there is none, the value is extrapolated.
func (s *System) ClosesCorners(k, axis int) bool {
	for side := range 2 {
		if r, ok := s.Robin(k, axis, side); !ok || !r.Uniform() {
			return false
		}
	}
	return true
}
