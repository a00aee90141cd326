package qtt_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

type train = mps.Train[float64]

var backend = dense.New[float64]()

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var orderings = []qtt.Ordering{qtt.Serial, qtt.Interleaved, qtt.Mirrored}

// eachGrid runs a test in all orderings on shapes with unequal, one and no bits.
func eachGrid(t *testing.T, test func(t *testing.T, g qtt.Grid)) {
	for _, o := range orderings {
		for _, bits := range [][]int{{0}, {1}, {4}, {0, 0}, {3, 2}, {1, 0, 3}, {2, 3, 2}} {
			axes := make([]qtt.Axis, len(bits))
			for a, n := range bits {
				axes[a] = qtt.Axis{Bits: n, Origin: 0.3 * float64(a+1), Step: 0.1}
			}
			t.Run(fmt.Sprint(o, bits), func(t *testing.T) { test(t, must(qtt.NewGrid(backend, o, axes...))) })
		}
	}
}

func indices(g qtt.Grid) [][]int64 {
	all := [][]int64{nil}
	for _, axis := range g.Axes() {
		var longer [][]int64
		for _, index := range all {
			for i := range axis.Len() {
				longer = append(longer, append(slices.Clone(index), i))
			}
		}
		all = longer
	}
	return all
}

func flat(g qtt.Grid, index []int64) (at int) {
	for _, d := range g.Digits(index) {
		at = 2*at + d
	}
	return at
}

func expect(t *testing.T, g qtt.Grid, x *train, within float64, want func(index []int64) float64) {
	t.Helper()
	values := must(x.Dense())
	if float64(len(values)) != g.Points() {
		t.Fatalf("%d values for %g points", len(values), g.Points())
	}
	for _, index := range indices(g) {
		if got := values[flat(g, index)]; !(math.Abs(got-want(index)) <= within) {
			t.Fatalf("at %v: got %v, want %v", index, got, want(index))
		}
	}
}

func random(sizes []int, seed uint64) *train {
	return must(mps.Random(backend, sizes, slices.Repeat([]int{2}, len(sizes)-1), seed))
}

func line(axis qtt.Axis) qtt.Grid { return must(qtt.NewGrid(backend, qtt.Serial, axis)) }

func entry(g qtt.Grid, x *train, index ...int64) float64 { return must(x.Entry(g.Digits(index))) }

func replaced(index []int64, a int, i int64) []int64 {
	return slices.Replace(slices.Clone(index), a, a+1, i)
}

func TestProducts(t *testing.T) {
	eachGrid(t, func(t *testing.T, g qtt.Grid) {
		var factors []*train
		var operators []*mpo.Operator[float64]
		for a, axis := range g.Axes() {
			factors = append(factors, random(line(axis).Sizes(), uint64(a)))
			operators = append(operators, must(qtt.Tridiagonal(backend, axis.Bits, 1, float64(a+2), -3)))
		}
		if len(factors) == 3 {
			factors[0], operators[2] = nil, nil
		}
		x := must(g.Product(factors...))
		expect(t, g, x, 1e-14, func(index []int64) float64 {
			v := 1.0
			for a, f := range factors {
				if f != nil {
					v *= entry(line(g.Axis(a)), f, index[a])
				}
			}
			return v
		})
		matrix := must(must(g.OperatorProduct(operators...)).Dense())
		for _, row := range indices(g) {
			for _, col := range indices(g) {
				want := 1.0
				for a, op := range operators {
					band := map[int64]float64{-1: 1, 0: float64(a + 2), 1: -3}
					if op == nil {
						band = map[int64]float64{0: 1}
					}
					want *= band[col[a]-row[a]]
				}
				if got := matrix[flat(g, row)*int(g.Points())+flat(g, col)]; got != want {
					t.Fatalf("entry %v, %v is %v, want %v", row, col, got, want)
				}
			}
		}
	})
}

func TestSliceExtrudeStack(t *testing.T) {
	eachGrid(t, func(t *testing.T, g qtt.Grid) {
		x := random(g.Sizes(), 1)
		for a, axis := range g.Axes() {
			face, i := g.With(a, qtt.Axis{}), axis.Len()*2/3
			slice := must(g.Slice(x, a, i))
			at := func(index []int64) float64 { return entry(g, x, replaced(index, a, i)...) }
			expect(t, face, slice, 1e-14, at)
			expect(t, g, must(g.Extrude(slice, a, nil)), 1e-14, at)
			along := random(line(axis).Sizes(), 2)
			expect(t, g, must(g.Extrude(slice, a, along)), 1e-14, func(index []int64) float64 {
				return at(index) * entry(line(axis), along, index[a])
			})
			if axis.Bits == 0 {
				continue
			}
			half, n := g.With(a, qtt.Axis{Bits: axis.Bits - 1}), axis.Len()/2
			halves := [2]*train{random(half.Sizes(), 3), random(half.Sizes(), 4)}
			expect(t, g, must(g.Stack(halves[0], halves[1], a)), 1e-14, func(index []int64) float64 {
				return entry(half, halves[index[a]/n], replaced(index, a, index[a]%n)...)
			})
		}
	})
}

