package sweep_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/sweep"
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
