package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// shortestStep is the fraction of the whole time at which adaptive steps give up.
const shortestStep = 1e-9

// tdvp is the state of one evolution. The engine's state has norm 1.
type tdvp[T tn.Scalar] struct {
	EvolveSettings
	end       float64
	engine    *Engine[T]
	projected *Projection[T]
	expander  expander[T]
	local     exponential[T]
	gather    Plan // crosses every bond towards the root
	splitting Plan // one step
	report    EvolveReport
}

func (t *tdvp[T]) prepare(ctx context.Context, h *graph.TreeOperator[T], x *graph.TreeState[T]) (err error) {
	if t.engine, err = NewEngine(x); err != nil {
		return err
	}
	if t.projected, err = t.engine.Project(h); err != nil {
		return err
	}
	t.expander = expander[T]{engine: t.engine, sandwich: t.projected.sandwich, random: rand.NewPCG(t.Seed, 0x7d)}
	t.local.ctx, t.local.apply = ctx, t.projected.Apply
	tree := x.Tree()
	for _, v := range tree.PostOrder()[:tree.Len()-1] {
		t.gather = append(t.gather, Step{Region: OneSite, Node: v, Next: tree.Parent(v)})
	}
	t.splitting = splitting(tree, t.Region)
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

// budget returns the error that the given fraction of the time may make.
func (t *tdvp[T]) budget(fraction float64) float64 {
	return max(t.Tolerance*fraction, 16*num.Epsilon[T]()*math.Sqrt(float64(len(t.splitting))))
}

// cut runs a plan that may lose the given relative norm.
func (t *tdvp[T]) cut(ctx context.Context, plan Plan, update func(*Local[T]) error, policy Policy[T], allowed float64) error {
	policy.Truncation = tn.Truncation{Relative: allowed / math.Sqrt(float64(len(plan)+1)), MaxRank: t.MaxRank}
	err := t.engine.Run(ctx, plan, update, policy)
	t.report.Discarded += t.engine.Discarded()
	t.report.RankCapped = t.report.RankCapped || t.engine.Discarded() > 1.01*allowed
	return err
}

// step advances the state by a fraction of the whole time.
func (t *tdvp[T]) step(fraction float64) error {
	allowed := t.budget(fraction) / 8
	each := max(allowed/float64(len(t.splitting)), num.Epsilon[T]())
	enrich := func(l *Local[T]) ([]T, error) {
		return t.expander.all(l, max(16, t.engine.kept), max(each, 16*num.Epsilon[T]()))
	}
	if err := t.cut(t.local.ctx, t.gather, nil, Policy[T]{Enrich: enrich}, allowed); err != nil {
		return err
	}
	z := complex(0, -fraction*t.end)
	if t.Imaginary {
		z = complex(-fraction*t.end, 0)
	}
	return t.cut(t.local.ctx, t.splitting, func(l *Local[T]) error {
		growth, err := t.local.advance(l.X, z*complex(l.Step.Weight, 0), each)
		t.report.LogNorm += growth
		return err
	}, Policy[T]{}, allowed)
}

// checkedStep takes two half steps, and estimates their error from one whole
// step. The state and report that it starts from are also in the arguments.
func (t *tdvp[T]) checkedStep(fraction float64, start, whole *network[T], before EvolveReport) (float64, error) {
	x := t.engine.x
	if err := t.step(fraction); err != nil {
		return 0, err
	}
	whole.assign(x)
	logNorm := t.report.LogNorm
	x.assign(start)
	t.report = before
	for range 2 {
		if err := t.step(fraction / 2); err != nil {
			return 0, err
		}
	}
	gap, err := distance(t.local.ctx, x, nil, whole)
	if !t.Normalize {
		gap = math.Hypot(gap, logNorm-t.report.LogNorm)
	}
	// At second order the error is a third of the gap, but while ranks grow
	// the order is lower.
	return gap / 2, err
}

// integrate steps to the end. After an error the state is that of the report.
func (t *tdvp[T]) integrate() error {
	x := t.engine.x
	start, whole := x.clone(), x.clone()
	fraction := 1 / 16.0
	if t.Steps > 0 {
		fraction = 1 / float64(t.Steps)
	}
	for done := 0.0; done < 1 && t.end != 0; {
		start.assign(x)
		before, next := t.report, fraction
		var err error
		if t.Steps > 0 {
			err = t.step(fraction)
		} else {
			fraction = min(fraction, 1-done)
			var miss float64
			if miss, err = t.checkedStep(fraction, start, whole, before); errors.Is(err, errStiff) {
				miss, err = math.Inf(1), nil
			}
			// Shorter steps cannot win back what the rank cap loses.
			allowed := max(t.budget(fraction)/2, t.report.Discarded-before.Discarded)
			next = fraction * min(3, max(0.2, 0.85*math.Sqrt(allowed/miss)))
			if err == nil && !(miss <= allowed) {
				if fraction = min(next, 0.7*fraction); fraction >= shortestStep {
					x.assign(start)
					t.report = before
					continue
				}
				err = fmt.Errorf("%w: at time %g no step is short enough for the tolerance", ErrNotConverged, before.Time)
			}
			t.report.StepError += miss
		}
		if err != nil {
			x.assign(start)
			t.report = before
			return err
		}
		t.report.Steps++
		if done += fraction; done > 1-shortestStep/2 || t.report.Steps == t.Steps {
			done = 1
		}
		fraction = next
		t.report.Time, t.report.MaxRank = done*t.end, x.maxRank()
		if t.Observer != nil {
			t.Observer(t.report)
		}
	}
	return nil
}

// result drops the spare directions of the last step and restores the norm.
func (t *tdvp[T]) result() (*graph.TreeState[T], error) {
	x := t.engine.x
	if err := t.cut(context.WithoutCancel(t.local.ctx), t.gather, nil, Policy[T]{}, t.budget(1)/16); err != nil {
		return nil, err
	}
	if err := t.engine.Normalize(); err != nil {
		return nil, err
	}
	t.report.MaxRank = x.maxRank()
	if !t.Normalize {
		exp, rest := math.Modf(t.report.LogNorm / math.Ln2)
		if !(math.Abs(exp) < byPrecision[T](1000, 120)*float64(len(x.nodes))) {
			return nil, fmt.Errorf("sweep: a norm of e^%.4g is out of range, so set Normalize: %w", t.report.LogNorm, tn.ErrNotFinite)
		}
		x.exp = int(exp)
		num.Scale(num.FromFloat[T](math.Exp2(rest)), x.nodes[x.center].data)
	}
	return t.engine.State()
}
