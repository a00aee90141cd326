package gorgonia

import (
	"math"
	"sync"
	"unsafe"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/kernel/linalg"
	"github.com/tensorweft/weft/tn"
	"gorgonia.org/tensor"
)

// New returns the gorgonia backend for T. It is also a [tn.LUBackend], a
// [tn.CholeskyBackend] and a [tn.RBackend].
func New[T tn.Scalar]() tn.Backend[T] { return backend[T]{} }

type backend[T tn.Scalar] struct{ linalg.Routines[T] }

// headers are pooled by num.Kind, because making three tensors costs several
// times as much as a small product.
var headers [4]sync.Pool

func (backend[T]) MatMul(opA, opB tn.Op, m, n, k int, alpha T, a, b []T, beta T, c []T) {
	if !num.AllFinite(b[:k*n]) {
		// Gorgonia skips the zeros of a, which would hide such a value.
		dense.New[T]().MatMul(opA, opB, m, n, k, alpha, a, b, beta, c)
		return
	}
	arena := scratch.Get()
	defer arena.Put()
	pool := &headers[num.KindOf[T]()]
	t, ok := pool.Get().(*[3]*tensor.Dense)
	if !ok {
		kind := tensor.Of([]tensor.Dtype{tensor.Float32, tensor.Float64, tensor.Complex64, tensor.Complex128}[num.KindOf[T]()])
		t = new([3]*tensor.Dense)
		for i := range t {
			t[i] = tensor.New(kind, tensor.WithShape(2, 2))
		}
	}
	defer pool.Put(t)

	c = c[:m*n]
	product := c
	if beta != 0 {
		product = scratch.Take[T](arena, m*n)
	}
	point(t[0], m, k, operand(arena, opA, m, k, a))
	point(t[1], k, n, operand(arena, opB, k, n, b))
	point(t[2], m, n, product)
	if err := (tensor.StdEng{}).MatMul(t[0], t[1], t[2]); err != nil {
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
func operand[T tn.Scalar](arena *scratch.Arena, op tn.Op, rows, cols int, x []T) []T {
	if op == tn.NoTrans {
		return x[:rows*cols]
	}
	turned := scratch.Take[T](arena, rows*cols)
	num.Transpose(cols, rows, x, turned)
	if op == tn.ConjTrans {
		num.Conjugate(turned)
	}
	return turned
}

// point makes the matrix t a view of x.
func point[T tn.Scalar](t *tensor.Dense, rows, cols int, x []T) {
	t.Raw = unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), len(x)*int(unsafe.Sizeof(x[0])))
	t.Shape()[0], t.Shape()[1], t.Strides()[0] = rows, cols, cols
}

func (b backend[T]) SVD(m, n int, a, u []T, s []float64, vh []T) error {
	// The shared routine also takes what gorgonia's would get wrong without
	// saying so: input that is not finite, and values that may overflow.
	if num.IsComplex[T]() || !linalg.FitsSVD(m, n, a, u, s, vh) || !(num.Norm(a[:m*n]) < math.MaxFloat64/2) {
		return b.Routines.SVD(m, n, a, u, s, vh)
	}
	arena := scratch.Get()
	defer arena.Put()
	wide := scratch.Take[float64](arena, m*n)
	for i := range wide {
		wide[i] = num.Real(a[i])
	}
	values, left, right, err := tensor.StdEng{}.SVD(tensor.New(tensor.WithShape(m, n), tensor.WithBacking(wide)), true, false)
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
