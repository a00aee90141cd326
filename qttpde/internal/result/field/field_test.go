package field

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

var (
	backend   = testbackend.Dense
	orderings = []qtt.Ordering{qtt.Serial, qtt.Interleaved}
	unit      = Span{0, 1, model.Interior}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func gridOf(o qtt.Ordering, spans []Span, bits []int) qtt.Grid {
	box := make(model.Box, len(spans))
	for a, s := range spans {
		box[a] = model.Axis{Min: s.Min, Max: s.Max, Bits: bits[a], Kind: s.Kind}
	}
	return must(qtt.NewGrid(backend, o, box.Quantized()...))
}

// rowsAt returns the rows that read the values at some coordinates.
func rowsAt(f Field, coordinates [][]float64) [][]Row {
	rows := make([][]Row, len(coordinates))
	for a, xs := range coordinates {
		for _, x := range xs {
			rows[a] = append(rows[a], Row{{Locate(f.Box()[a], x), 1}})
		}
	}
	return rows
}

// encoded builds a field from the train that encode gives for each grid.
func encoded(o qtt.Ordering, spans []Span, bits []int, encode func(qtt.Grid) train) *Trains {
	g := gridOf(o, spans, bits)
	faces := make([][2]train, len(spans))
	for a, s := range spans {
		for side, x := range []float64{s.Min, s.Max} {
			if s.HasFace(side) {
				faces[a][side] = encode(g.With(a, qtt.Axis{Origin: x, Step: 1}))
			}
		}
	}
	return must(New(g, spans, encode(g), faces))
}

func tabulated(u func(x []float64) float64) func(qtt.Grid) train {
	return func(g qtt.Grid) train {
		values := make([]float64, int(g.Points()))
		x := make([]float64, len(g.Axes()))
		for flat := range values {
			for a, axis := range g.Axes() {
				index := 0
				for _, site := range g.Sites(a) {
					index = 2*index + flat>>(len(g.Sizes())-1-site)&1
				}
				x[a] = axis.Origin + float64(index)*axis.Step
			}
			values[flat] = u(x)
		}
		return must(mps.FromDense(backend, g.Sizes(), values, tn.Truncation{}))
	}
}

// exponential encodes scale·exp(rate·Σx) at rank 1.
func exponential(scale, rate float64) func(qtt.Grid) train {
	return func(g qtt.Grid) train {
		cores := make([]mps.Core[float64], len(g.Sizes()))
		origin := 0.0
		for a, axis := range g.Axes() {
			origin += axis.Origin
			for k, site := range g.Sites(a) {
				cores[site] = mps.Core[float64]{Left: 1, Size: 2, Right: 1, Data: []float64{1, math.Exp(rate * math.Ldexp(axis.Step, axis.Bits-1-k))}}
			}
		}
		if len(cores) == 1 && cores[0].Data == nil {
			cores[0] = mps.Core[float64]{Left: 1, Size: 1, Right: 1, Data: []float64{1}}
		}
		return must(mps.New(backend, cores)).Scale(scale * math.Exp(rate*origin))
	}
}

// awkward returns coordinates on, near and far from the ends of a span.
func awkward(s Span) []float64 {
	w := s.Max - s.Min
	return []float64{s.Min, s.Min + 1e-9*w, s.Min + 0.03*w, s.Min + 0.5*w, s.Min + 0.71*w, s.Max - 0.01*w, s.Max}
}

func TestCubicsAreReproducedOnTheClosedBox(t *testing.T) {
	spans := []Span{{2, 3, model.Time}, {-1, 2, model.Interior}, unit}
	u := func(x []float64) float64 {
		return x[0]*x[0]*x[0]*x[1] + x[1]*x[1]*x[1]*x[2]*x[2] - 2*x[2]*x[2]*x[2]*x[0] + 1
	}
	for _, o := range orderings {
		f := encoded(o, spans, []int{2, 4, 3}, tabulated(u))
		bare := must(New(f.grid, spans, f.interior, nil))
		xs := [][]float64{awkward(spans[0]), awkward(spans[1]), awkward(spans[2])}
		values := must(f.Read(t.Context(), rowsAt(f, xs)))
		for k, sampled := range values {
			x := []float64{xs[0][k/49], xs[1][k/7%7], xs[2][k%7]}
			for _, got := range []float64{sampled, f.At(x), bare.At(x)} {
				if !(math.Abs(got-u(x)) < 1e-9) {
					t.Fatalf("ordering %v: u(%v) = %v, want %v", o, x, got, u(x))
				}
			}
		}
	}
}

func TestSmallestGrids(t *testing.T) {
	parabola := func(x []float64) float64 { return x[0] * (1 - x[0]) }
	bilinear := func(x []float64) float64 { return 1 + x[0] - 3*x[0]*x[1] }
	for _, x := range awkward(unit) {
		for _, span := range []Span{unit, {0, 1, model.Time}} {
			if got := encoded(qtt.Serial, []Span{span}, []int{1}, tabulated(parabola)).At([]float64{x}); math.Abs(got-x*(1-x)) > 1e-15 {
				t.Errorf("kind %d: u(%v) = %v", span.Kind, x, got)
			}
		}
		p := []float64{x, 1 - x}
		if got := encoded(qtt.Serial, []Span{unit, unit}, []int{1, 1}, tabulated(bilinear)).At(p); math.Abs(got-bilinear(p)) > 1e-14 {
			t.Errorf("u(%v) = %v, want %v", p, got, bilinear(p))
		}
	}
}

func TestPeriodicAxisWraps(t *testing.T) {
	spans := []Span{{0, 2 * math.Pi, model.Periodic}, unit}
	u := func(x []float64) float64 { return math.Sin(x[0]+1) * (1 + x[1]) }
	f := encoded(qtt.Serial, spans, []int{7, 2}, tabulated(u))
	for _, x := range awkward(spans[0]) {
		for _, y := range awkward(unit) {
			if p := []float64{x, y}; math.Abs(f.At(p)-u(p)) > 3e-7 {
				t.Errorf("u(%v) = %v, want %v", p, f.At(p), u(p))
			}
		}
	}
	if a, b := f.At([]float64{0, 0.3}), f.At([]float64{2 * math.Pi, 0.3}); a != b {
		t.Errorf("the two ends give %v and %v", a, b)
	}
}

func TestFacesKeepTheirValuesUpToAJump(t *testing.T) {
	lid := func(x []float64) float64 {
		if x[1] == 1 {
			return 1
		}
		return 4 * x[0] * (1 - x[0]) * x[1]
	}
	f := encoded(qtt.Serial, []Span{unit, unit}, []int{3, 3}, tabulated(lid))
	for _, c := range [][3]float64{{0, 0.999, 0}, {0.001, 1, 1}, {0, 1, 0.5}, {0, 0, 0}} {
		if got := f.At(c[:2]); math.Abs(got-c[2]) > 1e-13 {
			t.Errorf("u(%v) = %v, want %v", c[:2], got, c[2])
		}
	}
}

func TestLocateAgreesWithRationalArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	rat := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
	for range 2000 {
		s := Span{Min: random.NormFloat64()}
		s.Max = s.Min + math.Exp(5*random.NormFloat64())
		x := s.Min + (s.Max-s.Min)*random.Float64()
		cells := int64(1)<<(40+random.IntN(13)) + 1
		cell, fraction := s.locate(x, cells)
		want := new(big.Rat).Sub(rat(x), rat(s.Min))
		want.Quo(want, new(big.Rat).Sub(rat(s.Max), rat(s.Min))).Mul(want, big.NewRat(cells, 1))
		miss, _ := want.Sub(want, big.NewRat(cell, 1)).Sub(want, rat(fraction)).Float64()
		if math.Abs(miss) > 1e-14 || fraction < 0 || fraction > 1 {
			t.Fatalf("%v in %v of %d cells: %d + %v misses by %g", x, s, cells, cell, fraction, miss)
		}
	}
}

