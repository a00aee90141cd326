package main

import (
	"context"

	"github.com/tensorweft/weft/backend/dense"
)

// The figures of the chain agree with an exact diagonalisation of its 184,756 states.
func Example() {
	ctx, b := context.Background(), dense.New[float64]()
	twoTensors(b)
	train(b)
	lattice, ground := groundState(ctx, b)
	measure(ctx, lattice, ground)
	colourings(ctx, b)
	// Output:
	// [41 52 63]
	// rank 1, error 0.773
	// rank 5, mean 0.3750
	// energy -8.682473
	// [0.250 -0.218 0.066 -0.073]
	// 0.635
	// 120 colourings
}
