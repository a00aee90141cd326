package dense

import (
	"github.com/tensorweft/weft/internal/gemm"
	"github.com/tensorweft/weft/internal/linalg"
	"github.com/tensorweft/weft/tn"
)

// New returns the dense backend for T. It is also a [tn.LUBackend], a
// [tn.CholeskyBackend] and a [tn.RBackend].
func New[T tn.Scalar]() tn.Backend[T] { return backend[T]{} }

type backend[T tn.Scalar] struct{ linalg.Routines[T] }

func (backend[T]) MatMul(opA, opB tn.Op, m, n, k int, alpha T, a, b []T, beta T, c []T) {
	lda, ldb := k, n
	if opA != tn.NoTrans {
		lda = m
	}
	if opB != tn.NoTrans {
		ldb = k
	}
	gemm.Mul(opA, opB, m, n, k, alpha, a[:m*k], lda, b[:k*n], ldb, beta, c[:m*n], n)
}
