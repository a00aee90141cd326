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
	box   model.Box
	// within is how it is compressed, and compressed the result, once asked for.
	within     tn.Truncation
	mutex      sync.Mutex
	compressed *Trains
	lost       float64
}

// NewNodal returns the field of an array, which becomes trains on a grid within some limits.
func NewNodal(x mesh.Array, g qtt.Grid, within tn.Truncation) *Nodal {
	f := &Nodal{array: x, grid: g, within: within}
	for _, m := range x.Meshes {
		f.box = append(f.box, m.Axis)
	}
	return f
}

// Array returns the values.
func (f *Nodal) Array() mesh.Array { return f.array }

// Grid implements [Field].
func (f *Nodal) Grid() qtt.Grid { return f.grid }

// Rank implements [Field].
func (f *Nodal) Rank() int { return 0 }

// Box implements [Field].
func (f *Nodal) Box() model.Box { return f.box }

// At implements [Field].
func (f *Nodal) At(point []float64) float64 { return gather(f.array, pointRows(f.box, point))[0] }

// Read implements [Field].
func (f *Nodal) Read(ctx context.Context, rows [][]Row) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return gather(f.array, rows), nil
}

// Integral implements [Field].
func (f *Nodal) Integral() float64 {
	return timesVolume(Spans(f.box), f.array.Mean(), 1)
}

// Norm implements [Field].
func (f *Nodal) Norm() float64 { return timesVolume(Spans(f.box), f.array.RMS(), 0.5) }

// Trains implements [Field].
func (f *Nodal) Trains(ctx context.Context) (*Trains, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.compressed != nil {
		return f.compressed, nil
	}
	var err error
	f.compressed, f.lost, err = Compress(ctx, f.array, f.grid, f.within)
	return f.compressed, err
}

// Lost returns the relative error of what [Nodal.Trains] has returned.
func (f *Nodal) Lost() float64 {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.lost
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
