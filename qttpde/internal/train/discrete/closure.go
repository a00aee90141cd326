package discrete

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// closure gives the value on a face from the two nearest unknowns and the data
// g of its condition: u₀ = near[0]·u₁ + near[1]·u₂ + data·g.
type closure struct {
	near [2]*formula.Expr
	data *formula.Expr
}

// closure solves a·u₀ + b·(−3u₀ + 4u₁ − u₂)/2h = g for unknown k on a face.
func (f *Frame) closure(k, axis, side int) closure {
	face := f.faces[k][axis][side]
	slope := formula.Product(face.Slope, formula.Num(float64(1-2*side)/(2*f.Axes[axis].Step())))
	data := formula.Power(formula.Sum(face.Value, formula.Product(formula.Num(-3), slope)), formula.Num(-1))
	return closure{
		near: [2]*formula.Expr{formula.Product(formula.Num(-4), slope, data), formula.Product(slope, data)},
		data: data,
	}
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
		if formula.IsZero(weight) {
			continue
		}
		entry := qtt.Entry{Row: f.endRow(axis, side), Col: f.nearRow(axis, side, depth), Value: 1}
		pick := f.Along(axis, f.Operator(qtt.Entries(f.Grid.Backend(), f.Axes[axis].Bits, entry)))
		parts = append(parts, f.times(faceSite(axis, side), weight, acting(0, pick)))
	}
	return f.Plus(parts...).On(0)
}

// faceData returns factor·g on the grid of a face.
func (f *Frame) faceData(k, axis, side int, factor *formula.Expr) train {
	s, face := faceSite(axis, side), f.faces[k][axis][side]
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

// Faces returns the values of unknown k on both faces of each axis, as package
// field takes them, given those at the grid points and at the start.
func (f *Frame) Faces(k int, u, initial train) [][2]train {
	faces := make([][2]train, len(f.Axes))
	for a, axis := range f.Axes {
		switch axis.Kind {
		case model.Time:
			faces[a][0] = orZero(f.Window(-1, 0).Grid, initial)
		case model.Interior:
			for side := range 2 {
				if f.faces[k][a][side] != nil {
					faces[a][side] = orZero(f.gridOf(faceSite(a, side)), f.faceValue(k, u, a, side))
				}
			}
		}
	}
	return faces
}

func (f *Frame) faceValue(k int, u train, axis, side int) train {
	c := f.closure(k, axis, side)
	value := f.faceData(k, axis, side, c.data)
	if f.faces[k][axis][side].Dirichlet() {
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

// fixedEnds reports whether unknown k has no face on an axis but Dirichlet ones.
func fixedEnds(s *scheme.System, k, axis int) bool {
	return !slices.ContainsFunc([]int{0, 1}, func(side int) bool {
		face, ok := s.Robin(k, axis, side)
		return ok && !face.Dirichlet()
	})
}

func (f *Frame) held(k, axis, side int) bool {
	face := f.faces[k][axis][side]
	return face == nil || face.Dirichlet()
}

// RowWeights returns a power of the factors, one for each grid point, that make the closed
// second difference of unknown k symmetric, or nil if they are all 1. Without them its
// symmetric part is indefinite and a projection of it can be singular.
func (f *Frame) RowWeights(k int, power float64) train {
	b := f.Grid.Backend()
	factors := make([]train, len(f.Axes))
	weighted := false
	for a, axis := range f.Axes {
		if fixedEnds(f.System, k, a) || !f.System.Reaches(k, a) {
			continue
		}
		weighted = true
		factors[a] = f.Train(qtt.Polynomial(b, qtt.Axis{Bits: axis.Bits, Step: 1}, 1))
		for side := range 2 {
			second := f.Axes.Sample(f.closure(k, a, side).near[1]).Mean()
			// A Robin face that feeds the solution could make the weight infinite.
			const largestWeight = 4
			extra := math.Pow(math.Max(1+second, 1.0/largestWeight), -power) - 1
			factors[a] = f.Add(factors[a], algebra.Scale(extra, f.Train(qtt.Unit(b, axis.Bits, f.endRow(a, side)))))
		}
	}
	if !weighted || f.Err() != nil {
		return nil
	}
	return f.Train(f.Grid.Product(factors...))
}
