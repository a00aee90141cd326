package kernels

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/openblas"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// operation is one task of size n, as the dense backend and OpenBLAS do it.
type operation struct {
	name    string
	prepare func(n int) (weft, openBLAS func())
}

func operations[T tn.Scalar]() (all []operation) {
	peer, err := openblas.New[T]()
	must(err)
	add := func(name string, task func(n int, b tn.Backend[T]) func()) {
		all = append(all, operation{fmt.Sprintf("%s %T", name, T(0)), func(n int) (func(), func()) {
			return task(n, dense.New[T]()), task(n, peer)
		}})
	}
	add("product", product)
	add("QR", func(n int, b tn.Backend[T]) func() { return qr(n, n, b) })
	add("SVD", func(n int, b tn.Backend[T]) func() { return svd(n, n, b) })
	add("LU", lu)
	add("Cholesky", cholesky)
	if num.KindOf[T]() == num.Float64 {
		add("QR 2n×n", func(n int, b tn.Backend[T]) func() { return qr(2*n, n, b) })
		add("SVD 2n×n", func(n int, b tn.Backend[T]) func() { return svd(2*n, n, b) })
		add("Eigh", eigh)
	}
	return all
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

func product[T tn.Scalar](n int, b tn.Backend[T]) func() {
	x, y, z := random[T](n*n), random[T](n*n), make([]T, n*n)
	return func() { b.MatMul(tn.NoTrans, tn.NoTrans, n, n, n, 1, x, y, 0, z) }
}

func qr[T tn.Scalar](m, n int, b tn.Backend[T]) func() {
	a, q, r := random[T](m*n), make([]T, m*n), make([]T, n*n)
	return func() { must(b.QR(m, n, a, q, r)) }
}

func svd[T tn.Scalar](m, n int, b tn.Backend[T]) func() {
	a, u, s, vh := random[T](m*n), make([]T, m*n), make([]float64, n), make([]T, n*n)
	return func() { must(b.SVD(m, n, a, u, s, vh)) }
}

func eigh[T tn.Scalar](n int, b tn.Backend[T]) func() {
	a, w, v := positiveDefinite[T](n), make([]float64, n), make([]T, n*n)
	return func() { must(b.Eigh(n, a, w, v)) }
}

func lu[T tn.Scalar](n int, b tn.Backend[T]) func() {
	a, factors, pivots := random[T](n*n), make([]T, n*n), make([]int, n)
	return func() { must(b.(tn.LUBackend[T]).LU(n, a, factors, pivots)) }
}

func cholesky[T tn.Scalar](n int, b tn.Backend[T]) func() {
	a, r := positiveDefinite[T](n), make([]T, n*n)
	return func() { must(b.(tn.CholeskyBackend[T]).Cholesky(n, a, r)) }
}
