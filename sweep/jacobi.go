package sweep

import (
	"github.com/tensorweft/weft/internal/factor"
	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/tn"
)

// blockJacobi approximates the inverse of a frame. It takes the last bond in a
// basis that makes its environment nearly diagonal, and drops what is left off
// the diagonal.
type blockJacobi[T tn.Scalar] struct {
	*workspace[T]
	rows, cols     int
	basis, rotated []T
	blocks         []factor.LU[T]
	in, out        []T
	norm           float64
	identity       bool
}

func (p *blockJacobi[T]) prepare(f *frame[T]) {
	p.workspace = f.workspace
	rank, rows, _ := f.shape()
	cols := f.last.cols
	p.rows, p.cols, p.identity, p.norm = rows, cols, true, 0
	if rows > 400 {
		return
	}
	h := f.blocks()
	mean := p.grow(&p.u, cols*cols)
	clear(mean)
	for a := range rank {
		var trace T
		for i := range rows {
			trace += h[(a*rows+i)*rows+i]
		}
		num.Axpy(trace, f.last.matrix(a), mean)
	}
	for i := range cols {
		for j := range i + 1 {
			sum := mean[i*cols+j] + num.Conj(mean[j*cols+i])
			mean[i*cols+j], mean[j*cols+i] = sum, num.Conj(sum)
		}
	}
	basis := p.grow(&p.basis, cols*cols)
	if p.backend.Eigh(cols, mean, p.reals(cols), basis) != nil {
		return
	}
	diagonals, turned := p.grow(&p.vh, cols*rank), p.grow(&p.q, rank*cols*cols)
	p.backend.MatMul(tn.NoTrans, tn.NoTrans, rank*cols, cols, cols, 1, f.last.data, basis, 0, turned)
	clear(diagonals)
	for a := range rank {
		for i := range cols {
			for j, value := range turned[(a*cols+i)*cols:][:cols] {
				diagonals[j*rank+a] += num.Conj(basis[i*cols+j]) * value
			}
		}
	}
	for len(p.blocks) < cols {
		p.blocks = append(p.blocks, factor.LU[T]{})
	}
	block := p.grow(&p.u, rows*rows)
	for j := range cols {
		p.backend.MatMul(tn.NoTrans, tn.NoTrans, 1, rows*rows, rank, 1, diagonals[j*rank:], h, 0, block)
		p.norm = max(p.norm, num.MaxAbs(block))
		if p.blocks[j].Factor(p.backend, rows, block) != nil {
			return
		}
	}
	p.identity = false
}

func (p *blockJacobi[T]) apply(dst, src []T) {
	if p.identity {
		copy(dst, src)
		return
	}
	in, out := p.grow(&p.in, len(src)), p.grow(&p.out, len(src))
	p.backend.MatMul(tn.ConjTrans, tn.Trans, p.cols, p.rows, p.cols, 1, p.basis, src, 0, in)
	for j := range p.cols {
		p.blocks[j].Solve(1, in[j*p.rows:], out[j*p.rows:])
	}
	p.backend.MatMul(tn.Trans, tn.Trans, p.rows, p.cols, p.cols, 1, out, p.basis, 0, dst)
}
