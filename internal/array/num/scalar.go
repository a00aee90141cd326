// Package num holds the element-wise arithmetic that Go's generics lack.
package num

import (
	"math"
	"math/cmplx"
	"unsafe"

	"golang.org/x/exp/constraints"
)

// Scalar is the same type set as tn.Scalar.
type Scalar interface {
	constraints.Float | constraints.Complex
}

// Kind names the type underlying a Scalar.
type Kind uint8

// The four kinds of Scalar.
const (
	Float32 Kind = iota
	Float64
	Complex64
	Complex128
)

// KindOf returns the kind of T. It folds to a constant where alignment tells
// float64 from complex64, which is on every 64-bit platform.
func KindOf[T Scalar]() Kind {
	var x T
	switch {
	case unsafe.Sizeof(x) == 4:
		return Float32
	case unsafe.Sizeof(x) == 16:
		return Complex128
	case unsafe.Alignof(x) == 8:
		return Float64
	case unsafe.Alignof(float64(0)) == 8:
		return Complex64
	}
	x = 1
	if *(*float64)(unsafe.Pointer(&x)) == 1 {
		return Float64
	}
	return Complex64
}

// IsComplex reports whether T is a complex type.
func IsComplex[T Scalar]() bool { return KindOf[T]() >= Complex64 }

// Epsilon returns the distance from 1 to the next number of T's precision.
func Epsilon[T Scalar]() float64 {
	if k := KindOf[T](); k == Float32 || k == Complex64 {
		return 0x1p-23
	}
	return 0x1p-52
}

// Complex widens x.
func Complex[T Scalar](x T) complex128 {
	p := unsafe.Pointer(&x)
	switch KindOf[T]() {
	case Float32:
		return complex(float64(*(*float32)(p)), 0)
	case Float64:
		return complex(*(*float64)(p), 0)
	case Complex64:
		return complex128(*(*complex64)(p))
	}
	return *(*complex128)(p)
}

// FromComplex narrows z. A real T drops the imaginary part.
func FromComplex[T Scalar](z complex128) (x T) {
	p := unsafe.Pointer(&x)
	switch KindOf[T]() {
	case Float32:
		*(*float32)(p) = float32(real(z))
	case Float64:
		*(*float64)(p) = real(z)
	case Complex64:
		*(*complex64)(p) = complex64(z)
	default:
		*(*complex128)(p) = z
	}
	return x
}

// FromFloat converts x.
func FromFloat[T Scalar](x float64) T { return FromComplex[T](complex(x, 0)) }

// Real returns the real part of x.
func Real[T Scalar](x T) float64 { return real(Complex(x)) }

// Conj returns the complex conjugate of x.
func Conj[T Scalar](x T) T {
	if !IsComplex[T]() {
		return x
	}
	return FromComplex[T](cmplx.Conj(Complex(x)))
}

// Abs returns the modulus of x.
func Abs[T Scalar](x T) float64 {
	if !IsComplex[T]() {
		return math.Abs(Real(x))
	}
	return cmplx.Abs(Complex(x))
}
