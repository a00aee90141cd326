package graph

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/graph/internal/order"
	"github.com/tensorweft/weft/internal/array/pairwise"
	"github.com/tensorweft/weft/internal/array/permute"
)

// The storage order that suits one step can force a copy in the next, so a few
// are carried along for every step large enough to repay the thought.
const (
	layoutsKept     = 3
	layoutsFromWork = 1 << 12
)

// layoutOption is one way to make a tensor. Its Cost includes the operands'.
type layoutOption struct {
	pairwise.Choice
	operands [2]int // which option of each operand it takes
}

// lowered is an input or an intermediate on its way into a plan.
type lowered struct {
	step     step // makes the tensor; empty for an input that is read in place
	children []*lowered
	input    int // its number, if it has no children
	options  []layoutOption
	chosen   int
	size     int
	work     float64 // multiply-adds of the whole subtree
	peak     int     // about the most entries in use while the subtree runs
	varies   bool    // with the slice
	done     bool    // step.c holds its address
}

// layout returns the storage order that was chosen for x.
func (x *lowered) layout() []int { return x.options[x.chosen].Layout }

// lower turns a tree of labels into a tree of steps, and returns its root.
func lower(n Network, tree *order.Tree, sliced, output []int) *lowered {
	nodes := make([]lowered, len(tree.Legs))
	for i, labels := range n.Inputs {
		layout := output
		if len(nodes) > 1 {
			layout = make([]int, 0, len(labels))
			for _, l := range labels {
				if slices.Contains(tree.Legs[i], l) && !slices.Contains(layout, l) {
					layout = append(layout, l)
				}
			}
		}
		nodes[i].readInput(n, i, layout, sliced, len(nodes) == 1)
	}
	var choices []pairwise.Choice
	root := &nodes[len(nodes)-1]
	for s, pair := range tree.Path {
		id := len(n.Inputs) + s
		x, a, b := &nodes[id], &nodes[pair[0]], &nodes[pair[1]]
		work := math.Exp2(tree.Work[s])
		x.join(a, b, permute.Count(tree.Legs[id], n.Sizes), work)
		kept := 1
		if work >= layoutsFromWork && x != root {
			kept = layoutsKept
		}
		for i := range a.options {
			for j := range b.options {
				choices = pairwise.Choices(choices[:0], a.options[i].Layout, b.options[j].Layout, tree.Legs[id], n.Sizes)
				for _, c := range choices {
					c.Cost += a.options[i].Cost + b.options[j].Cost
					if x == root {
						c.Cost += pairwise.CopyCost(c.Layout, output, n.Sizes)
					}
					x.offer(layoutOption{c, [2]int{i, j}}, kept)
				}
			}
		}
	}
	for id := len(nodes) - 1; id >= len(n.Inputs); id-- {
		x := &nodes[id]
		option := &x.options[x.chosen]
		x.step.kernel = option.Kernel(n.Sizes)
		x.children[0].chosen, x.children[1].chosen = option.operands[0], option.operands[1]
	}
	if layout := root.options[0].Layout; !slices.Equal(layout, output) {
		return &lowered{
			step: step{rearrange: permute.New(layout, output, nil, n.Sizes)}, children: []*lowered{root},
			size: root.size, work: root.work, varies: root.varies,
		}
	}
	return root
}

// readInput makes x input i, copied if it has a diagonal, sum or slice to take.
func (x *lowered) readInput(n Network, i int, layout, sliced []int, alwaysCopy bool) {
	labels := n.Inputs[i]
	input := operand{inputArea, i, permute.Count(labels, n.Sizes)}
	x.input, x.size = i, permute.Count(layout, n.Sizes)
	x.options = []layoutOption{{Choice: pairwise.Choice{Layout: layout}}}
	if x.size == input.size && !alwaysCopy {
		x.step.c, x.done = input, true
		return
	}
	x.step = step{rearrange: permute.New(labels, layout, sliced, n.Sizes), sliceAt: sliceDigits(labels, sliced, n.Sizes), a: input}
	x.varies, x.peak, x.work = len(x.step.sliceAt) > 0, x.size, float64(x.size)
}

func (x *lowered) join(a, b *lowered, size int, work float64) {
	x.children, x.size = []*lowered{a, b}, size
	x.work, x.varies = a.work+b.work+work, a.varies || b.varies
	x.peak = max(a.size+b.size+size, min(max(a.peak, a.size+b.peak), max(b.peak, b.size+a.peak)))
}

// offer keeps the cheapest few options that differ in layout, cheapest first.
func (x *lowered) offer(option layoutOption, kept int) {
	at := 0
	for ; at < len(x.options) && x.options[at].Cost <= option.Cost; at++ {
		if slices.Equal(x.options[at].Layout, option.Layout) {
			return
		}
	}
	if at == kept {
		return
	}
	x.options = slices.DeleteFunc(x.options, func(o layoutOption) bool { return slices.Equal(o.Layout, option.Layout) })
	x.options = slices.Insert(x.options[:min(len(x.options), kept-1)], at, option)
}
