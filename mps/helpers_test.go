package mps_test

import (
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func realAndComplex(t *testing.T, precision string, onReal, onComplex func(*testing.T)) {
	t.Run(precision+"/real", onReal)
	t.Run(precision+"/complex", onComplex)
}

func random[T tn.Scalar](sizes []int, rank int, seed uint64) *mps.Train[T] {
	return must(mps.Random(dense.New[T](), sizes, slices.Repeat([]int{rank}, len(sizes)-1), seed))
}

func norm[T tn.Scalar](x []T) float64 { return num.Norm(x) }

func gap[T tn.Scalar](a, b []T) float64 {
	d := slices.Clone(a)
	num.Axpy(-1, b, d)
	return norm(d)
}

// expect checks the entries of x to rounding error.
func expect[T tn.Scalar](t *testing.T, what string, x *mps.Train[T], want []T) {
	t.Helper()
	got := must(x.Dense())
	if len(got) != len(want) || !(gap(got, want) <= 200*num.Epsilon[T]()*norm(want)) {
		t.Errorf("%s: relative error %.1e", what, gap(got, want)/norm(want))
	}
}
