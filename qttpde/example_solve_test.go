package qttpde_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/tensorweft/weft/qttpde"
)

func ExampleSolve() {
	heat := qttpde.Problem{
		Equation:   "u_t = k*u_xx",
		Axes:       []qttpde.Axis{{Name: "x", Max: 1, Bits: 20}, {Name: "t", Max: 2, Bits: 20}},
		Initial:    "sin(pi*x)",
		Boundary:   map[string]string{"x": "u = 0"},
		Parameters: map[string]float64{"k": 0.1},
	}
	u, err := qttpde.Solve(context.Background(), heat, qttpde.Settings{Tolerance: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	value, _ := u.At(0.5, 1)
	fmt.Printf("%s: %.6f, exactly %.6f\n", u.Report().Status, value, math.Exp(-0.1*math.Pi*math.Pi))
	// Output: solved: 0.372708, exactly 0.372708
}

func ExampleFunc() {
	p := qttpde.Problem{
		Equation: "-u_xx = load(x)",
		Axes:     []qttpde.Axis{{Name: "x", Max: 1, Bits: 16}},
		Boundary: map[string]string{"default": "u = 0"},
		Functions: map[string]qttpde.Func{
			"load": {Arity: 1, Eval: func(x []float64) float64 { return 6 * x[0] }},
		},
	}
	u, err := qttpde.Solve(context.Background(), p, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", u.Integral())
	// Output: 0.250000
}

func ExampleNotConvergedError() {
	// The solution 1/(1 − t) has no value at t = 1.
	p := qttpde.Problem{Equation: "u_t = u^2", Initial: "1", Axes: []qttpde.Axis{{Name: "t", Max: 2, Bits: 10}}}
	_, err := qttpde.Solve(context.Background(), p, qttpde.Settings{})
	if short, ok := errors.AsType[*qttpde.NotConvergedError](err); ok {
		report := short.Best.Report()
		fmt.Printf("%s at t = %.1f\n", report.Status, *report.TimeReached)
	}
	// Output: not-converged at t = 1.0
}

func ExampleInputError() {
	p := qttpde.Problem{Equation: "u_xx = 1", Axes: []qttpde.Axis{{Name: "x", Max: 1, Bits: 10}}}
	_, err := qttpde.Solve(context.Background(), p, qttpde.Settings{})
	fmt.Println(err)
	// Output: boundary: the face x_min has no condition; add one such as x_min = "u = 0" under [boundary], or a default
}
