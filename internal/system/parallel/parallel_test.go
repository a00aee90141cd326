package parallel

import (
	"slices"
	"testing"
)

func TestEachIndexIsVisitedOnce(t *testing.T) {
	for _, n := range []int{0, 1, 3, 1001} {
		for _, cost := range []int{0, 1, 1 << 30} {
			visits := make([]int, n)
			For(n, cost, func(from, to int) {
				for i := from; i < to; i++ {
					visits[i]++
				}
			})
			if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
				t.Errorf("%d indices at the cost %d: %v", n, cost, visits)
			}
		}
	}
}
