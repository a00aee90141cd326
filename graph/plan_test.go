package graph_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/nettest"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/tn"
)

func TestRandomNetworksAgreeWithNaiveEinsum(t *testing.T) {
	t.Run("dense/float32", agreesWithNaive(dense.New[float32](), 1))
	t.Run("dense/float64", agreesWithNaive(dense.New[float64](), 2))
	t.Run("dense/complex128", agreesWithNaive(dense.New[complex128](), 4))
	t.Run("gorgonia/float64", agreesWithNaive(gorgonia.New[float64](), 6))
	if slow.On {
		t.Run("dense/complex64", agreesWithNaive(dense.New[complex64](), 3))
		t.Run("gorgonia/float32", agreesWithNaive(gorgonia.New[float32](), 5))
		t.Run("gorgonia/complex64", agreesWithNaive(gorgonia.New[complex64](), 7))
		t.Run("gorgonia/complex128", agreesWithNaive(gorgonia.New[complex128](), 8))
	}
}

func agreesWithNaive[T tn.Scalar](b tn.Backend[T], seed uint64) func(*testing.T) {
	return func(t *testing.T) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var w graph.Workspace[T] // shared, so that stale entries would show
		for trial := range 100 {
			n := anyNetwork(rng, 1+rng.IntN(7), 1+rng.IntN(8), 4)
			if trial%10 == 0 {
				n = anyNetwork(rng, 2+rng.IntN(3), 4, 14)
			}
			inputs := anyInputs[T](rng, n)
			before := slices.Concat(inputs...)
			want := naiveEinsum(n, inputs)
			for _, sliced := range [][]int{nil, someLabels(rng, n)} {
				for _, path := range []graph.Path{nil, anyPath(rng, len(n.Inputs))} {
					about := []any{n, path, sliced}
					plan := noError(graph.NewPlan(n, path, sliced...))
					got := slices.Repeat([]T{num.FromFloat[T](math.NaN())}, len(want))
					if err := graph.Run(b, plan, &w, got, inputs...); err != nil {
						t.Fatal(err)
					}
					wantEntries(t, got, want, about)
					parallel := noError(graph.Execute(t.Context(), b, plan, inputs, graph.Settings{Workers: 3}))
					if !slices.Equal(parallel, got) {
						t.Fatalf("%+v: Execute gives %v, Run gives %v", about, parallel, got)
					}
				}
			}
			if !slices.Equal(before, slices.Concat(inputs...)) {
				t.Fatalf("%+v: an input changed", n)
			}
		}
	}
}

// localOperator is the product at the heart of a sweep: left, operator, right, x.
func localOperator(rank, bond, size int) graph.Network {
	return graph.Network{
		Inputs: [][]int{{0, 1, 2}, {1, 3, 4, 5}, {6, 5, 7}, {2, 4, 7}},
		Output: []int{0, 3, 6},
		Sizes:  []int{rank, bond, rank, size, size, bond, rank, rank},
	}
}

func TestWarmRunAllocatesNothing(t *testing.T) {
	n, b := localOperator(12, 3, 2), dense.New[float64]()
	in := anyInputs[float64](rand.New(rand.NewPCG(1, 0)), n)
	out := make([]float64, entryCount(n, n.Output))
	for _, sliced := range [][]int{nil, {1, 3}} {
		plan := noError(graph.NewPlan(n, nil, sliced...))
		var w graph.Workspace[float64]
		allocations := testing.AllocsPerRun(20, func() {
			if err := graph.Run(b, plan, &w, out, in[0], in[1], in[2], in[3]); err != nil {
				t.Fatal(err)
			}
		})
		if allocations != 0 {
			t.Errorf("sliced %v: %v allocations", sliced, allocations)
		}
	}
}

