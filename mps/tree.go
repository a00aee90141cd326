package mps

import (
	"errors"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Tree returns x as a state on a chain, sharing its data.
func (x *Train[T]) Tree() (*graph.TreeState[T], error) {
	if x == nil {
		return nil, errors.New("mps: the train is nil")
	}
	chain, err := graph.NewChain(len(x.cores))
	if err != nil {
		return nil, err
	}
	return treeOf(x.backend, chain, x.cores)
}

func treeOf[T tn.Scalar](b tn.Backend[T], tree *graph.Tree, bare []tt.Core[T]) (*graph.TreeState[T], error) {
	cores := make([]graph.TreeCore[T], len(bare))
	for v, c := range bare {
		cores[v] = graph.TreeCore[T]{Rank: c.Left, Size: c.Size, Data: c.Data}
	}
	return graph.NewTreeState(b, tree, cores)
}

// FromTree returns the train that equals x, whose tree must be a chain as
// [graph.NewChain] makes it.
func FromTree[T tn.Scalar](x *graph.TreeState[T]) (*Train[T], error) {
	if x == nil || x.Tree() == nil {
		return nil, errors.New("mps: the state is nil")
	}
	cores := make([]Core[T], x.Tree().Len())
	for k := range cores {
		if parent := x.Tree().Parent(k); parent != k-1 {
			return nil, shapeError("node %d has the parent %d, so the tree is not a chain", k, parent)
		}
		c := x.Core(k)
		cores[k] = Core[T]{c.Rank, c.Size, len(c.Data) / (c.Rank * c.Size), c.Data}
	}
	return New(x.Backend(), cores)
}
