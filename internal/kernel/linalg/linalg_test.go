package linalg

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
	"gonum.org/v1/gonum/mat"
)

var rounds = flag.Int("rounds", 1, "how many times to repeat the random tests")

// families are matrices that are hard for one part or another: clusters and
// grading for deflation, zeros for the iterations and the reflectors.
var families = []struct {
	name  string
	entry func(i, j, n int, noise complex128) complex128
}{
	{"random", func(_, _, _ int, z complex128) complex128 { return z }},
	{"ones", func(_, _, _ int, _ complex128) complex128 { return 1 }},
	{"Hilbert", func(i, j, _ int, _ complex128) complex128 { return complex(1/float64(i+j+1), 0) }},
	{"rank three", func(i, j, _ int, _ complex128) complex128 { return complex(float64((i-j)*(i-j)), 0) }},
	{"graded down", func(i, j, _ int, z complex128) complex128 { return z * complex(math.Pow(0.5, float64(i+j)), 0) }},
	{"graded up", func(_, j, n int, z complex128) complex128 { return z * complex(math.Pow(0.1, float64(n-j)), 0) }},
	{"sparse", func(_, _, _ int, z complex128) complex128 { return complex(math.Trunc(real(z)/2.2), 0) }},
	{"wild", func(_, _, _ int, z complex128) complex128 { return z * complex(math.Exp(-60*math.Abs(imag(z))), 0) }},
	{"nearly the identity", func(i, j, _ int, z complex128) complex128 { return onBand(i-j, 1, 0) + z*1e-15 }},
	{"clustered", func(i, j, _ int, z complex128) complex128 { return onBand(i-j, complex(float64(i%3), 0), 0) + z*1e-11 }},
	{"Laplacian", func(i, j, _ int, _ complex128) complex128 { return onBand(i-j, 2, -1) }},
	{"shift", func(i, j, _ int, _ complex128) complex128 { return onBand(i-j, 0, 1) }},
	{"glued Wilkinson", func(i, j, _ int, _ complex128) complex128 {
		if max(i, j)%21 == 0 {
			return onBand(i-j, 10, 1e-9)
		}
		return onBand(i-j, complex(math.Abs(float64(i%21-10)), 0), 1)
	}},
	{"wild bidiagonal", func(i, j, _ int, z complex128) complex128 {
		z *= complex(math.Exp(-15*math.Abs(imag(z))), 0)
		return onBand(i-j, z, z)
	}},
}

func onBand(offset int, diagonal, below complex128) complex128 {
	switch offset {
	case 0:
		return diagonal
	case 1:
		return below
	}
	return 0
}

// trial checks the factors of one matrix.
type trial[T tn.Scalar] struct {
	*testing.T
	Routines[T]
	name string
}

func (t trial[T]) succeeds(err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", t.name, err)
	}
}

// equals checks that op(x)·y, which is m×n, is want to working precision relative to size.
func (t trial[T]) equals(what string, op tn.Op, m, n, k int, x, y, want []T, size float64) {
	t.Helper()
	difference, ldx := slices.Clone(want), k
	if op != tn.NoTrans {
		ldx = m
	}
	gemm.Mul(op, tn.NoTrans, m, n, k, 1, x, ldx, y, n, -1, difference, n)
	floor := 1e-305 // below it the data are subnormal
	if num.IsSingle[T]() {
		floor = 1e-35
	}
	if got := num.MaxAbs(difference) / num.Epsilon[T](); !(got <= float64(24+max(m, n, k))*max(size, floor)) {
		t.Errorf("%s: %s is off by %.3g rounding errors", t.name, what, got/size)
	}
}

func (t trial[T]) orthonormal(what string, m, n int, q []T) {
	t.Helper()
	identity := make([]T, n*n)
	for i := range n {
		identity[i*n+i] = 1
	}
	t.equals("the orthogonality of "+what, tn.ConjTrans, n, n, m, q, q, identity, 1)
}

func adjoint[T tn.Scalar](m, n int, a []T) []T {
	b := make([]T, m*n)
	num.Transpose(m, n, a, b)
	num.Conjugate(b)
	return b
}

func timesDiagonal[T tn.Scalar](x []T, d []float64) []T {
	x = slices.Clone(x)
	for i := range x {
		x[i] *= num.FromFloat[T](d[i%len(d)])
	}
	return x
}

func (t trial[T]) rectangular(m, n int, a []T) {
	k, size := min(m, n), num.Norm(a)
	left, right, alone, s := make([]T, m*k), make([]T, k*n), make([]T, k*n), make([]float64, k)
	t.succeeds(t.QR(m, n, a, left, right))
	t.orthonormal("q", m, k, left)
	t.equals("q·r", tn.NoTrans, m, n, k, left, right, a, size)
	t.succeeds(t.R(m, n, a, alone))
	if !slices.Equal(alone, right) {
		t.Errorf("%s: R differs from the r of QR", t.name)
	}

	t.succeeds(t.SVD(m, n, a, left, s, right))
	t.orthonormal("u", m, k, left)
	t.orthonormal("vh", n, k, adjoint(k, n, right))
	t.equals("u·s·vh", tn.NoTrans, m, n, k, timesDiagonal(left, s), right, a, s[0])
	if slices.Reverse(s); !slices.IsSorted(s) || s[0] < 0 {
		t.Errorf("%s: the singular values are out of order: %v", t.name, s)
	}
}

