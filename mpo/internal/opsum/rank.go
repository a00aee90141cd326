package opsum

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// rankFactor writes the m×n matrix a as the sum of columns[k]·rows[k]. An entry
// is dropped only when it has cancelled to rounding error, so a weak coupling
// survives beside a strong one.
func rankFactor[T tn.Scalar](m, n int, a []T) (columns, rows [][]T) {
	a = slices.Clone(a)
	noise := make([]float64, len(a))
	for {
		at, top := 0, 0.0
		for i, v := range a {
			if v == 0 {
				continue
			}
			if size := num.Abs(v); size > top {
				at, top = i, size
			}
		}
		if top == 0 {
			return columns, rows
		}
		p, q := at/n, at%n
		column, row := make([]T, m), slices.Clone(a[p*n:][:n])
		for i := range column {
			column[i] = a[i*n+q] / row[q]
			for j := 0; column[i] != 0 && j < n; j++ {
				update, k := column[i]*row[j], i*n+j
				noise[k] += 16 * num.Epsilon[T]() * num.Abs(update)
				if a[k] -= update; num.Abs(a[k]) <= noise[k] {
					a[k] = 0
				}
			}
			a[i*n+q] = 0
		}
		columns, rows = append(columns, column), append(rows, row)
	}
}
