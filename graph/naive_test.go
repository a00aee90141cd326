package graph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// naiveEinsum contracts by the definition: one loop for every label.
func naiveEinsum[T tn.Scalar](n graph.Network, inputs [][]T) []complex128 {
	labels := usedLabels(n)
	values := make([]int, len(n.Sizes))
	offset := func(axes []int) (at int) {
		for _, l := range axes {
			at = at*n.Sizes[l] + values[l]
		}
		return at
	}
	out := make([]complex128, entryCount(n, n.Output))
	for rest := range entryCount(n, labels) {
		for _, l := range labels {
			values[l], rest = rest%n.Sizes[l], rest/n.Sizes[l]
		}
		term := complex(1, 0)
		for i, axes := range n.Inputs {
			term *= num.Complex(inputs[i][offset(axes)])
		}
		out[offset(n.Output)] += term
	}
	return out
}

func usedLabels(n graph.Network) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(n.Inputs...))))
}

func entryCount(n graph.Network, labels []int) int {
	count := 1
	for _, l := range labels {
		count *= n.Sizes[l]
	}
	return count
}

// anyNetwork draws a network that may have scalars, diagonals, labels of size 1,
// labels on one or many tensors, and separate pieces.
func anyNetwork(rng *rand.Rand, tensors, labels, maxSize int) graph.Network {
	n := graph.Network{Inputs: make([][]int, tensors), Sizes: make([]int, labels)}
	for l := range n.Sizes {
		n.Sizes[l] = 1 + rng.IntN(maxSize)
	}
	for i := range n.Inputs {
		for range rng.IntN(6) {
			n.Inputs[i] = append(n.Inputs[i], rng.IntN(labels))
		}
	}
	n.Output = someLabels(rng, n)
	return n
}

func someLabels(rng *rand.Rand, n graph.Network) []int {
	labels := usedLabels(n)
	rng.Shuffle(len(labels), func(i, j int) { labels[i], labels[j] = labels[j], labels[i] })
	return labels[:rng.IntN(min(len(labels), 4)+1)]
}

func anyPath(rng *rand.Rand, tensors int) graph.Path {
	live, path := rng.Perm(tensors), graph.Path{}
	for len(live) > 1 {
		path = append(path, [2]int{live[0], live[1]})
		live = slices.Insert(live[2:], rng.IntN(len(live)-1), tensors+len(path)-1)
	}
	return path
}

// anyInputs draws entries with a positive mean, so that sums do not cancel and
// errors can be judged relative to the result.
func anyInputs[T tn.Scalar](rng *rand.Rand, n graph.Network) [][]T {
	inputs := make([][]T, len(n.Inputs))
	for i, labels := range n.Inputs {
		for range entryCount(n, labels) {
			inputs[i] = append(inputs[i], num.FromComplex[T](complex(0.1+rng.Float64(), 0.2*rng.NormFloat64())))
		}
	}
	return inputs
}

func wantEntries[T tn.Scalar](t *testing.T, got []T, want []complex128, about any) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%+v: %d entries, want %d", about, len(got), len(want))
	}
	for i := range got {
		if !(num.Abs(num.Complex(got[i])-want[i]) <= 1000*num.Epsilon[T]()*num.MaxAbs(want)) {
			t.Fatalf("%+v: entry %d is %v, want %v", about, i, got[i], want[i])
		}
	}
}

// noError unwraps a result that the test has no reason to doubt.
func noError[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}
