package mpo

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// Lattice is a tree with a [Site] at each node. It turns named operators into
// operators, gates and measurements, and gives fermions their signs. The tree is
// the shape of the network alone: terms may join any sites. It is immutable.
//
// The signs are those of Jordan and Wigner, with the sites lined up in the
// reverse of [graph.Tree.PostOrder]. On a chain that is 0, 1, 2, …. On any tree
// it keeps each branch together, so the signs add little to the ranks.
type Lattice[T tn.Scalar] struct {
	backend tn.Backend[T]
	tree    *graph.Tree
	sites   []Site
	line    []int // the nodes in the order of the fermions
	place   []int // of each node in that
}

// NewLattice returns the lattice with sites[v] at node v. A nil tree is a chain.
func NewLattice[T tn.Scalar](b tn.Backend[T], tree *graph.Tree, sites []Site) (l *Lattice[T], err error) {
	if b == nil || len(sites) == 0 {
		return nil, errNoLattice
	}
	if tree == nil {
		if tree, err = graph.NewChain(len(sites)); err != nil {
			return nil, err
		}
	}
	if len(sites) != tree.Len() {
		return nil, shapeError("there are %d sites for %d nodes", len(sites), tree.Len())
	}
	l = &Lattice[T]{b, tree, slices.Clone(sites), tree.PostOrder(), make([]int, len(sites))}
	slices.Reverse(l.line)
	for i, v := range l.line {
		if err := sites[v].check(); err != nil {
			return nil, fmt.Errorf("mpo: site %d: %w", v, err)
		}
		l.place[v] = i
	}
	return l, nil
}

var (
	errNoLattice    = errors.New("mpo: a lattice needs a backend and sites, from NewLattice")
	errOddFermions  = errors.New("it has an odd number of fermion operators")
	errNeedsComplex = errors.New("it is not real, and needs a complex element type")
)

func (l *Lattice[T]) check() error {
	if l == nil || l.tree == nil {
		return errNoLattice
	}
	return nil
}

// State returns the product state in which site v is in its basis state index[v].
func (l *Lattice[T]) State(index []int) (*graph.TreeState[T], error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	if len(index) != len(l.sites) {
		return nil, shapeError("there are %d basis states for %d sites", len(index), len(l.sites))
	}
	cores := make([]graph.TreeCore[T], len(index))
	for v, i := range index {
		size := l.sites[v].size
		if i < 0 || i >= size {
			return nil, shapeError("site %d has no basis state %d, only 0 to %d", v, i, size-1)
		}
		cores[v] = graph.TreeCore[T]{Rank: 1, Size: size, Data: make([]T, size)}
		cores[v].Data[i] = 1
	}
	return graph.NewTreeState(l.backend, l.tree, cores)
}

// Sum is a sum of products of named operators. The zero value is the empty sum.
// A [Lattice] gives the names their meaning, and reports any mistakes.
type Sum[T tn.Scalar] struct{ terms []namedTerm[T] }

type namedTerm[T tn.Scalar] struct {
	coefficient T
	names       string
	sites       []int
}

// Add adds the coefficient times a product, as in Add(-1, "Cdag C", i, j). The
// names are parted by spaces and multiplied as written, each on its own site,
// which may repeat. "Nup*Ndn" is a product on one site. No names make a constant.
func (s *Sum[T]) Add(coefficient T, names string, sites ...int) {
	s.terms = append(s.terms, namedTerm[T]{coefficient, names, slices.Clone(sites)})
}

// Operator returns the sum as an operator of the lowest ranks, like [TreeFromTerms].
// On a chain, [FromTree] makes that an [Operator].
func (l *Lattice[T]) Operator(sum Sum[T]) (*graph.TreeOperator[T], error) {
	terms, err := l.resolveAll(sum, true)
	if err != nil {
		return nil, err
	}
	sizes := make([]int, len(l.sites))
	for v, site := range l.sites {
		sizes[v] = site.size
	}
	return TreeFromTerms(l.backend, l.tree, sizes, terms)
}

// Gates returns the matrix of each term, for [sweep.TEBD] or [sweep.ApplyGates].
// A term may act on two sites at most.
func (l *Lattice[T]) Gates(sum Sum[T]) ([]sweep.Gate[T], error) {
	terms, err := l.resolveAll(sum, false)
	if err != nil {
		return nil, err
	}
	var odd [][]bool
	if slices.ContainsFunc(l.sites, func(s Site) bool { return s.odd != nil }) {
		for _, site := range l.sites {
			odd = append(odd, slices.Clone(site.odd))
		}
	}
	gates := make([]sweep.Gate[T], len(terms))
	for i, term := range terms {
		if len(term.Sites) > 2 {
			return nil, sum.terms[i].blame(i, fmt.Errorf("%w: it acts on %d sites, and a gate on at most 2", tn.ErrShape, len(term.Sites)))
		}
		matrix, order := []T{term.Coefficient}, 1
		for k, v := range term.Sites {
			n := l.sites[v].size
			if err := tt.CheckEntries("its matrix", float64(len(matrix))*float64(n*n)); err != nil {
				return nil, sum.terms[i].blame(i, err)
			}
			matrix, order = kronecker(order, matrix, n, term.Matrices[k]), order*n
		}
		gates[i] = sweep.Gate[T]{Sites: term.Sites, Matrix: matrix, Odd: odd}
	}
	return gates, nil
}

