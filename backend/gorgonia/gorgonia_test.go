package gorgonia_test

import (
	"fmt"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/conformance"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/tn"
)

func conforms[T tn.Scalar](t *testing.T) {
	if err := conformance.TestBackend(gorgonia.New[T]()); err != nil {
		t.Error(err)
	}
	if err := conformance.Compare(gorgonia.New[T](), dense.New[T]()); err != nil {
		t.Error(err)
	}
}

func TestConformance(t *testing.T) {
	conforms[float64](t)
	if slow.On {
		type defined float32
		conforms[defined](t)
		conforms[complex64](t)
		conforms[complex128](t)
	}
}

func BenchmarkTinyProduct(b *testing.B) {
	backend, x, y := gorgonia.New[float64](), []float64{1, 2, 3, 4}, make([]float64, 4)
	for b.Loop() {
		backend.MatMul(tn.NoTrans, tn.NoTrans, 2, 2, 2, 1, x, x, 0, y)
	}
}

func ExampleNew() {
	b := gorgonia.New[complex128]()
	x, square := []complex128{1i, 2}, make([]complex128, 1)
	b.MatMul(tn.ConjTrans, tn.NoTrans, 1, 1, 2, 1, x, x, 0, square)
	fmt.Println(square[0])
	// Output: (5+0i)
}
