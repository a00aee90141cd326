package encode

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// elimination is Gauss–Jordan elimination on a matrix with long rows. The
// pivot rows come first in it, then the live ones, then those dropped.
type elimination struct {
	backend tn.Backend[float64]
	matrix  []float64
	n       int       // the length of a row
	norms   []float64 // of the rows up to the last live one
	chosen  []int     // the column of each pivot row
}

// eliminate picks columns of a matrix with rows of length n, at least one,
// until they give the others to the relative tolerance. It returns them and the
// n×rank matrix that does so. It overwrites the matrix.
//
// Pivots come from the largest rows, a batch at a time, so that nearly all the
// work is in matrix products.
func (c *encoder) eliminate(matrix []float64, n int, tolerance float64) (chosen []int, interpolation []float64, err error) {
	const large = 1 << 18 // entries, which one batch takes milliseconds to update
	type result struct {
		chosen        []int
		interpolation []float64
	}
	r, err := algebra.Abandonable(c.ctx, len(matrix) > large, func() (r result, err error) {
		r.chosen, r.interpolation, err = c.takePivots(matrix, n, tolerance)
		return r, err
	})
	return r.chosen, r.interpolation, err
}

func (c *encoder) takePivots(matrix []float64, n int, tolerance float64) (chosen []int, interpolation []float64, err error) {
	if top := num.MaxAbs(matrix); top > 1e-300 {
		num.Scale(math.Ldexp(1, -math.Ilogb(top)), matrix)
	}
	e := elimination{backend: c.grid.Backend(), matrix: matrix, n: n, norms: make([]float64, len(matrix)/n)}
	e.measure(0, len(e.norms))
	allowed := tolerance * num.Norm(e.norms)
	negligible := allowed / 4 / math.Sqrt(float64(len(e.norms))) // even if all are this small
	for len(e.chosen) < c.maxRank {
		if err := c.ctx.Err(); err != nil {
			return nil, nil, err
		}
		e.drop(negligible)
		if num.Norm(e.norms[len(e.chosen):]) <= allowed {
			break
		}
		e.batch(min(1+len(e.chosen)/4, 48, c.maxRank-len(e.chosen)))
	}
	interpolation = make([]float64, n*max(len(e.chosen), 1))
	if e.chosen == nil {
		interpolation[0] = 1
		return []int{0}, interpolation, nil
	}
	num.Transpose(len(e.chosen), n, matrix[:len(interpolation)], interpolation)
	return e.chosen, interpolation, nil
}

func (e *elimination) row(i int) []float64 { return e.matrix[i*e.n:][:e.n] }

func (e *elimination) measure(first, end int) {
	for i := first; i < end; i++ {
		e.norms[i] = num.Norm(e.row(i))
	}
}

func (e *elimination) swap(i, j int) {
	if i == j {
		return
	}
	e.norms[i], e.norms[j] = e.norms[j], e.norms[i]
	num.Swap(e.row(i), e.row(j))
}

func (e *elimination) drop(negligible float64) {
	for i := len(e.norms) - 1; i >= len(e.chosen); i-- {
		if last := len(e.norms) - 1; e.norms[i] <= negligible {
			copy(e.row(i), e.row(last))
			e.norms[i], e.norms = e.norms[last], e.norms[:last]
		}
	}
}

// promote moves the largest of the rows from first up to end to first.
func (e *elimination) promote(first, end int) {
	e.swap(first, first+slices.Index(e.norms[first:end], slices.Max(e.norms[first:end])))
}

// batch takes up to size pivots. Its rows are the largest and an even spread
// of the other large ones, since neighbours tend to be alike.
func (e *elimination) batch(size int) {
	first := len(e.chosen)
	e.promote(first, len(e.norms))
	worthwhile := e.norms[first] / 8
	var large []int
	for i := first + 1; i < len(e.norms); i++ {
		if e.norms[i] > 2*worthwhile {
			large = append(large, i)
		}
	}
	size = min(size, 1+len(large))
	for k := 1; k < size; k++ {
		e.swap(first+k, large[k*len(large)/size])
	}
	end := first + size
	for k := first; k < end; k++ {
		if e.promote(k, end); e.norms[k] <= worthwhile {
			break
		}
		pivot := e.row(k)
		top := num.MaxAbs(pivot)
		at := slices.IndexFunc(pivot, func(v float64) bool { return math.Abs(v) == top })
		num.Scale(1/pivot[at], pivot)
		pivot[at], e.chosen = 1, append(e.chosen, at)
		for i := first; i < end; i++ {
			if row := e.row(i); i != k && row[at] != 0 {
				num.Axpy(-row[at], pivot, row)
			}
		}
		e.measure(k+1, end)
	}
	e.update(0, first, first)
	e.update(end, len(e.norms), first)
	e.measure(end, len(e.norms))
}

// update clears the columns of the pivots from the given one on, in some rows.
func (e *elimination) update(first, end, pivot int) {
	columns := e.chosen[pivot:]
	if first == end {
		return
	}
	factors := make([]float64, 0, (end-first)*len(columns))
	for i := first; i < end; i++ {
		for _, at := range columns {
			factors = append(factors, e.row(i)[at])
		}
	}
	e.backend.MatMul(tn.NoTrans, tn.NoTrans, end-first, e.n, len(columns), -1, factors, e.matrix[pivot*e.n:len(e.chosen)*e.n], 1, e.matrix[first*e.n:end*e.n])
}
