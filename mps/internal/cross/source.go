package cross

import (
	"context"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Source is the tensor to approximate: either Entry, or Combine applied to
// the entries of Inputs.
type Source[T tn.Scalar] struct {
	Backend tn.Backend[T]
	// Topology is nil for a train. Only a train may have Inputs.
	Topology tt.Topology
	Sizes    []int
	Entry    func(index []int) T
	Combine  func(values []T) T
	Inputs   [][]tt.Core[T]
	// NotFinite makes the error for an entry that is NaN or infinite.
	NotFinite func(index []int) error
}

// sampler evaluates a source.
type sampler[T tn.Scalar] struct {
	Source[T]
	ctx      context.Context
	reversed [][]tt.Core[T] // the inputs, read from their last cores
	origin   *frame[T]      // covers no node
	largest  float64        // of all entries seen

	index, picks     []int
	values, products []T
}

func newSampler[T tn.Scalar](ctx context.Context, w *tt.Work[T], source Source[T]) *sampler[T] {
	s := &sampler[T]{Source: source, ctx: ctx}
	s.index = make([]int, len(s.Sizes))
	s.values = make([]T, len(s.Inputs))
	s.origin = &frame[T]{n: 1, digits: make([]int32, len(s.Sizes))}
	for _, x := range s.Inputs {
		s.reversed = append(s.reversed, tt.Reverse(w, x))
		s.origin.partial = append(s.origin.partial, []T{1})
	}
	return s
}

// extend appends n indices of a junction to out. What index i takes from each
// factor is told by part.
func (s *sampler[T]) extend(out *frame[T], j junction[T], n int, part func(i, factor int) int) {
	// The first frame is copied and the others are added. A train has only one.
	d, first, from := len(s.Sizes), slices.IndexFunc(j.frames, func(f *frame[T]) bool { return f != nil }), s.origin
	if first >= 0 {
		from = j.frames[first]
	}
	picks := tt.Grow(&s.picks, n)
	out.digits = slices.Grow(out.digits, n*d)
	for i := range picks {
		member, digit := 0, part(i, j.own)
		if first >= 0 {
			member = part(i, first)
		}
		picks[i], out.digits = member*s.Sizes[j.node]+digit, append(out.digits, from.digits[member*d:][:d]...)
		row := out.digits[len(out.digits)-d:]
		row[j.node] = int32(digit + 1)
		for factor := first + 1; factor < len(j.frames); factor++ {
			if factor != j.own {
				for v, digit := range j.frames[factor].member(part(i, factor)) {
					row[v] += digit
				}
			}
		}
	}
	for i, x := range s.Inputs {
		c := x[j.node]
		if j.neighbor < j.node {
			c = s.reversed[i][d-1-j.node]
		}
		all := tt.Grow(&s.products, from.n*c.Size*c.Right)
		s.Backend.MatMul(tn.NoTrans, tn.NoTrans, from.n, c.Size*c.Right, c.Left, 1, from.partial[i], c.Data, 0, all)
		out.partial[i] = slices.Grow(out.partial[i], n*c.Right)
		for _, pick := range picks {
			out.partial[i] = append(out.partial[i], all[pick*c.Right:][:c.Right]...)
		}
	}
	out.n += n
}

// block sets out to the entries whose indices join a member of rows with one of cols.
func (s *sampler[T]) block(rows, cols *frame[T], out []T) error {
	size, d := rows.n*cols.n, len(s.Sizes)
	products := tt.Grow(&s.products, size*len(s.Inputs))
	for i := range s.Inputs {
		rank := len(rows.partial[i]) / rows.n
		s.Backend.MatMul(tn.NoTrans, tn.Trans, rows.n, cols.n, rank, 1, rows.partial[i], cols.partial[i], 0, products[i*size:])
	}
	for i := range rows.n {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		row := rows.member(i)
		for j := range cols.n {
			at := i*cols.n + j
			if s.Entry != nil {
				out[at] = s.Entry(s.join(row, cols.digits[j*d:]))
			} else {
				out[at] = s.combine(products, at, size)
			}
			if out[at]*0 != 0 {
				return s.NotFinite(s.join(row, cols.digits[j*d:]))
			}
		}
	}
	s.largest = max(s.largest, num.MaxPart(out))
	return nil
}

// join returns the index that two members make. All of it is written each time,
// as Entry may scribble on it.
func (s *sampler[T]) join(row, col []int32) []int {
	index := s.index
	row, col = row[:len(index)], col[:len(index)]
	for v := range index {
		index[v] = int(row[v]+col[v]) - 1
	}
	return index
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
		lists = append(lists, tt.Train(x).Entries(s.Backend, points)...)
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

// distances returns |a − b| for each pair of entries.
func distances[T tn.Scalar](a, b []T) []float64 {
	out := make([]float64, len(a))
	for i := range a {
		out[i] = num.Abs(a[i] - b[i])
	}
	return out
}
