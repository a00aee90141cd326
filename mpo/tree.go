package mpo

import (
	"errors"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/tn"
)

// Tree returns a as an operator on a chain, sharing its data.
func (a *Operator[T]) Tree() (*graph.TreeOperator[T], error) {
	if a == nil {
		return nil, errors.New("mpo: the operator is nil")
	}
	chain, err := graph.NewChain(a.Len())
	if err != nil {
		return nil, err
	}
	cores := make([]graph.TreeOperatorCore[T], a.Len())
	for k := range cores {
		c := a.Core(k)
		cores[k] = graph.TreeOperatorCore[T]{Rank: c.Left, Rows: c.Rows, Cols: c.Cols, Data: c.Data}
	}
	return graph.NewTreeOperator(a.Backend(), chain, cores)
}

// FromTree returns the operator train that equals a, whose tree must be a chain
// as [graph.NewChain] makes it.
func FromTree[T tn.Scalar](a *graph.TreeOperator[T]) (*Operator[T], error) {
	if a == nil {
		return nil, errors.New("mpo: the operator is nil")
	}
	cores := make([]Core[T], a.Tree().Len())
	for k := range cores {
		if parent := a.Tree().Parent(k); parent != k-1 {
			return nil, shapeError("node %d has the parent %d, so the tree is not a chain", k, parent)
		}
		c := a.Core(k)
		cores[k] = Core[T]{c.Rank, c.Rows, c.Cols, len(c.Data) / (c.Rank * c.Rows * c.Cols), c.Data}
	}
	return New(a.Backend(), cores)
}
