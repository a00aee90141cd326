package qttpde_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorweft/weft/qttpde"
)

// One solve serves every k. In the middle of the rod, u is 1/k.
func ExampleSolve_parameterAxes() {
	ctx := context.Background()
	u, err := qttpde.Solve(ctx, qttpde.Problem{
		Equation:      "-k*u_xx = 8",
		Axes:          []qttpde.Axis{{Name: "x", Max: 1, Bits: 10}, {Name: "k", Min: 1, Max: 2, Bits: 10}},
		ParameterAxes: []string{"k"},
		Boundary:      map[string]string{"default": "u = 0"},
	}, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	value, err := u.At(0.5, 1.25)
	fmt.Printf("%.4f %v\n", value, err)
	// Output: 0.8000 <nil>
}

func ExampleEstimation() {
	ctx := context.Background()
	u, err := qttpde.Solve(ctx, qttpde.Problem{
		Equation:   "-k*u_xx = 8",
		Axes:       []qttpde.Axis{{Name: "x", Max: 1, Bits: 10}},
		Parameters: map[string]float64{"k": 10},
		Boundary:   map[string]string{"default": "u = 0"},
		Estimate: &qttpde.Estimation{
			Parameters: []string{"k"},
			Readings:   map[string][]float64{"x": {0.25, 0.5, 0.75}, "u": {0.37, 0.5, 0.38}},
		},
	}, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	k := u.Report().Estimates["k"]
	fmt.Printf("%.3f ± %.3f\n", k.Value, *k.StandardError)
	// Output: 2.000 ± 0.014
}
