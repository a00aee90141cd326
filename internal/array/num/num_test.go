package num

import (
	"math"
	"slices"
	"testing"
)

func checkVectors[T Scalar](t *testing.T, kind Kind, i complex128) {
	t.Helper()
	of := func(zs ...complex128) (x []T) {
		for _, z := range zs {
			x = append(x, FromComplex[T](z))
		}
		return x
	}
	equal := func(name string, got []T, want ...complex128) {
		if !slices.Equal(got, of(want...)) {
			t.Errorf("%s of %T is %v, want %v", name, got, got, want)
		}
	}
	if KindOf[T]() != kind {
		t.Errorf("the kind of %T is %v", T(0), KindOf[T]())
	}
	conj := complex(real(i), -imag(i))
	x, y := of(3, 4*i, 0), of(1, 2, i)
	equal("Dot", []T{Dot(x, y), Dot(x[:0], nil)}, 3+8*conj, 0)
	equal("Norm and MaxAbs", of(complex(Norm(x), 0), complex(MaxAbs(x), 0), complex(Norm(x[:0]), 0)), 5, 4, 0)
	Axpy(FromComplex[T](i), x, y)
	equal("Axpy", y, 1+3*i, 2+4*i*i, i)
	Scale(FromComplex[T](2*i), x)
	equal("Scale", x, 6*i, 8*i*i, 0)
	Conjugate(x)
	Swap(x, y)
	equal("Conjugate and Swap", y, 6*conj, 8*i*i, 0)
	transposed := make([]T, 6)
	Transpose(2, 3, of(1, 2, 3, 4, 5, i), transposed)
	equal("Transpose", transposed, 1, 4, 2, 5, 3, i)
}

func TestVectors(t *testing.T) {
	checkVectors[float32](t, Float32, -1)
	checkVectors[float64](t, Float64, -1)
	checkVectors[complex64](t, Complex64, 1i)
	checkVectors[complex128](t, Complex128, 1i)
}

func TestNormsKeepTheirRange(t *testing.T) {
	for _, unit := range []float64{1e300, 1e-162, 1e-300, math.SmallestNonzeroFloat64} {
		z := []complex128{complex(3*unit, -4*unit)}
		if got := []float64{Norm(z) / unit, MaxAbs(z) / unit}; math.Abs(got[0]-5) > 1e-15 || math.Abs(got[1]-5) > 1e-15 {
			t.Errorf("at %g the norms are %v units, want 5", unit, got)
		}
	}
	if got := Norm([]float32{0x3p100, 0x4p100}); got != 0x5p100 {
		t.Errorf("the norm in float32 is %v", got)
	}
}

func TestValuesThatAreNotFinite(t *testing.T) {
	nan, inf := []float64{1, math.NaN(), 2}, []complex64{1, complex(0, float32(math.Inf(-1)))}
	if AllFinite(nan) || AllFinite(inf) || !AllFinite([]float64{math.MaxFloat64}) || !AllFinite[float64](nil) {
		t.Error("AllFinite is wrong")
	}
	if !math.IsNaN(Norm(nan)) || !math.IsNaN(MaxAbs(nan)) || !math.IsInf(Norm(inf), 1) {
		t.Error("a norm hides a value that is not finite")
	}
}
