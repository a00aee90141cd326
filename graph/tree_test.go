package graph_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
)

func TestNewTree(t *testing.T) {
	tree, err := graph.NewTree([]int{2, 0, -1, 0, 2})
	if err != nil {
		t.Fatal(err)
	}
	if tree.Root() != 2 || !slices.Equal(tree.Neighbors(0), []int{2, 1, 3}) || !slices.Equal(tree.PostOrder(), []int{1, 3, 0, 4, 2}) {
		t.Error(tree.Root(), tree.Neighbors(0), tree.PostOrder())
	}
	for says, parents := range map[string][]int{
		"needs a root": nil, "one root": {-1, -1}, "parent 5": {-1, 5}, "loop": {-1, 2, 1}, "cuts 1": {-1, 1},
	} {
		if _, err := graph.NewTree(parents); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%v: error %v, want one that says %q", parents, err, says)
		}
	}
}

func TestTreeNetworksAsDense(t *testing.T) {
	b := dense.New[float64]()
	tree, _ := graph.NewTree([]int{1, -1, 1})
	x, err := graph.RandomTreeState(b, tree, []int{6, 4, 2}, 3, 1)
	if err != nil {
		t.Fatal(err)
	}
	left, root, right := x.Core(0).Data, x.Core(1).Data, x.Core(2).Data
	a, err := graph.NewTreeOperator(b, tree, []graph.TreeOperatorCore[float64]{
		{Rank: 3, Rows: 2, Cols: 3, Data: left}, {Rank: 1, Rows: 2, Cols: 2, Data: root}, {Rank: 3, Rows: 1, Cols: 2, Data: right}})
	if err != nil {
		t.Fatal(err)
	}
	vector, _ := x.Dense()
	matrix, _ := a.Dense()
	for at := range 48 {
		i, j, k := at/8, at/2%4, at%2
		var want float64
		for p := range 3 {
			for q := range 3 {
				want += left[p*6+i] * root[(j*3+p)*3+q] * right[q*2+k]
			}
		}
		row, col := i/3*2+j/2, (i%3*2+j%2)*2+k
		if math.Abs(vector[at]-want) > 1e-14 || math.Abs(matrix[row*12+col]-want) > 1e-14 {
			t.Fatalf("entry (%d, %d, %d) is %g and %g, want %g", i, j, k, vector[at], matrix[row*12+col], want)
		}
	}
}

func TestTreeStateRefusesBadCores(t *testing.T) {
	type core = graph.TreeCore[float64]
	b := dense.New[float64]()
	pair, _ := graph.NewChain(2)
	one := core{Rank: 1, Size: 1, Data: []float64{1}}
	for says, cores := range map[string][]core{
		"1 cores":      {one},
		"root has":     {{Rank: 2, Size: 1}, one},
		"node 1 has":   {one, {Rank: 1}},
		"node 0 holds": {one, {Rank: 2, Size: 1, Data: []float64{1, 2}}},
		"NaN":          {one, {Rank: 1, Size: 1, Data: []float64{math.NaN()}}},
	} {
		if _, err := graph.NewTreeState(b, pair, cores); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("error %v, want one that says %q", err, says)
		}
	}
	if _, err := graph.RandomTreeState(b, pair, []int{1 << 30, 2}, 1<<30, 0); err == nil {
		t.Error("a huge state was accepted")
	}
	long, _ := graph.NewChain(80)
	x, _ := graph.RandomTreeState(b, long, slices.Repeat([]int{2}, 80), 2, 0)
	if _, err := x.Dense(); err == nil {
		t.Error("2^80 entries were formed")
	}
}
