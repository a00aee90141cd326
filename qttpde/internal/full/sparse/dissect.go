package sparse

import "math"

// leafUnknowns is the size below which a piece is not cut. Smaller fronts cost
// more in calls than they save in fill.
const leafUnknowns = 24

// piece is a part of the box: the nodes that separate it, and what they separate.
type piece struct {
	nodes    []int32
	children []*piece
	// size counts the nodes of the piece and all below it.
	size int
}

// dissector cuts sets of nodes by planes across the axes, or across their diagonals.
type dissector struct {
	// place is the index of each node on each axis, and reach the lowest index of
	// any node that it shares an entry with.
	place, reach [][]int32
	leafNodes    int
}

func dissect(m *Matrix, free []bool) *piece {
	nodes := m.nodes()
	d := &dissector{leafNodes: max(leafUnknowns*nodes/len(free), 2)}
	stride := nodes
	for _, size := range m.Shape {
		stride /= size
		place := make([]int32, nodes)
		for node := range place {
			place[node] = int32(node / stride % size)
		}
		d.place, d.reach = append(d.place, place), append(d.reach, append([]int32(nil), place...))
	}
	// Where the entries follow the axes, a diagonal separates as well as a row does,
	// and the diamonds between diagonals have less border for their area.
	for _, sign := range []int32{1, -1} {
		if len(m.Shape) != 2 {
			break
		}
		place := make([]int32, nodes)
		for node := range place {
			place[node] = d.place[0][node] + sign*d.place[1][node] + int32(m.Shape[1])
		}
		d.place, d.reach = append(d.place, place), append(d.reach, append([]int32(nil), place...))
	}
	used := make([]bool, nodes)
	for i := range free {
		columns, _ := m.row(i)
		own := uint32(i % nodes)
		used[own] = used[own] || free[i]
		for _, j := range columns {
			other := uint32(j) % uint32(nodes)
			for a, place := range d.place {
				reach := d.reach[a]
				reach[own], reach[other] = min(reach[own], place[other]), min(reach[other], place[own])
			}
		}
	}
	all := make([]int32, 0, nodes)
	for node, in := range used {
		if in {
			all = append(all, int32(node))
		}
	}
	return d.cut(all, make([]int32, len(all)))
}

// cut reorders the nodes, using as many spare entries.
func (d *dissector) cut(nodes, spare []int32) *piece {
	p := &piece{nodes: nodes, size: len(nodes)}
	if len(nodes) <= d.leafNodes {
		return p
	}
	axis, plane := d.bestPlane(nodes)
	if axis < 0 {
		return p
	}
	place, reach := d.place[axis], d.reach[axis]
	below, above, between := 0, 0, len(nodes)
	for _, node := range nodes {
		switch {
		case place[node] < plane:
			nodes[below] = node
			below++
		case reach[node] >= plane:
			spare[above] = node
			above++
		default:
			between--
			spare[between] = node
		}
	}
	copy(nodes[below:], spare[:above])
	copy(nodes[between:], spare[between:])
	p.nodes, p.children = nodes[between:], make([]*piece, 2)
	ends := [3]int{0, below, between}
	together(len(nodes) > parallelNodes, 2, func(i int) {
		p.children[i] = d.cut(nodes[ends[i]:ends[i+1]], spare[ends[i]:ends[i+1]])
	})
	return p
}

// bestPlane returns the cut with the fewest separating nodes for the sizes of
// its two sides, or a negative axis if no cut leaves nodes on both.
func (d *dissector) bestPlane(nodes []int32) (axis int, plane int32) {
	axis, best := -1, math.Inf(1)
	var small [128]int32
	for a, place := range d.place {
		low, high := int32(math.MaxInt32), int32(0)
		for _, node := range nodes {
			low, high = min(low, place[node]), max(high, place[node])
		}
		// At each index, how many nodes lie there, and how many reach down to there.
		counts := append(small[:0], make([]int32, 2*(high-low+1))...)
		for _, node := range nodes {
			counts[2*(place[node]-low)]++
			counts[2*max(d.reach[a][node]-low, 0)+1]++
		}
		var below, reaching int32
		for i := range high - low {
			below, reaching = below+counts[2*i], reaching+counts[2*i+1]
			above := float64(int32(len(nodes)) - reaching)
			if cost := (float64(reaching-below) + 0.5) / (float64(below) * above); above > 0 && cost < best {
				axis, plane, best = a, low+i+1, cost
			}
		}
	}
	return axis, plane
}
