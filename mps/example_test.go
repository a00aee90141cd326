package mps_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

func Example() {
	b := dense.New[float64]()
	x, err := mps.FromDense(b, []int{2, 2, 2}, []float64{0, 1, 2, 3, 4, 5, 6, 7}, tn.Truncation{Relative: 1e-12})
	if err != nil {
		log.Fatal(err)
	}
	squares, _, err := mps.HadamardTruncated(x, x, tn.Truncation{Relative: 1e-12})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("ranks %v, sum of squares %.0f\n", x.Ranks(), squares.Sum())
	// Output: ranks [2 2], sum of squares 140
}

// The integral of 4/(1 + x²) from 0 to 1, by the midpoint rule on 2^40 points.
func ExampleCross() {
	f := func(bits []int) float64 {
		x := 0.5
		for _, bit := range slices.Backward(bits) {
			x = (x + float64(bit)) / 2
		}
		return 4 / (1 + x*x)
	}
	sizes := slices.Repeat([]int{2}, 40)
	x, estimate, err := mps.Cross(context.Background(), dense.New[float64](), sizes, f, mps.CrossSettings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.10f %t\n", x.Sum()/(1<<40), estimate < 2e-12)
	// Output: 3.1415926536 true
}

func ExampleMap() {
	x, err := mps.FromDense(dense.New[float64](), []int{2, 2}, []float64{1, 4, 9, 16}, tn.Truncation{})
	if err != nil {
		log.Fatal(err)
	}
	root := func(values []float64) float64 { return math.Sqrt(values[0]) }
	y, _, err := mps.Map(context.Background(), root, []*mps.Train[float64]{x}, mps.CrossSettings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", y.Sum())
	// Output: 10.000000
}

// The sine of a sum has rank 2 on any tree. This one has 10^6 entries.
func ExampleTreeCross() {
	tree, _ := graph.NewTree([]int{-1, 0, 0, 1, 1, 2})
	f := func(i []int) float64 { return math.Sin(float64(i[0] + i[1] + i[2] + i[3] + i[4] + i[5])) }
	sizes := []int{10, 10, 10, 10, 10, 10}
	x, _, err := mps.TreeCross(context.Background(), dense.New[float64](), tree, sizes, f, mps.CrossSettings{})
	if err != nil {
		log.Fatal(err)
	}
	entry, _ := x.Entry([]int{1, 2, 3, 4, 5, 6})
	fmt.Printf("rank %d, %.6f %.6f\n", x.MaxRank(), entry, math.Sin(21))
	// Output: rank 2, 0.836656 0.836656
}
