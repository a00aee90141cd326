package graph_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/nettest"
	"github.com/tensorweft/weft/internal/slow"
)

// cheapestByTrial tries every order, with every choice of summing a tensor's own
// labels first, and counts by the definition.
func cheapestByTrial(n graph.Network, live [][]int, presumFrom int) float64 {
	step := func(operands ...int) (float64, [][]int) {
		var rest [][]int
		var involved []int
		for i, labels := range live {
			if slices.Contains(operands, i) {
				involved = append(involved, labels...)
			} else {
				rest = append(rest, labels)
			}
		}
		involved = slices.Compact(slices.Sorted(slices.Values(involved)))
		cost, needed := float64(entryCount(n, involved)), slices.Concat(append(rest, n.Output)...)
		return cost, slices.Insert(rest, operands[0], slices.DeleteFunc(involved, func(l int) bool { return !slices.Contains(needed, l) }))
	}
	if len(live) == 1 {
		return 0
	}
	best := math.Inf(1)
	for i := range live {
		if i >= presumFrom {
			cost, next := step(i)
			best = min(best, cost+cheapestByTrial(n, next, i+1))
		}
		for j := range i {
			cost, next := step(j, i)
			best = min(best, cost+cheapestByTrial(n, next, len(live)))
		}
	}
	return best
}

func TestOptimalMatchesTryingEveryOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 80 {
		n := anyNetwork(rng, 2+rng.IntN(4), 8, 9)
		want := math.Log10(cheapestByTrial(n, n.Inputs, 0))
		if got := noError(n.Cost(noError(graph.Optimal(n)))).Log10Work; math.Abs(got-want) > 1e-9 {
			t.Fatalf("%+v: Optimal costs 10^%v, want 10^%v", n, got, want)
		}
		if got := noError(graph.Search(t.Context(), n, graph.Settings{})).Cost.Log10Work; math.Abs(got-want) > 1e-9 {
			t.Fatalf("%+v: Search costs 10^%v, want 10^%v", n, got, want)
		}
	}
	if _, err := graph.Optimal(nettest.Lattice(1, 17, 2)); !errors.Is(err, graph.ErrTooLarge) {
		t.Errorf("17 tensors give %v", err)
	}
}

func TestSearchMatchesTheClassicalOrderOfAMatrixChain(t *testing.T) {
	const length = 40
	rng := rand.New(rand.NewPCG(2, 0))
	n := graph.Network{Output: []int{0, length}, Sizes: []int{30}}
	for i := range length {
		n.Inputs, n.Sizes = append(n.Inputs, []int{i, i + 1}), append(n.Sizes, 2+rng.IntN(60))
	}
	var least [length + 1][length + 1]float64
	for span := 2; span <= length; span++ {
		for i, j := 0, span; j <= length; i, j = i+1, j+1 {
			least[i][j] = math.Inf(1)
			for k := i + 1; k < j; k++ {
				least[i][j] = min(least[i][j], least[i][k]+least[k][j]+float64(n.Sizes[i]*n.Sizes[j]*n.Sizes[k]))
			}
		}
	}
	got := noError(graph.Search(t.Context(), n, graph.Settings{Sweeps: 20000})).Cost.Log10Work
	if want := math.Log10(least[0][length]); got > want+1e-9 {
		t.Errorf("got 10^%v, want 10^%v", got, want)
	}
}

func TestSearchBeatsRowByRowOnALattice(t *testing.T) {
	n := nettest.Lattice(14, 14, 2)
	rows := graph.Path{{0, 1}}
	for site := 2; site < len(n.Inputs); site++ {
		rows = append(rows, [2]int{len(n.Inputs) + site - 2, site})
	}
	got := noError(graph.Search(t.Context(), n, graph.Settings{Sweeps: 5000})).Cost.Log10Work
	if bar := min(noError(n.Cost(rows)).Log10Work, noError(n.Cost(noError(graph.Greedy(n)))).Log10Work); got > bar-0.2 {
		t.Errorf("got 10^%.2f against 10^%.2f", got, bar)
	}
}

