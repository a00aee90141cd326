package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/tn"
)

// factored is the inverse of a matrix whose rows and columns have been scaled,
// and whose rows of one entry have been solved beforehand. So have those that tie two
// unknowns of one node, such as u_t = v, which halves the size of a wave's matrix.
type factored struct {
	// coupling has the columns of the unknowns that those rows fix.
	coupling []entry
	// ties say that x[row] is less by value·x[column], which is a free unknown.
	ties []entry
	// rowScale of a fixed row is the reciprocal of its entry.
	rowScale, colScale []float64
	// solve overwrites the entries of the other unknowns with their solution.
	solve func(x []float64)
}

type entry struct {
	row, column int32
	value       float64
}

// Limits bound a factorisation.
type Limits struct {
	// Memory is in bytes.
	Memory int64
	// Spend, if not nil, is told of the operations of each front, from one goroutine
	// at a time. It may end the context.
	Spend func(flops float64)
}

// Factor returns the inverse of a matrix, whose values it overwrites. The error
// is [tn.ErrSingular], [tn.ErrNotFinite], [ErrMemory] if the factors need more
// than the limit, or that of the context.
func Factor(ctx context.Context, b tn.Backend[float64], m *Matrix, limits Limits) (Inverse, error) {
	n := m.Len()
	f := &factored{rowScale: make([]float64, n), colScale: make([]float64, n)}
	free := make([]bool, n)
	for i := range n {
		columns, values := m.row(i)
		var largest float64
		for _, v := range values {
			largest = max(largest, math.Abs(v))
		}
		switch {
		case math.IsNaN(largest - largest):
			return nil, tn.ErrNotFinite
		case largest == 0:
			return nil, tn.ErrSingular
		case len(columns) == 1 && int(columns[0]) == i:
			f.rowScale[i], f.colScale[i] = 1/values[0], 1
		default:
			free[i], f.rowScale[i] = true, unit(largest)
		}
	}
	f.reduce(m, free, f.tie(m, free))
	var err error
	if order, width := bandOrder(m, free); width <= widestBand {
		f.solve, err = factorBand(m, order, width)
	} else {
		f.solve, err = factorFronts(ctx, b, m, free, limits)
	}
	return f, err
}

// tie fixes the rows that tie two unknowns of a node. It returns, for each unknown,
// one more than the place of its tie, or nil if there are none.
func (f *factored) tie(m *Matrix, free []bool) (places []int32) {
	// A smaller pivot would cost more digits than a second correction wins back.
	const smallestPivot = 1e-7
	nodes := m.nodes()
	for i := 0; i < len(free) && nodes < len(free); i++ {
		columns, values := m.row(i)
		own := slices.Index(columns, int32(i))
		if len(columns) != 2 || own < 0 || places != nil && places[i] < 0 {
			continue
		}
		if j := columns[1-own]; int(j)%nodes == i%nodes && free[j] && math.Abs(values[own]) > smallestPivot*math.Abs(values[1-own]) {
			if places == nil {
				places = make([]int32, len(free))
			}
			f.ties = append(f.ties, entry{int32(i), j, values[1-own] / values[own]})
			free[i], f.rowScale[i], f.colScale[i], places[i], places[j] = false, 1/values[own], 1, int32(len(f.ties)), -1
		}
	}
	return places
}

// reduce scales m, and takes the fixed rows and columns out of it.
func (f *factored) reduce(m *Matrix, free []bool, ties []int32) {
	kept, from := 0, 0
	for i := range free {
		for k := from; free[i] && k < m.Starts[i+1]; k++ {
			j, v := m.Columns[k], m.Values[k]*f.rowScale[i]
			if !free[j] {
				if f.coupling = append(f.coupling, entry{int32(i), j, v}); ties == nil || ties[j] <= 0 {
					continue
				}
				j, v = f.ties[ties[j]-1].column, -v*f.ties[ties[j]-1].value
			}
			at := kept
			if ties != nil && ties[j] < 0 {
				if twin := slices.Index(m.Columns[m.Starts[i]:kept], j); twin >= 0 {
					at, v, kept = m.Starts[i]+twin, v+m.Values[m.Starts[i]+twin], kept-1
				}
			}
			m.Columns[at], m.Values[at], f.colScale[j] = j, v, max(f.colScale[j], math.Abs(v))
			kept++
		}
		from, m.Starts[i+1] = m.Starts[i+1], kept
	}
	for j := range free {
		if free[j] {
			f.colScale[j] = unit(f.colScale[j])
		}
	}
	for k, j := range m.Columns[:kept] {
		m.Values[k] *= f.colScale[j]
	}
}

func (f *factored) Solve(x, b []float64) {
	for i, scale := range f.rowScale {
		x[i] = scale * b[i]
	}
	for _, e := range f.coupling {
		x[e.row] -= e.value * x[e.column]
	}
	f.solve(x)
	for i, scale := range f.colScale {
		x[i] *= scale
	}
	for _, e := range f.ties {
		x[e.row] -= e.value * x[e.column]
	}
}
