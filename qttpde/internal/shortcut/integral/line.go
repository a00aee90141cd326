package integral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

type train = algebra.Train

// roundoff is the relative error that one operation leaves in a long train.
const roundoff = 1e-15

// line does arithmetic on the trains of one axis.
type line struct {
	algebra.Calc
	backend       tn.Backend[float64]
	bits, maxRank int
	// root is the square root of the number of points.
	root float64
	// capped says that some train has reached maxRank.
	capped bool
}

func (l *line) rms(x train) float64 { return algebra.Norm(x) / l.root }

// height returns about the largest magnitude in x.
func (l *line) height(x train) float64 {
	means := l.means(x, min(l.bits, 8))
	return max(l.rms(x), slices.Max(means), -slices.Min(means))
}

// noted returns x, and remembers if its rank is at the cap.
func (l *line) noted(x train) train {
	l.capped = l.capped || x != nil && x.MaxRank() >= l.maxRank
	return x
}

func total(x train) float64 {
	if x == nil {
		return 0
	}
	return x.Sum()
}

// cumulative returns the operator that sums the entries before each, and adds
// own times the entry itself.
func (l *line) cumulative(own float64) algebra.Operator {
	// Channel 0 says that the digits of row and column agree so far, and
	// channel 1 that the row is the greater.
	cores := make([]mpo.Core[float64], l.bits)
	for k := range cores {
		c := mpo.Core[float64]{Left: 2, Rows: 2, Cols: 2, Right: 2, Data: []float64{1, 0, 0, 0, 0, 1, 1, 0, 0, 1, 0, 1, 0, 1, 0, 1}}
		if k == l.bits-1 {
			c.Right, c.Data = 1, []float64{own, 0, 1, own, 1, 1, 1, 1}
		}
		if k == 0 {
			c.Left, c.Data = 1, c.Data[:len(c.Data)/2]
		}
		cores[k] = c
	}
	return l.Operator(mpo.New(l.backend, cores))
}

// staggered returns the mean of each entry and the one before it (side 0) or
// after it (side 1). The entry that x lacks for that is beyond.
func (l *line) staggered(v inexact, side int, beyond, within float64) inexact {
	mean := l.Operator(qtt.Tridiagonal(l.backend, l.bits, float64(1-side)/2, 0.5, float64(side)/2))
	end := l.Train(qtt.Unit(l.backend, l.bits, int64(side)*(1<<l.bits-1)))
	return l.sum(within, inexact{l.Apply(mean, v.x), v.doubt}, inexact{x: end.Scale(beyond / 2)})
}

// means returns the means of x over 2^bits equal cells.
func (l *line) means(x train, bits int) []float64 {
	out := make([]float64, 1<<bits)
	l.addMeans(out, bits, l.constant(1), x)
	return out
}

// addMeans adds to out the means of x·y over 2^bits equal cells, without
// forming the product.
func (l *line) addMeans(out []float64, bits int, x, y train) {
	if x == nil || y == nil {
		return
	}
	// overlap holds the means of the products of what the lower cores stand for.
	overlap := []float64{1}
	for k := l.bits - 1; k >= bits; k-- {
		a, b := x.Core(k), y.Core(k)
		half, next := l.product(a.Data, overlap, a.Right), make([]float64, a.Left*b.Left)
		l.backend.MatMul(tn.NoTrans, tn.Trans, a.Left, b.Left, 2*b.Right, 0.5, half, b.Data, 0, next)
		overlap = next
	}
	expand := func(rows []float64, x train, from, to int) []float64 {
		for _, c := range x.Cores()[from:to] {
			rows = l.product(rows, c.Data, c.Left)
		}
		return rows
	}
	// Blocks of cells keep the arrays small.
	top := max(bits-9, 0)
	heads := [2][]float64{expand([]float64{1}, x, 0, top), expand([]float64{1}, y, 0, top)}
	head := func(i, block int) []float64 {
		rank := len(heads[i]) >> top
		return heads[i][block*rank:][:rank]
	}
	for block := range 1 << top {
		a := l.product(expand(head(0, block), x, top, bits), overlap, x.Core(bits-1).Right)
		b, rank := expand(head(1, block), y, top, bits), y.Core(bits-1).Right
		for j := range 1 << (bits - top) {
			out[block<<(bits-top)+j] += floats.Dot(a[j*rank:][:rank], b[j*rank:][:rank])
		}
	}
}

// product multiplies two matrices that share a dimension of the given length.
func (l *line) product(a, b []float64, inner int) []float64 {
	m, n := len(a)/inner, len(b)/inner
	c := make([]float64, m*n)
	l.backend.MatMul(tn.NoTrans, tn.NoTrans, m, n, inner, 1, a, b, 0, c)
	return c
}

// interpolant returns the train that is linear between values at the
// boundaries of 2^bits equal cells.
func (l *line) interpolant(values []float64, bits int, within float64) train {
	// One more digit tells the mean of a cell from the rise across it.
	parts := make([]float64, 2<<bits)
	for j := range 1 << bits {
		parts[2*j], parts[2*j+1] = (values[j]+values[j+1])/2, values[j+1]-values[j]
	}
	x := l.Train(mps.FromDense(l.backend, slices.Repeat([]int{2}, bits+1), parts, tn.Truncation{Relative: within, MaxRank: l.maxRank}))
	if x == nil {
		return nil
	}
	cores := x.Cores()[:bits]
	last := &cores[bits-1]
	last.Data, last.Right = l.product(last.Data, x.Core(bits).Data, last.Right), 2
	for k := range l.bits - bits {
		offset := math.Ldexp(0.25, -k)
		cores = append(cores, mps.Core[float64]{Left: 2, Size: 2, Right: 2, Data: []float64{1, 0, 1, 0, -offset, 1, offset, 1}})
	}
	last = &cores[l.bits-1]
	last.Data, last.Right = l.product(last.Data, []float64{1, 0}, 2), 1
	return l.Train(mps.New(l.backend, cores))
}

func (l *line) constant(v float64) train {
	return l.Train(mps.Constant(l.backend, slices.Repeat([]int{2}, l.bits), v))
}

func rmsOf(values []float64) float64 {
	top := max(slices.Max(values), -slices.Min(values))
	var sum float64
	for _, v := range values {
		sum += algebra.Ratio(v, top) * algebra.Ratio(v, top)
	}
	return top * math.Sqrt(sum/float64(len(values)))
}
