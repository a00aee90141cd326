package linalg

import (
	"math"

	"github.com/tensorweft/weft/internal/array/simd"
)

// maxSweeps bounds the QR iteration on a leaf, which needs about two sweeps
// for each value.
const maxSweeps = 60 * leafSize

// givens returns the rotation that maps (f, g) to (r, 0). Neither is large.
func givens(f, g float64) (c, s, r float64) {
	squares := f*f + g*g
	if squares < 0x1p-900 {
		return 1, 0, f // g is far below anything that matters
	}
	r, inverse := math.Sqrt(squares), 1/squares // these two run side by side
	return f * inverse * r, g * inverse * r, r
}

// wilkinson returns the eigenvalue of [a b; b c] that is closer to c.
func wilkinson(a, b, c float64) float64 {
	half := (a - c) / 2
	return c - b*b/(half+math.Copysign(math.Sqrt(half*half+b*b), half))
}

// progress follows the QR iteration as it frees values from the bottom up.
type progress struct {
	lo, bottom int
	stalled    float64 // sweeps since a value was freed
}

// unreduced returns the last run of rows, top to bottom, that no negligible
// element splits. The two are equal when none is left.
//
// Between values that are only a few rounding errors apart the shift is too
// coarse to converge, so what counts as negligible grows while a sweep stalls.
func (p *progress) unreduced(b *band) (top, bottom int) {
	p.stalled++
	for p.bottom > p.lo && math.Abs(b.e[p.bottom-1]) <= p.stalled*b.negligible {
		p.bottom, p.stalled = p.bottom-1, 1
	}
	for top = p.bottom; top > p.lo && math.Abs(b.e[top-1]) > b.negligible; {
		top--
	}
	return top, p.bottom
}

// iterateSymmetric diagonalises rows lo to hi by the implicit QR iteration.
func (b *band) iterateSymmetric(lo, hi int) error {
	var rotations [leafSize]simd.Rotation
	d, e := b.d, b.e
	start, width := floorLane(lo), ceilLane(hi)-floorLane(lo)
	p := progress{lo: lo, bottom: hi - 1}
	for range maxSweeps {
		top, bottom := p.unreduced(b)
		if top == bottom {
			return nil
		}
		chain := rotations[:bottom-top]
		f, bulge := d[top]-wilkinson(d[bottom-1], e[bottom-1], d[bottom]), e[top]
		for i := top; i < bottom; i++ {
			c, s, r := givens(f, bulge)
			chain[i-top] = simd.Rotation{C: c, S: s}
			if i > top {
				e[i-1] = r
			}
			t := s*(d[i+1]-d[i]) + c*(2*e[i])
			d[i], d[i+1], f = d[i]+s*t, d[i+1]-s*t, c*t-e[i]
			if i+1 < bottom {
				bulge, e[i+1] = s*e[i+1], c*e[i+1]
			}
		}
		e[bottom-1] = f
		simd.Rotate(chain, width, b.v.from(top, start), b.v.stride)
	}
	return errNoConvergence
}

// iterateSingular diagonalises rows lo to hi by the QR iteration of Golub and Kahan.
func (b *band) iterateSingular(lo, hi, extra int) error {
	var rotations [2][leafSize]simd.Rotation
	start, end := floorLane(lo), ceilLane(hi+extra)
	if extra == 1 {
		b.clearColumn(lo, hi, start, end)
	}
	p := progress{lo: lo, bottom: hi - 1}
	for range maxSweeps {
		top, bottom := p.unreduced(b)
		if top == bottom {
			for i := lo; i < hi; i++ {
				if math.Signbit(b.d[i]) {
					b.d[i] = -b.d[i]
					simd.Scale(-1, b.v.row(i)[start:end], b.v.from(i, start))
				}
			}
			return nil
		}
		zero := bottom
		for zero >= top && math.Abs(b.d[zero]) > b.negligible {
			zero--
		}
		switch {
		case zero == bottom:
			b.d[zero] = 0
			b.clearColumn(top, bottom, start, end)
		case zero >= top:
			b.d[zero] = 0
			b.clearRow(zero, bottom, start, end)
		default:
			right, left := rotations[0][:bottom-top], rotations[1][:bottom-top]
			chase(b.d[top:bottom+1], b.e[top:bottom], right, left)
			simd.Rotate(right, end-start, b.v.from(top, start), b.v.stride)
			simd.Rotate(left, end-start, b.u.from(top, start), b.u.stride)
		}
	}
	return errNoConvergence
}

// chase makes one shifted sweep down a bidiagonal matrix and records its rotations.
func chase(d, e []float64, right, left []simd.Rotation) {
	last := len(e) - 1
	above := d[last] * d[last]
	if last > 0 {
		above += e[last-1] * e[last-1]
	}
	shift := wilkinson(above, d[last]*e[last], d[last+1]*d[last+1]+e[last]*e[last])

	f, bulge := d[0]*d[0]-shift, d[0]*e[0]
	diagonal, beside := d[0], e[0]
	for i := range e {
		c, s, r := givens(f, bulge)
		right[i] = simd.Rotation{C: c, S: s}
		if i > 0 {
			e[i-1] = r
		}
		f, beside = c*diagonal+s*beside, c*beside-s*diagonal
		bulge, diagonal = s*d[i+1], c*d[i+1]

		c, s, d[i] = givens(f, bulge)
		left[i] = simd.Rotation{C: c, S: s}
		f, diagonal = c*beside+s*diagonal, c*diagonal-s*beside
		if i < last {
			bulge, beside = s*e[i+1], c*e[i+1]
		}
	}
	e[last], d[last+1] = f, diagonal
}

// clearColumn rotates away the only element of a column, which is e[column−1].
// The vectors are zero outside start to end.
func (b *band) clearColumn(top, column, start, end int) {
	bulge := b.e[column-1]
	b.e[column-1] = 0
	for i := column - 1; i >= top; i-- {
		c, s, r := givens(b.d[i], bulge)
		b.d[i] = r
		simd.Rotation{C: c, S: s}.Apply(b.v.row(i)[start:end], b.v.from(column, start))
		if i > top {
			bulge, b.e[i-1] = -s*b.e[i-1], c*b.e[i-1]
		}
	}
}

// clearRow rotates away the only element of a row, which is e[row].
func (b *band) clearRow(row, bottom, start, end int) {
	bulge := b.e[row]
	b.e[row] = 0
	for i := row + 1; i <= bottom; i++ {
		c, s, r := givens(b.d[i], bulge)
		b.d[i] = r
		simd.Rotation{C: c, S: s}.Apply(b.u.row(i)[start:end], b.u.from(row, start))
		if i < bottom {
			bulge, b.e[i] = -s*b.e[i], c*b.e[i]
		}
	}
}
