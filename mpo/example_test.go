package mpo_test

import (
	"context"
	"fmt"
	"log"
	"slices"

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
	h, _ := mpo.FromTerms(b, sizes, []mpo.Term[complex128]{{Coefficient: 1, Sites: []int{0, 2}, Matrices: [][]complex128{x, x}}})
	z0, _ := mpo.FromTerms(b, sizes, []mpo.Term[complex128]{{Coefficient: 1, Sites: []int{0}, Matrices: [][]complex128{z}}})
	start, _ := mps.FromDense(b, sizes, []complex128{1, 0, 0, 0, 0, 0, 0, 0}, tn.Truncation{})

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

// Fermions fill three of the orbitals of a ring, whose energies are −2.5, −0.5,
// −0.5 and 1.5. The lattice is a chain, and a term closes it.
func ExampleLattice() {
	ctx := context.Background()
	lattice, err := mpo.NewLattice(dense.New[float64](), nil, slices.Repeat([]mpo.Site{mpo.Fermion()}, 4))
	if err != nil {
		log.Fatal(err)
	}
	var sum mpo.Sum[float64]
	for i := range 4 {
		sum.Add(-1, "Cdag C", i, (i+1)%4)
		sum.Add(-1, "Cdag C", (i+1)%4, i)
		sum.Add(-0.5, "N", i)
	}
	h, err := lattice.Operator(sum)
	if err != nil {
		log.Fatal(err)
	}
	ground, report, err := sweep.GroundState(ctx, h, nil, sweep.EigenSettings{})
	if err != nil {
		log.Fatal(err)
	}
	density, _ := lattice.Local(ground, "N")
	hopping, _ := lattice.Correlation(ctx, ground, "Cdag", "C")
	fmt.Printf("energy %.4f\ndensity %.2f\nhopping %.2f\n", report.Energy, density, hopping[:4])
	// Output:
	// energy -3.5000
	// density [0.75 0.75 0.75 0.75]
	// hopping [0.75 0.25 -0.25 0.25]
}

// An up and a down spin swap under S⁺S⁻ + S⁻S⁺, so that ⟨Z₀⟩ = cos 2t.
func ExampleLattice_Gates() {
	lattice, _ := mpo.NewLattice(dense.New[complex128](), nil, []mpo.Site{mpo.Spin(0.5), mpo.Spin(0.5)})
	var sum mpo.Sum[complex128]
	sum.Add(1, "S+ S-", 0, 1)
	sum.Add(1, "S- S+", 0, 1)
	terms, _ := lattice.Gates(sum)
	start, _ := lattice.State([]int{0, 1})
	state, _, err := sweep.TEBD(context.Background(), terms, 4, start, 0.5, sweep.EvolveSettings{})
	if err != nil {
		log.Fatal(err)
	}
	z, _ := lattice.Local(state, "Z")
	fmt.Printf("%.6f\n", real(z[0]))
	// Output: 0.540302
}
