package fit

import (
	"math"

	"github.com/tensorweft/weft/internal/array/simd"
)

// band is the lower half of a symmetric band matrix, or its Cholesky factor.
// Row i holds columns i−width to i.
type band struct {
	size, width int
	data        []float64
}

func newBand(size, width int) band {
	width = min(width, size-1)
	return band{size, width, make([]float64, size*(width+1))}
}

// row returns a slice that is indexed by column, valid from b.start(i) to i.
func (b band) row(i int) []float64 { return b.data[(i+1)*b.width:][:i+1] }

func (b band) start(i int) int { return max(0, i-b.width) }

func (b band) trace() float64 {
	sum := 0.0
	for i := range b.size {
		sum += b.row(i)[i]
	}
	return sum
}

// addOuter adds v·vᵀ, where v[k] belongs at index first+offsets[k].
func (b band) addOuter(first int, offsets []int, v []float64) {
	for k, u := range v {
		row := b.row(first + offsets[k])[first:]
		for l, w := range v[:k+1] {
			row[offsets[l]] += u * w
		}
	}
}

// quadratic returns vᵀ·b·v, for v as in addOuter.
func (b band) quadratic(first int, offsets []int, v []float64) float64 {
	total := 0.0
	for k, u := range v {
		row := b.row(first + offsets[k])[first:]
		sum := 0.0
		for l, w := range v[:k] {
			sum += row[offsets[l]] * w
		}
		total += u * (2*sum + u*row[offsets[k]])
	}
	return total
}

// factorize overwrites b with its Cholesky factor, if it is positive definite.
func (b band) factorize() (ok bool) {
	for i := range b.size {
		row, start := b.row(i), b.start(i)
		for j := start; j < i; j++ {
			above := b.row(j)
			row[j] = (row[j] - simd.Dot(row[start:j], above[start:j])) / above[j]
		}
		pivot := row[i] - simd.Dot(row[start:i], row[start:i])
		if !(pivot > 1e-15*row[i]) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// solve overwrites x with the solution of the system whose factor b is.
func (b band) solve(x []float64) []float64 {
	for i := range b.size {
		row, start := b.row(i), b.start(i)
		x[i] = (x[i] - simd.Dot(row[start:i], x[start:i])) / row[i]
	}
	for i := b.size - 1; i >= 0; i-- {
		row, start := b.row(i), b.start(i)
		x[i] /= row[i]
		simd.Axpy(-x[i], row[start:i], x[start:i])
	}
	return x
}

// inverse returns the entries within the band of the inverse of the matrix
// whose factor b is. Takahashi's recurrence needs no others to find them.
func (b band) inverse() band {
	z := newBand(b.size, b.width)
	column, product := make([]float64, b.size), make([]float64, b.size)
	for i := b.size - 1; i >= 0; i-- {
		pivot := b.row(i)[i]
		end := min(b.size, i+b.width+1)
		for j := i + 1; j < end; j++ {
			column[j] = b.row(j)[i] / pivot
			row := z.row(j)
			product[j] = simd.Dot(row[i+1:], column[i+1:j+1])
			simd.Axpy(column[j], row[i+1:j], product[i+1:j])
		}
		for j := i + 1; j < end; j++ {
			z.row(j)[i] = -product[j]
		}
		z.row(i)[i] = 1/(pivot*pivot) + simd.Dot(column[i+1:end], product[i+1:end])
	}
	return z
}