func TestLayerOfAFewCellsAt52Bits(t *testing.T) {
	// u falls by a thousandth with each grid point away from the far face.
	const bits = 52
	cores := make([]mps.Core[float64], bits)
	for k := range cores {
		cores[k] = mps.Core[float64]{Left: 1, Size: 2, Right: 1, Data: []float64{math.Pow(0.999, math.Ldexp(1, bits-1-k)), 1}}
	}
	span := []Span{{0, 3, model.Interior}}
	f := must(New(gridOf(qtt.Serial, span, []int{bits}), span, must(mps.New(backend, cores)), nil))
	for ulps := 5.0; ulps < 50; ulps++ {
		distance := ulps * 0x1p-51
		want := math.Pow(0.999, distance/3*(0x1p52+1)-1)
		if got := f.At([]float64{3 - distance}); math.Abs(got-want) > 1e-12 {
			t.Errorf("u(3 - %g) = %v, want %v", distance, got, want)
		}
	}
}

func TestSixteenAxes(t *testing.T) {
	spans := slices.Repeat([]Span{unit}, 16)
	for _, o := range orderings {
		f := encoded(o, spans, slices.Repeat([]int{6}, 16), exponential(1, 0.5))
		patterns := [][]float64{{0.5, 0.3}, {0, 0.5, 0.4, 0.62}, {0.001, 0.5, 0.4, 0.62}}
		if o == qtt.Serial {
			patterns = append(patterns, []float64{0, 1}, []float64{0.001, 0.999})
		}
		for _, pattern := range patterns {
			x, sum := slices.Repeat(pattern, 16/len(pattern)), 0.0
			for _, c := range x {
				sum += c
			}
			if got, want := f.At(x), math.Exp(sum/2); !(math.Abs(got/want-1) < 2e-5) {
				t.Errorf("ordering %v: u(%v) = %v, want %v", o, x, got, want)
			}
		}
	}
}

