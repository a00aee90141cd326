package field

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Field is a real function on a box. It is immutable and safe for concurrent use.
type Field interface {
	// At returns the value at a point, with one coordinate for each axis of the grid.
	At(point []float64) float64
	// Sample returns the values at all combinations of the coordinates, of which
	// each axis has at least one. The value for the i-th coordinate of each axis a
	// is at the sum of i·strides[a].
	Sample(ctx context.Context, coordinates [][]float64, strides []int) ([]float64, error)
	// Integral and Norm are over the box, to second order.
	Integral() float64
	Norm() float64
	// Grid returns the grid of the unknowns.
	Grid() qtt.Grid
	// Rank is the largest rank of the field, or 0 if it is held in full.
	Rank() int
	// Trains returns the field as trains, compressing it if need be.
	Trains(ctx context.Context) (*Trains, error)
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
