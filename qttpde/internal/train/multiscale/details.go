package multiscale

import (
	"math"

	"github.com/tensorweft/weft/tn"
)

// piece is a cell and its content, a row for each left bond index. Rows may be
// shorter than the basis: the rest is zero.
type piece struct {
	Cell
	content matrix
}

// ascend merges the cells of a mesh from the smallest up. It returns the
// content of the whole axis and, for each size of cell, the details in the
// bases of its halves. Details without data stand for the identity.
func (a *assembler) ascend(m Mesh, block core) (whole matrix, details []matrix, err error) {
	pieces := make([]piece, len(m.Cells))
	for k, c := range m.Cells {
		content := newMatrix(block.Left, m.Rule.size(c.Bits)*block.Right)
		for l := range block.Left {
			copy(content.row(l), block.Data[(l*block.Size+m.first[k])*block.Right:])
		}
		pieces[k] = piece{c, content}
	}
	details = make([]matrix, m.Bits+1)
	for bits := 1; bits <= m.Bits; bits++ {
		var halves []matrix
		var merged []int
		rest := pieces[:0]
		for k := 0; k < len(pieces); k++ {
			p := pieces[k]
			if p.Bits == bits-1 {
				k++
				halves, merged = append(halves, p.content, pieces[k].content), append(merged, len(rest))
				p.Bits = bits
			}
			rest = append(rest, p)
		}
		if pieces = rest; merged == nil {
			continue
		}
		smooth, rough := a.separate(m.Rule, bits, block.Right, details[bits-1].rows, halves)
		// Where most cells have details, choosing a basis for them costs more
		// than it saves.
		if min(rough.rows, rough.cols) > 96 && float64(4*len(merged)) >= math.Ldexp(1, m.Bits-bits) {
			details[bits] = matrix{rows: rough.cols, cols: rough.cols}
		} else if rough, details[bits], err = a.compress(rough); err != nil {
			return whole, nil, err
		}
		content := newMatrix(smooth.rows, smooth.cols+rough.cols)
		for i := range content.rows {
			copy(content.row(i), smooth.row(i))
			copy(content.row(i)[smooth.cols:], rough.row(i))
		}
		for j, k := range merged {
			pieces[k].content = matrix{block.Left, content.cols, content.data[j*block.Left*content.cols:]}
		}
	}
	return pieces[0].content, details, nil
}

// compress writes the rows of rough in an orthonormal basis of few rows.
func (a *assembler) compress(rough matrix) (weights, basis matrix, err error) {
	u, s, vh, lost, err := a.split(rough, tn.Truncation{Absolute: max(a.share()/8, noise/2), MaxRank: 4 * a.maxRank})
	for i := range u.data {
		u.data[i] *= s[i%len(s)]
	}
	a.dropped = math.Hypot(a.dropped, lost)
	return u, vh, err
}

// separate splits pairs of halves into a polynomial on the whole cell and what
// is left, which stays in the bases of the halves.
func (a *assembler) separate(r *Rule, bits, right, details int, halves []matrix) (smooth, rough matrix) {
	n, half, left := r.size(bits), r.size(bits-1)*right, halves[0].rows
	smooth, rough = newMatrix(len(halves)/2*left, n*right), newMatrix(len(halves)/2*left, 2*(half+details))
	h, both := r.halving(bits), make([]float64, 2*half)
	for i := range rough.rows {
		sides := [2][]float64{rough.row(i), rough.row(i)[half+details:]}
		for side, row := range sides {
			copy(row, halves[i/left*2+side].row(i%left))
			copy(both[side*half:], row[:half])
		}
		a.b.MatMul(tn.NoTrans, tn.NoTrans, n, right, 2*half/right, 1, h, both, 0, smooth.row(i))
		a.b.MatMul(tn.Trans, tn.NoTrans, 2*half/right, right, n, -1, h, smooth.row(i), 1, both)
		for side, row := range sides {
			copy(row, both[side*half:][:half])
		}
	}
	return smooth, rough
}
