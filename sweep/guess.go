package sweep

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// constant returns the network of rank 1, shaped like b, whose entries are all value.
func (l *linear[T]) constant(value T) *network[T] {
	x := newNetwork(l.workspace, l.b.tree, l.b.size, func(int) int { return 1 })
	for v := range x.nodes {
		for i := range l.grow(&x.nodes[v].data, x.nodes[v].size) {
			x.nodes[v].data[i] = 1
		}
	}
	num.Scale(value, x.nodes[x.center].data)
	return x
}

func (x *network[T]) size(v int) int { return x.nodes[v].size }

// guess returns the starting vector that l.Guess names.
func (l *linear[T]) guess() (*network[T], error) {
	if l.Guess == GuessAuto {
		return l.rhsAndConstant()
	}
	limits, depths := l.b.bondLimits(), l.b.leafDistances()
	step, ceiling := float64(l.GuessStep), float64(l.rankCap())
	x := newNetwork(l.workspace, l.b.tree, l.b.size, func(v int) int {
		depth := float64(min(depths[v], depths[l.b.tree.Parent(v)]) + 1)
		var rank float64
		switch {
		case l.Guess == GuessRHS:
			rank = float64(l.b.nodes[v].bonds[0]) + step
		case l.Guess == GuessArithmetic:
			rank = step * depth
		case l.Guess == GuessGeometric && l.MaxRank == 0:
			rank = min(math.Pow(step, depth), 32)
		case l.Guess == GuessGeometric:
			rank = math.Pow(step, depth)
		}
		return int(min(rank, ceiling, limits[v]))
	})
	if err := x.randomize(&l.random); err != nil {
		return nil, fmt.Errorf("sweep: the guess: %w", err)
	}
	// The constant vector lies in every basis. It is the smoothest there is,
	// and it overlaps with every right-hand side of one sign.
	for v := range x.nodes {
		n := &x.nodes[v]
		block, toParent := len(n.data)/n.size, 1
		if v != x.tree.Root() {
			toParent = n.bonds[0]
		}
		for s := range n.size {
			clear(n.data[s*block:][:block/toParent])
			n.data[s*block] = 1
		}
	}
	return x, nil
}

// bondLimits returns, for each node but the root, the largest rank that its
// bond to its parent can have: the smaller of the dimensions on its two sides.
func (x *network[T]) bondLimits() []float64 {
	below := make([]float64, len(x.nodes))
	for _, v := range x.tree.PostOrder() {
		below[v] += math.Log2(float64(x.nodes[v].size))
		if p := x.tree.Parent(v); p != none {
			below[p] += below[v]
		}
	}
	total := below[x.tree.Root()]
	for v, bits := range below {
		below[v] = math.Round(math.Exp2(min(bits, total-bits, 30)))
	}
	return below
}

// leafDistances returns the number of edges from each node to the nearest leaf.
func (x *network[T]) leafDistances() []int {
	distances, queue := make([]int, len(x.nodes)), make([]int, 0, len(x.nodes))
	for v := range x.nodes {
		if distances[v] = none; len(x.nodes[v].bonds) <= 1 {
			distances[v], queue = 0, append(queue, v)
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, u := range x.tree.Neighbors(queue[i]) {
			if distances[u] == none {
				distances[u], queue = distances[queue[i]]+1, append(queue, u)
			}
		}
	}
	return distances
}

// rhsAndConstant returns a network whose bases hold the leading part of b, which
// a solution often resembles, and the constant vector, the smoothest there is.
func (l *linear[T]) rhsAndConstant() (*network[T], error) {
	b := l.b
	if limit := min(6, l.rankCap()); b.maxRank() > limit {
		b = b.clone()
		rounder := Engine[T]{workspace: l.workspace, x: b}
		if err := rounder.Run(l.ctx, l.passes[0], nil, Policy[T]{Truncation: tn.Truncation{MaxRank: limit}}); err != nil {
			return nil, err
		}
	}
	x := newNetwork(l.workspace, b.tree, b.size, func(v int) int { return b.nodes[v].bonds[0] + 1 })
	for v := range x.nodes {
		to := &x.nodes[v]
		from := b.face(v, to.out)
		block := 1
		for _, bond := range to.bonds {
			block *= bond
		}
		clear(l.grow(&to.data, to.size*block))
		width, corner := len(from.data)/to.size, make([]int, len(to.bonds))
		for s := range to.size {
			embed(from.data[s*width:][:width], from.bonds, to.data[s*block:][:block], to.bonds, corner)
			to.data[(s+1)*block-1] = num.FromFloat[T](1 / math.Sqrt(float64(to.size)))
		}
	}
	return x, nil
}