// kronecker returns the Kronecker product of matrices of orders m and n.
func kronecker[T tn.Scalar](m int, a []T, n int, b []T) []T {
	c := make([]T, len(a)*len(b))
	for at, value := range a {
		for i := range n {
			num.Axpy(value, b[i*n:][:n], c[((at/m*n+i)*m+at%m)*n:])
		}
	}
	return c
}

func (t namedTerm[T]) blame(i int, err error) error {
	return fmt.Errorf("mpo: term %d, %q on %v: %w", i, t.names, t.sites, err)
}

func (l *Lattice[T]) resolveAll(sum Sum[T], withString bool) (terms []Term[T], err error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	terms = make([]Term[T], len(sum.terms))
	for i, term := range sum.terms {
		if terms[i], err = l.resolve(term, withString); err != nil {
			return nil, term.blame(i, err)
		}
	}
	return terms, nil
}

// resolve returns a term with one matrix for each of its sites, in the order of
// the line. A fermion operator is its matrix times the parity of every site
// before its own. Those of the sites between the term's are its string.
func (l *Lattice[T]) resolve(t namedTerm[T], withString bool) (term Term[T], err error) {
	names := strings.Fields(t.names)
	if len(names) != len(t.sites) {
		return term, fmt.Errorf("%w: %d names and %d sites", tn.ErrShape, len(names), len(t.sites))
	}
	if t.coefficient*0 != 0 {
		return term, fmt.Errorf("the coefficient: %w", tn.ErrNotFinite)
	}
	if len(names) == 0 {
		names, t.sites = []string{"I"}, l.line[:1]
	}
	products := map[int][]complex128{} // by place
	for _, v := range t.sites {
		if err := l.checkSite(v); err != nil {
			return term, err
		}
		products[l.place[v]] = l.sites[v].operators["I"]
	}
	var fermions []int // the places of the fermion operators
	for i, v := range t.sites {
		matrix, odd, err := l.sites[v].operator(names[i])
		if err != nil {
			return term, fmt.Errorf("site %d: %w", v, err)
		}
		for at, product := range products {
			if site := l.sites[l.line[at]]; at == l.place[v] {
				products[at] = site.product(product, matrix)
			} else if odd && at < l.place[v] {
				products[at] = site.product(product, site.parity())
			}
		}
		if odd {
			fermions = append(fermions, l.place[v])
		}
	}
	if len(fermions)%2 == 1 {
		return term, errOddFermions
	}
	slices.Sort(fermions)
	for k := 0; withString && k < len(fermions); k += 2 {
		for at := fermions[k]; at < fermions[k+1]; at++ {
			if site := l.sites[l.line[at]]; products[at] == nil && site.odd != nil {
				products[at] = site.parity()
			}
		}
	}
	coefficient := num.Complex(t.coefficient)
	for _, at := range slices.Sorted(maps.Keys(products)) {
		matrix, phase, err := narrow[T](products[at])
		if err != nil {
			return term, err
		}
		term.Sites, term.Matrices, coefficient = append(term.Sites, l.line[at]), append(term.Matrices, matrix), coefficient*phase
	}
	term.Coefficient, err = narrowValue[T](coefficient)
	return term, err
}

func (l *Lattice[T]) checkSite(v int) error {
	if v < 0 || v >= len(l.sites) {
		return fmt.Errorf("%w: site %d is outside 0 to %d", tn.ErrShape, v, len(l.sites)-1)
	}
	return nil
}

// narrow writes a matrix as a phase times one of type T. A real type can so hold
// an imaginary matrix such as Sy, and a product of two of those.
func narrow[T tn.Scalar](wide []complex128) (matrix []T, phase complex128, err error) {
	matrix, phase = make([]T, len(wide)), 1
	if !num.IsComplex[T]() && slices.ContainsFunc(wide, func(z complex128) bool { return imag(z) != 0 }) {
		phase = 1i
	}
	for i, z := range wide {
		if matrix[i], err = narrowValue[T](z / phase); err != nil {
			return nil, 0, err
		}
	}
	return matrix, phase, nil
}

func narrowValue[T tn.Scalar](z complex128) (T, error) {
	if !num.IsComplex[T]() && imag(z) != 0 {
		return 0, errNeedsComplex
	}
	return num.FromComplex[T](z), nil
}
