package cross

import (
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// side is all that lies behind a node, itself included, as seen from its
// neighbour. With a neighbour that is no node, it is the whole tree.
type side struct{ node, neighbor int }

func (s side) opposite() side { return side{s.neighbor, s.node} }

// frame is a list of partial indices that cover one side.
type frame[T tn.Scalar] struct {
	n int
	// digits has a row for each member: one more than its digit at the nodes
	// that it covers, and 0 elsewhere, so that members are joined by adding.
	digits  []int32
	partial [][]T // for each input, the n products of its matrices
}

func (f *frame[T]) member(i int) []int32 {
	width := len(f.digits) / f.n
	return f.digits[i*width:][:width]
}

// reset empties f, and keeps its memory.
func (f *frame[T]) reset(inputs int) {
	f.n, f.digits, f.partial = 0, f.digits[:0], tt.Grow(&f.partial, inputs)
	for i := range f.partial {
		f.partial[i] = f.partial[i][:0]
	}
}

// subset returns the given members of f.
func (f *frame[T]) subset(members []int) *frame[T] {
	out := &frame[T]{n: len(members), digits: rowsOf(f.digits, f.n, members)}
	for _, all := range f.partial {
		out.partial = append(out.partial, rowsOf(all, f.n, members))
	}
	return out
}

// rowsOf returns some of the n rows of a matrix.
func rowsOf[E any](matrix []E, n int, rows []int) []E {
	width := len(matrix) / n
	out := make([]E, 0, len(rows)*width)
	for _, i := range rows {
		out = append(out, matrix[i*width:][:width]...)
	}
	return out
}

// include appends the members of other to f.
func (f *frame[T]) include(other *frame[T]) {
	f.n += other.n
	f.digits = append(f.digits, other.digits...)
	for i, rows := range other.partial {
		f.partial[i] = append(f.partial[i], rows...)
	}
}

// junction is a side as the product of its node's own index and a frame of each
// side behind that. They stand in the order of the axes of the node's core.
type junction[T tn.Scalar] struct {
	side
	frames []*frame[T] // nil for the own index
	sizes  []int
	own    int
}

// count returns the number of indices in the product.
func (j junction[T]) count() float64 {
	count := 1.0
	for _, size := range j.sizes {
		count *= float64(size)
	}
	return count
}

// part returns what index i of the product takes from one factor.
func (j junction[T]) part(i, factor int) int {
	for _, size := range j.sizes[factor+1:] {
		i /= size
	}
	return i % j.sizes[factor]
}
