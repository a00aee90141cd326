package sweep

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// measureResidual returns ‖b − a·x‖/‖b‖. It orthogonalises the difference from
// the leaves to the root, since inner products would lose half the digits. The
// triangular factors are the environments of a bra that is never formed.
//
// Where the difference has a rank too large for that, a random sketch takes the
// place of the factor, and the result is an estimate.
func (l *linear[T]) measureResidual() (float64, error) {
	x, tree := l.engine.x, l.b.tree
	parts := [2]*sandwich[T]{newSandwich(nil, l.a, x), newSandwich(nil, nil, l.b)}
	limit := exactResidualRank
	for v := range x.nodes {
		if len(tree.Children(v)) > 1 {
			limit = exactResidualRank / 4
		}
	}
	var opened [2][]T
	for _, v := range tree.PostOrder() {
		if err := l.ctx.Err(); err != nil {
			return 0, err
		}
		var edges [2]*environment[T]
		var rows, width int
		for k, s := range parts {
			n, out := &s.ket.nodes[v], 0
			edges[k] = &s.edges[2*v]
			if edges[k].cols = 1; v == tree.Root() {
				s.ket.face(v, len(n.bonds)-1)
				out = none
			} else {
				edges[k].cols = s.ket.face(v, 0).cols()
			}
			f := s.nodeFrame(&s.outer, v, out)
			if err := f.check(edges[k].cols); err != nil {
				return 0, fmt.Errorf("sweep: the residual, which SkipResidual leaves out: %w", err)
			}
			edges[k].rank, rows, _ = f.shape()
			t := f.open(n.data, edges[k].cols)
			swapAxes(1, edges[k].rank, rows, edges[k].cols, t, l.grow(&opened[k], len(t)))
			edges[k].exp = f.exponent() + tt.Rescale(opened[k])
			width += edges[k].rank * edges[k].cols
		}
		if v == tree.Root() {
			expA, expB := edges[0].exp+x.exp, edges[1].exp+l.b.exp
			top := max(expA, expB)
			num.Scale(power[T](expA-top), opened[0])
			num.Axpy(-power[T](expB-top), opened[1], opened[0])
			return math.Ldexp(num.Norm(opened[0])/num.Norm(l.b.nodes[l.b.center].data), top-l.b.exp), nil
		}
		joined, split := l.grow(&l.u, rows*width), len(opened[0])/rows
		num.CopyBlock(rows, split, opened[0], split, joined, width)
		num.CopyBlock(rows, width-split, opened[1], width-split, joined[split:], width)
		r, rank, err := l.condense(rows, width, limit, joined)
		if err != nil {
			return 0, fmt.Errorf("sweep: the residual: %w", err)
		}
		for _, e := range edges {
			e.rows = rank
			part := l.grow(&l.aux, rank*e.rank*e.cols)
			num.CopyBlock(rank, e.rank*e.cols, r, width, part, e.rank*e.cols)
			swapAxes(1, rank, e.rank, e.cols, part, l.grow(&e.data, len(part)))
			r = r[e.rank*e.cols:]
		}
	}
	return 0, nil
}

const exactResidualRank = 256

// condense returns a matrix of at most limit rows that has a's Gram matrix, or
// has it on average.
func (l *linear[T]) condense(rows, cols, limit int, a []T) ([]T, int, error) {
	switch {
	case rows <= min(cols, limit):
		return a, rows, nil
	case cols <= limit:
		return l.triangle(rows, cols, a)
	}
	sketch, out := l.grow(&l.q, limit*rows), l.grow(&l.r, limit*cols)
	fillRandom(&l.random, sketch)
	scale := math.Sqrt(float64(rows)) / num.Norm(sketch)
	l.backend.MatMul(tn.NoTrans, tn.NoTrans, limit, cols, rows, num.FromFloat[T](scale), sketch, a, 0, out)
	return out, limit, nil
}
