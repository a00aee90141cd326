package sparse

import (
	"math"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/tn"
)

const (
	// widestBand is the half width up to which elimination in a band is quicker
	// than dense fronts. Up to narrowBand, plain loops beat vector instructions.
	widestBand, narrowBand = 60, 6
	// smallBox is the most nodes on several axes that are worth trying as a band.
	smallBox = 1000
)

// bandOrder lists the free unknowns node by node, and returns how far the
// entries then lie from the diagonal. If the axis is a ring it is folded flat.
func bandOrder(m *Matrix, free []bool) (order []int32, width int) {
	nodes := m.nodes()
	if len(m.Shape) > 1 && nodes > smallBox {
		return nil, math.MaxInt
	}
	place := make([]int, len(free))
	for _, folded := range []bool{false, true} {
		order, width = make([]int32, 0, len(free)), 0
		for node := range nodes {
			if folded {
				node = [2]int{node / 2, nodes - 1 - node/2}[node%2]
			}
			for i := node; i < len(free); i += nodes {
				if free[i] {
					place[i], order = len(order), append(order, int32(i))
				}
			}
		}
		for at, i := range order {
			columns, _ := m.row(int(i))
			for _, j := range columns {
				width = max(width, at-place[j], place[j]-at)
			}
		}
		if width <= widestBand && width < len(order)/2 {
			break
		}
	}
	return order, width
}

// band is an LU factorisation with row pivoting. Each row of U and each column of L
// is kept up to its last entry that is not zero, since polynomial cells fill only
// half of the band, and pivoting seldom widens it.
type band struct {
	order []int32
	steps []bandStep
	// upper has each row from its diagonal on, with the diagonal inverted, and lower
	// the multipliers of each column.
	upper, lower []float64
	work         []float64
}

// bandStep describes the elimination of one column.
type bandStep struct {
	// pivot says how far below its row the one that it was exchanged for lay.
	pivot uint8
	// right and below count the entries that are kept beside the diagonal.
	right, below uint8
}

// openRow is a row in elimination: where it continues in a buffer, and for how many entries.
type openRow struct{ at, length int }

func factorBand(m *Matrix, order []int32, width int) (func([]float64), error) {
	n := len(order)
	f := &band{order, make([]bandStep, n), make([]float64, 0, n*(width+1)), make([]float64, 0, n*width), make([]float64, n)}
	place := make([]int32, m.Len())
	for at, i := range order {
		place[i] = int32(at)
	}
	// Only width + 1 rows are open at a time. Pivoting may add another width to each.
	stride, slot := 3*width+1, 0
	buffer, rows := make([]float64, (width+1)*stride), make([]openRow, 0, width+1)
	for k := range n {
		for len(rows) <= width && k+len(rows) < n {
			row := openRow{at: slot * stride, length: 1}
			clear(buffer[row.at:][:stride])
			columns, values := m.row(int(order[k+len(rows)]))
			for c, j := range columns {
				buffer[row.at+int(place[j])-k], row.length = values[c], max(row.length, int(place[j])-k+1)
			}
			if rows, slot = append(rows, row), slot+1; slot > width {
				slot = 0
			}
		}
		best, below := 0, 0
		for i, row := range rows {
			if v := math.Abs(buffer[row.at]); v != 0 {
				if below = i; v > math.Abs(buffer[rows[best].at]) {
					best = i
				}
			}
		}
		if top, other := &rows[0], &rows[best]; best > 0 {
			length := max(top.length, other.length)
			simd.Swap(buffer[top.at:][:length], buffer[other.at:][:length])
			top.length, other.length = other.length, top.length
		}
		pivot := buffer[rows[0].at:][:rows[0].length]
		if len(pivot) == 0 || pivot[0] == 0 {
			return nil, tn.ErrSingular
		}
		pivot[0] = 1 / pivot[0]
		f.steps[k], f.upper = bandStep{uint8(best), uint8(len(pivot) - 1), uint8(below)}, append(f.upper, pivot...)
		for i, row := range rows[1:] {
			if i < below {
				factor := buffer[row.at] * pivot[0]
				if f.lower = append(f.lower, factor); factor != 0 {
					subtract(factor, pivot[1:], buffer[row.at+1:])
					row.length = max(row.length, len(pivot))
				}
			}
			rows[i] = openRow{row.at + 1, max(row.length-1, 0)}
		}
		rows = rows[:len(rows)-1]
	}
	return f.solve, nil
}

// subtract takes a multiple of x from the start of y.
func subtract(factor float64, x, y []float64) {
	if y = y[:len(x)]; len(x) > narrowBand {
		simd.Axpy(-factor, x, y)
		return
	}
	for i, v := range x {
		y[i] -= factor * v
	}
}

func (f *band) solve(x []float64) {
	y, lower, upper := f.work, f.lower, f.upper
	for at, i := range f.order {
		y[at] = x[i]
	}
	for k, step := range f.steps {
		v := y[k+int(step.pivot)]
		y[k+int(step.pivot)], y[k] = y[k], v
		if factors, next := lower[:step.below], y[k+1:][:step.below]; len(factors) > narrowBand {
			simd.Axpy(-v, factors, next)
		} else {
			for i, factor := range factors {
				next[i] -= factor * v
			}
		}
		lower = lower[step.below:]
	}
	for k := len(f.steps) - 1; k >= 0; k-- {
		start := len(upper) - int(f.steps[k].right) - 1
		row := upper[start:]
		known := y[k:][:len(row)]
		// The newest value comes last, so that the others need not wait for it.
		v := known[0]
		if len(row) > 2*narrowBand {
			v -= simd.Dot(row[1:], known[1:])
		} else {
			for j := len(row) - 1; j > 0; j-- {
				v -= row[j] * known[j]
			}
		}
		known[0], upper = v*row[0], upper[:start]
		x[f.order[k]] = known[0]
	}
}
