package train

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/tn"
)

// equation implements [solve.Equation].
type equation struct {
	*discrete.Frame
	settings Settings
	// linearise returns the system whose solution is the iterate after x.
	linearise func(x vector, a discrete.Accuracy) linear
	// state returns the unknowns that a vector stands for.
	state func(x vector) discrete.State
	// curved says that the system depends nonlinearly on derivatives of x.
	nonlinear, curved bool
	// condition is roughly the condition number.
	condition float64
	// trialRank, if positive, says that the caller has an easier equation to turn
	// to if a rough solution needs a higher rank than this.
	trialRank int
	// stage names the work for the observer, who hears nothing if it is empty.
	stage string
	// last is the system that was solved last.
	last linear
}

func (e *equation) task() solve.Task[vector] {
	return solve.Task[vector]{Equation: e, Linear: !e.nonlinear, Biased: e.curved, Tentative: e.trialRank > 0, Stage: e.stage}
}

func (e *equation) effort(tolerance float64, guess vector) effort {
	const (
		// Where slopes are squared, the steps that truncation leaves do not cancel.
		curvedCondition = 300
		// A trial may raise the rank of its guess by a few times, in a few sweeps.
		trialGrowth, trialSweeps = 4, 12
	)
	s := e.settings
	out := effort{tolerance: tolerance / 2, truncation: truncation(tolerance, e.condition), maxRank: s.WorkRank, sweeps: s.Sweeps, stage: e.stage}
	if e.curved {
		out.truncation = truncation(tolerance, curvedCondition*e.condition)
	}
	if e.trialRank > 0 {
		out.giveUpRank, out.patientRank = e.trialRank, e.trialRank
		if guess != nil {
			out.giveUpRank += trialGrowth * guess.MaxRank()
		}
		if s.Sweeps == 0 {
			out.sweeps = trialSweeps
		}
	}
	return out
}

// productRanks is how many times the rank of an iterate a nonlinear term may have.
const productRanks = 4

// Next implements [solve.Equation].
func (e *equation) Next(ctx context.Context, x vector, wanted solve.Effort) (iterate, error) {
	// An iterate that is not the last needs no pass to confirm it.
	const unconfirmed, carefully = 5, 1000
	effort := e.effort(wanted.Aim, x)
	if !wanted.Last {
		effort.tolerance *= unconfirmed
	}
	accuracy := discrete.Accuracy{Value: effort.truncation, Slope: wanted.Jacobian, MaxRank: productRanks * effort.maxRank, Picard: e.settings.Picard}
	if wanted.Careful {
		accuracy.Slope = max(effort.truncation, accuracy.Slope/carefully)
	}
	e.ForgetSampling()
	system := e.linearise(x, accuracy)
	if err := e.Clear(); e.nonlinear && recoverable(err) {
		return iterate{Noise: 1, Obstacle: fmt.Sprintf("the nonlinear terms could not be evaluated at an iterate (%v)", err)}, nil
	} else if err != nil {
		return iterate{Noise: 1}, err
	}
	e.last = system
	if !e.nonlinear && e.trialRank > 0 && wanted.Aim < solve.Loose {
		rehearsal, err := e.settings.sweep(ctx, system, x, e.effort(solve.Loose, nil))
		if err != nil || rehearsal.Obstacle != "" {
			rehearsal.Noise = 1
			return rehearsal, err
		}
		x, effort = rehearsal.X, e.effort(wanted.Aim, rehearsal.X)
	}
	out, err := e.settings.sweep(ctx, system, x, effort)
	if out.Jacobian = accuracy.Slope; e.nonlinear && out.Found && err == nil {
		if share := e.safeShare(x, out.X); share < 1 {
			_, change := e.Distance(x, out.X)
			out.X, out.Withheld = e.Between(x, out.X, share, wanted.Aim), (1-share)*change
		}
	}
	return out, err
}

// safeShare returns how much of a step changes the sign of no guard, as far as
// scattered points show.
func (e *equation) safeShare(from, to vector) float64 {
	const samples, approach = 256, 0.7
	guards, share := e.System.Guards(), 1.0
	if guards == nil {
		return share
	}
	states, axes := [2]discrete.State{e.state(from), e.state(to)}, e.Grid.Axes()
	for i, g := range guards {
		guards[i] = formula.Rewrite(g, func(n *formula.Expr) *formula.Expr {
			if n.Kind == formula.Unknown && len(axes)+n.Field < 63 {
				return formula.Var(len(axes) + n.Field)
			}
			return nil
		})
	}
	random, index := rand.New(rand.NewPCG(e.settings.Seed, 1)), make([]int64, len(axes))
	for range samples {
		var points [2][]float64
		for a, axis := range axes {
			index[a] = random.Int64N(axis.Len())
			points[0], points[1] = append(points[0], axis.Point(index[a])), append(points[1], axis.Point(index[a]))
		}
		for i, s := range states {
			for _, x := range s {
				var v float64
				if x != nil {
					v, _ = x.Entry(e.Grid.Digits(index))
				}
				points[i] = append(points[i], v)
			}
		}
		for _, g := range guards {
			if before, after := g.Eval(points[0]), g.Eval(points[1]); before*after < 0 {
				share = min(share, approach*before/(before-after))
			}
		}
	}
	return share
}

// Distance implements [solve.Equation].
func (e *equation) Distance(from, to vector) (length, relative float64) {
	length = e.Frame.Distance(to, from)
	return length, algebra.Ratio(length, max(algebra.Norm(from), algebra.Norm(to)))
}

// Between implements [solve.Equation].
func (e *equation) Between(from, to vector, fraction, aim float64) vector {
	return e.AddWithin(tn.Truncation{Relative: e.effort(aim, nil).truncation}, algebra.Scale(1-fraction, from), algebra.Scale(fraction, to))
}

// recoverable reports whether an error may be the fault of the iterate alone.
func recoverable(err error) bool {
	_, sampled := errors.AsType[*mps.NotFiniteError](err)
	_, known := errors.AsType[*encode.NotFiniteError](err)
	return !known && (sampled || errors.Is(err, tn.ErrNotFinite) || errors.Is(err, discrete.ErrRank))
}
