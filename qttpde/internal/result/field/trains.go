package field

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/qtt"
)

type train = *mps.Train[float64]

// Trains is a [Field] held as a train of the grid points and one of each face.
type Trains struct {
	grid     qtt.Grid
	spans    []Span
	box      model.Box
	interior train
	faces    [][2]train
}

// New returns the field with the given values at the points of g.
//
// faces[a][side] holds the values on that face of axis a, as a train on
// g.With(a, 0 bits). A face that is nil is extrapolated from the interior, and
// so are all faces if the slice is nil.
func New(g qtt.Grid, spans []Span, interior *mps.Train[float64], faces [][2]*mps.Train[float64]) (*Trains, error) {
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
	box := make(model.Box, len(spans))
	for a, span := range spans {
		box[a] = model.Axis{Min: span.Min, Max: span.Max, Bits: axes[a].Bits, Kind: span.Kind}
		if width := span.Max - span.Min; !(width > 0) || math.IsInf(width, 0) || axes[a].Bits < 1 {
			return nil, fmt.Errorf("axis %d has the range [%g, %g] and %d bits", a, span.Min, span.Max, axes[a].Bits)
		}
		for side, face := range faces[a] {
			if face != nil && !(span.HasFace(side) && slices.Equal(face.Sizes(), faceGrid(g, a).Sizes())) {
				return nil, fmt.Errorf("face %d of axis %d does not match the grid", side, a)
			}
		}
	}
	return &Trains{g, slices.Clone(spans), box, interior, slices.Clone(faces)}, nil
}

// Trains implements [Field].
func (f *Trains) Trains(context.Context) (*Trains, error) { return f, nil }

// Rank implements [Field].
func (f *Trains) Rank() int { return f.interior.MaxRank() }

// Grid returns the grid of the interior.
func (f *Trains) Grid() qtt.Grid { return f.grid }

// Box implements [Field].
func (f *Trains) Box() model.Box { return f.box }

// Interior returns the values at the grid points.
func (f *Trains) Interior() *mps.Train[float64] { return f.interior }

// Face returns the values on one face of axis a, or nil if it has none.
func (f *Trains) Face(a, side int) *mps.Train[float64] { return f.faces[a][side] }

func (f *Trains) points(a int) int64 { return 1 << f.grid.Axis(a).Bits }

func faceGrid(g qtt.Grid, a int) qtt.Grid {
	axis := g.Axis(a)
	axis.Bits = 0
	return g.With(a, axis)
}
