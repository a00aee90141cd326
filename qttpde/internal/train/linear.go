package train

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

type iterate = solve.Iterate[vector]

// linear is the system a·x = b.
type linear struct {
	a         operator
	b         vector
	hermitian bool
}

// unitRoundoff scales the condition number to the error that rounding causes
// in a sweep. It is measured: see TestRoundingFloorIsHonest.
const unitRoundoff = 0.125 * 0x1p-52

// Floor returns the relative error that rounding leaves in the solution of a
// system with the given condition number. No sweep can see it.
func Floor(condition float64) float64 { return unitRoundoff * condition }

// hopeless is the floor above which sweeps are not worth their time.
const hopeless = 0.05

// magnitude returns about the largest singular value of an operator on a grid of
// the given number of points.
func magnitude(a operator, points float64) float64 {
	// The largest eigenvalue of a second difference, over the root mean square of all.
	const peak = 1.8
	return peak * a.Norm() / math.Sqrt(points)
}

// truncation returns how finely iterates must be kept to reach a tolerance. A
// basis cut more coarsely holds steps whose energy locks the projected problem.
func truncation(tolerance, condition float64) float64 {
	const margin, finest = 8, 2e-15
	return max(min(tolerance/margin, math.Sqrt(tolerance/max(condition, 1))), finest)
}

// effort bounds one linear solve.
type effort struct {
	tolerance, truncation float64
	maxRank, sweeps       int
	// giveUpRank, if positive, ends the solve as soon as the rank passes it.
	giveUpRank int
	// patientRank, if positive, is the rank past which a solve must keep gaining.
	patientRank int
	stage       string
}

// watch decides from the passes of a solve when to give it up.
type watch struct {
	effort
	warm bool
	// least is the smallest change so far, and idle counts the passes since.
	least float64
	idle  int
}

func (w *watch) hopeless(r sweep.Report) bool {
	const (
		// A pass gains if it changes less than this share of the least before.
		gain, idlePasses = 0.7, 3
		// Above a small rank, a change that has grown again, or that is as large as
		// a good guess itself, shows a solve that has lost its way.
		smallRank, relapse, wholeChange = 20, 5, 0.9
		// A change within this many tolerances is nearly done.
		near = 10
	)
	if w.idle++; r.Change < gain*w.least {
		w.least, w.idle = r.Change, 0
	}
	lost := r.MaxRank > smallRank && (r.Change > relapse*max(w.least, near*w.tolerance) || w.warm && r.Change > wholeChange)
	return w.giveUpRank > 0 && r.MaxRank > w.giveUpRank && r.Change > near*w.tolerance ||
		w.patientRank > 0 && r.Change > w.tolerance && w.idle >= idlePasses && (r.MaxRank > w.patientRank || lost)
}

func (s Settings) sweep(ctx context.Context, sys linear, guess vector, e effort) (iterate, error) {
	if sys.b == nil {
		return iterate{Found: true}, nil
	}
	if sys.a == nil {
		return iterate{Noise: 1, Obstacle: "the linear system is singular"}, nil
	}
	trial, giveUp := context.WithCancel(ctx)
	defer giveUp()
	w := watch{effort: e, warm: guess != nil, least: math.Inf(1)}
	settings := sweep.Settings{
		Method: s.Method, Guess: s.Guess, Seed: s.Seed, Hermitian: sys.hermitian, SkipResidual: true,
		Tolerance: e.tolerance, Truncation: e.truncation, MaxRank: e.maxRank, Sweeps: e.sweeps,
		Observer: func(r sweep.Report) {
			if e.stage != "" {
				s.Observe(solve.Progress{Stage: e.stage, Iteration: r.Sweeps, Change: r.Change, Rank: r.MaxRank})
			}
			if w.hopeless(r) {
				giveUp()
			}
		},
	}
	const (
		// A confirming solve is this much tighter.
		confirming = 4
		// An abandoned solve still serves if it came within this many tolerances.
		serviceable = 100
		// A stalled sweep is off by several times what it moves.
		stalled = 3
	)
	x, report, err := mpo.Solve(trial, sys.a, sys.b, guess, settings)
	if err == nil && s.Method != sweep.AMEn {
		// The one enriched pass that ends ALS or MALS can miss that they are locked.
		settings.Method, settings.Tolerance, settings.Truncation = sweep.AMEn, e.tolerance/confirming, e.truncation/confirming
		if y, second, err := mpo.Solve(trial, sys.a, sys.b, x, settings); err == nil || y != nil && second.Change > e.tolerance {
			x, report = y, second
		}
	}
	r := iterate{X: x, Found: x != nil, Noise: report.Change + e.truncation, Rank: report.MaxRank}
	grew := fmt.Sprintf("the rank grew to %d without convergence", report.MaxRank)
	switch {
	case ctx.Err() != nil:
		r.Noise = 1
		return r, ctx.Err()
	case trial.Err() != nil && x != nil && report.Change < serviceable*e.tolerance:
		r.X, _, _ = x.Round(tn.Truncation{Relative: max(e.truncation, report.Change/confirming)})
		r.Noise, r.Obstacle = 2*r.Noise, grew
	case trial.Err() != nil:
		return iterate{Noise: 1, Obstacle: grew}, nil
	case x == nil || err != nil && !errors.Is(err, sweep.ErrNotConverged):
		return iterate{Noise: 1, Obstacle: fmt.Sprintf("a linear solve failed (%v)", err)}, nil
	case report.RankCapped:
		r.Noise, r.Obstacle = 1, fmt.Sprintf("the rank reached its limit of %d; raise the rank cap or the memory limit, or loosen the tolerance", e.maxRank)
	case err != nil:
		r.Noise = min(1, stalled*r.Noise)
		r.Obstacle = fmt.Sprintf("the sweeps still changed the solution by %.1e after %d sweeps; allow more sweeps, or loosen the tolerance", report.Change, report.Sweeps)
	}
	return r, nil
}

// probeTruncation keeps a probe smooth enough to take its second difference.
const probeTruncation = 1e-7

// probe returns a rough solution, good enough to tell how much the inverse of
// the operator amplifies the right-hand side.
func (s Settings) probe(ctx context.Context, sys linear, guess vector, rank, sweeps int) vector {
	const firstDigit = 0.05
	if sys.a == nil || sys.b == nil {
		return nil
	}
	// Whatever stops a probe, its best result serves.
	y, _, _ := mpo.Solve(ctx, sys.a, sys.b, guess, sweep.Settings{
		Seed: s.Seed, Hermitian: sys.hermitian, SkipResidual: true,
		Tolerance: firstDigit, Truncation: probeTruncation, MaxRank: rank, Sweeps: sweeps,
	})
	return y
}
