package sweep_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// The operator here is a Kronecker product, so every bond has rank 1.
func ExampleSolve() {
	backend := dense.New[float64]()
	tree, err := graph.NewTree([]int{-1, 0, 0})
	if err != nil {
		log.Fatal(err)
	}
	matrix := graph.TreeOperatorCore[float64]{Rank: 1, Rows: 2, Cols: 2, Data: []float64{1, 0, 0, 0.5}}
	a, err := graph.NewTreeOperator(backend, tree, []graph.TreeOperatorCore[float64]{matrix, matrix, matrix})
	if err != nil {
		log.Fatal(err)
	}
	ones := graph.TreeCore[float64]{Rank: 1, Size: 2, Data: []float64{1, 1}}
	b, err := graph.NewTreeState(backend, tree, []graph.TreeCore[float64]{ones, ones, ones})
	if err != nil {
		log.Fatal(err)
	}
	x, report, err := sweep.Solve(context.Background(), a, b, nil, sweep.Settings{Tolerance: 1e-10})
	if err != nil {
		log.Fatal(err)
	}
	entries, err := x.Dense()
	fmt.Printf("%.3f rank %d %v\n", entries, report.MaxRank, err)
	// Output: [1.000 2.000 2.000 4.000 2.000 4.000 4.000 8.000] rank 1 <nil>
}

func ExamplePasses() {
	tree, err := graph.NewTree([]int{-1, 0, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	out, _ := sweep.Passes(tree, sweep.TwoSite)
	for _, step := range out {
		fmt.Println(step.Node, "to", step.Next)
	}
	// Output:
	// 0 to 1
	// 1 to 2
	// 2 to 1
	// 1 to 3
}

// A Hadamard gate and a controlled NOT entangle the two ends of a chain.
func ExampleApplyGates() {
	chain, _ := graph.NewChain(4)
	zero := graph.TreeCore[float64]{Rank: 1, Size: 2, Data: []float64{1, 0}}
	x, _ := graph.NewTreeState(dense.New[float64](), chain, []graph.TreeCore[float64]{zero, zero, zero, zero})

	r := math.Sqrt(0.5)
	gates := []sweep.Gate[float64]{
		{Sites: []int{0}, Matrix: []float64{r, r, r, -r}},
		{Sites: []int{0, 3}, Matrix: []float64{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0}},
	}
	bell, _, err := sweep.ApplyGates(context.Background(), x, gates, tn.Truncation{Relative: 1e-10})
	if err != nil {
		log.Fatal(err)
	}
	entropies, _ := bell.Entropies()
	amplitude, _ := bell.Entry([]int{1, 0, 0, 1})
	fmt.Printf("%.3f %.3f\n", entropies[1:], amplitude)
	// Output: [0.693 0.693 0.693] 0.707
}

// The operator is a Kronecker product of diag(1, 2), diag(1, 3) and diag(1, 5).
func ExampleLowestStates() {
	tree, _ := graph.NewTree([]int{-1, 0, 0})
	var cores []graph.TreeOperatorCore[float64]
	for _, top := range []float64{2, 3, 5} {
		cores = append(cores, graph.TreeOperatorCore[float64]{Rank: 1, Rows: 2, Cols: 2, Data: []float64{1, 0, 0, top}})
	}
	h, _ := graph.NewTreeOperator(dense.New[float64](), tree, cores)
	_, reports, err := sweep.LowestStates(context.Background(), h, 5, sweep.EigenSettings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, report := range reports {
		fmt.Printf("%.4f ", report.Energy)
	}
	// Output: 1.0000 2.0000 3.0000 5.0000 6.0000
}
