package tn

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/permute"
)

// maxEntries is far above any memory, and keeps byte counts within an int.
const maxEntries = min(1<<40, int(^uint(0)>>5))

// Tensor is a dense array whose axes are distinct indices. No operation changes
// a tensor, so results may share storage with their arguments.
type Tensor[T Scalar] struct {
	indices []Index
	data    []T
}

// New returns the tensor whose entries, in row-major order, are data. It keeps
// data without copying it. With no indices the tensor is a scalar.
func New[T Scalar](data []T, indices ...Index) (*Tensor[T], error) {
	count, err := countEntries(indices)
	if err != nil {
		return nil, err
	}
	if len(data) != count {
		return nil, fmt.Errorf("tn: %w: the indices %v need %d entries, not %d", ErrShape, indices, count, len(data))
	}
	return &Tensor[T]{slices.Clone(indices), data}, nil
}

// Random returns a tensor whose entries, or their real and imaginary parts, are
// standard normal numbers determined by seed.
func Random[T Scalar](seed uint64, indices ...Index) (*Tensor[T], error) {
	count, err := countEntries(indices)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	data := make([]T, count)
	for i := range data {
		data[i] = num.FromComplex[T](complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return &Tensor[T]{slices.Clone(indices), data}, nil
}

// countEntries checks that indices can be the axes of one tensor.
func countEntries(indices []Index) (int, error) {
	count := 1
	for axis, i := range indices {
		switch {
		case i.size < 1:
			return 0, fmt.Errorf("tn: %w: axis %d has size %d, and needs at least 1", ErrShape, axis, i.size)
		case slices.Contains(indices[:axis], i):
			return 0, fmt.Errorf("tn: %w: axis %d repeats the index %v", ErrShape, axis, i)
		case i.size > maxEntries/count:
			return 0, fmt.Errorf("tn: %w: the indices %v span more than %d entries", ErrShape, indices, maxEntries)
		}
		count *= i.size
	}
	return count, nil
}

// check refuses a tensor that did not come from a constructor.
func (x *Tensor[T]) check() error {
	if x == nil || len(x.data) == 0 {
		return fmt.Errorf("tn: %w: a tensor is nil or empty", ErrShape)
	}
	return nil
}

// Indices returns a copy of the indices, in storage order.
func (x *Tensor[T]) Indices() []Index { return slices.Clone(x.indices) }

// Data returns the entries in row-major order. They are shared, not copied.
func (x *Tensor[T]) Data() []T { return x.data }

// At returns the entry at a position, given in storage order.
func (x *Tensor[T]) At(position ...int) (T, error) {
	if err := x.check(); err != nil {
		return 0, err
	}
	if len(position) != len(x.indices) {
		return 0, fmt.Errorf("tn: %w: %d coordinates for %d indices", ErrShape, len(position), len(x.indices))
	}
	offset := 0
	for axis, p := range position {
		size := x.indices[axis].size
		if p < 0 || p >= size {
			return 0, fmt.Errorf("tn: %w: %d is outside axis %d, of size %d", ErrShape, p, axis, size)
		}
		offset = offset*size + p
	}
	return x.data[offset], nil
}

// Norm returns the Frobenius norm, even where its square is out of range.
func (x *Tensor[T]) Norm() float64 { return num.Norm(x.data) }

// Scale returns c·x.
func (x *Tensor[T]) Scale(c T) *Tensor[T] {
	data := slices.Clone(x.data)
	num.Scale(c, data)
	return &Tensor[T]{x.indices, data}
}

// Conj returns the complex conjugate of x.
func (x *Tensor[T]) Conj() *Tensor[T] {
	if !num.IsComplex[T]() {
		return x
	}
	data := make([]T, len(x.data))
	for i, v := range x.data {
		data[i] = num.Conj(v)
	}
	return &Tensor[T]{x.indices, data}
}

// Replace returns x with the index from renamed to, which has the same size.
func (x *Tensor[T]) Replace(from, to Index) (*Tensor[T], error) {
	if err := x.check(); err != nil {
		return nil, err
	}
	axes, err := x.axes([]Index{from})
	if err != nil {
		return nil, err
	}
	indices := x.Indices()
	indices[axes[0]] = to
	return New(x.data, indices...)
}

// Permute returns x stored in the given order of its indices.
func (x *Tensor[T]) Permute(order ...Index) (*Tensor[T], error) {
	if err := x.check(); err != nil {
		return nil, err
	}
	if slices.Equal(order, x.indices) {
		return x, nil
	}
	to, err := x.axes(order)
	if err != nil {
		return nil, err
	}
	if len(order) != len(x.indices) {
		return nil, fmt.Errorf("tn: %w: %v leaves out some of the indices %v", ErrShape, order, x.indices)
	}
	from, sizes := make([]int, len(to)), make([]int, len(to))
	for axis, i := range x.indices {
		from[axis], sizes[axis] = axis, i.size
	}
	data := make([]T, len(x.data))
	permute.Apply(permute.New(from, to, nil, sizes), data, x.data)
	return &Tensor[T]{slices.Clone(order), data}, nil
}

// axes returns where the given distinct indices stand in x.
func (x *Tensor[T]) axes(indices []Index) ([]int, error) {
	axes := make([]int, len(indices))
	for n, i := range indices {
		if axes[n] = slices.Index(x.indices, i); axes[n] < 0 {
			return nil, fmt.Errorf("tn: %w: %v is not among the indices %v", ErrShape, i, x.indices)
		}
		if slices.Contains(indices[:n], i) {
			return nil, fmt.Errorf("tn: %w: the index %v is given twice", ErrShape, i)
		}
	}
	return axes, nil
}

// Add returns x + y, stored like x. The two have the same indices, in any order.
func Add[T Scalar](x, y *Tensor[T]) (*Tensor[T], error) {
	if err := x.check(); err != nil {
		return nil, err
	}
	y, err := y.Permute(x.indices...)
	if err != nil {
		return nil, err
	}
	data := slices.Clone(x.data)
	num.Axpy(1, y.data, data)
	return &Tensor[T]{x.indices, data}, nil
}
