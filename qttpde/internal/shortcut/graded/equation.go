package graded

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

const maxAxes = 3

// form is what a term does to u along its own axis. Along the others it leaves
// u as it is.
type form uint8

const (
	value     form = iota // u
	slope                 // the central difference
	curvature             // the second difference
	fluxSlope             // the difference of the coefficient times u_x
	fluxValue             // the difference of the coefficient times u
	endValue              // u, in the row next to a face
	endSlope              // the difference from that row inwards, in that row
)

// term is one part of the equation. Those that take differences leave out the
// rows next to the faces of their axis, which have terms of their own.
type term struct {
	form       form
	axis, side int
	// load says that the term acts on the constant 1, and not on u.
	load        bool
	scale       float64
	coefficient *formula.Expr
	data        *coefficient
}

func (t term) onFace() bool { return t.form >= endValue }

func (t term) atHalves() bool { return t.form == fluxSlope || t.form == fluxValue }

// equation is Σ terms = 0, scaled so that the second derivatives are positive operators.
type equation struct {
	*model.Model
	terms []term
	// diffusion is the coefficient of each axis's second derivative.
	diffusion []term
	// drain is what the source gains from a constant, if the problem is floating.
	drain *term
	// rowWeights multiply the rows next to each face. They make the one-sided
	// closure symmetric, without which a projection of it can be singular.
	rowWeights [][2]float64
}

func analyse(m *model.Model) (*equation, bool) {
	terms, source, linear := model.Linear(m.Spatial)
	if !linear || m.Order > 0 || len(m.Axes) > maxAxes || slices.ContainsFunc(m.Axes, func(a model.Axis) bool { return a.Bits < 3 }) {
		return nil, false
	}
	e := &equation{Model: m, rowWeights: make([][2]float64, len(m.Axes))}
	for a, axis := range m.Axes {
		for side, face := range axis.Faces {
			if e.rowWeights[a][side] = 1; axis.Kind == model.Interior && !face.Dirichlet() {
				e.rowWeights[a][side] = 1 / max(1-model.Sample(m, e.closure(a, side).byInner).Mean(), 0.25)
			}
		}
	}
	factor := multiplier(m, terms)
	e.addValue(formula.Product(factor, source), true)
	for _, t := range terms {
		if !e.addTerm(formula.Product(factor, t.Coefficient), t.Atom) {
			return nil, false
		}
	}
	if m.Floating() {
		scale, rest := formula.Coefficient(factor)
		e.drain = &term{scale: math.Abs(scale), coefficient: rest}
	}
	return e, e.findDiffusion()
}

// secondAxis returns the axis along which an atom is a second derivative.
func secondAxis(atom *formula.Expr) (int, bool) {
	if atom.Kind == formula.Diff {
		return atom.Axis, true
	}
	if len(atom.Wrt) == 2 && atom.Wrt[0] == atom.Wrt[1] {
		return atom.Wrt[0], true
	}
	return 0, false
}

// multiplier returns a factor for the equation that makes it positive and, if
// one can, puts it in divergence form.
func multiplier(m *model.Model, terms []model.Term) *formula.Expr {
	candidates := []*formula.Expr{formula.Num(1)}
	for _, t := range terms {
		if _, ok := secondAxis(t.Atom); ok {
			candidates = append(candidates, inverse(t.Coefficient))
		}
	}
	factor := candidates[max(0, slices.IndexFunc(candidates, func(f *formula.Expr) bool {
		return !slices.ContainsFunc(terms, func(t model.Term) bool {
			a, ok := secondAxis(t.Atom)
			return ok && formula.Product(f, t.Coefficient).DependsOn(a)
		})
	}))]
	second, _ := m.Coefficient(0, 0)
	return times(-math.Copysign(1, model.Sample(m, formula.Product(factor, second)).Mean()), factor)
}

func inverse(e *formula.Expr) *formula.Expr { return formula.Power(e, formula.Num(-1)) }

func times(s float64, es ...*formula.Expr) *formula.Expr {
	return formula.Product(append(es, formula.Num(s))...)
}

