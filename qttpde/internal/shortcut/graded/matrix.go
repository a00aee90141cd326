package graded

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// matrix is dense and row-major.
type matrix struct {
	rows, cols int
	data       []float64
}

func newMatrix(rows, cols int) matrix { return matrix{rows, cols, make([]float64, rows*cols)} }

func identity(n int) matrix { return matrix{n, n, num.SetIdentity(n, make([]float64, n*n))} }

// withRows reads data as a matrix of that many rows.
func withRows(rows int, data []float64) matrix { return matrix{rows, len(data) / rows, data} }

// withCols reads data as a matrix of that many columns.
func withCols(cols int, data []float64) matrix { return matrix{len(data) / cols, cols, data} }

func (m matrix) row(i int) []float64 { return m.data[i*m.cols:][:m.cols] }

// place copies a block into m, with its first entry at (i, j).
func (m matrix) place(i, j int, block matrix) {
	for k := range block.rows {
		copy(m.row(i + k)[j:], block.row(k))
	}
}

// part returns a copy of the block of m whose first entry is at (i, j).
func (m matrix) part(i, j, rows, cols int) matrix {
	out := newMatrix(rows, cols)
	for k := range rows {
		copy(out.row(k), m.row(i + k)[j:])
	}
	return out
}

func (m matrix) scaled(s float64) matrix {
	m.data = slices.Clone(m.data)
	for i := range m.data {
		m.data[i] *= s
	}
	return m
}

func (m matrix) transposed() matrix {
	out := newMatrix(m.cols, m.rows)
	num.Transpose(m.rows, m.cols, m.data, out.data)
	return out
}

// calculator does dense algebra. It keeps the first error, and a count of work
// that bounds the time of a solve without making its result depend on a clock.
type calculator struct {
	tn.Backend[float64]
	algebra.Calc
	// work is in multiplications of a large matrix product, or their worth in time.
	work float64
}

// The worth of one multiplication in a factorisation, and of one entry in a
// pass over memory.
const factorWork, passWork = 10, 16

func (c *calculator) multiply(opA, opB tn.Op, a, b matrix) matrix {
	m, k, n := a.rows, a.cols, b.cols
	if opA != tn.NoTrans {
		m, k = k, m
	}
	if opB != tn.NoTrans {
		n = b.rows
	}
	out := newMatrix(m, n)
	c.MatMul(opA, opB, m, n, k, 1, a.data, b.data, 0, out.data)
	c.work += float64(m*n*k + passWork*(m*n+len(a.data)+len(b.data))/2)
	return out
}

func (c *calculator) mul(a, b matrix) matrix { return c.multiply(tn.NoTrans, tn.NoTrans, a, b) }

// along multiplies each axis of a tensor by its matrix, or by the transpose.
func (c *calculator) along(x []float64, op tn.Op, by []matrix) []float64 {
	for _, m := range by {
		// Each product moves the first axis to the end.
		if op == tn.NoTrans {
			x = c.multiply(tn.Trans, tn.Trans, withRows(m.cols, x), m).data
		} else {
			x = c.multiply(tn.Trans, tn.NoTrans, withRows(m.rows, x), m).data
		}
	}
	return x
}

func (c *calculator) qr(a matrix) (q, r matrix) {
	k := min(a.rows, a.cols)
	q, r = newMatrix(a.rows, k), newMatrix(k, a.cols)
	c.Check(c.QR(a.rows, a.cols, a.data, q.data, r.data))
	c.work += float64(factorWork * len(a.data) * k)
	return q, r
}

// triangle returns the factor r of a = q·r.
func (c *calculator) triangle(a matrix) matrix {
	b, ok := c.Backend.(tn.RBackend[float64])
	if !ok {
		_, r := c.qr(a)
		return r
	}
	r := newMatrix(min(a.rows, a.cols), a.cols)
	c.Check(b.R(a.rows, a.cols, a.data, r.data))
	return r
}

func (c *calculator) svd(a matrix) (u matrix, s []float64, vh matrix) {
	k := min(a.rows, a.cols)
	u, s, vh = newMatrix(a.rows, k), make([]float64, k), newMatrix(k, a.cols)
	c.Check(c.SVD(a.rows, a.cols, a.data, u.data, s, vh.data))
	c.work += float64(3 * factorWork * len(a.data) * k)
	return u, s, vh
}
