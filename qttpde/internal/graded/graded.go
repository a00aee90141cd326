// Package graded solves a scheme on a grid of any depth, and gives trains.
//
// Each axis is cut into cells that hold polynomials in the index of the grid
// point (package mesh). The difference equations of the grid are imposed at a few
// nodes in each cell, by the same code that solves the full grid. So whatever
// that code can solve, this can at any depth: the work depends on the detail in
// the solution, and not on the mesh width.
//
// After each solve, the highest degrees on each cell show where detail is
// missing. Where they fall off fast the degree is raised; elsewhere the cell is
// split, which grades the cells towards corners and layers. The estimate comes
// from a second solve with every degree lower by two.
package graded

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// maxAxes is the most axes of space. The nodes are a product over them.
const maxAxes = 3

// Declines says what in a scheme this package cannot take, or returns "".
func Declines(s *scheme.System) string {
	switch {
	case slices.ContainsFunc(s.Axes, func(a model.Axis) bool { return a.Kind == model.Parameter }):
		return "a parameter axis"
	case len(s.Axes.Space()) > maxAxes:
		return "more than three axes of space"
	}
	return ""
}

// Settings control a solve.
type Settings struct {
	full.Settings
	// Grid is that of the result, and MaxRank caps its ranks.
	Grid    qtt.Grid
	MaxRank int
	// Budget is the estimated work, in seconds, that the caller will allow.
	Budget float64
	// Enough, if not 0, is an error that will do if the tolerance takes long to reach.
	Enough float64
}

// The shares of the tolerance.
const (
	// cellShare bounds the highest degrees of all cells together. The check sees
	// about as much, and counts it twice.
	cellShare = 0.15
	// solvingShare is for the iterations on the nodes.
	solvingShare = 0.1
	// compressingShare is for the truncation to trains.
	compressingShare = 0.2
)

const (
	// firstGoal is the error that the first meshes aim at, and goalStep the factor
	// by which the goal falls. Going by stages keeps the early solves cheap, and
	// running out of means leaves an even result.
	firstGoal, goalStep = 1e-2, 1e-3
	maxRounds           = 80
	// mostFailures bounds the solves in a row that may fail on meshes too coarse.
	mostFailures = 6
	// overrun is how far a solve may pass its allowance. On meshes that are too
	// coarse it can be dearer than those that follow.
	overrun = 2
)

// solver refines the meshes of one problem.
type solver struct {
	system   *scheme.System
	settings Settings
	layout
	// best is the last solve that gave anything, and checked the one with the least estimate.
	best, checked full.Outcome
	// fallback, if not nil, checks the last solve that seems to be Enough, and has not been checked.
	fallback func() error
	// spent is the work so far, and surprise that of the last solve over what was foreseen.
	spent, surprise float64
}

// Solve solves a scheme that [Declines] does not.
func Solve(ctx context.Context, s *scheme.System, settings Settings) (solve.Outcome[[]field.Field], error) {
	g := &solver{system: s, settings: settings}
	g.settings.Spend = func(seconds float64) {
		if g.spent += seconds; settings.Spend != nil {
			settings.Spend(seconds)
		}
	}
	g.best.Estimate = 1
	obstacle, err := g.refine(ctx)
	if err == nil && obstacle != "" && g.fallback != nil {
		err = g.fallback()
	}
	if g.checked.U != nil && g.checked.Estimate < g.best.Estimate {
		g.best = g.checked
	}
	if err == nil && (obstacle == "" || g.best.Estimate <= settings.Enough) {
		err = full.CheckBalance(ctx, s, g.best, g.settings.Settings)
	}
	g.best = solve.Ascending(g.best, settings.Modes)
	out := solve.With(g.best, []field.Field(nil))
	if out.Algorithm = g.name(); obstacle != "" {
		out.Obstacle = obstacle
	}
	if g.best.U == nil || err != nil {
		return out, err
	}
	const coarsest = 1e-4
	within := tn.Truncation{Relative: compressingShare * max(settings.Tolerance, min(out.Estimate, coarsest)), MaxRank: settings.MaxRank}
	if out.Estimate >= 1 {
		// Nothing is known of the result, so a sketch of it will do.
		const sketchRank = 24
		within.MaxRank = min(within.MaxRank, sketchRank)
	}
	var worst float64
	for _, x := range full.Declared(s, g.best) {
		f, lost, err := field.Compress(ctx, x, settings.Grid, within)
		if err != nil {
			return solve.With(out, []field.Field(nil)), err
		}
		if out.U, worst = append(out.U, f), max(worst, lost); lost > 2*within.Relative && out.Obstacle == "" {
			out.Obstacle = fmt.Sprintf("the rank cap of %d is too low for this tolerance; raise it, or loosen the tolerance", settings.MaxRank)
		}
	}
	out.Estimate = min(out.Estimate+worst, 1)
	return out, nil
}

