package mpo

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mpo/internal/measure"
)

// Local returns ⟨x|a|x⟩/⟨x|x⟩ for the named operator a on each of the given
// sites, or on all if none is given. It costs one pass over x. The name may be a
// product, such as "Nup*Ndn". For a train, pass its Tree.
func (l *Lattice[T]) Local(x *graph.TreeState[T], a string, sites ...int) ([]T, error) {
	state, sites, err := l.prepare(x, sites)
	if err != nil {
		return nil, err
	}
	return l.local(state, a, sites)
}

// Correlation returns the row-major matrix of ⟨x|aᵢ·bⱼ|x⟩/⟨x|x⟩ for the named
// operators a and b, with i and j from the given sites, or from all if none is
// given. Either both are fermion operators or neither is. The environments are
// shared, so an entry costs about as much as one step of a pass over x.
func (l *Lattice[T]) Correlation(ctx context.Context, x *graph.TreeState[T], a, b string, sites ...int) ([]T, error) {
	state, sites, err := l.prepare(x, sites)
	if err != nil {
		return nil, err
	}
	n := len(sites)
	if err := tt.CheckEntries("the matrix", float64(n)*float64(n)); err != nil {
		return nil, fmt.Errorf("mpo: %w", err)
	}
	diagonal, err := l.local(state, a+"*"+b, sites)
	if err != nil {
		return nil, err
	}
	matrix, row := make([]T, n*n), make([]int, len(l.sites))
	for i, v := range sites {
		matrix[i*n+i], row[v] = diagonal[i], i
	}
	for turned, names := range [][2]string{{a, b}, {b, a}} {
		pair, err := l.pairOf(names, sites)
		if err != nil {
			return nil, fmt.Errorf("mpo: %q with %q: %w", a, b, err)
		}
		// Fermion operators on different sites anticommute, and others commute.
		exchange := T(1)
		if pair.Between != nil {
			exchange = -1
		}
		err = state.Pairs(ctx, pair, func(first, second int, value T) {
			i, j := row[first], row[second]
			if turned == 0 {
				matrix[i*n+j] = value
			}
			if turned == 1 || a == b {
				matrix[j*n+i] = exchange * value
			}
		})
		if err != nil {
			return nil, err
		}
		if a == b {
			break
		}
	}
	return matrix, nil
}

// prepare checks a state and a list of sites, and makes them ready to measure.
func (l *Lattice[T]) prepare(x *graph.TreeState[T], sites []int) (*measure.State[T], []int, error) {
	if err := l.check(); err != nil {
		return nil, nil, err
	}
	if x == nil || x.Tree() == nil {
		return nil, nil, errors.New("mpo: the state is nil")
	}
	if !x.Tree().Equal(l.tree) {
		return nil, nil, shapeError("the state and the lattice are on different trees, of %d and %d nodes", x.Tree().Len(), l.tree.Len())
	}
	seen, cores := make([]bool, len(l.sites)), make([]tt.Core[T], len(l.sites))
	for _, v := range sites {
		if err := l.checkSite(v); err != nil {
			return nil, nil, fmt.Errorf("mpo: %w", err)
		}
		if seen[v] {
			return nil, nil, shapeError("site %d is given twice", v)
		}
		seen[v] = true
	}
	if len(sites) == 0 {
		sites = slices.Sorted(slices.Values(l.line))
	}
	for v, site := range l.sites {
		c := x.Core(v)
		if c.Size != site.size {
			return nil, nil, shapeError("node %d has size %d in the state and %d in the lattice", v, c.Size, site.size)
		}
		cores[v] = tt.Core[T]{Left: c.Rank, Size: c.Size, Right: len(c.Data) / (c.Rank * c.Size), Data: c.Data}
	}
	state, err := measure.New(x.Backend(), tt.Tree[T]{Topology: l.tree, Cores: cores})
	if err != nil {
		return nil, nil, fmt.Errorf("mpo: %w", err)
	}
	return state, sites, nil
}

func (l *Lattice[T]) local(state *measure.State[T], name string, sites []int) ([]T, error) {
	values := make([]T, len(sites))
	for i, v := range sites {
		term, err := l.resolve(namedTerm[T]{1, name, []int{v}}, false)
		if err != nil {
			return nil, fmt.Errorf("mpo: %q on site %d: %w", name, v, err)
		}
		values[i] = term.Coefficient * state.Local(v, term.Matrices[0])
	}
	return values, nil
}

// pairOf returns the matrices of two named operators on the given sites, the
// first on the earlier site of a pair.
func (l *Lattice[T]) pairOf(names [2]string, sites []int) (pair measure.Pair[T], err error) {
	n := len(l.sites)
	pair = measure.Pair[T]{First: make([][]T, n), Second: make([][]T, n)}
	parities, phases := map[bool]bool{}, map[complex128]bool{}
	for end, matrices := range [][][]T{pair.First, pair.Second} {
		for _, v := range sites {
			wide, odd, err := l.sites[v].operator(names[end])
			if err != nil {
				return pair, err
			}
			if odd && end == 0 {
				wide = l.sites[v].product(wide, l.sites[v].parity())
			}
			matrix, phase, err := narrow[T](wide)
			if err != nil {
				return pair, err
			}
			if end == 0 {
				num.Scale(num.FromComplex[T](phase*phase), matrix) // the phases of both ends
			}
			matrices[v], parities[odd], phases[phase] = matrix, true, true
		}
	}
	switch {
	case len(parities) > 1:
		return pair, errOddFermions
	case len(phases) > 1:
		return pair, errNeedsComplex
	case parities[true]:
		pair.Between = make([][]T, n)
		for v, site := range l.sites {
			pair.Between[v], _, _ = narrow[T](site.parity()) // which is real
		}
	}
	return pair, nil
}
