package qttpde_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorweft/weft/qttpde"
)

func ExampleSettings_accuracy() {
	u, err := qttpde.Solve(context.Background(), qttpde.Problem{
		Equation: "-u_xx = pi^2*sin(pi*x)",
		Axes:     []qttpde.Axis{{Name: "x", Max: 1}},
		Boundary: map[string]string{"default": "u = 0"},
	}, qttpde.Settings{Accuracy: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d bits, error %.0e\n", u.Problem().Axes[0].Bits, *u.Report().GridError)
	// Output: 14 bits, error 3e-09
}
