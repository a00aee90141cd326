package sweep

import (
	"math/rand/v2"

	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/tn"
)

// expander finds the directions into which an operator takes a bond and which
// the bond's basis lacks. Unlike a two-site update, it sees terms of any range.
type expander[T tn.Scalar] struct {
	engine *Engine[T]
	random *rand.PCG

	opened, sample, small, u []T
	values                   []float64
}

// directions returns up to count columns for a Policy to enrich with, of which
// the last noisy are random. They come from the frame applied to ket, and those
// that weigh less than floor times their channel are left out.
func (x *expander[T]) directions(l *Local[T], f *frame[T], ket []T, count, noisy int, floor float64) ([]T, error) {
	e, b := x.engine, x.engine.backend
	rows, kept := len(l.X)/l.Cols, e.kept
	if count = min(count, rows-kept); count <= 0 {
		return nil, nil
	}
	channels, _, _ := f.shape()
	opened, block := f.open(ket, f.last.cols), rows*f.last.cols
	// How the size of a term is shared among its cores is arbitrary.
	for a := range channels {
		normalizeVector(opened[a*block:][:block])
	}
	width := channels * f.last.cols
	reach := e.grow(&x.opened, rows*width)
	swapAxes(1, channels, rows, f.last.cols, opened, reach)

	n := min(count, width)
	sample, small := e.grow(&x.sample, rows*n), e.grow(&x.small, max(width, kept)*n)
	probe := func() {
		basis := e.tensor[:rows*kept] // where splitNode holds it during an enrichment
		b.MatMul(tn.NoTrans, tn.NoTrans, rows, n, width, 1, reach, small, 0, sample)
		b.MatMul(tn.ConjTrans, tn.NoTrans, kept, n, rows, 1, basis, sample, 0, small)
		b.MatMul(tn.NoTrans, tn.NoTrans, rows, n, kept, -1, basis, small, 1, sample)
	}
	fillRandom(x.random, small[:width*n])
	probe()
	found := n
	if floor > 0 {
		x.values = append(x.values[:0], make([]float64, n)...)
		if err := b.SVD(rows, n, sample, e.grow(&x.u, rows*n), x.values, small); err != nil {
			return nil, err
		}
		for sample = x.u; found > 0 && x.values[found-1] < floor; {
			found--
		}
	} else if normalizeVector(sample) > 0 && n < width {
		// One step of power iteration favours the directions that weigh most.
		b.MatMul(tn.ConjTrans, tn.NoTrans, width, n, rows, 1, reach, sample, 0, small)
		probe()
	}
	total := min(count, found+noisy)
	if total == 0 {
		return nil, nil
	}
	out := e.grow(&x.opened, rows*total)
	if noisy > 0 {
		fillRandom(x.random, out)
	}
	copyColumns(rows, max(total-noisy, min(found, 1)), sample, n, out, total)
	return out, nil
}

// growth returns how many directions to offer the bond just truncated: enough
// to double a rank that the truncation left alone, up to a little over limit.
func (x *expander[T]) growth(l *Local[T], limit int) int {
	kept := x.engine.kept
	few := max(4, kept/8)
	if kept == l.Cols {
		return max(few, min(kept, limit-kept))
	}
	return few
}

// distance returns ‖x − a·y‖/‖x‖, where x is orthogonal around its centre and
// a nil operator is the identity.
func distance[T tn.Scalar](l *linear[T], x *network[T], a *operator[T], y *network[T]) (float64, error) {
	if num.MaxAbs(x.nodes[x.center].data) == 0 {
		return 0, nil
	}
	watchX, watchY := x.watchers, y.watchers
	defer func() { x.watchers, y.watchers = watchX, watchY }()
	l.workspace, l.a, l.b, l.engine = x.workspace, a, x, &Engine[T]{workspace: x.workspace, x: y}
	return l.measureResidual()
}
