package mpo_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// The critical Ising chain on ten sites.
func ExampleGroundState() {
	x, z := []float64{0, 1, 1, 0}, []float64{1, 0, 0, -1}
	var sizes []int
	var terms []mpo.Term[float64]
	for i := range 10 {
		sizes = append(sizes, 2)
		terms = append(terms, mpo.Term[float64]{Coefficient: -1, Sites: []int{i}, Matrices: [][]float64{x}})
		if i > 0 {
			terms = append(terms, mpo.Term[float64]{Coefficient: -1, Sites: []int{i - 1, i}, Matrices: [][]float64{z, z}})
		}
	}
	h, err := mpo.FromTerms(dense.New[float64](), sizes, terms)
	if err != nil {
		log.Fatal(err)
	}
	_, report, err := mpo.GroundState(context.Background(), h, nil, sweep.EigenSettings{MaxRank: 32})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("operator of rank %d, energy %.7f\n", h.MaxRank(), report.Energy)
	// Output: operator of rank 3, energy -12.3814900
}

// Under X₀X₂, the first of three spins turns so that ⟨Z₀⟩ = cos 2t.
func ExampleEvolve() {
	b, sizes := dense.New[complex128](), []int{2, 2, 2}
	x, z := []complex128{0, 1, 1, 0}, []complex128{1, 0, 0, -1}
	h := sure(mpo.FromTerms(b, sizes, []mpo.Term[complex128]{{Coefficient: 1, Sites: []int{0, 2}, Matrices: [][]complex128{x, x}}}))
	z0 := sure(mpo.FromTerms(b, sizes, []mpo.Term[complex128]{{Coefficient: 1, Sites: []int{0}, Matrices: [][]complex128{z}}}))
	start := sure(mps.FromDense(b, sizes, []complex128{1, 0, 0, 0, 0, 0, 0, 0}, tn.Truncation{}))

	state, _, err := mpo.Evolve(context.Background(), h, start, 0.5, sweep.EvolveSettings{})
	if err != nil {
		log.Fatal(err)
	}
	value, err := mpo.Expectation(z0, state)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", real(value))
	// Output: 0.540302
}

func ExampleOperator_Apply() {
	x, err := mps.FromDense(dense.New[float64](), []int{2, 2}, []float64{1, 2, 3, 4}, tn.Truncation{})
	if err != nil {
		log.Fatal(err)
	}
	a, err := mpo.Diagonal(x)
	if err != nil {
		log.Fatal(err)
	}
	squares, err := a.Apply(x)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", squares.Sum())
	// Output: 30
}
