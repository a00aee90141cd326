package qtt_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func ExampleInterpolate() {
	axis := qtt.Axis{Bits: 30, Step: 0x1p-30}
	grid, err := qtt.NewGrid(dense.New[float64](), qtt.Serial, axis, axis)
	if err != nil {
		log.Fatal(err)
	}
	f := func(p []float64) float64 { return math.Sin(3 * p[0] * p[1]) }
	x, err := qtt.Interpolate(context.Background(), grid, f, qtt.InterpolationSettings{Tolerance: 1e-10})
	if err != nil {
		log.Fatal(err)
	}
	centre, _ := x.Entry(grid.Digits([]int64{1 << 29, 1 << 29}))
	fmt.Printf("%.8f %.8f\n", centre, math.Sin(0.75))
	// Output: 0.68163876 0.68163876
}

func ExampleTridiagonal() {
	second, err := qtt.Tridiagonal(dense.New[float64](), 2, 1, -2, 1)
	if err != nil {
		log.Fatal(err)
	}
	matrix, _ := second.Dense()
	fmt.Println(second.MaxRank(), matrix)
	// Output: 3 [-2 1 0 0 1 -2 1 0 0 1 -2 1 0 0 1 -2]
}
