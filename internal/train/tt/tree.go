package tt

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// Topology says how the nodes of a tree are joined, as graph.Tree does.
type Topology interface {
	Root() int
	// Parent is -1 for the root.
	Parent(v int) int
	Children(v int) []int
}

// Tree is a tree network. The Left of a core is its bond to its parent, and its
// Right is its bonds to its children, merged in their order.
type Tree[T tn.Scalar] struct {
	// Topology is nil for a train, whose root is core 0.
	Topology Topology
	Cores    []Core[T]
}

// Train returns the tree that is a path through the cores.
func Train[T tn.Scalar](cores []Core[T]) Tree[T] { return Tree[T]{Cores: cores} }

// Root returns the node that has no parent.
func (x Tree[T]) Root() int {
	if x.Topology == nil {
		return 0
	}
	return x.Topology.Root()
}

// Parent returns the parent of v, or -1.
func (x Tree[T]) Parent(v int) int {
	if x.Topology == nil {
		return v - 1
	}
	return x.Topology.Parent(v)
}

// Degree returns the number of children of v.
func (x Tree[T]) Degree(v int) int {
	if x.Topology == nil {
		return min(1, len(x.Cores)-1-v)
	}
	return len(x.Topology.Children(v))
}

// Child returns child i of v.
func (x Tree[T]) Child(v, i int) int {
	if x.Topology == nil {
		return v + 1
	}
	return x.Topology.Children(v)[i]
}

// Trunk returns the path from the root to a leaf through the last children. With
// their other bonds counted in their sizes, its cores are those of a train.
func (x Tree[T]) Trunk() []int {
	trunk := append(make([]int, 0, len(x.Cores)), x.Root())
	for v := x.Root(); x.Degree(v) > 0; trunk = append(trunk, v) {
		v = x.Child(v, x.Degree(v)-1)
	}
	return trunk
}

// BondAxis returns where the bond of v to its parent lies in the parent's core.
func (x Tree[T]) BondAxis(v int) Axis {
	parent, axis := x.Parent(v), Axis{x.Cores[v].Left, 1}
	for i := x.Degree(parent) - 1; x.Child(parent, i) != v; i-- {
		axis.Inner *= x.Cores[x.Child(parent, i)].Left
	}
	return axis
}

// Add returns the cores of the sum of trees of one topology and equal sizes.
func Add[T tn.Scalar](topology Topology, terms [][]Core[T]) ([]Core[T], error) {
	sum := Tree[T]{topology, make([]Core[T], len(terms[0]))}
	for v := range sum.Cores {
		sum.Cores[v] = Core[T]{Size: terms[0][v].Size, Right: 1}
		for _, term := range terms {
			sum.Cores[v].Left += term[v].Left
		}
	}
	sum.Cores[sum.Root()].Left = 1
	for v, c := range sum.Cores {
		if p := sum.Parent(v); p >= 0 {
			if err := CheckEntries("a core", float64(sum.Cores[p].Right)*float64(c.Left)); err != nil {
				return nil, err
			}
			sum.Cores[p].Right *= c.Left
		}
	}
	if err := Allocate(sum.Cores); err != nil {
		return nil, err
	}
	offsets := make([]int, len(sum.Cores)) // of the current term, in each bond
	for _, term := range terms {
		// place copies rows that hold the bonds of v from child i on.
		var place func(v, i, rows int, src, dst []T, width int)
		place = func(v, i, rows int, src, dst []T, width int) {
			child := sum.Child(v, i)
			rank, inner := term[child].Left, width/sum.Cores[child].Left
			if i == sum.Degree(v)-1 {
				num.CopyBlock(rows, rank, src, rank, dst[offsets[child]:], width)
				return
			}
			for row, each := 0, len(src)/rows; row < rows; row++ {
				place(v, i+1, rank, src[row*each:][:each], dst[row*width+offsets[child]*inner:], inner)
			}
		}
		for v, c := range sum.Cores {
			if dst := c.Data[offsets[v]*c.Size*c.Right:]; sum.Degree(v) == 0 {
				num.Axpy(1, term[v].Data, dst)
			} else {
				place(v, 0, term[v].Left*c.Size, term[v].Data, dst, c.Right)
			}
		}
		for v := range offsets {
			if v != sum.Root() {
				offsets[v] += term[v].Left
			}
		}
	}
	return sum.Cores, nil
}

// Dot returns the inner product of x, conjugated, with the tree of the same
// topology and sizes that has the cores y.
func (x Tree[T]) Dot(b tn.Backend[T], y []Core[T]) T {
	w := NewWork(b)
	defer w.Release()
	product, exp := x.dotBelow(w, y, x.Root(), w.carry[:0])
	w.carry = product
	Shift(product, exp)
	return product[0]
}

// dotBelow appends to a stack the overlaps of the two subtrees at v, as
// [Overlap] arranges them, and returns the power of two that they lack.
func (x Tree[T]) dotBelow(w *Work[T], y []Core[T], v int, stack []T) (_ []T, exp int) {
	base := len(stack)
	for i := range x.Degree(v) {
		var below int
		stack, below = x.dotBelow(w, y, x.Child(v, i), stack)
		exp += below
	}
	half, inner := y[v].Data, 1
	for i := x.Degree(v) - 1; i >= 0; i-- {
		bra, ket := x.Cores[x.Child(v, i)].Left, y[x.Child(v, i)].Left
		w.first, w.second = w.second, w.first
		next := Grow(&w.first, len(half)/ket*bra)
		Times(w.Backend, half, Axis{ket, inner}, tn.NoTrans, stack[len(stack)-bra*ket:], next)
		half, inner, stack = next, inner*bra, stack[:len(stack)-bra*ket]
		exp += Rescale(half)
	}
	c := x.Cores[v]
	stack = slices.Grow(stack, c.Left*y[v].Left)[:base+c.Left*y[v].Left]
	Overlap(w.Backend, c.Data, half, c.LeftAxis(), stack[base:])
	return stack, exp + Rescale(stack[base:])
}
