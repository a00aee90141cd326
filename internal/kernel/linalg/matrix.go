package linalg

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
)

// matrix is a working matrix whose rows are padded with zeros to whole vectors.
type matrix[T tn.Scalar] struct {
	data       []T
	rows, cols int
	width      int // cols and the padding
	stride     int
}

func zeros[T tn.Scalar](arena *scratch.Arena, rows, cols int) matrix[T] {
	width := ceilLane(cols)
	stride := width
	if stride%128 == 0 { // such rows would compete for the same cache sets
		stride += 8
	}
	return matrix[T]{scratch.Zeros[T](arena, rows*stride), rows, cols, width, stride}
}

// row returns row i with its padding.
func (x *matrix[T]) row(i int) []T { return x.data[i*x.stride : i*x.stride+x.width] }

// from returns the data from element (i, j) on.
func (x *matrix[T]) from(i, j int) []T { return x.data[i*x.stride+j:] }

// load sets x to scale·a, or to scale·aᵀ if transposed is set.
func (x *matrix[T]) load(a []T, transposed bool, scale float64) {
	if transposed {
		simd.Transpose(x.cols, x.rows, a, x.rows, x.data, x.stride)
	} else {
		for i := range x.rows {
			copy(x.row(i), a[i*x.cols:(i+1)*x.cols])
		}
	}
	if scale != 1 {
		num.Scale(num.FromFloat[T](scale), x.data)
	}
}

// store sets a to x, or to xᵀ if transposed is set.
func (x *matrix[T]) store(a []T, transposed bool) {
	if transposed {
		simd.Transpose(x.rows, x.cols, x.data, x.stride, a, x.rows)
		return
	}
	for i := range x.rows {
		copy(a[i*x.cols:(i+1)*x.cols], x.row(i))
	}
}

func floorLane(i int) int { return i &^ (simd.Lanes - 1) }
func ceilLane(i int) int  { return floorLane(i + simd.Lanes - 1) }

// The factorisations make several thin products for every column. When those
// are small and real they go straight to the kernel.
const directElements = 4096

// combine sets y to beta·y + alpha·Σ x[i·step]·(row i of a), over count rows.
// With conjugate set it takes the conjugate of x.
func combine[T tn.Scalar](count int, alpha T, x []T, step int, conjugate bool, a []T, lda int, beta T, y []T) {
	if num.KindOf[T]() == num.Float64 && count > 0 && count*len(y) <= directElements {
		simd.Small(1, len(y), count, num.Real(alpha), num.View[float64](x), 0, step,
			num.View[float64](a), lda, num.Real(beta), num.View[float64](y), 0)
		return
	}
	if num.KindOf[T]() == num.Float32 && count > 0 && count*len(y) <= directElements {
		_ = a[(count-1)*lda+len(y)-1]
		simd.Product(1, len(y), count, float32(num.Real(alpha)), num.View[float32](x), 0, step,
			num.View[float32](a), lda, simd.StripWidth[float32](), float32(num.Real(beta)), num.View[float32](y), 0)
		return
	}
	if count <= 5 && beta == 1 {
		for i := range count {
			num.Axpy(alpha*conjugateIf(conjugate, x[i*step]), a[i*lda:i*lda+len(y)], y)
		}
		return
	}
	gemm.Mul(columnOp(conjugate), tn.NoTrans, 1, len(y), count, alpha, x, step, a, lda, beta, y, len(y))
}

// addOuter adds alpha·x[i]·y to row i of a, for count rows. With
// conjugate set it takes the conjugate of x.
func addOuter[T tn.Scalar](count int, alpha T, x []T, conjugate bool, y, a []T, lda int) {
	if num.KindOf[T]() == num.Float64 && count > 0 {
		simd.Small(count, len(y), 1, num.Real(alpha), num.View[float64](x), 1, 0,
			num.View[float64](y), 0, 1, num.View[float64](a), lda)
		return
	}
	if num.IsComplex[T]() && count <= 12 {
		for i, factor := range x[:count] {
			num.Axpy(alpha*conjugateIf(conjugate, factor), y, a[i*lda:])
		}
		return
	}
	gemm.Mul(columnOp(conjugate), tn.NoTrans, count, len(y), 1, alpha, x, count, y, len(y), 1, a, lda)
}

// subtractOuter takes x[i]·y from row i of a. A complex128 y goes into spare,
// followed by i·y, which makes all the rows one real product.
func subtractOuter[T tn.Scalar](x, y, a []T, lda int, spare []T) {
	if num.KindOf[T]() != num.Complex128 {
		addOuter(len(x), -1, x, false, y, a, lda)
		return
	}
	doubled, width := num.View[float64](spare), 2*len(y)
	copy(spare, y)
	simd.MapPairs(1, width, [4]float64{0, -1, 1, 0}, num.View[float64](y), 0, doubled[width:], 0)
	simd.Small(len(x), width, 2, -1, num.View[float64](x), 2, 1, doubled, width, 1, num.View[float64](a), 2*lda)
}

func conjugateIf[T tn.Scalar](conjugate bool, x T) T {
	if conjugate {
		return num.Conj(x)
	}
	return x
}

func columnOp(conjugate bool) tn.Op {
	if conjugate {
		return tn.ConjTrans
	}
	return tn.Trans
}
