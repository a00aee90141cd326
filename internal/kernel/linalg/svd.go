package linalg

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/tn"
)

// svd factors the m×n matrix a. A wide matrix is handled as its transpose.
func svd[T tn.Scalar](arena *scratch.Arena, m, n int, a, u []T, s []float64, vh []T) error {
	scale, err := safeScale(a)
	if err != nil {
		return err
	}
	k, tall := min(m, n), m > n
	columns := zeros[T](arena, k, max(m, n))
	columns.load(a, tall, scale)
	left, right := zeros[T](arena, k, max(m, n)), zeros[T](arena, k, k)
	if err := svdOfColumns(arena, columns, &left, s, &right); err != nil {
		return err
	}
	num.Conjugate(right.data)
	if !tall {
		left, right = right, left
	}
	left.store(u, true)
	right.store(vh, false)
	return unscale(scale, s)
}

// svdOfColumns factors the tall matrix whose columns are the rows of a, which
// it overwrites. The singular vectors go to the rows of left and right.
func svdOfColumns[T tn.Scalar](arena *scratch.Arena, a matrix[T], left *matrix[T], s []float64, right *matrix[T]) error {
	k := a.rows
	q := reflectors[T]{matrix: a, tau: scratch.Take[T](arena, k)}
	if k >= 24 && 2*a.cols >= 3*k+32 { // the cheaper QR removes most of the height
		r := zeros[T](arena, k, k)
		q.triangularise(arena, &r)
		err := svdOfColumns(arena, r, left, s, right)
		q.apply(arena, left)
		return err
	}

	p := reflectors[T]{zeros[T](arena, k-1, k), scratch.Take[T](arena, k-1), 1}
	b := newBand(arena, k, true)
	bidiagonalise(arena, &q, &p, b.d, b.e)
	order, err := b.diagonalise()
	if err != nil {
		return err
	}
	for i, j := range order {
		i = k - 1 - i
		s[i] = b.d[j]
		promote(b.u.row(j), left.row(i))
		promote(b.v.row(j), right.row(i))
	}
	q.apply(arena, left)
	p.apply(arena, right)
	return nil
}

// bidiagonalise writes the matrix whose columns q holds as Q·B·Pᴴ, where B is
// real with d on its diagonal and e above.
func bidiagonalise[T tn.Scalar](arena *scratch.Arena, q, p *reflectors[T], d, e []float64) {
	k := q.rows
	image := scratch.Take[T](arena, q.width)
	for j := range k - 1 {
		d[j] = q.annihilate(j)
		q.reflect(j, true, &q.matrix, j+1, k)

		v := p.row(j)[j+1 : k]
		for i := range v {
			v[i] = num.Conj(q.data[(j+1+i)*q.stride+j])
		}
		if e[j] = p.annihilate(j); p.tau[j] != 0 {
			start := floorLane(j + 1)
			rest := q.from(j+1, start)
			combine(len(v), -p.tau[j], v, 1, false, rest, q.stride, 0, image[start:])
			addOuter(len(v), 1, v, true, image[start:], rest, q.stride)
		}
	}
	d[k-1] = q.annihilate(k - 1)
}

// promote copies real numbers to dst.
func promote[T tn.Scalar](src []float64, dst []T) {
	if num.KindOf[T]() == num.Float64 {
		copy(num.View[float64](dst), src)
		return
	}
	for i, v := range src {
		dst[i] = num.FromFloat[T](v)
	}
}
