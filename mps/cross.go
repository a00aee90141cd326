package mps

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mps/internal/cross"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// ErrNotConverged says that [Cross] or [Map] fell short of the tolerance for a
// reason other than rounding errors. It comes with the best train and its
// estimate. It is the error of the solvers, so one test serves for both.
var ErrNotConverged = sweep.ErrNotConverged

// CrossSettings control [Cross], [TreeCross] and [Map]. The zero value is ready to use.
type CrossSettings struct {
	// Tolerance is the relative error to aim for, in the Euclidean norm. The
	// default is 1e-12, or 1e-5 in single precision.
	Tolerance float64
	// MaxRank caps the ranks. The default is 256.
	MaxRank int
	// Sweeps caps the sweeps, each one there and back. The default is 20.
	Sweeps int
	// Samples is the number of evenly spread entries in each search for missed
	// features. The default is 4096 for Cross and 128 for Map.
	Samples int
	// Seed selects the random samples.
	Seed uint64
	// Pivots are indices that the result must reproduce. Put one in each
	// feature that is too narrow for the search.
	Pivots [][]int
	// Axes lists, for each coordinate of a function on a grid, the cores that
	// hold its digits, the most significant first. The search looks for jumps
	// along each. The default is one axis of all cores, or none for Map.
	Axes [][]int
	// Observer, if not nil, is called after every half sweep.
	Observer func(CrossProgress)
}

// CrossProgress is the state of a running [Cross] or [Map].
type CrossProgress struct {
	// MaxRank is the largest rank of the train.
	MaxRank int
	// Change is its relative change in the last half sweep.
	Change float64
}

// NotFiniteError reports an entry that is NaN or infinite.
type NotFiniteError struct {
	// Index is the index of the entry.
	Index []int
}

// Error implements the error interface.
func (e *NotFiniteError) Error() string {
	return fmt.Sprintf("the entry at %v is NaN or infinite", e.Index)
}

// Unwrap returns [tn.ErrNotFinite].
func (e *NotFiniteError) Unwrap() error { return tn.ErrNotFinite }

// Cross approximates the tensor with the entries f(index) from a few of them,
// and estimates the relative error on entries that it did not use. It calls f
// from one goroutine, and reuses the slice.
//
// No method that samples can find every feature. Cross finds those that cover
// a run of 2/Samples of the entries, looks near the lowest and highest digits,
// bisects for jumps along Axes, and takes hints from Pivots. Where rounding
// errors in f exceed the tolerance it stops at their level, and the estimate
// says so. An entry that is not finite gives a [*NotFiniteError].
func Cross[T tn.Scalar](ctx context.Context, b tn.Backend[T], sizes []int, f func(index []int) T, s CrossSettings) (x *Train[T], estimate float64, err error) {
	r, err := fromEntries(ctx, b, nil, sizes, f, s)
	return trainOf(b, r, err)
}

// TreeCross is [Cross] on any tree, whose node v has an index of size sizes[v].
// Its ranks are those of the tensor across the bonds of that tree. A node with
// d bonds of rank r takes about r^d entries for each value of its index.
func TreeCross[T tn.Scalar](ctx context.Context, b tn.Backend[T], tree *graph.Tree, sizes []int, f func(index []int) T, s CrossSettings) (x *graph.TreeState[T], estimate float64, err error) {
	if tree == nil {
		return nil, 0, errors.New("mps: the tree is nil")
	}
	if len(sizes) != tree.Len() {
		return nil, 0, shapeError("there are %d sizes for %d nodes", len(sizes), tree.Len())
	}
	r, verdict := fromEntries(ctx, b, tree, sizes, f, s)
	if r.Cores == nil {
		return nil, 0, verdict
	}
	if x, err = treeOf(b, tree, r.Cores); err != nil {
		return nil, 0, err
	}
	return x, r.Estimate, verdict
}

func fromEntries[T tn.Scalar](ctx context.Context, b tn.Backend[T], tree tt.Topology, sizes []int, f func([]int) T, s CrossSettings) (cross.Result[T], error) {
	if f == nil {
		return cross.Result[T]{}, errNoFunction
	}
	s.Samples = cmp.Or(s.Samples, 4096)
	if s.Axes == nil {
		s.Axes = [][]int{make([]int, len(sizes))}
		for k := range sizes {
			s.Axes[0][k] = k
		}
	}
	return interpolate(ctx, cross.Source[T]{Backend: b, Topology: tree, Sizes: sizes, Entry: f}, s)
}

