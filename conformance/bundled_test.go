package conformance_test

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/backend/openblas"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/tn"
)

// TestBackend lets a backend skip zeros, as the reference BLAS and gonum do. The
// bundled ones promise more: a zero does not hide a value that is not finite.
func TestBundledBackendsMultiplyZeroByNaN(t *testing.T) {
	zeroTimesNaN[float64](t)
	if slow.On {
		zeroTimesNaN[float32](t)
		zeroTimesNaN[complex64](t)
		zeroTimesNaN[complex128](t)
	}
}

func zeroTimesNaN[T tn.Scalar](t *testing.T) {
	backends := map[string]tn.Backend[T]{"dense": dense.New[T](), "gorgonia": gorgonia.New[T]()}
	if b, err := openblas.New[T](); err == nil {
		backends["openblas"] = b
	}
	for name, b := range backends {
		for _, shape := range [][3]int{{1, 1, 2}, {1, 9, 3}, {9, 1, 3}, {5, 7, 1}, {70, 67, 66}} {
			m, n, k := shape[0], shape[1], shape[2]
			for variant := range 9 * 4 {
				opA, opB, side := tn.Op(variant%3), tn.Op(variant/3%3), variant/9%2
				factors, c := [2][]T{make([]T, m*k), make([]T, k*n)}, make([]T, m*n)
				factors[side][0] = num.FromFloat[T]([]float64{math.NaN(), math.Inf(1)}[variant/18])
				if b.MatMul(opA, opB, m, n, k, 1, factors[0], factors[1], 0, c); !math.IsNaN(num.Real(c[0])) {
					t.Fatalf("%s, %T, shape %v, variant %d: got %v, want NaN", name, c[0], shape, variant, c[0])
				}
			}
		}
	}
}
