package plan

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/surrogate"
	"github.com/tensorweft/weft/qttpde/internal/train"
	"github.com/tensorweft/weft/qttpde/qtt"
)

const (
	searchName   = "the search for singular values"
	samplingName = "solves at chosen values"
)

// overParameters returns the plan for a scheme with parameter axes.
func overParameters(s *scheme.System, r Request) (Plan, error) {
	// From this many parameters on, sweeps over all of them at once beat single solves
	// on a steady linear problem, as BenchmarkParameters shows.
	const many = 3
	sweeps := Attempt{Name: sweepsName, Storage: Train, Budget: sweepsPatience, run: runSweeps, Declined: because(train.Declines(s, r.Options))}
	sampling := Attempt{Name: samplingName, Storage: Train, Budget: math.Inf(1), run: withSingleSolves(surrogate.Solve)}
	switch {
	case r.OnlySweeps && sweeps.Declined != "":
		return nil, model.Fault("solver.method", "sweeps cannot take this problem: %s", sweeps.Declined)
	case r.OnlySweeps:
		sweeps.Budget, sampling.Declined = math.Inf(1), "a method for the sweeps was chosen"
	case sweeps.Declined != "" || r.SweepsFirst:
	case s.Axes.Evolves() || !s.Linear() || curved(s) || len(s.Axes.Parameters()) < many:
		sweeps.Declined = "single solves are quicker"
	case train.Floor(s.Condition()) > r.Tolerance/2:
		sweeps.Declined = "on a grid this fine, rounding would keep them from the tolerance"
	}
	search := Attempt{Name: searchName, Storage: Train, Budget: math.Inf(1), vetting: true, run: withSingleSolves(surrogate.Search)}
	return Plan{search, sweeps, sampling}, nil
}

func withSingleSolves(run func(context.Context, *scheme.System, surrogate.Settings) (Outcome, error)) func(context.Context, *scheme.System, Request) (Outcome, error) {
	return func(ctx context.Context, s *scheme.System, r Request) (Outcome, error) {
		return run(ctx, s, surrogate.Settings{Options: r.Options, Grid: r.Grid, MaxRank: r.MaxRank, WorkRank: r.WorkRank, Single: r.single})
	}
}

// single solves a scheme whose parameters have been pinned, as if nothing but the
// tolerance had been asked for.
func (r Request) single(ctx context.Context, s *scheme.System, tolerance float64, onGrid bool) (out Outcome, err error) {
	// Only the direct solver is set up in less time than this.
	const instant = 0.001
	r = Request{Settings: r.Aiming(tolerance), Memory: r.Memory / surrogate.Workers()}
	r.MaxRank, r.Observe = r.WorkRank, func(solve.Progress) {}
	if r.Grid, err = qtt.NewGrid(r.Grid.Backend(), qtt.Serial, s.Axes.Quantized()...); err != nil {
		return out, err
	}
	p, err := Make(s, r)
	if err != nil {
		return out, err
	}
	if onGrid || full.Seconds(s, r.Memory) < instant {
		p = slices.DeleteFunc(p, func(a Attempt) bool { return a.Storage != Full && a.Name != directName })
	}
	result, err := p.Run(ctx, s, r)
	return result.Outcome, err
}
