package integral

import (
	"context"
	"fmt"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/algebra"
	"github.com/tensorweft/weft/qttpde/internal/lower"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/qtt"
)

const (
	// finest is the least relative error that is asked of any one operation.
	finest = 2e-15
	// fasterBits is the depth from which this method is faster than sweeps.
	fasterBits = 15
	maxSteps   = 60
)

// Applies reports whether [Solve] can take the model, and is to be preferred to sweeps.
func Applies(m *lower.Model, o lower.Options) bool {
	s, ok := analyse(m)
	return ok && s.axis.Bits > 2 && (s.linear && s.axis.Bits >= fasterBits || 10*solver.LeastError(m) > o.Tolerance)
}

// Solve returns the solution on g of a model that [Applies] accepts. If the
// iteration fails, the outcome has no solution and an infinite estimate.
func Solve(ctx context.Context, m *lower.Model, g qtt.Grid, o lower.Options) (lower.Outcome, error) {
	r := solve(ctx, m, g, o)
	if r.U == nil || ctx.Err() != nil {
		return r.Outcome, ctx.Err()
	}
	if err := checkBalance(ctx, m, g, o, r); err != nil {
		return lower.Outcome{Estimate: math.Inf(1)}, err
	}
	var c algebra.Calc
	solver.Finish(&c, &r.Outcome, o)
	return r.Outcome, c.Err()
}

// result is an outcome before its last rounding.
type result struct {
	lower.Outcome
	last state
	// imbalance is the constant drained from the source, over the size of the data.
	imbalance float64
}

// solve iterates, and again more exactly if the problem amplified the errors of
// encoding and truncation more than was allowed for.
func solve(ctx context.Context, m *lower.Model, g qtt.Grid, o lower.Options) result {
	best := result{Outcome: lower.Outcome{Estimate: math.Inf(1)}}
	s, ok := analyse(m)
	for accuracy := max(min(o.Tolerance/1000, 1e-8), finest); ok; {
		it := newIteration(s, g, o, accuracy)
		if best.U == nil {
			best.last = it.start()
		}
		r := it.run(ctx, best.last, o)
		if !(r.Estimate < best.Estimate) {
			break
		}
		if best = r; r.Estimate <= 0.8*o.Tolerance || accuracy == finest {
			break
		}
		accuracy = max(accuracy*o.Tolerance/r.Estimate/20, finest)
	}
	return best
}

// run takes steps from z until they are far below the tolerance or stop shrinking.
func (it *iteration) run(ctx context.Context, z state, o lower.Options) result {
	failed := result{Outcome: lower.Outcome{Estimate: math.Inf(1)}}
	var (
		from, taken state
		// lengths are those of the steps at the last two states.
		lengths  = [2]float64{math.Inf(1), math.Inf(1)}
		fraction = 1.0
	)
	for count := 1; count <= maxSteps && ctx.Err() == nil; count++ {
		e, d := it.step(ctx, z, it.accuracy)
		length, size := it.length(e), it.rms(it.centred(it.Add(z.fields[0], e.fields[0])))
		broken := it.Clear() != nil || math.IsNaN(length)
		change := algebra.Ratio(length, size)
		// Steps shrink in pairs: one leaves steps in u, and the next smooths them.
		slow := length > lengths[0]/8
		switch {
		case !it.linear && count > 1 && fraction > 1.0/64 && (broken || length > lengths[1] && change > 1e-3):
			fraction /= 2
			z = it.advance(from, taken, fraction, it.accuracy)
			continue
		case broken:
			return failed
		case count > 2 && (change < o.Tolerance/20 || slow) || length == 0:
			doubt := algebra.Ratio(it.doubt(z, d), size)
			if settled := change <= max(4*doubt, 30*it.accuracy); settled || !slow {
				return it.result(it.advance(z, e, 1, it.accuracy), d, change, doubt)
			}
			if (it.linear || change < 1e-3) && !it.refine() && length > 0.8*lengths[0] {
				if change > 1e-4 {
					return failed
				}
				return it.result(z, d, 10*change, doubt)
			}
		}
		from, taken, fraction, lengths = z, e, min(1, 2*fraction), [2]float64{lengths[1], length}
		z = it.advance(z, e, fraction, it.accuracy)
		o.Observe(lower.Progress{Stage: "correcting", Iteration: count, Change: change, Rank: rankOf(z.fields[0])})
	}
	return failed
}

func rankOf(x train) int {
	if x == nil {
		return 1
	}
	return x.MaxRank()
}

// doubt returns the error in u that no step shows, because it is in the
// derivatives and the conditions themselves.
func (it *iteration) doubt(z state, d [2]inexact) (doubt float64) {
	fields, conditions := it.coarse.gains()
	for i := range 2 {
		doubt += fields[i]*(d[i].doubt+roundoff*it.rms(d[i].x)) + conditions[i]*it.coarse.conditions[i].doubt
	}
	return doubt + it.accuracy*it.rms(z.fields[0])
}

func (it *iteration) result(z state, d [2]inexact, change, doubt float64) result {
	r := result{last: z, Outcome: lower.Outcome{U: it.centred(z.fields[0]), Estimate: change + doubt, Algorithm: "integral form"}}
	if !it.linear {
		r.Algorithm = "Newton with the integral form"
	}
	if it.floating {
		drained := math.Abs(z.drained) * rmsOf(it.coarse.drain)
		r.imbalance = algebra.Ratio(drained, max(drained, it.rms(d[1].x), it.rms(z.fields[1])/it.coarse.length))
	}
	if it.Err() != nil || r.U == nil {
		r.U, r.Estimate = nil, math.Inf(1)
	}
	return r
}

// checkBalance returns [lower.ErrNoSolution] unless the imbalance of a floating
// problem is of the size of the grid's error, or shrinks on a finer grid.
func checkBalance(ctx context.Context, m *lower.Model, g qtt.Grid, o lower.Options, r result) error {
	if n := g.Points(); r.imbalance <= min(10/n/n, 0.01)+max(10*r.Estimate, 1e-13) {
		return nil
	}
	finer := m.WithBits(func(old int) int { return min(old+7, 53) })
	g, err := finer.Grid(g.Backend(), g.Ordering())
	if err != nil {
		return err
	}
	o.Tolerance = min(r.imbalance/100, 1e-4)
	if again := solve(ctx, finer, g, o); again.U != nil && again.imbalance < r.imbalance/3 || ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("%w: the source and the flux through the faces must balance, but they are out by %.2g of their size",
		lower.ErrNoSolution, r.imbalance)
}
