package sweep

import (
	"fmt"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// frame is an operator as one region sees it: the environments around the
// region and the operator's cores inside it. It maps tensors with the axes
// (size, first, middle…, last) from the ket's sizes to the bra's.
//
// In a region of two nodes, the frame of one node takes the place of the first
// environment of the other.
type frame[T tn.Scalar] struct {
	*workspace[T]
	first  *environment[T]
	inner  *frame[T]    // replaces first if not nil
	core   *coupling[T] // nil for the identity
	size   int          // of the ket's open index
	middle []*environment[T]
	last   *environment[T]
	depth  int // 1 in an inner frame
}

// entry returns the shape of what stands in the first place.
func (f *frame[T]) entry() (rank, rows, cols int) {
	if f.inner != nil {
		return f.inner.shape()
	}
	return f.first.rank, f.first.rows, f.first.cols
}

// shape returns that of the frame without its last environment: one matrix of
// rows × cols for each of the rank values of the operator's last bond.
func (f *frame[T]) shape() (rank, rows, cols int) {
	rank, rows, cols = f.entry()
	size := f.size
	if f.core != nil {
		rank, size = f.core.rows/f.core.size, f.core.size
	}
	for _, e := range f.middle {
		rank, rows, cols = rank/e.rank, rows*e.rows, cols*e.cols
	}
	return rank, rows * size, cols * f.size
}

// exponent returns the power of two that open leaves out.
func (f *frame[T]) exponent() (exp int) {
	if f.inner != nil {
		exp = f.inner.exponent()
	} else {
		exp = f.first.exp
	}
	if f.core != nil {
		exp += f.core.exp
	}
	for _, e := range f.middle {
		exp += e.exp
	}
	return exp
}

// check refuses a frame that needs too much memory to open a tensor of n columns.
func (f *frame[T]) check(n int) error {
	rank, rows, cols := f.entry()
	span := float64(n)
	for _, e := range f.middle {
		span *= float64(max(e.rows, e.cols))
	}
	height := f.size * rank
	if f.core != nil {
		height = max(height, f.core.rows)
	}
	if entries := float64(height) * float64(max(rows, cols)) * span; entries > maxEntries {
		return fmt.Errorf("a local product needs %.3g numbers, more than the limit of %d: lower the ranks", entries, maxEntries)
	}
	if f.inner != nil {
		return f.inner.check(int(span))
	}
	return nil
}

// open applies all but the last environment to x, a matrix of n columns. The
// result has the axes (the operator's last bond, the bra's rows, n) and lasts
// until the next product.
func (f *frame[T]) open(x []T, n int) []T {
	rank, rows, cols := f.entry()
	span := n
	for _, e := range f.middle {
		span *= e.cols
	}
	this, other := &f.stages[f.depth][0], &f.stages[f.depth][1]
	block := rank * rows * span
	t := f.grow(this, f.size*block)
	for s := range f.size {
		if f.inner != nil {
			copy(t[s*block:], f.inner.open(x[s*cols*span:], span))
		} else {
			f.backend.MatMul(tn.NoTrans, tn.NoTrans, rank*rows, span, cols, 1, f.first.data, x[s*cols*span:], 0, t[s*block:])
		}
	}
	channels, size := 1, f.size
	if f.core != nil {
		channels, size = f.core.rows/f.core.size, f.core.size
		this, other = other, this
		next := f.grow(this, f.core.rows*rows*span)
		f.core.multiply(f.backend, rows*span, t, next)
		t = next
	}
	before, after := size*rows*span/n, n
	for k := len(f.middle) - 1; k >= 0; k-- {
		e := f.middle[k]
		channels, before = channels/e.rank, before/e.cols
		// Two copies turn many tiny products into a few of a useful size.
		gathered := before > 2 && e.rows*e.cols*after < tinyProduct
		blocks, width := before, after
		if gathered {
			this, other = other, this
			swapAxes(channels*e.rank, before, e.cols, after, t, f.grow(this, len(t)))
			t, blocks, width = *this, 1, before*after
		}
		this, other = other, this
		next := f.grow(this, channels*before*e.rows*after)
		for c := range channels {
			for i := range blocks {
				dst, keep := next[(c*blocks+i)*e.rows*width:], T(0)
				for a := range e.rank {
					src := t[((c*e.rank+a)*blocks+i)*e.cols*width:]
					f.backend.MatMul(tn.NoTrans, tn.NoTrans, e.rows, width, e.cols, 1, e.matrix(a), src, keep, dst)
					keep = 1
				}
			}
		}
		if gathered {
			this, other = other, this
			swapAxes(channels, e.rows, before, after, next, f.grow(this, len(next)))
			next = *this
		}
		t, after = next, after*e.rows
	}
	return t
}

// tinyProduct is the number of multiplications below which a matrix product
// costs more to call than to do.
const tinyProduct = 512

// close sets dst to alpha times the result of open, joined with last, plus
// beta times dst.
func (w *workspace[T]) close(opened []T, last *environment[T], alpha, beta T, dst []T) {
	block := len(opened) / last.rank
	for a := range last.rank {
		w.backend.MatMul(tn.NoTrans, tn.Trans, block/last.cols, last.rows, last.cols, alpha, opened[a*block:], last.matrix(a), beta, dst)
		beta = 1
	}
}

// apply sets dst to the frame times x, leaving out 2^scale().
func (f *frame[T]) apply(dst, x []T) { f.close(f.open(x, f.last.cols), f.last, 1, 0, dst) }

// scale returns the power of two that apply leaves out.
func (f *frame[T]) scale() int { return f.exponent() + f.last.exp }

// cost returns the multiplications in apply, roughly, for a square frame.
func (f *frame[T]) cost() float64 {
	rank, _, cols := f.shape()
	return float64(cols*f.last.cols) * (f.openCost() + float64(rank*f.last.rows))
}

// openCost returns the multiplications in open for each entry of its input.
func (f *frame[T]) openCost() (cost float64) {
	if f.inner != nil {
		cost = f.inner.openCost()
	} else {
		cost = float64(f.first.rank * f.first.rows)
	}
	channels := 1
	if f.core != nil {
		channels = f.core.rows / f.core.size
		cost += float64(f.core.cost()) / float64(f.size)
	}
	for _, e := range f.middle {
		cost += float64(channels * e.rows)
	}
	return cost
}

// blocks returns the matrices that shape describes. They last until the next
// product.
func (f *frame[T]) blocks() []T {
	_, _, cols := f.shape()
	return f.open(num.SetIdentity(cols, f.grow(&f.aux, cols*cols)), cols)
}

// matrix writes the whole of apply to *buffer as a dense matrix.
func (f *frame[T]) matrix(buffer *[]T) []T {
	rank, rows, cols := f.shape()
	blocks, last := f.blocks(), f.last
	width := cols * last.cols
	a := f.grow(buffer, rows*last.rows*width)
	if last.cols == 1 {
		byRow := f.grow(&f.u, len(blocks))
		swapAxes(1, rank, rows, cols, blocks, byRow)
		for i := range rows {
			f.backend.MatMul(tn.Trans, tn.NoTrans, last.rows, cols, rank, 1, last.data, byRow[i*rank*cols:], 0, a[i*last.rows*cols:])
		}
		return a
	}
	byRow, band := f.grow(&f.u, len(last.data)), f.grow(&f.aux, rows*width)
	swapAxes(1, rank, last.rows, last.cols, last.data, byRow)
	for j := range last.rows {
		f.backend.MatMul(tn.Trans, tn.NoTrans, rows*cols, last.cols, rank, 1, blocks, byRow[j*rank*last.cols:], 0, band)
		num.CopyBlock(rows, width, band, width, a[j*width:], last.rows*width)
	}
	return a
}
