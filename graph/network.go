package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/graph/internal/order"
	"github.com/tensorweft/weft/tn"
)

// Limits on the networks that are accepted.
const (
	maxTensors      = 100_000
	maxTensorLabels = 1024
)

// ErrTooLarge reports a network or plan that was refused for its size.
var ErrTooLarge = errors.New("too large")

// Network is the shape of a contraction. A label is a position in Sizes.
//
// A label may be on any number of tensors, and more than once on one, which
// takes the diagonal. Every label that is not in Output is summed over. There
// are at most 100,000 tensors, each with at most 1,024 labels.
type Network struct {
	// Inputs holds the labels of each tensor's axes, in storage order.
	Inputs [][]int
	// Output holds the distinct labels of the result, in storage order.
	Output []int
	// Sizes holds the number of values that each label takes.
	Sizes []int
}

func (n Network) clone() Network {
	inputs := make([][]int, len(n.Inputs))
	for i, labels := range n.Inputs {
		inputs[i] = slices.Clone(labels)
	}
	return Network{inputs, slices.Clone(n.Output), slices.Clone(n.Sizes)}
}

// Path is an order of contraction: each step names two tensors and makes a new
// one. Input i is tensor i, and step s makes tensor len(Inputs)+s.
type Path [][2]int

// Cost is what a contraction takes, in logarithms so that nothing overflows.
type Cost struct {
	// Log10Work counts multiply-adds over all slices: for each step, the
	// product of the sizes of the labels on either operand.
	Log10Work float64
	// Log2Size counts the entries of the largest tensor made within one slice.
	Log2Size float64
	// Log2Slices counts the slices.
	Log2Slices float64
}

// Cost returns the cost of following path with the given labels sliced.
func (n Network) Cost(path Path, sliced ...int) (Cost, error) {
	tree, err := n.follow(path, sliced)
	if err != nil {
		return Cost{}, err
	}
	cost := Cost{Log2Size: tree.Width()}
	for _, l := range sliced {
		cost.Log2Slices += math.Log2(float64(n.Sizes[l]))
	}
	work, _ := tree.Cost()
	cost.Log10Work = (work + cost.Log2Slices) * math.Log10(2)
	return cost, nil
}

// follow validates everything and lists the tensors that path makes.
func (n Network) follow(path Path, sliced []int) (*order.Tree, error) {
	simple, err := n.simplified(sliced)
	if err != nil {
		return nil, err
	}
	if err := path.check(len(n.Inputs)); err != nil {
		return nil, err
	}
	tree, err := simple.Follow(path)
	return tree, orderError(err)
}

// simplified validates the network and returns it as the planners see it.
func (n Network) simplified(sliced []int) (*order.Network, error) {
	if len(n.Inputs) == 0 {
		return nil, shapeError("the network has no tensors")
	}
	if len(n.Inputs) > maxTensors {
		return nil, sizeError("the network has %d tensors, and the limit is %d", len(n.Inputs), maxTensors)
	}
	present := make([]bool, len(n.Sizes))
	for i, labels := range n.Inputs {
		if len(labels) > maxTensorLabels {
			return nil, sizeError("tensor %d has %d labels, and the limit is %d", i, len(labels), maxTensorLabels)
		}
		for _, l := range labels {
			if l < 0 || l >= len(n.Sizes) {
				return nil, shapeError("tensor %d has the label %d, but there are %d sizes", i, l, len(n.Sizes))
			}
			if n.Sizes[l] < 1 {
				return nil, shapeError("label %d has size %d, and needs at least 1", l, n.Sizes[l])
			}
			present[l] = true
		}
	}
	if err := errors.Join(checkLabels("output", n.Output, present), checkLabels("sliced", sliced, present)); err != nil {
		return nil, err
	}
	return order.New(n.Inputs, n.Output, n.Sizes, sliced), nil
}

func checkLabels(role string, labels []int, present []bool) error {
	seen := make([]bool, len(present))
	for _, l := range labels {
		if l < 0 || l >= len(present) || !present[l] {
			return shapeError("the %s label %d is on no tensor", role, l)
		}
		if seen[l] {
			return shapeError("the %s label %d is given twice", role, l)
		}
		seen[l] = true
	}
	return nil
}

func (p Path) check(inputs int) error {
	if len(p) != inputs-1 {
		return shapeError("the path has %d steps, and %d tensors need %d", len(p), inputs, inputs-1)
	}
	used := make([]bool, inputs+len(p))
	for s, pair := range p {
		for _, id := range pair {
			if id < 0 || id >= inputs+s || used[id] {
				return shapeError("step %d of the path names tensor %d, which is used up or not yet made", s, id)
			}
			used[id] = true
		}
	}
	return nil
}

func shapeError(format string, args ...any) error {
	return fmt.Errorf("graph: %w: %s", tn.ErrShape, fmt.Sprintf(format, args...))
}

func sizeError(format string, args ...any) error {
	return fmt.Errorf("graph: %w: %s", ErrTooLarge, fmt.Sprintf(format, args...))
}

func orderError(err error) error {
	if errors.Is(err, order.ErrTooWide) {
		return sizeError("%v", err)
	}
	return err
}
