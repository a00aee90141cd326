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

// band is an LU factorisation with row pivoting, which widens the upper band.
type band struct {
	order []int32
	width int
	// upper has 2·width + 1 entries for each row from its diagonal on, with the
	// diagonal inverted. lower has the width multipliers of each column.
	upper, lower []float64
	// pivots says how far below each row the one that it was exchanged for lay.
	pivots []uint8
	work   []float64
}

func factorBand(m *Matrix, order []int32, width int) (func([]float64), error) {
	n, span := len(order), 2*width+1
	f := &band{order, width, make([]float64, (n+width)*span), make([]float64, n*width), make([]uint8, n), make([]float64, n+span)}
	place := make([]int, m.Len())
	for at, i := range order {
		place[i] = at
	}
	// A row is stored from the first column that is not yet eliminated in it.
	for at, i := range order {
		columns, values := m.row(int(i))
		for k, j := range columns {
			f.upper[at*span+place[j]-max(at-width, 0)] = values[k]
		}
	}
	for k := range n {
		rows := f.upper[k*span:][:(width+1)*span]
		best := 0
		for i := 1; i <= width; i++ {
			if math.Abs(rows[i*span]) > math.Abs(rows[best*span]) {
				best = i
			}
		}
		pivot := rows[:span]
		for j := 0; best > 0 && j < span; j++ {
			pivot[j], rows[best*span+j] = rows[best*span+j], pivot[j]
		}
		if pivot[0] == 0 {
			return nil, tn.ErrSingular
		}
		f.pivots[k], pivot[0] = uint8(best), 1/pivot[0]
		for i := 1; i <= width; i++ {
			row := rows[i*span:][:span]
			factor := row[0] * pivot[0]
			if width <= narrowBand {
				for j := 1; j < span; j++ {
					row[j-1] = row[j] - factor*pivot[j]
				}
			} else if copy(row, row[1:]); factor != 0 {
				simd.Axpy(-factor, pivot[1:], row)
			}
			f.lower[k*width+i-1], row[span-1] = factor, 0
		}
	}
	return f.solve, nil
}

func (f *band) solve(x []float64) {
	n, span, y := len(f.order), 2*f.width+1, f.work
	for at, i := range f.order {
		y[at] = x[i]
	}
	clear(y[n:])
	for k, below := range f.pivots {
		v := y[k+int(below)]
		y[k+int(below)], y[k] = y[k], v
		next := y[k+1:][:f.width]
		if factors := f.lower[k*f.width:][:f.width]; f.width > narrowBand {
			simd.Axpy(-v, factors, next)
		} else {
			for i, factor := range factors {
				next[i] -= factor * v
			}
		}
	}
	for k := n - 1; k >= 0; k-- {
		row, known := f.upper[k*span:][:span], y[k:][:span]
		// The newest value comes last, so that the others need not wait for it.
		v := known[0]
		if f.width > narrowBand {
			v -= simd.Dot(row[1:], known[1:])
		} else {
			for j := span - 1; j > 0; j-- {
				v -= row[j] * known[j]
			}
		}
		known[0] = v * row[0]
		x[f.order[k]] = known[0]
	}
}
