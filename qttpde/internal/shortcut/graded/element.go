package graded

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

// block holds the matrices of a term on one element, one for each entry of its
// coefficient's factor.
type block struct {
	size int
	data []float64
}

// blocks returns the projection of a term on each element of one axis.
func (s *solver) blocks(t term, a int, m mesh) []block {
	f, form := t.data.factors[a], value
	if a == t.axis {
		form = t.form
	}
	if form >= endValue {
		// The coefficient does not vary along this axis.
		return []block{{1, withRows(1, f.end(cell{}, 0)).scaled(1 / m.Points()).data}}
	}
	out := make([]block, len(m.elements))
	for i, e := range m.elements {
		q := quadrature{size: e.degree + 1}
		s.sample(&q, f, form, a, m, i)
		entries := f.in * f.out
		out[i] = block{q.size, s.mul(withCols(entries, q.weights).transposed(), withCols(q.size*q.size, q.products)).data}
	}
	return out
}

// quadrature is a sum of weights, one for each entry of a factor, times
// products of a test and a trial function.
type quadrature struct {
	size              int
	weights, products []float64
}

func (q *quadrature) add(scale float64, weights []float64, test, trial shape) {
	q.weights = append(q.weights, weights...)
	for _, v := range test[:q.size] {
		for _, u := range trial[:q.size] {
			q.products = append(q.products, scale*v*u)
		}
	}
}

// sample adds the mean over the axis of a form on element i. A Gauss rule sums
// over the cell as if its polynomials went on for ever, and single points mend
// the ends.
func (s *solver) sample(q *quadrature, f *factor, form form, a int, m mesh, i int) {
	e, h := m.elements[i], m.Step()
	step, point := m.step(e.cell), 1/m.Points()
	unit := step / h
	functions := func(t float64) (test, trial shape) {
		at := shapesAt(t, step)
		switch form {
		case slope:
			return at.value, at.backward.plus(unit/2, at.forward, unit/2)
		case curvature:
			return at.value, at.second.plus(unit*unit, shape{}, 0)
		case fluxSlope:
			return at.forward, at.forward.plus(-unit*unit, shape{}, 0)
		case fluxValue:
			return at.forward, at.value.plus(-unit, at.forward, -unit*step/2)
		}
		return at.value, at.value
	}
	family := s.family[m.Bits-e.level]
	weights := s.mul(f.moments(e.cell), family.modes).transposed()
	for k, t := range family.nodes {
		test, trial := functions(t)
		q.add(e.width()*family.modes.row(0)[k], weights.row(k), test, trial)
	}

	faces := [2]bool{m.Kind == model.Interior && e.touches(0), m.Kind == model.Interior && e.touches(1)}
	for side, onFace := range faces {
		extra := -1.0
		if form == value {
			extra = s.rowWeights[a][side] - 1
		}
		// The first half point is an inner one, and the last is not.
		if onFace && (side == 1 || form != fluxSlope && form != fluxValue) {
			test, trial := functions(float64(side) * (1 - step))
			q.add(extra*point, f.end(e.cell, side), test, trial)
		}
	}
	if form != slope && form != curvature {
		return
	}
	// The difference below the first point of a cell belongs to the cell before.
	below := point * unit * map[bool]float64{true: 0.5, false: -1 / h}[form == slope]
	if at := shapesAt(0, step); !faces[0] {
		q.add(-below, f.end(e.cell, 0), at.value, at.backward)
	}
	if at := shapesAt(1, step); !faces[1] {
		q.add(below, f.end(m.elements[(i+1)%len(m.elements)].cell, 0), at.value, at.backward)
	}
}

// outer returns the tensor product of vectors.
func outer(vectors ...[]float64) []float64 {
	out := []float64{1}
	for _, v := range vectors {
		next := slices.Repeat(v, len(out))
		for i, scale := range out {
			floats.Scale(scale, next[i*len(v):][:len(v)])
		}
		out = next
	}
	return out
}
