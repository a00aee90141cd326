package order

import (
	"math"
	"math/rand/v2"
	"slices"
)

// heat holds quantiles of the factor by which a rotation may raise its cost.
type heat [256]float64

// Where a cooling starts on the ladder: at temperatures of about 1 and 0.3.
const (
	hot  = 0
	warm = 10
)

// newLadder returns falling temperatures, ending with zero.
func newLadder() []heat {
	const rungs, hottest, coldest = 32, 1.0, 0.025
	ladder := make([]heat, rungs)
	for r := range ladder {
		temperature := hottest * math.Pow(coldest/hottest, float64(r)/(rungs-2))
		if r == rungs-1 {
			temperature = 0
		}
		for i := range ladder[r] {
			ladder[r][i] = math.Exp(-temperature * math.Log((float64(i)+0.5)/float64(len(ladder[r]))))
		}
	}
	return ladder
}

// node is an operand or a step of the window that is being annealed.
type node struct {
	children [2]int32
	parent   int32
	cost     float64
}

// annealer improves a window, a connected set of a tree's steps, by rotations
// ((a, b), c) → ((a, c), b). Each changes one intermediate and two costs.
type annealer struct {
	*layout
	leaves  int
	ids     []int  // of each node in the tree
	nodes   []node // the window's operands, then its steps; the root is last
	legs    []uint64
	spare   []uint64
	maxSize float64
}

// newAnnealer prepares the steps of t with the given ascending tensor numbers.
// Labels have the sizes 2^bits, and no new tensor may exceed 2^width entries.
func newAnnealer(t *Tree, window []int, bits []float64, width float64) *annealer {
	a := &annealer{leaves: len(window) + 1, nodes: make([]node, 2*len(window)+1)}
	var labels []int
	widest := 1.0
	for s, id := range window {
		step := id - len(t.net.Inputs)
		widest = max(widest, t.Work[step])
		for side, child := range t.Path[step] {
			at, inside := slices.BinarySearch(window, child)
			if at += a.leaves; !inside {
				at, a.ids, labels = len(a.ids), append(a.ids, child), append(labels, t.Legs[child]...)
			}
			a.nodes[a.leaves+s].children[side], a.nodes[at].parent = int32(at), int32(a.leaves+s)
		}
	}
	a.ids = append(a.ids, window...)

	// Costs are raised to a power that keeps them within the range of a float64.
	const maxBits = 600
	power := min(1, maxBits/widest)
	slices.Sort(labels)
	labels = slices.DeleteFunc(slices.Compact(labels), func(l int) bool { return bits[l] == 0 })
	a.layout, a.maxSize = newLayout(labels, bits, power), math.Exp2(power*width+slack)
	a.legs, a.spare = make([]uint64, len(a.ids)*a.words), make([]uint64, a.words)
	for i, id := range a.ids {
		for _, l := range t.Legs[id] {
			if bit, ok := a.bit[l]; ok {
				a.legs[i*a.words+bit/64] |= 1 << (bit % 64)
			}
		}
		if x := &a.nodes[i]; i >= a.leaves {
			left, right := a.legsOf(x.children[0]), a.legsOf(x.children[1])
			x.cost, _ = a.unions(left, right, left, right)
		}
	}
	return a
}

func (a *annealer) legsOf(id int32) []uint64 { return a.legs[int(id)*a.words:][:a.words] }

func (a *annealer) total() (cost float64) {
	for _, x := range a.nodes[a.leaves:] {
		cost += x.cost
	}
	return cost
}

// coolDown descends the ladder in the given number of sweeps, and writes the best
// arrangement that it met, the first included, into the tree's children.
func (a *annealer) coolDown(children [][2]int, ladder []heat, sweeps int, rng *rand.PCG, stopped func() bool) {
	steps := a.nodes[a.leaves:]
	best, least := slices.Clone(steps), a.total()
	for i := range sweeps {
		if i%16 == 0 && stopped() {
			break
		}
		a.sweep(&ladder[((i+1)*len(ladder)-1)/sweeps], rng)
		if cost := a.total(); cost < least {
			least = cost
			copy(best, steps)
		}
	}
	for s, x := range best {
		children[a.ids[a.leaves+s]-len(children)-1] = [2]int{a.ids[x.children[0]], a.ids[x.children[1]]}
	}
}

// sweep tries one rotation at every step. Judging each by the ratio of its own
// costs, not by the total, keeps the cheap parts of the tree in good shape too.
func (a *annealer) sweep(h *heat, rng *rand.PCG) {
	nodes := a.nodes
	var random uint64
	for id, left := int32(a.leaves), 0; id < int32(len(nodes)-1); id, left, random = id+1, left-1, random>>9 {
		if left == 0 {
			random, left = rng.Uint64(), 7 // nine bits serve one rotation
		}
		x := &nodes[id]
		p := &nodes[x.parent]
		side := random >> 8 & 1
		stays, rises, sinks := x.children[side], x.children[side^1], p.children[0]^p.children[1]^id
		ls, lr, lk, lp := a.legsOf(stays), a.legsOf(rises), a.legsOf(sinks), a.legsOf(x.parent)
		inner, outer := a.unions(ls, lk, lr, lp)
		if inner+outer > (x.cost+p.cost)*h[uint8(random)] {
			continue
		}
		legs := a.spare
		for w := range legs {
			legs[w] = (ls[w] | lk[w]) & (lr[w] | lp[w])
		}
		if inner > a.maxSize && a.size(legs) > a.maxSize {
			continue
		}
		copy(a.legsOf(id), legs)
		x.children, x.cost = [2]int32{stays, sinks}, inner
		p.children, p.cost = [2]int32{id, rises}, outer
		nodes[sinks].parent, nodes[rises].parent = id, x.parent
	}
}

// windows cuts the steps into connected sets of up to about twice the given size.
func (t *Tree) windows(size int, rng *rand.Rand) [][]int {
	leaves := len(t.net.Inputs)
	pending, home := make([]int, len(t.Legs)), make([]int, len(t.Legs))
	var windows [][]int
	for s, pair := range t.Path {
		id := leaves + s
		pending[id] = 1 + pending[pair[0]] + pending[pair[1]]
		// Random cuts let the next cooling mend what this one's borders prevent.
		if s == len(t.Path)-1 || pending[id] >= size || len(t.Path) > size && pending[id] > size/4 && rng.IntN(size) == 0 {
			pending[id], home[id], windows = 0, len(windows), append(windows, nil)
		}
	}
	for id := len(t.Legs) - 1; id >= leaves; id-- {
		windows[home[id]] = append(windows[home[id]], id)
		for _, child := range t.Path[id-leaves] {
			if pending[child] > 0 {
				home[child] = home[id]
			}
		}
	}
	for _, window := range windows {
		slices.Reverse(window)
	}
	return windows
}
