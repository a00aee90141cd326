package mps_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

func binary(n int) []int { return slices.Repeat([]int{2}, n) }

func span(from, to int) (sites []int) {
	for k := from; k < to; k++ {
		sites = append(sites, k)
	}
	return sites
}

// fraction reads every stride-th digit as a binary fraction.
func fraction(digits []int, stride int) float64 {
	n, bits := 0, 0
	for k := 0; k < len(digits); k += stride {
		n, bits = 2*n+digits[k], bits+1
	}
	return float64(n) / float64(int(1)<<bits)
}

func line(f func(x float64) float64) func([]int) float64 {
	return func(i []int) float64 { return f(fraction(i, 1)) }
}

func serial(f func(x, y float64) float64) func([]int) float64 {
	return func(i []int) float64 { return f(fraction(i[:len(i)/2], 1), fraction(i[len(i)/2:], 1)) }
}

func interleaved(f func(x, y float64) float64) func([]int) float64 {
	return func(i []int) float64 { return f(fraction(i, 2), fraction(i[1:], 2)) }
}

func bump(x, centre, width float64) float64 {
	return math.Exp(-(x - centre) * (x - centre) / (2 * width * width))
}

func cross(t testing.TB, d int, f func([]int) float64, s mps.CrossSettings) (*mps.Train[float64], float64) {
	t.Helper()
	x, estimate, err := mps.Cross(context.Background(), dense.New[float64](), binary(d), f, s)
	if err != nil {
		t.Fatal(err)
	}
	return x, estimate
}

func mean(x *mps.Train[float64]) float64 { return math.Ldexp(x.Sum(), -x.Len()) }

// sampledError returns the relative error over random entries.
func sampledError(x *mps.Train[float64], f func([]int) float64) float64 {
	random := rand.New(rand.NewPCG(7, 7))
	index := make([]int, x.Len())
	var gap, norm float64
	for range 500 {
		for k := range index {
			index[k] = random.IntN(2)
		}
		gap, norm = math.Hypot(gap, must(x.Entry(index))-f(index)), math.Hypot(norm, f(index))
	}
	return gap / norm
}

func tabulate[T tn.Scalar](sizes []int, f func([]int) T) (table []T) {
	for index := make([]int, len(sizes)); ; {
		table = append(table, f(index))
		k := len(index) - 1
		for ; k >= 0 && index[k] == sizes[k]-1; k-- {
			index[k] = 0
		}
		if k < 0 {
			return table
		}
		index[k]++
	}
}

func TestCrossOnLongTrains(t *testing.T) {
	for _, c := range []struct {
		name string
		d    int
		f    func([]int) float64
	}{
		{"runge", 40, line(func(x float64) float64 { return 1 / (1 + 25*x*x) })},
		{"chirp", 60, line(func(x float64) float64 { return math.Sin(30 * x * x) })},
		{"kink", 40, line(func(x float64) float64 { return math.Sqrt(math.Abs(x - 0.3)) })},
		{"pole", 40, line(func(x float64) float64 { return 1 / math.Sqrt(x+1e-12) })},
		{"tiny", 40, line(func(x float64) float64 { return 1e-200 * math.Exp(x*x) })},
		{"huge", 40, line(func(x float64) float64 { return 1e200 * math.Exp(x*x) })},
		{"serial", 80, serial(func(x, y float64) float64 { return math.Exp(-3*x*y) / (1 + x + y) })},
		{"interleaved", 60, interleaved(func(x, y float64) float64 { return math.Log(2 + x*y + x) })},
	} {
		calls := 0
		x, estimate := cross(t, c.d, func(i []int) float64 { calls++; return c.f(i) }, mps.CrossSettings{Tolerance: 1e-13})
		got := sampledError(x, c.f)
		t.Logf("%s: rank %d, error %.1e, estimate %.1e, %d calls", c.name, x.MaxRank(), got, estimate, calls)
		if got > 2e-13 || estimate > 3e-13 || estimate < got/3 {
			t.Errorf("%s: error %.1e, estimate %.1e", c.name, got, estimate)
		}
	}
}

