package graph

import (
	"context"
	"slices"

	"github.com/tensorweft/weft/graph/internal/order"
	"github.com/tensorweft/weft/internal/array/pairwise"
	"github.com/tensorweft/weft/internal/array/permute"
	"github.com/tensorweft/weft/tn"
)

// Environments contracts the row-major inputs as [Execute] does, and also returns
// the environment of each: the contraction of all the others, stored like the
// input itself. That is the derivative of the result by the input's entries.
// Nothing is conjugated. One pass back over the plan gives them all, for about
// three times the work of the contraction, with all intermediates kept in memory.
//
// A result of several entries needs weigh, which is given the result and returns
// a weight for each entry. The environments are then those of the weighted sum.
// To minimise a loss, let the weights be its derivatives by the entries: the
// environments are then its gradient. For a scalar, a nil weigh means 1.
//
// Of s it uses MemoryLimit. Slices run one after another, and where there are
// several, weigh costs one more contraction.
func Environments[T tn.Scalar](ctx context.Context, b tn.Backend[T], p *Plan, inputs [][]T, weigh func(result []T) []T, s Settings) (result []T, environments [][]T, err error) {
	if err := checkInputs(b, p, inputs); err != nil {
		return nil, nil, err
	}
	if err := s.check(); err != nil {
		return nil, nil, err
	}
	if weigh == nil && p.outputSize > 1 {
		return nil, nil, shapeError("a result of %d entries needs weights", p.outputSize)
	}
	t, entries := p.tape(), 2*p.outputSize
	for _, size := range p.inputSizes {
		entries += size
	}
	if _, err := workersThatFit[T](1, entries+t.held, t.memory.size, s.MemoryLimit); err != nil {
		return nil, nil, err
	}
	weights, weighed := []T{1}, weigh == nil
	if !weighed && p.sliceCount > 1 {
		s.Observer = nil
		if result, err = Execute(ctx, b, p, inputs, s); err != nil {
			return nil, nil, err
		}
		weights, weighed = weigh(result), true
	}
	result, environments = make([]T, p.outputSize), make([][]T, len(inputs))
	for i, size := range p.inputSizes {
		environments[i] = make([]T, size)
	}
	f := frame[T]{held: make([]T, t.held), local: make([]T, t.memory.size)}
	for slice := range p.sliceCount {
		if f.run(ctx, b, &t.forward, inputs, slice); ctx.Err() != nil {
			break
		}
		at := sliceOffset(p.sliceAt, slice)
		scatterAdd(p.scatter, result[at:], f.find(t.result, nil))
		if !weighed {
			weights = weigh(slices.Clone(result))
		}
		if len(weights) != len(result) {
			return nil, nil, shapeError("there are %d weights for a result of %d entries", len(weights), len(result))
		}
		permute.Apply(t.takeWeights, f.find(t.weights, nil), weights[at:])
		f.run(ctx, b, &t.backward, inputs, slice)
		for _, leaf := range t.leaves {
			scatterAdd(leaf.axes, environments[leaf.input][sliceOffset(leaf.sliceAt, slice):], f.find(leaf.environment, nil))
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	return result, environments, nil
}

// tape is a plan that keeps its intermediates, and the way back over it. A step
// c = a·b turns the environment of c into those of a and of b, each by one
// contraction with the other operand, of the same cost as the step.
type tape struct {
	forward, backward program
	memory            arena
	held              int     // entries that last to the end
	result, weights   operand // of one slice
	takeWeights       *permute.Plan
	leaves            []leaf

	network Network
	sliced  []int
}

// leaf says how the environment of an input as the plan reads it, without its
// slices, diagonals and own sums, is added to that of the input itself.
type leaf struct {
	input       int
	environment operand
	axes        []scatterAxis
	sliceAt     []digit
}

func newTape(n Network, tree *order.Tree, sliced, output []int) *tape {
	t := &tape{network: n, sliced: sliced}
	root := lower(n, tree, sliced, output)
	t.forward.steps = root.emit(&t.memory, t.hold, t.hold(root.size))
	t.result = root.step.c
	if root.options == nil { // it only reorders the last product
		root = root.children[0]
	}
	t.weights, t.takeWeights = t.hold(root.size), permute.New(n.Output, root.layout(), sliced, n.Sizes)
	t.reverse(root, t.weights, root.layout())
	return t
}

func (t *tape) hold(size int) operand {
	t.held += size
	return operand{heldArea, t.held - size, size}
}

// reverse lists the steps below x, given its environment and the layout of that.
func (t *tape) reverse(x *lowered, environment operand, layout []int) {
	sizes := t.network.Sizes
	if len(x.children) == 0 {
		labels := t.network.Inputs[x.input]
		l := leaf{input: x.input, environment: environment, sliceAt: sliceDigits(labels, t.sliced, sizes)}
		for axis, label := range labels {
			if slices.Index(labels, label) == axis && sizes[label] > 1 && !slices.Contains(t.sliced, label) {
				l.axes = append(l.axes, scatterAxis{sizes[label], permute.Stride(labels, label, sizes), permute.Stride(layout, label, sizes)})
			}
		}
		t.leaves = append(t.leaves, l)
		return
	}
	var made [2]operand
	var layouts [2][]int
	for i, child := range x.children {
		other := x.children[1-i]
		choice := pairwise.Best(layout, other.layout(), child.layout(), sizes)
		s := step{kernel: choice.Kernel(sizes), a: environment, b: other.step.c}
		if len(child.children) == 0 {
			s.c = t.hold(child.size)
		} else {
			s.c = t.memory.take(child.size)
		}
		s.scratch = t.memory.take(s.kernel.Scratch)
		t.memory.release(s.scratch)
		made[i], layouts[i], t.backward.steps = s.c, choice.Layout, append(t.backward.steps, s)
	}
	t.memory.release(environment)
	// The smaller subtree goes first, so that few environments wait at a time.
	first := 0
	if x.children[1].work < x.children[0].work {
		first = 1
	}
	for _, i := range [2]int{first, 1 - first} {
		t.reverse(x.children[i], made[i], layouts[i])
	}
}
