package linalg

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/tn"
)

// qr factors the m×n matrix a. It skips q if that is empty.
func qr[T tn.Scalar](arena *scratch.Arena, m, n int, a, q, r []T) error {
	scale, err := safeScale(a)
	if err != nil {
		return err
	}
	k := min(m, n)
	h := reflectors[T]{matrix: zeros[T](arena, n, m), tau: scratch.Take[T](arena, k)}
	h.load(a, true, scale)
	columns := zeros[T](arena, n, k)
	h.triangularise(arena, &columns)
	columns.store(r, true)
	if len(q) > 0 {
		columns = h.leadingColumns(arena)
		columns.store(q, true)
	}
	return unscale(scale, r)
}

// triangularise replaces the columns held in h by the reflectors of their QR
// factorisation, and writes the columns of R to the rows of r.
func (h *reflectors[T]) triangularise(arena *scratch.Arena, r *matrix[T]) {
	k, size := len(h.tau), h.blockSize(h.rows)
	for first, last := 0, 0; first < k; first = last {
		last = min(first+size, k)
		end := last
		if h.rows-last < 2*size { // too few rows are left to be worth a block
			last, end = k, h.rows
		}
		for j := first; j < last; j++ {
			column := r.row(j)
			copy(column, h.row(j)[:j])
			column[j] = num.FromFloat[T](h.annihilate(j))
			h.reflect(j, true, &h.matrix, j+1, end)
		}
		if end < h.rows {
			h.reflectBlock(arena, first, last, true, &h.matrix, end, h.rows)
		}
	}
	for j := k; j < h.rows; j++ {
		copy(r.row(j), h.row(j)[:k])
	}
}

// leadingColumns returns, as rows, one column of the product for each reflector.
func (h *reflectors[T]) leadingColumns(arena *scratch.Arena) matrix[T] {
	k := len(h.tau)
	q, size := zeros[T](arena, k, h.cols), h.blockSize(k)
	for j := range k {
		q.row(j)[j] = 1
	}
	for first := (k - 1) / size * size; first >= 0; first -= size {
		last := min(first+size, k)
		end := k
		if k-last >= 2*size {
			h.reflectBlock(arena, first, last, false, &q, last, k)
			end = last
		}
		for j := last - 1; j >= first; j-- {
			h.reflect(j, false, &q, j, end)
		}
	}
	return q
}
