package graph_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/tn"
)

func ExampleContract() {
	ctx, b := context.Background(), dense.New[float64]()

	i, j, k := tn.NewIndex(2), tn.NewIndex(2), tn.NewIndex(2)
	x, _ := tn.New([]float64{1, 2, 3, 4}, i, j)
	y, _ := tn.New([]float64{0, 1, 1, 0}, j, k)
	z, _ := tn.New([]float64{1, 0, 0, 2}, k, i)
	loop, err := graph.Contract(ctx, b, []*tn.Tensor[float64]{x, y, z}, nil, graph.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(loop.Data())
	// Output: [8]
}

func ExampleEinsum() {
	ctx, b := context.Background(), dense.New[float64]()
	x, _ := tn.New([]float64{1, 2, 3, 4}, tn.NewIndex(2), tn.NewIndex(2))

	diagonal, err := graph.Einsum(ctx, b, "ab,ba->a", []*tn.Tensor[float64]{x, x}, graph.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(diagonal.Data())
	// Output: [7 22]
}

func ExampleRun() {
	b := dense.New[float64]()
	matrix, x, y := []float64{1, 1, 1, 0}, []float64{1, 0}, make([]float64, 2)

	n, _ := graph.ParseEinsum("ij,j->i", []int{2, 2}, []int{2})
	plan, _ := graph.NewPlan(n, nil)
	var w graph.Workspace[float64]
	for range 10 {
		if err := graph.Run(b, plan, &w, y, matrix, x); err != nil {
			log.Fatal(err)
		}
		x, y = y, x
	}
	fmt.Println(x)
	// Output: [89 55]
}

// wheel is a shape of one's own: a ring of tensors that all share the label of a hub.
func wheel(spokes, size int) graph.Network {
	n := graph.Network{Sizes: []int{size}}
	for i := range spokes {
		n.Inputs = append(n.Inputs, []int{0, 1 + i, 1 + (i+1)%spokes})
		n.Sizes = append(n.Sizes, size)
	}
	return n
}

// This counts the ways to colour a wheel graph with four colours: 4·(2²⁰ + 2).
func ExampleSearch() {
	ctx, b := context.Background(), dense.New[float64]()
	distinct := make([]float64, 4*4*4)
	for at := range distinct {
		if hub, u, v := at/16, at/4%4, at%4; hub != u && u != v && v != hub {
			distinct[at] = 1
		}
	}
	inputs := make([][]float64, 20)
	for i := range inputs {
		inputs[i] = distinct
	}

	n := wheel(20, 4)
	order, err := graph.Search(ctx, n, graph.Settings{Sweeps: 1000, MaxSize: 16})
	if err != nil {
		log.Fatal(err)
	}
	plan, err := graph.NewPlan(n, order.Path, order.Sliced...)
	if err != nil {
		log.Fatal(err)
	}
	result, err := graph.Execute(ctx, b, plan, inputs, graph.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f in %d slices\n", result[0], plan.Slices())
	// Output: 4194312 in 4 slices
}

// The derivative of trace(x·y) by each matrix is the transpose of the other.
func ExampleEnvironments() {
	ctx, b := context.Background(), dense.New[float64]()
	n, _ := graph.ParseEinsum("ij,ji->", []int{2, 2}, []int{2, 2})
	plan, _ := graph.NewPlan(n, nil)
	inputs := [][]float64{{1, 2, 3, 4}, {5, 6, 7, 8}}
	trace, environments, err := graph.Environments(ctx, b, plan, inputs, nil, graph.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(trace, environments)
	// Output: [69] [[5 7 6 8] [1 3 2 4]]
}

// This counts the ways to put pieces on a board of 40×40 so that no two are
// neighbours. Each square is a label, and each tensor forbids one pair.
func ExampleApproximate() {
	const side = 40
	ctx, b := context.Background(), dense.New[float64]()
	n := graph.Network{Sizes: slices.Repeat([]int{2}, side*side)}
	for square := range n.Sizes {
		if square%side > 0 {
			n.Inputs = append(n.Inputs, []int{square - 1, square})
		}
		if square >= side {
			n.Inputs = append(n.Inputs, []int{square - side, square})
		}
	}
	inputs := slices.Repeat([][]float64{{1, 1, 1, 0}}, len(n.Inputs))
	z, err := graph.Approximate(ctx, b, n, inputs, graph.ApproximateSettings{MaxRank: 6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("10^%.3f\n", z.LogNorm/math.Ln10)
	// Output: 10^285.514
}

func ExampleOrder_Positions() {
	n, _ := graph.ParseEinsum("ab,bc,cd->ad", []int{9, 9}, []int{9, 9}, []int{9, 2})
	order, _ := graph.Search(context.Background(), n, graph.Settings{})
	fmt.Println(order.Positions(n))
	// Output: [[1 2] [0 1]] <nil>
}

// A sum has the ranks of both terms, and rounding finds those that it needs.
func ExampleTreeState() {
	star, _ := graph.NewTree([]int{-1, 0, 0, 0})
	x, _ := graph.RandomTreeState(dense.New[float64](), star, []int{1, 8, 8, 8}, 3, 1)
	sum, _ := x.Add(x.Scale(2))
	rounded, _, err := sum.Round(tn.Truncation{Relative: 1e-12})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d, then %d; %.3f times as long\n", sum.MaxRank(), rounded.MaxRank(), rounded.Norm()/x.Norm())
	// Output: rank 6, then 3; 3.000 times as long
}
