package openblas_test

import (
	"fmt"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/openblas"
)

func ExampleNew() {
	b, err := openblas.New[float64]()
	if err != nil { // it is not installed
		b = dense.New[float64]()
	}
	values, vectors := make([]float64, 2), make([]float64, 4)
	err = b.Eigh(2, []float64{2, 1, 1, 2}, values, vectors)
	fmt.Printf("%.3f %v\n", values, err)
	// Output: [1.000 3.000] <nil>
}
