package integral

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/algebra"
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
}

func (l *line) rms(x train) float64 { return algebra.Norm(x) / l.root }

// height returns about the largest magnitude in x.
func (l *line) height(x train) float64 {
	means := l.means(x, min(l.bits, 8))
	return max(l.rms(x), slices.Max(means), -slices.Min(means))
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
	if x == nil {
		return make([]float64, 1<<bits)
	}
	cores, tail := x.Cores(), []float64{1}
	for k := l.bits - 1; k >= bits; k-- {
		rows := contractRight(cores[k], tail)
		tail = make([]float64, cores[k].Left)
		for i := range tail {
			tail[i] = (rows[2*i] + rows[2*i+1]) / 2
		}
	}
	last := cores[bits-1]
	cores[bits-1] = mps.Core[float64]{Left: last.Left, Size: 2, Right: 1, Data: contractRight(last, tail)}
	if coarse := l.Train(mps.New(l.backend, cores[:bits])); coarse != nil {
		if values, err := coarse.Dense(); l.Check(err) {
			return values
		}
	}
	return make([]float64, 1<<bits)
}

func contractRight(c mps.Core[float64], v []float64) []float64 {
	out := make([]float64, c.Left*c.Size)
	for i := range out {
		for j, weight := range v {
			out[i] += c.Data[i*c.Right+j] * weight
		}
	}
	return out
}

// steps returns the train that has the given values on 2^bits equal cells.
func (l *line) steps(values []float64, bits int, within float64) train {
	x := l.Train(mps.FromDense(l.backend, slices.Repeat([]int{2}, bits), values, tn.Truncation{Relative: within, MaxRank: l.maxRank}))
	if x == nil || bits == l.bits {
		return x
	}
	return l.Train(mps.Kron(x, l.Train(mps.Constant(l.backend, slices.Repeat([]int{2}, l.bits-bits), 1))))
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
