package sweep

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/tn"
)

const (
	// maxBlock is the largest order of a block that includes a bond.
	maxBlock = 192
	// Blocks up to the order tinyBlock are inverted all together.
	tinyBlock = 4
)

// blockJacobi approximates the inverse of a frame. It takes each bond in a
// basis that makes its environment nearly diagonal, and drops what is left off
// the diagonal. The first bond stays whole if the blocks are small enough. That
// is exact for a Kronecker sum of Hermitian terms.
type blockJacobi[T tn.Scalar] struct {
	*workspace[T]
	frames       [2]frame[T] // a copy of the frame, with stand-ins for environments
	bonds        []jacobiBond[T]
	whole        int // bonds inside the blocks: 0 or 1
	order, count int // of the blocks
	lu           []factor.LU[T]
	cholesky     []factor.Cholesky[T]
	inverses     []T // of tiny blocks, with the axes (row, column, block)
	sign         T   // 1 or -1 if the blocks have Cholesky factors, or else 0
	norm         float64
	usable       bool
	matrix       []T
	buffers      [2][]T
}

// jacobiBond is one bond of the region.
type jacobiBond[T tn.Scalar] struct {
	place           **environment[T] // in the copy of the frame
	full            *environment[T]
	trace, diagonal environment[T] // of each of full's matrices, as 1×1 and n×1
	basis           []T
}

// prepare builds the blocks. With definite set, it tries Cholesky first.
func (p *blockJacobi[T]) prepare(f *frame[T], definite bool) {
	p.workspace, p.usable, p.norm, p.sign = f.workspace, false, 0, 0
	g, size := p.copyFrame(f), f.size
	if f.inner != nil {
		size *= f.inner.size
	}
	p.whole, p.order, p.count = 0, size, 1
	if n := size * p.bonds[0].full.rows; n <= maxBlock {
		p.whole, p.order = 1, n
	}
	for k := range p.bonds {
		b := &p.bonds[k]
		b.trace = environment[T]{data: b.trace.data, rank: b.full.rank, rows: 1, cols: 1}
		for a := range p.grow(&b.trace.data, b.full.rank) {
			b.trace.data[a] = trace(b.full.rows, b.full.matrix(a)) / num.FromFloat[T](float64(b.full.rows))
		}
		*b.place = &b.trace
	}
	for k := p.whole; k < len(p.bonds); k++ {
		p.count *= p.bonds[k].full.rows
	}
	if float64(p.count)*float64(p.order)*float64(p.order) > maxEntries/4 {
		return
	}
	for k := p.whole; k < len(p.bonds); k++ {
		if p.diagonalize(g, &p.bonds[k], size) != nil {
			return
		}
	}
	for k := range p.bonds {
		if b := &p.bonds[k]; k < p.whole {
			*b.place = b.full
		} else {
			*b.place = &b.diagonal
		}
	}
	p.usable = p.factor(g.matrix(&p.matrix), definite)
}

// copyFrame copies f and lists its bonds in the order of their axes.
func (p *blockJacobi[T]) copyFrame(f *frame[T]) *frame[T] {
	p.bonds = p.bonds[:0]
	add := func(place **environment[T]) {
		if len(p.bonds) == cap(p.bonds) {
			p.bonds = append(p.bonds, jacobiBond[T]{})
		} else {
			p.bonds = p.bonds[:len(p.bonds)+1]
		}
		b := &p.bonds[len(p.bonds)-1]
		b.place, b.full = place, *place
	}
	var inner *frame[T]
	for k, from := range [2]*frame[T]{f.inner, f} {
		if from == nil {
			continue
		}
		g := &p.frames[k]
		middle := append(g.middle[:0], from.middle...)
		*g = *from
		if g.middle, g.inner = middle, inner; inner == nil {
			add(&g.first)
		}
		for i := range g.middle {
			add(&g.middle[i])
		}
		inner = g
	}
	add(&inner.last)
	return inner
}

func trace[T tn.Scalar](n int, a []T) (sum T) {
	for i := range n {
		sum += a[i*n+i]
	}
	return sum
}

