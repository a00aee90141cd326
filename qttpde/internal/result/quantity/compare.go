package quantity

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

// Comparison holds root mean squares over the grid points of the region, each of
// the sum of the squares over some fields.
type Comparison struct {
	// Distance is that of the fields from their formulas, and Size that of the formulas.
	Distance, Size float64
	// Doubt is the relative error with which the formulas were encoded.
	Doubt float64
}

// Compare measures each field against its formula, unless that is nil. On trains
// the formulas are encoded to a tolerance.
func (s *Source) Compare(ctx context.Context, exact []*formula.Expr, tolerance float64) (Comparison, error) {
	whole := region.Piece{}
	for _, axis := range s.box {
		whole.Extent = append(whole.Extent, [2]float64{axis.Min, axis.Max})
	}
	pieces, err := []region.Piece{whole}, error(nil)
	if !s.inFull() {
		if pieces, err = s.region.Pieces(ctx, nil); err != nil {
			return Comparison{}, err
		}
	}
	// The formulas mostly compress, and then trains are the quicker on any grid.
	if s.inFull() || len(pieces) == 1 && pieces[0].Curved && !s.patch(ctx, pieces[0], nil).isLarge() {
		return s.patch(ctx, whole, nil).compareNodes(exact)
	}
	var c Comparison
	var points float64
	for _, piece := range pieces {
		b := s.patch(ctx, piece, nil).trains().builder(tolerance)
		if b.grid.Points() < s.fields[0].Grid().Points() {
			continue // a sliver, with next to no grid points
		}
		inside := b.inside
		if piece.Shares != nil {
			inside = func(x train) train { return b.times(x, b.build(b.test())) }
		}
		for k, e := range exact {
			if e != nil {
				wanted := inside(b.build(e))
				c.Distance = math.Hypot(c.Distance, b.Distance(inside(b.read(derivative{field: k})), wanted))
				c.Size = math.Hypot(c.Size, algebra.Norm(wanted))
			}
		}
		root := algebra.Norm(inside(b.grid.Constant(1)))
		if points, c.Doubt = points+root*root, max(c.Doubt, b.doubt); b.Err() != nil {
			return c, b.Err()
		}
	}
	c.Distance, c.Size = c.Distance/math.Sqrt(points), c.Size/math.Sqrt(points)
	return c, nil
}

func (p *patch) compareNodes(exact []*formula.Expr) (Comparison, error) {
	n := nodes{patch: p}
	for a := range p.box {
		n.rules = append(n.rules, p.gridRule(a))
	}
	var given []int
	for k, e := range exact {
		if e != nil {
			given = append(given, k)
		}
	}
	unit := p.unit(given...)
	sums, err := n.sum(func(b block) [][]float64 {
		inside := b.known(p.region.Test())
		distances, sizes := make([]float64, len(inside)), make([]float64, len(inside))
		for i, in := range inside {
			if in != 1 { // a test that has no value fails
				inside[i] = 0
			}
		}
		for _, k := range given {
			values := b.read(derivative{field: k})
			for i, wanted := range b.known(exact[k]) {
				if inside[i] == 1 {
					miss := (values[i] - wanted) / unit
					distances[i], sizes[i] = distances[i]+miss*miss, sizes[i]+(wanted/unit)*(wanted/unit)
				}
			}
		}
		return [][]float64{distances, sizes, inside}
	})
	if err != nil {
		return Comparison{}, err
	}
	return Comparison{Distance: unit * math.Sqrt(sums[0]/sums[2]), Size: unit * math.Sqrt(sums[1]/sums[2])}, nil
}

// gridRule returns the rule of the plain sum over the grid points of axis a.
func (s *Source) gridRule(a int) rule {
	axis := s.box[a]
	m, graded := s.gradedMesh(a)
	if !graded {
		return rule{1 << axis.Bits, func(i int) (mesh.Position, float64) { return at(axis.First() + int64(i)), 1 }}
	}
	// The trapezoid rule counts each end half, and the sum wholly or not at all.
	weights := m.Weights()
	for i := range weights {
		weights[i] *= float64(axis.Steps())
	}
	for side := 0; side < 2 && axis.Kind != model.Periodic; side++ {
		if end := &weights[side*(len(weights)-1)]; (field.Span{Kind: axis.Kind}).HasFace(side) {
			*end -= 0.5
		} else {
			*end += 0.5
		}
	}
	return rule{len(weights), func(i int) (mesh.Position, float64) { return m.Position(i), weights[i] }}
}
