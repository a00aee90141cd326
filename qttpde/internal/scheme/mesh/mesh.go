// Package mesh says which points of an axis are stored, and writes stencils as
// matrices on those.
//
// An axis is cut into cells. A whole cell stores every grid point, and a mesh
// of one whole cell is the grid itself. Any other cell stores a polynomial of
// low degree in the index, by its values at the Lobatto points of the sum over
// the cell. Neighbouring cells share their end point.
//
// A difference of a polynomial is found from its Taylor series, so nothing
// cancels however many points the cell covers. Imposing an equation at the
// nodes, with the rows of [Mesh.Central], is Galerkin's method for the
// difference equations of the grid, with Lobatto's rule for the sums. It
// therefore keeps their symmetry, and converges to their solution.
package mesh

import (
	"slices"
	"sort"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// Position counts steps from the Min of an axis.
type Position = multiscale.Position

// Cell is the points from Start to Start + Steps, counted from Min.
type Cell struct {
	Start, Steps int64
	// Degree is that of the polynomial. It equals Steps in a whole cell.
	Degree int
}

// NewCell returns a cell of the given degree, or a whole one if that is hardly larger.
func NewCell(start, steps int64, degree int) Cell {
	if steps <= int64(degree)+2 {
		degree = int(steps)
	}
	return Cell{start, steps, degree}
}

// Whole reports whether every grid point of the cell is a node.
func (c Cell) Whole() bool { return int64(c.Degree) == c.Steps }

// End returns the last point of the cell.
func (c Cell) End() int64 { return c.Start + c.Steps }

func (c Cell) like(other Cell) bool { return c.Steps == other.Steps && c.Degree == other.Degree }

// Mesh is the cells of an axis, in order. Its nodes include the faces and the
// start of time. On a periodic axis the last node is left out, being the first.
type Mesh struct {
	model.Axis
	Cells []Cell
	// first is the first node of each cell, and then the last node of all.
	first []int
}

// New returns the mesh of the given cells, with neighbouring whole cells joined.
func New(axis model.Axis, cells []Cell) Mesh {
	m := joined(axis, cells)
	// The stencils of a face must lie within one cell.
	for side := 0; side < 2 && axis.Kind == model.Interior; side++ {
		for len(m.Cells) > 1 {
			cells, at := slices.Clone(m.Cells), side*(len(m.Cells)-1)
			outer, inner := &cells[at], &cells[at+1-2*side]
			if outer.Steps >= maxStencil-1 {
				break
			}
			*outer = Cell{outer.Start - int64(side), outer.Steps + 1, int(outer.Steps) + 1}
			*inner = NewCell(inner.Start+int64(1-side), inner.Steps-1, inner.Degree)
			m = joined(axis, cells)
		}
	}
	return m
}

func joined(axis model.Axis, cells []Cell) Mesh {
	m := Mesh{Axis: axis, first: []int{0}}
	for _, c := range cells {
		if n := len(m.Cells); n > 0 && c.Whole() && m.Cells[n-1].Whole() {
			m.Cells[n-1].Steps, m.Cells[n-1].Degree = m.Cells[n-1].Steps+c.Steps, m.Cells[n-1].Degree+c.Degree
			m.first[n] += c.Degree
			continue
		}
		m.first = append(m.first, m.first[len(m.Cells)]+c.Degree)
		m.Cells = append(m.Cells, c)
	}
	return m
}

// Grid returns the mesh whose nodes are all the points of an axis.
func Grid(axis model.Axis) Mesh { return New(axis, []Cell{{0, axis.Steps(), int(axis.Steps())}}) }

// Whole reports whether every grid point is a node.
func (m Mesh) Whole() bool { return len(m.Cells) == 1 && m.Cells[0].Whole() }

// AllWhole reports whether some meshes are the full grid.
func AllWhole(meshes []Mesh) bool {
	return !slices.ContainsFunc(meshes, func(m Mesh) bool { return !m.Whole() })
}

// Len returns the number of nodes.
func (m Mesh) Len() int {
	if m.Kind == model.Periodic {
		return m.first[len(m.Cells)]
	}
	return m.first[len(m.Cells)] + 1
}

// Node returns node j of a cell, from 0 to its degree.
func (m Mesh) Node(cell, j int) int {
	node, n := m.first[cell]+j, m.Len()
	if node < 0 || node >= n {
		return (node + n) % n
	}
	return node
}

// CellOf returns the cell that a node starts or lies inside, and which of its
// nodes it is. The last node of the axis ends the last cell.
func (m Mesh) CellOf(node int) (cell, j int) {
	cell = min(sort.SearchInts(m.first, node+1)-1, len(m.Cells)-1)
	return cell, node - m.first[cell]
}

// Position returns where a node lies.
func (m Mesh) Position(node int) Position {
	cell, j := m.CellOf(node)
	c := m.Cells[cell]
	if c.Whole() {
		return multiscale.At(c.Start + int64(j))
	}
	return offsetBy(c.Start, ruleOf(c).nodes[j])
}

func offsetBy(start int64, steps float64) Position {
	whole := int64(steps)
	return Position{Whole: float64(start + whole), Part: steps - float64(whole)}
}

// Positions returns where all nodes lie.
func (m Mesh) Positions() []Position {
	all := make([]Position, m.Len())
	for i := range all {
		all[i] = m.Position(i)
	}
	return all
}

// Halves returns where fluxes are taken: one place after each node. If the axis
// has faces there is none after the last node, and the one before is repeated.
func (m Mesh) Halves() []Position {
	all := make([]Position, 0, m.Len())
	for _, c := range m.Cells {
		for j := range c.Degree {
			if c.Whole() {
				all = append(all, offsetBy(c.Start, float64(j)+0.5))
			} else {
				all = append(all, offsetBy(c.Start, ruleOf(c).halves[j]))
			}
		}
	}
	return append(all, all[len(all)-1])[:m.Len()]
}

// Weights returns the share of the axis that each node stands for in the
// trapezoid rule over the grid. They add up to 1.
func (m Mesh) Weights() []float64 {
	weights := make([]float64, m.Len())
	for i, c := range m.Cells {
		for j := range c.Degree + 1 {
			weights[m.Node(i, j)] += c.weight(j) / float64(m.Steps())
		}
	}
	return weights
}

// WeightsWithin returns the weights of an integral between two coordinates, each of
// which is an end of the axis or lies in a whole cell.
func (m Mesh) WeightsWithin(ends [2]float64) []float64 {
	weights := m.Weights()
	for node, p := range m.Positions() {
		x, covered := m.Min+(p.Whole+p.Part)*m.Step(), 1.0
		if ends[0] > m.Min {
			covered -= min(max((ends[0]-x)/m.Step()+0.5, 0), 1)
		}
		if ends[1] < m.Max {
			covered -= min(max((x-ends[1])/m.Step()+0.5, 0), 1)
		}
		weights[node] *= covered * m.Length()
	}
	return weights
}

// weight returns the number of steps that a node stands for within its cell.
func (c Cell) weight(j int) float64 {
	switch {
	case !c.Whole():
		return ruleOf(c).weights[j]
	case j == 0 || j == c.Degree:
		return 0.5
	}
	return 1
}

// cubicNodes is how many nodes of a whole cell give a value between them.
const cubicNodes = 4

// Interpolate returns the nodes, and their weights, that give the value at a
// position. A grid point gets its stored value.
func (m Mesh) Interpolate(p Position) []Tap {
	i := min(sort.Search(len(m.Cells), func(i int) bool { return float64(m.Cells[i].End())-p.Whole > p.Part }), len(m.Cells)-1)
	c := m.Cells[i]
	at := p.Whole - float64(c.Start) + p.Part
	var weights []float64
	first := 0
	if c.Whole() {
		count := min(cubicNodes, c.Degree+1)
		// Round a ring, the nodes go on past the ends of the cell.
		if first = int(at) - 1; m.Kind != model.Periodic || !m.Whole() {
			first = min(max(first, 0), c.Degree+1-count)
		}
		weights = Lagrange([]float64{0, 1, 2, 3}[:count], at-float64(first))
	} else {
		weights = make([]float64, c.Degree+1)
		c.Reading(weights, at)
	}
	taps := make([]Tap, 0, len(weights))
	for j, weight := range weights {
		if weight != 0 {
			taps = append(taps, Tap{m.Node(i, first+j), weight})
		}
	}
	return taps
}

// Lagrange returns the weights that give, from values at some places, the value
// of the polynomial through them at another.
func Lagrange(places []float64, at float64) []float64 {
	weights := slices.Repeat([]float64{1}, len(places))
	for j, own := range places {
		for i, other := range places {
			if i != j {
				weights[j] *= (at - other) / (own - other)
			}
		}
	}
	return weights
}

// Transfer returns the matrix that takes values on m to the nodes of another
// mesh of the same range, which may have other bits.
func (m Mesh) Transfer(to Mesh) *Line {
	ratio := float64(m.Steps()) / float64(to.Steps())
	return m.Reading(to.Len(), func(node int) Position {
		p := to.Position(node)
		if ratio == 1 {
			return p
		}
		return offsetBy(0, min((p.Whole+p.Part)*ratio, float64(m.Steps())))
	})
}

// Reading returns the matrix that gives the values at some positions.
func (m Mesh) Reading(count int, position func(i int) Position) *Line {
	l := &Line{Rows: count, Cols: m.Len(), runs: make([]run, 0, count)}
	for i := range count {
		l.add(i, 1, 1, m.Interpolate(position(i)))
	}
	return l
}
