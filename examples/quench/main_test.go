package main

import (
	"math"
	"testing"
)

// At Δ = 0 the spins are free fermions. Until the front reaches the ends, one
// goes from site k to site j with the probability J_{j−k}(t)².
func TestFreeChainAgainstBesselFunctions(t *testing.T) {
	for _, step := range []float64{0, 0.5} {
		r, err := quench(t.Context(), options{sites: 20, maxRank: 32, time: 2, step: step, tolerance: 1e-5})
		if err != nil || len(r.Sz) != 20 {
			t.Fatalf("got %+v, %v", r, err)
		}
		for j, got := range r.Sz {
			want := -0.5
			for k := -20; k < 10; k++ {
				want += math.Pow(math.Jn(j-k, 2), 2)
			}
			if math.Abs(got-want) > 1e-5 {
				t.Errorf("step %g, site %d: got %.8f, want %.8f", step, j, got, want)
			}
		}
	}
}
