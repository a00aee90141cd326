package linalg

import (
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/internal/scratch"
	"github.com/tensorweft/weft/tn"
)

var (
	errOverflow      = fmt.Errorf("a factor is too large for the element type: %w", tn.ErrNotFinite)
	errNoConvergence = errors.New("the QR iteration did not converge")
)

// Routines has every method of tn.Backend and its optional interfaces except
// MatMul.
type Routines[T tn.Scalar] struct{}

// QR implements tn.Backend. A nil q is not computed.
func (Routines[T]) QR(m, n int, a, q, r []T) error {
	arena := scratch.Get()
	defer arena.Put()
	k := min(m, n)
	if a, r = a[:m*n], r[:k*n]; q != nil {
		q = q[:m*k]
	}
	if num.IsComplex[T]() {
		return qrAs[complex128](arena, m, n, a, q, r)
	}
	return qrAs[float64](arena, m, n, a, q, r)
}

// R implements tn.RBackend.
func (f Routines[T]) R(m, n int, a, r []T) error { return f.QR(m, n, a, nil, r) }

// SVD implements tn.Backend.
func (Routines[T]) SVD(m, n int, a, u []T, s []float64, vh []T) error {
	arena := scratch.Get()
	defer arena.Put()
	k := min(m, n)
	if num.IsComplex[T]() {
		return svdAs[complex128](arena, m, n, a[:m*n], u[:m*k], s[:k], vh[:k*n])
	}
	return svdAs[float64](arena, m, n, a[:m*n], u[:m*k], s[:k], vh[:k*n])
}

// Eigh implements tn.Backend.
func (Routines[T]) Eigh(n int, a []T, w []float64, v []T) error {
	arena := scratch.Get()
	defer arena.Put()
	if num.IsComplex[T]() {
		return eighAs[complex128](arena, n, a[:n*n], w[:n], v[:n*n])
	}
	return eighAs[float64](arena, n, a[:n*n], w[:n], v[:n*n])
}

// Solve implements tn.Backend.
func (f Routines[T]) Solve(n, nrhs int, a, b, x []T) error {
	if !num.AllFinite(b[:n*nrhs]) {
		return tn.ErrNotFinite
	}
	arena := scratch.Get()
	defer arena.Put()
	lu, pivots := scratch.Take[T](arena, n*n), scratch.Take[int](arena, n)
	if err := f.LU(n, a, lu, pivots); err != nil {
		return err
	}
	f.SolveLU(n, nrhs, lu, pivots, b, x)
	if !num.AllFinite(x[:n*nrhs]) {
		return fmt.Errorf("the solution overflows: %w", tn.ErrSingular)
	}
	return nil
}

// double is a type that the orthogonal factorisations work in.
type double interface{ float64 | complex128 }

func qrAs[D double, T tn.Scalar](arena *scratch.Arena, m, n int, a, q, r []T) error {
	if !num.IsSingle[T]() {
		return qr(arena, m, n, num.View[D](a), num.View[D](q), num.View[D](r))
	}
	wideQ, wideR := scratch.Take[D](arena, len(q)), scratch.Take[D](arena, len(r))
	if err := qr(arena, m, n, widen[D](arena, a), wideQ, wideR); err != nil {
		return err
	}
	narrow(wideQ, q)
	narrow(wideR, r)
	return finite(r)
}

func svdAs[D double, T tn.Scalar](arena *scratch.Arena, m, n int, a, u []T, s []float64, vh []T) error {
	if !num.IsSingle[T]() {
		return svd(arena, m, n, num.View[D](a), num.View[D](u), s, num.View[D](vh))
	}
	wideU, wideVh := scratch.Take[D](arena, len(u)), scratch.Take[D](arena, len(vh))
	err := svd(arena, m, n, widen[D](arena, a), wideU, s, wideVh)
	narrow(wideU, u)
	narrow(wideVh, vh)
	return err
}

func eighAs[D double, T tn.Scalar](arena *scratch.Arena, n int, a []T, w []float64, v []T) error {
	if !num.IsSingle[T]() {
		return eigh(arena, n, num.View[D](a), w, num.View[D](v))
	}
	wideV := scratch.Take[D](arena, len(v))
	err := eigh(arena, n, widen[D](arena, a), w, wideV)
	narrow(wideV, v)
	return err
}

func widen[D double, T tn.Scalar](arena *scratch.Arena, x []T) []D {
	wide := scratch.Take[D](arena, len(x))
	parts := num.View[float64](wide)
	for i, v := range num.View[float32](x) {
		parts[i] = float64(v)
	}
	return wide
}

func narrow[D double, T tn.Scalar](wide []D, x []T) {
	parts := num.View[float32](x)
	for i, v := range num.View[float64](wide) {
		parts[i] = float32(v)
	}
}

func finite[T tn.Scalar](result []T) error {
	if !num.AllFinite(result) {
		return errOverflow
	}
	return nil
}

// safeScale returns a power of two that moves a away from overflow and underflow.
func safeScale[D double](a []D) (float64, error) {
	switch largest := num.MaxPart(a); {
	case !(largest <= math.MaxFloat64):
		return 0, tn.ErrNotFinite
	case largest > 0x1p960:
		return 0x1p-64, nil
	case largest < 0x1p-700:
		return 0x1p400, nil
	}
	return 1, nil
}

// unscale undoes safeScale in a result.
func unscale(scale float64, result []float64) error {
	if scale == 1 {
		return nil
	}
	num.Scale(1/scale, result)
	return finite(result)
}
