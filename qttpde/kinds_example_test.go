package qttpde_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorweft/weft/qttpde"
)

// The load of a beam bends it by way of the moment M. In the middle, M is 1/8 and w is 5/384.
func ExampleSolve_system() {
	ctx := context.Background()
	beam, err := qttpde.Solve(ctx, qttpde.Problem{
		Fields:     []string{"w", "M"},
		Equations:  []string{"-w_xx = M", "-M_xx = 1"},
		Axes:       []qttpde.Axis{{Name: "x", Max: 1, Bits: 12}},
		Conditions: map[string][]string{"x": {"w = 0", "M = 0"}},
	}, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range beam.Fields() {
		field, _ := beam.Field(name)
		value, _ := field.At(0.5)
		fmt.Printf("%s = %.5f\n", name, value)
	}
	// Output:
	// w = 0.01302
	// M = 0.12500
}

// The solution on the disc is 1 − x² − y², whose integral is π/2.
func ExampleSolve_region() {
	ctx := context.Background()
	u, err := qttpde.Solve(ctx, qttpde.Problem{
		Equation: "-laplace(u) = 4",
		Region:   "x^2 + y^2 < 1",
		Axes:     []qttpde.Axis{{Name: "x", Min: -1, Max: 1, Bits: 7}, {Name: "y", Min: -1, Max: 1, Bits: 7}},
		Boundary: map[string]string{"region": "u = 0"},
	}, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", u.Integral())
	// Output: 1.57
}

// The axis has no bits, so the solver chooses them. The solution is sin(πx).
func ExampleSolve_accuracy() {
	ctx := context.Background()
	u, err := qttpde.Solve(ctx, qttpde.Problem{
		Equation: "-u_xx = pi^2*sin(pi*x)",
		Axes:     []qttpde.Axis{{Name: "x", Max: 1}},
		Boundary: map[string]string{"default": "u = 0"},
	}, qttpde.Settings{Accuracy: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	report := u.Report()
	value, _ := u.At(0.5)
	fmt.Printf("%.7f %t\n", value, *report.GridError+report.ErrorEstimate <= 1e-8)
	// Output: 1.0000000 true
}

// The levels of the harmonic oscillator are n + ½, and so is the mean of x² in each.
func ExampleEigen() {
	ctx := context.Background()
	modes, err := qttpde.Solve(ctx, qttpde.Problem{
		Equation: "-u_xx/2 + x^2/2*u = E*u",
		Eigen:    &qttpde.Eigen{Name: "E", Count: 3},
		Axes:     []qttpde.Axis{{Name: "x", Min: -8, Max: 8, Bits: 11}},
		Boundary: map[string]string{"default": "u = 0"},
	}, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", modes.Report().Eigenvalues)
	second, _ := modes.Mode(1)
	spread, _ := second.Quantity("x^2*u^2")
	mean, _ := spread.Integral(ctx, nil)
	fmt.Printf("%.3f\n", mean)
	// Output:
	// [0.500 1.500 2.500]
	// 1.500
}

func ExampleReadFile() {
	p, settings, err := qttpde.ReadFile("../examples/problems/poisson.toml")
	if err != nil {
		log.Fatal(err)
	}
	p.Axes[0].Bits = 20
	u, err := qttpde.Solve(context.Background(), p, settings)
	if err != nil {
		log.Fatal(err)
	}
	value, _ := u.At(0.5, 0.5)
	fmt.Printf("%.5f\n", value)
	// Output: 0.06250
}