func TestSearchBySweepsIsRepeatableOnAnyNumberOfCores(t *testing.T) {
	n, s := nettest.Lattice(7, 7, 3), graph.Settings{Sweeps: 3000, MaxSize: 500, Seed: 5, Workers: 1}
	first := noError(graph.Search(t.Context(), n, s))
	var seen []graph.Progress
	s.Workers, s.Observer = 5, func(p graph.Progress) { seen = append(seen, p) }
	if second := noError(graph.Search(t.Context(), n, s)); !reflect.DeepEqual(first, second) {
		t.Errorf("got %+v, then %+v", first.Cost, second.Cost)
	}
	if last := seen[len(seen)-1]; last.Fraction != 1 || math.Abs(last.Log10Work-first.Cost.Log10Work) > 1e-9 {
		t.Errorf("the observer ended with %+v, and the search with %+v", last, first.Cost)
	}
}

func TestSlicingMeetsTheLimitWithNoNeedlessLabel(t *testing.T) {
	slow.Test(t)
	rng := rand.New(rand.NewPCG(3, 0))
	for range 60 {
		n, limit := anyNetwork(rng, 1+rng.IntN(30), 25, 5), 1+rng.IntN(1<<rng.IntN(10))
		o := noError(graph.Search(t.Context(), n, graph.Settings{Sweeps: 100, MaxSize: limit}))
		if math.Round(math.Exp2(o.Cost.Log2Size)) > float64(limit) {
			t.Fatalf("%+v sliced to %d has %+v", n, limit, o.Cost)
		}
		for i := range o.Sliced {
			fewer := slices.Delete(slices.Clone(o.Sliced), i, i+1)
			if math.Round(math.Exp2(noError(n.Cost(o.Path, fewer...)).Log2Size)) <= float64(limit) {
				t.Fatalf("%+v sliced to %d does not need label %d", n, limit, o.Sliced[i])
			}
		}
	}
}

func TestSearchCopesWithHugeCostsAndLongNetworks(t *testing.T) {
	slow.Test(t)
	batch := graph.Network{Inputs: slices.Repeat([][]int{{0}}, 3000), Output: []int{0}, Sizes: []int{7}}
	for _, n := range []graph.Network{nettest.Lattice(4, 4, 1<<30), nettest.Lattice(36, 36, 1<<30), nettest.Lattice(3, 700, 2), batch} {
		greedy := noError(n.Cost(noError(graph.Greedy(n)))).Log10Work
		got := noError(graph.Search(t.Context(), n, graph.Settings{Sweeps: 1})).Cost.Log10Work
		if !(got > 0 && got <= greedy+1e-9) || math.IsInf(greedy, 0) {
			t.Errorf("%d tensors: got 10^%v, and greedily 10^%v", len(n.Inputs), got, greedy)
		}
	}
}

func TestAStoppedSearchKeepsItsBestOrder(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	n := nettest.Lattice(8, 8, 2)
	o, err := graph.Search(ctx, n, graph.Settings{TimeLimit: time.Hour, MaxSize: 64, Observer: func(graph.Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) || o.Cost != noError(n.Cost(o.Path, o.Sliced...)) || o.Cost.Log2Size > 6 {
		t.Errorf("got %+v, %v", o.Cost, err)
	}
	if _, err := graph.Search(t.Context(), n, graph.Settings{MaxSize: -1}); err == nil {
		t.Error("a negative size was accepted")
	}
}

func BenchmarkGreedy1000(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 0))
	regular := graph.Network{Inputs: make([][]int, 1000), Sizes: slices.Repeat([]int{2}, 2500)}
	for end, at := range rng.Perm(5000) {
		regular.Inputs[at/5] = append(regular.Inputs[at/5], end/2)
	}
	for name, n := range map[string]graph.Network{"lattice": nettest.Lattice(25, 40, 2), "5-regular": regular} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				noError(graph.Greedy(n))
			}
		})
	}
}
