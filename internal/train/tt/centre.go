package tt

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// The methods that move the centre give new Data to the cores that they change,
// and return the exponent of a power of two by which they divided the tree.

// Ascend makes core v an isometry towards its parent, which takes the rest.
func (x Tree[T]) Ascend(b tn.Backend[T], v int) (exp int, err error) {
	c, parent := &x.Cores[v], &x.Cores[x.Parent(v)]
	q, r, rank, err := SplitAxis(b, c.Data, c.LeftAxis())
	if err != nil {
		return 0, fmt.Errorf("core %d: %w", v, err)
	}
	exp = Rescale(r)
	parent.Data = Multiplied(b, parent.Data, x.BondAxis(v), tn.Trans, r)
	parent.Right, c.Left, c.Data = parent.Right/c.Left*rank, rank, q
	return exp + Rescale(parent.Data), nil
}

// Descend makes the parent of v an isometry towards v, which takes the rest.
func (x Tree[T]) Descend(b tn.Backend[T], v int) (exp int, err error) {
	c, parent := &x.Cores[v], &x.Cores[x.Parent(v)]
	q, r, rank, err := SplitAxis(b, parent.Data, x.BondAxis(v))
	if err != nil {
		return 0, fmt.Errorf("core %d: %w", x.Parent(v), err)
	}
	exp = Rescale(r)
	c.Data = Multiplied(b, c.Data, c.LeftAxis(), tn.Trans, r)
	parent.Right, c.Left, parent.Data = parent.Right/c.Left*rank, rank, q
	return exp, nil
}

// gather makes the subtrees at the first count children of v isometries towards v.
func (x Tree[T]) gather(b tn.Backend[T], v, count int) (exp int, err error) {
	for i := range count {
		child := x.Child(v, i)
		below, err := x.gather(b, child, x.Degree(child))
		if err != nil {
			return 0, err
		}
		own, err := x.Ascend(b, child)
		if err != nil {
			return 0, err
		}
		exp += below + own
	}
	return exp, nil
}

// Normalized returns x divided by its norm, with its centre at the root.
func (x Tree[T]) Normalized(b tn.Backend[T]) (Tree[T], error) {
	x.Cores = slices.Clone(x.Cores)
	root := &x.Cores[x.Root()]
	root.Data = slices.Clone(root.Data)
	Rescale(root.Data)
	if _, err := x.gather(b, x.Root(), x.Degree(x.Root())); err != nil {
		return x, err
	}
	norm := num.Norm(root.Data)
	if norm == 0 {
		return x, errors.New("a tensor that is zero cannot be normalised")
	}
	if norm*0 != 0 {
		return x, tn.ErrNotFinite
	}
	num.Scale(num.FromFloat[T](1/norm), root.Data)
	return x, nil
}

// Centres returns each core as it would be with the centre moved to it. The
// centre of x must be at the root. The bonds to the children keep their bases,
// so the cores of x below a node still complete its centre.
func (x Tree[T]) Centres(b tn.Backend[T]) ([]Core[T], error) {
	centres := slices.Clone(x.Cores)
	for stack := []int{x.Root()}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for i := range x.Degree(v) {
			child := x.Child(v, i)
			_, r, rank, err := SplitAxis(b, centres[v].Data, x.BondAxis(child))
			if err != nil {
				return nil, fmt.Errorf("core %d: %w", v, err)
			}
			c := &centres[child]
			c.Left, c.Data = rank, Multiplied(b, c.Data, c.LeftAxis(), tn.Trans, r)
			stack = append(stack, child)
		}
	}
	return centres, nil
}

// trunkForm makes every branch an isometry towards the trunk, and then sweeps
// the trunk as a train.
func (x Tree[T]) trunkForm(w *Work[T], split splitter[T]) (leftForm[T], error) {
	x.Cores = slices.Clone(x.Cores)
	trunk, exp := x.Trunk(), 0
	train := make([]Core[T], len(trunk))
	for k, right := len(trunk)-1, 1; k >= 0; k-- {
		v := trunk[k]
		own, err := x.gather(w.Backend, v, x.Degree(v)-1)
		if err != nil {
			return leftForm[T]{}, err
		}
		c := x.Cores[v]
		train[k] = Core[T]{c.Left, c.Size * c.Right / right, right, c.Data}
		right, exp = c.Left, exp+own
	}
	f, err := w.sweepRight(Sum[T]{train}, split)
	for k, c := range f.Cores {
		size := x.Cores[trunk[k]].Size
		x.Cores[trunk[k]] = Core[T]{c.Left, size, c.Size / size * c.Right, c.Data}
	}
	return leftForm[T]{x, trunk[len(trunk)-1], f.exp + exp}, err
}