func (e *equation) add(t term, coefficient *formula.Expr) {
	if model.IsZero(coefficient) {
		return
	}
	t.scale, t.coefficient = formula.Coefficient(coefficient)
	e.terms = append(e.terms, t)
}

func (e *equation) addValue(c *formula.Expr, load bool) { e.add(term{form: value, load: load}, c) }

func (e *equation) addTerm(c, atom *formula.Expr) bool {
	a, second := secondAxis(atom)
	switch {
	case atom.Kind == formula.Diff:
		terms, source, _ := model.Linear(atom.Args[0])
		for _, t := range terms {
			f := fluxValue
			if slices.Equal(t.Atom.Wrt, []int{a}) {
				f = fluxSlope
			} else if len(t.Atom.Wrt) > 0 {
				return false
			}
			e.addDifference(term{form: f, axis: a}, formula.Product(c, t.Coefficient))
		}
		e.addDifference(term{form: fluxValue, axis: a, load: true}, formula.Product(c, source))
		return !c.DependsOn(a)
	case second && c.DependsOn(a):
		e.addDifference(term{form: curvature, axis: a}, c)
	case second:
		e.addDifference(term{form: fluxSlope, axis: a}, c)
	case len(atom.Wrt) == 1:
		e.addDifference(term{form: slope, axis: atom.Wrt[0]}, c)
	case len(atom.Wrt) == 0:
		e.addValue(c, false)
	default:
		return false
	}
	return true
}

// closure gives the difference from a face to the row next to it, in terms of u
// in that row and the difference from there inwards.
type closure struct{ byValue, byInner, known *formula.Expr }

func (e *equation) closure(a, side int) closure {
	face := e.Axes[a].Faces[side]
	inward := times(float64(1-2*side), face.Slope)
	over := inverse(formula.Sum(times(1.5, inward), times(-e.Axes[a].Step(), face.Value)))
	return closure{times(-1, face.Value, over), times(0.5, inward, over), times(1, face.Data, over)}
}

// addDifference adds a term that takes differences, and its rows next to the faces.
func (e *equation) addDifference(t term, c *formula.Expr) {
	e.add(t, c)
	axis := e.Axes[t.axis]
	for side := 0; side < 2 && axis.Kind == model.Interior; side++ {
		h, sign, weight := axis.Step(), float64(1-2*side), e.rowWeights[t.axis][side]
		// row adds the coefficient, some steps from the face, times a combination
		// of u and its inner and outer differences.
		row := func(steps, u, inner, outer float64) {
			c, closed := model.Pin(c, t.axis, axis.End(side)+sign*steps*h), e.closure(t.axis, side)
			end := term{form: endValue, axis: t.axis, side: side, load: t.load}
			if e.add(end, times(u, c)); t.load {
				return
			}
			e.add(end, times(outer, c, closed.byValue))
			end.form = endSlope
			e.add(end, times(inner, c))
			e.add(end, times(outer, c, closed.byInner))
			end.form, end.load = endValue, true
			e.add(end, times(outer, c, closed.known))
		}
		// Summed by parts, a flux term already holds its inner flux once.
		switch extra := weight - 1; t.form {
		case slope:
			row(1, 0, sign*weight/2, sign*weight/2)
		case curvature:
			row(1, 0, weight/h, -weight/h)
		case fluxSlope:
			row(1.5, 0, extra/h, 0)
			row(0.5, 0, 0, -weight/h)
		case fluxValue:
			row(1.5, sign*extra/h, sign*extra/2, 0)
			row(0.5, -sign*weight/h, 0, sign*weight/2)
		}
	}
}

// findDiffusion reports whether the equation is elliptic, as far as samples show.
func (e *equation) findDiffusion() bool {
	for a := range e.Axes {
		var parts []*formula.Expr
		found := term{axis: a}
		for _, t := range e.terms {
			if t.axis == a && (t.form == fluxSlope || t.form == curvature) {
				parts, found.form = append(parts, times(-t.scale, t.coefficient)), t.form
			}
		}
		total := formula.Sum(parts...)
		if slices.Min(model.Sample(e.Model, total)) <= 0 {
			return false
		}
		found.scale, found.coefficient = formula.Coefficient(total)
		e.diffusion = append(e.diffusion, found)
	}
	return true
}