func (t trial[T]) square(n, nrhs int, a []T) {
	h, v, w := adjoint(n, n, a), make([]T, n*n), make([]float64, n)
	num.Axpy(1, a, h)
	t.succeeds(t.Eigh(n, h, w, v))
	t.orthonormal("v", n, n, v)
	size := num.MaxAbs(w)
	t.equals("h·v", tn.NoTrans, n, n, n, h, v, timesDiagonal(v, w), size)
	if !slices.IsSorted(w) {
		t.Errorf("%s: the eigenvalues are out of order: %v", t.name, w)
	}

	b, x := h[:n*nrhs], make([]T, n*nrhs)
	if err := t.Solve(n, nrhs, a, b, x); !errors.Is(err, tn.ErrSingular) || t.name[:6] == "random" {
		t.succeeds(err)
		t.equals("a·x", tn.NoTrans, n, nrhs, n, a, x, b, num.Norm(a)*num.MaxAbs(x))
	}

	if size == 0 {
		return
	}
	for i := range n {
		h[i*n+i] += num.FromFloat[T](1.01 * size)
	}
	t.succeeds(t.Cholesky(n, h, v))
	t.equals("rᴴ·r", tn.ConjTrans, n, n, n, v, v, h, size)
	t.SolveCholesky(n, nrhs, v, a, x)
	t.equals("h·x", tn.NoTrans, n, nrhs, n, h, x, a[:n*nrhs], size*num.MaxAbs(x))
}

func checkFamilies[T tn.Scalar](t *testing.T, rng *rand.Rand, sizes ...int) {
	scales := []float64{1, 1e-290, 1e300}
	if num.IsSingle[T]() {
		scales = []float64{1, 1e-11, 1e23}
	}
	for _, family := range families {
		for _, limit := range sizes {
			n, scale := limit/2+1+rng.IntN(limit/2), scales[rng.IntN(len(scales))]
			for _, m := range []int{n, 1 + rng.IntN(3*n)} {
				a := make([]T, m*n)
				for i := range a {
					a[i] = num.FromComplex[T](family.entry(i/n, i%n, n, complex(rng.NormFloat64(), rng.NormFloat64())))
				}
				if largest := num.MaxAbs(a); largest > 1e-9 {
					num.Scale(num.FromFloat[T](1/largest), a)
					num.Scale(num.FromFloat[T](scale), a)
				} else {
					clear(a)
				}
				check := trial[T]{T: t, name: fmt.Sprintf("%s %d×%d %T times %g on %v", family.name, m, n, a[0], scale, simd.Active())}
				if check.rectangular(m, n, a); m == n {
					check.square(n, 1+rng.IntN(2)*rng.IntN(n), a)
				}
			}
		}
	}
}

func TestFactorsAreBackwardStable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range *rounds {
		simd.EachLevel(func(simd.Level) {
			checkFamilies[float64](t, rng, 2, 4, 8, 16, 32, 64)
			checkFamilies[complex128](t, rng, 2, 6, 40)
		})
		checkFamilies[float32](t, rng, 6, 40)
		checkFamilies[complex64](t, rng, 6, 40)
		if !testing.Short() {
			checkFamilies[float64](t, rng, 150, 300)
			checkFamilies[float32](t, rng, 200)
			checkFamilies[complex128](t, rng, 120)
			checkFamilies[complex64](t, rng, 120)
		}
	}
}

func TestSingularValuesAgreeWithGonum(t *testing.T) {
	const m, n = 90, 70
	rng := rand.New(rand.NewPCG(2, 2))
	a, s := make([]float64, m*n), make([]float64, n)
	for i := range a {
		a[i] = rng.NormFloat64() * math.Pow(0.7, float64(i%n))
	}
	var want mat.SVD
	want.Factorize(mat.NewDense(m, n, a), mat.SVDNone)
	if err := (Routines[float64]{}).SVD(m, n, a, make([]float64, m*n), s, make([]float64, n*n)); err != nil {
		t.Fatal(err)
	}
	for i, w := range want.Values(nil) {
		if math.Abs(s[i]-w) > 1e-14*s[0] {
			t.Errorf("singular value %d is %g, want %g", i, s[i], w)
		}
	}
}

func TestEndsOfTheRange(t *testing.T) {
	var f Routines[float64]
	u, s, vh := make([]float64, 4), make([]float64, 2), make([]float64, 4)
	for _, unit := range []float64{math.SmallestNonzeroFloat64, 0x1p1021} {
		err := f.SVD(2, 2, []float64{3 * unit, 0, 4 * unit, 0}, u, s, vh)
		if err != nil || math.Abs(s[0]/unit-5) > 1e-14 || s[1] != 0 {
			t.Errorf("at %g the singular values are %v, error %v", unit, s, err)
		}
	}
	huge := slices.Repeat([]float64{math.MaxFloat64}, 4)
	for _, err := range []error{f.SVD(2, 2, huge, u, s, vh), f.QR(2, 2, huge, u, vh), f.Eigh(2, huge, s, u)} {
		if !errors.Is(err, tn.ErrNotFinite) {
			t.Errorf("a factor beyond the range gives the error %v", err)
		}
	}
	if err := f.Solve(1, 1, []float64{1e-300}, []float64{1e300}, s); !errors.Is(err, tn.ErrSingular) {
		t.Errorf("a solution beyond the range gives the error %v", err)
	}
}

func TestQRKeepsColumnsOfAnySize(t *testing.T) {
	q, r := make([]float64, 6), make([]float64, 4)
	err := Routines[float64]{}.QR(3, 2, []float64{1e280, 0, 0, 3e-280, 0, 4e-280}, q, r)
	if err != nil || math.Abs(math.Abs(r[3])/5e-280-1) > 1e-15 {
		t.Errorf("r is %v, error %v", r, err)
	}
}
