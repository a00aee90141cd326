package order_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/graph/internal/order"
	"github.com/tensorweft/weft/internal/nettest"
)

func follow(t *testing.T, n *order.Network, path [][2]int) (work, width float64) {
	tree, err := n.Follow(path)
	if err != nil {
		t.Fatal(err)
	}
	bits, _ := tree.Cost()
	return math.Round(math.Exp2(bits)), tree.Width()
}

// The best way to multiply these six matrices is a textbook's 15,125.
func TestMatrixChain(t *testing.T) {
	n := order.New([][]int{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 6}}, []int{0, 6}, []int{30, 35, 15, 5, 10, 20, 25}, nil)
	if work, _ := follow(t, n, n.Optimal()); work != 15125 {
		t.Errorf("the optimum costs %g", work)
	}
}

func TestSearchBeatsGreedAndSlicesToItsLimit(t *testing.T) {
	l := nettest.Lattice(8, 8, 2)
	n := order.New(l.Inputs, nil, l.Sizes, nil)
	greedy, _ := n.Greedy()
	path, _, err := n.Search(t.Context(), order.Options{Sweeps: 200, Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	work, width := follow(t, n, path)
	if first, _ := follow(t, n, greedy.Path); work > first || width > 10 {
		t.Errorf("it costs %g at a width of %g, and greed %g", work, width, first)
	}
	path, sliced, err := n.Search(t.Context(), order.Options{Sweeps: 100, Workers: 1, MaxSize: 32})
	if _, width := follow(t, order.New(l.Inputs, nil, l.Sizes, sliced), path); err != nil || width > 5 {
		t.Errorf("sliced at %v, the width is %g: %v", sliced, width, err)
	}
}

// spins returns a lattice with a label for each site and a tensor for each bond.
func spins(rows, cols int, joined func(r, c int) [][2]int) graph.Network {
	n := graph.Network{Sizes: slices.Repeat([]int{2}, rows*cols)}
	for v := range n.Sizes {
		for _, step := range joined(v/cols, v%cols) {
			if v/cols+step[0] < rows && v%cols+step[1] < cols {
				n.Inputs = append(n.Inputs, []int{v, v + step[0]*cols + step[1]})
			}
		}
	}
	return n
}

func TestSweepsOfPlanarLatticesAreNarrowAndExchangeNothing(t *testing.T) {
	for name, l := range map[string]graph.Network{
		"square":     nettest.Lattice(6, 20, 2),
		"triangular": spins(20, 6, func(_, _ int) [][2]int { return [][2]int{{0, 1}, {1, 0}, {1, 1}} }),
		"honeycomb":  spins(6, 20, func(r, c int) [][2]int { return [][2]int{{0, 1}, {1, 0}}[:1+(r+c+1)%2] }),
	} {
		rand.New(rand.NewPCG(1, 0)).Shuffle(len(l.Inputs), func(i, j int) { l.Inputs[i], l.Inputs[j] = l.Inputs[j], l.Inputs[i] })
		moves, err := order.New(l.Inputs, nil, l.Sizes, nil).Sweep(t.Context())
		if err != nil || len(moves) != len(l.Inputs) {
			t.Fatalf("%s: %d moves for %d tensors: %v", name, len(moves), len(l.Inputs), err)
		}
		line := []int{order.None}
		for _, m := range moves {
			if !slices.Equal(line[m.At:][:len(m.Old)], m.Old) || len(line) > 9 {
				t.Fatalf("%s: the move %v on the line %v", name, m, line)
			}
			line = slices.Replace(line, m.At, m.At+len(m.Old), m.New...)
		}
		if len(line) != 1 {
			t.Errorf("%s: %v is left", name, line)
		}
	}
}
