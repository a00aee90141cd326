package linalg

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/tn"
)

// widens reports whether to factor a, whose shorter side is k, in double
// precision. That costs nothing for a small matrix, and keeps any matrix clear
// of the ends of the range.
func widens[T tn.Scalar](k int, a []T) bool {
	if !num.IsSingle[T]() {
		return false
	}
	if k < 32 || k < 96 && !num.IsComplex[T]() {
		return true
	}
	largest := num.MaxPart(a)
	return !(largest > 0x1p-40 && largest < 0x1p80)
}

// double is the type to which T is widened.
type double interface{ float64 | complex128 }

func qrAs[D double, T tn.Scalar](arena *scratch.Arena, m, n int, a, q, r []T) error {
	wideQ, wideR := scratch.Take[D](arena, len(q)), scratch.Take[D](arena, len(r))
	if err := qr(arena, m, n, widen[D](arena, a), wideQ, wideR); err != nil {
		return err
	}
	narrow(wideQ, q)
	narrow(wideR, r)
	return finite(r)
}

func svdAs[D double, T tn.Scalar](arena *scratch.Arena, m, n int, a, u []T, s []float64, vh []T) error {
	wideU, wideVh := scratch.Take[D](arena, len(u)), scratch.Take[D](arena, len(vh))
	err := svd(arena, m, n, widen[D](arena, a), wideU, s, wideVh)
	narrow(wideU, u)
	narrow(wideVh, vh)
	return err
}

func eighAs[D double, T tn.Scalar](arena *scratch.Arena, n int, a []T, w []float64, v []T) error {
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
