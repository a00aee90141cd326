package tn

import (
	"fmt"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
)

// matrix is a tensor with its indices split into rows and columns.
type matrix[T Scalar] struct {
	rows, cols []Index
	m, n       int
	data       []T
}

func asMatrix[T Scalar](b Backend[T], x *Tensor[T], rows []Index) (matrix[T], error) {
	if b == nil {
		return matrix[T]{}, errNoBackend
	}
	if err := x.check(); err != nil {
		return matrix[T]{}, err
	}
	cols := slices.DeleteFunc(x.Indices(), func(i Index) bool { return slices.Contains(rows, i) })
	x, err := x.Permute(slices.Concat(rows, cols)...)
	if err != nil {
		return matrix[T]{}, err
	}
	m, err := countEntries(rows)
	return matrix[T]{rows, cols, m, len(x.data) / m, x.data}, err
}

// factors wraps an m×k and a k×n matrix as tensors joined by a new index.
func (a matrix[T]) factors(k int, left, right []T) (l, r *Tensor[T], bond Index) {
	bond = NewIndex(k)
	l = &Tensor[T]{slices.Concat(a.rows, []Index{bond}), left}
	r = &Tensor[T]{slices.Concat([]Index{bond}, a.cols), right}
	return l, r, bond
}

// QR factors x as the contraction of q and r over a new index, which is the last
// of q and the first of r. The isometry q has the indices rows; r has the others.
func QR[T Scalar](b Backend[T], x *Tensor[T], rows []Index) (q, r *Tensor[T], err error) {
	a, err := asMatrix(b, x, rows)
	if err != nil {
		return nil, nil, err
	}
	k := min(a.m, a.n)
	q, r, _ = a.factors(k, make([]T, a.m*k), make([]T, k*a.n))
	if err := b.QR(a.m, a.n, a.data, q.data, r.data); err != nil {
		return nil, nil, fmt.Errorf("tn: QR of a %d×%d matrix: %w", a.m, a.n, err)
	}
	return q, r, nil
}

// Decomposition is a truncated singular value decomposition U·diag(S)·Vh.
type Decomposition[T Scalar] struct {
	// U has the row indices, then Bond. Vh has Bond, then the other indices.
	// Both are isometries.
	U, Vh *Tensor[T]
	// S holds the singular values that were kept, in descending order.
	S []float64
	// Bond joins U and Vh. Its size is the rank.
	Bond Index
	// Discarded is the error made, in the Frobenius norm.
	Discarded float64
}

// SVD decomposes x between the indices rows and its other indices, keeping as
// few singular values as t allows.
func SVD[T Scalar](b Backend[T], x *Tensor[T], rows []Index, t Truncation) (*Decomposition[T], error) {
	if !(t.Relative >= 0 && t.Absolute >= 0 && t.MaxRank >= 0) {
		return nil, fmt.Errorf("tn: the truncation %+v has a limit that is negative or NaN", t)
	}
	a, err := asMatrix(b, x, rows)
	if err != nil {
		return nil, err
	}
	k := min(a.m, a.n)
	u, s, vh := make([]T, a.m*k), make([]float64, k), make([]T, k*a.n)
	if err := b.SVD(a.m, a.n, a.data, u, s, vh); err != nil {
		return nil, fmt.Errorf("tn: SVD of a %d×%d matrix: %w", a.m, a.n, err)
	}
	keep, discarded := t.Rank(s)
	if keep < k {
		narrow := make([]T, a.m*keep)
		for i := range a.m {
			copy(narrow[i*keep:(i+1)*keep], u[i*k:])
		}
		u, vh = narrow, slices.Clone(vh[:keep*a.n])
	}
	d := &Decomposition[T]{S: s[:keep], Discarded: discarded}
	d.U, d.Vh, d.Bond = a.factors(keep, u, vh)
	return d, nil
}

// US returns U·diag(S), which contracts with Vh to the truncated tensor.
func (d *Decomposition[T]) US() *Tensor[T] { return d.weighted(d.U, 1) }

// SVh returns diag(S)·Vh, which contracts with U to the truncated tensor.
func (d *Decomposition[T]) SVh() *Tensor[T] { return d.weighted(d.Vh, len(d.Vh.data)/len(d.S)) }

// weighted multiplies x by S along the axis with the given stride.
func (d *Decomposition[T]) weighted(x *Tensor[T], stride int) *Tensor[T] {
	data := slices.Clone(x.data)
	for run := range len(data) / stride {
		num.Scale(num.FromFloat[T](d.S[run%len(d.S)]), data[run*stride:][:stride])
	}
	return &Tensor[T]{x.indices, data}
}