func TestCrossEstimateAgainstDense(t *testing.T) {
	for name, f := range map[string]func([]int) float64{
		"peak": serial(func(x, y float64) float64 { return bump(x+y/3, 0.4, 0.02) * bump(y, 0.7, 0.02) }),
		"cone": interleaved(func(x, y float64) float64 { return math.Hypot(x-0.3, y-0.6) }),
		"disc": serial(func(x, y float64) float64 { return math.Floor(min(1, 3*math.Hypot(x-0.5, y-0.45))) }),
		"fold": serial(func(x, y float64) float64 { return math.Abs(x - y) }),
	} {
		want := tabulate(binary(12), f)
		for _, tolerance := range []float64{1e-3, 1e-9} {
			x, estimate := cross(t, 12, f, mps.CrossSettings{Tolerance: tolerance})
			got := gap(must(x.Dense()), want) / norm(want)
			t.Logf("%s: rank %d, error %.1e, estimate %.1e", name, x.MaxRank(), got, estimate)
			if got > 2*tolerance || estimate < got/3-1e-14 {
				t.Errorf("%s at %g: error %.1e, estimate %.1e", name, tolerance, got, estimate)
			}
		}
	}
}

func TestCrossFindsNarrowFeatures(t *testing.T) {
	slow.Test(t)
	root := math.Sqrt(2 * math.Pi)
	for _, c := range []struct {
		name string
		f    func([]int) float64
		want float64
	}{
		{"two bumps", line(func(x float64) float64 { return bump(x, 0.2, 1e-3) + bump(x, 0.8, 1e-3) }), 2e-3 * root},
		{"bump on a slope", line(func(x float64) float64 { return x + bump(x, 0.617, 5e-5) }), 0.5 + 5e-5*root},
		{"bumps in a plane", serial(func(x, y float64) float64 {
			return bump(x, 0.2, 4e-3)*bump(y, 0.3, 4e-3) + bump(x, 0.7, 4e-3)*bump(y, 0.9, 4e-3)
		}), 2 * 16e-6 * root * root},
		{"step", line(func(x float64) float64 { return math.Floor(x + 0.7) }), 0.7},
		{"box", serial(func(x, y float64) float64 {
			return (math.Floor(x+0.7) - math.Floor(x+0.59)) * (math.Floor(y+0.3) - math.Floor(y+0.23))
		}), (math.Ceil(0.41*0x1p20) - math.Ceil(0.3*0x1p20)) * (math.Ceil(0.77*0x1p20) - math.Ceil(0.7*0x1p20)) * 0x1p-40},
		{"slab", line(func(x float64) float64 { return math.Floor(x+0.7) - math.Floor(x+0.59) }), 0.11},
		{"stripes", line(func(x float64) float64 { return x + math.Mod(math.Floor(13.1*x), 2) }), 0.5 + 6.1/13.1},
		{"layer", line(func(x float64) float64 { return 1 + 1e4*math.Exp(-x*1e7) }), 1 + 1e-3 + 1e4*0x1p-41},
	} {
		for seed := range uint64(4) {
			s := mps.CrossSettings{Seed: seed}
			if c.name == "box" {
				s.Axes = [][]int{span(0, 20), span(20, 40)}
			}
			x, _ := cross(t, 40, c.f, s)
			if got := mean(x); math.Abs(got-c.want) > 1e-10*c.want {
				t.Errorf("%s, seed %d: mean %.12g, want %.12g", c.name, seed, got, c.want)
			}
		}
	}
}

func TestCrossUsesPivots(t *testing.T) {
	needle := binary(40)
	for k := range needle {
		needle[k] = k * k / 3 % 2
	}
	f := func(i []int) float64 {
		if slices.Equal(i, needle) {
			return 5
		}
		return 1
	}
	x, _ := cross(t, 40, f, mps.CrossSettings{Pivots: [][]int{needle}})
	if got := must(x.Entry(needle)); math.Abs(got-5) > 1e-6 || x.MaxRank() != 2 {
		t.Errorf("the needle is %g at rank %d", got, x.MaxRank())
	}
	y, _, err := mps.Map(context.Background(), func(v []float64) float64 { return v[0] * v[0] }, []*mps.Train[float64]{x}, mps.CrossSettings{})
	if err != nil {
		t.Fatal(err)
	}
	if got := must(y.Entry(needle)); math.Abs(got-25) > 1e-5 {
		t.Errorf("Map made the needle %g", got)
	}
}

func TestCrossFromZeros(t *testing.T) {
	x, _ := cross(t, 30, func(i []int) float64 { return float64(i[0]) }, mps.CrossSettings{})
	if x.MaxRank() != 1 || math.Abs(mean(x)-0.5) > 1e-14 {
		t.Errorf("indicator: rank %d, mean %g", x.MaxRank(), mean(x))
	}
	x, estimate := cross(t, 30, func([]int) float64 { return 0 }, mps.CrossSettings{})
	if x.MaxRank() != 1 || x.Norm() != 0 || estimate != 0 {
		t.Errorf("zero: rank %d, norm %g, estimate %g", x.MaxRank(), x.Norm(), estimate)
	}
}

