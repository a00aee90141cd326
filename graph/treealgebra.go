package graph

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// bare returns x for the arithmetic that trees share with trains.
func (x *TreeState[T]) bare() (tt.Tree[T], error) {
	if x == nil || x.tree == nil {
		return tt.Tree[T]{}, errors.New("graph: a state is nil or empty")
	}
	cores := make([]tt.Core[T], len(x.cores))
	for v, c := range x.cores {
		cores[v] = tt.Core[T]{Left: c.Rank, Size: c.Size, Right: len(c.Data) / (c.Rank * c.Size), Data: c.Data}
	}
	return tt.Tree[T]{Topology: x.tree, Cores: cores}, nil
}

// with returns the state on the tree of x that has the given cores.
func (x *TreeState[T]) with(bare []tt.Core[T]) *TreeState[T] {
	cores := make([]TreeCore[T], len(bare))
	for v, c := range bare {
		cores[v] = TreeCore[T]{c.Left, c.Size, c.Data}
	}
	return &TreeState[T]{x.backend, x.tree, cores}
}

// alike returns the bare cores of states that must have one tree and equal sizes.
func alike[T tn.Scalar](xs ...*TreeState[T]) ([][]tt.Core[T], error) {
	all := make([][]tt.Core[T], len(xs))
	for i, x := range xs {
		bare, err := x.bare()
		if err != nil {
			return nil, err
		}
		if all[i] = bare.Cores; !x.tree.Equal(xs[0].tree) {
			return nil, shapeError("states 0 and %d are on different trees, of %d and %d nodes", i, xs[0].tree.Len(), x.tree.Len())
		}
		for v, c := range x.cores {
			if want := xs[0].cores[v].Size; c.Size != want {
				return nil, shapeError("node %d has size %d in state %d and %d in state 0", v, c.Size, i, want)
			}
		}
	}
	return all, nil
}

// Add returns the exact sum of x and the others, whose ranks are the sums of
// the ranks. [TreeState.Round] lowers them again.
func (x *TreeState[T]) Add(others ...*TreeState[T]) (*TreeState[T], error) {
	terms, err := alike(slices.Concat([]*TreeState[T]{x}, others)...)
	if err != nil {
		return nil, err
	}
	sum, err := tt.Add(x.tree, terms)
	if err != nil {
		return nil, sizeError("in the sum, %v", err)
	}
	return x.with(sum), nil
}

// Scale returns c·x.
func (x *TreeState[T]) Scale(c T) *TreeState[T] {
	bare, err := x.bare()
	if err != nil {
		return x // for the next call to refuse
	}
	return x.with(tt.Scale(bare.Cores, c))
}

// Dot returns the inner product of x, conjugated, with y.
func (x *TreeState[T]) Dot(y *TreeState[T]) (T, error) {
	both, err := alike(x, y)
	if err != nil {
		return 0, err
	}
	return tt.Tree[T]{Topology: x.tree, Cores: both[0]}.Dot(x.backend, both[1]), nil
}

// Norm returns the Euclidean norm of the entries. It is right even where its
// square is out of range or terms nearly cancel, and NaN if a core is not finite.
func (x *TreeState[T]) Norm() float64 {
	bare, err := x.bare()
	if err != nil {
		return math.NaN()
	}
	frac, exp, _ := bare.Norm(x.backend) // NaN on failure
	return math.Ldexp(frac, exp)
}

// Round lowers the ranks as far as t allows, and returns the norm of the
// change. The limits of t apply to the whole state, not to each bond. Singular
// values at the level of rounding errors are dropped whatever t says.
func (x *TreeState[T]) Round(t tn.Truncation) (y *TreeState[T], discarded float64, err error) {
	bare, err := x.bare()
	if err != nil {
		return nil, 0, err
	}
	r, err := bare.Round(x.backend, t)
	if err != nil {
		return nil, 0, fmt.Errorf("graph: %w", err)
	}
	return x.with(r.Cores), r.Discarded, nil
}

// Entry returns the entry at the given index, one value for each node.
func (x *TreeState[T]) Entry(index []int) (T, error) {
	bare, err := x.bare()
	if err != nil {
		return 0, err
	}
	if err := tt.CheckIndex(bare.Cores, index); err != nil {
		return 0, shapeError("%v", err)
	}
	return bare.Contract(func(v int) (int, int) { return index[v], index[v] + 1 }), nil
}

// normalized returns x over its norm, with its centre at the root.
func (x *TreeState[T]) normalized() (tt.Tree[T], error) {
	bare, err := x.bare()
	if err != nil {
		return bare, err
	}
	if bare, err = bare.Normalized(x.backend); err != nil {
		return bare, fmt.Errorf("graph: %w", err)
	}
	return bare, nil
}

// Schmidt returns the Schmidt values of x/‖x‖ on every bond: the descending
// singular values between the subtree at node v and the rest are values[v]. On
// a chain that is the bond between v−1 and v. The root has the one value 1.
func (x *TreeState[T]) Schmidt() (values [][]float64, err error) {
	bare, err := x.normalized()
	if err != nil {
		return nil, err
	}
	centres, err := bare.Centres(x.backend)
	if err != nil {
		return nil, fmt.Errorf("graph: %w", err)
	}
	values = make([][]float64, len(centres))
	var u, vh []T
	for v, c := range centres {
		cols := c.Size * c.Right
		n := min(c.Left, cols)
		values[v] = make([]float64, n)
		if err := x.backend.SVD(c.Left, cols, c.Data, tt.Grow(&u, c.Left*n), values[v], tt.Grow(&vh, n*cols)); err != nil {
			return nil, fmt.Errorf("graph: node %d: %w", v, err)
		}
	}
	return values, nil
}

// Entropies returns the entanglement entropy −Σ s²·ln s² of every bond, in
// nats, from the values s of [TreeState.Schmidt] and in their order.
func (x *TreeState[T]) Entropies() ([]float64, error) {
	values, err := x.Schmidt()
	if err != nil {
		return nil, err
	}
	entropies := make([]float64, len(values))
	for v, bond := range values {
		norm := num.Norm(bond)
		for _, s := range bond {
			if weight := (s / norm) * (s / norm); weight > 0 && weight < 1 {
				entropies[v] -= weight * math.Log(weight)
			}
		}
	}
	return entropies, nil
}

// Sample draws count independent indices, each with the probability
// |x(index)|²/‖x‖². There is no Markov chain, and no bias.
func (x *TreeState[T]) Sample(count int, seed uint64) ([][]int, error) {
	bare, err := x.normalized()
	if err != nil {
		return nil, err
	}
	n := len(x.cores)
	if count < 0 || count > maxTreeEntries/n {
		return nil, fmt.Errorf("graph: %d samples of %d nodes were asked for, want 0 to %d", count, n, maxTreeEntries/n)
	}
	samples := slices.Collect(slices.Chunk(make([]int, count*n), n))
	bare.Draw(x.backend, rand.New(rand.NewPCG(seed, 0)), samples)
	return samples, nil
}
