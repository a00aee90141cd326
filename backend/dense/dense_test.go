package dense_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/conformance"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/tn"
)

func TestConformance(t *testing.T) {
	type defined float64
	simd.EachLevel(func(level simd.Level) {
		errs := []error{conformance.TestBackend(dense.New[defined]()), conformance.TestBackend(dense.New[complex64]())}
		if slow.On {
			errs = append(errs, conformance.TestBackend(dense.New[float32]()), conformance.TestBackend(dense.New[complex128]()))
		}
		for _, err := range errs {
			if err != nil {
				t.Errorf("%v kernels: %v", level, err)
			}
		}
	})
}

func TestBadShapesAreErrors(t *testing.T) {
	b, x := dense.New[float64](), make([]float64, 4)
	for _, n := range []int{0, -1, 3, math.MaxInt} {
		for i, err := range []error{
			b.QR(n, 2, x, x, x), b.SVD(2, n, x, x, x, x), b.Eigh(n, x, x, x), b.Solve(2, n, x, x, x),
			b.(tn.LUBackend[float64]).LU(n, x, x, make([]int, 4)), b.(tn.CholeskyBackend[float64]).Cholesky(n, x, x),
		} {
			if !errors.Is(err, tn.ErrShape) {
				t.Errorf("call %d with size %d returns %v", i, n, err)
			}
		}
	}
}

// calls returns each operation on a random matrix of 2n×n or n×n.
func calls[T tn.Scalar](tb testing.TB, n int) []call {
	b, rng := dense.New[T](), rand.New(rand.NewPCG(1, 2))
	a, h, x, y := make([]T, 2*n*n), make([]T, n*n), make([]T, 2*n*n), make([]T, 2*n*n)
	s, pivots := make([]float64, n), make([]int, n)
	for i := range a {
		a[i] = num.FromComplex[T](complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	b.MatMul(tn.ConjTrans, tn.NoTrans, n, n, 2*n, 1, a, a, 0, h)
	check := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	lu, cholesky := b.(tn.LUBackend[T]), b.(tn.CholeskyBackend[T])
	return []call{
		{"MatMul", func() { b.MatMul(tn.NoTrans, tn.NoTrans, 2*n, n, n, 1, a, h, 0, x) }},
		{"MatMulTransA", func() { b.MatMul(tn.Trans, tn.NoTrans, 2*n, n, n, 1, a, h, 0, x) }},
		{"MatMulTransB", func() { b.MatMul(tn.NoTrans, tn.Trans, 2*n, n, n, 1, a, h, 0, x) }},
		{"MatVec", func() { b.MatMul(tn.NoTrans, tn.NoTrans, 2*n, 1, n, 1, a, h, 0, x) }},
		{"QR", func() { check(b.QR(2*n, n, a, x, y)) }},
		{"SVD", func() { check(b.SVD(2*n, n, a, x, s, y)) }},
		{"Eigh", func() { check(b.Eigh(n, h, s, x)) }},
		{"Solve", func() { check(b.Solve(n, 1, h, a, x)) }},
		{"LU", func() { check(lu.LU(n, a, x, pivots)) }},
		{"Cholesky", func() { check(cholesky.Cholesky(n, h, x)) }},
	}
}

type call struct {
	name string
	run  func()
}

func TestWarmCallsAllocateNothing(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector makes pools forget")
	}
	// A collection empties the pools too.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for _, n := range []int{3, 70} {
		for _, c := range slices.Concat(calls[float64](t, n), calls[complex64](t, n)) {
			c.run()
			if count := testing.AllocsPerRun(5, c.run); count != 0 {
				t.Errorf("%s at size %d allocates %v times", c.name, n, count)
			}
		}
	}
}

func BenchmarkFloat64(b *testing.B) {
	for _, n := range []int{2, 4, 8, 16, 32, 64, 128, 512} {
		for _, c := range calls[float64](b, n) {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					c.run()
				}
			})
		}
	}
}

func ExampleNew() {
	b := dense.New[float64]()
	u, s, vh := make([]float64, 4), make([]float64, 2), make([]float64, 4)
	if err := b.SVD(2, 2, []float64{3, 0, 4, 5}, u, s, vh); err != nil {
		fmt.Println(err)
	}
	fmt.Printf("%.4f\n", s)
	// Output: [6.7082 2.2361]
}
