package quantity

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// A rule is the places of an axis that a sum reads, with their weights.
type rule struct {
	count int
	node  func(i int) (mesh.Position, float64)
}

func at(node int64) mesh.Position { return mesh.Position{Whole: float64(node)} }

// rule returns that of the integral along axis a. An open rule reads only the
// grid points that lie strictly inside.
func (p *patch) rule(a int, open bool) rule {
	axis, in, h := p.box[a], p.intervals[a], p.box[a].Step()
	m, graded := p.gradedMesh(a)
	switch {
	case in.point:
		return rule{1, func(int) (mesh.Position, float64) { return in.from, in.weight }}
	case p.piece.Shares != nil && p.piece.Shares.Strides[a] > 0:
		return rule{int(axis.Steps() + 1), func(i int) (mesh.Position, float64) { return at(int64(i)), h }}
	case graded && p.reaches[a] == wholeReach(axis):
		weights, skipped := m.Weights(), 0
		if open {
			weights[1], skipped = weights[1]+weights[0], 1
		}
		return rule{m.Len() - skipped, func(i int) (mesh.Position, float64) {
			return m.Position(i + skipped), weights[i+skipped] * axis.Length()
		}}
	case open || p.reaches[a] == ring:
		inner := p.innerRule(a)
		return rule{int(inner.last - inner.first + 1), func(i int) (mesh.Position, float64) {
			node := inner.first + int64(i)
			return at(node), h * inner.weight(node)
		}}
	}
	inner := strictlyInside(in)
	count := int(inner.last-inner.first) + 3
	place := func(i int) mesh.Position {
		switch {
		case i <= 0:
			return in.from
		case i >= count-1:
			return in.to
		}
		return at(inner.first + int64(i-1))
	}
	return rule{count, func(i int) (mesh.Position, float64) { return place(i), h * steps(place(i-1), place(i+1)) / 2 }}
}

// gradedMesh returns the mesh of axis a, and reports whether it leaves out grid points.
func (s *Source) gradedMesh(a int) (m mesh.Mesh, graded bool) {
	f, ok := s.fields[0].(*field.Nodal)
	if !ok {
		return m, false
	}
	m = f.Array().Meshes[a]
	return m, !m.Whole()
}

// strictlyInside returns the nodes of an interval that rounding cannot put on its ends.
func strictlyInside(in interval) reach {
	const hair = 1e-6
	return reach{int64(in.from.Whole+math.Floor(in.from.Part+hair)) + 1, int64(in.to.Whole+math.Ceil(in.to.Part-hair)) - 1}
}

// An innerRule is the trapezoid rule on some grid points, which it extrapolates
// linearly over a gap of up to a step at either end.
type innerRule struct {
	reach
	gaps [2]float64
}

func (p *patch) innerRule(a int) innerRule {
	axis, in := p.box[a], p.intervals[a]
	if p.reaches[a] == ring {
		return innerRule{reach: reach{0, axis.Steps() - 1}, gaps: [2]float64{-1, -1}}
	}
	r := strictlyInside(in)
	if axis.Kind == model.Time || axis.Kind == model.Parameter {
		r = reach{axis.First(), axis.Steps()}
	}
	return innerRule{r, [2]float64{steps(in.from, at(r.first)), steps(at(r.last), in.to)}}
}

// weight returns that of a node, in steps. It differs from 1 only at the two
// nodes of either end, and round a ring, which has the gaps −1, nowhere.
func (r innerRule) weight(node int64) float64 {
	if node < r.first || node > r.last {
		return 0
	}
	weight := 1.0
	for side, depth := range [2]int64{node - r.first, r.last - node} {
		switch gap := r.gaps[side]; {
		case gap < 0:
		case depth == 0:
			weight += gap + gap*gap/2 - 0.5
		case depth == 1:
			weight -= gap * gap / 2
		}
	}
	return weight
}
