package main

import (
	"math"
	"testing"
)

func TestContractionAgreesWithEnumeration(t *testing.T) {
	for _, l := range []lattice{{1, 2, false}, {2, 2, true}, {3, 4, false}, {3, 5, true}, {4, 4, true}} {
		for _, beta := range []float64{0, 0.44, -0.7, 30} {
			want := logPartitionByEnumeration(l, beta)
			energy := (logPartitionByEnumeration(l, beta-1e-5) - logPartitionByEnumeration(l, beta+1e-5)) / 2e-5
			for _, limits := range [][2]int{{0, 0}, {0, 4}, {64, 0}} {
				got, err := solve(t.Context(), l, beta, limits[0], limits[1])
				if err != nil || !(math.Abs(got.LogZ-want) <= 1e-12*math.Abs(want) && math.Abs(*got.Energy-energy) < 1e-6) {
					t.Errorf("%+v at beta %v, rank and size %v: got %+v, %v; want %v and %v", l, beta, limits, got, err, want, energy)
				}
			}
		}
	}
}

func TestLongChainAgreesWithTheClosedForm(t *testing.T) {
	const spins, beta = 1000, 0.8
	want := math.Ln2 + (spins-1)*math.Log(2*math.Cosh(beta))
	got, err := solve(t.Context(), lattice{rows: 1, cols: spins}, beta, 0, 0)
	if err != nil || !(math.Abs(got.LogZ-want) <= 1e-12*want && math.Abs(*got.Energy/(spins-1)+math.Tanh(beta)) < 1e-12) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
