package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/graph/internal/order"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// ApproximateSettings control [Approximate]. The zero value is ready to use.
type ApproximateSettings struct {
	// MaxRank is the rank to which the boundary is compressed. In between, its
	// ranks grow to that times the size of a label. The default is 64.
	MaxRank int
	// Tolerance is the relative error that each truncation may make below that
	// cap. By default only rounding errors are dropped.
	Tolerance float64
	// Gradients asks for Approximation.Gradients, which takes two to three times
	// as long. The network must have no output.
	Gradients bool
	// MemoryLimit and Observer are those of [Settings].
	MemoryLimit int64
	Observer    func(Progress)
}

// Approximation is the result of [Approximate].
type Approximation[T tn.Scalar] struct {
	// The contraction is e^LogNorm times Value, which is row-major and has norm 1.
	// For a scalar Z, LogNorm is ln|Z| and Value holds its sign or phase. If the
	// contraction is zero, so is Value, and LogNorm is −∞.
	Value   []T
	LogNorm float64
	// Discarded is the root of the sum of the squares of the relative errors of
	// the truncations. If it is at the level of rounding errors, the result is
	// exact. Otherwise it bounds nothing: compare two values of MaxRank.
	Discarded float64
	// MaxRank is the largest rank that the boundary had.
	MaxRank int
	// Gradients holds, stored like each input, the derivatives of ln Z by its
	// entries: its environment divided by Z. Nothing is conjugated.
	Gradients [][]T
}

// Approximate contracts a network that is too large for [Execute], under a cap
// on the ranks. It absorbs the row-major inputs one at a time into a tensor
// train, the boundary, which it keeps orthogonal and truncates by SVDs.
//
// It finds the order from the labels alone. On a planar network this is the
// boundary MPS method, with a time linear in the number of tensors. Any other
// network is taken too, but where its bonds cross, labels must be moved along the
// boundary, which costs time and accuracy. The result may be far out of the range
// of T.
func Approximate[T tn.Scalar](ctx context.Context, b tn.Backend[T], n Network, inputs [][]T, s ApproximateSettings) (*Approximation[T], error) {
	a, err := newApproximation(ctx, b, n, inputs, s)
	if err != nil {
		return nil, err
	}
	x, past := a.emptyBoundary(), history[T]{}
	for k := range a.moves {
		if s.Gradients {
			if err := past.record(k, x, s.MemoryLimit); err != nil {
				return nil, err
			}
		}
		if err := a.forward(x, k); err != nil {
			return nil, err
		}
		a.report()
	}
	result, err := a.finish(x)
	if err != nil || !s.Gradients {
		return result, err
	}
	if result.Gradients, err = a.gradients(past); err != nil {
		return nil, err
	}
	return result, nil
}

// approximation is one call of Approximate.
type approximation[T tn.Scalar] struct {
	ApproximateSettings
	ctx       context.Context
	backend   tn.Backend[T]
	network   Network
	inputs    [][]T
	moves     []order.Move
	workspace Workspace[T]
	done      int // moves, on the way out and back
}

func newApproximation[T tn.Scalar](ctx context.Context, b tn.Backend[T], n Network, inputs [][]T, s ApproximateSettings) (*approximation[T], error) {
	simple, err := n.simplified(nil)
	switch {
	case err != nil:
		return nil, err
	case b == nil:
		return nil, errNoBackend
	case s.MaxRank < 0 || !(s.Tolerance >= 0) || s.MemoryLimit < 0:
		return nil, fmt.Errorf("graph: MaxRank %d, Tolerance %g and MemoryLimit %d must all be zero or positive", s.MaxRank, s.Tolerance, s.MemoryLimit)
	case len(inputs) != len(n.Inputs):
		return nil, shapeError("the network has %d tensors, not %d", len(n.Inputs), len(inputs))
	case s.Gradients && len(n.Output) > 0:
		return nil, shapeError("gradients need a network without output: add a tensor of weights on its labels")
	}
	for i, labels := range n.Inputs {
		if count, ok := countUpTo(labels, n.Sizes, maxPlanEntries); !ok || count != len(inputs[i]) {
			return nil, shapeError("the labels of tensor %d do not make its %d entries", i, len(inputs[i]))
		}
		if !num.AllFinite(inputs[i]) {
			return nil, fmt.Errorf("graph: tensor %d: %w", i, tn.ErrNotFinite)
		}
	}
	if _, ok := countUpTo(n.Output, n.Sizes, tt.MaxEntries); !ok {
		return nil, sizeError("the result has more than %d entries", tt.MaxEntries)
	}
	s.MaxRank, s.Tolerance = min(cmp.Or(s.MaxRank, 64), 1<<20), max(s.Tolerance, 4*num.Epsilon[T]())
	a := &approximation[T]{ApproximateSettings: s, ctx: ctx, backend: b, network: n, inputs: inputs}
	if a.moves, err = simple.Sweep(ctx); errors.Is(err, order.ErrTooTangled) {
		err = sizeError("%v", err)
	}
	return a, err
}

