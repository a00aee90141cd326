// Command solve solves Poisson's equation on 2^60 points from Go.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/tensorweft/weft/qttpde"
)

func main() {
	u, err := qttpde.Solve(context.Background(), qttpde.Problem{
		Equation: "-laplace(u) = 1",
		Axes:     []qttpde.Axis{{Name: "x", Max: 1, Bits: 30}, {Name: "y", Max: 1, Bits: 30}},
		Boundary: map[string]string{"default": "u = 0"},
	}, qttpde.Settings{Tolerance: 1e-10})
	if err != nil {
		log.Fatal(err) // bad input, or the tolerance was missed
	}
	centre, _ := u.At(0.5, 0.5)
	fmt.Printf("%.9f\n", centre) // 0.073671353
}
