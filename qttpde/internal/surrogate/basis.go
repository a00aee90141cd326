package surrogate

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

type (
	train = *mps.Train[float64]
	core  = mps.Core[float64]
)

// A basis is orthonormal functions on a grid: the cores of a train that are left
// isometries, and whose last bond chooses the function. It only ever gains
// functions, so earlier coordinates stay right.
type basis struct {
	tn.Backend[float64]
	cores []core
}

// times returns op(x)·y, which is m×n.
func times(b tn.Backend[float64], op tn.Op, m, n, k int, x, y []float64) []float64 {
	z := make([]float64, m*n)
	if m*n*k > 0 {
		b.MatMul(op, tn.NoTrans, m, n, k, 1, x, y, 0, z)
	}
	return z
}

// leading returns the left singular vectors of an m×n matrix that a truncation
// keeps, as the columns of u.
func leading(b tn.Backend[float64], m, n int, a []float64, t tn.Truncation) (u []float64, rank int, err error) {
	k := min(m, n)
	all, values := make([]float64, m*k), make([]float64, k)
	if err := b.SVD(m, n, a, all, values, make([]float64, k*n)); err != nil {
		return nil, 0, err
	}
	rank, _ = t.Rank(values)
	u = make([]float64, m*rank)
	num.CopyBlock(m, rank, all, k, u, rank)
	return u, rank, nil
}

// absorb returns the coordinates of x, after widening each bond by what it misses
// of x beyond an error. With the rest of x orthonormal, the squares of what the
// bonds miss add up to that of the distance from the basis.
func (b *basis) absorb(x train, within float64) ([]float64, error) {
	x, err := x.Orthogonalize(0)
	if err != nil {
		return nil, err
	}
	if b.cores == nil {
		b.cores = make([]core, x.Len())
	}
	within /= math.Sqrt(float64(x.Len()))
	carry, left := []float64{1}, 1
	for k, own := range x.Cores() {
		c, rows := &b.cores[k], left*own.Size
		c.Left, c.Size, c.Data = left, own.Size, padded(c.Data, rows*c.Right)
		block := times(b, tn.NoTrans, left, own.Size*own.Right, own.Left, carry, own.Data)
		missed := b.outside(*c, block, own.Right)
		if c.Right == 0 || num.Norm(missed) > within && c.Right < rows {
			more, count, err := leading(b, rows, own.Right, missed, tn.Truncation{Absolute: within / 2, MaxRank: rows - c.Right})
			if err != nil {
				return nil, err
			}
			// A small singular value leaves its vector less than orthogonal to the others.
			if err := b.QR(rows, count, b.outside(*c, more, count), more, make([]float64, count*count)); err != nil {
				return nil, err
			}
			wider := make([]float64, rows*(c.Right+count))
			num.CopyBlock(rows, c.Right, c.Data, c.Right, wider, c.Right+count)
			num.CopyBlock(rows, count, more, count, wider[c.Right:], c.Right+count)
			c.Data, c.Right = wider, c.Right+count
		}
		carry, left = times(b, tn.Trans, c.Right, own.Right, rows, c.Data, block), c.Right
	}
	return carry, nil
}

// outside returns what is orthogonal to a core in each of some columns.
func (b *basis) outside(c core, columns []float64, count int) []float64 {
	rows, rest := c.Left*c.Size, append([]float64(nil), columns...)
	// The second pass removes the rounding errors of the first.
	for pass := 0; pass < 2 && c.Right > 0; pass++ {
		b.MatMul(tn.NoTrans, tn.NoTrans, rows, count, c.Right, -1, c.Data, times(b, tn.Trans, c.Right, count, rows, c.Data, rest), 1, rest)
	}
	return rest
}