func (a *approximation[T]) report() {
	total := len(a.moves)
	if a.Gradients {
		total *= 2
	}
	if a.done++; a.Observer != nil {
		a.Observer(Progress{Fraction: float64(a.done) / float64(total)})
	}
}

// forward makes move k.
func (a *approximation[T]) forward(x *boundary[T], k int) error {
	return a.move(x, a.moves[k], a.moves[min(k+1, len(a.moves)-1)].At)
}

// move makes a move, and leaves the centre on the side of the next one.
func (a *approximation[T]) move(x *boundary[T], m order.Move, next int) error {
	if err := a.ctx.Err(); err != nil {
		return err
	}
	// As in one layer of a boundary MPS, ranks may grow by the size of a label.
	// The whole boundary is compressed when they would grow further, since a
	// truncation does better once the neighbouring tensors are in.
	sizes, limits := a.sizes(m.New), tn.Truncation{Relative: a.Tolerance, MaxRank: a.MaxRank}
	room := a.MaxRank * max(2, slices.Max(sizes))
	if x.widest(m.At, len(m.Old), sizes) > float64(room) {
		if err := x.compress(limits); err != nil {
			return err
		}
	}
	limits.MaxRank = room
	if err := x.centreOn(m.At, len(m.Old)); err != nil {
		return err
	}
	window, plan, err := a.prepare(x, m)
	if err != nil {
		return err
	}
	tensor, exp := a.tensor(m)
	data := make([]T, plan.outputSize)
	if err := Run(a.backend, plan, &a.workspace, data, window.Data, tensor); err != nil {
		return err
	}
	x.exp += exp + tt.Rescale(data)
	window.Size, window.Data = len(data)/(window.Left*window.Right), data
	return x.replace(m.At, len(m.Old), window, sizes, next > m.At, limits)
}

// tensor returns the tensor of a move, divided by 2^exp to be near 1.
func (a *approximation[T]) tensor(m order.Move) (data []T, exp int) {
	if m.Tensor == order.None {
		return []T{1}, 0
	}
	data = slices.Clone(a.inputs[m.Tensor])
	return data, tt.Rescale(data)
}

func (a *approximation[T]) sizes(labels []int) []int {
	sizes := make([]int, len(labels))
	for i, l := range labels {
		if sizes[i] = 1; l != order.None {
			sizes[i] = a.network.Sizes[l]
		}
	}
	return sizes
}

// prepare returns the stretch of the boundary that a move replaces, and the plan
// that makes the new stretch from that and the move's tensor.
func (a *approximation[T]) prepare(x *boundary[T], m order.Move) (window tt.Core[T], plan *Plan, err error) {
	var own, labels []int
	if m.Tensor != order.None {
		own = a.network.Inputs[m.Tensor]
	}
	// Labels 0 and 1 are the bonds at the ends of the stretch.
	renumber := func(global []int) (local []int) {
		for _, l := range global {
			if !slices.Contains(labels, l) {
				labels = append(labels, l)
			}
			local = append(local, 2+slices.Index(labels, l))
		}
		return local
	}
	between := func(global []int) []int { return slices.Concat([]int{0}, renumber(global), []int{1}) }
	n := Network{Inputs: [][]int{between(m.Old), renumber(own)}, Output: between(m.New)}
	n.Sizes = append([]int{x.cores[m.At].Left, x.cores[m.At+len(m.Old)-1].Right}, a.sizes(labels)...)
	if plan, err = NewPlan(n, Path{{0, 1}}); err != nil {
		return window, nil, err
	}
	// An SVD needs the room of several copies.
	if _, err := workersThatFit[T](1, x.entries()+plan.inputSizes[0]+6*plan.outputSize, plan.Entries(), a.MemoryLimit); err != nil {
		return window, nil, errBoundaryTooLarge
	}
	return x.merged(m.At, len(m.Old)), plan, nil
}

var errBoundaryTooLarge = sizeError("the boundary does not fit in the memory limit; lower MaxRank")

// finish turns the last boundary, which has only the open labels, into the result.
func (a *approximation[T]) finish(x *boundary[T]) (*Approximation[T], error) {
	line := []int{order.None}
	for _, m := range a.moves {
		line = slices.Replace(line, m.At, m.At+len(m.Old), m.New...)
	}
	output := slices.DeleteFunc(slices.Clone(a.network.Output), func(l int) bool { return a.network.Sizes[l] == 1 })
	window, plan, err := a.prepare(x, order.Move{Tensor: order.None, Old: line, New: output})
	if err != nil {
		return nil, err
	}
	r := &Approximation[T]{Value: make([]T, plan.outputSize), Discarded: x.discarded, MaxRank: x.maxRank}
	if err := Run(a.backend, plan, nil, r.Value, window.Data, []T{1}); err != nil {
		return nil, err
	}
	norm := num.Norm(r.Value)
	if r.LogNorm = math.Log(norm) + float64(x.exp)*math.Ln2; norm > 0 {
		num.Scale(num.FromFloat[T](1/norm), r.Value)
	}
	return r, nil
}
