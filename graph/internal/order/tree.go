package order

import "math"

// Tree is a path together with the tensors that it makes.
type Tree struct {
	Path [][2]int
	// Legs holds the sorted labels of every tensor: the inputs, then the steps.
	Legs [][]int
	// Work is log₂ of the multiply-adds of each step.
	Work []float64
	net  *Network
}

// Follow carries out a path on the labels.
func (n *Network) Follow(path [][2]int) (*Tree, error) {
	t := &Tree{Path: path, Work: make([]float64, len(path)), net: n}
	t.Legs = append(make([][]int, 0, len(n.Inputs)+len(path)), n.Inputs...)
	m := n.merger()
	for s, pair := range path {
		legs, work, err := m.merge(t.Legs[pair[0]], t.Legs[pair[1]])
		if err != nil {
			return nil, err
		}
		t.Legs, t.Work[s] = append(t.Legs, legs), work
	}
	return t, nil
}

// Width returns log₂ of the size of the largest tensor that the path makes.
func (t *Tree) Width() (bits float64) {
	for id, legs := range t.Legs {
		if t.makes(id) {
			bits = max(bits, t.net.size(legs))
		}
	}
	return bits
}

// makes reports whether a tensor is computed, not just given.
func (t *Tree) makes(id int) bool {
	return id >= len(t.net.Inputs) || t.net.lone[id] > 0 || len(t.Path) == 0
}

// Cost returns log₂ of the multiply-adds of the whole path, and the inputs whose
// own labels are best summed in a step of their own.
func (t *Tree) Cost() (bits float64, presummed []int) {
	if len(t.Path) == 0 {
		return t.net.size(t.Legs[0]) + t.net.lone[0], []int{0}
	}
	bits = math.Inf(-1)
	for s, pair := range t.Path {
		work, first := stepCost(t.Work[s], t.net.loneOf(pair[0]), t.net.loneOf(pair[1]))
		bits = addLog(bits, work)
		for side, id := range pair {
			if first[side] {
				presummed = append(presummed, id)
			}
		}
	}
	return bits, presummed
}

// lone describes an input with labels of its own to sum, in log₂: their size,
// and that of the whole tensor. It is zero for any other tensor.
type lone struct{ summed, whole float64 }

func (n *Network) loneOf(id int) lone {
	if id >= len(n.Inputs) || n.lone[id] == 0 {
		return lone{}
	}
	return lone{n.lone[id], n.lone[id] + n.size(n.Inputs[id])}
}

// stepCost adds to the work of a step the cheapest way to sum its operands' own
// labels: each either first, or within the step.
func stepCost(work float64, a, b lone) (best float64, first [2]bool) {
	best = work + a.summed + b.summed
	if best == work {
		return best, first
	}
	for _, option := range [...][2]bool{{true, false}, {false, true}, {true, true}} {
		within, before := work, math.Inf(-1)
		for side, x := range [2]lone{a, b} {
			if option[side] {
				before = addLog(before, x.whole)
			} else {
				within += x.summed
			}
		}
		if cost := addLog(within, before); cost < best {
			best, first = cost, option
		}
	}
	return best, first
}

// pathFrom lists the steps of a tree, operands first. Step s has the operands
// children[s], which need not be earlier steps; the last step is the root.
func pathFrom(children [][2]int) [][2]int {
	leaves := len(children) + 1
	path := make([][2]int, 0, len(children))
	var emit func(id int) int
	emit = func(id int) int {
		if id < leaves {
			return id
		}
		pair := [2]int{emit(children[id-leaves][0]), emit(children[id-leaves][1])}
		path = append(path, pair)
		return leaves + len(path) - 1
	}
	emit(2*leaves - 2)
	return path
}
