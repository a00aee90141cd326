package kernels

import (
	"fmt"
	"log"
	"math/rand/v2"
	"strings"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// contest is one task as each library does it. LAPACK overwrites its input,
// so its turn includes a copy, as Weft's does. It is spared any transposition.
type contest struct {
	flops                 float64
	weft, openBLAS, gonum func()
}

type operation struct {
	name    string
	prepare func(n int, peer *openBLAS) contest
}

func operations[T tn.Scalar]() []operation {
	name := func(what string) string { return fmt.Sprintf("%s %T", what, T(0)) }
	all := []operation{
		{name("product"), product[T]},
		{name("QR"), func(n int, peer *openBLAS) contest { return qr[T](n, n, peer) }},
		{name("SVD"), func(n int, peer *openBLAS) contest { return svd[T](n, n, peer) }},
		{name("LU"), lu[T]},
		{name("Cholesky"), cholesky[T]},
	}
	if num.KindOf[T]() != num.Float64 {
		return all
	}
	return append(all,
		operation{name("QR 2n×n"), func(n int, peer *openBLAS) contest { return qr[T](2*n, n, peer) }},
		operation{name("SVD 2n×n"), func(n int, peer *openBLAS) contest { return svd[T](2*n, n, peer) }},
		operation{name("Eigh"), eigh[T]})
}

// routine returns the name of a BLAS or LAPACK routine for T.
func routine[T tn.Scalar](name string) string {
	if num.IsComplex[T]() {
		name = strings.NewReplacer("org", "ung", "syev", "heev").Replace(name)
	}
	return []string{"s", "d", "c", "z"}[num.KindOf[T]()] + name
}

func random[T tn.Scalar](n int) []T {
	rng, x := rand.New(rand.NewPCG(1, uint64(n))), make([]T, n)
	for i := range x {
		x[i] = num.FromComplex[T](complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return x
}

func positiveDefinite[T tn.Scalar](n int) []T {
	x, a := random[T](2*n*n), make([]T, n*n)
	dense.New[T]().MatMul(tn.ConjTrans, tn.NoTrans, n, n, 2*n, 1, x, x, 0, a)
	return a
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func product[T tn.Scalar](n int, peer *openBLAS) contest {
	b, x, y, z := dense.New[T](), random[T](n*n), random[T](n*n), make([]T, n*n)
	c := contest{
		flops:    2 * float64(n) * float64(n*n),
		weft:     func() { b.MatMul(tn.NoTrans, tn.NoTrans, n, n, n, 1, x, y, 0, z) },
		openBLAS: peer.bind(routine[T]("gemm"), "N", "N", n, n, n, []T{1}, x, n, y, n, []T{0}, z, n),
	}
	if num.KindOf[T]() == num.Float64 {
		x, y, z := num.View[float64](x), num.View[float64](y), num.View[float64](z)
		c.gonum = func() { gonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, x, n, y, n, 0, z, n) }
	}
	return c
}

// inPlace returns a function that copies a to work and makes the calls.
func inPlace[T tn.Scalar](a, work []T, calls ...func()) func() {
	return func() {
		copy(work, a)
		for _, call := range calls {
			call()
		}
	}
}

// workspace is ample for any of the LAPACK routines on n columns.
func workspace[T tn.Scalar](n int) []T { return make([]T, 8*n*n+256*n) }

func qr[T tn.Scalar](m, n int, peer *openBLAS) contest {
	b, a, q, r, work := dense.New[T](), random[T](m*n), make([]T, m*n), make([]T, n*n), workspace[T](n)
	return contest{
		weft: func() { must(b.QR(m, n, a, q, r)) },
		openBLAS: inPlace(a, q,
			peer.bind(routine[T]("geqrf"), m, n, q, m, r, work, len(work), status{}),
			peer.bind(routine[T]("orgqr"), m, n, n, q, m, r, work, len(work), status{})),
	}
}

func svd[T tn.Scalar](m, n int, peer *openBLAS) contest {
	b, a, copied, work := dense.New[T](), random[T](m*n), make([]T, m*n), workspace[T](n)
	u, s, vh := make([]T, m*n), make([]float64, n), make([]T, n*n)
	args := []any{"S", m, n, copied, m, s, u, m, vh, n, work, len(work)}
	if num.IsComplex[T]() {
		args = append(args, workspace[float64](n))
	}
	return contest{
		weft:     func() { must(b.SVD(m, n, a, u, s, vh)) },
		openBLAS: inPlace(a, copied, peer.bind(routine[T]("gesdd"), append(args, make([]int32, 8*n), status{})...)),
	}
}

func eigh[T tn.Scalar](n int, peer *openBLAS) contest {
	b, a, w, v, work := dense.New[T](), positiveDefinite[T](n), make([]float64, n), make([]T, n*n), workspace[T](n)
	args := []any{"V", "L", n, v, n, w, work, len(work)}
	if num.IsComplex[T]() {
		args = append(args, workspace[float64](n), len(work))
	}
	return contest{
		weft:     func() { must(b.Eigh(n, a, w, v)) },
		openBLAS: inPlace(a, v, peer.bind(routine[T]("syevd"), append(args, make([]int32, 8*n), 8*n, status{})...)),
	}
}

func lu[T tn.Scalar](n int, peer *openBLAS) contest {
	b, a, factors, pivots := dense.New[T]().(tn.LUBackend[T]), random[T](n*n), make([]T, n*n), make([]int, n)
	return contest{
		weft:     func() { must(b.LU(n, a, factors, pivots)) },
		openBLAS: inPlace(a, factors, peer.bind(routine[T]("getrf"), n, n, factors, n, make([]int32, n), status{})),
	}
}

func cholesky[T tn.Scalar](n int, peer *openBLAS) contest {
	b, a, r := dense.New[T]().(tn.CholeskyBackend[T]), positiveDefinite[T](n), make([]T, n*n)
	return contest{
		weft:     func() { must(b.Cholesky(n, a, r)) },
		openBLAS: inPlace(a, r, peer.bind(routine[T]("potrf"), "L", n, r, n, status{})),
	}
}

// status stands for the argument in which LAPACK reports failure.
type status struct{}
