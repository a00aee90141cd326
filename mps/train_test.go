package mps_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

var shapes = [][]int{{2}, {3, 2}, {2, 1, 3, 4}, {4, 4, 4}, binary(8)}

// naive multiplies out every entry from the cores.
func naive[T tn.Scalar](x *mps.Train[T]) []T {
	return tabulate(x.Sizes(), func(index []int) T {
		row := []T{1}
		for k, c := range x.Cores() {
			next := make([]T, c.Right)
			for l, v := range row {
				for r := range next {
					next[r] += v * c.Data[(l*c.Size+index[k])*c.Right+r]
				}
			}
			row = next
		}
		return row[0]
	})
}

func TestAgainstDense(t *testing.T) {
	realAndComplex(t, "double", againstDense[float64], againstDense[complex128])
	if slow.On {
		realAndComplex(t, "single", againstDense[float32], againstDense[complex64])
	}
}

func againstDense[T tn.Scalar](t *testing.T) {
	near := func(what string, got, want T) {
		t.Helper()
		if !(num.Abs(got-want) <= 200*num.Epsilon[T]()*max(1, num.Abs(want))) {
			t.Errorf("%s is %v, want %v", what, got, want)
		}
	}
	for _, sizes := range shapes {
		x, y := random[T](sizes, 4, 1), random[T](sizes, 3, 2)
		a, b := naive(x), naive(y)
		c := num.FromComplex[T](-2 + 3i)
		var sum, product, scaled, kron []T
		var total, dot T
		for i, v := range a {
			sum, product, scaled = append(sum, v+b[i]+v), append(product, v*b[i]), append(scaled, c*v)
			total, dot = total+v, dot+num.Conj(v)*b[i]
			for _, w := range b {
				kron = append(kron, v*w)
			}
		}
		expect(t, "Dense", x, a)
		expect(t, "Entry", x, tabulate(sizes, func(i []int) T { return must(x.Entry(i)) }))
		expect(t, "Scale", x.Scale(c), scaled)
		expect(t, "Add", must(mps.Add(x, y, x)), sum)
		expect(t, "Hadamard", must(mps.Hadamard(x, y)), product)
		expect(t, "Kron", must(mps.Kron(x, y)), kron)
		expect(t, "FromDense", must(mps.FromDense(x.Backend(), sizes, a, tn.Truncation{MaxRank: 4})), a)
		expect(t, "Normalize", must(x.Normalize()).Scale(num.FromFloat[T](norm(a))), a)
		expect(t, "Round", rounded(x.Round(tn.Truncation{})), a)
		expect(t, "AddTruncated", rounded(mps.AddTruncated(tn.Truncation{}, x, y, x)), sum)
		expect(t, "HadamardTruncated", rounded(mps.HadamardTruncated(x, y, tn.Truncation{})), product)
		near("Sum", x.Sum(), total)
		near("Dot", must(mps.Dot(x, y)), dot)
		near("Dot with itself", must(mps.Dot(x, x)), num.FromFloat[T](norm(a)*norm(a)))
		near("Norm", num.FromFloat[T](x.Norm()), num.FromFloat[T](norm(a)))
		near("Norm after Round", num.FromFloat[T](rounded(x.Round(tn.Truncation{})).Scale(c).Norm()), num.FromFloat[T](norm(scaled)))
		near("Distance", num.FromFloat[T](must(mps.Distance(x, y))), num.FromFloat[T](gap(a, b)))
		for center := range sizes {
			z := must(x.Orthogonalize(center))
			expect(t, "Orthogonalize", z, a)
			checkIsometries(t, z, center)
		}
		if !slices.Equal(naive(x), a) || !slices.Equal(naive(y), b) {
			t.Error("an argument was changed")
		}
	}
}

func rounded[T tn.Scalar](x *mps.Train[T], _ float64, err error) *mps.Train[T] { return must(x, err) }

