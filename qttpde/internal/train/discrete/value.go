package discrete

import (
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

// value returns a formula on the grid of a site.
func (x *expansion) value(s site, e *formula.Expr) train {
	if !e.HasUnknown() {
		return x.known(s, e, coefficientRole)
	}
	v, ok := x.values[part{s, e.ID()}]
	if !ok && x.Check(x.ctx.Err()) {
		v = x.compute(s, e)
		x.values[part{s, e.ID()}] = v
		if v != nil && v.MaxRank() == x.accuracy.MaxRank {
			x.Check(ErrRank)
		}
	}
	return v
}

func (x *expansion) compute(s site, e *formula.Expr) train {
	if p, whole := scheme.WholePower(e); whole {
		power := func(p int) train { return x.value(s, formula.Power(e.Args[0], formula.Num(float64(p)))) }
		return x.TimesWithin(x.within, power(p/2), power(p-p/2))
	}
	switch e.Kind {
	case formula.Unknown:
		if s.place == nodes && len(e.Wrt) == 0 {
			return x.at.Of(e.Field)
		}
		d := x.derivative(s, e)
		return x.AddWithin(x.within, x.gather(s, x.Apply(d.On(e.Field), x.at.Of(e.Field))), x.gather(s, d.B))
	case formula.Diff:
		return x.divergence(e, func(s site, flux *formula.Expr) Affine { return Affine{B: x.spread(s, x.value(s, flux))} }).B
	case formula.Add:
		var parts []train
		for _, summand := range e.Args {
			parts = append(parts, x.value(s, summand))
		}
		return x.AddWithin(x.within, parts...)
	case formula.Mul:
		scale, rest := formula.Coefficient(e)
		factors := formula.Operands(rest, formula.Mul)
		product := x.value(s, factors[0])
		for _, factor := range factors[1:] {
			product = x.TimesWithin(x.within, product, x.value(s, factor))
		}
		return algebra.Scale(scale, product)
	}
	return x.sampled(s, e)
}

// sampled evaluates a function of the unknown by cross interpolation.
func (x *expansion) sampled(s site, e *formula.Expr) train {
	g := x.gridOf(s)
	var inputs []train
	position := map[formula.ID]int{}
	outer := formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.Kind == formula.Number || n.HasUnknown() && n.Kind != formula.Unknown && n.Kind != formula.Diff {
			return nil
		}
		if _, seen := position[n.ID()]; !seen {
			position[n.ID()] = len(inputs)
			inputs = append(inputs, orZero(g, x.value(s, n)))
		}
		return formula.Var(position[n.ID()])
	})
	if x.Err() != nil {
		return nil
	}
	settings := mps.CrossSettings{Tolerance: max(x.accuracy.Value, 1e-14), MaxRank: x.accuracy.MaxRank, Seed: x.settings.Seed}
	v, estimate, err := mps.Map(x.ctx, outer.Eval, inputs, settings)
	if v == nil {
		x.Check(err)
		return nil
	}
	x.Check(x.ctx.Err())
	x.sampling = max(x.sampling, estimate)
	return v
}
