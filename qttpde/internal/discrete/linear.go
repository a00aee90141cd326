package discrete

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// LinearPart returns the terms of the equation that are linear, with its source.
func (f *Frame) LinearPart() Affine {
	return f.once(part{}, func(f *Frame) Affine { return f.assemble(site{}, f.terms, f.source) })
}

// assemble returns source + Σ terms at a site.
func (f *Frame) assemble(s site, terms []model.Term, source *formula.Expr) Affine {
	role := sourceRole
	if s.place != nodes {
		role = coefficientRole
	}
	parts := []Affine{{B: f.spread(s, f.known(s, source, role))}}
	for _, t := range terms {
		var atom Affine
		if t.Atom.Kind == formula.Unknown {
			atom = f.derivative(s, t.Atom)
		} else {
			atom = f.divergence(t.Atom, func(s site, flux *formula.Expr) Affine {
				terms, source, _ := model.Linear(flux)
				return f.assemble(s, terms, source)
			})
		}
		parts = append(parts, f.times(s, t.Coefficient, atom))
	}
	return f.addLoads(s, parts...)
}

// times multiplies a map by a known function at a site.
func (f *Frame) times(s site, coefficient *formula.Expr, m Affine) Affine {
	scale, varying := formula.Coefficient(coefficient)
	if _, constant := varying.Constant(); !constant {
		m = f.after(f.Diagonal(f.spread(s, f.known(s, varying, coefficientRole))), m)
	}
	return m.scaled(scale)
}

// Symmetric reports whether the operator of the equation, times RowWeights, is
// symmetric by its form.
func (f *Frame) Symmetric() bool {
	if !f.Linear() {
		return false
	}
	for _, axis := range f.Model.Axes {
		if !uniformClosure(axis) {
			return false
		}
	}
	return !slices.ContainsFunc(f.terms, func(t model.Term) bool { return !f.symmetric(t) })
}

func (f *Frame) symmetric(t model.Term) bool {
	plain := func(a int) bool {
		axis := f.Model.Axes[a]
		return axis.Kind == model.Periodic || axis.Faces[0].Dirichlet() && axis.Faces[1].Dirichlet()
	}
	wrt := t.Atom.Wrt
	switch {
	case t.Atom.Kind == formula.Diff:
		a := t.Atom.Axis
		inner, _, _ := model.Linear(t.Atom.Args[0])
		return plain(a) && !t.Coefficient.DependsOn(a) && len(inner) == 1 && slices.Equal(inner[0].Atom.Wrt, []int{a})
	case len(wrt) == 2:
		return !t.Coefficient.DependsOn(wrt[0]) && !t.Coefficient.DependsOn(wrt[1]) &&
			(wrt[0] == wrt[1] || plain(wrt[0]) && plain(wrt[1]))
	}
	return len(wrt) == 0
}