func checkIsometries[T tn.Scalar](t *testing.T, x *mps.Train[T], center int) {
	t.Helper()
	for k, c := range x.Cores() {
		n, inner, first, second := c.Right, c.Left*c.Size, tn.ConjTrans, tn.NoTrans
		if k > center {
			n, inner, first, second = c.Left, c.Size*c.Right, tn.NoTrans, tn.ConjTrans
		}
		gram := make([]T, n*n)
		x.Backend().MatMul(first, second, n, n, inner, 1, c.Data, c.Data, 0, gram)
		for i := range n {
			gram[i*n+i]--
		}
		if k != center && norm(gram) > 100*num.Epsilon[T]() {
			t.Errorf("core %d is no isometry towards %d", k, center)
		}
	}
}

func TestZero(t *testing.T) {
	b := random[float64](binary(6), 2, 1)
	zero := random[float64](binary(6), 3, 2).Scale(0)
	for _, z := range []*mps.Train[float64]{
		rounded(zero.Round(tn.Truncation{Relative: 1e-9})),
		must(zero.Orthogonalize(3)),
		rounded(mps.HadamardTruncated(zero, b, tn.Truncation{})),
		must(mps.FromDense(b.Backend(), binary(6), make([]float64, 64), tn.Truncation{})),
	} {
		if z.MaxRank() != 1 || z.Norm() != 0 || norm(naive(z)) != 0 {
			t.Errorf("zero has rank %d and norm %g", z.MaxRank(), z.Norm())
		}
	}
	checkIsometries(t, must(zero.Orthogonalize(3)), 3)
	if _, err := zero.Normalize(); err == nil {
		t.Error("zero was normalised")
	}
	if got := rounded(must(mps.Add(zero, b)).Round(tn.Truncation{})); !slices.Equal(got.Ranks(), b.Ranks()) {
		t.Errorf("0 + B has ranks %v, want %v", got.Ranks(), b.Ranks())
	}
}

func power(v float64, n int) *mps.Train[float64] {
	return must(mps.New(dense.New[float64](), slices.Repeat([]mps.Core[float64]{{Left: 1, Size: 1, Right: 1, Data: []float64{v}}}, n)))
}

func TestRange(t *testing.T) {
	for _, c := range []struct {
		x    *mps.Train[float64]
		want float64
	}{
		{power(10, 300), 1e300},
		{power(0.1, 162), 1e-162},
		{must(mps.Kron(power(10, 500), power(0.1, 497))), 1e3},
		{power(10, 400).Scale(1e-300), 1e100},
		{power(1e300, 1).Scale(1e300).Scale(1e-300), math.Inf(1)},
		{power(1e200, 2).Scale(1e200).Scale(1e-300).Scale(1e-300), 1},
	} {
		if math.IsInf(c.want, 0) {
			if _, _, err := c.x.Round(tn.Truncation{}); !errors.Is(err, tn.ErrNotFinite) {
				t.Errorf("rounding an overflowed core: %v", err)
			}
			continue
		}
		y := rounded(c.x.Round(tn.Truncation{Relative: 1e-9}))
		for i, got := range []float64{c.x.Norm(), c.x.Sum(), must(c.x.Dense())[0], y.Norm(), y.Sum(), must(c.x.Orthogonalize(1)).Sum()} {
			if !(math.Abs(got/c.want-1) < 1e-12) {
				t.Errorf("result %d is %g, want %g", i, got, c.want)
			}
		}
	}
	huge := power(10, 400)
	if got := must(huge.Normalize()).Sum(); math.Abs(got-1) > 1e-12 {
		t.Errorf("1e400 normalises to %g", got)
	}
	if got := must(mps.Dot(rounded(huge.Round(tn.Truncation{})), power(0.1, 400))); math.Abs(got-1) > 1e-12 {
		t.Errorf("1e400 times 1e-400 is %g", got)
	}
	if _, err := huge.Orthogonalize(0); !errors.Is(err, tn.ErrNotFinite) {
		t.Errorf("a centre of 1e400: %v", err)
	}
	ones := must(mps.Constant(dense.New[float32](), binary(400), 1))
	two := rounded(mps.AddTruncated(tn.Truncation{Relative: 1e-3}, ones, ones))
	if got := must(two.Entry(make([]int, 400))); math.Abs(float64(got)-2) > 1e-3 || two.MaxRank() != 1 {
		t.Errorf("1 + 1 on 400 single-precision cores is %g at rank %d", got, two.MaxRank())
	}
}

