package sweep

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// randomGate returns a matrix on the sites, with entries of about the given size.
func randomGate(s shape, source *rand.PCG, size complex128, sites ...int) Gate[complex128] {
	order := 1
	for _, v := range sites {
		order *= s.sizes[v]
	}
	g := Gate[complex128]{Sites: sites, Matrix: make([]complex128, order*order)}
	fillRandom(source, g.Matrix)
	num.Scale(size, g.Matrix)
	return g
}

// applyDensely multiplies the dense form of a state by a gate.
func applyDensely(s shape, g Gate[complex128], x []complex128) []complex128 {
	strides := make([]int, len(s.sizes))
	for v, stride := len(strides)-1, 1; v >= 0; v-- {
		strides[v], stride = stride, stride*s.sizes[v]
	}
	y, order := make([]complex128, len(x)), g.order()
	for at := range y {
		for col := range order {
			row, from, rest := 0, at, col
			for _, v := range g.Sites {
				row = row*s.sizes[v] + at/strides[v]%s.sizes[v]
			}
			for _, v := range slices.Backward(g.Sites) {
				from, rest = from+(rest%s.sizes[v]-at/strides[v]%s.sizes[v])*strides[v], rest/s.sizes[v]
			}
			y[at] += g.Matrix[row*order+col] * x[from]
		}
	}
	return y
}

func TestGatesOnAnySitesAgainstDense(t *testing.T) {
	for _, s := range shapes {
		x, source := randomState[complex128](s, 2, 1), rand.NewPCG(1, 2)
		want := got(x.Dense())
		var gates []Gate[complex128]
		for at := range len(s.sizes) * len(s.sizes) {
			g := randomGate(s, source, 0.3, slices.Compact([]int{at / len(s.sizes), at % len(s.sizes)})...)
			num.Axpy(1, num.SetIdentity(g.order(), slices.Clone(g.Matrix)), g.Matrix)
			gates, want = append(gates, g), applyDensely(s, g, want)
		}
		y, discarded, err := ApplyGates(t.Context(), x, gates, tn.Truncation{})
		if err != nil || discarded > 1e-12 {
			t.Fatalf("%s: %g discarded, %v", s.name, discarded, err)
		}
		requireClose(t, s.name, got(y.Dense()), want, 1e-11)
	}
}

func TestAGateReportsWhatItDiscards(t *testing.T) {
	s := shapes[2]
	x := randomState[complex128](s, 2, 1)
	for _, sites := range [][]int{{2, 3}, {4, 0}} {
		g := randomGate(s, rand.NewPCG(1, 2), 1e100, sites...)
		for _, limit := range []tn.Truncation{{MaxRank: 2}, {Relative: 0.3}} {
			y, discarded, err := ApplyGates(t.Context(), x, []Gate[complex128]{g}, limit)
			if err != nil {
				t.Fatal(err)
			}
			miss := relativeError(got(y.Dense()), applyDensely(s, g, got(x.Dense())))
			if math.Abs(discarded/miss-1) > 0.1 || limit.MaxRank > 0 && y.MaxRank() > 2 || limit.MaxRank == 0 && miss > 0.3 {
				t.Errorf("%v, %+v: rank %d, error %g, reported as %g", sites, limit, y.MaxRank(), miss, discarded)
			}
		}
	}
}

// randomTerms returns terms, not Hermitian, on every node and bond and one far pair.
func randomTerms(s shape) []Gate[complex128] {
	source := rand.NewPCG(3, 4)
	terms := []Gate[complex128]{randomGate(s, source, 0.4, slices.Compact([]int{len(s.sizes) - 1, 0})...)}
	for v, parent := range s.parents {
		if terms = append(terms, randomGate(s, source, 0.4, v)); parent >= 0 {
			terms = append(terms, randomGate(s, source, 0.4, v, parent))
		}
	}
	return terms
}

