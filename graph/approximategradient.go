package graph

import (
	"errors"
	"slices"

	"github.com/tensorweft/weft/graph/internal/order"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// The moves of a sweep, undone from the last to the first, sweep a second
// boundary in from the other side. At each move the two have the same labels but
// for those of its tensor, so together they are that tensor's environment.

const (
	// Up to leastSegment entries, keeping boundaries is cheaper than making them again.
	leastSegment = 1 << 24
	// coreEntries is the room that listing a core takes.
	coreEntries = 6
)

// history holds the boundary before each move of the latest segment of a sweep,
// and before the first move of each earlier segment. A segment grows until it is
// as large as those together, so both go with the root of the number of moves.
type history[T tn.Scalar] struct {
	starts []checkpoint[T]
	stored int // entries in those
	latest []*boundary[T]
}

type checkpoint[T tn.Scalar] struct {
	move int
	*boundary[T]
}

// record notes the boundary before move k.
func (h *history[T]) record(k int, x *boundary[T], limit int64) error {
	room := leastSegment
	if limit > 0 {
		room = int(min(leastSegment, limit/64)) // a quarter of the limit, at 16 bytes an entry
	}
	x = x.clone()
	if k == 0 || x.written-h.latest[0].written+len(h.latest)*len(x.cores)*coreEntries > max(room, h.stored) {
		h.starts, h.stored, h.latest = append(h.starts, checkpoint[T]{k, x}), h.stored+x.entries(), nil
		if _, err := workersThatFit[T](1, h.stored, h.stored, limit); err != nil {
			return errBoundaryTooLarge
		}
	}
	h.latest = append(h.latest, x)
	return nil
}

// gradients sweeps back.
func (a *approximation[T]) gradients(past history[T]) ([][]T, error) {
	gradients, back, end := make([][]T, len(a.inputs)), a.emptyBoundary(), len(a.moves)
	var sides [2]overlaps[T]
	for _, start := range slices.Backward(past.starts) {
		fronts := past.latest
		if past.latest = nil; fronts == nil {
			fronts = []*boundary[T]{start.boundary}
		}
		for k := start.move + len(fronts) - 1; k+1 < end; k++ {
			x := fronts[len(fronts)-1].clone()
			if err := a.forward(x, k); err != nil {
				return nil, err
			}
			fronts = append(fronts, x)
		}
		for k := end - 1; k >= start.move; k-- {
			var err error
			m := a.moves[k]
			if m.Tensor != order.None {
				if gradients[m.Tensor], err = a.gradient(m, fronts[k-start.move], back, &sides); err != nil {
					return nil, err
				}
			}
			m.Old, m.New = m.New, m.Old
			if err := a.move(back, m, a.moves[max(k-1, 0)].At); err != nil {
				return nil, err
			}
			a.report()
		}
		end = start.move
	}
	return gradients, nil
}

// gradient returns the environment of the tensor of a move, between the boundary
// before it and the one from the other side. It is divided by the Z that those
// two give, which cancels most of their errors.
func (a *approximation[T]) gradient(m order.Move, front, back *boundary[T], sides *[2]overlaps[T]) ([]T, error) {
	window, plan, err := a.prepare(front, m)
	if err != nil {
		return nil, err
	}
	left := sides[0].upTo(front, back, m.At, false)
	right := sides[1].upTo(front, back, len(front.cores)-m.At-len(m.Old), true)
	behind := back.merged(m.At, len(m.New))
	weights := tt.Multiplied(a.backend, behind.Data, behind.LeftAxis(), tn.Trans, left)
	weights = tt.Multiplied(a.backend, weights, tt.Axis{Size: behind.Right, Inner: 1}, tn.Trans, right)
	tensor, exp := a.tensor(m)
	_, environments, err := Environments(a.ctx, a.backend, plan, [][]T{window.Data, tensor}, func([]T) []T { return weights }, Settings{MemoryLimit: a.MemoryLimit})
	if err != nil {
		return nil, err
	}
	gradient, z := environments[1], T(0)
	for i, entry := range tensor {
		z += entry * gradient[i]
	}
	if z == 0 {
		return nil, errors.New("graph: the contraction is zero, so its logarithm has no gradient")
	}
	num.Scale(1/z, gradient)
	tt.Shift(gradient, -exp)
	return gradient, nil
}

// overlaps caches the contractions of the first cores of two boundaries, counted
// from one end. Each is known by the cores that went into it last.
type overlaps[T tn.Scalar] []overlap[T]

type overlap[T tn.Scalar] struct {
	front, back *T
	matrix      []T // from the front's bond to the back's, up to a factor
}

// upTo returns the contraction of so many cores.
func (o *overlaps[T]) upTo(front, back *boundary[T], count int, fromRight bool) []T {
	matrix, b := []T{1}, front.backend
	for i := range count {
		f, g := front.cores[i], back.cores[i]
		if fromRight {
			f, g = front.cores[len(front.cores)-1-i], back.cores[len(back.cores)-1-i]
		}
		if i < len(*o) && (*o)[i].front == &f.Data[0] && (*o)[i].back == &g.Data[0] {
			matrix = (*o)[i].matrix
			continue
		}
		if fromRight {
			half := tt.Multiplied(b, f.Data, tt.Axis{Size: f.Right, Inner: 1}, tn.NoTrans, matrix)
			matrix = tt.Multiplied(b, half, tt.Axis{Size: g.Size * g.Right, Inner: 1}, tn.Trans, g.Data)
		} else {
			half := tt.Multiplied(b, g.Data, g.LeftAxis(), tn.Trans, matrix)
			matrix = tt.Multiplied(b, half, tt.Axis{Size: f.Left * f.Size, Inner: g.Right}, tn.NoTrans, f.Data)
		}
		tt.Rescale(matrix)
		*o = append((*o)[:i], overlap[T]{&f.Data[0], &g.Data[0], matrix})
	}
	return matrix
}
