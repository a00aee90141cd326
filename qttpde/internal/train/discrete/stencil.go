package discrete

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// place is a set of points along one axis at which things are evaluated.
type place uint8

const (
	nodes     place = iota // the grid points
	halves                 // half a step above each grid point
	firstHalf              // half a step below the first grid point
	minFace
	maxFace
)

// site is a place along one axis, and the grid points along the others. A
// value at a place of one point is kept in the nearest row of the full grid.
type site struct {
	place place
	axis  int
}

func faceSite(axis, side int) site { return site{minFace + place(side), axis} }

func (f *Frame) gridOf(s site) qtt.Grid {
	axis, whole := f.Grid.Axis(s.axis), f.Axes[s.axis]
	switch s.place {
	case nodes:
		return f.Grid
	case halves:
		axis.Origin += axis.Step / 2
	case firstHalf:
		axis.Bits, axis.Origin = 0, whole.Min+axis.Step/2
	default:
		axis.Bits, axis.Origin = 0, whole.End(int(s.place-minFace))
	}
	return f.Grid.With(s.axis, axis)
}

// endRow returns the row next to one face of an axis.
func (f *Frame) endRow(axis, side int) int64 {
	return int64(side) * (1<<f.Axes[axis].Bits - 1)
}

// rowOf returns the one row that holds a site, if it has only one.
func (f *Frame) rowOf(s site) (row int64, single bool) {
	if s.place == maxFace {
		return f.endRow(s.axis, 1), true
	}
	return 0, s.place >= firstHalf
}

// spread puts a train from the grid of a site on the full grid.
func (f *Frame) spread(s site, x train) train {
	if row, single := f.rowOf(s); single {
		return f.InRow(f.Grid, x, s.axis, row)
	}
	return x
}

// gather undoes spread.
func (f *Frame) gather(s site, x train) train {
	if row, single := f.rowOf(s); single {
		return f.Row(x, s.axis, row)
	}
	return x
}

// stencil weighs each point of an axis and its two neighbours. The weights are
// whole or halves, with the scale apart, so that they cancel exactly.
type stencil struct {
	site                site
	below, centre, over float64
	scale               float64
}

// stencilAt returns the derivative of the given order along the axis of a site.
func (f *Frame) stencilAt(s site, order int) stencil {
	scale := math.Pow(f.Axes[s.axis].Step(), -float64(order))
	switch two := scheme.Staggered(order).Weights; s.place {
	case nodes:
		three := scheme.Central(order).Weights
		return stencil{s, three[0], three[1], three[2], scale}
	case halves:
		return stencil{s, 0, two[0], two[1], scale}
	case firstHalf:
		return stencil{s, two[0], two[1], 0, scale}
	case minFace:
		return stencil{s, 1, 0, 0, 1}
	}
	return stencil{s, 0, 0, 1, 1}
}

// onFace returns the weight that the stencil puts on a face value.
func (st stencil) onFace(side int) float64 { return [2]float64{st.below, st.over}[side] * st.scale }

// open returns the stencil on g with the face values left out.
func (f *Frame) open(g qtt.Grid, st stencil) operator {
	b, a := g.Backend(), st.site.axis
	axis := f.Axes[a]
	var line operator
	if row, single := f.rowOf(st.site); !single {
		line = f.Operator(qtt.Tridiagonal(b, axis.Bits, st.below, st.centre, st.over))
	} else if st.centre != 0 {
		line = f.Operator(qtt.Entries(b, axis.Bits, qtt.Entry{Row: row, Col: row, Value: st.centre}))
	}
	if last := f.endRow(a, 1); axis.Kind == model.Periodic {
		line = f.Sum(line, f.Operator(qtt.Entries(b, axis.Bits,
			qtt.Entry{Row: 0, Col: last, Value: st.below}, qtt.Entry{Row: last, Col: 0, Value: st.over})))
	}
	return algebra.Scale(st.scale, f.along(g, a, line))
}

// closed returns the stencil on unknown k with the face values eliminated. The
// function data gives the right-hand side of each face's condition, times a factor.
func (f *Frame) closed(k int, st stencil, data func(side int, factor *formula.Expr) train) Affine {
	a := st.site.axis
	parts := []Affine{acting(k, f.open(f.Grid, st))}
	for side := range 2 {
		if f.Axes[a].Kind != model.Interior || st.onFace(side) == 0 {
			continue
		}
		c := f.closure(k, a, side)
		value := acting(k, f.faceOperator(a, side, c))
		value.B = f.spread(faceSite(a, side), data(side, c.data))
		parts = append(parts, value.Scaled(st.onFace(side)))
	}
	return f.Plus(parts...)
}

// difference returns the stencil applied to unknown k.
func (f *Frame) difference(k int, st stencil) Affine {
	return f.closed(k, st, func(side int, factor *formula.Expr) train { return f.faceData(k, st.site.axis, side, factor) })
}

// compose returns two stencils along different axes applied to unknown k. A condition
// with constant coefficients also holds for the differences along its face,
// which is what closes the outer stencil.
func (f *Frame) compose(k int, outer, inner stencil) Affine {
	own := site{max(outer.site.place, inner.site.place), outer.site.axis}
	if outer.site.axis > inner.site.axis {
		outer, inner = inner, outer
	}
	if !closes(f.System, k, outer.site.axis) {
		outer, inner = inner, outer
	}
	a, b := outer.site.axis, inner.site.axis
	closed := f.closed(k, outer, func(side int, factor *formula.Expr) train {
		g, face := f.gridOf(faceSite(a, side)), f.faces[k][a][side]
		parts := []train{f.Apply(f.open(g, inner), f.faceData(k, a, side, factor))}
		for end := range 2 {
			if f.Axes[b].Kind != model.Interior || inner.onFace(end) == 0 {
				continue
			}
			edge := g.With(b, f.gridOf(faceSite(b, end)).Axis(b))
			corner := f.encode(edge, formula.Product(factor, face.Data), valueRole)
			parts = append(parts, algebra.Scale(inner.onFace(end), f.InRow(g, corner, b, f.endRow(b, end))))
		}
		return f.Add(parts...)
	})
	return f.addLoads(own, f.After(closed.On(k), f.difference(k, inner)), Affine{B: closed.B})
}

// derivative returns an unknown, or one of its derivatives, at a site.
func (f *Frame) derivative(s site, atom *formula.Expr) Affine {
	return f.once(part{s, atom.ID()}, func(f *Frame) Affine {
		at := func(axis, order int) stencil { return f.stencilAt(site{nodes, axis}, order) }
		switch k, wrt := atom.Field, atom.Wrt; {
		case s.place != nodes && len(wrt) == 1 && wrt[0] != s.axis:
			return f.compose(k, f.stencilAt(s, 0), at(wrt[0], 1))
		case s.place != nodes:
			return f.difference(k, f.stencilAt(s, len(wrt)))
		case len(wrt) == 0:
			return acting(k, f.Identity())
		case len(wrt) == 2 && wrt[0] != wrt[1]:
			return f.compose(k, at(wrt[0], 1), at(wrt[1], 1))
		default:
			return f.difference(k, at(wrt[0], len(wrt)))
		}
	})
}
