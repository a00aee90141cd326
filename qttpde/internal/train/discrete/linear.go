package discrete

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// LinearPart returns the terms of a formula that are linear, with its source.
func (f *Frame) LinearPart(e *formula.Expr) Affine {
	// The site is one that no atom has, so that a bare atom is no clash.
	return f.once(part{site{axis: -1}, e.ID()}, func(f *Frame) Affine { return f.assemble(site{}, f.row(e).terms, f.row(e).source) })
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
		m = f.After(f.Diagonal(f.spread(s, f.known(s, varying, coefficientRole))), m)
	}
	return m.Scaled(scale)
}

// Symmetric reports whether a formula in one unknown is linear, and its operator
// times RowWeights symmetric by its form.
func Symmetric(s *scheme.System, e *formula.Expr) bool {
	terms, _, linear := model.Linear(e)
	if !linear || slices.ContainsFunc(terms, func(t model.Term) bool { return !symmetric(s, t) }) {
		return false
	}
	return !slices.ContainsFunc(s.Axes.Space(), func(a int) bool { return s.Reaches(0, a) && !closes(s, 0, a) })
}

func symmetric(s *scheme.System, t model.Term) bool {
	plain := func(a int) bool { return fixedEnds(s, 0, a) }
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
