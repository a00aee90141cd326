package graph

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// maxTreeEntries bounds the arrays that a tree network allocates on request.
const maxTreeEntries = 1 << 27

// TreeCore is the tensor at one node of a [TreeState]. Data is row-major with
// the axes (Rank, Size, the Rank of each child in turn), which on a chain is
// the (left, size, right) of a tensor train.
type TreeCore[T tn.Scalar] struct {
	Rank int // of the bond to the parent; 1 at the root
	Size int // of the open index; 1 for a node that only joins branches
	Data []T
}

// TreeState is a vector held as a tree tensor network. It is immutable.
type TreeState[T tn.Scalar] struct {
	backend tn.Backend[T]
	tree    *Tree
	cores   []TreeCore[T]
}

// NewTreeState returns the state with cores[v] at node v. It shares the cores'
// Data, which must not be changed afterwards.
func NewTreeState[T tn.Scalar](b tn.Backend[T], tree *Tree, cores []TreeCore[T]) (*TreeState[T], error) {
	x := &TreeState[T]{b, tree, slices.Clone(cores)}
	if err := x.checkShape(); err != nil {
		return nil, err
	}
	for v, c := range cores {
		if want := x.entries(v); float64(len(c.Data)) != want {
			return nil, fmt.Errorf("graph: node %d holds %d entries, want %.0f: %w", v, len(c.Data), want, tn.ErrShape)
		}
		if !num.AllFinite(c.Data) {
			return nil, fmt.Errorf("graph: node %d: %w", v, tn.ErrNotFinite)
		}
	}
	return x, nil
}

// RandomTreeState returns a state with normally distributed cores, in which
// node v has the open size sizes[v] and every bond has the given rank.
func RandomTreeState[T tn.Scalar](b tn.Backend[T], tree *Tree, sizes []int, rank int, seed uint64) (*TreeState[T], error) {
	x := &TreeState[T]{b, tree, make([]TreeCore[T], len(sizes))}
	for v, size := range sizes {
		x.cores[v] = TreeCore[T]{Rank: rank, Size: size}
		if tree != nil && v == tree.root {
			x.cores[v].Rank = 1
		}
	}
	if err := x.checkShape(); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for v := range x.cores {
		n := x.entries(v)
		if n > maxTreeEntries {
			return nil, fmt.Errorf("graph: node %d would hold %.3g entries, more than the limit of %d", v, n, maxTreeEntries)
		}
		// This variance keeps the norm near 1 however large the tree.
		deviation := math.Sqrt(float64(x.cores[v].Rank) / n)
		data := make([]T, int(n))
		for i := range data {
			data[i] = num.FromComplex[T](complex(deviation*random.NormFloat64(), deviation*random.NormFloat64()))
		}
		x.cores[v].Data = data
	}
	return x, nil
}

func (x *TreeState[T]) checkShape() error {
	if x.backend == nil || x.tree == nil || x.tree.Len() == 0 {
		return errors.New("graph: a tree network needs a backend and a tree")
	}
	if len(x.cores) != x.tree.Len() {
		return fmt.Errorf("graph: %d cores for a tree of %d nodes: %w", len(x.cores), x.tree.Len(), tn.ErrShape)
	}
	for v, c := range x.cores {
		if c.Rank < 1 || c.Size < 1 {
			return fmt.Errorf("graph: node %d has rank %d and size %d, want at least 1: %w", v, c.Rank, c.Size, tn.ErrShape)
		}
	}
	if rank := x.cores[x.tree.root].Rank; rank != 1 {
		return fmt.Errorf("graph: the root has rank %d, want 1: %w", rank, tn.ErrShape)
	}
	return nil
}

// entries counts in floating point, since hostile shapes overflow an int.
func (x *TreeState[T]) entries(v int) float64 {
	n := float64(x.cores[v].Rank) * float64(x.cores[v].Size)
	for _, child := range x.tree.Children(v) {
		n *= float64(x.cores[child].Rank)
	}
	return n
}

// Backend returns the arithmetic that x uses.
func (x *TreeState[T]) Backend() tn.Backend[T] { return x.backend }

// Tree returns the shape of x.
func (x *TreeState[T]) Tree() *Tree { return x.tree }

// Core returns the tensor at node v. Its Data is read-only.
func (x *TreeState[T]) Core(v int) TreeCore[T] { return x.cores[v] }

// MaxRank returns the size of the largest bond.
func (x *TreeState[T]) MaxRank() int {
	rank := 1
	for _, c := range x.cores {
		rank = max(rank, c.Rank)
	}
	return rank
}

// Dense returns all entries, with the index of node 0 the most significant. It
// refuses to form more than 2^27 numbers.
func (x *TreeState[T]) Dense() ([]T, error) {
	strides := make([]int, len(x.cores))
	for v, stride := len(strides)-1, 1; v >= 0; v-- {
		strides[v] = stride
		stride *= x.cores[v].Size
	}
	return x.scatter(func(v, i int) int { return i * strides[v] })
}

// scatter contracts the tree and puts each entry at the sum over the nodes of
// offset(node, its index).
func (x *TreeState[T]) scatter(offset func(v, i int) int) ([]T, error) {
	type branch struct {
		data    []T // rank × len(offsets)
		offsets []int
	}
	total := 1.0
	for _, c := range x.cores {
		total *= float64(c.Size)
	}
	tooLarge := func(n float64) error {
		return fmt.Errorf("graph: the dense form needs %.3g numbers, more than the limit of %d", n, maxTreeEntries)
	}
	if total > maxTreeEntries {
		return nil, tooLarge(total)
	}
	branches := make([]branch, len(x.cores))
	for _, v := range x.tree.PostOrder() {
		core := x.cores[v]
		data, offsets := core.Data, make([]int, core.Size)
		for i := range offsets {
			offsets[i] = offset(v, i)
		}
		for _, child := range x.tree.Children(v) {
			below, rank := branches[child], x.cores[child].Rank
			branches[child] = branch{}
			outer, width := core.Rank*len(offsets), len(below.offsets)
			inner := len(data) / (outer * rank)
			if n := float64(outer) * float64(width) * float64(inner); n > maxTreeEntries {
				return nil, tooLarge(n)
			}
			next := make([]T, outer*width*inner)
			for i := range outer {
				x.backend.MatMul(tn.Trans, tn.NoTrans, width, inner, rank, 1, below.data, data[i*rank*inner:], 0, next[i*width*inner:])
			}
			joined := make([]int, 0, len(offsets)*width)
			for _, a := range offsets {
				for _, b := range below.offsets {
					joined = append(joined, a+b)
				}
			}
			data, offsets = next, joined
		}
		branches[v] = branch{data, offsets}
	}
	whole := branches[x.tree.root]
	dense := make([]T, len(whole.offsets))
	for i, at := range whole.offsets {
		dense[at] = whole.data[i]
	}
	return dense, nil
}
