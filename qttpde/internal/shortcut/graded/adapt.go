package graded

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// spectrum is how a solution falls off with the degree on one element.
type spectrum struct {
	// amplitudes are the norms of its coordinates, over the other axes.
	amplitudes []float64
	// lean is near 1 if the solution is singular at the upper end of the cell,
	// and near −1 if at the lower.
	lean float64
}

// survey describes a solution for the choice of the next meshes.
type survey struct {
	sizes
	meshes  []mesh
	spectra [][]spectrum
	// exponent is the least α of a singularity r^α that the coefficients allow.
	exponent float64
}

func (op *operator) survey(x []float64) survey {
	x = op.centred(x)
	v := survey{sizes: sizes{u: op.rms(x)}, meshes: op.meshes, exponent: 4 / math.Pi * math.Atan(1/math.Sqrt(2*op.contrast()))}
	before := 1
	for a, m := range op.meshes {
		by, size := slices.Clone(op.values), m.size()
		by[a] = identity(size)
		// Moving the earlier axes to the end gives each coordinate a row.
		rows := withRows(size, withRows(before, op.along(x, tn.NoTrans, by)).transposed().data)
		before *= size
		var spectra []spectrum
		var slope float64
		for i, offset := range m.offsets()[:len(m.elements)] {
			e, p := m.elements[i], spectrum{}
			for k := range e.degree + 1 {
				p.amplitudes = append(p.amplitudes, floats.Norm(rows.row(offset+k), 2))
			}
			cosine := func(k int) float64 {
				return algebra.Ratio(floats.Dot(rows.row(offset+k), rows.row(offset+k-1)), p.amplitudes[k]*p.amplitudes[k-1])
			}
			// The signs of a wave repeat after four degrees, and cancel here.
			p.lean = (cosine(e.degree) + cosine(max(e.degree-1, 1))) / 2
			slope = math.Hypot(slope, floats.Norm(p.amplitudes[1:], 2)/math.Sqrt(e.width()))
			spectra = append(spectra, p)
		}
		v.spectra, v.slopes = append(v.spectra, spectra), append(v.slopes, slope)
	}
	return v
}

// pair returns the amplitude of a degree and the one below it. One alone may
// vanish by symmetry.
func (p spectrum) pair(degree int) float64 {
	return math.Hypot(p.amplitudes[degree], p.amplitudes[degree-1])
}

// loss returns the relative error of dropping a degree and the one below it
// from an element: within the cell, and everywhere through the energy lost.
func (v survey) loss(a, i, degree int) (local, spread float64) {
	m := v.meshes[a]
	e := m.elements[i]
	if m.exact(e) {
		return 0, 0
	}
	amplitude, width := v.spectra[a][i].pair(degree), e.width()
	local = algebra.Ratio(amplitude*math.Sqrt(width)/float64(3*degree-3), v.u)
	energy := algebra.Ratio(amplitude, math.Hypot(v.u, floats.Norm(v.slopes, 2)))
	spread = energy * energy / width
	if p := v.spectra[a][i]; p.pair(e.degree) > 0.3*p.pair(max(e.degree-2, 2)) {
		// The energy of a strong singularity is spread over all the finer levels.
		spread *= max(1, float64(degree)*min(0.25/v.exponent, float64(m.Bits-e.level)/3))
	}
	for side, face := range m.Faces {
		// A face that holds u also damps what happens near it.
		if distance := [2]float64{float64(e.index+1) * width, 1 - float64(e.index)*width}[side]; m.Kind == model.Interior && face.Dirichlet() {
			spread *= min(1, 4*distance)
		}
	}
	return local, spread
}

// errors returns the largest error of one element, and the sum of those that
// comparing two degrees may miss.
func (s *solver) errors(v survey) (worst, hidden float64) {
	for a, m := range v.meshes {
		for i, e := range m.elements {
			local, spread := v.loss(a, i, e.degree)
			unseen := s.unseen(a, m, e, v.sizes)
			worst, hidden = max(worst, local+spread, unseen), hidden+spread+unseen
		}
	}
	return worst, hidden
}

