package mps

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// checkPresent refuses an empty list, and trains that no constructor made.
func checkPresent[T tn.Scalar](xs []*Train[T]) error {
	if len(xs) == 0 {
		return shapeError("there are no trains")
	}
	for i, x := range xs {
		if x == nil || len(x.cores) == 0 {
			return shapeError("train %d is nil or empty", i)
		}
	}
	return nil
}

// checkAlike refuses trains of different sizes.
func checkAlike[T tn.Scalar](xs ...*Train[T]) error {
	if err := checkPresent(xs); err != nil {
		return err
	}
	first := xs[0].cores
	for i, x := range xs {
		if len(x.cores) != len(first) {
			return shapeError("train %d has %d cores and train 0 has %d", i, len(x.cores), len(first))
		}
		for k, c := range x.cores {
			if c.Size != first[k].Size {
				return shapeError("core %d has size %d in train %d and %d in train 0", k, c.Size, i, first[k].Size)
			}
		}
	}
	return nil
}

func sumOf[T tn.Scalar](xs []*Train[T]) tt.Sum[T] {
	terms := make(tt.Sum[T], len(xs))
	for i, x := range xs {
		terms[i] = x.cores
	}
	return terms
}

// Scale returns c·x.
func (x *Train[T]) Scale(c T) *Train[T] {
	y := &Train[T]{backend: x.backend, cores: tt.Scale(x.cores, c)}
	if norm := x.norm * num.Abs(c); x.norm > 1e-300 && !math.IsInf(norm, 0) {
		y.norm = norm
	}
	return y
}

// Reverse returns x with its cores, and so its indices, in the opposite order.
func (x *Train[T]) Reverse() *Train[T] {
	return &Train[T]{backend: x.backend, cores: tt.Reverse(nil, x.cores), norm: x.norm}
}

// Add returns the exact sum, whose ranks are the sums of the ranks.
func Add[T tn.Scalar](xs ...*Train[T]) (*Train[T], error) {
	if err := checkAlike(xs...); err != nil {
		return nil, err
	}
	cores, err := tt.Add(nil, sumOf(xs))
	if err != nil {
		return nil, fmt.Errorf("mps: sum: %w", err)
	}
	return &Train[T]{backend: xs[0].backend, cores: cores}, nil
}

// AddTruncated returns the sum within the limits of t, and the norm of the
// error. Long sums are compressed as in [HadamardTruncated].
func AddTruncated[T tn.Scalar](t tn.Truncation, xs ...*Train[T]) (y *Train[T], discarded float64, err error) {
	if err := checkAlike(xs...); err != nil {
		return nil, 0, err
	}
	r, err := tt.Compress(xs[0].backend, sumOf(xs), t)
	return fromRounded(xs[0].backend, r, err)
}

// Dot returns the inner product, conjugating x.
func Dot[T tn.Scalar](x, y *Train[T]) (T, error) {
	if err := checkAlike(x, y); err != nil {
		return 0, err
	}
	return tt.Train(x.cores).Dot(x.backend, y.cores), nil
}

// Distance returns the norm of x − y, accurate even when they nearly agree.
func Distance[T tn.Scalar](x, y *Train[T]) (float64, error) {
	if err := checkAlike(x, y); err != nil {
		return 0, err
	}
	frac, exp, err := tt.Train(x.cores).Distance(x.backend, y.cores)
	if err != nil {
		return 0, fmt.Errorf("mps: %w", err)
	}
	return math.Ldexp(frac, exp), nil
}

// Kron returns the Kronecker product: the cores of the trains, one after another.
func Kron[T tn.Scalar](xs ...*Train[T]) (*Train[T], error) {
	if err := checkPresent(xs); err != nil {
		return nil, err
	}
	var cores []tt.Core[T]
	for _, x := range xs {
		cores = append(cores, x.cores...)
	}
	return &Train[T]{backend: xs[0].backend, cores: cores}, nil
}

// Hadamard returns the exact entry-wise product, whose ranks are the products
// of the ranks.
func Hadamard[T tn.Scalar](x, y *Train[T]) (*Train[T], error) {
	if err := checkAlike(x, y); err != nil {
		return nil, err
	}
	cores, err := tt.Hadamard[T]{A: x.cores, B: y.cores}.Form()
	if err != nil {
		return nil, fmt.Errorf("mps: product: %w", err)
	}
	return &Train[T]{backend: x.backend, cores: cores}, nil
}

// HadamardTruncated returns the entry-wise product within the limits of t, and
// the norm of the error.
//
// Where the full rank is well above that of the result, the product is never
// formed: it is projected on a random sketch with a fixed seed. Spare samples
// test the projection and widen it as needed, and discarded includes their
// estimate of what it missed.
func HadamardTruncated[T tn.Scalar](x, y *Train[T], t tn.Truncation) (z *Train[T], discarded float64, err error) {
	if err := checkAlike(x, y); err != nil {
		return nil, 0, err
	}
	if x.MaxRank() > y.MaxRank() {
		x, y = y, x // the second factor gets the one large matrix product
	}
	r, err := tt.Compress(x.backend, tt.Hadamard[T]{A: x.cores, B: y.cores}, t)
	return fromRounded(x.backend, r, err)
}
