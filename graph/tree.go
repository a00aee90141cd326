package graph

import (
	"errors"
	"fmt"
	"slices"
)

// Tree is the shape of a network without loops. Its nodes are numbered from 0.
// One of them is the root, which only fixes the order of each tensor's axes.
// A Tree is immutable, and the slices that its methods return are read-only.
type Tree struct {
	root      int
	parents   []int
	neighbors [][]int
}

// NewTree returns the tree in which node v is joined to parents[v]. The root
// has the parent -1.
func NewTree(parents []int) (*Tree, error) {
	n := len(parents)
	t := &Tree{root: -1, parents: slices.Clone(parents), neighbors: make([][]int, n)}
	degrees := make([]int, n)
	for v, p := range parents {
		switch {
		case p == -1 && t.root >= 0:
			return nil, fmt.Errorf("graph: nodes %d and %d both have the parent -1, but a tree has one root", t.root, v)
		case p == -1:
			t.root = v
		case p < 0 || p >= n:
			return nil, fmt.Errorf("graph: node %d has the parent %d, want -1 to %d", v, p, n-1)
		default:
			degrees[v]++
			degrees[p]++
		}
	}
	if t.root < 0 {
		return nil, errors.New("graph: a tree needs a root, a node with the parent -1")
	}
	store := make([]int, 2*(n-1))
	for v, p := range parents {
		t.neighbors[v], store = store[:0:degrees[v]], store[degrees[v]:]
		if p >= 0 {
			t.neighbors[v] = append(t.neighbors[v], p)
		}
	}
	for v, p := range parents {
		if p >= 0 {
			t.neighbors[p] = append(t.neighbors[p], v)
		}
	}
	if reached := len(t.PostOrder()); reached < n {
		return nil, fmt.Errorf("graph: the parents form a loop that cuts %d nodes off from the root", n-reached)
	}
	return t, nil
}

// NewChain returns the path 0, 1, …, n-1, with its root at 0.
func NewChain(n int) (*Tree, error) {
	parents := make([]int, max(n, 0))
	for v := range parents {
		parents[v] = v - 1
	}
	return NewTree(parents)
}

// Len returns the number of nodes.
func (t *Tree) Len() int { return len(t.parents) }

// Root returns the node that has no parent.
func (t *Tree) Root() int { return t.root }

// Parent returns the parent of v, or -1 for the root.
func (t *Tree) Parent(v int) int { return t.parents[v] }

// Children returns the children of v in ascending order.
func (t *Tree) Children(v int) []int {
	if v == t.root {
		return t.neighbors[v]
	}
	return t.neighbors[v][1:]
}

// Neighbors returns the parent of v, if it has one, and then its children.
func (t *Tree) Neighbors(v int) []int { return t.neighbors[v] }

// PostOrder returns the nodes depth first, each after its children.
func (t *Tree) PostOrder() []int {
	order := make([]int, 0, t.Len())
	for stack := []int{t.root}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = append(stack[:len(stack)-1], t.Children(v)...)
		order = append(order, v)
	}
	slices.Reverse(order)
	return order
}

// Equal reports whether every node has the same parent in t and u.
func (t *Tree) Equal(u *Tree) bool { return t == u || slices.Equal(t.parents, u.parents) }
