package plan

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/graded"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/shortcut/direct"
	"github.com/tensorweft/weft/qttpde/internal/shortcut/integral"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// The names of the methods.
const (
	directName   = "the direct solver"
	integralName = "the integral form"
	gradedName   = "graded polynomials"
	sweepsName   = "sweeps"
	fullName     = "the full grid"
)

func (r Request) onArrays() full.Settings {
	return full.Settings{Options: r.Options, Backend: r.Grid.Backend(), Memory: r.Memory}
}

func runFull(ctx context.Context, s *scheme.System, r Request) (Outcome, error) {
	// What compressing loses, should the solution be saved, must fit in the tolerance too.
	const compressingShare = 0.2
	settings := r.onArrays()
	for _, f := range r.Start {
		if nodal, ok := f.(*field.Nodal); ok && len(r.Start) == len(s.Unknowns) && !s.Axes.Evolves() && !s.Linear() {
			settings.Start = append(settings.Start, nodal.Array())
		}
	}
	out, err := full.Solve(ctx, s, full.Grid(s.Axes), settings)
	if err == nil && out.Obstacle == "" {
		err = full.CheckBalance(ctx, s, out, r.onArrays())
	}
	out = solve.Ascending(out, r.Modes)
	var fields []field.Field
	for _, x := range full.Declared(s, out) {
		fields = append(fields, field.NewNodal(x, r.Grid, tn.Truncation{Relative: compressingShare * r.Tolerance}))
	}
	return solve.With(out, fields), err
}

func runGraded(ctx context.Context, s *scheme.System, r Request) (Outcome, error) {
	settings := graded.Settings{Settings: r.onArrays(), Grid: r.Grid, MaxRank: r.MaxRank, Budget: r.budget}
	if r.MaySettle {
		settings.Enough = Settled
	}
	return graded.Solve(ctx, s, settings)
}

func runSweeps(ctx context.Context, s *scheme.System, r Request) (Outcome, error) {
	out, err := train.Solve(ctx, s, r.metered())
	return r.close(ctx, s, out, err)
}

// close makes fields of the trains of an outcome, unless they are of no use.
func (r Request) close(ctx context.Context, s *scheme.System, out train.Outcome, err error) (Outcome, error) {
	if out.U.Fields == nil || err != nil && (ctx.Err() == nil || context.Cause(ctx) == errBudget) {
		return solve.With(out, []field.Field(nil)), err
	}
	fields, failure := r.Close(ctx, s, out.U)
	if failure != nil {
		err = failure
	}
	return solve.With(out, fields), err
}

// shortcutAttempts returns those of the solvers for a special structure.
func shortcutAttempts(s *scheme.System, r Request) (directly, byIntegrals Attempt) {
	// On fewer points than this, a band matrix is quicker than the integral form.
	const integralBits = 15
	e, plain := shortcut.From(s)
	plain = plain && !s.Model.Spectral
	attempt := func(name string, applies func(*shortcut.Equation, shortcut.Options) bool, run shortcutSolver) Attempt {
		a := Attempt{Name: name, Budget: math.Inf(1)}
		a.run = func(ctx context.Context, s *scheme.System, r Request) (Outcome, error) {
			return r.runShortcut(ctx, e, run)
		}
		if !plain || s.Axes.Evolves() && r.Stepping || !applies(e, r.forShortcut(s)) {
			a.Declined = "the problem is not of its structure"
		}
		return a
	}
	return attempt(directName, direct.Applies, direct.Solve), attempt(integralName, func(e *shortcut.Equation, o shortcut.Options) bool {
		return e.Axes[0].Bits >= integralBits && integral.Applies(e, o)
	}, func(ctx context.Context, e *shortcut.Equation, g qtt.Grid, o shortcut.Options) (shortcut.Outcome, error) {
		out, err := integral.Solve(ctx, e, g, o)
		if out.U == nil || err != nil {
			return out, err
		}
		rounded := solve.With(out, []*mps.Train[float64]{out.U})
		err = r.Finish(&rounded, qtt.Serial)
		return solve.With(rounded, rounded.U[0]), err
	})
}

type shortcutSolver func(context.Context, *shortcut.Equation, qtt.Grid, shortcut.Options) (shortcut.Outcome, error)

func (r Request) forShortcut(s *scheme.System) shortcut.Options {
	return shortcut.Options{
		Tolerance: r.Tolerance, MaxRank: r.MaxRank, Seed: r.Seed, Encoding: r.Encoding,
		Theta: s.Theta, DampedSteps: s.DampedSteps, Observe: r.Observe,
	}
}

func (r Request) runShortcut(ctx context.Context, e *shortcut.Equation, run shortcutSolver) (Outcome, error) {
	out, err := run(ctx, e, r.metered().Grid, r.forShortcut(e.System))
	var u train.Solution
	if out.U != nil {
		u.Fields = append(u.Fields, out.U)
	}
	return r.close(ctx, e.System, solve.With(out, u), err)
}

// curved reports whether the region, or a jump or kink in the data, runs across the axes.
// Transport without diffusion carries any jump across those of space and time.
func curved(s *scheme.System) bool {
	fewestAxes := 2
	if s.Upwinded && s.Axes.Evolves() {
		fewestAxes = 1
	}
	return slices.ContainsFunc(s.Model.Formulas(), func(g model.Given) bool {
		return formula.Contains(g.Formula, func(n *formula.Expr) bool {
			return !n.HasUnknown() && bits.OnesCount64(n.AxisSet()) >= fewestAxes && scheme.Creased(n)
		})
	})
}
