package main

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/graph"
)

func TestContractionAgreesWithEnumeration(t *testing.T) {
	for _, l := range []lattice{{1, 2, false}, {2, 2, true}, {3, 4, false}, {3, 5, true}, {4, 4, true}} {
		for _, beta := range []float64{0, 0.44, -0.7, 30} {
			want := logPartitionByEnumeration(l, beta)
			for _, maxSize := range []int{0, 4} {
				got, err := logPartition(t.Context(), l, beta, graph.Settings{MaxSize: maxSize})
				if err != nil || !(math.Abs(got-want) <= 1e-12*math.Abs(want)) {
					t.Errorf("%+v at beta %v, sliced to %d: got %v, %v; want %v", l, beta, maxSize, got, err, want)
				}
			}
		}
	}
}

func TestLongChainAgreesWithTheClosedForm(t *testing.T) {
	const spins, beta = 1000, 0.8
	want := math.Ln2 + (spins-1)*math.Log(2*math.Cosh(beta))
	got, err := logPartition(t.Context(), lattice{rows: 1, cols: spins}, beta, graph.Settings{})
	if err != nil || !(math.Abs(got-want) <= 1e-12*want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
