package solve

import (
	"cmp"
	"context"
	"fmt"
	"math"
)

// Equation is a discrete equation in a storage whose vectors are of type V.
type Equation[V any] interface {
	// Next returns the solution of the equation linearised at x. It returns an
	// error only when the context ends or the equation cannot be formed at all.
	Next(ctx context.Context, x V, e Effort) (Iterate[V], error)
	// Distance returns the norm of to − from, and that over the larger of theirs.
	Distance(from, to V) (length, relative float64)
	// Between returns from + fraction·(to − from), fit for work at the given aim.
	Between(from, to V, fraction, aim float64) V
}

// Effort says how well to find one iterate.
type Effort struct {
	// Aim is the relative error allowed in it.
	Aim float64
	// Last says that it may be the result, so that its error must be confirmed.
	Last bool
	// Jacobian is the relative error allowed in the linearisation, which slows
	// convergence but does not move the solution. Careful asks for far less.
	Jacobian float64
	Careful  bool
}

// Iterate is the solution of one linearised equation.
type Iterate[V any] struct {
	X V
	// Found says that there is an X.
	Found bool
	// Noise is the relative error of X, and Jacobian that of the linearisation.
	Noise, Jacobian float64
	// Withheld is the relative size of what was cut from the step to keep it from
	// crossing a pole or leaving the domain of a function.
	Withheld float64
	Rank     int
	// Obstacle is set if Noise is above the aim.
	Obstacle string
}

// Task is an equation, and what is known about solving it.
type Task[V any] struct {
	Equation[V]
	Linear bool
	// Biased says that the roughness of a loose iterate shifts the next, however
	// short the step. The last two must then both be at the tolerance.
	Biased bool
	// Tentative says that the caller has an easier equation to turn to, so the
	// attempt ends early on trouble.
	Tentative bool
	// Known is what to expect of the iteration. Either part may be zero.
	Known Convergence
	// Stage names the work for the observer, who hears nothing if it is empty.
	Stage string
	// Zero, if not nil, returns the zero vector of the shape of x.
	Zero func(x V) V
}

// Convergence describes the start of an outer iteration.
type Convergence struct {
	// First is the relative size of the first step, and Rate the ratio of the
	// second step to it.
	First, Rate float64
}

// Result is the solution of a task.
type Result[V any] struct {
	X     V
	Found bool
	// Error estimates the relative error of X, apart from rounding and encoding.
	Error float64
	// Obstacle is set if Error is above the tolerance.
	Obstacle string
	Seen     Convergence
}

// Loose is the tolerance of a rehearsal or a start, which need only show the shape.
const Loose = 3e-3

const (
	// firstAim is that of iterates far from the solution. Coarser ones mislead.
	firstAim = 3e-2
	// The caps on iterations. Newton needs ten or so once it is under way, and
	// Picard converges only linearly.
	newtonRuns, picardRuns, tentativeRuns = 60, 100, 12
	// An iterate has vanished at this share of the longest step.
	vanished = 1e-9
	// nearAim is how close to the tolerance an aim must be to go the whole way.
	nearAim = 5
	// slack is how many times its aim an iterate may be off before that is no noise.
	slack = 10
	// A rate above slowRate, in steps below smallStep, blames a coarse Jacobian.
	slowRate, smallStep = 0.3, 0.01
	// unknownRate is assumed until a rate is measured. One that is carried over
	// from the last solve without being measured again grows by distrust.
	unknownRate, distrust = 0.5, 1.5
)