func TestReorder(t *testing.T) {
	eachGrid(t, func(t *testing.T, g qtt.Grid) {
		for _, o := range orderings {
			other := must(qtt.NewGrid(backend, o, g.Axes()...))
			x := random(g.Sizes(), 5)
			y, _, err := g.Reorder(x, o, tn.Truncation{})
			expect(t, g, must(y, err), 1e-14, func(index []int64) float64 { return entry(other, x, index...) })
		}
	})
}

func TestBitOrder(t *testing.T) {
	for o, want := range [][]int{{0, 1, 1, 1, 0, 0, 0, 0}, {0, 1, 1, 0, 1, 0, 0, 0}} {
		g := must(qtt.NewGrid(backend, qtt.Ordering(o), qtt.Axis{Bits: 3, Step: 1}, qtt.Axis{Bits: 5, Step: 1}))
		x := must(qtt.Interpolate(t.Context(), g, func(p []float64) float64 { return p[0] + 100*p[1] }, qtt.InterpolationSettings{}))
		if got := g.Digits([]int64{3, 16}); !slices.Equal(got, want) || math.Abs(entry(g, x, 3, 16)-1603) > 1e-10 {
			t.Errorf("ordering %d: digits %v, value %v", o, got, entry(g, x, 3, 16))
		}
	}
}

func TestOperatorsAgainstDense(t *testing.T) {
	for bits := range 5 {
		n := 1 << bits
		check := func(name string, op *mpo.Operator[float64], rank int, want func(i, j int) float64) {
			for at, got := range must(op.Dense()) {
				if got != want(at/n, at%n) || op.MaxRank() > rank {
					t.Fatalf("%s, %d bits, rank %d: entry %d, %d is %v", name, bits, op.MaxRank(), at/n, at%n, got)
				}
			}
		}
		check("tridiagonal", must(qtt.Tridiagonal(backend, bits, 2, -5, 7)), 3, func(i, j int) float64 { return map[int]float64{-1: 2, 0: -5, 1: 7}[j-i] })
		check("shift", must(qtt.Tridiagonal(backend, bits, 1, 0, 0)), 2, func(i, j int) float64 { return map[int]float64{-1: 1}[j-i] })
		check("no entries", must(qtt.Entries(backend, bits)), 1, func(int, int) float64 { return 0 })
		corner := qtt.Entry{Col: int64(n - 1), Value: 2}
		check("entries", must(qtt.Entries(backend, bits, corner, corner)), 1, func(i, j int) float64 { return map[int]float64{n - 1: 4}[i*n+j] })
		check("prolongation", must(qtt.Prolongation(backend, bits)), 2, func(i, j int) float64 { return map[int]float64{0: 0.5, 1: 1, 2: 0.5}[i-2*j] })
		if bits > 0 {
			check("eraser", must(qtt.Eraser(backend, bits, 1, 2, 3, 4)), 2, func(i, j int) float64 {
				return map[int]float64{0: 1, 1: 2, n*n - 2: 3, n*n - 1: 4}[i*n+j]
			})
		}
	}
}

func TestVectorsAgainstDense(t *testing.T) {
	for bits := range 7 {
		a := qtt.Axis{Bits: bits, Origin: -0.7, Step: 0.03}
		check := func(x *train, rank int, want func(i int64, x float64) float64) {
			t.Helper()
			expect(t, line(a), x, 1e-14, func(index []int64) float64 { return want(index[0], a.Point(index[0])) })
			if x.MaxRank() > rank {
				t.Errorf("rank %d, want %d", x.MaxRank(), rank)
			}
		}
		is := func(i, j int64) float64 { return map[bool]float64{true: 1}[i == j] }
		check(must(qtt.Unit(backend, bits, a.Len()/3)), 1, func(i int64, _ float64) float64 { return is(i, a.Len()/3) })
		check(must(qtt.BoundaryVector(backend, bits, 2, 3)), 2, func(i int64, _ float64) float64 { return 2*is(i, 0) + 3*is(i, a.Len()-1) })
		check(must(qtt.Sine(backend, a, 9, 0.4)), 2, func(_ int64, x float64) float64 { return math.Sin(9*x + 0.4) })
		check(must(qtt.Exponential(backend, a, -2, 0.1)), 1, func(_ int64, x float64) float64 { return math.Exp(0.1 - 2*x) })
		check(must(qtt.Exponential(backend, a, 2000, -2400)), 1, func(_ int64, x float64) float64 { return math.Exp(2000*x - 2400) })
		check(must(qtt.Polynomial(backend, a, 1, -2, 0, 3)), 4, func(_ int64, x float64) float64 { return 1 - 2*x + 3*x*x*x })
		check(must(qtt.Polynomial(backend, a)), 1, func(int64, float64) float64 { return 0 })
	}
}

