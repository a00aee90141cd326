package tt

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// Compact returns the same train with zero channels dropped and parallel ones
// merged, from both ends until nothing changes.
func Compact[T tn.Scalar](cores []Core[T]) []Core[T] {
	w := NewWork[T](nil)
	defer w.Release()
	for pass, idle := 0, 0; idle < 2 || pass%2 == 1; pass++ {
		cores = Reverse(w, cores)
		idle++
		for k := range len(cores) - 1 {
			if mergeColumns(&cores[k], &cores[k+1]) {
				idle = 0
			}
		}
	}
	Detach(cores)
	return cores
}

// mergeColumns compacts the bond between two cores in place, judging by the
// columns of the first, and reports whether its rank fell.
func mergeColumns[T tn.Scalar](c, next *Core[T]) bool {
	rows, rank, width := c.Left*c.Size, c.Right, next.Size*next.Right
	if rank == 1 {
		return false
	}
	columns := make([]T, len(c.Data))
	num.Transpose(rows, rank, c.Data, columns)
	column := func(j int) []T { return columns[j*rows:][:rows] }
	row := func(j int) []T { return next.Data[j*width:][:width] }
	// Columns can be parallel only if their first entries that are not zero are in the same place.
	kept, leads := 0, make([]int, rank)
scan:
	for j := range rank {
		lead := slices.IndexFunc(column(j), func(v T) bool { return v != 0 })
		if lead < 0 {
			continue
		}
		for i := range kept {
			if leads[i] != lead {
				continue
			}
			if factor, ok := multiple(column(j), column(i), lead); ok {
				num.Axpy(factor, row(j), row(i))
				continue scan
			}
			if factor, ok := multiple(column(i), column(j), lead); ok {
				copy(column(i), column(j))
				num.Scale(factor, row(i))
				num.Axpy(1, row(j), row(i))
				continue scan
			}
		}
		copy(column(kept), column(j))
		copy(row(kept), row(j))
		leads[kept] = lead
		kept++
	}
	if kept == rank {
		return false
	}
	if kept == 0 {
		kept = 1
		clear(row(0))
	}
	c.Right, c.Data = kept, c.Data[:rows*kept]
	num.Transpose(kept, rows, columns, c.Data)
	next.Left, next.Data = kept, next.Data[:kept*width]
	return true
}

// multiple returns the factor that turns base into x to the last bit, if there
// is one. Both are zero before entry lead, and not there.
func multiple[T tn.Scalar](x, base []T, lead int) (factor T, ok bool) {
	x, base = x[lead:], base[lead:]
	factor = x[0] / base[0]
	for i, v := range base {
		if factor*v != x[i] {
			return 0, false
		}
	}
	return factor, true
}
