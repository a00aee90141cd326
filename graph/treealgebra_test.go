package graph_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

type state = graph.TreeState[complex128]

// eachShape runs a test with a source of random states on each of several trees.
func eachShape(t *testing.T, test func(t *testing.T, draw func(rank int, seed uint64) *state)) {
	for name, s := range map[string]struct{ parents, sizes []int }{
		"one node": {[]int{-1}, []int{5}},
		"chain":    {[]int{-1, 0, 1, 2, 3}, []int{2, 3, 2, 2, 3}},
		"binary":   {[]int{-1, 0, 0, 1, 1, 2, 2}, []int{2, 1, 2, 2, 3, 2, 2}},
		"star":     {[]int{2, 2, -1, 2, 2}, []int{2, 3, 2, 2, 3}},
		"fork":     {[]int{3, 0, 0, -1, 0, 1}, []int{2, 2, 3, 2, 2, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			test(t, func(rank int, seed uint64) *state {
				return noError(graph.RandomTreeState(dense.New[complex128](), noError(graph.NewTree(s.parents)), s.sizes, rank, seed))
			})
		})
	}
}

// digitsOf returns the index of an entry of the dense form.
func digitsOf(x *state, at int) []int {
	index := make([]int, x.Tree().Len())
	for v := len(index) - 1; v >= 0; v-- {
		index[v], at = at%x.Core(v).Size, at/x.Core(v).Size
	}
	return index
}

func distance(x, y []complex128) float64 {
	gap := slices.Clone(x)
	num.Axpy(-1, y, gap)
	return num.Norm(gap)
}

func TestTreeAlgebraAgainstDense(t *testing.T) {
	eachShape(t, func(t *testing.T, draw func(int, uint64) *state) {
		x, y, z := draw(3, 1), draw(2, 2), draw(1, 3)
		want, ys := noError(x.Dense()), noError(y.Dense())
		wantEntries(t, []complex128{noError(x.Dot(y)), complex(x.Norm(), 0)}, []complex128{num.Dot(want, ys), complex(num.Norm(want), 0)}, "Dot and Norm")
		entries := make([]complex128, len(want))
		for at := range entries {
			entries[at] = noError(x.Entry(digitsOf(x, at)))
		}
		wantEntries(t, entries, want, "Entry")
		num.Axpy(2i, ys, want)
		num.Axpy(1, noError(z.Dense()), want)
		wantEntries(t, noError(noError(x.Add(y.Scale(2i), z)).Dense()), want, "Add")
		if left := noError(x.Add(x.Scale(-1))).Norm(); left > 1e-14*x.Norm() {
			t.Errorf("x − x has the norm %g", left)
		}
	})
}

func TestRoundingATree(t *testing.T) {
	eachShape(t, func(t *testing.T, draw func(int, uint64) *state) {
		x := draw(2, 1)
		twice, _, err := noError(x.Add(x, x.Scale(0))).Round(tn.Truncation{Relative: 1e-12})
		if err != nil || twice.MaxRank() > 2 {
			t.Fatalf("x + x + 0 has rank %d: %v", twice.MaxRank(), err)
		}
		wantEntries(t, noError(twice.Dense()), noError(x.Scale(2).Dense()), "x + x + 0")
		if zero, _, err := x.Scale(0).Round(tn.Truncation{}); err != nil || zero.MaxRank() != 1 || zero.Norm() != 0 {
			t.Errorf("zero rounds to rank %d and norm %g: %v", zero.MaxRank(), zero.Norm(), err)
		}
		for _, scale := range []complex128{1, 1e200} {
			x := draw(4, 2).Scale(scale)
			for _, limit := range []tn.Truncation{{MaxRank: 2}, {Relative: 0.3}, {Absolute: 0.2 * x.Norm()}} {
				y, discarded, err := x.Round(limit)
				if err != nil {
					t.Fatal(err)
				}
				if gap := distance(noError(x.Dense()), noError(y.Dense())); !(math.Abs(gap-discarded) < 1e-12*x.Norm()) {
					t.Errorf("%+v: it reports %g and lost %g", limit, discarded, gap)
				}
				if limit.MaxRank > 0 && y.MaxRank() > 2 || limit.MaxRank == 0 && discarded > max(limit.Absolute, limit.Relative*x.Norm()) {
					t.Errorf("%+v: rank %d and error %g", limit, y.MaxRank(), discarded)
				}
			}
		}
	})
}

func TestSchmidtValuesAgainstDense(t *testing.T) {
	eachShape(t, func(t *testing.T, draw func(int, uint64) *state) {
		x := draw(3, 1)
		values, entropies, indices := noError(x.Schmidt()), noError(x.Entropies()), []tn.Index{}
		for v := range values {
			indices = append(indices, tn.NewIndex(x.Core(v).Size))
		}
		whole := noError(tn.New(noError(x.Scale(complex(1/x.Norm(), 0)).Dense()), indices...))
		for v := range values {
			var subtree []tn.Index
			for u := range indices {
				for above := u; above >= 0; above = x.Tree().Parent(above) {
					if above == v {
						subtree = append(subtree, indices[u])
					}
				}
			}
			entropy := 0.0
			for k, want := range noError(tn.SVD(x.Backend(), whole, subtree, tn.Truncation{Relative: 1e-13})).S {
				if entropy -= want * want * math.Log(want*want); math.Abs(values[v][k]-want) > 1e-12 {
					t.Errorf("node %d: value %d is %g, want %g", v, k, values[v][k], want)
				}
			}
			if math.Abs(entropies[v]-entropy) > 1e-12 {
				t.Errorf("node %d: the entropy is %g, want %g", v, entropies[v], entropy)
			}
		}
	})
}

