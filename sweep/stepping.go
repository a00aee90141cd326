package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// shortestStep is the fraction of the whole time at which adaptive steps give up.
const shortestStep = 1e-9

// evolution chooses the steps of a method in time, and keeps its accounts. The
// engine's state has norm 1.
type evolution[T tn.Scalar] struct {
	EvolveSettings
	ctx    context.Context
	end    float64
	engine *Engine[T]
	gather Plan // crosses every bond towards the root
	report EvolveReport

	// The method advances the state by a fraction of the whole time, with an
	// error of the given order, by updating so many regions.
	step           func(fraction float64) error
	order, regions int
}

// budget returns the error that the given fraction of the time may make.
func (e *evolution[T]) budget(fraction float64) float64 {
	return max(e.Tolerance*fraction, 16*num.Epsilon[T]()*math.Sqrt(float64(e.regions)))
}

// cut runs a plan that may lose the given relative norm.
func (e *evolution[T]) cut(ctx context.Context, plan Plan, update func(*Local[T]) error, policy Policy[T], allowed float64) error {
	policy.Truncation = tn.Truncation{Relative: allowed / math.Sqrt(float64(len(plan)+1)), MaxRank: e.MaxRank}
	err := e.engine.Run(ctx, plan, update, policy)
	e.account(e.engine.Discarded(), allowed)
	return err
}

// account adds the error of some truncations to the report.
func (e *evolution[T]) account(discarded, allowed float64) {
	e.report.Discarded += discarded
	e.report.RankCapped = e.report.RankCapped || discarded > 1.01*allowed
}

// exponent returns the factor of h in the exponent, for a fraction of the time.
func (e *evolution[T]) exponent(fraction float64) complex128 {
	if e.Imaginary {
		return complex(-fraction*e.end, 0)
	}
	return complex(0, -fraction*e.end)
}

// checkedStep takes two half steps, and estimates their error from one whole
// step. The state and report that it starts from are also in the arguments.
func (e *evolution[T]) checkedStep(fraction float64, start, whole *network[T], before EvolveReport) (float64, error) {
	x := e.engine.x
	if err := e.step(fraction); err != nil {
		return 0, err
	}
	whole.assign(x)
	logNorm := e.report.LogNorm
	x.assign(start)
	e.report = before
	for range 2 {
		if err := e.step(fraction / 2); err != nil {
			return 0, err
		}
	}
	gap, err := distance(e.ctx, x, nil, whole)
	if !e.Normalize {
		gap = math.Hypot(gap, logNorm-e.report.LogNorm)
	}
	// At order p the error is the gap over 2^p − 1, but while ranks grow or steps
	// are long the order is lower.
	return math.Ldexp(gap, 1-e.order), err
}

// integrate steps to the end. After an error the state is that of the report.
func (e *evolution[T]) integrate() error {
	x := e.engine.x
	start, whole := x.clone(), x.clone()
	fraction := 1 / 16.0
	if e.Steps > 0 {
		fraction = 1 / float64(e.Steps)
	}
	for done := 0.0; done < 1 && e.end != 0; {
		start.assign(x)
		before, next := e.report, fraction
		var err error
		if e.Steps > 0 {
			err = e.step(fraction)
		} else {
			fraction = min(fraction, 1-done)
			var miss float64
			if miss, err = e.checkedStep(fraction, start, whole, before); errors.Is(err, errStiff) {
				miss, err = math.Inf(1), nil
			}
			// Shorter steps cannot win back what the rank cap loses.
			allowed := max(e.budget(fraction)/2, e.report.Discarded-before.Discarded)
			next = fraction * min(3, max(0.2, 0.85*math.Pow(allowed/miss, 1/float64(e.order))))
			if err == nil && !(miss <= allowed) {
				if fraction = min(next, 0.7*fraction); fraction >= shortestStep {
					x.assign(start)
					e.report = before
					continue
				}
				err = fmt.Errorf("%w: at time %g no step is short enough for the tolerance", ErrNotConverged, before.Time)
			}
			e.report.StepError += miss
		}
		if err != nil {
			x.assign(start)
			e.report = before
			return err
		}
		e.report.Steps++
		if done += fraction; done > 1-shortestStep/2 || e.report.Steps == e.Steps {
			done = 1
		}
		fraction = next
		e.report.Time, e.report.MaxRank = done*e.end, x.maxRank()
		if e.Observer != nil {
			e.Observer(e.report)
		}
	}
	return nil
}

// result drops the spare directions of the last step and restores the norm.
func (e *evolution[T]) result() (*graph.TreeState[T], error) {
	x := e.engine.x
	if err := e.cut(context.WithoutCancel(e.ctx), e.gather, nil, Policy[T]{}, e.budget(1)/16); err != nil {
		return nil, err
	}
	if err := e.engine.Normalize(); err != nil {
		return nil, err
	}
	e.report.MaxRank = x.maxRank()
	if !e.Normalize {
		exp, rest := math.Modf(e.report.LogNorm / math.Ln2)
		if !(math.Abs(exp) < byPrecision[T](1000, 120)*float64(len(x.nodes))) {
			return nil, fmt.Errorf("sweep: a norm of e^%.4g is out of range, so set Normalize: %w", e.report.LogNorm, tn.ErrNotFinite)
		}
		x.exp = int(exp)
		num.Scale(num.FromFloat[T](math.Exp2(rest)), x.nodes[x.center].data)
	}
	return e.engine.State()
}
