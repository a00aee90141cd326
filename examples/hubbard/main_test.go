package main

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
)

func TestTwoSitesAgainstTheClosedForm(t *testing.T) {
	const u = 3
	r, err := solve(t.Context(), 2, u, 0, 16)
	if want := -math.Hypot(u/2.0, 2); err != nil || math.Abs(r.Energy-want) > 1e-9 {
		t.Errorf("got %+v, %v; want the energy %g", r, err, want)
	}
}

// Without repulsion, both spins fill the orbitals of negative energy.
func TestFreeElectronsAgainstTheirOrbitals(t *testing.T) {
	const n, t2 = 4, 0.3
	hops, levels, orbitals := make([]float64, n*n), make([]float64, n), make([]float64, n*n)
	for at := range hops {
		hops[at] = map[int]float64{1: -1, 2: -t2}[max(at/n-at%n, at%n-at/n)]
	}
	if err := dense.New[float64]().Eigh(n, hops, levels, orbitals); err != nil {
		t.Fatal(err)
	}
	r, err := solve(t.Context(), n, 0, t2, 16)
	if err != nil {
		t.Fatal(err)
	}
	for k := 0; levels[k] < 0; k++ {
		r.Energy -= 2 * levels[k]
		for j := range n {
			r.Hopping[j] -= orbitals[k] * orbitals[j*n+k]
		}
	}
	for _, miss := range append(r.Hopping, r.Energy) {
		if math.Abs(miss) > 1e-5 {
			t.Fatalf("the errors are %+v", r)
		}
	}
}
