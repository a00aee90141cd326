package integral

import (
	"context"
	"fmt"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

const (
	// finest is the least relative error that is asked of any one operation.
	finest = 2e-15
	// maxSteps bounds the steps, and farSteps those before they become short.
	maxSteps, farSteps = 60, 20
)

// Applies reports whether [Solve] can take an equation. Its Newton steps do not
// watch for poles, so it declines an equation that has any.
func Applies(m *shortcut.Equation, _ shortcut.Options) bool {
	s, ok := analyse(m)
	return ok && s.axis.Bits > 2 && m.System.Guards() == nil
}

// Solve returns the solution of an equation that [Applies] accepts, not yet
// rounded. If the iteration fails, the outcome has no solution and an infinite estimate.
func Solve(ctx context.Context, m *shortcut.Equation, g qtt.Grid, o shortcut.Options) (shortcut.Outcome, error) {
	r := converge(ctx, m, g.Backend(), o)
	if r.U == nil || ctx.Err() != nil {
		return r.Outcome, ctx.Err()
	}
	return r.Outcome, solve.CheckBalance(m.System.Axes, r.imbalance, r.Estimate, func(axes model.Box) (float64, error) {
		finer, err := m.On(axes)
		if err != nil {
			return 0, err
		}
		loose := o
		loose.Tolerance = min(r.imbalance/100, 1e-4)
		return converge(ctx, finer, g.Backend(), loose).imbalance, ctx.Err()
	}, shortcut.FinerBits)
}

// result is an outcome before its last rounding.
type result struct {
	shortcut.Outcome
	last state
	// imbalance is the constant drained from the source, over the size of the data.
	imbalance float64
}

func failure() result {
	return result{Outcome: shortcut.Outcome{Estimate: math.Inf(1)}, imbalance: math.NaN()}
}

// solve iterates, and again more exactly if the problem amplified the errors of
// encoding and truncation more than was allowed for.
func converge(ctx context.Context, m *shortcut.Equation, b tn.Backend[float64], o shortcut.Options) result {
	best := failure()
	s, ok := analyse(m)
	g, err := qtt.NewGrid(b, qtt.Serial, m.System.Axes.Quantized()...)
	for accuracy := max(min(o.Tolerance/200, 1e-8), finest); ok && err == nil; {
		it := newIteration(s, g, o, accuracy)
		if best.U == nil && !s.linear {
			best.last = it.start(ctx, m, o)
		}
		r := it.run(ctx, best.last, o)
		if !(r.Estimate < best.Estimate) {
			break
		}
		if it.capped && r.Estimate > o.Tolerance {
			r.Obstacle = fmt.Sprintf("the coefficients need a rank above %d at this tolerance; loosen it", it.maxRank)
		}
		if best = r; r.Estimate <= 0.8*o.Tolerance || accuracy == finest || it.capped {
			break
		}
		accuracy = max(accuracy*o.Tolerance/r.Estimate/20, finest)
	}
	return best
}

// run takes steps from z until they are far below the tolerance or stop shrinking.
func (it *iteration) run(ctx context.Context, z state, o shortcut.Options) result {
	var (
		from, taken state
		// lengths are those of the steps at the last two states.
		lengths  = [2]float64{math.Inf(1), math.Inf(1)}
		fraction = 1.0
		// near says that the steps have been short enough to need no damping.
		near = it.linear
		// distrusted says that the cells have been narrowed once for that reason.
		distrusted bool
	)
	for count := 1; count <= maxSteps && ctx.Err() == nil; count++ {
		e, d := it.step(ctx, z, it.accuracy)
		length, size := it.length(e), it.rms(it.centred(it.Add(z.fields[0], e.fields[0])))
		broken := it.Clear() != nil || math.IsNaN(length)
		// What one step leaves within the cells, only the next one sees.
		change := algebra.Ratio(max(length, lengths[1]), size)
		slow := length > lengths[0]/8
		near = near || change < 1e-4
		switch {
		case !near && count > 1 && fraction > 1.0/64 && (broken || length > max(lengths[1], 1e-3*size)):
			fraction /= 2
			z = it.advance(from, taken, fraction, it.accuracy)
			continue
		case broken || !near && count > farSteps:
			return failure()
		case count > 1 && (near && (change < o.Tolerance/10 || slow || distrusted) || it.capped):
			doubt, trusted := it.doubt(z, d)
			doubt = algebra.Ratio(doubt, size)
			switch {
			case trusted && (change <= max(4*doubt, 30*it.accuracy) || !slow && change < o.Tolerance/10):
				return it.result(it.advance(z, e, 1, it.accuracy), d, change, doubt)
			case !trusted && distrusted:
				return failure()
			case !trusted:
				it.refine()
			case !slow || it.refine() || length < 0.8*lengths[0]:
				// There is hope of more progress.
			case change > 1e-4:
				return failure()
			default:
				return it.result(z, d, 10*change, doubt)
			}
			distrusted = !trusted
		}
		from, taken, fraction, lengths = z, e, min(1, 2*fraction), [2]float64{lengths[1], length}
		z = it.advance(z, e, fraction, it.accuracy)
		o.Observe(solve.Progress{Stage: "correcting", Iteration: count, Change: min(change, 1), Rank: rankOf(z.fields[0])})
	}
	return failure()
}

func rankOf(x train) int {
	if x == nil {
		return 1
	}
	return x.MaxRank()
}

// doubt returns the error in u that no step shows, because it is in the
// derivatives and the conditions themselves. Neither it nor the steps are to be
// trusted if the cells are too wide to tell how near singular the system is.
func (it *iteration) doubt(z state, d [2]inexact) (doubt float64, trusted bool) {
	c := &it.coarse
	gains := [2]float64{c.gain(0), c.gain(1)}
	for i, gain := range gains {
		doubt += gain * (d[i].doubt + roundoff*it.rms(d[i].x))
		if moved := c.conditions[i].doubt; moved > 0 {
			doubt += moved * c.conditionGain(i)
		}
	}
	return doubt + it.accuracy*it.rms(z.fields[0]), math.Abs(c.halved().gain(1)/gains[1]-1) < 0.4
}

func (it *iteration) result(z state, d [2]inexact, change, doubt float64) result {
	r := result{last: z, Outcome: shortcut.Outcome{U: it.centred(z.fields[0]), Estimate: change + doubt, Algorithm: "integral form"}}
	if !it.linear {
		r.Algorithm = "Newton with the integral form"
	}
	if it.floating {
		drained := math.Abs(z.drained) * rmsOf(it.coarse.drain)
		r.imbalance = algebra.Ratio(drained, max(drained, it.rms(d[1].x), it.rms(z.fields[1])/it.coarse.length))
	}
	if it.Err() != nil || r.U == nil {
		return failure()
	}
	return r
}
