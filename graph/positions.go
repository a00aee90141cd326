package graph

import (
	"slices"

	"github.com/tensorweft/weft/graph/internal/order"
)

// Positions returns the path through n in opt_einsum's form: each step names
// positions in the current list of tensors, takes them out and appends the
// result. A step of one position sums the labels that only that tensor has,
// where the order's cost counts on that being done first.
func (o Order) Positions(n Network) ([][]int, error) {
	if _, err := n.Cost(o.Path, o.Sliced...); err != nil {
		return nil, err
	}
	tree, err := order.New(n.Inputs, n.Output, n.Sizes, o.Sliced).Follow(o.Path)
	if err != nil {
		return nil, err
	}
	_, presummed := tree.Cost()

	// Tensors are stamped as they join the list, so a position is the stamp less
	// the number of earlier stamps that have left.
	stamps, left := make([]int, len(tree.Legs)), make(counter, len(tree.Legs)+len(presummed))
	for i := range n.Inputs {
		stamps[i] = i
	}
	var steps [][]int
	apply := func(result int, operands ...int) {
		var step []int
		for _, id := range operands {
			step = append(step, stamps[id]-left.below(stamps[id]))
		}
		for _, id := range operands {
			left.add(stamps[id])
		}
		slices.Sort(step)
		stamps[result], steps = len(n.Inputs)+len(steps), append(steps, step)
	}
	for _, id := range presummed {
		apply(id, id)
	}
	for s, pair := range o.Path {
		apply(len(n.Inputs)+s, pair[0], pair[1])
	}
	return steps, nil
}

// counter is a Fenwick tree over a set of small numbers.
type counter []int

func (c counter) add(x int) {
	for ; x < len(c); x |= x + 1 {
		c[x]++
	}
}

func (c counter) below(x int) (count int) {
	for ; x > 0; x &= x - 1 {
		count += c[x-1]
	}
	return count
}
