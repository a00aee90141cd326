package gorgonia

import (
	"math"

	"github.com/tensorweft/weft/internal/linalg"
	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/internal/scratch"
	"github.com/tensorweft/weft/tn"
	"gorgonia.org/tensor"
)

// New returns the gorgonia backend for T. It is also a [tn.LUBackend], a
// [tn.CholeskyBackend] and a [tn.RBackend].
func New[T tn.Scalar]() tn.Backend[T] { return backend[T]{} }

type backend[T tn.Scalar] struct{ linalg.Routines[T] }

func (backend[T]) MatMul(opA, opB tn.Op, m, n, k int, alpha T, a, b []T, beta T, c []T) {
	arena := scratch.Get()
	defer arena.Put()
	c = c[:m*n]
	product := c
	if beta != 0 {
		product = scratch.Take[T](arena, m*n)
	}
	err := tensor.StdEng{}.MatMul(operand(arena, opA, m, k, a), operand(arena, opB, k, n, b), wrap(m, n, product))
	if err != nil {
		panic(err) // only for mixed element types or inaccessible memory
	}
	if beta != 0 {
		num.Scale(beta, c)
		num.Axpy(alpha, product, c)
	} else if alpha != 1 {
		num.Scale(alpha, c)
	}
}

// operand returns op(x), which is rows×cols.
func operand[T tn.Scalar](arena *scratch.Arena, op tn.Op, rows, cols int, x []T) *tensor.Dense {
	if op == tn.NoTrans {
		return wrap(rows, cols, x)
	}
	turned := scratch.Take[T](arena, rows*cols)
	num.Transpose(cols, rows, x, turned)
	if op == tn.ConjTrans {
		num.Conjugate(turned)
	}
	return wrap(rows, cols, turned)
}

// wrap returns a tensor on the memory of x. Gorgonia knows only the built-in
// types, not those defined from them.
func wrap[T tn.Scalar](rows, cols int, x []T) *tensor.Dense {
	var backing any
	switch x = x[:rows*cols]; num.KindOf[T]() {
	case num.Float32:
		backing = num.View[float32](x)
	case num.Float64:
		backing = num.View[float64](x)
	case num.Complex64:
		backing = num.View[complex64](x)
	case num.Complex128:
		backing = num.View[complex128](x)
	}
	return tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(backing))
}

func (b backend[T]) SVD(m, n int, a, u []T, s []float64, vh []T) error {
	// The shared routine also takes what gorgonia's would get wrong without
	// saying so: input that is not finite, and values that may overflow.
	if num.IsComplex[T]() || !(num.Norm(a[:m*n]) < math.MaxFloat64/2) {
		return b.Routines.SVD(m, n, a, u, s, vh)
	}
	arena := scratch.Get()
	defer arena.Put()
	wide := scratch.Take[float64](arena, m*n)
	for i := range wide {
		wide[i] = num.Real(a[i])
	}
	values, left, right, err := tensor.StdEng{}.SVD(wrap(m, n, wide), true, false)
	if err != nil {
		return b.Routines.SVD(m, n, a, u, s, vh)
	}
	k := min(m, n)
	copy(s[:k], elements(values))
	for i, x := range elements(left) {
		u[i] = num.FromFloat[T](x)
	}
	num.Transpose(n, k, elements(right), wide) // gorgonia returns V
	for i, x := range wide[:k*n] {
		vh[i] = num.FromFloat[T](x)
	}
	return nil
}

func elements(t tensor.Tensor) []float64 { return t.(*tensor.Dense).Float64s() }
