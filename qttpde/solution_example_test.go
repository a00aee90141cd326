package qttpde_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/tensorweft/weft/qttpde"
)

// solveParabola returns x·(1 − x) on 1024 points.
func solveParabola() *qttpde.Solution {
	u, err := qttpde.Solve(context.Background(), qttpde.Problem{
		Equation: "-u_xx = 2",
		Axes:     []qttpde.Axis{{Name: "x", Min: 0, Max: 1, Bits: 10}},
		Boundary: map[string]string{"default": "u = 0"},
	}, qttpde.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	return u
}

func ExampleSolution_At() {
	u := solveParabola()
	value, err := u.At(0.3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("u(0.3) = %.4f, integral %.4f, norm %.4f\n", value, u.Integral(), u.Norm())
	// Output: u(0.3) = 0.2100, integral 0.1667, norm 0.1826
}

func ExampleSolution_Sample() {
	ctx, u := context.Background(), solveParabola()
	samples, err := u.Sample(ctx, qttpde.Window{
		Zoom:   map[string][2]float64{"x": {0, 0.2}},
		Points: map[string]int{"x": 3},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.2f\n", samples.Coordinates[0], samples.Values)
	// Output: [0 0.1 0.2] [0.00 0.09 0.16]
}

func ExampleLoad() {
	folder, err := os.MkdirTemp("", "weft")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)

	path := filepath.Join(folder, "u.npz")
	if err := solveParabola().Save(path); err != nil {
		log.Fatal(err)
	}
	u, err := qttpde.Load(path)
	if err != nil {
		log.Fatal(err)
	}
	if err := u.Plot(context.Background(), filepath.Join(folder, "u.png"), qttpde.Window{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(u.Problem().Equation, "is", u.Report().Status)
	// Output: -u_xx = 2 is solved
}

func ExampleSolution_Quantity() {
	ctx := context.Background()
	rod, err := qttpde.Solve(ctx, qttpde.Problem{
		Fields:     []string{"T", "q"},
		Equations:  []string{"-k*T_xx = q", "q_xx = 0"},
		Axes:       []qttpde.Axis{{Name: "x", Max: 1, Bits: 30}},
		Conditions: map[string][]string{"x": {"T = 0", "q = 6*x"}},
		Parameters: map[string]float64{"k": 2},
	}, qttpde.Settings{Tolerance: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	flux, err := rod.Quantity("-k*T_x")
	if err != nil {
		log.Fatal(err)
	}
	atEnd, _ := flux.At(1)
	energy, _ := rod.Quantity("k*T_x^2")
	total, _ := energy.Integral(ctx, nil)
	fmt.Printf("%.4f %.4f\n", atEnd, total)
	// Output: 2.0000 0.4000
}
