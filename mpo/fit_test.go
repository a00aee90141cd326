package mpo_test

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

func TestFitAgainstDense(t *testing.T) {
	t.Run("float64", fitDense[float64])
	t.Run("complex128", fitDense[complex128])
	if slow.On {
		t.Run("float32", fitDense[float32])
		t.Run("complex64", fitDense[complex64])
	}
}

func fitDense[T tn.Scalar](t *testing.T) {
	within := max(1e-8, 1e3*num.Epsilon[T]())
	for name, parents := range lattices {
		tree, sizes := sure(graph.NewTree(parents)), spins(len(parents))
		terms := tangled[T](tree)
		a, y := sure(mpo.TreeFromTerms(dense.New[T](), tree, sizes, terms)), sure(graph.RandomTreeState(dense.New[T](), tree, sizes, 3, 5))
		want := sumOut(sizes, terms).times(table[T]{1 << len(sizes), 1, sure(y.Dense())}).data
		for _, s := range []sweep.FitSettings{{}, {Region: sweep.TwoSite}, {MaxRank: 2}} {
			x, r, err := sweep.Fit(background, a, y, nil, s)
			if err != nil {
				t.Fatalf("%s, %+v: %v", name, s, err)
			}
			if got := relativeGap(sure(x.Dense()), want); got > within && !r.RankCapped || math.Abs(got-r.Residual) > within {
				t.Errorf("%s, %+v: error %g, %+v", name, s, got, r)
			}
		}
	}
}

func TestFitIsNoWorseThanRounding(t *testing.T) {
	rows, cols := []int{3, 2, 3, 2, 3, 2, 3, 2}, spins(8)
	a, y := drawOperator[float64](rows, cols, 3, 1), drawTrain[float64](cols, 4, 2).Scale(1e200)
	exact := sure(a.Apply(y))
	_, lost, _ := exact.Round(tn.Truncation{MaxRank: 5})
	x, r, err := mpo.Fit(background, a, y, nil, sweep.FitSettings{MaxRank: 5})
	if got := sure(mps.Distance(x, exact)); err != nil || got > lost || x.MaxRank() != 5 || !r.RankCapped {
		t.Errorf("error %g, rounding %g: %+v, %v", got, lost, r, err)
	}
}

func TestFitFromAnOrthogonalGuess(t *testing.T) {
	y := basisState[float64](1, 1, 1, 1, 1, 1, 1, 1)
	for _, target := range []*mps.Train[float64]{y, y.Scale(0)} {
		x, r, err := mpo.Fit(background, nil, target, basisState[float64](make([]int, 8)...), sweep.FitSettings{})
		if err != nil || sure(mps.Distance(x, target)) > 1e-12 || x.MaxRank() != 1 {
			t.Errorf("%+v, %v", r, err)
		}
	}
}
