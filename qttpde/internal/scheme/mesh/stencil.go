package mesh

import (
	"math"
	"slices"
	"sync"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// place returns the taps of scale times a stencil, about the point that lies
// some steps into a cell. It reads the cell's half points, or else its nodes.
func (m Mesh) place(cell int, onHalves bool, at float64, st scheme.Stencil, scale float64) (taps []Tap) {
	c, weights, first := m.Cells[cell], st.Weights, 0
	if c.Whole() {
		first = int(math.Floor(at + st.First))
	} else {
		weights = ruleOf(c).row(onHalves, at, st)
	}
	scale /= math.Pow(m.Step(), float64(st.Order))
	taps = make([]Tap, 0, len(weights))
	for j, w := range weights {
		if w *= scale; w != 0 {
			taps = append(taps, Tap{m.Node(cell, first+j), w})
		}
	}
	return taps
}

// total returns the sum of a stencil's weights.
func total(st scheme.Stencil) float64 {
	if st.Order == 0 {
		return 1
	}
	return 0
}

// Central returns the first or second central difference. The rows of the faces
// are empty.
func (m Mesh) Central(order int) *Line { return m.toNodes(false, scheme.Central(order)) }

// Divergence returns the difference that takes a flux at the half points to the
// nodes. The rows of the faces are empty.
func (m Mesh) Divergence() *Line { return m.toNodes(true, scheme.Staggered(1)) }

func (m Mesh) toNodes(fromHalves bool, st scheme.Stencil) *Line {
	l := &Line{Rows: m.Len(), Cols: m.Len()}
	for i, c := range m.Cells {
		// Among equal cells the rows repeat. The last cell is left out, since it may wrap round.
		if i > 1 && i < len(m.Cells)-1 && !c.Whole() && c.like(m.Cells[i-1]) && c.like(m.Cells[i-2]) {
			l.repeat(c.Degree)
			continue
		}
		if i > 0 || m.Kind == model.Periodic {
			l.add(m.Node(i, 0), 1, 0, m.atJoint(i, fromHalves, st))
		}
		for j := 1; j < c.Degree; j++ {
			// The rows inside a whole cell are alike, but for one that may wrap round.
			at, count := float64(j), 1
			if !c.Whole() {
				at = ruleOf(c).nodes[j]
			} else if j < c.Degree-1 {
				count = c.Degree - 1 - j
			}
			l.add(m.Node(i, j), count, 0, m.place(i, fromHalves, at, st, 1))
			j += count - 1
		}
	}
	return l
}

// atJoint returns the row of the node that starts a cell. It is the mean, with
// the weights of Lobatto's rule, of the stencil itself and of the stencil on the
// polynomial of either side.
func (m Mesh) atJoint(right int, fromHalves bool, st scheme.Stencil) (taps []Tap) {
	left := (right + len(m.Cells) - 1) % len(m.Cells)
	sum := m.Cells[left].weight(0) + m.Cells[right].weight(0)
	last := len(st.Weights) - 1
	reach := []scheme.Stencil{{Order: st.Order, First: st.First, Weights: st.Weights[:1]}, {Order: st.Order, First: -st.First, Weights: st.Weights[last:]}}
	if !fromHalves {
		// As differences from the joint, the two sides lose no digits to each other.
		reach[0].Weights = []float64{st.Weights[0], -st.Weights[0]}
		reach[1].First, reach[1].Weights = 0, []float64{-st.Weights[last], st.Weights[last]}
	}
	for side, cell := range []int{left, right} {
		c := m.Cells[cell]
		at := float64(c.Steps * int64(1-side))
		taps = append(taps, m.place(cell, fromHalves, at, reach[side], 1/sum)...)
		if !c.Whole() {
			taps = append(taps, m.place(cell, fromHalves, at, st, (c.weight(0)-0.5)/sum)...)
		}
	}
	return taps
}

// Staggered returns the mean (order 0) or the first difference at the half
// points, or at those a step below (shift −1) or above (1). Past a face it
// takes the last half point again.
func (m Mesh) Staggered(order, shift int) *Line {
	l, st := &Line{Rows: m.Len(), Cols: m.Len()}, scheme.Staggered(order)
	for i, c := range m.Cells {
		for j := 0; j < c.Degree; j++ {
			cell, at, count := i, float64(j+shift)+0.5, 1
			neighbour := (i + shift + len(m.Cells)) % len(m.Cells)
			switch {
			case !c.Whole():
				at = ruleOf(c).halves[j] + float64(shift)
			case at > 0 && at < float64(c.Steps):
				if j > 0 {
					count = max(c.Degree-2-j, 1)
				}
			case m.Kind != model.Periodic && neighbour != i+shift:
				at -= float64(shift)
			case shift > 0:
				cell, at = neighbour, 0.5
			default:
				cell, at = neighbour, float64(m.Cells[neighbour].Steps)-0.5
			}
			l.add(m.Node(i, j), count, total(st), m.place(cell, false, at, st, 1))
			j += count - 1
		}
	}
	if m.Kind != model.Periodic {
		// The spare row repeats the last, so that a formula has a value there.
		taps, sum := l.Row(m.Len()-2, nil)
		l.add(m.Len()-1, 1, sum, taps)
	}
	return l
}

// end returns the cell at a face, and where in it the face lies.
func (m Mesh) end(side int) (cell int, at float64) {
	cell = side * (len(m.Cells) - 1)
	return cell, float64(int64(side) * m.Cells[cell].Steps)
}

// OneSided returns the taps of a derivative on a face.
func (m Mesh) OneSided(side, order int) []Tap {
	if order == 0 {
		return []Tap{{side * (m.Len() - 1), 1}}
	}
	cell, at := m.end(side)
	return m.place(cell, false, at, scheme.OneSided(order, side, m.Cells[cell].Steps+1), 1)
}

// NearFace returns the taps of the value or the first difference at the nearest half
// point to a face (half 0) or the next.
func (m Mesh) NearFace(side, order, half int) []Tap {
	cell, at := m.end(side)
	return m.place(cell, false, at+float64(1-2*side)*(float64(half)+0.5), scheme.Staggered(order), 1)
}

// quadraticNodes is how many nodes of a whole cell extrapolate to a face.
const quadraticNodes = 3

// Extrapolation returns the taps that give the value on a face from other nodes.
func (m Mesh) Extrapolation(side int) (taps []Tap) {
	cell, _ := m.end(side)
	c := m.Cells[cell]
	places := []float64{1, 2, 3}[:min(quadraticNodes, c.Degree, m.Len()-2)]
	if !c.Whole() {
		places = slices.Clone(ruleOf(c).nodes[1:])
	}
	for j, w := range Lagrange(places, 0) {
		taps = append(taps, Tap{side*(m.Len()-1) + (1-2*side)*(j+1), w})
	}
	return taps
}

// Differences gives derivatives of any order at single nodes.
type Differences struct {
	Mesh
	central [3]func() *Line
}

// Differences returns those of the mesh.
func (m Mesh) Differences() Differences {
	d := Differences{Mesh: m}
	for order := 1; order <= 2; order++ {
		d.central[order] = sync.OnceValue(func() *Line { return m.Central(order) })
	}
	return d
}

// Line returns [Mesh.Central] without making it again.
func (d Differences) Line(order int) *Line { return d.central[order]() }

// Side returns which face a node lies on, or −1.
func (m Mesh) Side(node int) int {
	if m.Kind == model.Interior && node%(m.Len()-1) == 0 {
		return node / (m.Len() - 1)
	}
	return -1
}

// At returns the taps of a derivative at a node: one-sided on a face, and
// otherwise central. A node may occur in them more than once.
func (d Differences) At(node, order int) (taps []Tap) {
	switch side := d.Side(node); {
	case order == 0:
		return []Tap{{node, 1}}
	case side >= 0:
		return d.OneSided(side, order)
	}
	outer, _ := d.Line(min(order, 2)).Row(node, nil)
	for _, o := range outer {
		for _, t := range d.At(o.Node, max(order-2, 0)) {
			taps = append(taps, Tap{t.Node, o.Weight * t.Weight})
		}
	}
	return taps
}
