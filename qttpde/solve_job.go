package qttpde

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/evolve"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/shortcut/direct"
	"github.com/tensorweft/weft/qttpde/internal/shortcut/graded"
	"github.com/tensorweft/weft/qttpde/internal/shortcut/integral"
	"github.com/tensorweft/weft/qttpde/internal/shortcut/waves"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// job is a problem with its settings resolved.
type job struct {
	lowered
	settings    Settings
	grid        qtt.Grid
	memoryLimit int64
	// wanted is the error that would satisfy the user. It is the tolerance,
	// unless none was given and the grid asks for more than float64 can do.
	wanted, tolerance float64
}

// finestDefault is the least tolerance that is chosen unasked.
const finestDefault = 1e-12

func newJob(l lowered, s Settings) (*job, error) {
	j := &job{lowered: l, settings: s, memoryLimit: cmp.Or(s.MemoryLimit, defaultMemoryLimit()), wanted: s.Tolerance, tolerance: s.Tolerance}
	if t := l.model.Axes[0]; l.model.Order > 0 && s.Time == TimeStepping && t.Bits > evolve.MaxSteppingBits {
		return nil, l.source.fault("solver.time", -1, fmt.Sprintf(
			"stepping takes at most 2^%d steps, and t has 2^%d; use space-time", evolve.MaxSteppingBits, t.Bits))
	}
	if s.Tolerance == 0 {
		for _, a := range l.model.Axes {
			gridError := a.Step() / (a.Max - a.Min)
			if a.Kind != model.Time || s.Scheme != SchemeBackwardEuler {
				gridError *= gridError
			}
			j.wanted = max(j.wanted, min(gridError/100, 1e-4))
		}
		j.tolerance = max(j.wanted, finestDefault)
	}
	backend, ordering := s.Backend, qtt.Serial
	if backend == nil {
		backend = dense.New[float64]()
	}
	if s.Ordering == OrderingInterleaved {
		ordering = qtt.Interleaved
	}
	var err error
	j.grid, err = l.model.Grid(backend, ordering)
	return j, err
}

// encoding returns how to encode formulas for a solve to a tolerance.
func (j *job) encoding(tolerance float64) encode.Settings {
	s := j.settings
	return encode.Settings{
		Tolerance: max(tolerance/300, 1e-15), NodeCount: s.NodeCount, Seed: s.Seed,
		MaxRank: affordableRank(j.memoryLimit, len(j.grid.Sizes())),
		Method: map[Encoding]encode.Method{
			EncodingSVD: encode.SVD, EncodingCross: encode.Cross, EncodingInterpolation: encode.Interpolation,
		}[s.Encoding],
		Nodes: map[Nodes]qtt.Nodes{NodesLegendre: qtt.Legendre, NodesEquispaced: qtt.Equispaced}[s.Nodes],
	}
}

// roughStartSteps is how many steps of backward Euler damp a rough start.
const roughStartSteps = 2

func (j *job) options(tolerance float64) model.Options {
	s := j.settings
	affordable := affordableRank(j.memoryLimit, len(j.grid.Sizes()))
	o := model.Options{
		Tolerance: tolerance, MaxRank: min(cmp.Or(s.MaxRank, affordable), affordable), Seed: s.Seed,
		Encoding: j.encoding(tolerance), Theta: 1, Observe: func(model.Progress) {},
	}
	if s.Observer != nil {
		o.Observe = func(p model.Progress) { s.Observer(Progress(p)) }
	}
	if s.Scheme != SchemeBackwardEuler {
		o.Theta = 0.5
		if j.model.RoughStart() {
			o.DampedSteps = roughStartSteps
		}
	}
	return o
}

func (j *job) sweepSettings(o model.Options) solver.Settings {
	s := j.settings
	out := solver.Settings{
		Options: o, WorkRank: o.MaxRank, Sweeps: s.Sweeps, Runs: s.Runs, Picard: s.Nonlinear == NonlinearPicard,
		Method: map[Method]sweep.Method{MethodALS: sweep.ALS, MethodMALS: sweep.MALS}[s.Method],
		Guess: map[Guess]sweep.Guess{
			GuessRHS: sweep.GuessRHS, GuessArithmetic: sweep.GuessArithmetic, GuessGeometric: sweep.GuessGeometric,
		}[s.Guess],
	}
	// Iterates may exceed the user's cap: the result is rounded to it, and
	// what that loses is known, which it is not for a capped sweep.
	out.WorkRank = min(2*o.MaxRank+16, affordableRank(j.memoryLimit, len(j.grid.Sizes())))
	return out
}

