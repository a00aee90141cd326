package graph_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/tn"
)

// Following the positions as opt_einsum does must cost what the order says.
func TestPositionsDescribeTheSameContraction(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 200 {
		n := anyNetwork(rng, 1+rng.IntN(7), 8, 5)
		order := graph.Order{Path: anyPath(rng, len(n.Inputs))}
		live, work := slices.Clone(n.Inputs), 0
		for _, step := range noError(order.Positions(n)) {
			var involved []int
			for _, at := range slices.Backward(step) {
				involved, live = append(involved, live[at]...), slices.Delete(live, at, at+1)
			}
			involved = slices.Compact(slices.Sorted(slices.Values(involved)))
			work += entryCount(n, involved)
			needed := slices.Concat(slices.Concat(live...), n.Output)
			live = append(live, slices.DeleteFunc(involved, func(l int) bool { return !slices.Contains(needed, l) }))
		}
		if want := noError(n.Cost(order.Path)).Log10Work; len(live) != 1 || math.Abs(math.Log10(float64(work))-want) > 1e-9 {
			t.Fatalf("%+v: %d tensors are left at a cost of %d, want 10^%g", n, len(live), work, want)
		}
	}
	if _, err := (graph.Order{Path: graph.Path{{0, 0}}}).Positions(anyNetwork(rng, 2, 2, 2)); !errors.Is(err, tn.ErrShape) {
		t.Errorf("a bad path gives %v", err)
	}
}
