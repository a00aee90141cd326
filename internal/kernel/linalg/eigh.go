package linalg

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
)

// eigh diagonalises the Hermitian part of the n×n matrix a, so that rounding
// errors in the symmetry of a do no harm.
func eigh[T tn.Scalar](arena *scratch.Arena, n int, a []T, w []float64, v []T) error {
	scale, err := safeScale(a)
	if err != nil {
		return err
	}
	q := reflectors[T]{zeros[T](arena, n, n), scratch.Take[T](arena, n-1), 1}
	q.load(a, true, scale)
	num.Conjugate(q.data)
	for i := range n {
		num.Axpy(num.FromFloat[T](scale), a[i*n:(i+1)*n], q.row(i))
	}
	num.Conjugate(q.data)

	b := newBand(arena, n, false)
	tridiagonalise(arena, &q, b.d, b.e)
	order, err := b.diagonalise()
	if err != nil {
		return err
	}
	vectors := zeros[T](arena, n, n)
	for i, j := range order {
		w[i] = b.d[j] / 2
		promote(b.v.row(j), vectors.row(i))
	}
	q.apply(arena, &vectors)
	vectors.store(v, true)
	return unscale(scale, w)
}

// tridiagonalise writes the Hermitian matrix whose columns q holds as Q·T·Qᴴ,
// where T is real with d on its diagonal and e beside it.
func tridiagonalise[T tn.Scalar](arena *scratch.Arena, q *reflectors[T], d, e []float64) {
	n := q.rows
	pair := zeros[T](arena, 3, n) // w, v, w: the factors of the update v·wᴴ + w·vᴴ overlap
	for j := range n - 1 {
		d[j] = num.Real(q.row(j)[j])
		e[j] = q.annihilate(j)
		tau, start := q.tau[j], floorLane(j+1)
		if tau == 0 {
			continue
		}
		v, w, rest := q.row(j)[start:], pair.row(0)[start:], q.from(j+1, start)
		combine(n-j-1, tau, q.from(j, j+1), 1, false, rest, q.stride, 0, w)
		num.Axpy(-0.5*tau*num.Dot(w, v), v, w)
		copy(pair.from(1, start), v)
		copy(pair.from(2, start), w)
		gemm.Mul(tn.ConjTrans, tn.NoTrans, n-j-1, len(v), 2, -1, pair.from(0, j+1), pair.stride, pair.from(1, start), pair.stride, 1, rest, q.stride)
	}
	d[n-1] = num.Real(q.row(n - 1)[n-1])
}
