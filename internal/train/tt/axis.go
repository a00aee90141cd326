package tt

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// Axis is one axis of a row-major array: its size, and its stride.
type Axis struct{ Size, Inner int }

// LeftAxis returns the axis of the bond to the parent.
func (c Core[T]) LeftAxis() Axis { return Axis{c.Left, c.Size * c.Right} }

// OpenAxis returns the axis of the core's own index.
func (c Core[T]) OpenAxis() Axis { return Axis{c.Size, c.Right} }

// Times sets out to x with one axis multiplied by a matrix:
// out[…, j, …] = Σᵢ x[…, i, …]·op(m)[i, j]. The op is NoTrans or Trans.
func Times[T tn.Scalar](b tn.Backend[T], x []T, a Axis, op tn.Op, m, out []T) {
	outer, size := len(x)/(a.Size*a.Inner), len(m)/a.Size
	if a.Inner == 1 {
		b.MatMul(tn.NoTrans, op, outer, size, a.Size, 1, x, m, 0, out)
		return
	}
	for o := range outer {
		b.MatMul(tn.Trans-op, tn.NoTrans, size, a.Inner, a.Size, 1, m, x[o*a.Size*a.Inner:], 0, out[o*size*a.Inner:])
	}
}

// Multiplied is [Times] into a new array.
func Multiplied[T tn.Scalar](b tn.Backend[T], x []T, a Axis, op tn.Op, m []T) []T {
	out := make([]T, len(x)/a.Size*(len(m)/a.Size))
	Times(b, x, a, op, m, out)
	return out
}

// Overlap sums over all axes but one, which is a in bra and may have another
// size in ket: out[i, j] = Σ ket[…, i, …]·conj(bra[…, j, …]).
func Overlap[T tn.Scalar](b tn.Backend[T], bra, ket []T, a Axis, out []T) {
	outer := len(bra) / (a.Size * a.Inner)
	size := len(ket) / (outer * a.Inner)
	if a.Inner == 1 {
		b.MatMul(tn.ConjTrans, tn.NoTrans, size, a.Size, outer, 1, ket, bra, 0, out)
		num.Conjugate(out[:size*a.Size])
		return
	}
	for o, keep := 0, T(0); o < outer; o, keep = o+1, 1 {
		b.MatMul(tn.NoTrans, tn.ConjTrans, size, a.Size, a.Inner, 1, ket[o*size*a.Inner:], bra[o*a.Size*a.Inner:], keep, out)
	}
}

// AxisLast returns a copy of x with the axis moved to the end. The axis
// {a.Inner, a.Size} of the result moves it back.
func AxisLast[T tn.Scalar](x []T, a Axis) []T {
	out := make([]T, len(x))
	if a.Size == 1 || a.Inner == 1 {
		copy(out, x)
		return out
	}
	for at := 0; at < len(x); at += a.Size * a.Inner {
		num.Transpose(a.Size, a.Inner, x[at:], out[at:])
	}
	return out
}

// SplitAxis factors x as q with the axis multiplied by r, where q is an isometry
// towards that axis and r has rank rows.
func SplitAxis[T tn.Scalar](b tn.Backend[T], x []T, a Axis) (q, r []T, rank int, err error) {
	rows := len(x) / a.Size
	rank = min(rows, a.Size)
	q, r = make([]T, rows*rank), make([]T, rank*a.Size)
	if a.Inner > 1 {
		x = AxisLast(x, a)
	}
	if err := b.QR(rows, a.Size, x, q, r); err != nil {
		return nil, nil, 0, err
	}
	if a.Inner > 1 {
		q = AxisLast(q, Axis{a.Inner, rank})
	}
	return q, r, rank, nil
}
