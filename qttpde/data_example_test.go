package qttpde_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tensorweft/weft/qttpde"
)

// The source of u″ = f is known only at 21 points.
func ExampleData() {
	var xs, fs []float64
	for i := range 21 {
		x := float64(i) / 20
		xs, fs = append(xs, x), append(fs, -math.Pi*math.Pi*math.Sin(math.Pi*x))
	}
	solution, err := qttpde.Solve(context.Background(), qttpde.Problem{
		Equation: "u_xx = f(x)",
		Exact:    "sin(pi*x)",
		Axes:     []qttpde.Axis{{Name: "x", Min: 0, Max: 1, Bits: 12}},
		Boundary: map[string]string{"default": "u = 0"},
		Data:     map[string]qttpde.Data{"f": {Coordinates: [][]float64{xs}, Values: fs, Fit: qttpde.FitCubic}},
	}, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	report := solution.Report()
	fmt.Println(report.Fits[0].Model)
	fmt.Println(*report.RelativeError < 1e-5)
	// Output:
	// interpolating cubic spline
	// true
}
