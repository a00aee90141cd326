package sweep

import (
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// coupling is an operator's core, arranged as the matrix from (column index,
// first bond) to (out bond, the other bonds by slot, row index).
type coupling[T tn.Scalar] struct {
	first, out int // slots, or none
	rows, cols int // of the matrix
	size       int // of the row index
	exp        int // the core is the matrix times 2^exp
	dense      []T // nil if sparse
	columns    []int32
	starts     []int32 // of each row in columns and values
	values     []T
	next       *coupling[T] // another arrangement of the same core
}

// operator arranges the cores of a tree operator on demand.
type operator[T tn.Scalar] struct {
	*workspace[T]
	source   *graph.TreeOperator[T]
	arranged []*coupling[T] // by node
	store    []coupling[T]
}

func newOperator[T tn.Scalar](w *workspace[T], a *graph.TreeOperator[T]) *operator[T] {
	if a == nil {
		return nil
	}
	n := a.Tree().Len()
	return &operator[T]{workspace: w, source: a, arranged: make([]*coupling[T], n), store: make([]coupling[T], 0, 2*n)}
}

// coupling returns the core of node v. A nil operator is the identity and has
// nil cores.
func (a *operator[T]) coupling(v, first, out int) *coupling[T] {
	if a == nil {
		return nil
	}
	for c := a.arranged[v]; c != nil; c = c.next {
		if c.first == first && c.out == out {
			return c
		}
	}
	if len(a.store) == cap(a.store) {
		a.store = make([]coupling[T], 0, cap(a.store))
	}
	a.store = append(a.store, coupling[T]{first: first, out: out, next: a.arranged[v]})
	c := &a.store[len(a.store)-1]
	a.arranged[v] = c
	a.arrange(v, c)
	return c
}

// strided is an axis of a core and its stride in the arranged matrix.
type strided struct{ size, stride int }

func (a *operator[T]) arrange(v int, c *coupling[T]) {
	tree, core := a.source.Tree(), a.source.Core(v)
	var room [6]strided
	axes := append(room[:0], strided{core.Rank, 0}, strided{core.Rows, 0}, strided{core.Cols, 1})
	for _, child := range tree.Children(v) {
		axes = append(axes, strided{a.source.Core(child).Rank, 0})
	}
	bond := func(slot int) *strided {
		switch {
		case v == tree.Root():
			return &axes[3+slot]
		case slot == 0:
			return &axes[0]
		}
		return &axes[2+slot]
	}
	if c.first != none {
		bond(c.first).stride = 1
		axes[2].stride = bond(c.first).size
	}
	c.cols, c.size = core.Cols*axes[2].stride, core.Rows
	c.rows = len(core.Data) / c.cols
	axes[1].stride = c.cols
	stride := c.cols * core.Rows
	for slot := len(tree.Neighbors(v)) - 1; slot >= 0; slot-- {
		if slot != c.first && slot != c.out {
			bond(slot).stride = stride
			stride *= bond(slot).size
		}
	}
	if c.out != none {
		bond(c.out).stride = stride
	}

	nonzero := len(core.Data)
	if len(core.Data) > smallCoupling {
		for _, value := range core.Data {
			if value == 0 {
				nonzero--
			}
		}
	}
	if sparseGain*nonzero > len(core.Data) {
		scatter(axes, core.Data, a.grow(&c.dense, len(core.Data)))
		c.exp = tt.Rescale(c.dense)
		return
	}
	matrix := a.grow(&a.spare, len(core.Data))
	scatter(axes, core.Data, matrix)
	c.starts, c.columns, c.values = make([]int32, c.rows+1), make([]int32, 0, nonzero), make([]T, 0, nonzero)
	for i := range c.rows {
		for j, value := range matrix[i*c.cols:][:c.cols] {
			if value != 0 {
				c.columns, c.values = append(c.columns, int32(j)), append(c.values, value)
			}
		}
		c.starts[i+1] = int32(len(c.values))
	}
	c.exp = tt.Rescale(c.values)
}

const (
	// A core is applied entry by entry if it has more than smallCoupling
	// entries and at most one in sparseGain of them is not zero.
	smallCoupling = 400
	sparseGain    = 6
)

func scatter[T tn.Scalar](axes []strided, src, dst []T) {
	axis, inner := axes[0], len(src)/axes[0].size
	if inner == 1 {
		for i, value := range src {
			dst[i*axis.stride] = value
		}
		return
	}
	for i := range axis.size {
		scatter(axes[1:], src[i*inner:][:inner], dst[i*axis.stride:])
	}
}

// multiply sets dst to the matrix times src, which has n columns.
func (c *coupling[T]) multiply(b tn.Backend[T], n int, src, dst []T) {
	if c.dense != nil {
		b.MatMul(tn.NoTrans, tn.NoTrans, c.rows, n, c.cols, 1, c.dense, src, 0, dst)
		return
	}
	for i := range c.rows {
		row := dst[i*n:][:n]
		clear(row)
		for k := c.starts[i]; k < c.starts[i+1]; k++ {
			num.Axpy(c.values[k], src[int(c.columns[k])*n:][:n], row)
		}
	}
}

// cost returns the work of multiply for one column, in dense multiplications.
func (c *coupling[T]) cost() int {
	if c.dense != nil {
		return len(c.dense)
	}
	return sparseGain * len(c.values)
}
