package graph_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/nettest"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

func TestApproximateIsExactUnderAHighCap(t *testing.T) {
	rng, b := rand.New(rand.NewPCG(6, 0)), dense.New[complex128]()
	for trial := range 200 {
		n := anyNetwork(rng, 1+rng.IntN(7), 6, 3)
		s := graph.ApproximateSettings{MaxRank: 1000, Gradients: trial%2 == 0}
		if s.Gradients {
			n.Output = nil
		}
		inputs := anyInputs[complex128](rng, n)
		r, want := noError(graph.Approximate(t.Context(), b, n, inputs, s)), naiveEinsum(n, inputs)
		num.Scale(complex(math.Exp(r.LogNorm), 0), r.Value)
		if wantEntries(t, r.Value, want, n); r.Discarded > 1e-13 {
			t.Errorf("%+v: it reports a loss of %g", n, r.Discarded)
		}
		for i, gradient := range r.Gradients {
			wantEntries(t, gradient, differences(n, inputs, []complex128{1 / want[0]}, i), n)
		}
	}
}

// criticalIsing returns the tensor of a spin with so many bonds.
func criticalIsing(bonds int) []float64 {
	beta, tensor := math.Log(1+math.Sqrt2)/2, make([]float64, 1<<bonds)
	for at := range tensor {
		for _, spin := range []float64{1, -1} {
			term := 1.0
			for k := range bonds {
				term *= []float64{math.Sqrt(math.Cosh(beta)), spin * math.Sqrt(math.Sinh(beta))}[at>>k&1]
			}
			tensor[at] += term
		}
	}
	return tensor
}

// boundaryMPS returns ln Z of a square lattice, rounding after each row.
func boundaryMPS(side, rank int) float64 {
	b := dense.New[float64]()
	x := noError(mps.Constant(b, slices.Repeat([]int{1}, side), 1))
	for r := range side {
		row := make([]mpo.Core[float64], side)
		for c := range row {
			k := mpo.Core[float64]{Left: 1 + min(c, 1), Rows: 1 + min(side-1-r, 1), Cols: 1 + min(r, 1), Right: 1 + min(side-1-c, 1)}
			k.Data = criticalIsing(k.Left + k.Rows + k.Cols + k.Right - 4)
			row[c] = k
		}
		x, _, _ = noError(noError(mpo.New(b, row)).Apply(x)).Round(tn.Truncation{MaxRank: rank})
	}
	return math.Log(x.Norm())
}

func TestApproximateMatchesABoundaryMPSWhateverTheNumbering(t *testing.T) {
	const side = 14
	n, b := nettest.Lattice(side, side, 2), dense.New[float64]()
	rand.New(rand.NewPCG(1, 0)).Shuffle(len(n.Inputs), func(i, j int) { n.Inputs[i], n.Inputs[j] = n.Inputs[j], n.Inputs[i] })
	var inputs [][]float64
	for _, labels := range n.Inputs {
		inputs = append(inputs, criticalIsing(len(labels)))
	}
	z, environments, err := graph.Environments(t.Context(), b, slicedPlan(n, 0), inputs, nil, graph.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	want, before := math.Log(z[0]), 1.0
	for rank, within := 4, 1e-2; rank <= 8; rank, within = 2*rank, within/100 {
		r := noError(graph.Approximate(t.Context(), b, n, inputs, graph.ApproximateSettings{MaxRank: rank, Gradients: true}))
		if miss, usual := math.Abs(r.LogNorm-want), math.Abs(boundaryMPS(side, rank)-want); miss > 2*usual || r.Discarded < miss || r.Discarded > before || r.MaxRank > 2*rank {
			t.Errorf("rank %d: error %.2g against %.2g, with %.2g discarded at rank %d", rank, miss, usual, r.Discarded, r.MaxRank)
		}
		before = r.Discarded
		// So little memory makes it keep checkpoints, and sweep again from those.
		frugal := noError(graph.Approximate(t.Context(), b, n, inputs, graph.ApproximateSettings{MaxRank: rank, Gradients: true, MemoryLimit: 1 << 19}))
		for i, gradient := range r.Gradients {
			for at, got := range gradient {
				if want := environments[i][at] / z[0]; math.Abs(got-want) > within || got != frugal.Gradients[i][at] {
					t.Fatalf("rank %d, tensor %d: %g and %g, want %g", rank, i, got, frugal.Gradients[i][at], want)
				}
			}
		}
	}
}

func TestApproximateKeepsTheScaleApart(t *testing.T) {
	n := nettest.Lattice(3, 3, 2)
	var inputs [][]float32
	for _, labels := range n.Inputs {
		inputs = append(inputs, slices.Repeat([]float32{-0x1p100}, 1<<len(labels)))
	}
	r := noError(graph.Approximate(t.Context(), dense.New[float32](), n, inputs, graph.ApproximateSettings{}))
	if want := 912 * math.Ln2; math.Abs(r.LogNorm-want) > 1e-5 || math.Abs(float64(r.Value[0])+1) > 1e-6 {
		t.Errorf("%+v, want −e^%g", r, want)
	}
	clear(inputs[4])
	if r = noError(graph.Approximate(t.Context(), dense.New[float32](), n, inputs, graph.ApproximateSettings{})); r.Value[0] != 0 || !math.IsInf(r.LogNorm, -1) {
		t.Errorf("zero gives %+v", r)
	}
	if _, err := graph.Approximate(t.Context(), dense.New[float32](), n, inputs, graph.ApproximateSettings{Gradients: true}); err == nil {
		t.Error("ln 0 has a gradient")
	}
}

func TestApproximateRefusesBadInput(t *testing.T) {
	n := noError(graph.ParseEinsum("ab,b->a", []int{2, 2}, []int{2}))
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	try := func(ctx context.Context, second []float64, s graph.ApproximateSettings, want error) {
		if _, err := graph.Approximate(ctx, dense.New[float64](), n, [][]float64{{1, 2, 3, 4}, second}, s); err == nil || want != nil && !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	try(t.Context(), []float64{1}, graph.ApproximateSettings{}, tn.ErrShape)
	try(t.Context(), []float64{1, math.NaN()}, graph.ApproximateSettings{}, tn.ErrNotFinite)
	try(t.Context(), []float64{1, 2}, graph.ApproximateSettings{Gradients: true}, tn.ErrShape)
	try(t.Context(), []float64{1, 2}, graph.ApproximateSettings{MaxRank: -1}, nil)
	try(t.Context(), []float64{1, 2}, graph.ApproximateSettings{MemoryLimit: 16}, graph.ErrTooLarge)
	try(stopped, []float64{1, 2}, graph.ApproximateSettings{}, context.Canceled)
}
