package sweep

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// environment is one side of an edge of ⟨bra|operator|ket⟩, contracted. It has
// the axes (the operator's bond, the bra's, the ket's), times 2^exp.
type environment[T tn.Scalar] struct {
	data             []T
	rank, rows, cols int
	exp              int
	valid            bool
}

func (e *environment[T]) matrix(a int) []T {
	n := e.rows * e.cols
	return e.data[a*n:][:n]
}

// sandwich is ⟨bra|operator|ket⟩ with an environment cached on each directed
// edge. The networks expire them when they change, and they are computed again
// when next asked for. The networks' own exponents are left out.
type sandwich[T tn.Scalar] struct {
	*workspace[T]
	bra, ket *network[T]
	operator *operator[T]
	edges    []environment[T] // 2v from v to its parent, 2v+1 the other way
	outer    frame[T]
	inner    frame[T]
	merged   []T
}

func newSandwich[T tn.Scalar](bra *network[T], a *operator[T], ket *network[T]) *sandwich[T] {
	s := &sandwich[T]{workspace: ket.workspace, bra: bra, ket: ket, operator: a, edges: make([]environment[T], 2*len(ket.nodes))}
	s.outer.workspace, s.inner.workspace, s.inner.depth = s.workspace, s.workspace, 1
	ket.watchers = append(ket.watchers, s)
	if bra != nil && bra != ket {
		bra.watchers = append(bra.watchers, s)
	}
	return s
}

// edge returns the environment of the side of from, valid or not.
func (s *sandwich[T]) edge(from, to int) *environment[T] {
	if s.ket.tree.Parent(from) == to {
		return &s.edges[2*from]
	}
	return &s.edges[2*to+1]
}

// expire invalidates the environments that lead away from v. One that is valid
// was made from valid ones only, so the walk stops at the first that is not.
func (s *sandwich[T]) expire(v, except int) {
	for _, u := range s.ket.tree.Neighbors(v) {
		if e := s.edge(v, u); u != except && e.valid {
			e.valid = false
			s.expire(u, v)
		}
	}
}

// refresh makes the environments that lead to v valid, except that from one
// neighbour.
func (s *sandwich[T]) refresh(v, except int) error {
	for _, u := range s.ket.tree.Neighbors(v) {
		if u == except || s.edge(u, v).valid {
			continue
		}
		if err := s.refresh(u, v); err != nil {
			return err
		}
		if err := s.contract(u, v); err != nil {
			return err
		}
	}
	return nil
}

// contract computes the environment from v to u out of those that lead to v.
func (s *sandwich[T]) contract(v, u int) error {
	out := s.ket.slot(v, u)
	bra, ket := s.bra.face(v, out), s.ket.face(v, out)
	f := s.nodeFrame(&s.outer, v, out)
	if err := f.check(ket.cols()); err != nil {
		return err
	}
	e, opened := s.edge(v, u), f.open(ket.data, ket.cols())
	rows := bra.rows()
	e.rows, e.cols = bra.cols(), ket.cols()
	e.rank = len(opened) / (rows * e.cols)
	s.grow(&e.data, e.rank*e.rows*e.cols)
	for a := range e.rank {
		s.backend.MatMul(tn.ConjTrans, tn.NoTrans, e.rows, e.cols, rows, 1, bra.data, opened[a*rows*e.cols:], 0, e.matrix(a))
	}
	e.exp, e.valid = f.exponent()+tt.Rescale(e.data), true
	return nil
}

// nodeFrame makes f the frame of node v as it faces the slot out.
func (s *sandwich[T]) nodeFrame(f *frame[T], v, out int) *frame[T] {
	first := 0
	if out == 0 {
		first = 1
	}
	if first >= len(s.ket.tree.Neighbors(v)) {
		first = none
	}
	return s.fill(f, v, first, out)
}

func (s *sandwich[T]) fill(f *frame[T], v, first, out int) *frame[T] {
	f.first, f.inner, f.middle, f.last = &s.unit, nil, f.middle[:0], &s.unit
	f.core, f.size = s.operator.coupling(v, first, out), s.ket.nodes[v].size
	for slot, u := range s.ket.tree.Neighbors(v) {
		switch e := s.edge(u, v); slot {
		case first:
			f.first = e
		case out:
			f.last = e
		default:
			f.middle = append(f.middle, e)
		}
	}
	return f
}

// frameOf returns the frame of the region of a step. It lasts until the next
// call or change of a network.
func (s *sandwich[T]) frameOf(step Step) (*frame[T], error) {
	v, u, f := step.Node, step.Next, &s.outer
	var err error
	switch step.Region {
	case OneSite:
		err = s.refresh(v, none)
		s.nodeFrame(f, v, s.ket.outSlot(step))
	case TwoSite:
		if err = s.refresh(v, u); err == nil {
			err = s.refresh(u, v)
		}
		first, out := s.ket.slot(u, v), len(s.ket.nodes[u].bonds)-1
		if out == first {
			out--
		}
		s.fill(f, u, first, out).inner = s.nodeFrame(&s.inner, v, s.ket.slot(v, u))
	case Bond:
		if err = s.refresh(v, none); err == nil {
			err = s.refresh(u, none)
		}
		f.first, f.inner, f.middle, f.last = s.edge(v, u), nil, f.middle[:0], s.edge(u, v)
		f.core, f.size = nil, 1
	}
	if err != nil {
		return nil, err
	}
	return f, f.check(max(f.last.rows, f.last.cols))
}

// ketOf returns the ket's tensor on the region of a step.
func (s *sandwich[T]) ketOf(step Step) []T {
	switch step.Region {
	case TwoSite:
		return s.ket.merge(step.Node, step.Next, &s.merged)
	case Bond:
		n := s.edge(step.Node, step.Next).cols
		return num.SetIdentity(n, s.grow(&s.merged, n*n))
	}
	return s.ket.face(step.Node, s.ket.outSlot(step)).data
}

// project writes operator·ket, in the bra's basis around a step, to *buffer.
// It returns that tensor and the power of two, the ket's included, left out.
func (s *sandwich[T]) project(step Step, buffer *[]T) ([]T, int, error) {
	f, err := s.frameOf(step)
	if err != nil {
		return nil, 0, err
	}
	_, rows, _ := f.shape()
	dst := s.grow(buffer, rows*f.last.rows)
	f.apply(dst, s.ketOf(step))
	return dst, f.scale() + s.ket.exp, nil
}

// outSlot returns the slot that the node of a one-site step faces.
func (x *network[T]) outSlot(step Step) int {
	if step.Next == Stay {
		return len(x.nodes[step.Node].bonds) - 1
	}
	return x.slot(step.Node, step.Next)
}
