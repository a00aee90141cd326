package sweep

import (
	"context"
	"fmt"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// channel is one term of a gate on two sites, written as a sum of products.
type channel[T tn.Scalar] struct {
	matrices [2][]T
	parity   int // 1 if it moves an odd number of fermions between the sites
}

// channels returns the shortest such sum in which each term has a parity.
func (c *circuit[T]) channels(g Gate[T]) (channels []channel[T], err error) {
	m, n := c.x.size(g.Sites[0]), c.x.size(g.Sites[1])
	rows, cols, full := m*m, n*n, min(m*m, n*n)
	for parity := range 2 {
		part := make([]T, rows*cols)
		for at, value := range g.Matrix {
			row, col := at/(m*n), at%(m*n)
			if odd := g.odd(g.Sites[0], row/n) != g.odd(g.Sites[0], col/n); odd == (parity == 1) {
				part[(row/n*m+col/n)*cols+row%n*n+col%n] = value
			}
		}
		u, s, vh, columns := make([]T, rows*full), make([]float64, full), make([]T, full*cols), make([]T, full*rows)
		if err := c.backend.SVD(rows, cols, part, u, s, vh); err != nil {
			return nil, err
		}
		if parity == 1 && s[0] == 0 {
			break
		}
		num.Transpose(rows, full, u, columns)
		keep, _ := tn.Truncation{Relative: 4 * num.Epsilon[T]()}.Rank(s)
		for k, weight := range s[:keep] {
			num.Scale(num.FromFloat[T](weight), columns[k*rows:][:rows])
			channels = append(channels, channel[T]{[2][]T{columns[k*rows:][:rows], vh[k*cols:][:cols]}, parity})
		}
	}
	return channels, nil
}

// span is the part of the tree that a gate changes: the way between its sites,
// whose bonds carry its channels, and the branches to the crossed fermions,
// whose bonds carry only the parity.
type span struct {
	order []int       // from the first site on, each node after the one it hangs on
	above map[int]int // that node
	onWay map[int]bool
}

func (c *circuit[T]) spanOf(g Gate[T], crossed []int) span {
	a := g.Sites[0]
	s := span{[]int{a}, map[int]int{a: none}, map[int]bool{a: true}}
	for i, v := range slices.Concat(g.Sites[1:], crossed) {
		var way []int
		for _, known := s.above[v]; !known; _, known = s.above[v] {
			s.above[v], s.onWay[v] = c.x.towards(v, a), i == 0
			way, v = append(way, v), s.above[v]
		}
		slices.Reverse(way)
		s.order = append(s.order, way...)
	}
	return s
}

// applyAfar applies a gate exactly, as an operator on its span, and then
// truncates the bonds of that.
func (c *circuit[T]) applyAfar(ctx context.Context, g Gate[T], crossed []int, t tn.Truncation) error {
	channels, err := c.channels(g)
	if err == nil {
		err = c.x.moveTo(g.Sites[0])
	}
	if err != nil {
		return fmt.Errorf("sweep: %w", err)
	}
	s := c.spanOf(g, crossed)
	for _, v := range s.order {
		if err := c.widenNode(v, g, s, channels, slices.Contains(crossed, v)); err != nil {
			return fmt.Errorf("sweep: node %d: %w", v, err)
		}
	}
	var plan Plan
	for _, v := range slices.Backward(s.order[1:]) {
		if err := c.x.shift(v, s.above[v]); err != nil {
			return fmt.Errorf("sweep: node %d: %w", v, err)
		}
		c.x.exp += tt.Rescale(c.x.nodes[s.above[v]].data)
		plan = append(plan, Step{Region: OneSite, Node: s.above[v], Next: v})
	}
	slices.Reverse(plan)
	return c.Run(ctx, plan, nil, shared[T](t, len(plan)))
}

// widenNode gives node v one block for each channel, or off the way for each parity.
func (c *circuit[T]) widenNode(v int, g Gate[T], s span, channels []channel[T], crossed bool) error {
	n := c.x.face(v, len(c.x.nodes[v].bonds)-1)
	// carried returns what a bond of v carries of block k, and how many such values there are.
	carried := func(slot, k int) (value, count int) {
		u := c.x.tree.Neighbors(v)[slot]
		switch _, inside := s.above[u]; {
		case !inside:
			return 0, 1
		case !s.onWay[v]:
			return k, 2
		case s.onWay[u]:
			return k, len(channels)
		}
		return channels[k].parity, 2
	}
	bonds, offsets, entries := slices.Clone(n.bonds), make([]int, len(n.bonds)), float64(n.size)
	for slot := range bonds {
		_, count := carried(slot, 0)
		bonds[slot] *= count
		entries *= float64(bonds[slot])
	}
	if entries > maxEntries {
		return fmt.Errorf("the gate needs %.3g numbers, more than the limit of %d: lower the ranks", entries, maxEntries)
	}
	if !s.onWay[v] {
		channels = []channel[T]{{parity: 0}, {parity: 1}}
	}
	data, block, width := make([]T, int(entries)), c.grow(&c.product, len(n.data)), len(n.data)/n.size
	for k, term := range channels {
		if end := slices.Index(g.Sites, v); end >= 0 {
			c.backend.MatMul(tn.NoTrans, tn.NoTrans, n.size, width, n.size, 1, term.matrices[end], n.data, 0, block)
		} else {
			copy(block, n.data)
		}
		for slot, bond := range n.bonds {
			value, _ := carried(slot, k)
			offsets[slot] = value * bond
		}
		for i := range n.size {
			if crossed && term.parity == 1 && g.odd(v, i) {
				num.Scale(-1, block[i*width:][:width])
			}
			embed(block[i*width:][:width], n.bonds, data[i*len(data)/n.size:][:len(data)/n.size], bonds, offsets)
		}
	}
	n.data = data
	copy(n.bonds, bonds)
	c.x.touch(v)
	return nil
}