// specialist is a solver for equations of a certain structure, which it solves
// faster than sweeps do, or on finer grids.
type specialist struct {
	applies func(*model.Model, model.Options) bool
	solve   func(context.Context, *model.Model, qtt.Grid, model.Options) (model.Outcome, error)
	// unbeaten is the estimate below which sweeps have no hope of doing better.
	unbeaten float64
}

// specialists lists those that the settings allow, in the order to try them.
func (j *job) specialists() []specialist {
	if s := j.settings; cmp.Or(s.Method, MethodAuto) != MethodAuto || j.model.Order > 0 && s.Time == TimeStepping {
		return nil
	}
	return []specialist{
		{applies: direct.Applies, solve: direct.Solve},
		{applies: integral.Applies, solve: integral.Solve},
		{applies: graded.Applies, solve: graded.Solve},
		{applies: waves.Applies, solve: waves.Solve, unbeaten: 1e-2},
	}
}

// run solves by the first means that meets the tolerance, and otherwise
// returns the best of the outcomes.
func (j *job) run(ctx context.Context) (model.Outcome, error) {
	best, o := model.Outcome{Estimate: math.Inf(1)}, j.options(j.tolerance)
	var declined []specialist
	for _, s := range j.specialists() {
		if !s.applies(j.model, o) {
			declined = append(declined, s)
			continue
		}
		out, err := s.solve(ctx, j.model, j.grid, o)
		if err != nil || out.Estimate <= max(j.tolerance, s.unbeaten) {
			return out, err
		}
		if out.U != nil && out.Estimate < best.Estimate {
			best = out
		}
	}
	// Sweeps are spared where they could neither improve on that nor succeed.
	if best.U != nil && min(best.Estimate, 10*max(j.tolerance, settledTolerance)) < solver.LeastError(j.model) {
		return best, nil
	}
	out, err := j.sweeps(ctx)
	if out.Estimate >= best.Estimate {
		out = best
	}
	// Some specialists decline only because sweeps look good enough for the
	// tolerance, as they never do for a tolerance of zero.
	exacting := o
	exacting.Tolerance = 0
	for _, s := range declined {
		if err == nil && out.Estimate > j.tolerance && s.applies(j.model, exacting) {
			var again model.Outcome
			if again, err = s.solve(ctx, j.model, j.grid, o); again.U != nil && again.Estimate < out.Estimate {
				out = again
			}
		}
	}
	return out, err
}

// sweeps solves by sweeping, again with tighter settings if errors were
// amplified more than allowed for.
func (j *job) sweeps(ctx context.Context) (best model.Outcome, err error) {
	const attempts = 3
	aim := j.tolerance
	for attempt := range attempts {
		s := j.sweepSettings(j.options(aim))
		if s.Start = best.U; s.Start == nil && j.settings.Guess == GuessCoarse {
			s.Start = j.coarseGuess(ctx, s)
		}
		out, err := j.sweepOnce(ctx, j.model, j.grid, s)
		improved := attempt == 0 || out.Estimate < best.Estimate/2
		if attempt == 0 || err == nil && out.Estimate < best.Estimate {
			best = out
		}
		if err != nil || !improved || out.Estimate <= j.tolerance || out.Obstacle != "" || out.Floor > 0.9*j.tolerance {
			return best, err
		}
		aim *= min(0.5, (j.tolerance-out.Floor)/(out.Estimate-out.Floor)/2)
	}
	return best, nil
}

// sweepOnce sweeps in the ordering that is cheapest, and returns the solution in
// that of the grid.
func (j *job) sweepOnce(ctx context.Context, m *model.Model, g qtt.Grid, s solver.Settings) (model.Outcome, error) {
	s.Result = g
	if g.Ordering() != qtt.Serial || len(m.Axes) == 1 {
		return j.sweepFrame(ctx, discrete.NewFrame(ctx, m, g, s.Encoding), s)
	}
	mirrored, err := m.Grid(g.Backend(), qtt.Mirrored)
	if err != nil {
		return model.Outcome{}, err
	}
	if s.Start != nil {
		if s.Start, _, err = mirrored.Reorder(s.Start, qtt.Serial, tn.Truncation{Relative: s.Tolerance / 10}); err != nil {
			return model.Outcome{}, err
		}
	}
	return j.sweepFrame(ctx, discrete.NewFrame(ctx, m, mirrored, s.Encoding), s)
}

func (j *job) sweepFrame(ctx context.Context, f *discrete.Frame, s solver.Settings) (model.Outcome, error) {
	if j.model.Order == 0 {
		return solver.Steady(ctx, f, s)
	}
	return evolve.Solve(ctx, f, s, j.settings.Time == TimeStepping)
}
