package scratch

import (
	"runtime"
	"slices"
	"testing"
	"unsafe"
)

func TestSlicesAreAlignedAndSurviveGrowth(t *testing.T) {
	var arena Arena
	var taken [][]int
	for n := 1; n < 1e5; n *= 3 {
		s := Take[int](&arena, n)
		if uintptr(unsafe.Pointer(&s[0]))%lineBytes != 0 {
			t.Errorf("%d elements do not start on a cache line", n)
		}
		copy(s, slices.Repeat([]int{n}, n))
		taken = append(taken, s)
	}
	runtime.GC()
	for _, s := range taken {
		if slices.Min(s) != len(s) || slices.Max(s) != len(s) {
			t.Errorf("the slice of %d elements was overwritten", len(s))
		}
	}
}

func TestReleasedMemoryIsReusedAndCleared(t *testing.T) {
	var arena Arena
	mark := arena.Mark()
	first := Take[float64](&arena, 3)
	first[0] = 1
	arena.Release(mark)
	if second := Zeros[float64](&arena, 3); &second[0] != &first[0] || second[0] != 0 {
		t.Errorf("got %v at %p after releasing %p", second, second, first)
	}
}
