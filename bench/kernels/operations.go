package main

import (
	"log"
	"math/rand/v2"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/num"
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

var operations = []struct {
	name    string
	prepare func(n int, peer *openBLAS) contest
}{
	{"product float64", product[float64]},
	{"product float32", product[float32]},
	{"product complex128", product[complex128]},
	{"product complex64", product[complex64]},
	{"QR n×n", func(n int, peer *openBLAS) contest { return qr(n, n, peer) }},
	{"QR 2n×n", func(n int, peer *openBLAS) contest { return qr(2*n, n, peer) }},
	{"SVD n×n", func(n int, peer *openBLAS) contest { return svd(n, n, peer) }},
	{"SVD 2n×n", func(n int, peer *openBLAS) contest { return svd(2*n, n, peer) }},
	{"Eigh", eigh},
	{"LU", lu},
	{"Cholesky", cholesky},
}

func random[T tn.Scalar](n int) []T {
	rng, x := rand.New(rand.NewPCG(1, uint64(n))), make([]T, n)
	for i := range x {
		x[i] = num.FromComplex[T](complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return x
}

func positiveDefinite(n int) []float64 {
	x, a := random[float64](2*n*n), make([]float64, n*n)
	dense.New[float64]().MatMul(tn.Trans, tn.NoTrans, n, n, 2*n, 1, x, x, 0, a)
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
		openBLAS: peer.bind([]string{"sgemm", "dgemm", "cgemm", "zgemm"}[num.KindOf[T]()], "N", "N", n, n, n, []T{1}, x, n, y, n, []T{0}, z, n),
	}
	if num.IsComplex[T]() {
		c.flops *= 4
	}
	if num.KindOf[T]() == num.Float64 {
		x, y, z := num.View[float64](x), num.View[float64](y), num.View[float64](z)
		c.gonum = func() { gonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, x, n, y, n, 0, z, n) }
	}
	return c
}

// inPlace returns a function that copies a to work and makes the calls, or nil
// without OpenBLAS.
func inPlace(a, work []float64, calls ...func()) func() {
	if calls[0] == nil {
		return nil
	}
	return func() {
		copy(work, a)
		for _, call := range calls {
			call()
		}
	}
}

// workspace is ample for any of the LAPACK routines on n columns.
func workspace(n int) []float64 { return make([]float64, 8*n*n+256*n) }

func qr(m, n int, peer *openBLAS) contest {
	b, a, q, r, work := dense.New[float64](), random[float64](m*n), make([]float64, m*n), make([]float64, n*n), workspace(n)
	return contest{
		weft: func() { must(b.QR(m, n, a, q, r)) },
		openBLAS: inPlace(a, q,
			peer.bind("dgeqrf", m, n, q, m, r, work, len(work), status{}),
			peer.bind("dorgqr", m, n, n, q, m, r, work, len(work), status{})),
	}
}

func svd(m, n int, peer *openBLAS) contest {
	b, a, copied, work := dense.New[float64](), random[float64](m*n), make([]float64, m*n), workspace(n)
	u, s, vh := make([]float64, m*n), make([]float64, n), make([]float64, n*n)
	return contest{
		weft:     func() { must(b.SVD(m, n, a, u, s, vh)) },
		openBLAS: inPlace(a, copied, peer.bind("dgesdd", "S", m, n, copied, m, s, u, m, vh, n, work, len(work), make([]int32, 8*n), status{})),
	}
}

func eigh(n int, peer *openBLAS) contest {
	b, a, w, v, work := dense.New[float64](), positiveDefinite(n), make([]float64, n), make([]float64, n*n), workspace(n)
	return contest{
		weft:     func() { must(b.Eigh(n, a, w, v)) },
		openBLAS: inPlace(a, v, peer.bind("dsyevd", "V", "L", n, v, n, w, work, len(work), make([]int32, 8*n), 8*n, status{})),
	}
}

func lu(n int, peer *openBLAS) contest {
	b, a, factors, pivots := dense.New[float64]().(tn.LUBackend[float64]), random[float64](n*n), make([]float64, n*n), make([]int, n)
	return contest{
		weft:     func() { must(b.LU(n, a, factors, pivots)) },
		openBLAS: inPlace(a, factors, peer.bind("dgetrf", n, n, factors, n, make([]int32, n), status{})),
	}
}

func cholesky(n int, peer *openBLAS) contest {
	b, a, r := dense.New[float64]().(tn.CholeskyBackend[float64]), positiveDefinite(n), make([]float64, n*n)
	return contest{
		weft:     func() { must(b.Cholesky(n, a, r)) },
		openBLAS: inPlace(a, r, peer.bind("dpotrf", "L", n, r, n, status{})),
	}
}

// status stands for the argument in which LAPACK reports failure.
type status struct{}
