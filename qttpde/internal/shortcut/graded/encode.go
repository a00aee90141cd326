package graded

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// dataRank caps the ranks of the coefficients.
const dataRank = 160

// encode gives each term its data.
func (s *solver) encode(ctx context.Context) bool {
	type key struct {
		formula formula.ID
		shifted int
	}
	settings, encoded := s.options.Encoding, map[key]*coefficient{}
	settings.Tolerance, settings.MaxRank = max(min(s.options.Tolerance/3000, 1e-8), roundoff), dataRank
	var terms []*term
	for _, list := range [][]term{s.diffusion, s.terms} {
		for i := range list {
			terms = append(terms, &list[i])
		}
	}
	if s.drain != nil {
		terms = append(terms, s.drain)
	}
	of := func(t term, e *formula.Expr) *coefficient {
		g, k := s.grid, key{e.ID(), -1}
		if axis := g.Axis(t.axis); t.atHalves() && e.DependsOn(t.axis) {
			axis.Origin += axis.Step / 2
			g, k.shifted = g.With(t.axis, axis), t.axis
		}
		if encoded[k] == nil {
			if x, doubt, err := encode.Train(ctx, g, e, settings); s.Check(err) {
				encoded[k] = s.prepare(x, doubt)
			}
		}
		return encoded[k]
	}
	for _, t := range terms {
		if t.data = of(*t, t.coefficient); s.Err() != nil {
			return false
		}
		if t.data.doubt > 100*s.options.Tolerance {
			// The tolerance is out of reach, so a rough result will do.
			s.workLimit, settings.MaxRank = min(s.workLimit, maxWork/16), dataRank/4
		}
		for _, f := range t.data.factors {
			s.bond = max(s.bond, f.out)
		}
	}
	// Only the size of its detail matters, and that enters squared.
	settings.Tolerance = math.Sqrt(min(s.options.Tolerance, 1e-4)) / 10
	for _, t := range s.diffusion {
		s.resistance = append(s.resistance, of(t, inverse(t.coefficient)))
	}
	if slices.Contains(s.resistance, nil) {
		return false
	}
	s.measureScales()
	return true
}

// oblique reports whether the equation has a jump or a kink whose rank grows
// with the grid. Two shallow grids show that far sooner than the deep one would.
func oblique(ctx context.Context, m *model.Model, b tn.Backend[float64], o model.Options) (found bool) {
	sharp := []formula.Op{formula.Abs, formula.Sign, formula.Floor, formula.Min, formula.Max}
	rank := func(e *formula.Expr, depth int) int {
		g, err := m.WithBits(func(old int) int { return min(old, depth) }).Grid(b, qtt.Serial)
		if err != nil {
			return 0
		}
		x, _, err := encode.Train(ctx, g, e, encode.Settings{Tolerance: min(o.Tolerance, 1e-3), MaxRank: dataRank, Seed: o.Seed})
		if err != nil {
			return 0
		}
		return x.MaxRank()
	}
	model.Walk(m.Spatial, func(n *formula.Expr) bool {
		axes := bits.OnesCount64(n.AxisSet())
		if !found && n.Kind == formula.Call && axes > 1 && (n.Func.Op().IsComparison() || slices.Contains(sharp, n.Func.Op())) {
			depth := 15 - 3*axes
			found = rank(n, depth) >= min(2*rank(n, depth-2)+5, dataRank)
		}
		return !found
	})
	return found
}
