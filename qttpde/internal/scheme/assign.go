package scheme

import (
	"math"
	"slices"
)

// assign gives each row a column of its own so that the weights add up to the
// most, by the Hungarian method (Kuhn, 1955). There are at least as many columns
// as rows.
func assign(rows, cols int, weight func(row, col int) float64) (colOf []int) {
	// Column cols is a spare from which each search for a free column starts.
	rowOf := slices.Repeat([]int{-1}, cols+1)
	rowPrice, colPrice, from := make([]float64, rows), make([]float64, cols+1), make([]int, cols+1)
	for row := range rows {
		slack, reached := slices.Repeat([]float64{math.Inf(1)}, cols), make([]bool, cols+1)
		col := cols
		for rowOf[cols] = row; rowOf[col] >= 0; {
			reached[col] = true
			i, next := rowOf[col], -1
			for j := range cols {
				if cost := -weight(i, j) - rowPrice[i] - colPrice[j]; !reached[j] && cost < slack[j] {
					slack[j], from[j] = cost, col
				}
				if !reached[j] && (next < 0 || slack[j] < slack[next]) {
					next = j
				}
			}
			step := slack[next]
			for j, in := range reached {
				if in {
					rowPrice[rowOf[j]], colPrice[j] = rowPrice[rowOf[j]]+step, colPrice[j]-step
				} else {
					slack[j] -= step
				}
			}
			col = next
		}
		for ; col != cols; col = from[col] {
			rowOf[col] = rowOf[from[col]]
		}
	}
	colOf = make([]int, rows)
	for col, row := range rowOf[:cols] {
		if row >= 0 {
			colOf[row] = col
		}
	}
	return colOf
}
