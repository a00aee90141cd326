// Package solver solves discrete equations by sweeping: linear systems,
// Newton's and Picard's iterations around them, and steady problems as a whole,
// each with an estimate of its error.
package solver

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

type (
	train    = algebra.Train
	operator = algebra.Operator
)

// Settings control the sweeps and the iteration around them.
type Settings struct {
	model.Options
	Method sweep.Method
	Guess  sweep.Guess
	// Start, if not nil, is a guess at the whole solution.
	Start train
	// Result is the grid of the solution, which may differ from that of the
	// sweeps in its ordering.
	Result qtt.Grid
	// WorkRank caps the ranks of iterates. It is at least MaxRank.
	WorkRank int
	// Sweeps and Runs cap the sweeps and the outer iterations; 0 chooses.
	Sweeps, Runs int
	Picard       bool
}

// Name describes the sweeps and, for a nonlinear equation, the outer iteration.
func (s Settings) Name(linear bool) string {
	name := map[sweep.Method]string{sweep.AMEn: "AMEn", sweep.ALS: "ALS", sweep.MALS: "MALS"}[s.Method]
	switch {
	case linear:
		return name
	case s.Picard:
		return "Picard with " + name
	}
	return "Newton with " + name
}

// Linear is the system A·x = B.
type Linear struct {
	A         operator
	B         train
	Hermitian bool
}

// unitRoundoff scales the condition number to the error that rounding causes
// in a sweep. It is measured: see TestRoundingFloorIsHonest.
const unitRoundoff = 0.125 * 0x1p-52

// Floor returns the relative error that rounding leaves in the solution of a
// system with the given condition number. No sweep can see it.
func Floor(condition float64) float64 { return unitRoundoff * condition }

// LeastError returns about the best that sweeps can do for a model.
func LeastError(m *model.Model) float64 {
	scales := m.Scales()
	if t := m.Axes[0]; m.Order > 0 {
		scales.Decay += math.Pow(t.Max-t.Min, -float64(m.Order))
	}
	return Floor(algebra.Ratio(scales.Stiffness, scales.Decay))
}

// Magnitude returns about the largest singular value of an operator on a grid
// of the given number of points.
func Magnitude(a operator, points float64) float64 { return 1.8 * a.Norm() / math.Sqrt(points) }

// Truncation returns how finely iterates must be kept to reach a tolerance. A
// basis cut more coarsely holds steps whose energy locks the projected problem.
func Truncation(tolerance, condition float64) float64 {
	return max(min(tolerance/8, math.Sqrt(tolerance/max(condition, 1))), 2e-15)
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

// linearResult is the solution of one system.
type linearResult struct {
	x train
	// change estimates the relative error of x, apart from rounding.
	change float64
	// obstacle is set if change is above the tolerance.
	obstacle string
}

func (s Settings) sweep(ctx context.Context, sys Linear, guess train, e effort) (linearResult, error) {
	if sys.B == nil {
		return linearResult{}, nil
	}
	if sys.A == nil {
		return linearResult{change: 1, obstacle: "the linear system is singular"}, nil
	}
	settings := sweep.Settings{
		Method: s.Method, Guess: s.Guess, Seed: s.Seed, Hermitian: sys.Hermitian, SkipResidual: true,
		Tolerance: e.tolerance, Truncation: e.truncation, MaxRank: e.maxRank, Sweeps: e.sweeps,
	}
	trial, giveUp := context.WithCancel(ctx)
	defer giveUp()
	least, idle := math.Inf(1), 0
	settings.Observer = func(r sweep.Report) {
		if idle++; r.Change < 0.7*least {
			least, idle = r.Change, 0
		}
		if e.stage != "" {
			s.Observe(model.Progress{Stage: e.stage, Iteration: r.Sweeps, Change: r.Change, Rank: r.MaxRank})
		}
		if e.giveUpRank > 0 && r.MaxRank > e.giveUpRank && r.Change > 10*e.tolerance {
			giveUp()
		}
		lost := r.MaxRank > 20 && (r.Change > max(5*least, 50*e.tolerance) || guess != nil && r.Change > 0.9)
		if e.patientRank > 0 && r.Change > e.tolerance && idle >= 3 && (r.MaxRank > e.patientRank || lost) {
			giveUp()
		}
	}
	x, report, err := mpo.Solve(trial, sys.A, sys.B, guess, settings)
	if err == nil && s.Method != sweep.AMEn {
		// The one enriched pass that ends ALS or MALS can miss that they are locked.
		settings.Method, settings.Tolerance, settings.Truncation = sweep.AMEn, e.tolerance/4, e.truncation/4
		if y, second, err := mpo.Solve(trial, sys.A, sys.B, x, settings); err == nil || y != nil && second.Change > e.tolerance {
			x, report = y, second
		}
	}
	r := linearResult{x: x, change: report.Change + e.truncation}
	switch {
	case ctx.Err() != nil:
		r.change = 1
		return r, ctx.Err()
	case trial.Err() != nil && x != nil && report.Change < 100*e.tolerance:
		r.x, _, _ = x.Round(tn.Truncation{Relative: max(e.truncation, report.Change/4)})
		r.change, r.obstacle = 2*r.change, "the rank grew fast without convergence"
	case trial.Err() != nil:
		return linearResult{change: 1, obstacle: "the rank grew fast without convergence"}, nil
	case x == nil || err != nil && !errors.Is(err, sweep.ErrNotConverged):
		return linearResult{change: 1, obstacle: fmt.Sprintf("a linear solve failed (%v)", err)}, nil
	case report.RankCapped:
		r.obstacle = fmt.Sprintf("the rank reached its limit of %d; raise the rank cap or the memory limit, or loosen the tolerance", e.maxRank)
		r.change = 1
	case err != nil:
		// A stalled sweep moves less than it is off by.
		r.change = min(1, 3*r.change)
		r.obstacle = fmt.Sprintf("the sweeps still changed the solution by %.1e after %d sweeps; allow more sweeps, or loosen the tolerance", report.Change, report.Sweeps)
	}
	return r, nil
}

// Probe returns a rough solution, good enough to tell how much the inverse of
// the operator amplifies the right-hand side.
func (s Settings) Probe(ctx context.Context, sys Linear, guess train, rank, sweeps int) train {
	if sys.A == nil || sys.B == nil {
		return nil
	}
	// Whatever stops a probe, its best result serves.
	y, _, _ := mpo.Solve(ctx, sys.A, sys.B, guess, sweep.Settings{
		Seed: s.Seed, Hermitian: sys.Hermitian, SkipResidual: true,
		Tolerance: 0.05, Truncation: 1e-7, MaxRank: rank, Sweeps: sweeps,
	})
	return y
}
