package linalg

import (
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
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
	k := min(m, n)
	if !holds(a, m, n) || q != nil && !holds(q, m, k) || !holds(r, k, n) {
		return tn.ErrShape
	}
	arena := scratch.Get()
	defer arena.Put()
	if a, r = a[:m*n], r[:k*n]; q != nil {
		q = q[:m*k]
	}
	switch {
	case !widens(k, a):
		return qr(arena, m, n, a, q, r)
	case num.IsComplex[T]():
		return qrAs[complex128](arena, m, n, a, q, r)
	}
	return qrAs[float64](arena, m, n, a, q, r)
}

// R implements tn.RBackend.
func (f Routines[T]) R(m, n int, a, r []T) error { return f.QR(m, n, a, nil, r) }

// SVD implements tn.Backend.
func (Routines[T]) SVD(m, n int, a, u []T, s []float64, vh []T) error {
	k := min(m, n)
	if !FitsSVD(m, n, a, u, s, vh) {
		return tn.ErrShape
	}
	arena := scratch.Get()
	defer arena.Put()
	switch a, u, s, vh = a[:m*n], u[:m*k], s[:k], vh[:k*n]; {
	case !widens(k, a):
		return svd(arena, m, n, a, u, s, vh)
	case num.IsComplex[T]():
		return svdAs[complex128](arena, m, n, a, u, s, vh)
	}
	return svdAs[float64](arena, m, n, a, u, s, vh)
}

// Eigh implements tn.Backend.
func (Routines[T]) Eigh(n int, a []T, w []float64, v []T) error {
	if !holds(a, n, n) || len(w) < n || !holds(v, n, n) {
		return tn.ErrShape
	}
	arena := scratch.Get()
	defer arena.Put()
	switch a, w, v = a[:n*n], w[:n], v[:n*n]; {
	case !widens(n, a):
		return eigh(arena, n, a, w, v)
	case num.IsComplex[T]():
		return eighAs[complex128](arena, n, a, w, v)
	}
	return eighAs[float64](arena, n, a, w, v)
}

// Solve implements tn.Backend.
func (f Routines[T]) Solve(n, nrhs int, a, b, x []T) error {
	if !holds(a, n, n) || !holds(b, n, nrhs) || !holds(x, n, nrhs) {
		return tn.ErrShape
	}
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

// FitsSVD reports whether the slices are long enough for an SVD.
func FitsSVD[T tn.Scalar](m, n int, a, u []T, s []float64, vh []T) bool {
	k := min(m, n)
	return holds(a, m, n) && holds(u, m, k) && len(s) >= k && holds(vh, k, n)
}

func holds[T tn.Scalar](x []T, rows, cols int) bool {
	return rows > 0 && cols > 0 && float64(rows)*float64(cols) <= float64(len(x))
}

func finite[T tn.Scalar](result []T) error {
	if !num.AllFinite(result) {
		return errOverflow
	}
	return nil
}

// safeScale returns a power of two that moves a away from overflow and underflow.
func safeScale[T tn.Scalar](a []T) (float64, error) {
	switch largest := num.MaxPart(a); {
	case !(largest <= math.MaxFloat64):
		return 0, tn.ErrNotFinite
	case largest > 0x1p960:
		return 0x1p-64, nil
	case largest < 0x1p-700 && largest > 0:
		return 0x1p400, nil
	}
	return 1, nil
}

// unscale undoes safeScale in a result.
func unscale[T tn.Scalar](scale float64, result []T) error {
	if scale == 1 {
		return nil
	}
	num.Scale(num.FromFloat[T](1/scale), result)
	return finite(result)
}
