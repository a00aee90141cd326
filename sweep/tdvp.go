package sweep

import (
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// tdvp takes steps by the time-dependent variational principle.
type tdvp[T tn.Scalar] struct {
	*evolution[T]
	projected *Projection[T]
	expander  expander[T]
	local     exponential[T]
	splitting Plan // one step
}

// useTDVP makes the evolution one under the operator h.
func (e *evolution[T]) useTDVP(h *graph.TreeOperator[T]) (err error) {
	t := &tdvp[T]{evolution: e, splitting: splitting(e.engine.x.tree, e.Region)}
	if t.projected, err = e.engine.Project(h); err != nil {
		return err
	}
	t.expander = expander[T]{engine: e.engine, sandwich: t.projected.sandwich, random: rand.NewPCG(e.Seed, 0x7d)}
	t.local.ctx, t.local.apply = e.ctx, t.projected.Apply
	e.step, e.order, e.regions = t.advance, 2, len(t.splitting)
	return nil
}

// splitting returns a symmetric step: regions go forward in time, and what two
// of them share goes back. The first half works down from the root, so a bond's
// new directions have weight before the centre crosses it.
func splitting(tree *graph.Tree, region Region) Plan {
	var half Plan
	order := tree.PostOrder()
	for _, v := range slices.Backward(order) {
		switch p := tree.Parent(v); {
		case region == OneSite || len(order) == 1:
			if p != none {
				half = append(half, Step{Bond, p, v, -0.5})
			}
			half = append(half, Step{OneSite, v, Stay, 0.5})
		case p != none:
			if len(half) > 0 {
				half = append(half, Step{OneSite, p, Stay, -0.5})
			}
			half = append(half, Step{TwoSite, p, v, 0.5})
		}
	}
	plan := slices.Clone(half)
	for _, step := range slices.Backward(half) {
		if step.Next != Stay {
			step.Node, step.Next = step.Next, step.Node
		}
		plan = append(plan, step)
	}
	return plan
}

// advance takes a step of a fraction of the whole time.
func (t *tdvp[T]) advance(fraction float64) error {
	allowed := t.budget(fraction) / 8
	each := max(allowed/float64(len(t.splitting)), num.Epsilon[T]())
	enrich := func(l *Local[T]) ([]T, error) {
		return t.expander.all(l, max(16, t.engine.kept), max(each, 16*num.Epsilon[T]()))
	}
	if err := t.cut(t.ctx, t.gather, nil, Policy[T]{Enrich: enrich}, allowed); err != nil {
		return err
	}
	z := t.exponent(fraction)
	return t.cut(t.ctx, t.splitting, func(l *Local[T]) error {
		growth, err := t.local.advance(l.X, z*complex(l.Step.Weight, 0), each)
		t.report.LogNorm += growth
		return err
	}, Policy[T]{}, allowed)
}
