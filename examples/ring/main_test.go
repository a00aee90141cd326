package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The table is a ring whose rank is the size of its indices.
func TestFittedRingReproducesTheTable(t *testing.T) {
	const sites, size, rank = 4, 2, 3
	data := table(sites, size)
	tensors, reported, err := fit(t.Context(), ring(sites, size, rank), rank*size*rank, data, 1)
	if err != nil {
		t.Fatal(err)
	}
	traces := make([]float64, len(data))
	for at := range traces {
		var factors []mat.Matrix
		for i, tensor := range tensors {
			digit := at >> (sites - 1 - i) & 1
			factors = append(factors, mat.NewDense(rank, size*rank, tensor).Slice(0, rank, digit*rank, (digit+1)*rank))
		}
		var product mat.Dense
		product.Product(factors...)
		traces[at] = product.Trace()
	}
	if miss := floats.Distance(traces, data, 2) / floats.Norm(data, 2); miss > 1e-4 || math.Abs(miss-reported) > 1e-10 {
		t.Errorf("the error is %g, reported as %g", miss, reported)
	}
}
