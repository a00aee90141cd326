package tn_test

import (
	"fmt"
	"log"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/tn"
)

func ExampleContract() {
	i, j := tn.NewIndex(2), tn.NewIndex(3)
	a, _ := tn.New([]float64{1, 2, 3, 4, 5, 6}, i, j)
	v, _ := tn.New([]float64{1, 10}, i)

	// The tensors share i, so i is summed over, wherever it stands.
	w, err := tn.Contract(dense.New[float64](), a, v)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.Data())
	// Output: [41 52 63]
}

func ExampleSVD() {
	i := tn.NewIndex(3)
	a, _ := tn.New([]float64{2, 0, 0, 0, 2.5, 0, 0, 0, 1.5}, i, i.Prime())

	d, err := tn.SVD(dense.New[float64](), a, []tn.Index{i}, tn.Truncation{Absolute: 2.7})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d, error %.1f\n", d.Bond.Size(), d.Discarded)
	// Output: rank 1, error 2.5
}
