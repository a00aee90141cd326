package multiscale

import (
	"math"
	"sync/atomic"

	"github.com/tensorweft/weft/internal/array/num"
)

// The basis of a cell is the Gram polynomials: those that are orthonormal over
// its 2^bits equally spaced points.

func cached(slot *atomic.Pointer[[]float64], build func() []float64) []float64 {
	if m := slot.Load(); m != nil {
		return *m
	}
	m := build()
	slot.Store(&m)
	return m
}

// recurrence returns the off-diagonal of the matrix that multiplies the first
// n basis polynomials by the index, counted from the centre in the given unit.
func recurrence(bits, n int, unit float64) []float64 {
	points := math.Ldexp(1, bits)
	off := make([]float64, n-1)
	for i := range off {
		j := float64(i + 1)
		off[i] = j / unit * math.Sqrt((points-j)*(points+j)/(4*(4*j*j-1)))
	}
	return off
}

// addProduct adds to y the product of x and the symmetric tridiagonal matrix.
func addProduct(diagonal float64, off, x, y []float64) {
	num.Axpy(diagonal, x, y)
	for i, v := range off {
		y[i] += v * x[i+1]
		y[i+1] += v * x[i]
	}
}

// halving returns the matrix with orthonormal rows that writes each basis
// polynomial of a cell in the bases of its two halves.
func (r *Rule) halving(bits int) []float64 {
	return cached(&r.halvings[bits], func() []float64 {
		rows, half := r.size(bits), r.size(bits-1)
		off := recurrence(bits-1, half, math.Ldexp(1, bits-1))
		m := make([]float64, rows*2*half)
		row := func(j int) []float64 { return m[j*2*half:][:2*half] }
		m[0], m[half] = math.Sqrt2/2, math.Sqrt2/2
		// Lanczos' iteration. The halves mirror each other, so the first is
		// enough, and rows of unlike parity are orthogonal as they stand.
		for j := 1; j < rows; j++ {
			next := row(j)[:half]
			addProduct(-0.5, off, row(j - 1)[:half], next)
			for range 2 {
				for i := j - 2; i >= 0; i -= 2 {
					num.Axpy(-2*num.Dot(next, row(i)), row(i)[:half], next)
				}
			}
			norm := math.Sqrt(2 * num.Dot(next, next))
			for i := range next {
				next[i] /= norm
				row(j)[half+i] = next[i] * float64(1-(i+j)%2*2)
			}
		}
		return m
	})
}

// projection returns the matrix from the weighted samples of a cell to its
// coefficients in the basis.
func (r *Rule) projection(bits int) []float64 {
	return cached(&r.projections[bits], func() []float64 {
		n := r.size(bits)
		m := make([]float64, n*n)
		switch {
		case bits == 0:
			m[0] = 1
		case r.whole(bits):
			halves, half := r.projection(bits-1), n/2
			for at, v := range r.halving(bits) {
				i := at % half
				num.Axpy(v, halves[i*half:][:half], m[at-i:])
			}
		default:
			// Chebyshev's recurrence, carried out on coefficients.
			off := recurrence(bits, n, (math.Ldexp(1, bits)-1)/4)
			before, current := make([]float64, n), make([]float64, n)
			current[0] = math.Sqrt(float64(n))
			before[1] = current[0] * off[0] / 2
			for j := range n {
				for i, v := range current[:j+1] {
					num.Axpy(v, r.toChebyshev[j*n:][:n], m[i*n:])
				}
				for i := range before {
					before[i] = -before[i]
				}
				addProduct(0, off, current, before)
				before, current = current, before
			}
		}
		return m
	})
}
