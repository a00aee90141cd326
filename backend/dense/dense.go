// Package dense is the default backend.
package dense

import (
	"github.com/tensorweft/weft/internal/linalg"
	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/tn"
)

// New returns the dense backend for T.
func New[T tn.Scalar]() tn.Backend[T] { return backend[T]{} }

type backend[T tn.Scalar] struct{ linalg.Routines[T] }

func (backend[T]) MatMul(opA, opB tn.Op, m, n, k int, alpha T, a, b []T, beta T, c []T) {
	if beta == 0 {
		clear(c[:m*n])
	} else {
		num.Scale(beta, c[:m*n])
	}
	if opB != tn.NoTrans {
		t := make([]T, k*n)
		num.Transpose(n, k, b, t)
		if b = t; opB == tn.ConjTrans {
			for i, v := range b {
				b[i] = num.Conj(v)
			}
		}
	}
	for i := range m {
		for p := range k {
			v := a[i*k+p]
			if opA != tn.NoTrans {
				if v = a[p*m+i]; opA == tn.ConjTrans {
					v = num.Conj(v)
				}
			}
			num.Axpy(alpha*v, b[p*n:(p+1)*n], c[i*n:])
		}
	}
}
