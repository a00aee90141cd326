package mpo

import (
	"errors"
	"fmt"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mpo/internal/opsum"
	"github.com/tensorweft/weft/tn"
)

// Term is a coefficient times a product of matrices, each acting on one site.
// It is the identity on all other sites.
type Term[T tn.Scalar] struct {
	Coefficient T
	// Sites may be in any order and far apart. Matrices on a repeated site are
	// multiplied as written, from left to right.
	Sites []int
	// Matrices holds one square row-major matrix for each of Sites.
	Matrices [][]T
}

// FromTerms returns the sum of the terms on a chain of sites with the given
// sizes. Nothing is truncated, and the ranks are the lowest that hold the sum.
func FromTerms[T tn.Scalar](b tn.Backend[T], sizes []int, terms []Term[T]) (*Operator[T], error) {
	if len(sizes) == 0 {
		return nil, shapeError("there are no sizes")
	}
	chain, err := graph.NewChain(len(sizes))
	if err != nil {
		return nil, err
	}
	a, err := TreeFromTerms(b, chain, sizes, terms)
	if err != nil {
		return nil, err
	}
	return FromTree(a)
}

// TreeFromTerms is [FromTerms] on any tree, whose nodes are the sites.
func TreeFromTerms[T tn.Scalar](b tn.Backend[T], tree *graph.Tree, sizes []int, terms []Term[T]) (*graph.TreeOperator[T], error) {
	if b == nil || tree == nil || tree.Len() == 0 {
		return nil, errors.New("mpo: a sum of terms needs a backend and a tree")
	}
	if len(sizes) != tree.Len() {
		return nil, shapeError("there are %d sizes for %d sites", len(sizes), tree.Len())
	}
	for v, n := range sizes {
		if n < 1 {
			return nil, shapeError("size %d is %d, and must be at least 1", v, n)
		}
	}
	sum := opsum.NewBuilder[T](tree, sizes)
	for i, term := range terms {
		matrices, err := term.bySite(b, sizes)
		if err != nil {
			return nil, fmt.Errorf("mpo: term %d: %w", i, err)
		}
		sum.Add(term.Coefficient, matrices)
	}
	cores, err := sum.Cores()
	if err != nil {
		return nil, fmt.Errorf("mpo: %w", err)
	}
	return graph.NewTreeOperator(b, tree, cores)
}

// bySite checks the term and returns the one matrix of each of its sites.
func (t Term[T]) bySite(b tn.Backend[T], sizes []int) (map[int][]T, error) {
	if len(t.Sites) != len(t.Matrices) {
		return nil, fmt.Errorf("%w: %d sites and %d matrices", tn.ErrShape, len(t.Sites), len(t.Matrices))
	}
	if t.Coefficient*0 != 0 {
		return nil, fmt.Errorf("the coefficient: %w", tn.ErrNotFinite)
	}
	matrices := make(map[int][]T, len(t.Sites))
	for i, site := range t.Sites {
		if site < 0 || site >= len(sizes) {
			return nil, fmt.Errorf("%w: site %d is outside 0 to %d", tn.ErrShape, site, len(sizes)-1)
		}
		m, n := t.Matrices[i], sizes[site]
		if len(m)/n != n || len(m)%n != 0 {
			return nil, fmt.Errorf("%w: the matrix on site %d has %d entries, want %d×%d", tn.ErrShape, site, len(m), n, n)
		}
		if !num.AllFinite(m) {
			return nil, fmt.Errorf("the matrix on site %d: %w", site, tn.ErrNotFinite)
		}
		if earlier, ok := matrices[site]; ok {
			m = make([]T, n*n)
			b.MatMul(tn.NoTrans, tn.NoTrans, n, n, n, 1, earlier, t.Matrices[i], 0, m)
		}
		matrices[site] = m
	}
	return matrices, nil
}
