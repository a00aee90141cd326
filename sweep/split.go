package sweep

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// truncate factors a matrix as basis·rest, where basis has rank orthonormal
// columns. Both are in scratch memory.
func (e *Engine[T]) truncate(rows, cols int, a []T, t tn.Truncation) (basis, rest []T, rank int, err error) {
	full := min(rows, cols)
	u, values, vh := e.grow(&e.u, rows*full), e.reals(full), e.grow(&e.vh, full*cols)
	if err := e.backend.SVD(rows, cols, a, u, values, vh); err != nil {
		return nil, nil, 0, err
	}
	t.Absolute = math.Ldexp(t.Absolute, -e.x.exp)
	rank, lost := t.Rank(values)
	if lost > 0 {
		e.discarded = math.Hypot(e.discarded, lost/num.Norm(values))
	}
	num.CopyBlock(rows, rank, u, full, u, rank)
	for i, value := range values[:rank] {
		num.Scale(num.FromFloat[T](value), vh[i*cols:][:cols])
	}
	e.kept, e.capped = rank, e.capped || rank == t.MaxRank && lost > 0
	return u[:rows*rank], vh[:rank*cols], rank, nil
}

// splitNode moves the centre across a bond after a one-site update.
func (e *Engine[T]) splitNode(policy Policy[T]) error {
	l := &e.local
	v, next, rows, cols := l.Step.Node, l.Step.Next, len(l.X)/l.Cols, l.Cols
	if policy.Enrich == nil && policy.Truncation == (tn.Truncation{}) {
		return e.x.shift(v, next)
	}
	basis, rest, rank, err := e.truncate(rows, cols, l.X, policy.Truncation)
	if err != nil {
		return err
	}
	if policy.Enrich != nil {
		// The callback may use the scratch memory, so the factors move out of it.
		held := e.grow(&e.tensor, len(basis)+len(rest))
		copy(held[copy(held, basis):], rest)
		basis, rest = held[:len(basis)], held[len(basis):]
		if rank < min(rows, cols) {
			e.backend.MatMul(tn.NoTrans, tn.NoTrans, rows, cols, rank, 1, basis, rest, 0, l.X)
		}
		e.x.touch(v)
		extra, err := policy.Enrich(l)
		if err != nil {
			return err
		}
		if len(extra)%rows != 0 {
			return fmt.Errorf("the enrichment has %d entries, which do not fill %d rows: %w", len(extra), rows, tn.ErrShape)
		}
		if len(extra) > 0 && rank < rows {
			if basis, rest, rank, err = e.widen(rows, basis, rest, extra); err != nil {
				return err
			}
		}
	}
	e.x.set(v, basis, rank)
	e.x.absorb(next, v, rest, rank)
	return nil
}

// widen returns basis·rest as a product whose basis also spans the columns of extra.
func (e *Engine[T]) widen(rows int, basis, rest, extra []T) (wideBasis, wideRest []T, rank int, err error) {
	old, offered := len(basis)/rows, len(extra)/rows
	cols, rank := len(rest)/old, min(rows, old+offered)
	joined := e.grow(&e.u, rows*rank)
	num.CopyBlock(rows, old, basis, old, joined, rank)
	num.CopyBlock(rows, rank-old, extra, offered, joined[old:], rank)
	q, r := e.grow(&e.q, rows*rank), e.grow(&e.r, rank*rank)
	if err := e.backend.QR(rows, rank, joined, q, r); err != nil {
		return nil, nil, 0, err
	}
	num.CopyBlock(old, old, r, rank, r, old)
	wideRest = e.grow(&e.vh, rank*cols)
	e.backend.MatMul(tn.NoTrans, tn.NoTrans, old, cols, old, 1, r, rest, 0, wideRest)
	clear(wideRest[old*cols:])
	return q, wideRest, rank, nil
}

// splitPair parts the two nodes of a two-site update.
func (e *Engine[T]) splitPair(t tn.Truncation) error {
	x, step := e.x, e.local.Step
	a, b := x.face(step.Node, x.slot(step.Node, step.Next)), x.face(step.Next, x.slot(step.Next, step.Node))
	rows, cols := a.rows(), b.rows()
	matrix := e.grow(&e.aux, rows*cols)
	swapAxes(1, b.size, rows, cols/b.size, e.local.X, matrix)
	basis, rest, rank, err := e.truncate(rows, cols, matrix, t)
	if err != nil {
		return err
	}
	num.Transpose(rank, cols, rest, matrix)
	x.set(step.Node, basis, rank)
	x.set(step.Next, matrix[:rank*cols], rank)
	x.center = step.Next
	return nil
}
