package field

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/qtt"
)

type train = *mps.Train[float64]

// Kind says where the N grid points of an axis lie in its span.
type Kind uint8

// The kinds of axis.
const (
	Interior Kind = iota // N+1 cells; neither end is a grid point
	Periodic             // N cells; Min is a grid point, and Max is Min again
	Time                 // N cells; Max is a grid point, Min is not
)

// Span is the closed interval that an axis covers.
type Span struct {
	Min, Max float64
	Kind     Kind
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
	return s.Kind == Interior || s.Kind == Time && side == 0
}

// Field is a function on a box. It is immutable and safe for concurrent use.
type Field struct {
	grid     qtt.Grid
	spans    []Span
	interior train
	faces    [][2]train
}

// New returns the field with the given values at the points of g.
//
// faces[a][side] holds the values on that face of axis a, as a train on
// g.With(a, 0 bits). A face that is nil is extrapolated from the interior, and
// so are all faces if the slice is nil.
func New(g qtt.Grid, spans []Span, interior *mps.Train[float64], faces [][2]*mps.Train[float64]) (*Field, error) {
	axes := g.Axes()
	if faces == nil {
		faces = make([][2]train, len(axes))
	}
	if len(spans) != len(axes) || len(faces) != len(axes) {
		return nil, fmt.Errorf("%d spans and %d pairs of faces for %d axes", len(spans), len(faces), len(axes))
	}
	if interior == nil || !slices.Equal(interior.Sizes(), g.Sizes()) {
		return nil, errors.New("the train does not match the grid")
	}
	for a, span := range spans {
		if width := span.Max - span.Min; !(width > 0) || math.IsInf(width, 0) || axes[a].Bits < 1 {
			return nil, fmt.Errorf("axis %d has the range [%g, %g] and %d bits", a, span.Min, span.Max, axes[a].Bits)
		}
		for side, face := range faces[a] {
			if face != nil && !(span.HasFace(side) && slices.Equal(face.Sizes(), faceGrid(g, a).Sizes())) {
				return nil, fmt.Errorf("face %d of axis %d does not match the grid", side, a)
			}
		}
	}
	return &Field{g, slices.Clone(spans), interior, slices.Clone(faces)}, nil
}

// Grid returns the grid of the interior.
func (f *Field) Grid() qtt.Grid { return f.grid }

// Span returns the interval of axis a.
func (f *Field) Span(a int) Span { return f.spans[a] }

// Interior returns the values at the grid points.
func (f *Field) Interior() *mps.Train[float64] { return f.interior }

// Face returns the values on one face of axis a, or nil if it has none.
func (f *Field) Face(a, side int) *mps.Train[float64] { return f.faces[a][side] }

// Cells returns the number of grid cells along axis a.
func (f *Field) Cells(a int) int64 {
	if f.spans[a].Kind == Interior {
		return f.points(a) + 1
	}
	return f.points(a)
}

func (f *Field) points(a int) int64 { return 1 << f.grid.Axis(a).Bits }

func faceGrid(g qtt.Grid, a int) qtt.Grid {
	axis := g.Axis(a)
	axis.Bits = 0
	return g.With(a, axis)
}
