package graph

import (
	"context"
	"math"

	"github.com/tensorweft/weft/graph/internal/order"
)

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

// Order is what a search finds: the arguments for [NewPlan], and their cost.
type Order struct {
	Path   Path
	Sliced []int
	Cost   Cost
}

// Search looks for a cheap path on all cores, and slices it to s.MaxSize. Small
// networks get the optimal path at once. Others get annealing over contraction
// trees, restarted from many directions through the network, within the limits
// of s. If ctx ends first, the best order so far comes with the context's error.
func Search(ctx context.Context, n Network, s Settings) (Order, error) {
	if err := s.check(); err != nil {
		return Order{}, err
	}
	simple, err := n.simplified(nil)
	if err != nil {
		return Order{}, err
	}
	options := order.Options{Time: s.TimeLimit, Sweeps: s.Sweeps, MaxSize: s.MaxSize, Workers: s.workers(), Seed: s.Seed}
	if s.Observer != nil {
		options.Observer = func(fraction, cost float64) { s.Observer(Progress{fraction, cost * math.Log10(2)}) }
	}
	path, sliced, err := simple.Search(ctx, options)
	if err != nil {
		return Order{}, orderError(err)
	}
	cost, err := n.Cost(path, sliced...)
	if err != nil {
		return Order{}, err
	}
	return Order{path, sliced, cost}, ctx.Err()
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