func (g *solver) name() string {
	if g.best.U == nil {
		return "graded polynomials"
	}
	nodes := "every grid point"
	if !mesh.AllWhole(g.space()) {
		nodes = fmt.Sprintf("%d nodes", mesh.Product(mesh.Shape(g.space())))
	}
	return fmt.Sprintf("graded polynomials on %s (%s)", nodes, g.best.Algorithm)
}

// space returns the meshes of the best solution, without time.
func (g *solver) space() []mesh.Mesh {
	meshes := g.best.U[0].Meshes
	return meshes[len(meshes)-len(g.system.Axes.Space()):]
}

// refine solves on ever finer meshes, and says what stopped it short, if anything did.
func (g *solver) refine(ctx context.Context) (obstacle string, err error) {
	tolerance := g.settings.Tolerance
	meshes, obstacle := g.firstMeshes(ctx)
	final := cellShare * tolerance
	goal, failures := max(firstGoal, final), 0
	var pace pace
	for round := 1; round <= maxRounds && obstacle == ""; round++ {
		if obstacle = g.tooLarge(meshes); obstacle != "" {
			break
		}
		if g.tooDear(meshes, goal) {
			return tooMuchWork(meshes), nil
		}
		// A rough solve is hardly cheaper if it takes every step on many nodes.
		const manyNodes = 20_000
		if mesh.AllWhole(meshes) || g.timeDegree(goal) == 0 && mesh.Product(mesh.Shape(meshes)) > manyNodes {
			goal = final
		}
		out, err := g.solveOn(ctx, meshes, goal, 0)
		if err == errTooDear {
			return tooMuchWork(meshes), nil
		} else if err != nil {
			return "", err
		}
		failed := out.Obstacle != "" && out.Estimate > firstGoal
		if failures++; !failed {
			failures = 0
		}
		if out.U != nil {
			g.best = out
			g.best.Estimate = 1
		}
		v := g.survey(out, meshes)
		g.settings.Observe(solve.Progress{Stage: "refining", Iteration: round, Change: min(v.total, 1)})
		if failed && (failures >= mostFailures || v.total < final) {
			return out.Obstacle, nil
		}
		if out.Eigenvalues != nil && v.total < firstGoal {
			if finer := g.holdingWaves(meshes, out.Eigenvalues); finer != nil {
				meshes = finer
				continue
			}
		}
		if seeming := max(v.total, out.Estimate); !failed && seeming <= cellShare*g.settings.Enough && (goal <= g.settings.Enough || !g.system.Axes.Evolves()) {
			meshes, goal := meshes, goal
			g.fallback = func() error { _, err := g.keep(ctx, out, meshes, goal); return err }
		}
		noisy := pace.atRounding(v.total, meshes)
		if !failed && (v.total <= final || noisy) && (goal <= final || !g.system.Axes.Evolves() && out.Estimate <= final/2) {
			if g.best.Estimate, err = g.keep(ctx, out, meshes, final); err != nil || g.best.Estimate <= (1-compressingShare)*tolerance {
				return "", err
			}
			// The cells' own errors spread further than they show.
			final = min(final, max(v.total, final/100)) * min(0.5, tolerance/g.best.Estimate/4)
			if noisy || out.Estimate > tolerance/2 || max(final, v.total) < finestGoal {
				return "the problem amplifies the errors of rounding; loosen the tolerance", nil
			}
			final = max(final, finestGoal/2)
		}
		if pace.stalled(v.total, meshes) {
			break
		}
		goal = max(final, min(goal, v.total*goalStep))
		meshes = g.finer(meshes, v, max(min(goal, v.total/2), final/2))
	}
	if obstacle == "" {
		obstacle = tooRough
	}
	return obstacle, nil
}

// finestGoal is where the highest degrees hold nothing but rounding.
const finestGoal = 2e-15

