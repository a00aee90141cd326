// Package measure computes ⟨x|a|x⟩ for operators a on one or two nodes of a
// tree network x of norm 1.
//
// With the centre of x at a node, all that lies beyond a bond of that node
// contracts to the identity, and so a local value needs the centre alone. A pair
// of nodes is measured at the centre where their ways to the root meet. What a
// subtree with an operator in it contracts to is a matrix on its bond. That is
// carried up one node at a time, and serves every pair that the operator is in.
package measure

import (
	"context"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// State is a tree that is ready to be measured.
type State[T tn.Scalar] struct {
	backend tn.Backend[T]
	x       tt.Tree[T] // with its centre at the root
	centres []tt.Core[T]
}

// New prepares x/‖x‖.
func New[T tn.Scalar](b tn.Backend[T], x tt.Tree[T]) (*State[T], error) {
	x, err := x.Normalized(b)
	if err != nil {
		return nil, err
	}
	centres, err := x.Centres(b)
	return &State[T]{b, x, centres}, err
}

// Local returns the value of a matrix on node v.
func (s *State[T]) Local(v int, matrix []T) T {
	return num.Dot(s.centres[v].Data, s.onNode(s.centres[v], matrix))
}

// onNode returns the data of a core times a matrix, or nil for the identity.
func (s *State[T]) onNode(c tt.Core[T], matrix []T) []T {
	if matrix == nil {
		return c.Data
	}
	return tt.Multiplied(s.backend, c.Data, c.OpenAxis(), tn.Trans, matrix)
}

// onBond returns the data of a node times a matrix on its bond to a child, as
// [tt.Overlap] arranges it, or nil for the identity.
func (s *State[T]) onBond(data []T, child int, matrix []T) []T {
	if matrix == nil {
		return data
	}
	return tt.Multiplied(s.backend, data, s.x.BondAxis(child), tn.NoTrans, matrix)
}

// overlap contracts bra with ket, except for one axis.
func (s *State[T]) overlap(bra, ket []T, axis tt.Axis) []T {
	matrix := make([]T, axis.Size*axis.Size)
	tt.Overlap(s.backend, bra, ket, axis, matrix)
	return matrix
}

// Pair is a family of operators on two nodes, each given as a matrix for each
// node. The nodes stand in a line: each before its subtrees, and those from the
// last child to the first.
type Pair[T tn.Scalar] struct {
	// First acts on the earlier node and Second on the later. A nil matrix
	// leaves its node out.
	First, Second [][]T
	// Between, unless it is nil, acts on every node that stands between them.
	Between [][]T
}

// carried is a subtree with one end of a pair in it, contracted.
type carried[T tn.Scalar] struct {
	node   int
	matrix []T
}

// subtree holds the ways in which a subtree can enter the value of a pair.
type subtree[T tn.Scalar] struct {
	firsts, seconds []carried[T]
	between         []T // nil for the identity
}

// walk is one call of Pairs.
type walk[T tn.Scalar] struct {
	*State[T]
	Pair[T]
	ctx    context.Context
	report func(first, second int, value T)
}

// Pairs reports the value of every pair of nodes.
func (s *State[T]) Pairs(ctx context.Context, p Pair[T], report func(first, second int, value T)) error {
	if p.Between == nil {
		p.Between = make([][]T, len(p.First))
	}
	w := walk[T]{s, p, ctx, report}
	w.visit(s.x.Root(), false)
	return ctx.Err()
}

// visit reports the pairs within the subtree at v, and returns that subtree. Its
// firsts and its between matter only if it is followed by other nodes.
func (w walk[T]) visit(v int, followed bool) (whole subtree[T]) {
	children, below := make([]int, w.x.Degree(v)), make([]subtree[T], w.x.Degree(v))
	for i := range children {
		children[i] = w.x.Child(v, len(children)-1-i)
		below[i] = w.visit(children[i], followed || i+1 < len(children))
	}
	// passing puts what stands between on the subtrees from one up to another.
	passing := func(ket []T, from, to int) []T {
		for i := from; i < to; i++ {
			ket = w.onBond(ket, children[i], below[i].between)
		}
		return ket
	}
	// opened yields the core with each first end in the subtree at v applied, and
	// the first of the subtrees that follow that end.
	opened := func(c tt.Core[T], subtrees int, yield func(first int, ket []T, next int)) {
		if w.First[v] != nil {
			yield(v, w.onNode(c, w.First[v]), 0)
		}
		for i, child := range children[:subtrees] {
			for _, first := range below[i].firsts {
				if w.ctx.Err() == nil {
					yield(first.node, w.onBond(c.Data, child, first.matrix), i+1)
				}
			}
		}
	}
	centre, core := w.centres[v], w.x.Cores[v]
	opened(centre, max(0, len(children)-1), func(first int, ket []T, next int) {
		for i := next; i < len(children); i++ {
			if i > next {
				ket = passing(ket, i-1, i)
			}
			// Conjugated, the hole closes by an inner product.
			hole := w.overlap(centre.Data, ket, w.x.BondAxis(children[i]))
			num.Conjugate(hole)
			for _, second := range below[i].seconds {
				w.report(first, second.node, num.Dot(hole, second.matrix))
			}
		}
	})
	if v == w.x.Root() {
		return whole
	}

	carry := func(ket []T) []T { return w.overlap(core.Data, ket, core.LeftAxis()) }
	if w.Second[v] != nil {
		whole.seconds = append(whole.seconds, carried[T]{v, carry(w.onNode(core, w.Second[v]))})
	}
	before := w.onNode(core, w.Between[v])
	for i, child := range children {
		for _, second := range below[i].seconds {
			if w.ctx.Err() == nil {
				whole.seconds = append(whole.seconds, carried[T]{second.node, carry(w.onBond(before, child, second.matrix))})
			}
		}
		before = passing(before, i, i+1)
	}
	if !followed {
		return whole
	}
	if w.Between[v] != nil {
		whole.between = carry(before)
	}
	opened(core, len(children), func(first int, ket []T, next int) {
		whole.firsts = append(whole.firsts, carried[T]{first, carry(passing(ket, next, len(children)))})
	})
	return whole
}
