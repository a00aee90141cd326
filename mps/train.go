package mps

import (
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Core is one tensor of a train.
type Core[T tn.Scalar] struct {
	// Left and Right are the ranks on either side, and Size is the number of
	// values of the core's own index.
	Left, Size, Right int
	// Data is row-major with the axes (Left, Size, Right).
	Data []T
}

// Train is an immutable tensor train of at least one core.
type Train[T tn.Scalar] struct {
	backend tn.Backend[T]
	cores   []tt.Core[T]
	norm    float64 // positive if it came free with the cores
}

var errNoBackend = errors.New("mps: the backend is nil")

// New returns the train with copies of the given cores. Neighbours must agree
// on their rank, the outer ranks must be 1, and all values must be finite.
func New[T tn.Scalar](b tn.Backend[T], cores []Core[T]) (*Train[T], error) {
	if b == nil {
		return nil, errNoBackend
	}
	if len(cores) == 0 {
		return nil, shapeError("there are no cores")
	}
	own := make([]tt.Core[T], len(cores))
	rank := 1
	for k, c := range cores {
		switch {
		case c.Left < 1 || c.Size < 1 || c.Right < 1:
			return nil, shapeError("core %d is %d×%d×%d, and every dimension must be at least 1", k, c.Left, c.Size, c.Right)
		case c.Left != rank:
			return nil, shapeError("core %d has left rank %d, want %d", k, c.Left, rank)
		case float64(len(c.Data)) != float64(c.Left)*float64(c.Size)*float64(c.Right):
			return nil, shapeError("core %d is %d×%d×%d but holds %d values", k, c.Left, c.Size, c.Right, len(c.Data))
		case !num.AllFinite(c.Data):
			return nil, fmt.Errorf("mps: core %d: %w", k, tn.ErrNotFinite)
		}
		own[k], rank = tt.Core[T](c), c.Right
	}
	if rank != 1 {
		return nil, shapeError("the last core has right rank %d, want 1", rank)
	}
	tt.Detach(own)
	return &Train[T]{backend: b, cores: own}, nil
}

func shapeError(format string, args ...any) error {
	return fmt.Errorf("mps: %w: %s", tn.ErrShape, fmt.Sprintf(format, args...))
}

// Backend returns the backend that does the train's arithmetic.
func (x *Train[T]) Backend() tn.Backend[T] { return x.backend }

// Len returns the number of cores.
func (x *Train[T]) Len() int { return len(x.cores) }

// Core returns core i, for 0 ≤ i < Len. Its Data is shared: do not change it.
func (x *Train[T]) Core(i int) Core[T] { return Core[T](x.cores[i]) }

// Cores returns the cores in a new slice. Their Data is shared: do not change it.
func (x *Train[T]) Cores() []Core[T] {
	cores := make([]Core[T], len(x.cores))
	for k, c := range x.cores {
		cores[k] = Core[T](c)
	}
	return cores
}

// Sizes returns the size of each index.
func (x *Train[T]) Sizes() []int {
	sizes := make([]int, len(x.cores))
	for k, c := range x.cores {
		sizes[k] = c.Size
	}
	return sizes
}

// Ranks returns the Len−1 ranks between the cores.
func (x *Train[T]) Ranks() []int {
	ranks := make([]int, len(x.cores)-1)
	for k := range ranks {
		ranks[k] = x.cores[k].Right
	}
	return ranks
}

// MaxRank returns the largest rank, which is 1 for a single core.
func (x *Train[T]) MaxRank() int { return tt.MaxRank(x.cores) }

// Entry returns the entry at the given index, one value for each core.
func (x *Train[T]) Entry(index []int) (T, error) {
	if err := tt.CheckIndex(x.cores, index); err != nil {
		return 0, shapeError("%v", err)
	}
	return tt.Train(x.cores).Contract(func(k int) (int, int) { return index[k], index[k] + 1 }), nil
}

// Sum returns the sum of all entries.
func (x *Train[T]) Sum() T {
	return tt.Train(x.cores).Contract(func(k int) (int, int) { return 0, x.cores[k].Size })
}

// Norm returns the Euclidean norm of the entries. It is right even where its
// square is out of range or terms nearly cancel, and NaN if a core is not finite.
func (x *Train[T]) Norm() float64 {
	if x.norm > 0 {
		return x.norm
	}
	if first := x.cores[0].Data; num.AllFinite(first) && tt.RightOrthogonal(x.backend, x.cores[1:]) {
		return num.Norm(first)
	}
	frac, exp, _ := tt.Norm(x.backend, tt.Sum[T]{x.cores}) // NaN on failure
	return math.Ldexp(frac, exp)
}

// Dense returns all entries, the first index varying slowest. It refuses
// more than 2^28 of them.
func (x *Train[T]) Dense() ([]T, error) {
	entries := 1.0
	for _, c := range x.cores {
		entries *= float64(c.Size)
	}
	if err := tt.CheckEntries("the dense tensor", entries); err != nil {
		return nil, fmt.Errorf("mps: %w", err)
	}
	// Meeting in the middle keeps both factors far smaller than the result.
	left, right, exp := []T{1}, []T{1}, 0
	rows, cols := 1, 1
	for lo, hi := 0, len(x.cores)-1; lo <= hi; {
		if rows <= cols {
			c := x.cores[lo]
			next := make([]T, rows*c.Size*c.Right)
			x.backend.MatMul(tn.NoTrans, tn.NoTrans, rows, c.Size*c.Right, c.Left, 1, left, c.Data, 0, next)
			left, rows, lo, exp = next, rows*c.Size, lo+1, exp+tt.Rescale(next)
		} else {
			c := x.cores[hi]
			next := make([]T, c.Left*c.Size*cols)
			x.backend.MatMul(tn.NoTrans, tn.NoTrans, c.Left*c.Size, cols, c.Right, 1, c.Data, right, 0, next)
			right, cols, hi, exp = next, cols*c.Size, hi-1, exp+tt.Rescale(next)
		}
	}
	out := make([]T, rows*cols)
	x.backend.MatMul(tn.NoTrans, tn.NoTrans, rows, cols, len(left)/rows, 1, left, right, 0, out)
	tt.Shift(out, exp)
	return out, nil
}