// solveOn solves on some meshes, well enough for a goal, with the degree in time
// lowered by some.
func (g *solver) solveOn(ctx context.Context, meshes []mesh.Mesh, goal float64, lowered int) (full.Outcome, error) {
	s := g.settings.Settings
	s.Tolerance = min(goal*solvingShare/cellShare, solve.Loose)
	if g.best.Obstacle == "" && !g.system.Axes.Evolves() {
		s.Start, s.Levels = g.best.U, g.best.Eigenvalues
	}
	s.TimeBreaks, s.TimeTail = g.timeBreaks, goal/4
	if s.TimeDegree = g.timeDegree(goal); s.TimeDegree > 0 {
		s.TimeDegree -= lowered
	}
	before, allowed := g.spent, math.Inf(1)
	if lowered == 0 {
		allowed = overrun * g.allowance(goal)
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s.Spend = func(seconds float64) {
		if g.settings.Spend(seconds); g.spent-before > allowed {
			stop(errTooDear)
		}
	}
	out, err := full.Solve(ctx, g.system, meshes, s)
	if err != nil && context.Cause(ctx) == errTooDear {
		return out, errTooDear
	}
	// On few nodes most of the work is overhead, which does not grow with them.
	const overheadNodes = 200
	g.surprise = (g.spent - before) / g.foreseen(meshes, goal) * min(float64(mesh.Product(mesh.Shape(meshes)))/overheadNodes, 1)
	return out, err
}

// timeDegree returns the degree of a window of many steps, or 0 if single steps
// are cheaper.
func (g *solver) timeDegree(goal float64) int {
	if !g.system.Axes.Evolves() || g.settings.Stepping {
		return 0
	}
	// Each degree gains over a digit. Past the last, the levels cannot be
	// decoupled accurately, and on three axes they take too much memory.
	const steppedBits, degreesPerDigit, least = 7, 0.8, 6
	if g.system.Axes[0].Bits <= steppedBits {
		return 0
	}
	most := [...]int{12, 12, 10, least}[len(g.system.Axes.Space())]
	return min(max(int(2-math.Log10(goal)*degreesPerDigit), least), most)
}

// keep returns the estimate of a solution, and keeps that if it is the best so far.
func (g *solver) keep(ctx context.Context, out full.Outcome, meshes []mesh.Mesh, goal float64) (_ float64, err error) {
	if out.Estimate, err = g.check(ctx, out, meshes, goal); g.checked.U == nil || out.Estimate < g.checked.Estimate {
		g.checked = out
	}
	g.fallback = nil
	return out.Estimate, err
}

// check returns the estimate of a solution, from another with lower degrees.
func (g *solver) check(ctx context.Context, out full.Outcome, meshes []mesh.Mesh, goal float64) (float64, error) {
	if mesh.AllWhole(out.U[0].Meshes) {
		return out.Estimate, nil
	}
	const lowered = 2
	lower := make([]mesh.Mesh, len(meshes))
	for a, m := range meshes {
		cells := slices.Clone(m.Cells)
		for i, c := range cells {
			if !c.Whole() {
				cells[i].Degree -= lowered
			}
		}
		lower[a] = mesh.New(m.Axis, cells)
	}
	other, err := g.solveOn(ctx, lower, goal, lowered/2)
	if err != nil || other.U == nil || other.Reached != nil {
		return 1, err
	}
	// At a singularity the error falls slowly with the degree, and is then larger
	// than the difference.
	const slowness = 2
	if g.system.Model.Spectral {
		return min(out.Estimate+slowness*g.modesApart(out, other), 1), nil
	}
	var worst float64
	for k, scale := range g.scales(out) {
		worst = max(worst, out.U[k].Distance(other.U[k])/scale)
	}
	return min(out.Estimate+slowness*worst, 1), nil
}

// scales returns the size against which to measure each field of the model, or of
// the wanted modes.
func (g *solver) scales(out full.Outcome) []float64 {
	var rms []float64
	for _, x := range full.Declared(g.system, out) {
		rms = append(rms, x.RMS())
	}
	if modes := len(out.Eigenvalues); modes > 0 {
		perMode := len(rms) / modes
		return slices.Repeat([]float64{floats.Norm(rms[:perMode], 2)}, perMode*min(modes, g.settings.Modes))
	}
	return full.Scales(g.system, rms, g.settings.Tolerance)
}
