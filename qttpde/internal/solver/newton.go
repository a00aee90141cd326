package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// Equation is a discrete equation, linear or not.
type Equation struct {
	*algebra.Calc
	// Linearise returns the system whose solution is the iterate after x.
	Linearise func(x train, a discrete.Accuracy) Linear
	// Nonlinear says that the system depends on x.
	Nonlinear bool
	// CurvedInSlope says that it depends nonlinearly on derivatives of x. The
	// roughness of a loose iterate then biases the next, however short the step.
	CurvedInSlope bool
	// Condition is roughly the condition number.
	Condition float64
	// TrialRank, if positive, says that the caller has an easier equation to
	// turn to: the attempt ends early on trouble, or if a rough solution needs
	// a higher rank than this.
	TrialRank int
	// Known is what to expect of the iteration. Either part may be zero.
	Known Convergence
	// Stage names the work for the observer, who hears nothing if it is empty.
	Stage string
}

// Convergence describes the start of an outer iteration.
type Convergence struct {
	// First is the relative size of the first step, and Rate the ratio of the
	// second step to it.
	First, Rate float64
}

// Result is the solution of an Equation.
type Result struct {
	X train
	// System is the last one solved.
	System Linear
	// Error estimates the relative error of X, apart from rounding and encoding.
	Error float64
	// Obstacle is set if Error is above the tolerance.
	Obstacle string
	Seen     Convergence
}

const (
	looseTolerance = 3e-3 // of a rehearsal or a start
	firstTolerance = 3e-2 // of iterates that are far from the solution
	newtonRuns     = 40
	picardRuns     = 100
	tentativeRuns  = 12
)

// Solve solves an equation from a guess, which may be nil. It returns an error
// only when the context ends or the equation cannot be assembled.
func (s Settings) Solve(ctx context.Context, eq Equation, guess train, tolerance float64) (Result, error) {
	if eq.Nonlinear {
		return s.iterate(ctx, eq, guess, tolerance)
	}
	sys := eq.Linearise(nil, discrete.Accuracy{})
	if err := eq.Err(); err != nil {
		return Result{Error: 1}, err
	}
	if eq.TrialRank > 0 && tolerance < looseTolerance {
		r, err := s.sweep(ctx, sys, guess, s.effort(eq, looseTolerance, nil))
		if err != nil || r.obstacle != "" {
			return Result{X: r.x, System: sys, Error: 1, Obstacle: r.obstacle}, err
		}
		guess = r.x
	}
	r, err := s.sweep(ctx, sys, guess, s.effort(eq, tolerance, guess))
	return Result{X: r.x, System: sys, Error: r.change, Obstacle: r.obstacle}, err
}

func (s Settings) effort(eq Equation, tolerance float64, guess train) effort {
	e := effort{tolerance: tolerance / 2, truncation: Truncation(tolerance, eq.Condition), maxRank: s.WorkRank, sweeps: s.Sweeps, stage: eq.Stage}
	if eq.CurvedInSlope {
		// The steps that truncation leaves are squared, and then do not cancel.
		e.truncation = Truncation(tolerance, 300*eq.Condition)
	}
	if eq.TrialRank > 0 {
		e.giveUpRank, e.patientRank = eq.TrialRank, eq.TrialRank
		if guess != nil {
			e.giveUpRank += 4 * guess.MaxRank()
		}
		if s.Sweeps == 0 {
			e.sweeps = 12
		}
	}
	return e
}

