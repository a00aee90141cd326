package mpo_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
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

var (
	background = context.Background()
	regions    = []sweep.Region{sweep.OneSite, sweep.TwoSite}
	lattices   = map[string][]int{
		"one site": {-1},
		"chain":    {-1, 0, 1, 2, 3, 4},
		"binary":   {-1, 0, 0, 1, 1, 2, 2},
		"star":     {2, 2, -1, 2, 2},
	}
)

func ising[T tn.Scalar](tree *graph.Tree, field T) (terms []mpo.Term[T]) {
	for v := range tree.Len() {
		terms = append(terms, single(-field, v, pauliX[T]()))
		if p := tree.Parent(v); p >= 0 {
			terms = append(terms, pair(-1, p, pauliZ[T](), v, pauliZ[T]()))
		}
	}
	return terms
}

// tangled adds fields and a far coupling, complex where T is, to the Heisenberg model.
func tangled[T tn.Scalar](tree *graph.Tree) []mpo.Term[T] {
	y := []T{0.3, num.FromComplex[T](0.5 - 1i), num.FromComplex[T](0.5 + 1i), 0}
	terms := append(heisenberg[T](tree), pair(0.4, 0, y, tree.Len()-1, y))
	for v := range tree.Len() {
		terms = append(terms, single(num.FromFloat[T](0.1*float64(v+1)), v, y))
	}
	return terms
}

// spectrum diagonalises a Hermitian matrix.
func spectrum[T tn.Scalar](h table[T]) (values []float64, vectors table[T]) {
	values, vectors = make([]float64, h.rows), unit[T](h.rows)
	if err := dense.New[T]().Eigh(h.rows, h.data, values, vectors.data); err != nil {
		panic(err)
	}
	return values, vectors
}

func onSpins[T tn.Scalar](n int, terms []mpo.Term[T]) *mpo.Operator[T] {
	return sure(mpo.FromTerms(dense.New[T](), spins(n), terms))
}

// basisState returns the product state with the given digits.
func basisState[T tn.Scalar](digits ...int) *mps.Train[T] {
	var cores []mps.Core[T]
	for _, digit := range digits {
		c := mps.Core[T]{Left: 1, Size: 2, Right: 1, Data: make([]T, 2)}
		c.Data[digit] = 1
		cores = append(cores, c)
	}
	return sure(mps.New(dense.New[T](), cores))
}

func TestEnergiesAgainstExactDiagonalisation(t *testing.T) {
	slow.Test(t)
	t.Run("float64", lowestStates[float64])
	t.Run("complex128", lowestStates[complex128])
	if slow.On {
		t.Run("float32", lowestStates[float32])
		t.Run("complex64", lowestStates[complex64])
	}
}

func lowestStates[T tn.Scalar](t *testing.T) {
	within := max(1e-8, 2000*num.Epsilon[T]())
	for name, parents := range lattices {
		tree, sizes := sure(graph.NewTree(parents)), spins(len(parents))
		for model, terms := range [][]mpo.Term[T]{ising[T](tree, 1), tangled[T](tree), append(heisenberg[T](tree), mpo.Term[T]{Coefficient: 2})} {
			want, _ := spectrum(sumOut(sizes, terms))
			h := sure(mpo.TreeFromTerms(dense.New[T](), tree, sizes, terms))
			for _, region := range regions[:1+model%2] {
				states, reports, err := sweep.LowestStates(background, h, min(3, len(want)), sweep.EigenSettings{Region: region, Starts: 1})
				if err != nil {
					t.Fatalf("%s, model %d, region %d: %v", name, model, region, err)
				}
				for k, r := range reports {
					overlap := num.Abs(num.Dot(sure(states[0].Dense()), sure(states[k].Dense())))
					if math.Abs(r.Energy-want[k]) > within || !r.Converged || math.Abs(overlap-float64(1-min(k, 1))) > math.Sqrt(within) {
						t.Errorf("%s, model %d, region %d: state %d has %+v and overlap %g, want %.10f", name, model, region, k, r, overlap, want[k])
					}
				}
			}
		}
	}
}

func TestIsingChainAgainstClosedForm(t *testing.T) {
	const n = 32
	h := onSpins(n, ising(sure(graph.NewChain(n)), 1.0))
	for _, region := range regions {
		for _, scale := range []float64{1, 1e-30} {
			_, r, err := mpo.GroundState(background, h.Scale(scale), nil, sweep.EigenSettings{Region: region})
			if want := 1 - 1/math.Sin(math.Pi/(4*n+2)); err != nil || math.Abs(r.Energy/scale-want) > 1e-8 {
				t.Errorf("region %d: %+v, %v, want %.12f", region, r, err, want)
			}
		}
	}
}

