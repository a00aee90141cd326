package sweep

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// maxSubsteps bounds the Krylov bases spent on one local exponential.
const maxSubsteps = 200

var errStiff = fmt.Errorf("%w: the time step is too long for the operator", ErrNotConverged)

// exponential applies the exponential of a local operator.
type exponential[T tn.Scalar] struct {
	arnoldi[T]
	a, sum, next [arnoldiSize * arnoldiSize]complex128
}

// advance sets x to exp(z·operator)·x, normalised, and returns the logarithm
// of the norm that it had.
func (k *exponential[T]) advance(x []T, z complex128, tolerance float64) (logNorm float64, err error) {
	for left, substeps := 1.0, 0; left > 0; substeps++ {
		if substeps == maxSubsteps {
			return 0, errStiff
		}
		logNorm += math.Log(k.start(x))
		// term is the size of the first term of the series that the basis lacks.
		for term := 1.0; term > tolerance && k.size < arnoldiSize; {
			if err := k.extend(); err != nil {
				return 0, err
			}
			term *= cmplx.Abs(z) * left * k.tail / float64(k.size)
		}
		part := left
		for ; ; part /= 2 {
			growth, miss := k.small(z * complex(part, 0))
			if miss <= tolerance {
				logNorm += growth
				break
			}
			if part < 1e-9 {
				return 0, errStiff
			}
		}
		k.combine(x, func(i int) T { return num.FromComplex[T](k.sum[i*k.size]) })
		left -= part
	}
	return logNorm + math.Log(normalizeVector(x)), nil
}

// small sets k.sum to exp(z·h)/e^growth. It estimates the relative error
// of its first column as an answer to the whole problem.
func (k *exponential[T]) small(z complex128) (growth, miss float64) {
	m, shift := k.size, k.h[0][0]
	for i := range m {
		for j := range m {
			k.a[i*m+j] = z * k.h[i][j]
		}
		k.a[i*m+i] = z * (k.h[i][i] - shift)
	}
	sum := k.sum[:m*m]
	growth = exponentiate(m, k.a[:m*m], sum, k.next[:m*m], multiplySmall)
	var column float64
	for i := range m {
		column = math.Hypot(column, cmplx.Abs(sum[i*m]))
	}
	num.Scale(cmplx.Rect(1/column, imag(z*shift)), sum)
	miss = cmplx.Abs(z) * k.tail * cmplx.Abs(sum[(m-1)*m]) / float64(m)
	return growth + math.Log(column) + real(z*shift), miss
}

// exponentiate sets sum to exp(a)/e^growth for a matrix of order m, by scaling
// and squaring. It takes the product in the form of [multiplySmall].
func exponentiate[T tn.Scalar](m int, a, sum, scratch []T, multiply func(m int, alpha float64, a, b, c []T)) (growth float64) {
	var norm float64
	for row := range slices.Chunk(a, m) {
		var total float64
		for _, entry := range row {
			total += num.Abs(entry)
		}
		norm = max(norm, total)
	}
	_, squarings := math.Frexp(4 * norm)
	squarings = max(0, squarings)
	// Horner's rule on 12 terms is exact to rounding for a norm below 1/4.
	num.SetIdentity(m, sum)
	for n := 12; n > 0; n-- {
		multiply(m, math.Ldexp(1/float64(n), -squarings), a, sum, scratch)
		copy(sum, scratch)
		for i := range m {
			sum[i*m+i]++
		}
	}
	for range squarings {
		size := num.MaxAbs(sum)
		num.Scale(num.FromFloat[T](1/size), sum)
		multiply(m, 1, sum, sum, scratch)
		copy(sum, scratch)
		growth = 2 * (growth + math.Log(size))
	}
	return growth
}

// multiplySmall sets c to alpha·a·b for matrices of order m.
func multiplySmall(m int, alpha float64, a, b, c []complex128) {
	clear(c)
	for i := range m {
		row := c[i*m:][:m]
		for l, v := range a[i*m:][:m] {
			if v == 0 {
				continue
			}
			v *= complex(alpha, 0)
			for j, w := range b[l*m:][:m] {
				row[j] += v * w
			}
		}
	}
}
