package graph

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/tn"
)

// TreeOperatorCore is the tensor at one node of a [TreeOperator]. Data is
// row-major with the axes (Rank, Rows, Cols, the Rank of each child in turn).
type TreeOperatorCore[T tn.Scalar] struct {
	Rank       int // of the bond to the parent; 1 at the root
	Rows, Cols int
	Data       []T
}

// TreeOperator is a matrix held as a tree tensor network. It is immutable.
type TreeOperator[T tn.Scalar] struct {
	flat *TreeState[T] // each node's row and column as one index
	cols []int
}

// NewTreeOperator returns the operator with cores[v] at node v. It shares the
// cores' Data, which must not be changed afterwards.
func NewTreeOperator[T tn.Scalar](b tn.Backend[T], tree *Tree, cores []TreeOperatorCore[T]) (*TreeOperator[T], error) {
	flat, cols := make([]TreeCore[T], len(cores)), make([]int, len(cores))
	for v, c := range cores {
		if c.Rows < 1 || c.Cols < 1 || c.Rows > math.MaxInt/c.Cols {
			return nil, fmt.Errorf("graph: node %d has %d rows and %d columns: %w", v, c.Rows, c.Cols, tn.ErrShape)
		}
		flat[v], cols[v] = TreeCore[T]{c.Rank, c.Rows * c.Cols, c.Data}, c.Cols
	}
	state, err := NewTreeState(b, tree, flat)
	if err != nil {
		return nil, err
	}
	return &TreeOperator[T]{state, cols}, nil
}

// Backend returns the arithmetic that a uses.
func (a *TreeOperator[T]) Backend() tn.Backend[T] { return a.flat.backend }

// Tree returns the shape of a.
func (a *TreeOperator[T]) Tree() *Tree { return a.flat.tree }

// Core returns the tensor at node v. Its Data is read-only.
func (a *TreeOperator[T]) Core(v int) TreeOperatorCore[T] {
	c := a.flat.cores[v]
	return TreeOperatorCore[T]{c.Rank, c.Size / a.cols[v], a.cols[v], c.Data}
}

// MaxRank returns the size of the largest bond.
func (a *TreeOperator[T]) MaxRank() int { return a.flat.MaxRank() }

// Dense returns the row-major matrix, with node 0 the most significant in rows
// and in columns. It refuses to form more than 2^27 numbers.
func (a *TreeOperator[T]) Dense() ([]T, error) {
	n := len(a.cols)
	rowStrides, colStrides := make([]int, n), make([]int, n)
	stride := 1
	for v := n - 1; v >= 0; v-- {
		colStrides[v] = stride
		stride *= a.cols[v]
	}
	for v := n - 1; v >= 0; v-- {
		rowStrides[v] = stride
		stride *= a.Core(v).Rows
	}
	return a.flat.scatter(func(v, i int) int {
		return i/a.cols[v]*rowStrides[v] + i%a.cols[v]*colStrides[v]
	})
}