// Solve solves a task from a guess, by Newton's or Picard's iteration.
//
// It asks the storage for whole iterates, not corrections, and its line search
// watches the length of the next step, not the residual (Deuflhard, 2004). The
// residual of a good train is mostly amplified truncation noise.
func (t Task[V]) Solve(ctx context.Context, o Options, x V, tolerance float64) (Result[V], error) {
	if t.Linear {
		r, err := t.Next(ctx, x, Effort{Aim: tolerance, Last: true})
		return Result[V]{X: r.X, Found: r.Found, Error: r.Noise, Obstacle: r.Obstacle}, err
	}
	best := Result[V]{X: x, Error: 1, Seen: t.Known}
	search := lineSearch[V]{length: math.Inf(1)}
	pace := pace{known: t.Known, expected: cmp.Or(t.Known.First, 1), rate: cmp.Or(t.Known.Rate, unknownRate)}
	runs, lastAim, longest := t.runs(o), 1.0, 0.0
	for run := 1; run <= runs; run++ {
		e := pace.effort(tolerance, run == runs)
		e.Careful = o.Picard || t.Biased || search.setbacks > 0 || run > 2 && pace.rate > slowRate && pace.expected < smallStep
		r, err := t.Next(ctx, x, e)
		if err != nil {
			return best, err
		}
		length, change := t.Distance(x, r.X)
		// Iterates that shrink towards zero never settle relative to their own size.
		if longest = max(longest, length); t.Zero != nil && r.Found && length < vanished*longest && change > unknownRate {
			zero := t.Zero(r.X)
			t.Zero = nil
			return t.Solve(ctx, o, zero, tolerance)
		}
		// A solve that fell short still serves if its step is well above its error.
		failed := r.Obstacle != "" && (!r.Found || r.Noise > max(change/3, slack*e.Aim))
		if failed || length > search.length && change > slack*e.Aim+search.blur {
			if best.Obstacle = r.Obstacle; !failed {
				best.Obstacle = "the nonlinear iteration diverged; the problem may have no solution, or none near its data"
			}
			if !search.shorten(t.Tentative) {
				return best, nil
			}
			x = t.Between(search.from, search.to, search.fraction, e.Aim)
			continue
		}
		accelerating := run > 2 && !o.Picard && search.setbacks == 0
		rate := pace.observe(run, length/search.length, change, r.Noise+search.noise, accelerating)
		if run > 1 {
			rate = max(rate, r.Jacobian)
		}
		best = Result[V]{X: r.X, Found: true, Error: min(1, r.Noise+r.Withheld+change*rate/(1-rate)), Seen: pace.seen}
		if t.Stage != "" {
			o.Observe(Progress{Stage: t.Stage + ", outer iteration", Iteration: run, Change: change, Rank: r.Rank})
		}
		unbiased := !t.Biased || t.Known.Rate > 0 || run == runs || lastAim == tolerance
		if lastAim = e.Aim; e.Last && best.Error <= tolerance && unbiased {
			return best, nil
		}
		if e.Last && r.Obstacle != "" && change < 3*r.Noise {
			best.Obstacle = r.Obstacle
			return best, nil
		}
		search.advance(x, r, length, change, e.Aim)
		x, pace.expected = r.X, max(change*min(1, max(pace.rate, change)), r.Withheld, tolerance)
	}
	best.Obstacle = fmt.Sprintf("the nonlinear iteration had not settled after %d runs; allow more runs, or loosen the tolerance", runs)
	if search.guarded {
		best.Obstacle = "the nonlinear iteration presses against a pole of the equation, or the end of a function's domain"
	}
	return best, nil
}

func (t Task[V]) runs(o Options) int {
	switch {
	case o.Runs > 0:
		return o.Runs
	case o.Picard:
		return picardRuns
	case t.Tentative:
		return tentativeRuns
	}
	return newtonRuns
}

// pace follows how fast an iteration converges.
type pace struct {
	known, seen Convergence
	// expected is the relative size of the next step, and rate the ratio of the
	// last step to the one before.
	expected, rate float64
}

// effort solves no more exactly than the step after this one will undo, and
// keeps the Jacobian as coarse, and so as cheap, as the expected step allows.
func (p *pace) effort(tolerance float64, last bool) Effort {
	const finestJacobian, coarsestJacobian = 1e-4, 1e-2
	e := Effort{Aim: min(firstAim, p.expected*min(p.expected, p.rate))}
	if e.Aim < nearAim*tolerance || last || p.known.Rate > 0 {
		e.Aim, e.Last = tolerance, true
	}
	e.Jacobian = min(max(p.expected/3, tolerance/p.expected/slack, finestJacobian), coarsestJacobian)
	return e
}

// observe takes in a step, of a relative size and a ratio to the one before, and
// returns the rate to count on for the next.
func (p *pace) observe(run int, ratio, change, noise float64, accelerating bool) float64 {
	const fastest, slowest = 1e-12, 0.99
	earlier := p.rate
	if ratio > 0 && !math.IsInf(ratio, 1) && (change > 2*noise || ratio < p.rate) || ratio == 0 && change == 0 {
		if p.rate = min(max(ratio, fastest), slowest); run == 2 {
			p.seen.Rate = p.rate
		}
	}
	if run == 1 {
		p.seen = Convergence{First: change}
		if p.known.Rate > 0 {
			p.rate = min(unknownRate, distrust*p.known.Rate*max(1, Ratio(change, p.known.First)))
			p.seen.Rate = p.rate
		}
	}
	if accelerating {
		// Newton's rate falls ever faster; count on its last fall again.
		return p.rate * min(1, p.rate/earlier)
	}
	return p.rate
}

// lineSearch remembers the last accepted step, to shorten it if need be.
type lineSearch[V any] struct {
	from, to V
	// length is that of the step, and noise the relative error of its end.
	length, noise float64
	// blur is the accuracy that was asked of a step, if the step was shorter.
	// Its length then says nothing about the next.
	blur     float64
	fraction float64
	setbacks int
	// guarded says that the step was cut at a pole, so the next may be longer.
	guarded bool
}

func (l *lineSearch[V]) advance(from V, to Iterate[V], length, change, aim float64) {
	l.from, l.to, l.length, l.noise, l.fraction, l.blur = from, to.X, length, to.Noise, 1, 0
	if change < aim {
		l.blur = aim
	}
	if l.guarded = to.Withheld > change/slack; l.guarded {
		l.length = math.Inf(1)
	}
}

// shorten moves nearer to the start of the last step, and reports whether there
// is still hope.
func (l *lineSearch[V]) shorten(tentative bool) bool {
	const cut, nearStart, shortest, mostSetbacks = 3, 0.05, 1e-3, 12
	l.setbacks++
	if l.fraction /= cut; l.fraction < nearStart {
		// So near the start, a longer next step is the equation's own doing.
		l.length *= 2
	}
	return l.fraction >= shortest && l.setbacks <= mostSetbacks && (!tentative || l.setbacks < 2)
}
