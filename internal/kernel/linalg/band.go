package linalg

import (
	"cmp"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
)

// leafSize is the order up to which QR iteration beats divide and conquer.
const leafSize = 16

// band is a real matrix on its way to diagonal form: upper bidiagonal if
// singular values are wanted, and otherwise symmetric and tridiagonal.
type band struct {
	arena      *scratch.Arena
	singular   bool
	d, e       []float64       // the diagonal, and the one above it
	u, v       matrix[float64] // vectors as rows; u only for singular values
	negligible float64         // a change that is lost in the rounding of the largest element
}

func newBand(arena *scratch.Arena, n int, singular bool) band {
	elements := scratch.Take[float64](arena, 2*n-1)
	b := band{arena: arena, singular: singular, d: elements[:n], e: elements[n:], v: identity(arena, n)}
	if singular {
		b.u = identity(arena, n)
	}
	return b
}

func identity(arena *scratch.Arena, n int) matrix[float64] {
	x := zeros[float64](arena, n, n)
	for i := range n {
		x.data[i*x.stride+i] = 1
	}
	return x
}

// diagonalise leaves the values in d and returns their indices in ascending order.
func (b *band) diagonalise() (order []int, err error) {
	// Near 1, no square of an element that matters can leave the range.
	n := len(b.d)
	elements := b.d[:2*n-1]
	fraction, exponent := math.Frexp(simd.MaxAbs(elements))
	unit := math.Float64frombits(uint64(exponent+1023) << 52)
	simd.Scale(1/unit, elements, elements)
	b.negligible = fraction * 0x1p-53

	for lo, hi := 0, 1; hi <= n; hi++ {
		if hi == n || math.Abs(b.e[hi-1]) <= b.negligible {
			if err := b.conquer(lo, hi, 0); err != nil {
				return nil, err
			}
			lo = hi
		}
	}
	simd.Scale(unit, b.d, b.d)
	return ascending(b.arena, b.d), nil
}

// conquer diagonalises rows lo to hi. A bidiagonal block may have one extra
// column, and row hi of v then receives its null vector.
func (b *band) conquer(lo, hi, extra int) error {
	mid := (lo + hi + 1) / 2
	switch {
	case hi-lo <= leafSize && b.singular:
		return b.iterateSingular(lo, hi, extra)
	case hi-lo <= leafSize:
		return b.iterateSymmetric(lo, hi)
	case b.singular:
		// Row mid−1 is all that joins the two halves.
		if err := cmp.Or(b.conquer(lo, mid-1, 1), b.conquer(mid, hi, extra)); err != nil {
			return err
		}
	default:
		// The halves are joined by a positive term of rank one.
		b.d[mid-1] -= math.Abs(b.e[mid-1])
		b.d[mid] -= math.Abs(b.e[mid-1])
		if err := cmp.Or(b.conquer(lo, mid, 0), b.conquer(mid, hi, 0)); err != nil {
			return err
		}
	}
	b.merge(lo, mid, hi, extra)
	return nil
}

// ascending returns the indices of x in the order of their values.
func ascending(arena *scratch.Arena, x []float64) []int {
	order := scratch.Take[int](arena, len(x))
	if len(x) > 2*leafSize {
		for i := range order {
			order[i] = i
		}
		slices.SortFunc(order, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
		return order
	}
	for count := range x { // from the end, since the iterations leave x nearly descending
		i, at := len(x)-1-count, count
		for ; at > 0 && x[order[at-1]] > x[i]; at-- {
			order[at] = order[at-1]
		}
		order[at] = i
	}
	return order
}
