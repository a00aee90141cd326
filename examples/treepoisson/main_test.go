package main

import (
	"math"
	"testing"
)

// The discrete solution is a sum over the sine modes of the cube.
func TestMatchesSineSeries(t *testing.T) {
	for _, bits := range []int{1, 6} {
		n := 1 << bits
		h := 1 / float64(n+1)
		var weights, eigenvalues []float64
		for k := 1; k <= n; k += 2 {
			angle := math.Pi * float64(k) * h
			weights = append(weights, 2*h/math.Tan(angle/2)*math.Sin(angle*float64(n/2+1)))
			eigenvalues = append(eigenvalues, (2-2*math.Cos(angle))/(h*h))
		}
		var want float64
		for i := range weights {
			for j := range weights {
				for k := range weights {
					want += weights[i] * weights[j] * weights[k] / (eigenvalues[i] + eigenvalues[j] + eigenvalues[k])
				}
			}
		}
		u, _, err := solve(t.Context(), bits)
		if err != nil {
			t.Fatal(err)
		}
		if got := middle(u); math.Abs(got/want-1) > 1e-5 {
			t.Errorf("%d bits: u is %.9f, want %.9f", bits, got, want)
		}
	}
}
