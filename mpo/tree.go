package mpo

import (
	"errors"

	"github.com/tensorweft/weft/graph"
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