func TestSamplesFollowTheSquaredEntries(t *testing.T) {
	eachShape(t, func(t *testing.T, draw func(int, uint64) *state) {
		const count = 20000
		x := draw(2, 1)
		entries, norm := noError(x.Dense()), x.Norm()
		seen := make([]float64, len(entries))
		for _, index := range noError(x.Sample(count, 1)) {
			at := 0
			for v, digit := range index {
				at = at*x.Core(v).Size + digit
			}
			seen[at]++
		}
		var chiSquare float64
		for at, entry := range entries {
			want := count * math.Pow(num.Abs(entry)/norm, 2)
			chiSquare += (seen[at] - want) * (seen[at] - want) / (want + 1)
		}
		if n := float64(len(entries)); chiSquare > n+5*math.Sqrt(2*n) {
			t.Errorf("χ² is %.0f for %.0f entries", chiSquare, n)
		}
	})
}

// Each entry is 10^3000, and the probability of each is below every float.
func TestLargeTreesStayInRange(t *testing.T) {
	parents, cores := make([]int, 3000), make([]graph.TreeCore[complex128], 3000)
	for v := range parents {
		parents[v], cores[v] = (v+1)/2-1, graph.TreeCore[complex128]{Rank: 1, Size: 2, Data: []complex128{10, 10}}
	}
	x := noError(graph.NewTreeState(dense.New[complex128](), noError(graph.NewTree(parents)), cores))
	ones := 0
	for _, digit := range noError(x.Sample(1, 0))[0] {
		ones += digit
	}
	if ones < 1350 || ones > 1650 || slices.Max(noError(x.Entropies())) > 1e-12 {
		t.Errorf("%d of 3000 fair digits are 1, and the entropy is %g", ones, slices.Max(noError(x.Entropies())))
	}
}

func TestTreeFiles(t *testing.T) {
	b, path := dense.New[complex128](), filepath.Join(t.TempDir(), "tree.npz")
	eachShape(t, func(t *testing.T, draw func(int, uint64) *state) {
		x := draw(3, 1)
		if err := x.Save(path); err != nil {
			t.Fatal(err)
		}
		if y := noError(graph.LoadTreeState(b, path)); !y.Tree().Equal(x.Tree()) || !slices.Equal(noError(y.Dense()), noError(x.Dense())) {
			t.Error("the state has changed")
		}
	})
	if _, err := graph.LoadTreeOperator(b, path); err == nil || !strings.Contains(err.Error(), "not a weft-tree-operator") {
		t.Errorf("a state as an operator: %v", err)
	}
	a := noError(graph.NewTreeOperator(b, noError(graph.NewTree([]int{1, -1})), []graph.TreeOperatorCore[complex128]{
		{Rank: 2, Rows: 1, Cols: 2, Data: []complex128{1, 2, 3, 4i}}, {Rank: 1, Rows: 3, Cols: 1, Data: []complex128{1, 2, 3, 4, 5, 6}}}))
	if err := a.Save(path); err != nil || !slices.Equal(noError(noError(graph.LoadTreeOperator(b, path)).Dense()), noError(a.Dense())) {
		t.Errorf("the operator has changed: %v", err)
	}
	if err := os.Truncate(path, 200); err != nil {
		t.Fatal(err)
	}
	if _, err := graph.LoadTreeOperator(b, path); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("a damaged file: %v", err)
	}
}

func TestTreeAlgebraRefusesBadInput(t *testing.T) {
	on := func(parents []int, sizes ...int) *state {
		return noError(graph.RandomTreeState(dense.New[complex128](), noError(graph.NewTree(parents)), sizes, 2, 1))
	}
	x := on([]int{-1, 0, 0}, 2, 2, 2)
	for says, err := range map[string]error{
		"different trees":   errorOf(x.Add(on([]int{-1, 0, 1}, 2, 2, 2))),
		"node 1 has size 3": errorOf(x.Dot(on([]int{-1, 0, 0}, 2, 3, 2))),
		"nil or empty":      errors.Join(errorOf(x.Dot(nil)), errorOf(new(state).Scale(2).Schmidt())),
		"2 values":          errorOf(x.Entry([]int{0, 0})),
		"outside 0 to 1":    errorOf(x.Entry([]int{0, 2, 0})),
		"zero":              errorOf(x.Scale(0).Sample(1, 0)),
		"-1 samples":        errorOf(x.Sample(-1, 0)),
	} {
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func errorOf[V any](_ V, err error) error { return err }
