package mpo_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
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

// propagate returns exp(z·h)·x for a Hermitian h.
func propagate[T tn.Scalar](h table[T], z complex128, x []T) []T {
	values, v := spectrum(h)
	weighted := fill(v.rows, v.rows, func(i, j int) T { return num.FromComplex[T](cmplx.Exp(z*complex(values[i], 0))) * num.Conj(v.at(j, i)) })
	return v.times(weighted.times(table[T]{len(x), 1, x})).data
}

func relativeGap[T tn.Scalar](got, want []T) float64 {
	num.Axpy(-1, want, got)
	return num.Norm(got) / num.Norm(want)
}

func TestEvolveAgainstDense(t *testing.T) {
	t.Run("float64", evolveDense[float64])
	t.Run("complex128", evolveDense[complex128])
	if slow.On {
		t.Run("float32", evolveDense[float32])
		t.Run("complex64", evolveDense[complex64])
	}
}

func evolveDense[T tn.Scalar](t *testing.T) {
	within := max(1e-6, 1e4*num.Epsilon[T]())
	for name, parents := range lattices {
		tree, sizes := sure(graph.NewTree(parents)), spins(len(parents))
		terms := tangled[T](tree)
		h, x := sure(mpo.TreeFromTerms(dense.New[T](), tree, sizes, terms)), sure(graph.RandomTreeState(dense.New[T](), tree, sizes, 1, 5))
		for _, z := range []complex128{-0.4, -0.4i} {
			if imag(z) != 0 && !num.IsComplex[T]() {
				continue
			}
			want := propagate(sumOut(sizes, terms), z, sure(x.Dense()))
			for _, region := range regions {
				y, r, err := sweep.Evolve(background, h, x, 0.4, sweep.EvolveSettings{Region: region, Imaginary: imag(z) == 0})
				if err != nil {
					t.Fatalf("%s, region %d, exponent %v: %v", name, region, z, err)
				}
				if got := relativeGap(sure(y.Dense()), want); !(got < within) || math.Abs(r.LogNorm-math.Log(num.Norm(want))) > within {
					t.Errorf("%s, region %d, exponent %v: error %.1e, %+v", name, region, z, got, r)
				}
			}
		}
	}
}

func TestEvolveLeavesAProductState(t *testing.T) {
	x := pauliX[complex128]()
	for _, n := range []int{3, 12} {
		h := onSpins(n, []mpo.Term[complex128]{pair(1, 0, x, n-1, x)})
		z := onSpins(n, []mpo.Term[complex128]{single(1, 0, pauliZ[complex128]())})
		for _, s := range []sweep.EvolveSettings{{}, {Steps: 7}, {Region: sweep.TwoSite}, {Region: sweep.TwoSite, Steps: 7}} {
			y, _, err := mpo.Evolve(background, h, basisState[complex128](make([]int, n)...), 0.7, s)
			if err != nil {
				t.Fatal(err)
			}
			if got := sure(mpo.Expectation(z, y)); cmplx.Abs(got-complex(math.Cos(1.4), 0)) > 1e-9 || y.MaxRank() != 2 {
				t.Errorf("%d sites, %+v: ⟨Z⟩ = %v at rank %d", n, s, got, y.MaxRank())
			}
		}
	}
}

// In the XX chain the staggered magnetisation decays as a Bessel function.
func TestEvolveOnALongChain(t *testing.T) {
	const n, time = 12, 0.5
	var terms []mpo.Term[complex128]
	for i := range n - 1 {
		terms = append(terms, pair(0.5, i, []complex128{0, 1, 0, 0}, i+1, []complex128{0, 0, 1, 0}), pair(0.5, i+1, []complex128{0, 1, 0, 0}, i, []complex128{0, 0, 1, 0}))
	}
	neel := make([]int, n)
	for i := range neel {
		neel[i] = i % 2
	}
	y, r, err := mpo.Evolve(background, onSpins(n, terms), basisState[complex128](neel...), time, sweep.EvolveSettings{Tolerance: 1e-5})
	if err != nil {
		t.Fatal(err)
	}
	got := sure(mpo.Expectation(onSpins(n, []mpo.Term[complex128]{single(1, n/2, pauliZ[complex128]())}), y))
	if math.Abs(real(got)-math.J0(2*time)) > 1e-5 {
		t.Errorf("⟨Z⟩ = %v, want %g: %+v", got, math.J0(2*time), r)
	}
}

func TestEvolveWithoutHermiticity(t *testing.T) {
	// The square of a raising operator is zero, so its exponential is 1 − t·h.
	up := []float64{0, 1, 0, 0}
	h, x := onSpins(4, []mpo.Term[float64]{pair(1, 0, up, 3, up)}), drawTrain[float64](spins(4), 2, 1)
	y, _, err := mpo.Evolve(background, h, x, 3, sweep.EvolveSettings{Imaginary: true})
	if err != nil {
		t.Fatal(err)
	}
	if got := sure(mps.Distance(y, sure(mps.Add(x, sure(h.Apply(x)).Scale(-3))))); got > 1e-6*y.Norm() {
		t.Errorf("error %g", got)
	}
}

func TestImaginaryTimeReachesTheGroundState(t *testing.T) {
	const n = 8
	h := onSpins(n, ising(sure(graph.NewChain(n)), 1.0))
	y, r, err := mpo.Evolve(background, h, basisState[float64](make([]int, n)...), 100, sweep.EvolveSettings{Imaginary: true, Normalize: true, Steps: 100})
	want := 1 - 1/math.Sin(math.Pi/(4*n+2))
	if err != nil || math.Abs(sure(mpo.Expectation(h, y))-want) > 1e-8 || math.Abs(y.Norm()-1) > 1e-12 || math.Abs(r.LogNorm+100*want) > 2 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestEvolveReportsItsLimits(t *testing.T) {
	h, x := onSpins(8, tangled[complex128](sure(graph.NewChain(8)))), basisState[complex128](0, 1, 0, 1, 0, 1, 0, 1)
	y, r, err := mpo.Evolve(background, h, x, 2, sweep.EvolveSettings{MaxRank: 3})
	if !errors.Is(err, sweep.ErrNotConverged) || !r.RankCapped || y.MaxRank() > 3 || r.Time != 2 {
		t.Fatalf("rank cap: %+v, %v", r, err)
	}
	if got := relativeGap(sure(y.Dense()), sure(sureEvolved(mpo.Evolve(background, h, x, 2, sweep.EvolveSettings{Steps: 20})).Dense())); got > r.Discarded+r.StepError {
		t.Errorf("rank cap: error %g, %+v", got, r)
	}
	ctx, cancel := context.WithCancel(background)
	defer cancel()
	y, r, err = mpo.Evolve(ctx, h, x, 2, sweep.EvolveSettings{Steps: 4, Observer: func(sweep.EvolveReport) { cancel() }})
	if !errors.Is(err, context.Canceled) || y == nil || r.Time != 0.5 {
		t.Errorf("cancelled: %+v, %v", r, err)
	}
	if _, _, err := mpo.Evolve(background, onSpins[float64](1, nil), basisState[float64](0), 1, sweep.EvolveSettings{}); err == nil {
		t.Error("real time was accepted with real numbers")
	}
	if y := sureEvolved(mpo.Evolve(background, h, x.Scale(0), 1, sweep.EvolveSettings{})); y.Norm() != 0 {
		t.Errorf("zero became %g", y.Norm())
	}
}

func sureEvolved[V any](v V, _ sweep.EvolveReport, err error) V { return sure(v, err) }
