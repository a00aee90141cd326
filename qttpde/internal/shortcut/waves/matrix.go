package waves

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// matrix is dense and row-major.
type matrix struct {
	rows, cols int
	data       []float64
}

func newMatrix(rows, cols int) matrix { return matrix{rows, cols, make([]float64, rows*cols)} }

func identity(n int) matrix { return matrix{n, n, num.SetIdentity(n, make([]float64, n*n))} }

func (a matrix) row(i int) []float64 { return a.data[i*a.cols:][:a.cols] }

func (a matrix) transposed() matrix {
	t := newMatrix(a.cols, a.rows)
	num.Transpose(a.rows, a.cols, a.data, t.data)
	return t
}

// columns returns a copy of n columns from first on.
func (a matrix) columns(first, n int) matrix {
	part := newMatrix(a.rows, n)
	for i := range a.rows {
		copy(part.row(i), a.row(i)[first:])
	}
	return part
}

// beside returns [s·a, t·b].
func beside(s float64, a matrix, t float64, b matrix) matrix {
	both := newMatrix(a.rows, a.cols+b.cols)
	for i := range a.rows {
		num.Axpy(s, a.row(i), both.row(i)[:a.cols])
		num.Axpy(t, b.row(i), both.row(i)[a.cols:])
	}
	return both
}

// sum returns s·a + t·b.
func sum(s float64, a matrix, t float64, b matrix) matrix {
	c := newMatrix(a.rows, a.cols)
	num.Axpy(s, a.data, c.data)
	num.Axpy(t, b.data, c.data)
	return c
}

// matrices does the arithmetic that needs a backend.
type matrices struct{ tn.Backend[float64] }

func (m matrices) mul(a, b matrix) matrix {
	c := newMatrix(a.rows, b.cols)
	m.addProduct(c, a, b)
	return c
}

// addProduct adds a·b to c.
func (m matrices) addProduct(c, a, b matrix) {
	m.MatMul(tn.NoTrans, tn.NoTrans, a.rows, b.cols, a.cols, 1, a.data, b.data, 1, c.data)
}

// solve returns a⁻¹·b.
func (m matrices) solve(a, b matrix) (matrix, error) {
	x := newMatrix(b.rows, b.cols)
	return x, m.Solve(a.rows, b.cols, a.data, b.data, x.data)
}
