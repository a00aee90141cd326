// Package sparse solves linear systems whose unknowns lie on the nodes of a box.
//
// [Factor] is Gaussian elimination: in a band along one axis, and otherwise by
// nested dissection (George, 1973), which needs O(n^1.5) operations on two axes.
// [NewMultigrid] gives an approximate inverse in O(n), for three axes and more.
package sparse

import (
	"errors"
	"math"
)

// ErrMemory says that the factors would pass the memory allowed.
var ErrMemory = errors.New("the factors of the matrix need too much memory")

// Matrix is square, and stored by rows. Row and column i belong to node
// i mod nodes of a row-major array of the given Shape.
type Matrix struct {
	Shape []int
	// Row i has the entries from Starts[i] up to Starts[i+1].
	Starts  []int
	Columns []int32
	Values  []float64
}

// Inverse is the inverse of a matrix, or an approximation. It is not safe for
// concurrent use.
type Inverse interface {
	// Solve sets x to the inverse times b. The two must not overlap.
	Solve(x, b []float64)
}

// Len returns the number of rows.
func (m *Matrix) Len() int { return len(m.Starts) - 1 }

func (m *Matrix) nodes() int {
	n := 1
	for _, size := range m.Shape {
		n *= size
	}
	return n
}

func (m *Matrix) row(i int) ([]int32, []float64) {
	from, to := m.Starts[i], m.Starts[i+1]
	return m.Columns[from:to], m.Values[from:to]
}

// RowTimes returns row i times x.
func (m *Matrix) RowTimes(i int, x []float64) (sum float64) {
	columns, values := m.row(i)
	for k, j := range columns {
		sum += values[k] * x[j]
	}
	return sum
}

// Builder makes a matrix one row after another, adding up entries of one column.
type Builder struct {
	Matrix
	// at is one more than where each column last stood in Columns.
	at []int
	// Adds counts the calls of Add.
	Adds int
}

// NewBuilder returns a builder for n rows, with room for some entries.
func NewBuilder(shape []int, n, entries int) *Builder {
	return &Builder{
		Matrix: Matrix{shape, make([]int, 1, n+1), make([]int32, 0, entries), make([]float64, 0, entries)},
		at:     make([]int, n),
	}
}

// Add adds a value to a column of the open row.
func (b *Builder) Add(column int, value float64) {
	b.Adds++
	if at := b.at[column]; at > b.Starts[len(b.Starts)-1] {
		b.Values[at-1] += value
		return
	}
	b.Columns, b.Values = append(b.Columns, int32(column)), append(b.Values, value)
	b.at[column] = len(b.Columns)
}

// EndRow closes the open row and opens the next.
func (b *Builder) EndRow() { b.Starts = append(b.Starts, len(b.Columns)) }

// addRow adds row i of m to the open row, times a weight. It leaves out the
// entries whose new column is negative.
func (b *Builder) addRow(m *Matrix, i int, weight float64, column func(j int32) int) {
	columns, values := m.row(i)
	for k, j := range columns {
		if c := column(j); c >= 0 {
			b.Add(c, weight*values[k])
		}
	}
}

// unit returns the power of two that brings a size near 1, and so scales exactly.
func unit(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, -exponent)
}
