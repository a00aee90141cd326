package quantity

import (
	"errors"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// onTrains returns the integral of a formula.
func (p *patch) onTrains(e *formula.Expr) (integral float64, doubt Doubt, err error) {
	b := p.trains().builder(min(max(truncationShare*p.noise, finestTruncation), coarsestTruncation))
	b.atoms, doubt = p.chosen(e, b.trains)
	for _, term := range formula.Operands(e, formula.Add) {
		// The last product need not be formed: its sum is an inner product.
		scale, rest := formula.Coefficient(term)
		left, right := halves(rest)
		integral += scale * b.integrate(b.build(left), b.build(right))
	}
	if b.doubt > max(p.noise, leastDoubt) {
		doubt.Rank = b.doubt
	}
	return integral, doubt, b.Err()
}

// integrate returns the integral of the product of two trains over the patch.
func (b *builder) integrate(x, y train) (integral float64) {
	g, volume, shares := b.grid, 1.0, b.piece.Shares
	if shares != nil {
		x = b.times(x, y)
	}
	var err error
	for a, in := range b.intervals {
		if x == nil || y == nil || b.Err() != nil {
			return 0
		}
		if in.point {
			volume *= in.weight
			continue
		}
		r, h := b.inner[a], b.box[a].Step()
		weights := b.along(a, []int64{r.first, r.first + 1, r.first + 2, r.last - 1, r.last, r.last + 1}, func(node int64) float64 { return h * r.weight(node) })
		if shares == nil {
			x = b.Train(field.Weigh(g, x, a, weights))
		} else if shares.Strides[a] == 0 {
			g, x, err = field.Reduce(g, x, a, weights)
			b.Check(err)
		}
	}
	switch {
	case b.Err() != nil:
	case shares == nil:
		integral, err = mps.Dot(x, y)
	default:
		integral, err = b.integrateCurved(g, x)
	}
	b.Check(err)
	return volume * integral
}

// integrateCurved sums a train over the axes of a curved region, which are few
// enough to be read node by node.
func (t *trains) integrateCurved(g qtt.Grid, x *mps.Train[float64]) (float64, error) {
	// The other axes come back with one bit, since a field has no axis without.
	box, held := slices.Clone(t.box), map[int]float64{}
	for a := range box {
		if g.Axis(a).Bits == 0 && x != nil {
			box[a].Bits, held[a], g = 1, box[a].Max, g.With(a, qtt.Axis{Bits: 1, Step: 1})
			x = t.Train(g.Extrude(x, a, nil))
		}
	}
	f, err := field.New(g, field.Spans(box), x, nil)
	if err = errors.Join(t.Err(), err); err != nil {
		return 0, err
	}
	integral, _, err := New([]field.Field{f}, 1, t.region, 0).patch(t.ctx, t.piece, held).onNodes(formula.U())
	return integral, err
}
