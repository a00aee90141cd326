package multiscale

import (
	"context"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

type core = mps.Core[float64]

// Assemble returns the quantized train, axis after axis, of the interpolant of
// a train of samples. Core a of samples runs over the nodes of mesh a, which
// has at least one bit, and holds the values times the nodes' weights. Only
// the Relative and MaxRank of t count, and discarded is relative too. The first
// bond may be wider than 1, and is kept.
func Assemble(ctx context.Context, b tn.Backend[float64], meshes []Mesh, samples []core, t tn.Truncation) (cores []core, discarded float64, err error) {
	a := assembler{ctx: ctx, b: b, maxRank: t.MaxRank}
	blocks := make([]core, len(samples))
	for k, m := range meshes {
		blocks[k] = a.project(m, samples[k])
		a.cuts += m.Bits
	}
	if err := a.orthogonalize(blocks); err != nil {
		return nil, 0, err
	}
	norm := num.Norm(blocks[0].Data)
	if norm > 0 {
		for i := range blocks[0].Data {
			blocks[0].Data[i] /= norm
		}
	}
	a.allowed = t.Relative
	left := blocks[0].Left
	carry := matrix{left, left, num.SetIdentity(left, make([]float64, left*left))}
	for k, c := range blocks {
		data := a.mul(carry, matrix{c.Left, c.Size * c.Right, c.Data}).data
		if carry, err = a.axis(meshes[k], core{Left: carry.rows, Size: c.Size, Right: c.Right, Data: data}); err != nil {
			return nil, 0, err
		}
	}
	// The cores are isometries for means; a factor √2 for each bit makes values.
	for k := 1; k < len(a.cores); k += 2 {
		num.Scale(2, a.cores[k].Data)
	}
	if len(a.cores)%2 == 1 {
		norm *= math.Sqrt2
	}
	num.Scale(norm*carry.data[0], a.cores[len(a.cores)-1].Data)
	return a.cores, a.discarded + a.dropped, nil
}

type matrix struct {
	rows, cols int
	data       []float64
}

func newMatrix(rows, cols int) matrix { return matrix{rows, cols, make([]float64, rows*cols)} }

func (m matrix) row(i int) []float64 { return m.data[i*m.cols:][:m.cols] }

// assembler is the state of one sweep, on a tensor scaled to norm 1.
type assembler struct {
	ctx     context.Context
	b       tn.Backend[float64]
	maxRank int
	cores   []core

	cuts      int     // the SVDs still to come
	allowed   float64 // the error that they may make in all
	discarded float64 // the error that they have made
	dropped   float64 // the error made in choosing bases for the details
}

// noise is the singular value that rounding errors alone would give.
const noise = 6e-16

func (a *assembler) mul(x, y matrix) matrix {
	z := newMatrix(x.rows, y.cols)
	a.b.MatMul(tn.NoTrans, tn.NoTrans, x.rows, y.cols, x.cols, 1, x.data, y.data, 0, z.data)
	return z
}

// project turns weighted samples into coefficients in the bases of the cells.
func (a *assembler) project(m Mesh, c core) core {
	data := make([]float64, len(c.Data))
	for k, cell := range m.Cells {
		n, p := m.Rule.size(cell.Bits), m.Rule.projection(cell.Bits)
		for l := range c.Left {
			at := (l*c.Size + m.first[k]) * c.Right
			a.b.MatMul(tn.NoTrans, tn.NoTrans, n, c.Right, n, 1, p, c.Data[at:], 0, data[at:])
		}
	}
	c.Data = data
	return c
}

// orthogonalize makes every block but the first a right isometry.
func (a *assembler) orthogonalize(blocks []core) error {
	for k := len(blocks) - 1; k > 0; k-- {
		c, before := &blocks[k], &blocks[k-1]
		long := c.Size * c.Right
		rank := min(c.Left, long)
		flipped, q, r := make([]float64, len(c.Data)), make([]float64, long*rank), make([]float64, rank*c.Left)
		num.Transpose(c.Left, long, c.Data, flipped)
		if err := a.b.QR(long, c.Left, flipped, q, r); err != nil {
			return err
		}
		data := make([]float64, before.Left*before.Size*rank)
		a.b.MatMul(tn.NoTrans, tn.Trans, before.Left*before.Size, rank, c.Left, 1, before.Data, r, 0, data)
		before.Right, before.Data = rank, data
		c.Left, c.Data = rank, c.Data[:len(q)]
		num.Transpose(long, rank, q, c.Data)
	}
	return nil
}

// split factors m as u·diag(s)·vh, keeping what t asks for.
func (a *assembler) split(m matrix, t tn.Truncation) (u matrix, s []float64, vh matrix, lost float64, err error) {
	if err := a.ctx.Err(); err != nil {
		return u, nil, vh, 0, err
	}
	n := min(m.rows, m.cols)
	u, s, vh = newMatrix(m.rows, n), make([]float64, n), newMatrix(n, m.cols)
	if err := a.b.SVD(m.rows, m.cols, m.data, u.data, s, vh.data); err != nil {
		return matrix{}, nil, matrix{}, 0, err
	}
	keep, lost := t.Rank(s)
	for i := range u.rows {
		copy(u.data[i*keep:][:keep], u.row(i))
	}
	return matrix{m.rows, keep, u.data[:m.rows*keep]}, s[:keep], matrix{keep, m.cols, vh.data[:keep*m.cols]}, lost, nil
}

// share returns the error that the next SVD may make.
func (a *assembler) share() float64 {
	left := a.allowed - a.dropped
	return math.Sqrt(max(0, left*left-a.discarded*a.discarded) / float64(max(1, a.cuts-1)))
}

// axis appends the cores of one axis, and returns the matrix between them and
// the next block.
//
// What a cell holds is written in an orthonormal basis that depends on its
// size alone: the polynomials for each right bond index, then the details that
// cells of this size need beyond them.
func (a *assembler) axis(m Mesh, block core) (matrix, error) {
	carry, details, err := a.ascend(m, block)
	if err != nil {
		return carry, err
	}
	for bits := m.Bits; bits > 0; bits-- {
		halves := a.descend(m.Rule, bits, block.Right, carry, details[bits])
		u, s, vh, lost, err := a.split(halves, tn.Truncation{Absolute: max(a.share(), noise), MaxRank: a.maxRank})
		if err != nil {
			return carry, err
		}
		a.cuts--
		a.discarded = math.Hypot(a.discarded, lost)
		a.cores = append(a.cores, core{Left: carry.rows, Size: 2, Right: u.cols, Data: u.data})
		for i, v := range s {
			num.Scale(v, vh.row(i))
		}
		carry = vh
	}
	return carry, nil
}

// descend rewrites each row of carry, in the basis of a cell, as two rows in
// the basis of its halves.
func (a *assembler) descend(r *Rule, bits, right int, carry, details matrix) matrix {
	n, half := r.size(bits), r.size(bits-1)
	halves := newMatrix(2*carry.rows, max(details.cols/2, half*right))
	if details.rows > 0 && details.data == nil {
		for i := range carry.rows {
			copy(halves.data[i*details.cols:], carry.row(i)[n*right:])
		}
	} else if details.rows > 0 {
		weights := newMatrix(carry.rows, details.rows)
		for i := range carry.rows {
			copy(weights.row(i), carry.row(i)[n*right:])
		}
		a.b.MatMul(tn.NoTrans, tn.NoTrans, carry.rows, details.cols, details.rows, 1, weights.data, details.data, 0, halves.data)
	}
	h, both := r.halving(bits), make([]float64, 2*half*right)
	for i := range carry.rows {
		a.b.MatMul(tn.Trans, tn.NoTrans, 2*half, right, n, 1, h, carry.row(i), 0, both)
		num.Axpy(1, both[:half*right], halves.row(2*i))
		num.Axpy(1, both[half*right:], halves.row(2*i+1))
	}
	return halves
}
