package graded

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/tn"
)

// cell is the points of an axis whose first digits, level of them, spell index.
type cell struct {
	level int
	index int64
}

// width returns the cell's share of the axis.
func (c cell) width() float64 { return math.Ldexp(1, -c.level) }

func (c cell) half(side int) cell { return cell{c.level + 1, 2*c.index + int64(side)} }

// touches reports whether the cell is the first (side 0) or the last of the axis.
func (c cell) touches(side int) bool { return c.index == int64(side)*(1<<c.level-1) }

// element is a cell with the polynomials of a degree. Each polynomial also
// gives the first point of the next cell, which makes the functions continuous.
type element struct {
	cell
	degree int
}

// mesh is the elements of one axis, in order. A function is stored as its
// coordinates on each element in turn, and on several axes as a tensor of those.
type mesh struct {
	model.Axis
	elements []element
}

// deepestLevel keeps the singular values of a mesh within the reach of float64.
const deepestLevel = 42

func (m mesh) canSplit(c cell) bool { return c.level < min(m.Bits-1, deepestLevel) }

// fullDegree returns the degree that gives every function on a cell.
func (m mesh) fullDegree(c cell) int {
	points := 1 << (m.Bits - c.level)
	if m.Kind == model.Interior && c.touches(1) {
		return points - 1
	}
	return points
}

// element returns the one whose degree is nearest to the wanted one.
func (m mesh) element(c cell, degree int) element {
	return element{c, min(max(degree, minDegree), maxDegree, m.fullDegree(c))}
}

// exact reports whether an element leaves nothing out.
func (m mesh) exact(e element) bool { return e.degree == m.fullDegree(e.cell) }

// step returns the distance between the points of a cell, whose width is 1.
func (m mesh) step(c cell) float64 { return math.Ldexp(1, c.level-m.Bits) }

// length returns the number of points times the mesh width.
func (m mesh) length() float64 { return m.Points() * m.Step() }

// offsets returns where the coordinates of each element start, and then their number.
func (m mesh) offsets() []int {
	offsets := []int{0}
	for i, e := range m.elements {
		offsets = append(offsets, offsets[i]+e.degree+1)
	}
	return offsets
}

func (m mesh) size() int { return m.offsets()[len(m.elements)] }

// end returns what gives u in the row next to a face, and the difference from
// that row inwards. Both act on the coordinates from the offset on.
func (m mesh) end(side int) (offset int, value, inward []float64) {
	i := side * (len(m.elements) - 1)
	e := m.elements[i]
	step := m.step(e.cell)
	at := shapesAt(float64(side)*(1-step), step)
	slope := at.forward.plus(float64(1-side)*step/m.Step(), at.backward, -float64(side)*step/m.Step())
	return m.offsets()[i], at.value[:e.degree+1], slope[:e.degree+1]
}

// one returns the coordinates of the constant 1.
func (m mesh) one() []float64 {
	x := make([]float64, m.size())
	for _, offset := range m.offsets()[:len(m.elements)] {
		x[offset] = 1
	}
	return x
}

// orthonormal returns the matrix that takes the coordinates of a function to
// ones whose norm is the root mean square of the function, or of its
// differences. An element has a row for each coordinate, or for each point if
// those are fewer.
func (s *solver) orthonormal(m mesh, differences bool) matrix {
	offsets := m.offsets()
	out := newMatrix(m.size(), m.size())
	for i, e := range m.elements {
		step := m.step(e.cell)
		block := s.family[m.Bits-e.level].expand(e.degree+1, func(t float64) shape {
			if differences {
				return shapesAt(t, step).forward.plus(step/m.Step(), shape{}, 0)
			}
			return shapesAt(t, step).value
		})
		out.place(offsets[i], offsets[i], block.scaled(math.Sqrt(e.width())))
	}
	return out
}

// transfer returns a function on other meshes, whose cells lie within the old
// ones. Degrees that they lack are dropped.
func (s *solver) transfer(x []float64, from, to []mesh) []float64 {
	var by []matrix
	for a, m := range to {
		old, offsets, oldOffsets := from[a].elements, m.offsets(), from[a].offsets()
		t, j := newMatrix(m.size(), from[a].size()), 0
		for i, e := range m.elements {
			for e.level < old[j].level || e.index>>(e.level-old[j].level) != old[j].index {
				j++
			}
			block := identity(maxDegree + 1)
			for shift := e.level - old[j].level - 1; shift >= 0; shift-- {
				block = s.mul(s.restriction[e.index>>shift&1], block)
			}
			t.place(offsets[i], oldOffsets[j], block.part(0, 0, e.degree+1, old[j].degree+1))
		}
		by = append(by, t)
	}
	return s.along(x, tn.NoTrans, by)
}
