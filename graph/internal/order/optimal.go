package order

import (
	"math"
	"math/bits"
)

// MaxOptimal is the most tensors that Optimal takes: its time grows as 3ⁿ.
const MaxOptimal = 16

// subset is what is known of contracting one set of inputs.
type subset struct {
	cost   float64 // of the best order, relative to a common scale
	inside float64 // log₂ size of the labels that are summed within the set
	within float64 // the same, counting open labels too
	left   int     // one half of the best last step
}

// Optimal returns a cheapest path, outer products included, by dynamic
// programming over the subsets of the inputs.
func (n *Network) Optimal() [][2]int {
	count := len(n.Inputs)
	sets := n.subsets()
	all := len(sets) - 1
	lones := make([]lone, count)
	for i := range lones {
		lones[i] = n.loneOf(i)
	}
	loneIn := func(set int) lone {
		if set&(set-1) != 0 {
			return lone{}
		}
		return lones[bits.TrailingZeros(uint(set))]
	}
	// The scale keeps the costs that matter within the range of a float64.
	scale := 0.0
	if sets[all].within > 900 {
		if t, err := n.Greedy(); err == nil {
			scale, _ = t.Cost()
		}
	}
	for set := 3; set <= all; set++ {
		rest := set & (set - 1)
		if rest == 0 {
			continue
		}
		touched := sets[all].within - sets[all^set].within
		best, bestBits, left := math.Inf(1), math.Inf(1), rest
		for a := rest; a > 0; a = (a - 1) & rest {
			x, y := &sets[a], &sets[set^a]
			work := touched - x.inside - y.inside
			if x.cost+y.cost >= best || work >= bestBits {
				continue
			}
			work, _ = stepCost(work, loneIn(a), loneIn(set^a))
			if cost := x.cost + y.cost + math.Exp2(work-scale); cost < best {
				best, bestBits, left = cost, math.Log2(cost)+scale, a
			}
		}
		sets[set].cost, sets[set].left = best, left
	}
	path := make([][2]int, 0, count-1)
	var emit func(set int) int
	emit = func(set int) int {
		if set&(set-1) == 0 {
			return bits.TrailingZeros(uint(set))
		}
		pair := [2]int{emit(set ^ sets[set].left), emit(sets[set].left)}
		path = append(path, pair)
		return count + len(path) - 1
	}
	emit(all)
	return path
}

// subsets sums the labels that lie wholly within each set of inputs, after which
// the cost of any step is a difference of three sums.
func (n *Network) subsets() []subset {
	carriers := make([]int, len(n.bits))
	for i, labels := range n.Inputs {
		for _, l := range labels {
			carriers[l] |= 1 << i
		}
	}
	sets := make([]subset, 1<<len(n.Inputs))
	for l, set := range carriers {
		if set != 0 {
			sets[set].within += n.bits[l]
			if !n.open[l] {
				sets[set].inside += n.bits[l]
			}
		}
	}
	for bit := 1; bit < len(sets); bit <<= 1 {
		for set := range sets {
			if set&bit != 0 {
				sets[set].within += sets[set^bit].within
				sets[set].inside += sets[set^bit].inside
			}
		}
	}
	return sets
}
