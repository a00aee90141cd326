package dense

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/internal/kernel/linalg"
	"github.com/tensorweft/weft/tn"
)

// New returns the dense backend for T. It is also a [tn.LUBackend], a
// [tn.CholeskyBackend] and a [tn.RBackend].
func New[T tn.Scalar]() tn.Backend[T] { return backend[T]{} }

type backend[T tn.Scalar] struct{ linalg.Routines[T] }

func (backend[T]) MatMul(opA, opB tn.Op, m, n, k int, alpha T, a, b []T, beta T, c []T) {
	lda, ldb, rowStep, colStep := k, n, k, 1
	if opA != tn.NoTrans {
		lda, rowStep, colStep = m, 1, m
	}
	if num.KindOf[T]() == num.Float64 && opB == tn.NoTrans && isTiny(m, n, k) {
		simd.Small(m, n, k, num.Real(alpha), num.View[float64](a), rowStep, colStep,
			num.View[float64](b), n, num.Real(beta), num.View[float64](c), n)
		return
	}
	if opB != tn.NoTrans {
		ldb = k
	}
	gemm.Mul(opA, opB, m, n, k, alpha, a[:m*k], lda, b[:k*n], ldb, beta, c[:m*n], n)
}

// isTiny reports whether choosing a method would take longer than it could save.
func isTiny(m, n, k int) bool {
	return (m-1)|(n-1)|(k-1) >= 0 && m|n|k < 64 && (n > 1 || m*k < 128)
}
