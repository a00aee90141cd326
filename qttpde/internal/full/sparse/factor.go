package sparse

import (
	"context"
	"math"

	"github.com/tensorweft/weft/tn"
)

// factored is the inverse of a matrix whose rows and columns have been scaled,
// and whose rows of one entry have been solved beforehand.
type factored struct {
	// coupling has the columns of the unknowns that those rows fix.
	coupling []entry
	// rowScale of a fixed row is the reciprocal of its entry.
	rowScale, colScale []float64
	// solve overwrites the entries of the other unknowns with their solution.
	solve func(x []float64)
}

type entry struct {
	row, column int32
	value       float64
}

// Factor returns the inverse of a matrix, whose values it overwrites. The error
// is [tn.ErrSingular], [tn.ErrNotFinite], [ErrMemory] if the factors need more
// than the given bytes, or that of the context.
func Factor(ctx context.Context, b tn.Backend[float64], m *Matrix, memory int64) (Inverse, error) {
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
	f.reduce(m, free)
	var err error
	if order, width := bandOrder(m, free); width <= widestBand {
		f.solve, err = factorBand(m, order, width)
	} else {
		f.solve, err = factorFronts(ctx, b, m, free, memory)
	}
	return f, err
}

// reduce scales m, and takes the fixed rows and columns out of it.
func (f *factored) reduce(m *Matrix, free []bool) {
	kept, from := 0, 0
	for i := range free {
		for k := from; free[i] && k < m.Starts[i+1]; k++ {
			j, v := m.Columns[k], m.Values[k]*f.rowScale[i]
			if !free[j] {
				f.coupling = append(f.coupling, entry{int32(i), j, v})
				continue
			}
			m.Columns[kept], m.Values[kept], f.colScale[j] = j, v, max(f.colScale[j], math.Abs(v))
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
}
