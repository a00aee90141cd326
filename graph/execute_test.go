package graph_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/nettest"
)

func slicedPlan(n graph.Network, maxSize int) *graph.Plan {
	o := noError(graph.Search(context.Background(), n, graph.Settings{Sweeps: 2000, MaxSize: maxSize}))
	return noError(graph.NewPlan(n, o.Path, o.Sliced...))
}

// TestExecuteOnALatticeOfProducts takes tensors that are outer products of
// vectors, for which the result is a product over the bonds at any size.
func TestExecuteOnALatticeOfProducts(t *testing.T) {
	n, b := nettest.Lattice(6, 6, 4), dense.New[complex128]()
	rng := rand.New(rand.NewPCG(1, 0))
	inputs, ends, want := make([][]complex128, len(n.Inputs)), make([][]complex128, len(n.Sizes)), complex(1, 0)
	for i, labels := range n.Inputs {
		inputs[i] = []complex128{1}
		for _, l := range labels {
			v := anyInputs[complex128](rng, graph.Network{Inputs: [][]int{{l}}, Sizes: n.Sizes})[0]
			if ends[l] != nil {
				want *= v[0]*ends[l][0] + v[1]*ends[l][1] + v[2]*ends[l][2] + v[3]*ends[l][3]
			}
			var product []complex128
			for _, x := range inputs[i] {
				product = append(product, x*v[0], x*v[1], x*v[2], x*v[3])
			}
			inputs[i], ends[l] = product, v
		}
	}
	for _, plan := range []*graph.Plan{slicedPlan(n, 0), slicedPlan(n, 1024)} {
		var last graph.Progress
		got := noError(graph.Execute(t.Context(), b, plan, inputs, graph.Settings{Workers: 4, Observer: func(p graph.Progress) { last = p }}))
		wantEntries(t, got, []complex128{want}, plan.Slices())
		if alone := noError(graph.Execute(t.Context(), b, plan, inputs, graph.Settings{Workers: 1})); !slices.Equal(alone, got) || last.Fraction != 1 {
			t.Errorf("%d slices: one worker gives %v, four give %v and report %+v", plan.Slices(), alone, got, last)
		}
	}
}

func TestPartsAddUpToTheWhole(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 50 {
		n := anyNetwork(rng, 5, 7, 3)
		inputs, plan, parts := anyInputs[float64](rng, n), noError(graph.NewPlan(n, nil, someLabels(rng, n)...)), 1+rng.IntN(7)
		sum := make([]float64, entryCount(n, n.Output))
		for part := range parts {
			num.Axpy(1, noError(graph.ExecutePart(t.Context(), dense.New[float64](), plan, inputs, part, parts, graph.Settings{})), sum)
		}
		wantEntries(t, sum, naiveEinsum(n, inputs), n)
		if _, err := graph.ExecutePart(t.Context(), dense.New[float64](), plan, inputs, parts, parts, graph.Settings{}); err == nil {
			t.Fatal("a part past the last was accepted")
		}
	}
}

func TestWhatCannotFitIsRefusedBeforeAllocating(t *testing.T) {
	b := dense.New[float64]()
	// Outer products first: the intermediate has 2^36 entries.
	n := graph.Network{Inputs: [][]int{{0}, {1}, {2}, {0}, {1}, {2}}, Sizes: []int{1 << 12, 1 << 12, 1 << 12}}
	inputs := anyInputs[float64](rand.New(rand.NewPCG(3, 0)), n)
	plan := noError(graph.NewPlan(n, graph.Path{{0, 1}, {6, 2}, {3, 4}, {8, 5}, {7, 9}}))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := graph.Execute(t.Context(), b, plan, inputs, graph.Settings{MemoryLimit: 1 << 30})
	runtime.ReadMemStats(&after)
	if !errors.Is(err, graph.ErrTooLarge) || after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("got %v after allocating %d bytes", err, after.TotalAlloc-before.TotalAlloc)
	}

	n = nettest.Lattice(5, 5, 4)
	inputs, plan = anyInputs[float64](rand.New(rand.NewPCG(3, 0)), n), slicedPlan(n, 256)
	room := int64(8 * plan.Entries())
	if _, err := graph.Execute(t.Context(), b, plan, inputs, graph.Settings{MemoryLimit: room + 8, Workers: 8}); err != nil {
		t.Errorf("with room for one worker: %v", err)
	}
	if _, err := graph.Execute(t.Context(), b, plan, inputs, graph.Settings{MemoryLimit: room}); !errors.Is(err, graph.ErrTooLarge) {
		t.Errorf("with no room for the result: %v", err)
	}
}

func TestExecuteStopsWithItsContext(t *testing.T) {
	n := nettest.Lattice(6, 6, 2)
	plan := noError(graph.NewPlan(n, nil, usedLabels(n)[:25]...))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	inputs := anyInputs[float32](rand.New(rand.NewPCG(4, 0)), n)
	got, err := graph.Execute(ctx, dense.New[float32](), plan, inputs, graph.Settings{Workers: 3, Observer: func(graph.Progress) { cancel() }})
	if got != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", got, err)
	}
}

// BenchmarkSlicedSecondCore reports how much faster two cores are than one.
func BenchmarkSlicedSecondCore(b *testing.B) {
	n := nettest.Lattice(9, 9, 4)
	plan, inputs := slicedPlan(n, 1<<16), anyInputs[float64](rand.New(rand.NewPCG(1, 0)), n)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	best := [...]time.Duration{1: time.Hour, 2: time.Hour}
	for b.Loop() {
		for cores := 1; cores <= 2; cores++ {
			runtime.GOMAXPROCS(cores)
			start := time.Now()
			noError(graph.Execute(b.Context(), dense.New[float64](), plan, inputs, graph.Settings{}))
			best[cores] = min(best[cores], time.Since(start))
		}
	}
	b.ReportMetric(best[1].Seconds()/best[2].Seconds(), "speed-up")
}

// BenchmarkRunLocalOperator reports the rate of a sweep's inner product.
func BenchmarkRunLocalOperator(b *testing.B) {
	n, backend := localOperator(64, 5, 2), dense.New[float64]()
	path := noError(graph.Optimal(n))
	plan, inputs := noError(graph.NewPlan(n, path)), anyInputs[float64](rand.New(rand.NewPCG(1, 0)), n)
	out := make([]float64, entryCount(n, n.Output))
	var w graph.Workspace[float64]
	for b.Loop() {
		if err := graph.Run(backend, plan, &w, out, inputs...); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(2*math.Pow(10, noError(n.Cost(path)).Log10Work)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}
