package mps_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

func TestTreeCrossOfATable(t *testing.T) {
	for _, parents := range [][]int{{-1}, {1, 2, -1}, {-1, 0, 0, 1, 1, 2, 2}, {2, 2, -1, 2, 2}, {3, 0, 0, -1, 0, 1}} {
		sizes := []int{3, 1, 2, 4, 2, 3, 2}[:len(parents)]
		f := func(index []int) float64 {
			seed := 0
			for _, digit := range index {
				seed = 5*seed + digit
			}
			return rand.New(rand.NewPCG(uint64(seed), 1)).NormFloat64()
		}
		x, _, err := mps.TreeCross(t.Context(), dense.New[float64](), must(graph.NewTree(parents)), sizes, f, mps.CrossSettings{Samples: 64})
		if err != nil {
			t.Fatal(parents, err)
		}
		if miss := gap(must(x.Dense()), tabulate(sizes, f)); !(miss < 1e-11) {
			t.Errorf("%v: the error is %g", parents, miss)
		}
	}
}

// As a train, in any order of its nodes, this tensor has a far higher rank.
func TestTreeCrossFindsTheRanksOfTheTree(t *testing.T) {
	parents := make([]int, 31)
	for v := range parents {
		parents[v] = (v+1)/2 - 1
	}
	b, tree, sizes := dense.New[float64](), must(graph.NewTree(parents)), slices.Repeat([]int{3}, len(parents))
	want := must(graph.RandomTreeState(b, tree, sizes, 3, 1))
	f := func(index []int) float64 { return must(want.Entry(index)) }
	x, estimate, err := mps.TreeCross(t.Context(), b, tree, sizes, f, mps.CrossSettings{Tolerance: 1e-10, Samples: 256})
	if err != nil {
		t.Fatal(err)
	}
	if miss := must(x.Add(want.Scale(-1))).Norm() / want.Norm(); !(miss < 1e-10) || estimate > 1e-10 || x.MaxRank() != 3 {
		t.Errorf("error %g, estimate %g, rank %d", miss, estimate, x.MaxRank())
	}
	if x, _, err := mps.TreeCross(t.Context(), b, tree, sizes, f, mps.CrossSettings{MaxRank: 2, Samples: 64}); !errors.Is(err, mps.ErrNotConverged) || x.MaxRank() > 2 {
		t.Errorf("under a low cap: %v", err)
	}
	if _, _, err := mps.TreeCross(t.Context(), b, tree, sizes[1:], f, mps.CrossSettings{}); !errors.Is(err, tn.ErrShape) {
		t.Errorf("with too few sizes: %v", err)
	}
}

func TestTreeCrossOfASmoothFunctionOnAStar(t *testing.T) {
	const bits = 12
	parents := []int{-1}
	for v := range 3 * bits {
		parents = append(parents, v*min(v%bits, 1))
	}
	f := func(index []int) float64 {
		x, y, z := fraction(index[1:][:bits], 1), fraction(index[1+bits:][:bits], 1), fraction(index[1+2*bits:], 1)
		return 1 / (1 + x + 2*y*z + z)
	}
	sizes := append([]int{1}, binary(3*bits)...)
	x, _, err := mps.TreeCross(t.Context(), dense.New[float64](), must(graph.NewTree(parents)), sizes, f, mps.CrossSettings{Tolerance: 1e-9})
	if err != nil {
		t.Fatal(err)
	}
	for _, index := range must(x.Sample(200, 1)) {
		if got := must(x.Entry(index)); math.Abs(got-f(index)) > 1e-8 {
			t.Fatalf("at %v: %g, want %g", index, got, f(index))
		}
	}
}