func TestGroundStateLeavesLocalMinima(t *testing.T) {
	h := onSpins(10, ising(sure(graph.NewChain(10)), 0.0))
	for _, digits := range [][]int{{0, 1, 0, 1, 0, 1, 0, 1, 0, 1}, {0, 0, 0, 0, 0, 1, 1, 1, 1, 1}} {
		for seed := range uint64(2) {
			_, r, err := mpo.GroundState(background, h, basisState[float64](digits...), sweep.EigenSettings{Region: regions[seed%2], Seed: seed})
			if err != nil || math.Abs(r.Energy+9) > 1e-10 {
				t.Errorf("from %v with seed %d: %+v, %v", digits, seed, r, err)
			}
		}
	}
}

func TestSkipNoiseKeepsTheGuess(t *testing.T) {
	h := onSpins(6, heisenberg[float64](sure(graph.NewChain(6))))
	_, r, err := mpo.GroundState(background, h, basisState[float64](0, 0, 0, 0, 0, 0), sweep.EigenSettings{SkipNoise: true})
	if err != nil || math.Abs(r.Energy-1.25) > 1e-12 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestResidualOfAnEigenvectorCancels(t *testing.T) {
	h := onSpins(6, ising(sure(graph.NewChain(6)), 1.0))
	values, vectors := spectrum(multiplyOut(h))
	x := sure(mps.FromDense(h.Backend(), spins(6), fill(64, 1, func(i, _ int) float64 { return vectors.at(i, 0) }).data, tn.Truncation{}))
	if got := sure(mps.Distance(x.Scale(values[0]), sure(h.Apply(x)))); !(got < 1e-14*h.Norm()) {
		t.Errorf("the residual is %g", got)
	}
}

func TestGroundStateReportsItsLimits(t *testing.T) {
	h := onSpins(16, heisenberg[float64](sure(graph.NewChain(16))))
	x, r, err := mpo.GroundState(background, h, nil, sweep.EigenSettings{MaxRank: 6})
	if err != nil || !r.RankCapped || x.MaxRank() != 6 || math.Abs(sure(mpo.Expectation(h, x))-r.Energy) > 1e-12 {
		t.Errorf("rank cap: %+v, %v", r, err)
	}
	x, r, err = mpo.GroundState(background, h, nil, sweep.EigenSettings{Sweeps: 1, MaxRank: 3})
	if !errors.Is(err, sweep.ErrNotConverged) || r.Converged || r.Sweeps != 1 || x.MaxRank() > 3 {
		t.Errorf("one sweep: %+v, %v", r, err)
	}
	ctx, cancel := context.WithCancel(background)
	defer cancel()
	x, _, err = mpo.GroundState(ctx, h, nil, sweep.EigenSettings{Observer: func(sweep.EigenReport) { cancel() }})
	if !errors.Is(err, context.Canceled) || x == nil {
		t.Errorf("cancelled: %v", err)
	}

	raising := onSpins(3, []mpo.Term[float64]{single(1, 1, []float64{1, 2, 0, -1})})
	ground := func(h *mpo.Operator[float64], guess *mps.Train[float64], s sweep.EigenSettings) error {
		_, _, err := mpo.GroundState(background, h, guess, s)
		return err
	}
	_, _, tooMany := mpo.LowestStates(background, raising, 9, sweep.EigenSettings{})
	for says, err := range map[string]error{
		"not Hermitian": ground(raising, nil, sweep.EigenSettings{}),
		"nil":           ground(nil, nil, sweep.EigenSettings{}),
		"zero state":    ground(h, basisState[float64](slices.Repeat([]int{0}, 16)...).Scale(0), sweep.EigenSettings{}),
		"different":     ground(h, basisState[float64](0, 1), sweep.EigenSettings{}),
		"Region":        ground(h, nil, sweep.EigenSettings{Region: sweep.Bond}),
		"9 states":      tooMany,
	} {
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func BenchmarkHeisenbergChain(b *testing.B) {
	h := onSpins(100, heisenberg[float64](sure(graph.NewChain(100))))
	for b.Loop() {
		_, r, err := mpo.GroundState(background, h, nil, sweep.EigenSettings{MaxRank: 64})
		if err != nil || r.Energy > -44.12773926 || r.Energy < -44.12773930 {
			b.Fatalf("%+v, %v", r, err)
		}
	}
}
