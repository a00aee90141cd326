package sweep

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// none stands for a missing slot. A slot is a position in a node's neighbours.
const none = -1

// node is a tensor with the axes (size, the bonds by slot except out, out), so
// that it is a matrix from the rest of its indices to the bond it faces.
type node[T tn.Scalar] struct {
	data  []T
	size  int
	bonds []int // by slot
	out   int   // a slot, or none in a tree of one node
}

// cols returns the size of the bond that n faces.
func (n *node[T]) cols() int {
	if n.out == none {
		return 1
	}
	return n.bonds[n.out]
}

func (n *node[T]) rows() int { return len(n.data) / n.cols() }

// network is a tree state that can change. Its value is that of the nodes
// times 2^exp, because the norm of a long network may be out of range.
type network[T tn.Scalar] struct {
	*workspace[T]
	tree     *graph.Tree
	nodes    []node[T]
	exp      int
	center   int // all other nodes are isometries towards it, once gathered
	watchers []*sandwich[T]
}

// newNetwork returns a network without data, in which node v has the open size
// size(v) and a bond of rank(v) to its parent.
func newNetwork[T tn.Scalar](w *workspace[T], tree *graph.Tree, size, rank func(v int) int) *network[T] {
	x := &network[T]{workspace: w, tree: tree, nodes: make([]node[T], tree.Len()), center: tree.Root()}
	bonds := make([]int, 2*(tree.Len()-1))
	for v := range x.nodes {
		neighbors := tree.Neighbors(v)
		n := &x.nodes[v]
		n.size, n.out = size(v), len(neighbors)-1
		n.bonds, bonds = bonds[:len(neighbors)], bonds[len(neighbors):]
		for slot, u := range neighbors {
			if u == tree.Parent(v) {
				u = v
			}
			n.bonds[slot] = rank(u)
		}
	}
	return x
}

// loadNetwork returns a copy of s.
func loadNetwork[T tn.Scalar](w *workspace[T], s *graph.TreeState[T]) *network[T] {
	x := newNetwork(w, s.Tree(), func(v int) int { return s.Core(v).Size }, func(v int) int { return s.Core(v).Rank })
	for v := range x.nodes {
		c := s.Core(v)
		data := w.grow(&x.nodes[v].data, len(c.Data))
		swapAxes(1, c.Rank, c.Size, len(data)/(c.Rank*c.Size), c.Data, data)
		x.exp += tt.Rescale(data)
	}
	return x
}

// clone returns a copy of x that nothing watches.
func (x *network[T]) clone() *network[T] {
	y := newNetwork(x.workspace, x.tree, func(int) int { return 1 }, func(int) int { return 1 })
	y.assign(x)
	return y
}

// assign makes x equal to y, which has the same tree.
func (x *network[T]) assign(y *network[T]) {
	x.exp, x.center = y.exp, y.center
	for v, from := range y.nodes {
		to := &x.nodes[v]
		to.size, to.out = from.size, from.out
		copy(to.bonds, from.bonds)
		copy(x.grow(&to.data, len(from.data)), from.data)
		x.touch(v)
	}
}

// state returns a copy of x.
func (x *network[T]) state() (*graph.TreeState[T], error) {
	total := 0
	for v := range x.nodes {
		total += len(x.nodes[v].data)
	}
	block, cores := make([]T, total), make([]graph.TreeCore[T], len(x.nodes))
	for v := range x.nodes {
		n := x.face(v, len(x.nodes[v].bonds)-1)
		c := graph.TreeCore[T]{Rank: 1, Size: n.size}
		if v != x.tree.Root() {
			c.Rank = n.bonds[0]
		}
		c.Data, block = block[:len(n.data):len(n.data)], block[len(n.data):]
		swapAxes(1, c.Size, c.Rank, len(c.Data)/(c.Rank*c.Size), n.data, c.Data)
		cores[v] = c
	}
	if center := cores[x.center].Data; inRange(center, x.exp) {
		tt.Shift(center, x.exp)
	} else {
		exp := x.exp + tt.Rescale(center)
		for v, c := range cores {
			share := exp / (len(cores) - v)
			tt.Shift(c.Data, share)
			exp -= share
		}
	}
	return graph.NewTreeState(x.backend, x.tree, cores)
}

// inRange reports whether x times 2^exp leaves room for arithmetic.
func inRange[T tn.Scalar](x []T, exp int) bool {
	limit := 450
	if num.Epsilon[T]() > 1e-10 {
		limit = 45
	}
	_, own := math.Frexp(num.MaxAbs(x))
	return max(own+exp, -own-exp) <= limit
}

// slot returns the position of u among the neighbours of v, or none.
func (x *network[T]) slot(v, u int) int { return slices.Index(x.tree.Neighbors(v), u) }

// face reorders the axes of node v so that the given slot is last. No value
// changes, so environments stay valid.
func (x *network[T]) face(v, slot int) *node[T] {
	n := &x.nodes[v]
	if n.out == slot {
		return n
	}
	x.rotate(n, n.out, false)
	x.rotate(n, slot, true)
	n.out = slot
	return n
}

