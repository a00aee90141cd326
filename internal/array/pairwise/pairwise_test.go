package pairwise_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/pairwise"
	"github.com/tensorweft/weft/internal/array/permute"
	"github.com/tensorweft/weft/tn"
)

// byDefinition runs over all values of all labels.
func byDefinition(labels [3][]int, sizes []int, a, b []float64) []float64 {
	c, total := make([]float64, permute.Count(labels[2], sizes)), 1
	for _, size := range sizes {
		total *= size
	}
	for rest := range total {
		var at [3]int
		for l, size := range sizes {
			for i := range at {
				at[i] += rest % size * permute.Stride(labels[i], l, sizes)
			}
			rest /= size
		}
		c[at[2]] += a[at[0]] * b[at[1]]
	}
	return c
}

func TestEveryChoiceGivesTheContraction(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 300 {
		sizes := make([]int, rng.IntN(7))
		var labels [3][]int // of a, b and c
		for _, l := range rng.Perm(len(sizes)) {
			sizes[l] = 2 + rng.IntN(2)
			for i, without := 0, rng.IntN(4); i < 3; i++ {
				if i != without {
					labels[i] = slices.Insert(labels[i], rng.IntN(len(labels[i])+1), l)
				}
			}
		}
		var data [2][]float64
		for i := range data {
			for range permute.Count(labels[i], sizes) {
				data[i] = append(data[i], float64(rng.IntN(19)-9))
			}
		}
		for _, choice := range pairwise.Choices(nil, labels[0], labels[1], labels[2], sizes) {
			k, want := choice.Kernel(sizes), byDefinition([3][]int{labels[0], labels[1], choice.Layout}, sizes, data[0], data[1])
			got := slices.Repeat([]float64{99}, len(want))
			if pairwise.Run[float64, tn.Op](k, dense.New[float64](), got, data[0], data[1], make([]float64, k.Scratch)); !slices.Equal(got, want) {
				t.Fatalf("%v of sizes %v as %v: got %v, want %v", labels, sizes, choice.Layout, got, want)
			}
		}
	}
}

func TestMatricesAreReadInPlace(t *testing.T) {
	sizes := []int{64, 64, 64, 8}
	for _, labels := range [][3][]int{{{0, 1}, {1, 2}, {0, 2}}, {{1, 0}, {2, 1}, {2, 0}}, {{3, 0, 1}, {3, 1, 2}, {3, 0, 2}}} {
		choice := pairwise.Best(labels[0], labels[1], labels[2], sizes)
		if scratch := choice.Kernel(sizes).Scratch; scratch > 0 || !slices.Equal(choice.Layout, labels[2]) {
			t.Errorf("%v: %d entries are copied, and the result is stored as %v", labels, scratch, choice.Layout)
		}
	}
}