func TestSineKeepsItsPhase(t *testing.T) {
	a := qtt.Axis{Bits: 52, Origin: 0.1, Step: 0.7 / (1 << 52)}
	const frequency, i = 1e12, 3141592653589793
	exact := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(300) }
	angle := exact(a.Step)
	angle.Mul(angle, exact(i)).Add(angle, exact(a.Origin)).Mul(angle, exact(frequency))
	hi, _ := angle.Float64()
	lo, _ := angle.Sub(angle, exact(hi)).Float64()
	want := math.Sin(hi)*math.Cos(lo) + math.Cos(hi)*math.Sin(lo)
	if got := entry(line(a), must(qtt.Sine(backend, a, frequency, 0)), i); math.Abs(got-want) > 1e-14 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestInterpolate(t *testing.T) {
	f := func(p []float64) float64 { return math.Sin(3*p[0]*p[len(p)-1]) + 1/(2+p[len(p)/2]) }
	for nodes, within := range map[qtt.Nodes]float64{qtt.Chebyshev: 1e-13, qtt.Legendre: 1e-13, qtt.Equispaced: 1e-11} {
		for _, bits := range [][]int{{0}, {1}, {10}, {7, 0, 6}} {
			for _, o := range orderings {
				var axes []qtt.Axis
				for _, n := range bits {
					axes = append(axes, qtt.Axis{Bits: n, Origin: 0.01, Step: math.Ldexp(1, -n)})
				}
				g := must(qtt.NewGrid(backend, o, axes...))
				x := must(qtt.Interpolate(t.Context(), g, f, qtt.InterpolationSettings{Nodes: nodes, Depth: 2}))
				expect(t, g, x, within, func(index []int64) float64 {
					point := make([]float64, len(index))
					for a, i := range index {
						point[a] = axes[a].Point(i)
					}
					return f(point)
				})
			}
		}
	}
}

func TestInterpolateRevealsRank(t *testing.T) {
	a := qtt.Axis{Bits: 50, Step: 0x1p-50}
	x := must(qtt.Interpolate(t.Context(), line(a), func(p []float64) float64 { return math.Sin(5 * p[0]) },
		qtt.InterpolationSettings{NodeCount: 25, Tolerance: 1e-13}))
	sine := must(qtt.Sine(backend, a, 5, 0))
	if d := must(mps.Distance(x, sine)) / sine.Norm(); d > 1e-13 || x.MaxRank() != 2 {
		t.Errorf("distance %g at rank %d", d, x.MaxRank())
	}
}

func TestBadInput(t *testing.T) {
	g := line(qtt.Axis{Bits: 3, Step: 1})
	short := random([]int{2, 2}, 0)
	fails := func(_ any, err error) error { return err }
	for i, err := range []error{
		fails(qtt.NewGrid(backend, qtt.Serial, qtt.Axis{Bits: -1})), fails(qtt.Tridiagonal(backend, 99, 1, 1, 1)),
		fails(qtt.Unit(backend, 3, 8)), fails(qtt.Eraser(backend, 0, 1, 1, 1, 1)), fails(qtt.BoundaryVector(backend, -1, 1, 1)),
		fails(g.Product(short)), fails(g.Product()), fails(g.Slice(short, 0, 0)), fails(g.Slice(g.Constant(1), 1, 0)),
		fails(g.Slice(g.Constant(1), 0, 8)), fails(g.Extrude(nil, 0, nil)), fails(g.Stack(short, nil, 0)),
		fails(g.OperatorProduct(must(qtt.Prolongation(backend, 2)))),
	} {
		if !errors.Is(err, tn.ErrShape) {
			t.Errorf("case %d: %v", i, err)
		}
	}
	for i, err := range []error{
		fails(qtt.Exponential(backend, g.Axis(0), 1000, 0)), fails(qtt.Sine(backend, g.Axis(0), math.NaN(), 0)),
		fails(qtt.Interpolate(t.Context(), g, func(p []float64) float64 { return 1 / p[0] }, qtt.InterpolationSettings{})),
	} {
		if !errors.Is(err, tn.ErrNotFinite) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