func TestTruncationLimits(t *testing.T) {
	diagonal := func(a, b, c float64) *mps.Train[float64] {
		return must(mps.FromDense(dense.New[float64](), []int{3, 3}, []float64{a, 0, 0, 0, b, 0, 0, 0, c}, tn.Truncation{}))
	}
	for _, scale := range []float64{1e13, 1e-13} {
		if got := rounded(diagonal(3, 2, 1).Scale(scale).Round(tn.Truncation{Relative: 0.3})).MaxRank(); got != 2 {
			t.Errorf("scale %g: rank %d", scale, got)
		}
	}
	x, discarded, err := diagonal(2, 2.5, 1.5).Round(tn.Truncation{Absolute: 2.7})
	if err != nil || x.MaxRank() != 1 || math.Abs(discarded-2.5) > 1e-14 {
		t.Errorf("rank %d, discarded %g, error %v", x.MaxRank(), discarded, err)
	}
	x = random[float64](binary(10), 8, 3)
	for _, limit := range []tn.Truncation{{Relative: 0.3}, {MaxRank: 3}} {
		y, discarded, _ := x.Round(limit)
		got := gap(naive(x), naive(y))
		if math.Abs(got-discarded) > 1e-13 || y.MaxRank() > 3 && got > limit.Relative*x.Norm() {
			t.Errorf("%+v: error %g, reported %g", limit, got, discarded)
		}
	}
}

func TestDistanceKeepsDigits(t *testing.T) {
	x, e := random[float64](binary(30), 6, 1), must(random[float64](binary(30), 2, 2).Normalize())
	y := rounded(mps.AddTruncated(tn.Truncation{}, x, e.Scale(1e-11*x.Norm())))
	if got := must(mps.Distance(x, y)) / x.Norm(); math.Abs(got-1e-11) > 1e-14 {
		t.Errorf("distance %g", got)
	}
}

func TestBadInput(t *testing.T) {
	b := dense.New[float64]()
	x, y := random[float64]([]int{2, 3}, 2, 1), random[float64]([]int{2, 2}, 2, 1)
	second := func(_ any, err error) error { return err }
	for i, err := range []error{
		second(mps.New(b, nil)),
		second(mps.New(b, x.Cores()[:1])),
		second(mps.New(b, x.Cores()[1:])),
		second(mps.New(b, []mps.Core[float64]{{Left: 1, Size: 2, Right: 1}})),
		second(mps.Constant(b, []int{2, 0}, 1)),
		second(mps.Random(b, []int{2, 2}, nil, 0)),
		second(mps.FromDense(b, []int{2, 2}, []float64{1}, tn.Truncation{})),
		second(mps.Add(x, y)),
		second(mps.Add(x, nil)),
		second(mps.Kron[float64]()),
		second(mps.Hadamard(x, must(mps.Kron(x, x)))),
		second(mps.Dot(x, y)),
		second(x.Entry([]int{0, 3})),
		second(x.Orthogonalize(2)),
	} {
		if !errors.Is(err, tn.ErrShape) {
			t.Errorf("case %d: %v", i, err)
		}
	}
	if _, err := mps.Constant(b, []int{2}, math.NaN()); !errors.Is(err, tn.ErrNotFinite) {
		t.Errorf("NaN: %v", err)
	}
	if _, err := must(mps.Constant(b, binary(80), 1)).Dense(); err == nil {
		t.Error("2^80 entries were formed")
	}
	if _, _, err := x.Round(tn.Truncation{Relative: math.NaN()}); err == nil {
		t.Error("a tolerance of NaN was accepted")
	}
}

func TestReverseAndConvert(t *testing.T) {
	x := random[float64]([]int{2, 3, 4}, 2, 1)
	y := must(mps.Convert(dense.New[complex128](), x.Reverse()))
	if got, want := must(y.Entry([]int{3, 1, 0})), must(x.Entry([]int{0, 1, 3})); num.Abs(got-complex(want, 0)) > 1e-15 {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, err := mps.Convert(dense.New[float64](), y.Scale(1i)); err == nil {
		t.Error("imaginary parts were dropped")
	}
}
