package opsum

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
)

func TestRankFactorKeepsAWeakCouplingAndDropsRoundingErrors(t *testing.T) {
	a := []float64{0.1, 0.7, 0, 0.3, 2.1, 0, 0, 0, 1e-30}
	columns, rows := rankFactor(3, 3, a)
	if len(columns) != 2 {
		t.Fatalf("the rank is %d", len(columns))
	}
	for at, want := range a {
		if got := columns[0][at/3]*rows[0][at%3] + columns[1][at/3]*rows[1][at%3]; math.Abs(got-want) > 1e-15*want {
			t.Errorf("entry %d is %g, want %g", at, got, want)
		}
	}
}

// Σ ZᵢZⱼ over all pairs is (M² − n)/2 for the magnetisation M, and has rank 3.
func TestAllPairsHaveRankThreeOnAnyTree(t *testing.T) {
	for _, parents := range [][]int{{-1, 0, 1, 2, 3, 4}, {3, 0, 0, -1, 3, 4}} {
		tree, _ := graph.NewTree(parents)
		n, z := len(parents), []float64{1, 0, 0, -1}
		b := NewBuilder[float64](tree, slices.Repeat([]int{2}, n))
		for i := range n {
			for j := range i {
				b.Add(1, map[int][]float64{i: z, j: z})
			}
		}
		cores, err := b.Cores()
		if err != nil {
			t.Fatal(err)
		}
		h, err := graph.NewTreeOperator(dense.New[float64](), tree, cores)
		if err != nil || h.MaxRank() != 3 {
			t.Fatalf("%v: %v", cores, err)
		}
		matrix, _ := h.Dense()
		for at, got := range matrix {
			want := 0
			if m := n - 2*bits.OnesCount(uint(at>>n)); at>>n == at%(1<<n) {
				want = (m*m - n) / 2
			}
			if math.Abs(got-float64(want)) > 1e-13 {
				t.Fatalf("%v: entry %d is %g, want %d", parents, at, got, want)
			}
		}
	}
}
