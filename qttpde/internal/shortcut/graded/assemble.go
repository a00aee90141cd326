package graded

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// assembly turns a function into a train by SVDs, from the last core to the
// first. What remains to the left is always held in orthonormal coordinates, so
// each truncation is the best one, and its error is known.
type assembly struct {
	*operator
	// allowed is the norm that one truncation may discard.
	allowed, discarded float64
	cores              []mps.Core[float64]
}

// assemble returns the train of x in the serial ordering, and its relative error.
func (op *operator) assemble(x []float64, within float64) (algebra.Train, float64) {
	x = op.along(x, tn.NoTrans, op.values)
	norm := floats.Norm(x, 2)
	b := assembly{operator: op, allowed: within * norm / math.Sqrt(float64(len(op.grid.Sizes())+len(op.meshes)))}
	rank := 1
	for _, m := range slices.Backward(op.meshes) {
		// The earlier axes enter only through their span.
		weighted, basis := b.split(withCols(m.size()*rank, x).transposed())
		x = op.multiply(tn.Trans, tn.NoTrans, basis, b.axis(m, weighted.transposed(), rank)).data
		rank = b.cores[len(b.cores)-1].Left
	}
	slices.Reverse(b.cores)
	floats.Scale(x[0]*math.Sqrt(op.grid.Points()), b.cores[0].Data)
	return op.Train(mps.New(op.Backend, b.cores)), algebra.Ratio(b.discarded, norm)
}

// split returns a as nearly left·right, where right has orthonormal rows.
func (b *assembly) split(a matrix) (left, right matrix) {
	_, s, vh := b.svd(b.triangle(a))
	rank, lost := len(s), 0.0
	for rank > 1 && (rank > b.options.MaxRank || math.Hypot(lost, s[rank-1]) <= b.allowed) {
		rank--
		lost = math.Hypot(lost, s[rank])
	}
	b.discarded = math.Hypot(b.discarded, lost)
	right = vh.part(0, 0, rank, vh.cols)
	return b.multiply(tn.NoTrans, tn.Trans, a, right), right
}

// axis takes off the cores of one axis. Each row of x holds a function of that
// axis and of the bond after it, and the result holds it on the bond before.
func (b *assembly) axis(m mesh, x matrix, rank int) matrix {
	// A piece is the polynomials on one cell in the digits that are left. Its
	// matrix has the axes (polynomial, row of x) by bond.
	type piece struct {
		cell
		matrix
	}
	var pieces []piece
	for i, offset := range m.offsets()[:len(m.elements)] {
		e := m.elements[i]
		p := piece{e.cell, newMatrix(min(e.degree+1, b.family[m.Bits-e.level].size)*x.rows, rank)}
		for k := range p.rows / x.rows {
			p.place(k*x.rows, 0, x.part(0, (offset+k)*rank, x.rows, rank))
		}
		pieces = append(pieces, p)
	}
	for level := m.Bits; level > 0; level-- {
		var next []piece
		var stacked []float64
		for i := 0; i < len(pieces); i++ {
			p := pieces[i]
			halves := [2]matrix{p.matrix}
			if p.level == level {
				// Two single points become one.
				i++
				halves[1], p.cell = pieces[i].matrix, cell{level - 1, p.index / 2}
			} else {
				digits, count := b.family[level-p.level].digits, p.rows/x.rows
				for d := range halves {
					part := digits.part(0, d*digits.cols/2, count, min(count, digits.cols/2))
					halves[d] = withCols(rank, b.multiply(tn.Trans, tn.NoTrans, part, withRows(count, p.data)).data)
				}
			}
			p.matrix = newMatrix(halves[0].rows, 2*rank)
			p.place(0, 0, halves[0])
			p.place(0, rank, halves[1])
			next, stacked = append(next, p), append(stacked, p.data...)
		}
		left, right := b.split(withCols(2*rank, stacked))
		b.cores = append(b.cores, mps.Core[float64]{Left: right.rows, Size: 2, Right: rank, Data: right.data})
		pieces, rank = next, right.rows
		for i, p := range pieces {
			pieces[i].matrix, left.data = withCols(rank, left.data[:p.rows*rank]), left.data[p.rows*rank:]
		}
	}
	return pieces[0].matrix
}
