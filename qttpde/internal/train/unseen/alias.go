package unseen

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// aliasesFrom is the phase in radians by which a wave may advance in one step.
// Up to about this, three points a period, coarser grids show the trouble.
const aliasesFrom = 2

// phaseOf returns the phase in radians of a periodic node, or nil.
func phaseOf(e *formula.Expr) *formula.Expr {
	if e.Kind != formula.Call {
		return nil
	}
	switch x := e.Args[len(e.Args)-1]; e.Func.Op() {
	case formula.Sin, formula.Cos, formula.Tan, formula.BesselJ, formula.BesselY:
		return x
	case formula.Floor:
		return formula.Product(formula.Num(2*math.Pi), x)
	}
	return nil
}

// findAliasing sets the rates of the axes along which some wave is too fast.
func (s *survey) findAliasing() (found bool) {
	const tried = 24 // points, where the rate varies
	var phases []*formula.Expr
	formula.Walk(s.formula, func(e *formula.Expr) bool {
		if phase := phaseOf(e); phase != nil {
			phases = append(phases, phase)
		}
		return true
	})
	var points [][]float64
	for _, a := range s.active {
		for _, phase := range phases {
			if !phase.DependsOn(a) || s.ctx.Err() != nil {
				continue
			}
			rate := formula.Derive(phase, a)
			fastest, constant := rate.Constant()
			for k := 0; !constant && k < tried; k++ {
				if k == len(points) {
					points = append(points, s.coordinates(s.spread(k)))
				}
				if v := math.Abs(rate.Eval(points[k])); v > fastest {
					fastest = v
				}
			}
			if math.Abs(fastest*s.axes[a].Step) > aliasesFrom {
				s.axes[a].rates, found = append(s.axes[a].rates, rate), true
			}
		}
	}
	return found
}

// advance returns the most radians that a wave advances in a step from a place on the line.
func (l *line) advance(u float64) (most float64) {
	if l.along.rates == nil {
		return 0
	}
	x := l.coordinates(l.through.with(l.axis, u))
	for _, rate := range l.along.rates {
		if v := math.Abs(rate.Eval(x) * l.along.Step); v > most {
			most = v
		}
	}
	return most
}
