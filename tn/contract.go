package tn

import (
	"errors"
	"slices"

	"github.com/tensorweft/weft/internal/array/pairwise"
	"github.com/tensorweft/weft/internal/array/permute"
)

var errNoBackend = errors.New("tn: the backend is nil")

// Contract sums the product of x and y over the indices that they share. The
// result has the other indices of x, then those of y. Nothing is conjugated.
//
// To repeat a contraction, or for more than two tensors, use package graph.
func Contract[T Scalar](b Backend[T], x, y *Tensor[T]) (*Tensor[T], error) {
	if b == nil {
		return nil, errNoBackend
	}
	if err := errors.Join(x.check(), y.check()); err != nil {
		return nil, err
	}
	all := slices.Concat(x.indices, y.indices)
	sizes := make([]int, len(all))
	var open []Index
	var operands [2][]int
	var out []int
	for side, t := range [2]*Tensor[T]{x, y} {
		for _, i := range t.indices {
			label := slices.Index(all, i)
			sizes[label] = i.size
			operands[side] = append(operands[side], label)
			if !slices.Contains(x.indices, i) || !slices.Contains(y.indices, i) {
				open, out = append(open, i), append(out, label)
			}
		}
	}
	count, err := countEntries(open)
	if err != nil {
		return nil, err
	}
	choice := pairwise.Best(operands[0], operands[1], out, sizes)
	kernel := choice.Kernel(sizes)
	data := make([]T, count)
	pairwise.Run[T, Op](kernel, b, data, x.data, y.data, make([]T, kernel.Scratch))
	if !slices.Equal(choice.Layout, out) {
		product := data
		data = make([]T, count)
		permute.Apply(permute.New(choice.Layout, out, nil, sizes), data, product)
	}
	return &Tensor[T]{open, data}, nil
}
