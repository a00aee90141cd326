package encode

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/num"
)

// eliminate runs Gaussian elimination with complete pivoting on a matrix with
// rows of length n, until what is left is within the relative tolerance. It
// returns the pivots' columns, at least one, and the n×rank matrix that gives
// every column from those. It overwrites the matrix.
func eliminate(ctx context.Context, matrix []float64, n int, tolerance float64, maxRank int) (chosen []int, interpolation []float64, err error) {
	type row struct {
		values        []float64
		largest, norm float64
	}
	if top := num.MaxAbs(matrix); top > 1e-300 {
		num.Scale(math.Ldexp(1, -math.Ilogb(top)), matrix)
	}
	var rows []row
	for values := range slices.Chunk(matrix, n) {
		rows = append(rows, row{values, num.MaxAbs(values), num.Norm(values)})
	}
	allowed := tolerance * num.Norm(matrix)
	// Rows this small could all be dropped together, and need no more work.
	negligible := allowed / 4 / math.Sqrt(float64(len(rows)))
	var upper [][]float64
	for len(upper) < maxRank {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		rows = slices.DeleteFunc(rows, func(r row) bool { return r.norm <= negligible })
		best, rest := 0, 0.0
		for i, r := range rows {
			if rest += r.norm * r.norm; r.largest > rows[best].largest {
				best = i
			}
		}
		if rest <= allowed*allowed {
			break
		}
		pivot := rows[best]
		at := slices.IndexFunc(pivot.values, func(v float64) bool { return math.Abs(v) == pivot.largest })
		divisor := pivot.values[at]
		for j := range pivot.values {
			pivot.values[j] /= divisor
		}
		chosen, upper, rows[best].norm = append(chosen, at), append(upper, pivot.values), 0
		for i := range rows {
			if r := &rows[i]; i != best && r.values[at] != 0 {
				r.largest, r.norm = subtract(r.values, r.values[at], pivot.values)
			}
		}
	}
	if chosen == nil {
		interpolation = make([]float64, n)
		interpolation[0] = 1
		return []int{0}, interpolation, nil
	}
	for k := len(upper) - 1; k > 0; k-- {
		for _, earlier := range upper[:k] {
			if v := earlier[chosen[k]]; v != 0 {
				num.Axpy(-v, upper[k], earlier)
			}
		}
	}
	interpolation = make([]float64, n*len(upper))
	num.Transpose(len(upper), n, slices.Concat(upper...), interpolation)
	return chosen, interpolation, nil
}

// subtract takes alpha·x from y, and returns the largest entry and the norm of the result.
func subtract(y []float64, alpha float64, x []float64) (largest, norm float64) {
	for j, v := range x[:len(y)] {
		v = y[j] - alpha*v
		y[j], norm = v, norm+v*v
		if a := math.Abs(v); a > largest {
			largest = a
		}
	}
	return largest, math.Sqrt(norm)
}
