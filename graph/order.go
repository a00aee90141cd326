package graph

import "github.com/tensorweft/weft/internal/order"

// Greedy returns a path at once, by always taking the step that shrinks the
// network most. On large networks with loops, [Search] does far better.
func Greedy(n Network) (Path, error) {
	simple, err := n.simplified(nil)
	if err != nil {
		return nil, err
	}
	tree, err := simple.Greedy()
	if err != nil {
		return nil, orderError(err)
	}
	return tree.Path, nil
}

// Optimal returns a path with the fewest multiply-adds. It refuses more than 16
// tensors with [ErrTooLarge].
func Optimal(n Network) (Path, error) {
	simple, err := n.simplified(nil)
	if err != nil {
		return nil, err
	}
	if len(n.Inputs) > order.MaxOptimal {
		return nil, sizeError("an exact search takes at most %d tensors, not %d", order.MaxOptimal, len(n.Inputs))
	}
	return simple.Optimal(), nil
}

// instantTree orders a network in about the time that it takes to lower it.
func (n Network) instantTree(sliced []int) (*order.Tree, error) {
	const instantlyOptimal = 9
	simple, err := n.simplified(sliced)
	if err != nil {
		return nil, err
	}
	if len(n.Inputs) <= instantlyOptimal {
		return simple.Follow(simple.Optimal())
	}
	tree, err := simple.Greedy()
	return tree, orderError(err)
}
