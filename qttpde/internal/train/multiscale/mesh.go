package multiscale

import (
	"math"
	"sort"
)

// Position is the index Whole + Part on an axis. The two are kept apart
// because at 52 bits one float64 has no room for a fraction.
type Position struct{ Whole, Part float64 }

// At returns the position of a grid point.
func At(i int64) Position { return Position{Whole: float64(i)} }

// Index returns the nearest grid point.
func (p Position) Index() int64 { return int64(p.Whole) + int64(math.Round(p.Part)) }

// Cell is the 2^Bits grid points from Start on.
type Cell struct {
	Start int64
	Bits  int
}

// Last returns the last grid point of c.
func (c Cell) Last() int64 { return c.Start + 1<<c.Bits - 1 }

// Halves cuts c in two.
func (c Cell) Halves() [2]Cell {
	return [2]Cell{{c.Start, c.Bits - 1}, {c.Start + 1<<(c.Bits-1), c.Bits - 1}}
}

// Mesh is an axis of 2^Bits points cut into cells, in ascending order.
type Mesh struct {
	Rule  *Rule
	Bits  int
	Cells []Cell

	first []int // the number of nodes before each cell, and the total
}

// Uniform returns the mesh of 2^depth equal cells, or of fewer if those are
// already sampled whole.
func Uniform(r *Rule, bits, depth int) Mesh {
	size := bits
	for bits-size < depth && !r.whole(size) {
		size--
	}
	cells := make([]Cell, 1<<(bits-size))
	for i := range cells {
		cells[i] = Cell{int64(i) << size, size}
	}
	return newMesh(r, bits, cells)
}

func newMesh(r *Rule, bits int, cells []Cell) Mesh {
	first := make([]int, len(cells)+1)
	for i, c := range cells {
		first[i+1] = first[i] + r.size(c.Bits)
	}
	return Mesh{r, bits, cells, first}
}

// Len returns the number of nodes.
func (m Mesh) Len() int { return m.first[len(m.Cells)] }

// Nodes returns the positions at which the mesh samples.
func (m Mesh) Nodes() []Position {
	nodes := make([]Position, 0, m.Len())
	for _, c := range m.Cells {
		nodes = m.Rule.appendNodes(nodes, c)
	}
	return nodes
}

func (r *Rule) appendNodes(nodes []Position, c Cell) []Position {
	radius := float64(c.Last()-c.Start) / 2
	for i, s := range r.nodes[:r.size(c.Bits)] {
		switch {
		case r.whole(c.Bits):
			nodes = append(nodes, At(c.Start+int64(i)))
		case s <= 0:
			nodes = append(nodes, Position{float64(c.Start), (s + 1) * radius})
		default:
			nodes = append(nodes, Position{float64(c.Last()), (s - 1) * radius})
		}
	}
	return nodes
}

// Weight returns the root of the share of the axis that a node of c stands
// for. Samples times their weights have a norm near the root mean square.
func (m Mesh) Weight(c Cell) float64 {
	return math.Sqrt(math.Ldexp(1, c.Bits-m.Bits) / float64(m.Rule.size(c.Bits)))
}

// Weights returns the weight of each node.
func (m Mesh) Weights() []float64 {
	weights := make([]float64, m.Len())
	for i, c := range m.Cells {
		w := m.Weight(c)
		for j := m.first[i]; j < m.first[i+1]; j++ {
			weights[j] = w
		}
	}
	return weights
}

// Find returns the number of the cell that holds a grid point.
func (m Mesh) Find(i int64) int {
	return sort.Search(len(m.Cells)-1, func(k int) bool { return m.Cells[k+1].Start > i })
}

// Stencil returns the factors that turn the weighted samples from node first
// on into the value at a grid point. It reuses the buffer if that is large enough.
func (m Mesh) Stencil(i int64, buffer []float64) (first int, factors []float64) {
	k := m.Find(i)
	c := m.Cells[k]
	factors = append(buffer[:0], make([]float64, m.Rule.size(c.Bits))...)
	if m.Rule.whole(c.Bits) {
		factors[i-c.Start] = 1
	} else {
		m.Rule.cardinals(float64(2*i-c.Start-c.Last())/float64(c.Last()-c.Start), factors)
	}
	w := 1 / m.Weight(c)
	for j := range factors {
		factors[j] *= w
	}
	return m.first[k], factors
}
