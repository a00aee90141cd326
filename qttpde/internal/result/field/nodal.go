package field

import (
	"context"
	"math"
	"sync"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/train/compress"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// Nodal is a [Field] held as an array on meshes.
type Nodal struct {
	array mesh.Array
	grid  qtt.Grid
	spans []Span
	// within is how it is compressed, and compressed the result, once asked for.
	within     tn.Truncation
	mutex      sync.Mutex
	compressed *Trains
}

// NewNodal returns the field of an array, which becomes trains on a grid within some limits.
func NewNodal(x mesh.Array, g qtt.Grid, within tn.Truncation) *Nodal {
	f := &Nodal{array: x, grid: g, within: within}
	for _, m := range x.Meshes {
		f.spans = append(f.spans, Span{m.Min, m.Max, m.Kind})
	}
	return f
}

// Array returns the values.
func (f *Nodal) Array() mesh.Array { return f.array }

// Grid implements [Field].
func (f *Nodal) Grid() qtt.Grid { return f.grid }

// Rank implements [Field].
func (f *Nodal) Rank() int { return 0 }

// At implements [Field].
func (f *Nodal) At(point []float64) float64 {
	coordinates := make([][]float64, len(point))
	for a := range point {
		coordinates[a] = point[a : a+1]
	}
	return f.read(coordinates)[0]
}

func (f *Nodal) read(coordinates [][]float64) []float64 {
	lines := make([]*mesh.Line, len(coordinates))
	for a, m := range f.array.Meshes {
		lines[a] = m.Reading(len(coordinates[a]), func(i int) mesh.Position {
			cell, fraction := f.spans[a].locate(coordinates[a][i], m.Steps())
			return mesh.Position{Whole: float64(cell), Part: fraction}
		})
	}
	return f.array.Read(lines)
}

// Sample implements [Field].
func (f *Nodal) Sample(ctx context.Context, coordinates [][]float64, strides []int) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	tile := f.read(coordinates)
	values := make([]float64, len(tile))
	scatter(values, tile, lengths(coordinates), strides)
	return values, nil
}

// Integral implements [Field].
func (f *Nodal) Integral() float64 {
	return timesVolume(f.spans, f.array.Mean(), 1)
}

// Norm implements [Field].
func (f *Nodal) Norm() float64 { return timesVolume(f.spans, f.array.RMS(), 0.5) }

// Trains implements [Field].
func (f *Nodal) Trains(ctx context.Context) (*Trains, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.compressed != nil {
		return f.compressed, nil
	}
	t, _, err := Compress(ctx, f.array, f.grid, f.within)
	f.compressed = t
	return t, err
}

// Compress returns an array as trains on a grid, and the relative error of that.
func Compress(ctx context.Context, x mesh.Array, g qtt.Grid, within tn.Truncation) (f *Trains, lost float64, err error) {
	on := func(g qtt.Grid, face, side int) (train, float64) {
		if err != nil {
			return nil, 0
		}
		var u train
		var lost, reordering float64
		if u, lost, err = compress.Train(ctx, g.Backend(), x, face, side, within); err == nil && g.Ordering() != qtt.Serial {
			u, reordering, err = g.Reorder(u, qtt.Serial, within)
		}
		if err == nil && reordering > 0 {
			lost += reordering / u.Norm()
		}
		return u, lost
	}
	interior, lost := on(g, -1, 0)
	var box model.Box
	faces := make([][2]train, len(x.Meshes))
	for a, m := range x.Meshes {
		box = append(box, m.Axis)
		for side := range 2 {
			if (Span{Kind: m.Kind}).HasFace(side) {
				faces[a][side], _ = on(faceGrid(g, a), a, side)
			}
		}
	}
	if err != nil {
		return nil, math.Inf(1), err
	}
	f, err = New(g, Spans(box), interior, faces)
	return f, lost, err
}
