package discrete

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// closure gives the value on a face from the two nearest unknowns and the data
// g of its condition: u₀ = near[0]·u₁ + near[1]·u₂ + data·g.
type closure struct {
	near [2]*formula.Expr
	data *formula.Expr
}

// closureOf solves a·u₀ + b·(−3u₀ + 4u₁ − u₂)/2h = g for u₀.
func closureOf(axis model.Axis, side int) closure {
	face := axis.Faces[side]
	slope := formula.Product(face.Slope, formula.Num(float64(1-2*side)/(2*axis.Step())))
	data := formula.Power(formula.Sum(face.Value, formula.Product(formula.Num(-3), slope)), formula.Num(-1))
	return closure{
		near: [2]*formula.Expr{formula.Product(formula.Num(-4), slope, data), formula.Product(slope, data)},
		data: data,
	}
}

// uniformClosure reports whether the closures of an axis have constant weights.
func uniformClosure(axis model.Axis) bool {
	if axis.Kind != model.Interior {
		return true
	}
	return closureOf(axis, 0).data.AxisSet()|closureOf(axis, 1).data.AxisSet()|
		axis.Faces[0].Slope.AxisSet()|axis.Faces[1].Slope.AxisSet() == 0
}

// nearRow returns the row that lies depth steps inside the one next to a face.
func (f *Frame) nearRow(axis, side, depth int) int64 {
	return f.endRow(axis, side) + int64(depth*(1-2*side))
}

// faceOperator puts the part of a face value that depends on u in the row next
// to the face.
func (f *Frame) faceOperator(axis, side int, c closure) operator {
	var parts []Affine
	for depth, weight := range c.near {
		if model.IsZero(weight) {
			continue
		}
		entry := qtt.Entry{Row: f.endRow(axis, side), Col: f.nearRow(axis, side, depth), Value: 1}
		pick := f.Along(axis, f.Operator(qtt.Entries(f.Grid.Backend(), f.Model.Axes[axis].Bits, entry)))
		parts = append(parts, f.times(faceSite(axis, side), weight, Affine{A: pick}))
	}
	return f.add(parts...).A
}

// faceData returns factor·g on the grid of a face.
func (f *Frame) faceData(axis, side int, factor *formula.Expr) train {
	s, face := faceSite(axis, side), f.Model.Axes[axis].Faces[side]
	value, constant := factor.Constant()
	switch {
	case face.Dirichlet():
		return f.known(s, face.Data, valueRole)
	case constant && face.Neumann():
		return algebra.Scale(value, f.known(s, face.Data, slopeRole))
	}
	// Relative to itself, the error of Robin data passes into the solution.
	return f.known(s, formula.Product(factor, face.Data), coefficientRole)
}

// Faces returns the values of u on both faces of each axis, as package field
// takes them. The initial value may be nil, if it is not at hand.
func (f *Frame) Faces(u, initial train) [][2]train {
	faces := make([][2]train, len(f.Model.Axes))
	for a, axis := range f.Model.Axes {
		switch axis.Kind {
		case model.Time:
			if initial == nil {
				initial = f.Start().U
			}
			faces[a][0] = orZero(f.Window(-1, 0).Grid, initial)
		case model.Interior:
			for side := range 2 {
				faces[a][side] = orZero(f.gridOf(faceSite(a, side)), f.faceValue(u, a, side))
			}
		}
	}
	return faces
}

func (f *Frame) faceValue(u train, axis, side int) train {
	c := closureOf(f.Model.Axes[axis], side)
	value := f.faceData(axis, side, c.data)
	if f.Model.Axes[axis].Faces[side].Dirichlet() {
		return value
	}
	for depth, weight := range c.near {
		row := f.Row(u, axis, f.nearRow(axis, side, depth))
		value = f.Add(value, f.Times(f.known(faceSite(axis, side), weight, coefficientRole), row))
	}
	return f.Round(value, 0)
}

func orZero(g qtt.Grid, x train) train {
	if x == nil {
		return g.Constant(0)
	}
	return x
}

// RowWeights returns the factors, one for each equation, that make the closed
// second difference symmetric, or nil if they are all 1. Without them its
// symmetric part is indefinite and a projection of it can be singular.
func (f *Frame) RowWeights() train {
	b := f.Grid.Backend()
	factors := make([]train, len(f.Model.Axes))
	weighted := false
	for a, axis := range f.Model.Axes {
		if axis.Kind != model.Interior || axis.Faces[0].Dirichlet() && axis.Faces[1].Dirichlet() {
			continue
		}
		weighted = true
		factors[a] = f.Train(qtt.Polynomial(b, qtt.Axis{Bits: axis.Bits, Step: 1}, 1))
		for side := range 2 {
			second := model.Sample(f.Model, closureOf(axis, side).near[1]).Mean()
			extra := 1/math.Max(1+second, 0.25) - 1
			factors[a] = f.Add(factors[a], algebra.Scale(extra, f.Train(qtt.Unit(b, axis.Bits, f.endRow(a, side)))))
		}
	}
	if !weighted || f.Err() != nil {
		return nil
	}
	return f.Train(f.Grid.Product(factors...))
}