func TestCrossWithoutStructure(t *testing.T) {
	realAndComplex(t, "double", crossTable[float64], crossTable[complex128])
	if slow.On {
		realAndComplex(t, "single", crossTable[float32], crossTable[complex64])
	}
}

func crossTable[T tn.Scalar](t *testing.T) {
	for _, c := range []struct{ sizes, ranks []int }{
		{binary(6), []int{2, 4, 8, 4, 2}},
		{[]int{2}, []int{}},
		{[]int{3, 1, 1, 40, 5}, []int{3, 3, 3, 5}},
	} {
		table := random[T](c.sizes, 12, 1)
		f := func(i []int) T { return must(table.Entry(i)) }
		x, _, err := mps.Cross(context.Background(), table.Backend(), c.sizes, f, mps.CrossSettings{Samples: 256})
		if err != nil || !slices.Equal(x.Ranks(), c.ranks) {
			t.Fatalf("sizes %v: ranks %v, error %v", c.sizes, x.Ranks(), err)
		}
		expect(t, "table", x, must(table.Dense()))

		other := random[T](c.sizes, 2, 2)
		y, _, err := mps.Map(context.Background(), func(v []T) T { return v[0] * v[1] * v[1] }, []*mps.Train[T]{table, other}, mps.CrossSettings{})
		if err != nil {
			t.Fatal(err)
		}
		expect(t, "map", y, tabulate(c.sizes, func(i []int) T { v := must(other.Entry(i)); return f(i) * v * v }))
	}
}

func TestCrossStopsAtNoise(t *testing.T) {
	for _, offset := range []float64{1e2, 1e4, 1e8} {
		f := line(func(x float64) float64 { return (math.Sin(5*x) + offset) - offset })
		x, estimate := cross(t, 40, f, mps.CrossSettings{Tolerance: 1e-15})
		if got := sampledError(x, f); x.MaxRank() > 16 || got > 1e-14*offset || estimate < got/3 {
			t.Errorf("offset %g: rank %d, error %.1e, estimate %.1e", offset, x.MaxRank(), got, estimate)
		}
	}
}

func TestCrossReportsFailure(t *testing.T) {
	ctx, b := context.Background(), dense.New[float64]()
	f := serial(func(x, y float64) float64 { return math.Sin(200 * x * y) })
	x, estimate, err := mps.Cross(ctx, b, binary(20), f, mps.CrossSettings{MaxRank: 6})
	if !errors.Is(err, mps.ErrNotConverged) || x.MaxRank() > 6 || estimate < 0.3 {
		t.Errorf("rank limit: estimate %g, error %v", estimate, err)
	}

	_, _, err = mps.Cross(ctx, b, binary(20), line(func(x float64) float64 { return 1 / x }), mps.CrossSettings{})
	var bad *mps.NotFiniteError
	if !errors.As(err, &bad) || !errors.Is(err, tn.ErrNotFinite) || slices.Max(bad.Index) != 0 {
		t.Errorf("pole: %v", err)
	}

	cancelled, cancel := context.WithCancel(ctx)
	defer cancel()
	_, _, err = mps.Cross(cancelled, b, binary(20), f, mps.CrossSettings{Observer: func(mps.CrossProgress) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}

	for _, s := range []mps.CrossSettings{{Tolerance: math.NaN()}, {MaxRank: -1}, {Pivots: [][]int{{0}}}, {Samples: 1 << 30}} {
		if _, _, err := mps.Cross(ctx, b, binary(20), f, s); err == nil {
			t.Errorf("%+v was accepted", s)
		}
	}
}

func TestMapOnLongTrain(t *testing.T) {
	g := func(x, y float64) float64 { return math.Sin(3*x) * math.Cos(2*y+x) }
	u, _ := cross(t, 60, serial(g), mps.CrossSettings{Tolerance: 1e-14})
	x, estimate, err := mps.Map(context.Background(), func(v []float64) float64 { return math.Exp(v[0]) }, []*mps.Train[float64]{u}, mps.CrossSettings{})
	if err != nil {
		t.Fatal(err)
	}
	if got := sampledError(x, serial(func(x, y float64) float64 { return math.Exp(g(x, y)) })); got > 2e-12 || estimate < got/3 {
		t.Errorf("error %.1e, estimate %.1e", got, estimate)
	}
}
