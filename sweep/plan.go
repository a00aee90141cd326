package sweep

import (
	"fmt"
	"slices"

	"github.com/tensorweft/weft/graph"
)

// Region is the part of a network that one step updates.
type Region uint8

// The kinds of region.
const (
	OneSite Region = iota // the tensor at Node
	TwoSite               // the product of the tensors at Node and Next
	Bond                  // the matrix between Node and Next when both are isometries
)

// Stay is the Next of a one-site step that leaves the centre at its node.
const Stay = -1

// Step is one local update. The engine brings the centre to Node, updates the
// region, and leaves the centre at the neighbour Next.
type Step struct {
	Region     Region
	Node, Next int
	// Weight means nothing to the engine. An update may use it, for example as
	// its signed share of a time step.
	Weight float64
}

// Plan is a list of steps. They need not be adjacent.
type Plan []Step

// Passes returns the two halves of the usual sweep over regions of one kind,
// all with Weight 1. The first walks from a leaf to another leaf, through every
// branch on the way, and the second retraces it. A tree of one node has one
// one-site step in each.
func Passes(tree *graph.Tree, region Region) (out, back Plan) {
	start := tree.Root()
	for len(tree.Neighbors(start)) > 1 {
		start = tree.Children(start)[0]
	}
	walk := tour(tree, make([]int, 0, tree.Len()), start, none, false)
	out = planOf(walk, region)
	slices.Reverse(walk)
	return out, planOf(walk, region)
}

// tour appends a depth-first walk from v, which ends at v only if it returns.
func tour(tree *graph.Tree, walk []int, v, from int, returns bool) []int {
	walk = append(walk, v)
	left := len(tree.Neighbors(v))
	if from != none {
		left--
	}
	for _, u := range tree.Neighbors(v) {
		if u == from {
			continue
		}
		left--
		again := returns || left > 0
		if walk = tour(tree, walk, u, v, again); again {
			walk = append(walk, v)
		}
	}
	return walk
}

func planOf(walk []int, region Region) Plan {
	plan := make(Plan, 0, len(walk))
	for i, next := range walk[1:] {
		plan = append(plan, Step{region, walk[i], next, 1})
	}
	if region == OneSite || len(walk) == 1 {
		plan = append(plan, Step{OneSite, walk[len(walk)-1], Stay, 1})
	}
	return plan
}

func (p Plan) validate(tree *graph.Tree) error {
	for i, step := range p {
		switch {
		case step.Region > Bond:
			return fmt.Errorf("sweep: step %d has the unknown Region %d", i, step.Region)
		case step.Node < 0 || step.Node >= tree.Len():
			return fmt.Errorf("sweep: step %d is at node %d, outside 0 to %d", i, step.Node, tree.Len()-1)
		case step.Region == OneSite && step.Next == Stay:
		case !slices.Contains(tree.Neighbors(step.Node), step.Next):
			return fmt.Errorf("sweep: step %d goes from node %d to %d, which is not its neighbour", i, step.Node, step.Next)
		}
	}
	return nil
}
