package netfile

import (
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/order"
)

// Positions returns a valid order's path in opt_einsum's form: each step names
// positions in the current list of tensors, takes them out and appends the
// result. A step of one position sums the labels that only that tensor has,
// where the order's cost counts on that being done first.
func Positions(n graph.Network, o graph.Order) ([][]int, error) {
	tree, err := order.New(n.Inputs, n.Output, n.Sizes, o.Sliced).Follow(o.Path)
	if err != nil {
		return nil, err
	}
	_, presummed := tree.Cost()

	// Tensors are stamped as they join the list, so the list is sorted by stamp.
	stamps, list := make([]int, len(tree.Legs)), make([]int, len(n.Inputs))
	for i := range list {
		stamps[i], list[i] = i, i
	}
	var steps [][]int
	apply := func(result int, operands ...int) {
		step := make([]int, len(operands))
		for i, id := range operands {
			step[i], _ = slices.BinarySearch(list, stamps[id])
		}
		slices.Sort(step)
		for _, position := range slices.Backward(step) {
			list = slices.Delete(list, position, position+1)
		}
		stamps[result] = len(n.Inputs) + len(steps)
		steps, list = append(steps, step), append(list, stamps[result])
	}
	for _, id := range presummed {
		apply(id, id)
	}
	for s, pair := range o.Path {
		apply(len(n.Inputs)+s, pair[0], pair[1])
	}
	return steps, nil
}
