package linalg

import (
	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/internal/scratch"
)

// svd factors the m×n matrix a. A wide matrix is handled as its transpose.
func svd[D double](arena *scratch.Arena, m, n int, a, u []D, s []float64, vh []D) error {
	scale, err := safeScale(a)
	if err != nil {
		return err
	}
	k, tall := min(m, n), m > n
	columns := zeros[D](arena, k, max(m, n))
	columns.load(a, tall, scale)
	left, right := zeros[D](arena, k, max(m, n)), zeros[D](arena, k, k)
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
func svdOfColumns[D double](arena *scratch.Arena, a matrix[D], left *matrix[D], s []float64, right *matrix[D]) error {
	k := a.rows
	q := reflectors[D]{matrix: a, tau: scratch.Take[D](arena, k)}
	if k >= 24 && 2*a.cols >= 3*k+32 { // the cheaper QR removes most of the height
		r := zeros[D](arena, k, k)
		q.triangularise(arena, &r)
		err := svdOfColumns(arena, r, left, s, right)
		q.apply(arena, left)
		return err
	}

	p := reflectors[D]{zeros[D](arena, k-1, k), scratch.Take[D](arena, k-1), 1}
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
func bidiagonalise[D double](arena *scratch.Arena, q, p *reflectors[D], d, e []float64) {
	k := q.rows
	image := scratch.Take[D](arena, q.width)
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
			addOuter(len(v), 1, v, 1, true, image[start:], rest, q.stride)
		}
	}
	d[k-1] = q.annihilate(k - 1)
}

// promote copies real numbers to dst.
func promote[D double](src []float64, dst []D) {
	if !num.IsComplex[D]() {
		copy(num.View[float64](dst), src)
		return
	}
	for i, v := range src {
		dst[i] = num.FromFloat[D](v)
	}
}
