package mps_test

import (
	"context"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// checkTruncated compares a truncated result with the exact one.
func checkTruncated[T tn.Scalar](t *testing.T, exact *mps.Train[T], limits []tn.Truncation, truncated func(tn.Truncation) (*mps.Train[T], float64, error)) {
	t.Helper()
	size := exact.Norm()
	noise := 300 * num.Epsilon[T]() * size
	for _, limit := range limits {
		x, discarded, err := truncated(limit)
		if err != nil {
			t.Fatal(err)
		}
		got := must(mps.Distance(x, exact))
		best, least, _ := exact.Round(limit)
		t.Logf("%+v: rank %d (best %d of %d), error %.1e, reported %.1e", limit, x.MaxRank(), best.MaxRank(), exact.MaxRank(), got/size, discarded/size)
		allowed := max(limit.Relative*size, limit.Absolute, 1.5*least*float64(min(1, limit.MaxRank)))
		if got > allowed*1.05+noise || got > 1.2*discarded+noise || discarded > 2*got+noise || x.MaxRank() > best.MaxRank()+2 {
			t.Errorf("%+v: error %.1e, reported %.1e, rank %d for %d", limit, got/size, discarded/size, x.MaxRank(), best.MaxRank())
		}
	}
}

func smoothPair(t testing.TB, d int) (x, y *mps.Train[float64]) {
	s := mps.CrossSettings{Tolerance: 1e-14, Samples: 256}
	x, _ = cross(t, d, serial(func(x, y float64) float64 { return 1 / (1 + 4*x*y + x) }), s)
	y, _ = cross(t, d, serial(func(x, y float64) float64 { return math.Sin(2*x*y + y) }), s)
	return x, y
}

func TestHadamardTruncatedOfSmoothFunctions(t *testing.T) {
	x, y := smoothPair(t, 40)
	limits := []tn.Truncation{{Relative: 1e-4}, {Relative: 1e-14}, {Absolute: 1e-3}, {MaxRank: 5}}
	checkTruncated(t, must(mps.Hadamard(x, y)), limits, func(l tn.Truncation) (*mps.Train[float64], float64, error) {
		return mps.HadamardTruncated(x, y, l)
	})
}

func TestHadamardTruncatedWidensItsSketch(t *testing.T) {
	x, y := random[complex128](binary(14), 7, 1), random[complex128](binary(14), 7, 2)
	limits := []tn.Truncation{{Relative: 1e-10}, {Absolute: 1e-12}, {Relative: 0.1}, {MaxRank: 8}}
	checkTruncated(t, must(mps.Hadamard(x, y)), limits, func(l tn.Truncation) (*mps.Train[complex128], float64, error) {
		return mps.HadamardTruncated(x, y, l)
	})
}

func TestLongSums(t *testing.T) {
	realAndComplex(t, "double", longSum[float64], longSum[complex128])
	if slow.On {
		realAndComplex(t, "single", longSum[float32], longSum[complex64])
	}
}

// longSum adds unrelated terms of falling size, the hard case for a sketch of a long train.
func longSum[T tn.Scalar](t *testing.T) {
	var terms []*mps.Train[T]
	for i := range 26 {
		terms = append(terms, must(random[T](binary(50), 2, uint64(i)).Normalize()).Scale(num.FromFloat[T](math.Pow(0.1, float64(i)))))
	}
	checkTruncated(t, must(mps.Add(terms...)), []tn.Truncation{{Relative: 3e-4}}, func(l tn.Truncation) (*mps.Train[T], float64, error) {
		return mps.AddTruncated(l, terms...)
	})
}

func TestSumThatCancels(t *testing.T) {
	x, small := random[float64](binary(20), 6, 1), random[float64](binary(20), 2, 2).Scale(1e-6)
	terms := append(slices.Repeat([]*mps.Train[float64]{x, x.Scale(-1)}, 6), small)
	y := rounded(mps.AddTruncated(tn.Truncation{Relative: 1e-13}, terms...))
	if got := must(mps.Distance(y, small)); got > 1e-13*x.Norm() {
		t.Errorf("error %g", got)
	}
}

func BenchmarkRound(b *testing.B) {
	x, y := smoothPair(b, 40)
	sum := must(mps.Add(x, y))
	for b.Loop() {
		rounded(sum.Round(tn.Truncation{Relative: 1e-12}))
	}
}

func BenchmarkHadamard(b *testing.B) {
	x, y := smoothPair(b, 40)
	limit := tn.Truncation{Relative: 1e-12}
	b.Run("truncated", func(b *testing.B) {
		for b.Loop() {
			rounded(mps.HadamardTruncated(x, y, limit))
		}
	})
	b.Run("formed", func(b *testing.B) {
		for b.Loop() {
			rounded(must(mps.Hadamard(x, y)).Round(limit))
		}
	})
	b.Run("map", func(b *testing.B) {
		for b.Loop() {
			rounded(mps.Map(context.Background(), func(v []float64) float64 { return v[0] * v[1] }, []*mps.Train[float64]{x, y}, mps.CrossSettings{}))
		}
	})
}

func BenchmarkCross(b *testing.B) {
	f := serial(func(x, y float64) float64 { return 1 / (1 + 4*x*y + x) })
	for b.Loop() {
		rounded(mps.Cross(context.Background(), dense.New[float64](), binary(40), f, mps.CrossSettings{}))
	}
}

// BenchmarkRoundByLength shows that time is linear in the number of cores.
func BenchmarkRoundByLength(b *testing.B) {
	for _, d := range []int{80, 800} {
		x := random[float64](binary(d), 16, 1)
		b.Run(strconv.Itoa(d), func(b *testing.B) {
			for b.Loop() {
				rounded(mps.AddTruncated(tn.Truncation{Relative: 1e-12}, x, x))
			}
		})
	}
}

func BenchmarkMap(b *testing.B) {
	x, _ := cross(b, 40, serial(func(x, y float64) float64 { return 1 / (1 + 4*x*y + x) }), mps.CrossSettings{})
	for b.Loop() {
		rounded(mps.Map(context.Background(), func(v []float64) float64 { return math.Exp(v[0]) }, []*mps.Train[float64]{x}, mps.CrossSettings{Tolerance: 1e-9}))
	}
}

func BenchmarkDotAndEntry(b *testing.B) {
	x, index := random[float64](binary(40), 12, 1), make([]int, 40)
	b.Run("Dot", func(b *testing.B) {
		for b.Loop() {
			must(mps.Dot(x, x))
		}
	})
	b.Run("Entry", func(b *testing.B) {
		for b.Loop() {
			must(x.Entry(index))
		}
	})
}
