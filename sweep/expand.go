package sweep

import (
	"context"
	"math/rand/v2"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// expander enriches the bonds of a sandwich's bra with the directions into
// which its operator takes its ket, and which their bases lack.
type expander[T tn.Scalar] struct {
	engine   *Engine[T]
	sandwich *sandwich[T]
	random   *rand.PCG

	opened, reach, sample, small []T
	values                       []float64
}

// open returns the ket's node v with everything on its side of the bond to u
// applied: one matrix of rows × cols for each channel of the operator.
func (x *expander[T]) open(v, u int) (blocks []T, channels, rows, cols int) {
	s := x.sandwich
	slot := s.ket.slot(v, u)
	f, n := s.nodeFrame(&s.outer, v, slot), s.ket.face(v, slot)
	channels, rows, _ = f.shape()
	return f.open(n.data, n.cols()), channels, rows, n.cols()
}

// everything sets x.reach to all that the near side of a step can reach, and
// returns its number of columns. It sees terms of any range.
func (x *expander[T]) everything(step Step) int {
	blocks, channels, rows, cols := x.open(step.Node, step.Next)
	// How the size of a term is shared among its cores is arbitrary.
	for a := range channels {
		normalizeVector(blocks[a*rows*cols:][:rows*cols])
	}
	swapAxes(1, channels, rows, cols, blocks, x.engine.grow(&x.reach, len(blocks)))
	return channels * cols
}

// gradient sets x.reach to the product on both nodes of a step, and returns its
// number of columns. It sees only what a two-site update would, but weighs
// each direction by its true worth.
func (x *expander[T]) gradient(step Step) int {
	e := x.engine
	far, channels, width, cols := x.open(step.Next, step.Node)
	held := environment[T]{data: e.grow(&x.opened, len(far)), rank: channels, rows: width, cols: cols}
	copy(held.data, far)
	near, _, rows, _ := x.open(step.Node, step.Next)
	e.close(near, &held, 1, 0, e.grow(&x.reach, rows*width))
	return width
}

// probe sets x.sample to x.reach times x.small, less its part in the basis.
func (x *expander[T]) probe(rows, width, n int) {
	e, b := x.engine, x.engine.backend
	basis := e.tensor[:rows*e.kept] // where splitNode holds it during an enrichment
	b.MatMul(tn.NoTrans, tn.NoTrans, rows, n, width, 1, x.reach, x.small, 0, e.grow(&x.sample, rows*n))
	b.MatMul(tn.ConjTrans, tn.NoTrans, e.kept, n, rows, 1, basis, x.sample, 0, e.grow(&x.small, e.kept*n))
	b.MatMul(tn.NoTrans, tn.NoTrans, rows, n, e.kept, -1, basis, x.small, 1, x.sample)
}

// best returns enough of the weightiest directions to double a rank that the
// truncation left alone, up to a little over limit, and noisy random ones.
func (x *expander[T]) best(l *Local[T], limit, noisy int) []T {
	e := x.engine
	rows, count := len(l.X)/l.Cols, max(4, e.kept/8)
	if e.kept == l.Cols {
		count = max(count, min(e.kept, limit-e.kept))
	}
	if count = min(count, rows-e.kept); count <= 0 {
		return nil
	}
	var width int
	// At the cap it matters which directions win. At a branch, the gradient
	// would cost more than the update.
	if next := &e.x.nodes[l.Step.Next]; e.kept+count >= limit && min(rows, len(next.data)/l.Cols) <= 8*limit {
		width = x.gradient(l.Step)
	} else {
		width = x.everything(l.Step)
	}
	n := min(max(1, count-noisy), width)
	fillRandom(x.random, e.grow(&x.small, width*n))
	x.probe(rows, width, n)
	if normalizeVector(x.sample) > 0 && n < width {
		// One step of power iteration favours the directions that weigh most.
		e.backend.MatMul(tn.ConjTrans, tn.NoTrans, width, n, rows, 1, x.reach, x.sample, 0, e.grow(&x.small, width*n))
		x.probe(rows, width, n)
	}
	count = min(count, n+noisy)
	out := e.grow(&x.opened, rows*count)
	if count > n {
		fillRandom(x.random, out)
	}
	num.CopyBlock(rows, n, x.sample, n, out, count)
	return out
}

// all returns every direction, up to count, that weighs more than floor times
// its channel.
func (x *expander[T]) all(l *Local[T], count int, floor float64) ([]T, error) {
	e := x.engine
	rows := len(l.X) / l.Cols
	if rows == e.kept {
		return nil, nil
	}
	return x.above(floor, rows, x.everything(l.Step), count)
}

// spanning returns up to count directions that, with the basis, span the targets.
func (x *expander[T]) spanning(l *Local[T], targets []*Target[T], count int) ([]T, error) {
	// A smaller part of a target does not change which minimum it leads to.
	const slight = 1e-3
	e := x.engine
	rows, width := len(l.X)/l.Cols, len(targets)*l.Cols
	if rows == e.kept {
		return nil, nil
	}
	reach, part := e.grow(&x.reach, rows*width), e.grow(&x.opened, len(l.X))
	for i, t := range targets {
		copy(part, t.vector)
		normalizeVector(part)
		num.CopyBlock(rows, l.Cols, part, l.Cols, reach[i*l.Cols:], width)
	}
	return x.above(slight, rows, width, count)
}

// above returns up to count directions of x.reach that the basis lacks, and
// that weigh more than floor.
func (x *expander[T]) above(floor float64, rows, width, count int) ([]T, error) {
	e := x.engine
	n := min(count, rows-e.kept, width)
	fillRandom(x.random, e.grow(&x.small, width*n))
	x.probe(rows, width, n)
	x.values = append(x.values[:0], make([]float64, n)...)
	u := e.grow(&x.opened, rows*n)
	if err := e.backend.SVD(rows, n, x.sample, u, x.values, e.grow(&x.small, n*n)); err != nil {
		return nil, err
	}
	found := n
	for found > 0 && x.values[found-1] < floor {
		found--
	}
	num.CopyBlock(rows, found, u, n, u, found)
	return u[:rows*found], nil
}

// distance returns ‖x − a·y‖/‖x‖, where x is orthogonal around its centre and
// a nil operator is the identity.
func distance[T tn.Scalar](ctx context.Context, x *network[T], a *operator[T], y *network[T]) (float64, error) {
	if num.MaxAbs(x.nodes[x.center].data) == 0 {
		return 0, nil
	}
	watchX, watchY := x.watchers, y.watchers
	defer func() { x.watchers, y.watchers = watchX, watchY }()
	l := linear[T]{workspace: x.workspace, ctx: ctx, a: a, b: x, engine: &Engine[T]{workspace: x.workspace, x: y}}
	return l.measureResidual()
}
