package gemm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/tn"
)

// stored returns a random matrix x such that op(x) is rows×cols, with NaN
// between its rows, and a function that reads op(x).
func stored[T tn.Scalar](rng *rand.Rand, op tn.Op, rows, cols int) (x []T, ld int, at func(i, j int) complex128) {
	if op != tn.NoTrans {
		rows, cols = cols, rows
	}
	ld = cols + rng.IntN(2)*rng.IntN(5)
	x = make([]T, (rows-1)*ld+cols)
	for i := range x {
		x[i] = num.FromComplex[T](complex(rng.Float64()-0.5, rng.Float64()-0.5))
		if i%ld >= cols {
			x[i] = num.FromFloat[T](math.NaN())
		}
	}
	rowStep, colStep := steps(op, ld)
	return x, ld, func(i, j int) complex128 {
		z := num.Complex(x[i*rowStep+j*colStep])
		if op == tn.ConjTrans {
			return cmplx.Conj(z)
		}
		return z
	}
}

func checkProduct[T tn.Scalar](t *testing.T, rng *rand.Rand, m, n, k int) {
	t.Helper()
	opA, opB := tn.Op(rng.IntN(3)), tn.Op(rng.IntN(3))
	factors := []complex128{1, 0, -1, 0.5 - 2i}
	alpha, beta := num.FromComplex[T](factors[rng.IntN(4)]), num.FromComplex[T](factors[rng.IntN(4)])
	a, lda, atA := stored[T](rng, opA, m, k)
	b, ldb, atB := stored[T](rng, opB, k, n)
	before, ldc, atC := stored[T](rng, tn.NoTrans, m, n)
	c := slices.Clone(before)
	for i := range c {
		if i%ldc >= n {
			c[i] = 7
		} else if beta == 0 {
			c[i] = num.FromFloat[T](math.NaN())
		}
	}
	Mul(opA, opB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
	for at := 0; at < len(c); at += 1 + rng.IntN(1+len(c)/500) {
		i, j, want := at/ldc, at%ldc, complex128(7)
		if j < n {
			want = num.Complex(beta) * atC(i, j)
			for p := range k {
				want += num.Complex(alpha) * atA(i, p) * atB(p, j)
			}
		}
		if !(cmplx.Abs(num.Complex(c[at])-want) <= 4*float64(k+2)*num.Epsilon[T]()) {
			t.Errorf("%v %T %d×%d×%d, ops %d %d, alpha %v, beta %v: c[%d,%d] = %v, want %v",
				simd.Active(), alpha, m, n, k, opA, opB, alpha, beta, i, j, c[at], want)
			return
		}
	}
}

func checkProducts[T tn.Scalar](t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		checkProduct[T](t, rng, 1+rng.IntN(1+rng.IntN(15)), 1+rng.IntN(1+rng.IntN(70)), 1+rng.IntN(9))
	}
	repeats := 3
	if testing.Short() {
		repeats = 1
	}
	for _, s := range [][3]int{{1, 300, 70}, {300, 1, 70}, {1, 1, 5000}, {5, 130, 67}, {67, 70, 300}, {13, 290, 257}, {30, 90, 120}, {500, 9, 300}, {170, 171, 172}} {
		for range repeats {
			checkProduct[T](t, rng, s[0], s[1], s[2])
		}
	}
}

func TestMulAgreesWithTheDefinition(t *testing.T) {
	simd.EachLevel(func(simd.Level) {
		checkProducts[float32](t)
		checkProducts[float64](t)
		checkProducts[complex64](t)
		checkProducts[complex128](t)
	})
}

func TestSharedProductsFromManyGoroutines(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	var group sync.WaitGroup
	for seed := range uint64(3) {
		group.Go(func() {
			rng := rand.New(rand.NewPCG(seed, 0))
			for range 3 {
				checkProduct[complex64](t, rng, 110, 100, 100)
			}
		})
	}
	group.Wait()
}

func TestMulIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const m, n, k = 211, 197, 300
	rng := rand.New(rand.NewPCG(3, 4))
	a, lda, _ := stored[float64](rng, tn.Trans, m, k)
	b, ldb, _ := stored[float64](rng, tn.NoTrans, k, n)
	var first []float64
	for _, cores := range []int{1, 2, 5} {
		runtime.GOMAXPROCS(cores)
		c := make([]float64, m*n)
		Mul(tn.Trans, tn.NoTrans, m, n, k, 0.3, a, lda, b, ldb, 0, c, n)
		if first == nil {
			first = c
		} else if !slices.Equal(c, first) {
			t.Errorf("the product on %d cores differs from that on one", cores)
		}
	}
}