// firstMesh returns two halves, split towards any face that strong convection
// leaves through. An unresolved layer there would spoil the solution everywhere.
func (s *solver) firstMesh(a int) mesh {
	m := mesh{Axis: s.Axes[a]}
	var peclet [2]float64
	for _, t := range s.terms {
		if t.axis == a && !t.load && (t.form == slope || t.form == fluxValue) && m.Kind == model.Interior {
			speeds := model.Sample(s.Model, times(t.scale/m.length()/s.stiffness[a].typical, t.coefficient))
			peclet = [2]float64{peclet[0] - slices.Min(speeds), peclet[1] + slices.Max(speeds)}
		}
	}
	for side := range 2 {
		var parts []element
		c := cell{1, int64(side)}
		for ; peclet[side]*c.width() > 8 && m.canSplit(c); c = c.half(side) {
			parts = append(parts, m.element(c.half(1-side), 8))
		}
		if parts = append(parts, m.element(c, 8)); side == 0 {
			slices.Reverse(parts)
		}
		m.elements = append(m.elements, parts...)
	}
	return m
}

// maxElements bounds the elements of an axis.
const maxElements = 256

// refine returns meshes on which no element should err by more than the
// threshold. It lowers degrees that are far more than the final one needs.
func (s *solver) refine(v survey, threshold, final float64) (meshes []mesh, changed bool) {
	for a, old := range v.meshes {
		m := mesh{Axis: old.Axis}
		for i, e := range old.elements {
			loss := func(degree int) float64 {
				local, spread := v.loss(a, i, degree)
				return local + spread
			}
			parts := []element{e}
			if excess := loss(e.degree) / threshold; excess > 1 {
				parts = m.improve(e, v.spectra[a][i], excess)
			}
			first := len(m.elements)
			for _, part := range parts {
				s.resolve(a, &m, part, v.sizes, threshold)
			}
			if !slices.Equal(m.elements[first:], []element{e}) {
				changed = true
				continue
			}
			for last := &m.elements[first]; last.degree > minDegree && !m.exact(e); last.degree-- {
				if max(loss(last.degree-1), s.unseen(a, m, element{e.cell, last.degree - 1}, v.sizes)) > final/4 {
					break
				}
			}
		}
		meshes = append(meshes, m)
	}
	return meshes, changed
}

// improve raises the degree of an element where the solution is smooth, and
// otherwise splits it, several times over towards a singularity.
func (m mesh) improve(e element, p spectrum, excess float64) []element {
	decay := algebra.Ratio(p.pair(e.degree), p.pair(max(e.degree-2, 2)))
	needed := math.Ceil(2 * math.Log(2*excess) / -math.Log(min(decay, 0.9)))
	switch {
	case !m.canSplit(e.cell) || m.fullDegree(e.cell) <= 8 || e.degree < 5:
		return []element{m.element(e.cell, e.degree+2)}
	case decay < 0.2 && float64(e.degree)+needed <= maxDegree:
		return []element{m.element(e.cell, e.degree+int(needed))}
	case decay < 0.05 && e.degree < maxDegree-2:
		return []element{m.element(e.cell, e.degree+4)}
	}
	splits, side, tip := 1, 0, e.degree
	if math.Abs(p.lean) > 0.9 && decay > 0.1 {
		splits, tip = int(min(1+math.Log2(excess)/3, 4)), min(e.degree, 6)
	}
	if p.lean > 0 {
		side = 1
	}
	var parts []element
	c := e.cell
	for ; splits > 0 && m.canSplit(c); splits-- {
		parts, c = append(parts, m.element(c.half(1-side), e.degree)), c.half(side)
	}
	if parts = append(parts, m.element(c, tip)); side == 0 {
		slices.Reverse(parts)
	}
	return parts
}

// resolve appends an element to a mesh, refined until it sees the coefficients.
func (s *solver) resolve(a int, m *mesh, e element, of sizes, threshold float64) {
	start := s.unseen(a, *m, e, of)
	for degree := e.degree; degree <= maxDegree; degree++ {
		raised := m.element(e.cell, degree)
		unseen := s.unseen(a, *m, raised, of)
		// A high degree gains little on a jump.
		if unseen <= threshold && (degree <= e.degree+1 || unseen < start/30) || !m.canSplit(e.cell) || len(m.elements) > maxElements {
			m.elements = append(m.elements, raised)
			return
		}
	}
	for side := range 2 {
		s.resolve(a, m, m.element(e.half(side), min(e.degree, 5)), of, threshold)
	}
}

// lowered returns the meshes with two degrees fewer on each element that is not exact.
func lowered(meshes []mesh) []mesh {
	meshes = slices.Clone(meshes)
	for a := range meshes {
		m := &meshes[a]
		m.elements = slices.Clone(m.elements)
		for i, e := range m.elements {
			if !m.exact(e) {
				m.elements[i].degree -= 2
			}
		}
	}
	return meshes
}