// diagonalize gives a bond the eigenvectors of the Hermitian part of the
// frame's average over all other indices. Every bond of g is its trace.
func (p *blockJacobi[T]) diagonalize(g *frame[T], b *jacobiBond[T], size int) error {
	e, n := b.full, b.full.rows
	// An identity in the bond's place brings out the weight of each matrix.
	b.diagonal = environment[T]{data: b.diagonal.data, rank: e.rank, rows: e.rank, cols: 1}
	num.SetIdentity(e.rank, p.grow(&b.diagonal.data, e.rank*e.rank))
	*b.place = &b.diagonal
	weights, mean := g.matrix(&p.matrix), p.grow(&p.r, n*n)
	*b.place = &b.trace
	clear(mean)
	for a := range e.rank {
		var weight T
		for s := range size {
			weight += weights[(s*e.rank+a)*size+s]
		}
		num.Axpy(weight, e.matrix(a), mean)
	}
	for i := range n {
		for j := range i + 1 {
			sum := mean[i*n+j] + num.Conj(mean[j*n+i])
			mean[i*n+j], mean[j*n+i] = sum, num.Conj(sum)
		}
	}
	basis := p.grow(&b.basis, n*n)
	if err := p.backend.Eigh(n, mean, p.reals(n), basis); err != nil {
		return err
	}
	rows, turned := p.grow(&p.r, n*n), p.grow(&p.q, n*n)
	num.Transpose(n, n, basis, rows)
	b.diagonal.rows = n
	diagonal := p.grow(&b.diagonal.data, e.rank*n)
	for a := range e.rank {
		p.backend.MatMul(tn.NoTrans, tn.Trans, n, n, n, 1, rows, e.matrix(a), 0, turned)
		for i := range n {
			diagonal[a*n+i] = num.Dot(rows[i*n:][:n], turned[i*n:][:n])
		}
	}
	return nil
}

// factor factors blocks that are given with the axes (row, block, column).
func (p *blockJacobi[T]) factor(blocks []T, definite bool) bool {
	n := p.order
	p.norm = num.MaxAbs(blocks)
	if n <= tinyBlock {
		return p.invertTiny(blocks)
	}
	block := p.grow(&p.u, n*n)
	if definite {
		if p.sign = 1; num.Real(blocks[0]) < 0 {
			p.sign = -1
		}
		p.cholesky = lengthen(p.cholesky, p.count)
		for j := 0; j < p.count && p.sign != 0; j++ {
			num.CopyBlock(n, n, blocks[j*n:], p.count*n, block, n)
			if p.sign != 1 {
				num.Scale(-1, block)
			}
			if p.cholesky[j].Factor(p.backend, n, block) != nil {
				p.sign = 0
			}
		}
		if p.sign != 0 {
			return true
		}
	}
	p.lu = lengthen(p.lu, p.count)
	for j := range p.count {
		num.CopyBlock(n, n, blocks[j*n:], p.count*n, block, n)
		if p.lu[j].Factor(p.backend, n, block) != nil {
			return false
		}
	}
	return true
}

func lengthen[E any](s []E, n int) []E { return append(s, make([]E, max(0, n-len(s)))...) }

// invertTiny is Gauss–Jordan elimination without pivoting.
func (p *blockJacobi[T]) invertTiny(blocks []T) bool {
	n, inverses := p.order, p.grow(&p.inverses, len(blocks))
	var a [tinyBlock][tinyBlock]T
	for j := range p.count {
		for i := range n {
			copy(a[i][:n], blocks[(i*p.count+j)*n:])
		}
		for k := range n {
			pivot := 1 / a[k][k]
			a[k][k] = 1
			for c := range n {
				a[k][c] *= pivot
			}
			for i := range n {
				if multiple := a[i][k]; i != k {
					a[i][k] = 0
					for c := range n {
						a[i][c] -= multiple * a[k][c]
					}
				}
			}
		}
		for i := range n {
			for c := range n {
				inverses[(i*n+c)*p.count+j] = a[i][c]
			}
		}
	}
	return num.AllFinite(inverses)
}

// apply sets dst to the approximate inverse times src.
func (p *blockJacobi[T]) apply(dst, src []T) {
	if !p.usable {
		copy(dst, src)
		return
	}
	a, b := p.grow(&p.buffers[0], len(src)), p.grow(&p.buffers[1], len(src))
	// Each product turns the last axis and moves it to the front, which leaves
	// the axes of a block last.
	from := src
	for k := len(p.bonds) - 1; k >= p.whole; k-- {
		n := p.bonds[k].full.rows
		p.backend.MatMul(tn.ConjTrans, tn.Trans, n, len(src)/n, n, 1, p.bonds[k].basis, from, 0, a)
		from, a, b = a, b, a
	}
	p.solveBlocks(a, from)
	from, a, b = a, b, a
	alpha := T(1)
	if p.sign != 0 {
		alpha = p.sign
	}
	for k := p.whole; k < len(p.bonds); k++ {
		if k == len(p.bonds)-1 {
			a = dst
		}
		n := p.bonds[k].full.rows
		p.backend.MatMul(tn.Trans, tn.Trans, len(src)/n, n, n, alpha, from, p.bonds[k].basis, 0, a)
		from, a, b, alpha = a, b, a, 1
	}
}

func (p *blockJacobi[T]) solveBlocks(dst, src []T) {
	n := p.order
	for j := range p.count {
		in, out := src[j*n:][:n], dst[j*n:][:n]
		switch {
		case n <= tinyBlock:
			for i := range out {
				var sum T
				for c, value := range in {
					sum += p.inverses[(i*n+c)*p.count+j] * value
				}
				out[i] = sum
			}
		case p.sign != 0:
			p.cholesky[j].Solve(1, in, out)
		default:
			p.lu[j].Solve(1, in, out)
		}
	}
}
