package num

import (
	"math"
	"unsafe"

	"github.com/tensorweft/weft/internal/array/simd"
)

// View returns the memory of x as elements of type U. A complex number is two
// real ones, the real part first.
func View[U, T Scalar](x []T) []U {
	n := uintptr(len(x)) * unsafe.Sizeof(T(0)) / unsafe.Sizeof(U(0))
	header := struct {
		data     unsafe.Pointer
		len, cap uintptr
	}{unsafe.Pointer(unsafe.SliceData(x)), n, n}
	return *(*[]U)(unsafe.Pointer(&header))
}

// IsSingle reports whether T is made of float32.
func IsSingle[T Scalar]() bool { return KindOf[T]()&1 == 0 }

// Dot returns xᴴ·y.
func Dot[T Scalar](x, y []T) (sum T) {
	y = y[:len(x)]
	result := unsafe.Pointer(&sum)
	switch KindOf[T]() {
	case Float64:
		*(*float64)(result) = simd.Dot(View[float64](x), View[float64](y))
	case Float32:
		*(*float32)(result) = simd.Dot(View[float32](x), View[float32](y))
	case Complex128:
		*(*complex128)(result) = simd.DotComplex(View[complex128](x), View[complex128](y))
	default:
		*(*complex64)(result) = simd.DotComplex(View[complex64](x), View[complex64](y))
	}
	return sum
}

// Axpy adds alpha·x to y.
func Axpy[T Scalar](alpha T, x, y []T) {
	y = y[:len(x)]
	factor := unsafe.Pointer(&alpha)
	switch KindOf[T]() {
	case Float64:
		simd.Axpy(*(*float64)(factor), View[float64](x), View[float64](y))
	case Float32:
		simd.Axpy(*(*float32)(factor), View[float32](x), View[float32](y))
	case Complex128:
		simd.AxpyComplex(*(*complex128)(factor), View[complex128](x), View[complex128](y))
	default:
		simd.AxpyComplex(*(*complex64)(factor), View[complex64](x), View[complex64](y))
	}
}

// Scale multiplies x by alpha in place.
func Scale[T Scalar](alpha T, x []T) {
	if z := Complex(alpha); IsSingle[T]() {
		scale(float32(real(z)), float32(imag(z)), View[float32](x))
	} else {
		scale(real(z), imag(z), View[float64](x))
	}
}

func scale[F simd.Float](re, im F, x []F) {
	if im == 0 {
		simd.Scale(re, x, x)
	} else {
		simd.MapPairs(1, len(x), [4]F{re, -im, im, re}, x, 0, x, 0)
	}
}

// Conjugate conjugates x in place.
func Conjugate[T Scalar](x []T) {
	switch KindOf[T]() {
	case Complex64:
		negateOdd(View[float32](x))
	case Complex128:
		negateOdd(View[float64](x))
	}
}

func negateOdd[F simd.Float](x []F) {
	for i := 1; i < len(x); i += 2 {
		x[i] = -x[i]
	}
}

// Swap exchanges the contents of x and y.
func Swap[T Scalar](x, y []T) { simd.Swap(View[float32](x), View[float32](y)) }

// MaxPart returns the largest magnitude of a real or imaginary part in x, or
// NaN if x holds one.
func MaxPart[T Scalar](x []T) float64 {
	if IsSingle[T]() {
		return float64(simd.MaxAbs(View[float32](x)))
	}
	return simd.MaxAbs(View[float64](x))
}

// MaxAbs returns the largest modulus in x, or NaN if x holds one.
func MaxAbs[T Scalar](x []T) float64 {
	largest := MaxPart(x)
	if IsComplex[T]() {
		for _, v := range x {
			if z := Complex(v); math.Abs(real(z))+math.Abs(imag(z)) > largest {
				largest = max(largest, Abs(v))
			}
		}
	}
	return largest
}

// Norm returns the Euclidean norm of x, even where its square is out of range.
func Norm[T Scalar](x []T) float64 {
	var sum float64
	if IsSingle[T]() {
		for _, v := range View[float32](x) {
			sum += float64(v) * float64(v)
		}
		return math.Sqrt(sum)
	}
	parts := View[float64](x)
	squares := simd.Dot(parts, parts)
	if squares > 0x1p-900 && squares <= math.MaxFloat64 {
		return math.Sqrt(squares)
	}
	factor := 0x1p600
	if squares > 1 {
		factor = 0x1p-600
	}
	for _, v := range parts {
		sum += (v * factor) * (v * factor)
	}
	return math.Sqrt(sum) / factor
}

// AllFinite reports whether x is free of NaN and infinities.
func AllFinite[T Scalar](x []T) bool { return MaxPart(x) <= math.MaxFloat64 }

// Transpose writes the transpose of the m×n matrix src to dst.
func Transpose[T Scalar](m, n int, src, dst []T) {
	if m == 1 || n == 1 {
		copy(dst[:m*n], src[:m*n])
		return
	}
	simd.Transpose(m, n, src, n, dst, m)
}
