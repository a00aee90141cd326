package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestMatchesDenseTransferMatrix(t *testing.T) {
	const sites, beta = 7, 0.25
	spin := func(layer, v int) float64 { return float64(1 - 2*(layer>>v&1)) }
	matrix := mat.NewSymDense(1<<sites, nil)
	for p := range 1 << sites {
		for q := range p + 1 {
			var bonds float64
			for v := range sites {
				bonds += spin(p, v) * spin(q, v)
				if v > 0 {
					bonds += (spin(p, v)*spin(p, (v-1)/2) + spin(q, v)*spin(q, (v-1)/2)) / 2
				}
			}
			matrix.SetSym(p, q, math.Exp(beta*bonds))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(matrix, false) {
		t.Fatal("no dense eigenvalues")
	}
	want := eigen.Values(nil)[1<<sites-1]
	if got, err := eigenvalue(t.Context(), sites, beta); err != nil || math.Abs(got/want-1) > 1e-10 {
		t.Errorf("got %.12g, %v, want %.12g", got, err, want)
	}
}
