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
	"github.com/tensorweft/weft/internal/nettest"
	"github.com/tensorweft/weft/tn"
)

// differences returns the derivative of a weighted sum of the result by each
// entry of one input. The result is linear in that, so a unit step is exact.
func differences(n graph.Network, inputs [][]complex128, weights []complex128, input int) []complex128 {
	inputs, derivatives := slices.Clone(inputs), make([]complex128, len(inputs[input]))
	for at := range derivatives {
		inputs[input] = make([]complex128, len(derivatives))
		inputs[input][at] = 1
		for i, value := range naiveEinsum(n, inputs) {
			derivatives[at] += weights[i] * value
		}
	}
	return derivatives
}

func TestEnvironmentsAgainstDifferences(t *testing.T) {
	rng, b := rand.New(rand.NewPCG(5, 0)), dense.New[complex128]()
	for range 150 {
		n := anyNetwork(rng, 1+rng.IntN(5), 5, 3)
		inputs, sliced := anyInputs[complex128](rng, n), someLabels(rng, n)
		want := naiveEinsum(n, inputs)
		weights := anyInputs[complex128](rng, graph.Network{Inputs: [][]int{n.Output}, Sizes: n.Sizes})[0]
		plan := noError(graph.NewPlan(n, anyPath(rng, len(n.Inputs)), sliced...))
		result, environments, err := graph.Environments(t.Context(), b, plan, inputs, func(result []complex128) []complex128 {
			wantEntries(t, result, want, n)
			return weights
		}, graph.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		wantEntries(t, result, want, n)
		for i := range inputs {
			wantEntries(t, environments[i], differences(n, inputs, weights, i), n)
		}
	}
}

// counting adds up the multiply-adds of a backend.
type counting struct {
	tn.Backend[float64]
	work *int
}

func (c counting) MatMul(opA, opB tn.Op, m, n, k int, alpha float64, a, b []float64, beta float64, out []float64) {
	*c.work += m * n * k
	c.Backend.MatMul(opA, opB, m, n, k, alpha, a, b, beta, out)
}

func TestEnvironmentsCostThreeContractions(t *testing.T) {
	n, b := nettest.Lattice(6, 6, 3), counting{dense.New[float64](), new(int)}
	plan, inputs := noError(graph.NewPlan(n, nil)), anyInputs[float64](rand.New(rand.NewPCG(1, 0)), n)
	want := noError(graph.Execute(t.Context(), b, plan, inputs, graph.Settings{Workers: 1}))[0]
	once := *b.work
	_, environments, err := graph.Environments(t.Context(), b, plan, inputs, nil, graph.Settings{})
	if err != nil || *b.work != 4*once {
		t.Fatalf("%d multiply-adds against %d: %v", *b.work-once, once, err)
	}
	for i, environment := range environments {
		var closed float64
		for at, value := range environment {
			closed += value * inputs[i][at]
		}
		if math.Abs(closed/want-1) > 1e-10 {
			t.Errorf("tensor %d and its environment give %g, want %g", i, closed, want)
		}
	}
}

func TestEnvironmentsRefuseBadInput(t *testing.T) {
	plan := noError(graph.NewPlan(noError(graph.ParseEinsum("ab,b->a", []int{2, 2}, []int{2})), nil))
	inputs, same := [][]float64{{1, 2, 3, 4}, {1, 2}}, func(result []float64) []float64 { return result }
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	try := func(ctx context.Context, inputs [][]float64, weigh func([]float64) []float64, limit int64, want error) {
		if _, _, err := graph.Environments(ctx, dense.New[float64](), plan, inputs, weigh, graph.Settings{MemoryLimit: limit}); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	try(t.Context(), inputs, nil, 0, tn.ErrShape)
	try(t.Context(), inputs[:1], same, 0, tn.ErrShape)
	try(t.Context(), inputs, func(result []float64) []float64 { return result[:1] }, 0, tn.ErrShape)
	try(t.Context(), inputs, same, 16, graph.ErrTooLarge)
	try(stopped, inputs, same, 0, context.Canceled)
}

func BenchmarkEnvironments(b *testing.B) {
	n, backend := nettest.Lattice(7, 7, 4), dense.New[float64]()
	plan, inputs := slicedPlan(n, 0), anyInputs[float64](rand.New(rand.NewPCG(1, 0)), n)
	b.Run("contraction", func(b *testing.B) {
		for b.Loop() {
			noError(graph.Execute(b.Context(), backend, plan, inputs, graph.Settings{Workers: 1}))
		}
	})
	b.Run("environments", func(b *testing.B) {
		for b.Loop() {
			graph.Environments(b.Context(), backend, plan, inputs, nil, graph.Settings{})
		}
	})
}