func TestLargeDeepWindowsAreTiled(t *testing.T) {
	for _, o := range orderings {
		f := encoded(o, []Span{unit, unit}, []int{40, 33}, exponential(1, 1))
		for _, n := range [][2]int{{5000, 2}, {2, 5000}, {90, 70}} {
			xs := [][]float64{make([]float64, n[0]), make([]float64, n[1])}
			for a := range xs {
				for i := range xs[a] {
					xs[a][i] = float64(i) / float64(n[a]-1)
				}
			}
			for k, got := range must(f.Read(t.Context(), rowsAt(f, xs))) {
				if want := math.Exp(xs[0][k/n[1]] + xs[1][k%n[1]]); !(math.Abs(got-want) < 1e-12) {
					t.Fatalf("ordering %v, %v samples: value %d is %v, want %v", o, n, k, got, want)
				}
			}
		}
	}
}

func TestSampleStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f := encoded(qtt.Serial, []Span{unit}, []int{3}, exponential(1, 1))
	if _, err := f.Read(ctx, rowsAt(f, [][]float64{{0.5}})); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestIntegralAndNormAreSecondOrder(t *testing.T) {
	spans := []Span{{1, 2, model.Time}, {0, 2, model.Interior}, unit}
	moment := func(rate float64) float64 {
		m := 1.0
		for _, s := range spans {
			m *= (math.Exp(rate*s.Max) - math.Exp(rate*s.Min)) / rate
		}
		return m
	}
	for _, o := range orderings {
		errorsAt := func(bits int) (integral, norm float64) {
			f := encoded(o, spans, []int{bits, bits, bits}, exponential(1, 1))
			return math.Abs(f.Integral()/moment(1) - 1), math.Abs(f.Norm()/math.Sqrt(moment(2)) - 1)
		}
		i7, n7 := errorsAt(7)
		i8, n8 := errorsAt(8)
		if i8 > 1e-4 || n8 > 1e-4 || math.Abs(i7/i8-4) > 0.2 || math.Abs(n7/n8-4) > 0.2 {
			t.Errorf("ordering %v: errors fall from %g and %g to %g and %g", o, i7, n7, i8, n8)
		}
	}
}

func TestConstantsOfAnySize(t *testing.T) {
	for _, c := range []struct {
		value      float64
		axes, bits int
	}{{0, 2, 5}, {3, 3, 1}, {1e200, 16, 52}, {-1e-200, 16, 52}} {
		spans := slices.Repeat([]Span{{0, 2, model.Interior}}, c.axes)
		spans[0].Kind, spans[1].Kind = model.Time, model.Periodic
		f := encoded(qtt.Serial, spans, slices.Repeat([]int{c.bits}, c.axes), exponential(c.value, 0))
		volume := math.Ldexp(1, c.axes)
		for name, pair := range map[string][2]float64{
			"integral": {f.Integral(), c.value * volume},
			"norm":     {f.Norm(), math.Abs(c.value) * math.Sqrt(volume)},
			"value":    {f.At(slices.Repeat([]float64{0.1}, c.axes)), c.value},
		} {
			if !(math.Abs(pair[0]-pair[1]) <= 1e-12*math.Abs(pair[1])) {
				t.Errorf("%+v: the %s is %v, want %v", c, name, pair[0], pair[1])
			}
		}
	}
}

func TestNewRefusesMismatches(t *testing.T) {
	g := gridOf(qtt.Serial, []Span{unit}, []int{3})
	x := exponential(1, 1)(g)
	for name, build := range map[string]func() (*Trains, error){
		"no spans":   func() (*Trains, error) { return New(g, nil, x, nil) },
		"no train":   func() (*Trains, error) { return New(g, []Span{unit}, nil, nil) },
		"empty span": func() (*Trains, error) { return New(g, []Span{{}}, x, nil) },
		"wrong face": func() (*Trains, error) { return New(g, []Span{unit}, x, [][2]train{{x, nil}}) },
	} {
		if _, err := build(); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func BenchmarkSample129x129AtRank50(b *testing.B) {
	xs := make([]float64, 129)
	for i := range xs {
		xs[i] = 0.1 + float64(i)/170
	}
	for _, o := range orderings {
		f := encoded(o, []Span{unit, unit}, []int{40, 40}, func(g qtt.Grid) train {
			return must(mps.Random(backend, g.Sizes(), slices.Repeat([]int{50}, len(g.Sizes())-1), 1))
		})
		b.Run(fmt.Sprint(o), func(b *testing.B) {
			for b.Loop() {
				must(f.Read(b.Context(), rowsAt(f, [][]float64{xs, xs})))
			}
		})
	}
}
