package direct

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
)

// norm needs no guard against overflow, since the data are scaled to about 1.
func norm(v []float64) float64 { return math.Sqrt(num.Dot(v, v)) }

func dot(x, y vector) float64 {
	n := min(len(x), len(y))
	return num.Dot(x[:n], y[:n])
}

// zeros returns n zeros, in the storage of v if that is large enough.
func zeros(v []float64, n int) []float64 {
	if cap(v) < n {
		return make([]float64, n, max(n+n/2, 16))
	}
	clear(v[:n])
	return v[:n]
}

func scaled(a float64, x vector) vector { return combine(a, x, 0, nil) }

// combine returns a·x + b·y.
func combine(a float64, x vector, b float64, y vector) vector {
	z := make(vector, max(len(x), len(y)))
	num.Axpy(a, x, z[:len(x)])
	num.Axpy(b, y, z[:len(y)])
	return z
}

// table is a matrix whose rows have room to grow.
type table struct {
	data               []float64
	rows, cols, stride int
}

func tableOf(v vector) table { return table{v, 1, len(v), len(v)} }

// reset fills t with zeros in a new shape, with spare room in each row.
func (t *table) reset(rows, cols, spare int) {
	*t = table{zeros(t.data, rows*(cols+spare)), rows, cols, cols + spare}
}

func (t table) row(i int) vector { return t.data[i*t.stride:][:t.cols:t.stride] }

// stack returns the matrix of the given width whose rows are the vectors.
func stack(rows []vector, width int) []float64 {
	m := make([]float64, len(rows)*width)
	for i, v := range rows {
		copy(m[i*width:], v)
	}
	return m
}
