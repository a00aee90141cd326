// Command tutorial is the program of docs/networks/tutorial.md, a function for each step.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"sync/atomic"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/conformance"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

func main() {
	ctx, b := context.Background(), dense.New[float64]()
	twoTensors(b)
	train(b)
	lattice, ground := groundState(ctx, b)
	measure(ctx, lattice, ground)
	colourings(ctx, b)
	ownBackend(ctx)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func twoTensors(b tn.Backend[float64]) {
	i, j := tn.NewIndex(2), tn.NewIndex(3)
	a, _ := tn.New([]float64{1, 2, 3, 4, 5, 6}, i, j)
	v, _ := tn.New([]float64{1, 10}, i)
	w, err := tn.Contract(b, a, v)
	check(err)
	fmt.Println(w.Data()) // [41 52 63]

	d, err := tn.SVD(b, a, []tn.Index{i}, tn.Truncation{Relative: 0.1})
	check(err)
	fmt.Printf("rank %d, error %.3f\n", d.Bond.Size(), d.Discarded) // rank 1, error 0.773
}

func train(b tn.Backend[float64]) {
	samples := make([]float64, 1<<16)
	for i := range samples {
		x := float64(i) / (1 << 16)
		samples[i] = math.Sin(40*x) + x*x
	}
	f, err := mps.FromDense(b, slices.Repeat([]int{2}, 16), samples, tn.Truncation{Relative: 1e-12})
	check(err)
	fmt.Printf("rank %d, mean %.4f\n", f.MaxRank(), f.Sum()/(1<<16)) // rank 5, mean 0.3750
}

func groundState(ctx context.Context, b tn.Backend[float64]) (*mpo.Lattice[float64], *graph.TreeState[float64]) {
	lattice, err := mpo.NewLattice(b, nil, slices.Repeat([]mpo.Site{mpo.Spin(0.5)}, 20))
	check(err)
	var heisenberg mpo.Sum[float64]
	for i := range 19 {
		for _, pair := range []string{"Sx Sx", "Sy Sy", "Sz Sz"} {
			heisenberg.Add(1, pair, i, i+1)
		}
	}
	h, err := lattice.Operator(heisenberg)
	check(err)
	ground, report, err := sweep.GroundState(ctx, h, nil, sweep.EigenSettings{MaxRank: 32})
	check(err)
	fmt.Printf("energy %.6f\n", report.Energy) // energy -8.682473
	return lattice, ground
}

func measure(ctx context.Context, lattice *mpo.Lattice[float64], ground *graph.TreeState[float64]) {
	zz, err := lattice.Correlation(ctx, ground, "Sz", "Sz")
	check(err)
	fmt.Printf("%.3f\n", zz[:4]) // [0.250 -0.218 0.066 -0.073]

	entropies, err := ground.Entropies()
	check(err)
	fmt.Printf("%.3f\n", entropies[10]) // 0.635
}

// petersen has a label for each vertex of the Petersen graph, and a matrix on each edge.
func petersen(colours int) graph.Network {
	n := graph.Network{Sizes: slices.Repeat([]int{colours}, 10)}
	for v := range 5 {
		n.Inputs = append(n.Inputs, []int{v, (v + 1) % 5}, []int{v, 5 + v}, []int{5 + v, 5 + (v+2)%5})
	}
	return n
}

func colourings(ctx context.Context, b tn.Backend[float64]) {
	n := petersen(3)
	order, err := graph.Search(ctx, n, graph.Settings{})
	check(err)
	plan, err := graph.NewPlan(n, order.Path)
	check(err)
	differ := []float64{0, 1, 1, 1, 0, 1, 1, 1, 0}
	count, err := graph.Execute(ctx, b, plan, slices.Repeat([][]float64{differ}, len(n.Inputs)), graph.Settings{})
	check(err)
	fmt.Println(count[0], "colourings") // 120 colourings
}

// counting is a backend that counts the multiplications in its matrix products.
type counting struct {
	tn.Backend[float64]
	multiplications atomic.Int64
}

func (c *counting) MatMul(opA, opB tn.Op, m, n, k int, alpha float64, a, b []float64, beta float64, out []float64) {
	c.multiplications.Add(int64(m * n * k))
	c.Backend.MatMul(opA, opB, m, n, k, alpha, a, b, beta, out)
}

func ownBackend(ctx context.Context) {
	mine := &counting{Backend: dense.New[float64]()}
	groundState(ctx, mine)
	fmt.Println(mine.multiplications.Load(), "multiplications")
	check(conformance.TestBackend[float64](mine))
}
