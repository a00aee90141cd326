package permute

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestApplyAgreesWithTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	tiled := 0
	for trial := range 400 {
		// Many short axes, a few long ones, and mixtures take different loops.
		var sizes []int
		for longest := []int{2, 5, 90}[trial%3]; Count(rng.Perm(len(sizes)), sizes) < 100*(trial%40)/longest; {
			sizes = append(sizes, 1+rng.IntN(longest))
		}
		from, to := rng.Perm(len(sizes)), rng.Perm(len(sizes))
		var fixed []int
		if trial%4 == 0 && len(sizes) > 2 {
			fixed, to = to[:1], to[1+rng.IntN(2):]
			if l := from[1]; sizes[l] < 6 {
				from = append(from, l)
			}
		}
		src := make([]float64, Count(from, sizes))
		for i := range src {
			src[i] = float64(i)
		}
		want, values := make([]float64, Count(to, sizes)), make([]int, len(sizes))
		offset := func(labels []int) (at int) {
			for _, l := range labels {
				at = at*sizes[l] + values[l]
			}
			return at
		}
		for rest := range Count(rng.Perm(len(sizes)), sizes) {
			for l, size := range sizes {
				values[l], rest = rest%size, rest/size
			}
			if len(fixed) == 0 || values[fixed[0]] == 0 {
				want[offset(to)] += src[offset(from)]
			}
		}
		p, got := New(from, to, fixed, sizes), slices.Repeat([]float64{-1}, len(want))
		if Apply(p, got, src); !slices.Equal(got, want) {
			t.Fatalf("%v to %v with %v fixed and sizes %v is wrong", from, to, fixed, sizes)
		}
		if p.tile != nil {
			tiled++
		}
	}
	if tiled == 0 {
		t.Error("no case was tiled")
	}
}

func BenchmarkApply(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, c := range []struct{ to, sizes []int }{
		{[]int{0}, []int{1 << 16}},
		{[]int{1, 0}, []int{256, 256}},
		{[]int{0, 2, 1, 3}, []int{64, 4, 4, 64}},
		{rng.Perm(16), slices.Repeat([]int{2}, 16)},
	} {
		b.Run(fmt.Sprint(len(c.to), "axes"), func(b *testing.B) {
			p := New(slices.Sorted(slices.Values(c.to)), c.to, nil, c.sizes)
			dst, src := make([]float64, 1<<16), make([]float64, 1<<16)
			b.SetBytes(8 << 16)
			for b.Loop() {
				Apply(p, dst, src)
			}
		})
	}
}
