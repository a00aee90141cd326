package graph

import (
	"math"
	"slices"
	"sync"

	"github.com/tensorweft/weft/graph/internal/order"
	"github.com/tensorweft/weft/internal/array/pairwise"
	"github.com/tensorweft/weft/internal/array/permute"
)

// maxPlanEntries is far above any memory, and keeps byte counts within an int.
const maxPlanEntries = min(1<<38, math.MaxInt>>7)

// Plan is a contraction lowered to matrix products, with a place in memory for
// every intermediate. It depends on labels and sizes alone, serves every element
// type and backend, and is safe for concurrent use.
type Plan struct {
	inputSizes []int
	outputSize int

	// The branches are independent of each other and of the slice. They run
	// once, and leave their results in a held area for the trunk, which runs
	// for every slice.
	branches []program
	trunk    program
	held     int
	local    int // entries that any one program needs for itself

	sliceCount int
	sliceSize  int           // entries in the result of one slice
	sliceAt    []digit       // where that result starts in the output
	scatter    []scatterAxis // and how it is spread from there

	tape func() *tape // made when first needed
}

// program is a list of steps that run in order.
type program struct {
	steps []step
	work  float64
}

// step is a contraction of a with b into c, or a rearrangement of a into c.
type step struct {
	kernel           *pairwise.Kernel
	rearrange        *permute.Plan
	sliceAt          []digit // where the current slice starts in a
	a, b, c, scratch operand
}

// operand is the address of a tensor: an input's number, or an offset in an area.
type operand struct {
	area     area
	at, size int
}

type area uint8

const (
	localArea area = iota
	heldArea
	inputArea
	resultArea
)

// scatterAxis is an axis with its strides in two tensors. A stride of 0 in the
// source repeats it.
type scatterAxis struct{ size, dst, src int }

// digit is a sliced label, whose value is a digit of the slice's number.
type digit struct {
	size, stride, place int
}

func sliceOffset(digits []digit, slice int) (offset int) {
	for _, d := range digits {
		offset += slice / d.place % d.size * d.stride
	}
	return offset
}

// NewPlan lowers the contraction of n along path. A nil path stands for the
// optimal one when there are few tensors, and the greedy one otherwise.
//
// The sliced labels are fixed at each of their values in turn, which makes the
// intermediates smaller and the slices independent, at some cost in work.
func NewPlan(n Network, path Path, sliced ...int) (*Plan, error) {
	var tree *order.Tree
	var err error
	if path == nil {
		tree, err = n.instantTree(sliced)
	} else {
		tree, err = n.follow(path, sliced)
	}
	if err != nil {
		return nil, err
	}
	p := &Plan{inputSizes: make([]int, len(n.Inputs))}
	var ok bool
	for i, labels := range n.Inputs {
		if p.inputSizes[i], ok = countUpTo(labels, n.Sizes, maxPlanEntries); !ok {
			return nil, sizeError("tensor %d has more than %d entries", i, maxPlanEntries)
		}
	}
	if p.outputSize, ok = countUpTo(n.Output, n.Sizes, maxPlanEntries); !ok {
		return nil, sizeError("the result has more than %d entries", maxPlanEntries)
	}
	if p.sliceCount, ok = countUpTo(sliced, n.Sizes, math.MaxInt/4); !ok {
		return nil, sizeError("there are more than %d slices", math.MaxInt/4)
	}
	if width := tree.Width(); width > math.Log2(maxPlanEntries) {
		return nil, sizeError("an intermediate has 2^%.1f entries; search for a better path, or slice it", width)
	}

	output := slices.DeleteFunc(slices.Clone(n.Output), func(l int) bool { return n.Sizes[l] == 1 || slices.Contains(sliced, l) })
	p.sliceSize = permute.Count(output, n.Sizes)
	p.sliceAt = sliceDigits(n.Output, sliced, n.Sizes)
	if len(p.sliceAt) == 0 || len(output) == 0 {
		p.scatter = []scatterAxis{{p.sliceSize, 1, 1}}
	} else {
		for _, l := range output {
			p.scatter = append(p.scatter, scatterAxis{n.Sizes[l], permute.Stride(n.Output, l, n.Sizes), permute.Stride(output, l, n.Sizes)})
		}
	}
	lower(n, tree, sliced, output).schedule(p)
	n, sliced = n.clone(), slices.Clone(sliced)
	tree.Path = slices.Clone(tree.Path)
	p.tape = sync.OnceValue(func() *tape { return newTape(n, tree, sliced, output) })
	return p, nil
}

// Slices returns the number of slices, which is 1 if no label is sliced.
func (p *Plan) Slices() int { return p.sliceCount }

// Entries returns how many entries one worker needs besides the inputs and the
// result. Each further worker needs at most as many again.
func (p *Plan) Entries() int {
	if p.sliceCount > 1 {
		return p.held + p.local + p.sliceSize
	}
	return p.held + p.local
}

func countUpTo(labels, sizes []int, limit int) (count int, ok bool) {
	count = 1
	for _, l := range labels {
		if sizes[l] > limit/count {
			return 0, false
		}
		count *= sizes[l]
	}
	return count, true
}

// sliceDigits returns the sliced labels of a tensor. The first sliced label
// varies fastest.
func sliceDigits(labels, sliced, sizes []int) (digits []digit) {
	place := 1
	for _, l := range sliced {
		if sizes[l] > 1 && slices.Contains(labels, l) {
			digits = append(digits, digit{sizes[l], permute.Stride(labels, l, sizes), place})
		}
		place *= sizes[l]
	}
	return digits
}
