package full

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// guards keeps a step from crossing a pole or leaving the domain of a function.
type guards struct {
	level *level
	terms []term
}

// newGuards returns nil if the rows need none.
func (p *problem) newGuards(s *scheme.System) *guards {
	formulas := s.Guards()
	if formulas == nil {
		return nil
	}
	l := &level{problem: p, terms: map[knownKey]term{}}
	return &guards{l, l.pointwise(site{}, formulas)}
}

// approach is how much of the way to a pole one step may go. Nearer, Newton's
// method needs many steps to get away again.
const approach = 0.7

// limit shortens the step x − step, at just the nodes where it changes the sign
// of a guard. It returns the relative size of what it took away.
func (g *guards) limit(m *metric, levels []*level, x, step []float64) float64 {
	if g == nil {
		return 0
	}
	var whole []float64
	for j, l := range levels {
		if g.level.moveTo(l.time) != nil {
			continue // the level itself will report it
		}
		own, cut := x[j*m.width:][:m.width], step[j*m.width:][:m.width]
		// A curved guard may need more than one cut.
		const tries = 20
		for range tries {
			shares := g.shares(own, cut)
			if shares == nil {
				break
			}
			if whole == nil {
				whole = slices.Clone(step)
			}
			for k := range m.unknowns {
				simd.Multiply(m.part(cut, k), m.part(cut, k), shares)
			}
		}
	}
	if whole == nil {
		return 0
	}
	simd.Axpy(-1, step, whole)
	return solve.Ratio(m.norm(whole), max(m.norm(x), m.norm(step)))
}

// shares returns how much of the step each node may take, or nil if all may take it whole.
func (g *guards) shares(x, step []float64) (shares []float64) {
	g.level.run(x, valuesOnly)
	var before [][]float64
	for _, t := range g.terms {
		before = append(before, slices.Clone(t.values()))
	}
	moved := slices.Clone(x)
	simd.Axpy(-1, step, moved)
	g.level.run(moved, valuesOnly)
	for i, t := range g.terms {
		for node, after := range t.values() {
			if from := before[i][node]; g.level.governed[node] && (from >= 0 && after < 0 || from < 0 && after >= 0) {
				if shares == nil {
					shares = slices.Repeat([]float64{1}, len(t.values()))
				}
				shares[node] = min(shares[node], approach*from/(from-after))
			}
		}
	}
	return shares
}