// rotate moves the axis of a slot from its place to the end, or back.
func (x *network[T]) rotate(n *node[T], slot int, toEnd bool) {
	a, b := n.bonds[slot], 1
	for _, bond := range n.bonds[slot+1:] {
		b *= bond
	}
	if a == 1 || b == 1 {
		return
	}
	if !toEnd {
		a, b = b, a
	}
	swapAxes(len(n.data)/(a*b), a, b, 1, n.data, x.grow(&x.spare, len(n.data)))
	copy(n.data, x.spare)
}

// touch must follow every change to the values of node v. It is the only way
// in which environments expire.
func (x *network[T]) touch(v int) {
	for _, s := range x.watchers {
		s.expire(v, none)
	}
}

// set replaces node v by the matrix data, whose cols columns are the bond that
// the node faces.
func (x *network[T]) set(v int, data []T, cols int) {
	n := &x.nodes[v]
	copy(x.grow(&n.data, len(data)), data)
	n.bonds[n.out] = cols
	x.touch(v)
}

// absorb multiplies node v by the matrix c, whose rank rows become its bond to
// u, and makes it the centre.
func (x *network[T]) absorb(v, u int, c []T, rank int) {
	n := x.face(v, x.slot(v, u))
	product := x.grow(&x.spare, n.rows()*rank)
	x.backend.MatMul(tn.NoTrans, tn.Trans, n.rows(), rank, n.cols(), 1, n.data, c, 0, product)
	x.set(v, product, rank)
	x.center = v
}

// factorQR makes node v an isometry towards u and returns the rest of it, a
// matrix of rank rows, in scratch memory.
func (x *network[T]) factorQR(v, u int) (rest []T, rank int, err error) {
	n := x.face(v, x.slot(v, u))
	rows, cols := n.rows(), n.cols()
	rank = min(rows, cols)
	q, r := x.grow(&x.q, rows*rank), x.grow(&x.r, rank*cols)
	if err := x.backend.QR(rows, cols, n.data, q, r); err != nil {
		return nil, 0, err
	}
	x.set(v, q, rank)
	return r, rank, nil
}

// shift moves the centre from v to its neighbour u.
func (x *network[T]) shift(v, u int) error {
	r, rank, err := x.factorQR(v, u)
	if err == nil {
		x.absorb(u, v, r, rank)
	}
	return err
}

// gather makes every other node an isometry towards center.
func (x *network[T]) gather(center int) error {
	x.center = center
	return x.gatherFrom(center, none)
}

func (x *network[T]) gatherFrom(v, except int) error {
	for _, u := range x.tree.Neighbors(v) {
		if u == except {
			continue
		}
		if err := x.gatherFrom(u, v); err != nil {
			return err
		}
		if err := x.shift(u, v); err != nil {
			return err
		}
		x.exp += tt.Rescale(x.nodes[v].data)
	}
	return nil
}

// moveTo moves the centre to v.
func (x *network[T]) moveTo(v int) error {
	for x.center != v {
		if err := x.shift(x.center, x.towards(x.center, v)); err != nil {
			return err
		}
	}
	return nil
}

// towards returns the neighbour of from that is on the way to another node.
func (x *network[T]) towards(from, to int) int {
	if x.slot(from, to) != none {
		return to
	}
	// The way leads down if from is an ancestor of to, or else up.
	for to != none && x.tree.Parent(to) != from {
		to = x.tree.Parent(to)
	}
	if to == none {
		return x.tree.Parent(from)
	}
	return to
}

// merge returns the product of the neighbours u and v in *buffer, with the axes
// (the size of v, the rows of u, the other bonds of v).
func (x *network[T]) merge(u, v int, buffer *[]T) []T {
	a, b := x.face(u, x.slot(u, v)), x.face(v, x.slot(v, u))
	rows, others := a.rows(), b.rows()/b.size
	merged := x.grow(buffer, rows*b.rows())
	for s := range b.size {
		x.backend.MatMul(tn.NoTrans, tn.Trans, rows, others, a.cols(), 1, a.data, b.data[s*others*b.cols():], 0, merged[s*rows*others:])
	}
	return merged
}

// logNorm returns the natural logarithm of the norm of a gathered network.
func (x *network[T]) logNorm() float64 {
	return math.Log(num.Norm(x.nodes[x.center].data)) + float64(x.exp)*math.Ln2
}

func (x *network[T]) maxRank() int {
	rank := 1
	for v := range x.nodes {
		for _, bond := range x.nodes[v].bonds {
			rank = max(rank, bond)
		}
	}
	return rank
}

// triangle returns the R factor of a matrix, and its number of rows, in
// scratch memory.
func (w *workspace[T]) triangle(rows, cols int, a []T) ([]T, int, error) {
	rank := min(rows, cols)
	r := w.grow(&w.r, rank*cols)
	return r, rank, factor.R(w.backend, rows, cols, a, r)
}

// randomize fills every node with random numbers.
func (x *network[T]) randomize(source *rand.PCG) error {
	for v := range x.nodes {
		n := &x.nodes[v]
		entries := float64(n.size)
		for _, bond := range n.bonds {
			entries *= float64(bond)
		}
		if entries > maxEntries {
			return fmt.Errorf("node %d would hold %.3g numbers, more than the limit of %d", v, entries, maxEntries)
		}
		fillRandom(source, x.grow(&n.data, int(entries)))
		x.touch(v)
	}
	return nil
}
