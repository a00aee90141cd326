package field

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Field is a real function on a box. It is immutable and safe for concurrent use.
type Field interface {
	// At returns the value at a point, with one coordinate for each axis of the grid.
	At(point []float64) float64
	// Read applies a row along each axis, for all combinations of the rows, of
	// which each axis has at least one. The result is row-major.
	Read(ctx context.Context, rows [][]Row) ([]float64, error)
	// Integral and Norm are over the box, to second order.
	Integral() float64
	Norm() float64
	// Box returns the axes, which need not have names.
	Box() model.Box
	// Grid returns the grid of the unknowns.
	Grid() qtt.Grid
	// Rank is the largest rank of the field, or 0 if it is held in full.
	Rank() int
	// Trains returns the field as trains, compressing it if need be.
	Trains(ctx context.Context) (*Trains, error)
}

// Row reads one axis: it is a weighted sum of values along it.
type Row []Term

// Term is the weight of the value at a position. Round a periodic axis the
// position lies from 0 to the number of steps.
type Term struct {
	At     mesh.Position
	Weight float64
}

// Locate returns the position of a coordinate on an axis.
func Locate(axis model.Axis, x float64) mesh.Position {
	cell, fraction := Span{Min: axis.Min, Max: axis.Max}.locate(x, axis.Steps())
	return mesh.Position{Whole: float64(cell), Part: fraction}
}

// pointRows returns the rows that read the value at a point.
func pointRows(box model.Box, point []float64) [][]Row {
	rows, each, terms := make([][]Row, len(box)), make([]Row, len(box)), make(Row, len(box))
	for a, axis := range box {
		terms[a] = Term{Locate(axis, point[a]), 1}
		each[a] = terms[a : a+1]
		rows[a] = each[a : a+1]
	}
	return rows
}

// Spans returns the intervals of the axes of a box.
func Spans(box model.Box) []Span {
	spans := make([]Span, len(box))
	for a, axis := range box {
		spans[a] = Span{axis.Min, axis.Max, axis.Kind}
	}
	return spans
}

// Span is the closed interval that an axis covers.
type Span struct {
	Min, Max float64
	Kind     model.Kind
}

// Contains reports whether x lies in the span, give or take the rounding of a
// computed end point.
func (s Span) Contains(x float64) bool {
	const slack = 0x1p-51
	return x >= s.Min-slack*math.Abs(s.Min) && x <= s.Max+slack*math.Abs(s.Max)
}

// HasFace reports whether side 0 (Min) or 1 (Max) is a face: an end that no
// grid point lies on.
func (s Span) HasFace(side int) bool {
	return s.Kind == model.Interior || s.Kind == model.Time && side == 0
}