// taylor returns exp(z·h)·x.
func taylor(s shape, terms []Gate[complex128], z complex128, x []complex128) []complex128 {
	sum := slices.Clone(x)
	for n := 1.0; num.Norm(x) > 1e-14*num.Norm(sum); n++ {
		next := make([]complex128, len(x))
		for _, term := range terms {
			num.Axpy(z/complex(n, 0), applyDensely(s, term, x), next)
		}
		num.Axpy(1, next, sum)
		x = next
	}
	return sum
}

func TestTEBDConvergesAtItsOrder(t *testing.T) {
	for _, s := range []shape{shapes[2], shapes[5]} {
		x, terms := randomState[complex128](s, 2, 1), randomTerms(s)
		want := taylor(s, terms, -0.5i, got(x.Dense()))
		for _, order := range []int{2, 4} {
			var misses []float64
			for _, steps := range []int{2, 4} {
				y, _, err := TEBD(t.Context(), terms, order, x, 0.5, EvolveSettings{Steps: steps, Tolerance: 1e-12})
				if err != nil {
					t.Fatal(err)
				}
				misses = append(misses, relativeError(got(y.Dense()), want))
			}
			if seen := math.Log2(misses[0] / misses[1]); math.Abs(seen-float64(order)) > 0.2 {
				t.Errorf("%s: the errors %.2g show order %.2f, want %d", s.name, misses, seen, order)
			}
		}
	}
}

func TestTEBDMeetsItsTolerance(t *testing.T) {
	for i, s := range shapes {
		x, terms, imaginary := randomState[complex128](s, 2, 1), randomTerms(s), i%2 == 1
		z := map[bool]complex128{false: -0.4i, true: -0.4}[imaginary]
		for order, tolerance := range map[int]float64{2: 1e-3, 4: 1e-6} {
			y, report, err := TEBD(t.Context(), terms, order, x, 0.4, EvolveSettings{Imaginary: imaginary, Tolerance: tolerance})
			if err != nil || report.RankCapped {
				t.Fatalf("%s: %+v, %v", s.name, report, err)
			}
			requireClose(t, s.name, got(y.Dense()), taylor(s, terms, z, got(x.Dense())), tolerance)
		}
	}
	y, _, err := TEBD(t.Context(), randomTerms(shapes[2]), 2, randomState[complex128](shapes[2], 2, 1), 1, EvolveSettings{MaxRank: 2, Steps: 4})
	if !errors.Is(err, ErrNotConverged) || y.MaxRank() > 2 {
		t.Errorf("under a low cap: %v", err)
	}
}

func TestBadGates(t *testing.T) {
	x, flip := randomState[float64](shapes[2], 2, 1), []float64{0, 1, 1, 0}
	odd := make([][]bool, 6)
	odd[0] = []bool{false, true}
	for says, g := range map[string]Gate[float64]{
		"sites are []":    {Matrix: flip},
		"sites are [2 2]": {Sites: []int{2, 2}, Matrix: flip},
		"site 6":          {Sites: []int{6}, Matrix: flip},
		"want 6×6":        {Sites: []int{0, 1}, Matrix: flip},
		"NaN":             {Sites: []int{0}, Matrix: []float64{math.NaN(), 0, 0, 1}},
		"Odd has 1 rows":  {Sites: []int{0}, Matrix: flip, Odd: odd[:1]},
		"odd amount":      {Sites: []int{0}, Matrix: flip, Odd: odd},
	} {
		_, _, applied := ApplyGates(t.Context(), x, []Gate[float64]{g}, tn.Truncation{})
		_, _, evolved := TEBD(t.Context(), []Gate[float64]{g}, 2, x, 1, EvolveSettings{Imaginary: true})
		for _, err := range []error{applied, evolved} {
			if err == nil || !strings.Contains(err.Error(), says) {
				t.Errorf("got %v, want %q", err, says)
			}
		}
	}
	if _, _, err := TEBD(t.Context(), nil, 3, (*graph.TreeState[float64])(nil), 1, EvolveSettings{}); err == nil {
		t.Error("order 3 was accepted")
	}
}