// trainOf returns the train of a result, if there is one, with its verdict.
func trainOf[T tn.Scalar](b tn.Backend[T], r cross.Result[T], verdict error) (*Train[T], float64, error) {
	if r.Cores == nil {
		return nil, 0, verdict
	}
	return &Train[T]{backend: b, cores: r.Cores, norm: r.Norm}, r.Estimate, verdict
}

// Map approximates the tensor whose entries are f of the entries of the trains
// xs, as [Cross] does. It starts from the structure of xs, so it finds their
// features however narrow, and it shares partial products between entries.
func Map[T tn.Scalar](ctx context.Context, f func(values []T) T, xs []*Train[T], s CrossSettings) (x *Train[T], estimate float64, err error) {
	if f == nil {
		return nil, 0, errNoFunction
	}
	if err := checkAlike(xs...); err != nil {
		return nil, 0, err
	}
	s.Samples = cmp.Or(s.Samples, 128)
	r, err := interpolate(ctx, cross.Source[T]{Backend: xs[0].backend, Sizes: xs[0].Sizes(), Combine: f, Inputs: sumOf(xs)}, s)
	return trainOf(xs[0].backend, r, err)
}

var errNoFunction = errors.New("mps: the function is nil")

func interpolate[T tn.Scalar](ctx context.Context, source cross.Source[T], s CrossSettings) (r cross.Result[T], err error) {
	shape, err := outline(source.Backend, source.Sizes)
	if err != nil {
		return r, err
	}
	if err := s.check(source.Sizes); err != nil {
		return r, err
	}
	for i, p := range s.Pivots {
		if err := tt.CheckIndex(shape, p); err != nil {
			return r, shapeError("pivot %d: %v", i, err)
		}
	}
	s.Tolerance = cmp.Or(s.Tolerance, max(1e-12, 84*num.Epsilon[T]()))
	s.MaxRank, s.Sweeps = cmp.Or(s.MaxRank, 256), min(cmp.Or(s.Sweeps, 20), math.MaxInt/2)
	source.NotFinite = func(index []int) error { return &NotFiniteError{slices.Clone(index)} }
	settings := cross.Settings{
		Tolerance: s.Tolerance, MaxRank: s.MaxRank, Sweeps: s.Sweeps, Samples: s.Samples, Seed: s.Seed, Pivots: s.Pivots, Axes: s.Axes,
	}
	if s.Observer != nil {
		settings.Observer = func(maxRank int, change float64) { s.Observer(CrossProgress{maxRank, change}) }
	}
	if r, err = cross.Run(ctx, source, settings); err != nil {
		return cross.Result[T]{}, fmt.Errorf("mps: %w", err)
	}
	if !r.Settled && r.Estimate > s.Tolerance {
		err = fmt.Errorf("mps: cross interpolation: %w: the error is about %.1e at rank %d, and the tolerance is %.1e",
			ErrNotConverged, r.Estimate, tt.MaxRank(r.Cores), s.Tolerance)
	}
	return r, err
}

func (s CrossSettings) check(sizes []int) error {
	if !(s.Tolerance >= 0) || s.MaxRank < 0 || s.Sweeps < 0 || s.Samples < 0 {
		return fmt.Errorf("mps: Tolerance %g, MaxRank %d, Sweeps %d and Samples %d must all be zero or positive",
			s.Tolerance, s.MaxRank, s.Sweeps, s.Samples)
	}
	for a, cores := range s.Axes {
		for _, k := range cores {
			if k < 0 || k >= len(sizes) {
				return shapeError("axis %d has core %d, outside 0 to %d", a, k, len(sizes)-1)
			}
		}
	}
	if largest := slices.Max(sizes); largest > 1<<20 {
		return fmt.Errorf("mps: an index has size %d, and cross interpolation takes up to 2^20: split it", largest)
	}
	if err := tt.CheckEntries("the samples", float64(s.Samples)*float64(len(sizes))); err != nil {
		return fmt.Errorf("mps: %w", err)
	}
	return nil
}
