package measure

import (
	"math/cmplx"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
)

// apply multiplies the dense form of n binary nodes by a matrix on node v.
func apply(x []complex128, n, v int, m []complex128) []complex128 {
	y, bit := make([]complex128, len(x)), n-1-v
	for at := range y {
		row := at >> bit & 1
		y[at] = m[2*row]*x[at&^(1<<bit)] + m[2*row+1]*x[at|1<<bit]
	}
	return y
}

func TestPairsAgainstDense(t *testing.T) {
	b, parents := dense.New[complex128](), []int{3, 0, 0, -1, 0, 1, 3, 6}
	n := len(parents)
	tree, _ := graph.NewTree(parents)
	x, _ := graph.RandomTreeState(b, tree, slices.Repeat([]int{2}, n), 3, 1)
	entries, _ := x.Dense()
	var cores []tt.Core[complex128]
	var p Pair[complex128]
	for v := range n {
		c, z := x.Core(v), complex(float64(v), 1)
		cores = append(cores, tt.Core[complex128]{Left: c.Rank, Size: 2, Right: len(c.Data) / (2 * c.Rank), Data: c.Data})
		p.First, p.Second = append(p.First, []complex128{1, z, 2, 0}), append(p.Second, []complex128{z, 1i, 0, 3})
		p.Between = append(p.Between, []complex128{1, 0.5i, z / 4, -1})
	}
	s, err := New(b, tt.Tree[complex128]{Topology: tree, Cores: cores})
	if err != nil {
		t.Fatal(err)
	}
	line, count := tree.PostOrder(), 0
	slices.Reverse(line)
	err = s.Pairs(t.Context(), p, func(first, second int, value complex128) {
		ket := apply(apply(entries, n, first, p.First[first]), n, second, p.Second[second])
		for _, v := range line[slices.Index(line, first)+1 : slices.Index(line, second)] {
			ket = apply(ket, n, v, p.Between[v])
		}
		count++
		if want := num.Dot(entries, ket) / num.Dot(entries, entries); cmplx.Abs(value-want) > 1e-11 {
			t.Errorf("nodes %d and %d: %v, want %v", first, second, value, want)
		}
	})
	if err != nil || count != n*(n-1)/2 {
		t.Errorf("%d pairs: %v", count, err)
	}
}