// iterate runs Newton's or Picard's iteration. It solves for whole iterates,
// not corrections, because the residual of a good train is mostly amplified
// truncation noise. For the same reason the line search watches the length of
// the next step, not the residual.
func (s Settings) iterate(ctx context.Context, eq Equation, x train, tolerance float64) (Result, error) {
	best := Result{X: x, Error: 1, Seen: eq.Known}
	search := lineSearch{length: math.Inf(1)}
	expected, rate := cmp.Or(eq.Known.First, 1), cmp.Or(eq.Known.Rate, 0.5)
	runs, lastAim := s.runs(eq), 1.0
	for run := 1; run <= runs; run++ {
		// Solve no more exactly than the step after this one will undo.
		aim := min(firstTolerance, expected*min(expected, rate))
		if aim < 5*tolerance || run == runs || eq.Known.Rate > 0 {
			aim = tolerance
		}
		e := s.effort(eq, aim, x)
		if aim > tolerance {
			// An iterate that is not the last needs no pass to confirm it.
			e.tolerance *= 5
		}
		accuracy := discrete.Accuracy{Value: e.truncation, Slope: slopeAccuracy(expected, tolerance), MaxRank: 4 * e.maxRank, Picard: s.Picard}
		if s.Picard || eq.CurvedInSlope || search.setbacks > 0 || run > 2 && rate > 0.3 && expected < 0.01 {
			accuracy.Slope = max(e.truncation, accuracy.Slope/1000)
		}
		sys := eq.Linearise(x, accuracy)
		r := linearResult{}
		if err := eq.Clear(); err != nil && !Recoverable(err) {
			return best, err
		} else if err != nil {
			r.obstacle = fmt.Sprintf("the nonlinear terms could not be evaluated at an iterate (%v)", err)
		} else if r, err = s.sweep(ctx, sys, x, e); err != nil {
			return best, err
		}
		length := eq.Distance(r.x, x)
		change := algebra.Ratio(length, max(algebra.Norm(r.x), algebra.Norm(x)))
		// A solve that fell short still serves if its step is well above its error.
		failed := r.obstacle != "" && (r.x == nil || r.change > max(change/3, 10*aim))
		if failed || length > search.length && change > 10*aim+search.blur {
			if x = search.retreat(eq, e.truncation); search.exhausted(eq) {
				if best.Obstacle = r.obstacle; !failed {
					best.Obstacle = "the nonlinear iteration diverged; the problem may have no solution, or none near its data"
				}
				return best, eq.Err()
			}
			continue
		}
		noise, earlier := r.change+search.noise, rate
		if !math.IsInf(search.length, 1) && search.length > 0 && (change > 2*noise || length/search.length < rate) {
			rate = max(min(length/search.length, 0.99), 1e-12)
			if run == 2 {
				best.Seen.Rate = rate
			}
		}
		if run == 1 {
			// A rate that is not measured again is trusted less and less.
			best.Seen = Convergence{First: change, Rate: min(0.5, 1.5*eq.Known.Rate*max(1, algebra.Ratio(change, eq.Known.First)))}
			if eq.Known.Rate > 0 {
				rate = best.Seen.Rate
			} else {
				best.Seen.Rate = 0
			}
		}
		trusted := rate
		if run > 1 {
			trusted = max(rate, accuracy.Slope)
		}
		if run > 2 && !s.Picard && search.setbacks == 0 {
			// Newton's rate falls ever faster; count on its last fall again.
			trusted = max(rate*min(1, rate/earlier), accuracy.Slope)
		}
		best.X, best.System = r.x, sys
		best.Error = min(1, r.change+change*trusted/(1-trusted))
		if eq.Stage != "" && r.x != nil {
			s.Observe(model.Progress{Stage: eq.Stage + ", outer iteration", Iteration: run, Change: change, Rank: r.x.MaxRank()})
		}
		unbiased := !eq.CurvedInSlope || eq.Known.Rate > 0 || run == runs || lastAim == tolerance
		if lastAim = aim; aim == tolerance && best.Error <= tolerance && unbiased {
			return best, eq.Err()
		}
		if aim == tolerance && r.obstacle != "" && change < 3*r.change {
			best.Obstacle = r.obstacle
			return best, eq.Err()
		}
		search.advance(x, r.x, length, r.change)
		if search.blur = 0; change < aim {
			search.blur = aim
		}
		x, expected = r.x, max(change*min(1, max(rate, change)), tolerance)
	}
	best.Obstacle = fmt.Sprintf("the nonlinear iteration had not settled after %d runs; allow more runs, or loosen the tolerance", runs)
	return best, eq.Err()
}

func (s Settings) runs(eq Equation) int {
	switch {
	case s.Runs > 0:
		return s.Runs
	case s.Picard:
		return picardRuns
	case eq.TrialRank > 0:
		return tentativeRuns
	}
	return newtonRuns
}

// slopeAccuracy keeps the Jacobian as coarse, and so as cheap, as a step of the
// expected size allows.
func slopeAccuracy(expected, tolerance float64) float64 {
	return min(max(expected/3, tolerance/expected/10, 1e-4), 1e-2)
}

// Recoverable reports whether an error may be the fault of the iterate alone.
func Recoverable(err error) bool {
	_, sampled := errors.AsType[*mps.NotFiniteError](err)
	return sampled || errors.Is(err, tn.ErrNotFinite) || errors.Is(err, discrete.ErrRank)
}

// lineSearch remembers the last accepted step, to shorten it if need be.
type lineSearch struct {
	from, to train
	// length is that of the step, and noise the relative error of its end.
	length, noise float64
	// blur is the accuracy that was asked of a step, if the step was shorter.
	// Its length then says nothing about the next.
	blur     float64
	fraction float64
	setbacks int
}

func (l *lineSearch) advance(from, to train, length, noise float64) {
	l.from, l.to, l.length, l.noise, l.fraction = from, to, length, noise, 1
}

// retreat returns a point nearer to the start of the last step.
func (l *lineSearch) retreat(eq Equation, truncation float64) train {
	l.setbacks++
	l.fraction /= 3
	if l.fraction < 0.05 {
		// So near the start, a longer next step is the equation's own doing.
		l.length *= 2
	}
	return eq.AddWithin(tn.Truncation{Relative: truncation}, algebra.Scale(1-l.fraction, l.from), algebra.Scale(l.fraction, l.to))
}

func (l *lineSearch) exhausted(eq Equation) bool {
	return l.fraction < 1e-3 || l.setbacks > 12 || eq.TrialRank > 0 && l.setbacks > 1
}
