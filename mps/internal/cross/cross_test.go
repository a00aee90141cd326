package cross

import (
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/train/tt"
)

func TestSkeletonReproducesAMatrixFromAsManyRowsAsItsRank(t *testing.T) {
	const m, n = 30, 20
	a := make([]float64, m*n)
	for at := range a {
		i, j := float64(at/n), float64(at%n)
		a[at] = math.Sin(i+j) + 1e-6*i*j // of rank 3
	}
	s := skeleton[float64]{noise: 1e-15}
	if s.factor(m, n, slices.Clone(a), 1e-12, 1, 10); len(s.rows) != 3 || s.capped {
		t.Fatalf("it picked the rows %v", s.rows)
	}
	rebuilt := slices.Clone(a)
	dense.New[float64]().MatMul(0, 0, m, n, 3, 1, s.coefficients(), rowsOf(a, m, s.rows), -1, rebuilt)
	if miss := max(slices.Max(rebuilt), -slices.Min(rebuilt)); miss > 1e-13 {
		t.Errorf("the error is %g", miss)
	}
	if s.factor(m, n, a, 1e-12, 1, 2); len(s.rows) != 2 || !s.capped {
		t.Errorf("under a cap it picked the rows %v", s.rows)
	}
}

// The sine of a sum has rank 2 across every bond of every tree.
func TestRunNeedsFewEntriesOnAnyShape(t *testing.T) {
	const n = 40
	shapes := map[string]tt.Topology{"train": nil}
	for name, parent := range map[string]func(v int) int{
		"binary": func(v int) int { return (v+1)/2 - 1 },
		"comb":   func(v int) int { return v - 1 - (n/2-1)*(v/(n/2)) },
	} {
		parents := make([]int, n)
		for v := range parents {
			parents[v] = parent(v)
		}
		shapes[name], _ = graph.NewTree(parents)
	}
	for name, shape := range shapes {
		calls, b := 0, dense.New[float64]()
		f := func(index []int) float64 {
			sum := 0.0
			for v, digit := range index {
				sum += float64(digit) * math.Sqrt(float64(v+1))
			}
			calls++
			return math.Sin(sum)
		}
		source := Source[float64]{Backend: b, Topology: shape, Sizes: slices.Repeat([]int{3}, n), Entry: f}
		r, err := Run(t.Context(), source, Settings{Tolerance: 1e-10, MaxRank: 10, Sweeps: 10, Samples: 64})
		if err != nil || !r.Settled || r.Estimate > 1e-10 || tt.MaxRank(r.Cores) != 2 || calls > 1000*n {
			t.Fatalf("%s: rank %d and estimate %g from %d entries: %v", name, tt.MaxRank(r.Cores), r.Estimate, calls, err)
		}
		point := slices.Repeat([]int{0, 2, 1, 1, 0}, n/5)
		if got := (tt.Tree[float64]{Topology: shape, Cores: r.Cores}).Entries(b, [][]int{point})[0]; math.Abs(got-f(point)) > 1e-10 {
			t.Errorf("%s: got %g, want %g", name, got, f(point))
		}
	}
}
