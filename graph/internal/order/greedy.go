package order

import (
	"cmp"
	"container/heap"
	"math"
	"math/rand/v2"
	"slices"
)

// Bounds on the partners that a tensor is scored against, without which a label
// on every tensor, or a very wide tensor, would take quadratic time or worse.
const (
	partnersPerLabel  = 8
	partnersPerTensor = 128
)

type candidate struct {
	score float64
	a, b  int
}

type candidates []candidate

func (c candidates) Len() int      { return len(c) }
func (c candidates) Swap(i, j int) { c[i], c[j] = c[j], c[i] }
func (c candidates) Less(i, j int) bool {
	return c[i].score < c[j].score || c[i].score == c[j].score && c[i].b < c[j].b
}
func (c *candidates) Push(x any) { *c = append(*c, x.(candidate)) }
func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// greed sets how a greedy search scores a step.
type greed struct {
	// removal weighs the size of the operands against that of the result.
	removal float64
	// noise is the spread of the random term in the logarithm of the score.
	noise float64
	rng   *rand.Rand
}

type greedySearch struct {
	greed
	*merger
	tree     *Tree
	entries  []float64 // log₂ size of each tensor
	used     []bool
	holders  [][]int // the tensors that carry each label, oldest first, some of them used
	markedBy []int   // the newest tensor with each label
	scoredBy []int   // the newest tensor that each tensor was scored against
	queue    candidates
}

// Greedy repeatedly takes the step that most reduces the total size.
func (n *Network) Greedy() (*Tree, error) { return n.greedy(greed{removal: 1}) }

func (n *Network) greedy(how greed) (*Tree, error) {
	total := 2*len(n.Inputs) - 1
	g := &greedySearch{
		greed: how, merger: n.merger(), tree: &Tree{net: n},
		used: make([]bool, total), scoredBy: make([]int, total),
		holders: make([][]int, len(n.bits)), markedBy: make([]int, len(n.bits)),
	}
	for _, labels := range n.Inputs {
		g.add(labels)
	}
	for len(g.queue) > 0 {
		if c := heap.Pop(&g.queue).(candidate); !g.used[c.a] && !g.used[c.b] {
			if err := g.contract(c.a, c.b); err != nil {
				return nil, err
			}
		}
	}
	return g.tree, g.joinPieces()
}

func (g *greedySearch) contract(a, b int) error {
	legs, work, err := g.merge(g.tree.Legs[a], g.tree.Legs[b])
	if err != nil {
		return err
	}
	g.used[a], g.used[b] = true, true
	g.tree.Path, g.tree.Work = append(g.tree.Path, [2]int{a, b}), append(g.tree.Work, work)
	g.add(legs)
	return nil
}

// add enters a tensor and scores it against its older neighbours.
func (g *greedySearch) add(legs []int) {
	id := len(g.tree.Legs)
	g.tree.Legs, g.entries = append(g.tree.Legs, legs), append(g.entries, g.size(legs))
	for _, l := range legs {
		g.markedBy[l] = id
	}
	scored := 0
	for _, l := range legs {
		holders := g.holders[l]
		start := len(holders)
		for live := 0; start > 0 && live < partnersPerLabel; start-- {
			other := holders[start-1]
			if g.used[other] {
				continue
			}
			live++
			if g.scoredBy[other] != id && scored < partnersPerTensor {
				g.scoredBy[other] = id
				scored++
				heap.Push(&g.queue, candidate{g.score(other, id), other, id})
			}
		}
		live := slices.DeleteFunc(holders[start:], func(other int) bool { return g.used[other] })
		g.holders[l] = append(holders[:start+len(live)], id)
	}
}

// score is the signed logarithm of the growth in size from contracting a with
// the newest tensor b.
func (g *greedySearch) score(a, b int) float64 {
	result := g.entries[a] + g.entries[b]
	for _, l := range g.tree.Legs[a] {
		if g.markedBy[l] == b {
			result -= g.bits[l]
			if g.carriers[l] == 2 {
				result -= g.bits[l]
			}
		}
	}
	shift := max(0, result-500, g.entries[a]-500, g.entries[b]-500)
	growth := math.Exp2(result-shift) - g.removal*(math.Exp2(g.entries[a]-shift)+math.Exp2(g.entries[b]-shift))
	score := math.Copysign(math.Log2(1+math.Abs(growth))+shift, growth)
	if g.noise > 0 {
		score += g.noise * g.rng.NormFloat64()
	}
	return score
}

// joinPieces multiplies the separate pieces together, smallest first.
func (g *greedySearch) joinPieces() error {
	var pieces []int
	for id := range g.tree.Legs {
		if !g.used[id] {
			pieces = append(pieces, id)
		}
	}
	slices.SortStableFunc(pieces, func(a, b int) int { return cmp.Compare(g.entries[a], g.entries[b]) })
	product := pieces[0]
	for _, piece := range pieces[1:] {
		if err := g.contract(product, piece); err != nil {
			return err
		}
		product = len(g.tree.Legs) - 1
	}
	return nil
}
