package simd

import (
	"slices"
	"testing"
)

// The entries are small whole numbers, so every level must give them exactly.
func TestPointwiseKernels(t *testing.T) {
	EachLevel(func(l Level) {
		for n := range 11 {
			var x, y, z, want []float64
			for i := range n {
				x, y, z = append(x, float64(i+1)), append(y, float64(3-i*i)), append(z, float64(7*i%5))
				product := x[i]*y[i] + 2*y[i]*z[i]
				want = append(want, 3*product+5*(y[i]-x[i])-4*(z[i]-x[i]))
			}
			out := make([]float64, n)
			Multiply(out, x, y)
			AddProduct(out, 2, y, z)
			if Differences(out, out, x, y, z, [3]float64{3, 5, -4}); !slices.Equal(out, want) {
				t.Errorf("%v, %d entries: got %v, want %v", l, n, out, want)
			}
		}
	})
}
