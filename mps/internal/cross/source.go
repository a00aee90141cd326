package cross

import (
	"context"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Source is the tensor to approximate: either Entry, or Combine applied to
// the entries of Inputs.
type Source[T tn.Scalar] struct {
	Backend tn.Backend[T]
	Sizes   []int
	Entry   func(index []int) T
	Combine func(values []T) T
	Inputs  [][]tt.Core[T]
	// NotFinite makes the error for an entry that is NaN or infinite.
	NotFinite func(index []int) error
}

// end names the end of the train from which sites are counted.
type end int

const (
	left end = iota
	right
)

// frame is a list of partial indices that cover the sites nearest one end.
type frame[T tn.Scalar] struct {
	n, depth int
	digits   []int // n×depth, each in the order of the sites
	partial  [][]T // for each input, the n products of its matrices
}

func (f *frame[T]) member(i int) []int { return f.digits[i*f.depth:][:f.depth] }

// pick extends a member of a frame by one digit.
type pick struct{ member, digit int }

// sampler evaluates a source.
type sampler[T tn.Scalar] struct {
	Source[T]
	ctx     context.Context
	inputs  [2][][]tt.Core[T] // as read from each end
	largest float64           // of all entries seen

	index            []int
	values, products []T
}

func newSampler[T tn.Scalar](ctx context.Context, w *tt.Work[T], source Source[T]) *sampler[T] {
	s := &sampler[T]{Source: source, ctx: ctx}
	s.index = make([]int, len(s.Sizes))
	s.values = make([]T, len(s.Inputs))
	s.inputs[left] = s.Inputs
	for _, x := range s.Inputs {
		s.inputs[right] = append(s.inputs[right], tt.Reverse(w, x))
	}
	return s
}

// site returns the site that lies depth steps from an end.
func (s *sampler[T]) site(from end, depth int) int {
	if from == left {
		return depth
	}
	return len(s.Sizes) - 1 - depth
}

// origin returns the frame that covers no site.
func (s *sampler[T]) origin() *frame[T] {
	f := &frame[T]{n: 1}
	for range s.Inputs {
		f.partial = append(f.partial, []T{1})
	}
	return f
}

// extend appends the picked extensions of the members of f to out.
func (s *sampler[T]) extend(out, f *frame[T], from end, picks []pick) {
	if out.n == 0 {
		out.depth, out.digits = f.depth+1, tt.Grow(&out.digits, len(picks)*(f.depth+1))[:0]
		out.partial = tt.Grow(&out.partial, len(s.Inputs))
	}
	for _, p := range picks {
		if from == left {
			out.digits = append(append(out.digits, f.member(p.member)...), p.digit)
		} else {
			out.digits = append(append(out.digits, p.digit), f.member(p.member)...)
		}
	}
	for i, x := range s.inputs[from] {
		c := x[f.depth]
		all := tt.Grow(&s.products, f.n*c.Size*c.Right)
		s.Backend.MatMul(tn.NoTrans, tn.NoTrans, f.n, c.Size*c.Right, c.Left, 1, f.partial[i], c.Data, 0, all)
		if out.n == 0 {
			out.partial[i] = tt.Grow(&out.partial[i], len(picks)*c.Right)[:0]
		}
		for _, p := range picks {
			out.partial[i] = append(out.partial[i], all[(p.member*c.Size+p.digit)*c.Right:][:c.Right]...)
		}
	}
	out.n += len(picks)
}

// subset returns the given members of f.
func (f *frame[T]) subset(members []int) *frame[T] {
	out := &frame[T]{n: len(members), depth: f.depth, digits: make([]int, 0, len(members)*f.depth)}
	for _, i := range members {
		out.digits = append(out.digits, f.member(i)...)
	}
	for _, all := range f.partial {
		rank := len(all) / f.n
		rows := make([]T, 0, len(members)*rank)
		for _, i := range members {
			rows = append(rows, all[i*rank:][:rank]...)
		}
		out.partial = append(out.partial, rows)
	}
	return out
}

// include appends the members of other to other.
func (f *frame[T]) include(other *frame[T]) {
	if f.n == 0 {
		f.depth, f.digits = other.depth, f.digits[:0]
		f.partial = tt.Grow(&f.partial, len(other.partial))
		for i := range f.partial {
			f.partial[i] = f.partial[i][:0]
		}
	}
	f.n += other.n
	f.digits = append(f.digits, other.digits...)
	for i, rows := range other.partial {
		f.partial[i] = append(f.partial[i], rows...)
	}
}

// block sets out to the entries whose indices join a member of rows, which is
// at the given end, with one of cols.
func (s *sampler[T]) block(rows, cols *frame[T], from end, out []T) error {
	rowPart, colPart := s.index[:rows.depth], s.index[rows.depth:]
	if from == right {
		colPart, rowPart = s.index[:cols.depth], s.index[cols.depth:]
	}
	size := rows.n * cols.n
	products := tt.Grow(&s.products, size*len(s.Inputs))
	for i := range s.Inputs {
		rank := len(rows.partial[i]) / rows.n
		s.Backend.MatMul(tn.NoTrans, tn.Trans, rows.n, cols.n, rank, 1, rows.partial[i], cols.partial[i], 0, products[i*size:])
	}
	for i := range rows.n {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		for j := range cols.n {
			at := i*cols.n + j
			if s.Entry != nil {
				// Both parts are written each time, as Entry may scribble on them.
				copy(rowPart, rows.member(i))
				copy(colPart, cols.member(j))
				out[at] = s.Entry(s.index)
			} else {
				out[at] = s.combine(products, at, size)
			}
			if out[at]*0 != 0 {
				copy(rowPart, rows.member(i))
				copy(colPart, cols.member(j))
				return s.NotFinite(s.index)
			}
		}
	}
	s.largest = max(s.largest, num.MaxPart(out))
	return nil
}

// combine applies Combine to entry at of each of the inputs' lists of entries.
func (s *sampler[T]) combine(lists []T, at, stride int) T {
	for i := range s.values {
		s.values[i] = lists[i*stride+at]
	}
	return s.Combine(s.values)
}

// at returns the entries at the given points.
func (s *sampler[T]) at(points [][]int) ([]T, error) {
	var lists []T
	for _, x := range s.Inputs {
		lists = append(lists, evaluate(s.Backend, x, points, nil)...)
	}
	out := make([]T, len(points))
	for i, p := range points {
		if i%16 == 0 && s.ctx.Err() != nil {
			return nil, s.ctx.Err()
		}
		if s.Entry != nil {
			copy(s.index, p)
			out[i] = s.Entry(s.index)
		} else {
			out[i] = s.combine(lists, i, len(points))
		}
		if out[i]*0 != 0 {
			return nil, s.NotFinite(p)
		}
	}
	s.largest = max(s.largest, num.MaxPart(out))
	return out, nil
}

// evaluate returns the entries of a train at many points. If draw is not nil,
// it chooses each digit, given the candidate partial products one to a row.
func evaluate[T tn.Scalar](b tn.Backend[T], cores []tt.Core[T], points [][]int, draw func(size int, rows []T) int) []T {
	const batch = 64
	out := make([]T, 0, len(points))
	var state, all []T
	for len(points) > 0 {
		n := min(batch, len(points))
		state = tt.Grow(&state, n)
		for i := range state {
			state[i] = 1
		}
		for k, c := range cores {
			width := c.Size * c.Right
			all = tt.Grow(&all, n*width)
			b.MatMul(tn.NoTrans, tn.NoTrans, n, width, c.Left, 1, state, c.Data, 0, all)
			state = tt.Grow(&state, n*c.Right)
			for i, p := range points[:n] {
				if draw != nil {
					p[k] = draw(c.Size, all[i*width:][:width])
				}
				copy(state[i*c.Right:], all[i*width+p[k]*c.Right:][:c.Right])
			}
		}
		out, points = append(out, state...), points[n:]
	}
	return out
}

// distances returns |a − b| for each pair of entries.
func distances[T tn.Scalar](a, b []T) []float64 {
	out := make([]float64, len(a))
	for i := range a {
		out[i] = num.Abs(a[i] - b[i])
	}
	return out
}