func TestPlanReusesMemory(t *testing.T) {
	const length, size = 200, 16
	n := graph.Network{Output: []int{0, length}, Sizes: slices.Repeat([]int{size}, length+1)}
	for i := range length {
		n.Inputs = append(n.Inputs, []int{i, i + 1})
	}
	if entries := noError(graph.NewPlan(n, nil)).Entries(); entries > 12*size*size {
		t.Errorf("a chain of %d matrices needs room for %d of them", length, entries/size/size)
	}
}

func TestPlanningLeavesTheNetworkAlone(t *testing.T) {
	draw := func() graph.Network { return anyNetwork(rand.New(rand.NewPCG(7, 0)), 12, 9, 3) }
	n := draw()
	noError(graph.NewPlan(n, noError(graph.Greedy(n)), usedLabels(n)[:2]...))
	if !reflect.DeepEqual(n, draw()) {
		t.Errorf("the network became %+v", n)
	}
}

func TestNewPlanRefusesBadInput(t *testing.T) {
	pair, sizes := [][]int{{0, 1}, {1, 2}}, []int{2, 3, 4, 5}
	huge := []int{1 << 30, 1 << 30, 1 << 30}
	for _, c := range []struct {
		n      graph.Network
		path   graph.Path
		sliced []int
		kind   error
		says   string
	}{
		{graph.Network{}, nil, nil, tn.ErrShape, "no tensors"},
		{graph.Network{Inputs: pair, Sizes: sizes[:2]}, nil, nil, tn.ErrShape, "tensor 1 has the label 2"},
		{graph.Network{Inputs: [][]int{{-1}}, Sizes: sizes}, nil, nil, tn.ErrShape, "label -1"},
		{graph.Network{Inputs: pair, Sizes: []int{2, 0, 2}}, nil, nil, tn.ErrShape, "label 1 has size 0"},
		{graph.Network{Inputs: pair, Output: []int{3}, Sizes: sizes}, nil, nil, tn.ErrShape, "output label 3 is on no tensor"},
		{graph.Network{Inputs: pair, Output: []int{0, 0}, Sizes: sizes}, nil, nil, tn.ErrShape, "twice"},
		{graph.Network{Inputs: pair, Sizes: sizes}, nil, []int{9}, tn.ErrShape, "sliced label 9"},
		{graph.Network{Inputs: pair, Sizes: sizes}, graph.Path{}, nil, tn.ErrShape, "0 steps"},
		{graph.Network{Inputs: pair, Sizes: sizes}, graph.Path{{0, 0}}, nil, tn.ErrShape, "step 0"},
		{graph.Network{Inputs: pair, Sizes: sizes}, graph.Path{{0, 2}}, nil, tn.ErrShape, "tensor 2"},
		{graph.Network{Inputs: pair, Sizes: huge}, nil, nil, graph.ErrTooLarge, "tensor 0"},
		{graph.Network{Inputs: make([][]int, 100_001)}, nil, nil, graph.ErrTooLarge, "100000"},
		{nettest.Lattice(12, 12, 16), nil, nil, graph.ErrTooLarge, "slice"},
	} {
		if _, err := graph.NewPlan(c.n, c.path, c.sliced...); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q and %q", err, c.kind, c.says)
		}
	}
}

func TestRunRefusesBadInput(t *testing.T) {
	plan := noError(graph.NewPlan(graph.Network{Inputs: [][]int{{0}, {0}}, Sizes: []int{2}}, nil))
	b, one, two := dense.New[float64](), make([]float64, 1), make([]float64, 2)
	for says, err := range map[string]error{
		"takes 2 tensors": graph.Run(b, plan, nil, one, two),
		"tensor 1 needs":  graph.Run(b, plan, nil, one, two, one),
		"result needs":    graph.Run(b, plan, nil, two, two, two),
		"backend is nil":  graph.Run(nil, plan, nil, one, two, two),
		"NewPlan":         graph.Run(b, new(graph.Plan), nil, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func BenchmarkNewPlanLocalOperator(b *testing.B) {
	n := localOperator(16, 4, 2)
	for b.Loop() {
		noError(graph.NewPlan(n, nil))
	}
}
