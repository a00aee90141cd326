package qttpde

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/accuracy"
	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/plan"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/qtt"
)

const (
	// visibleError is the grid's error from which it earns a warning.
	visibleError = 0.01
	// visibleShare is the least part of a formula that the grid must not miss.
	visibleShare = 1e-3
)

// checked is the result on one grid, with what is known of that grid's error.
type checked struct {
	*job
	out    plan.Result
	report Report
	// reason says why the result falls short, if it does.
	reason string
	grid   accuracy.Estimate
	missed []accuracy.Feature
	// measured says that grid has been filled in, if only with an error of 1.
	measured bool
	// solving is the time that the result took, and checking that of its grid's error.
	solving, checking time.Duration
}

var errSlow = errors.New("coarser grids took far longer to solve on than this one")

// check estimates the grid's error, and enters it in the report.
func (c *checked) check(ctx context.Context) {
	// Coarser grids take less time than the solve, unless they make the problem harder.
	const slowdown, grace = 3, 10 * time.Second
	began, r := time.Now(), &c.report
	defer func() { c.checking = time.Since(began) }()
	ctx, cancel := context.WithTimeoutCause(ctx, slowdown*c.solving+grace, errSlow)
	defer cancel()
	ctx, release := withMemoryLimit(ctx, c.request.Memory)
	defer release()
	if c.settings.Observer != nil {
		c.settings.Observer(Progress{Stage: "estimating the grid's error"})
	}
	var err error
	c.missed, err = c.missedOn(ctx, c.model.Axes)
	for _, f := range c.missed {
		r.Warnings = append(r.Warnings, c.describe(f))
	}
	if c.settings.NoGridError && c.accuracy == 0 {
		return
	}
	if err == nil {
		c.grid, err = c.onOtherGrids().Measure(ctx, accuracy.Solution{Outcome: c.out.Outcome, Axes: c.model.Axes})
		c.measured = ctx.Err() == nil
	}
	switch {
	case !c.measured:
		cause := context.Cause(ctx)
		if cause != errSlow && cause != errMemory {
			cause = errors.New("the solve was stopped before it was estimated")
		}
		r.Warnings = append(r.Warnings, fmt.Sprintf("The grid's error is not known: %v.", cause))
	case slices.ContainsFunc(c.missed, func(f accuracy.Feature) bool { return f.Share > c.grid.Error || err != nil }):
		// The warning about the feature says it all.
	case err != nil:
		r.Warnings = append(r.Warnings, fmt.Sprintf("The grid's error is not known, and may be large: %v. Give %s more bits.", err, c.coarseAxes(ctx)))
	default:
		r.GridError = &c.grid.AtPoints
		r.Warnings = append(r.Warnings, c.gridWarnings(ctx)...)
	}
}

func (j *job) missedOn(ctx context.Context, axes model.Box) ([]accuracy.Feature, error) {
	grid, err := qtt.NewGrid(j.request.Grid.Backend(), j.request.Grid.Ordering(), axes.Quantized()...)
	if err != nil {
		return nil, err
	}
	share := visibleShare
	if j.accuracy > 0 {
		share = min(share, j.accuracy)
	}
	return accuracy.Missed(ctx, j.model, grid, share)
}

// describe returns the warning about a feature that the grid misses.
func (j *job) describe(f accuracy.Feature) string {
	axis := j.model.Axes[f.Axis]
	var at []string
	for a, x := range f.Point {
		if f.Formula.DependsOn(a) {
			at = append(at, fmt.Sprintf("%s = %.6g", j.model.Axes[a].Name, x))
		}
	}
	what := fmt.Sprintf("a feature of %s in %s", quoted(j.model.Text(f.Formula)), f.Key)
	size := fmt.Sprintf("is about %.1g wide", f.Width)
	if f.Key == "region" {
		what = "a thin part of the region, or a gap in it,"
	} else if f.Oscillation {
		size = fmt.Sprintf("oscillates with a period of about %.1g", f.Width)
	}
	return fmt.Sprintf("The grid misses %s near %s: it %s, and the step along %s is %.2g. The solution may be far off; give %[4]s %[6]d bits or more.",
		what, strings.Join(at, ", "), size, axis.Name, axis.Step(), f.Bits)
}

// whole returns the error that is held against an accuracy, or 1 if that is not known.
func (c *checked) whole() float64 {
	if c.report.GridError == nil {
		return 1
	}
	return c.grid.Safe() + c.report.ErrorEstimate
}

// gridWarnings says where the error of the grid is large.
func (c *checked) gridWarnings(ctx context.Context) (warnings []string) {
	// A field that is off by more than this vanishes as the grid is refined.
	const vanishing = 0.5
	// Beside a mere corner, the error between the points is seldom this many times that at them.
	const unresolved = 10
	e := c.grid
	large := e.AtPoints > max(visibleError, c.accuracy)
	if large {
		warnings = append(warnings, fmt.Sprintf("The grid's error is about %.2g%%; give %s more bits.", 100*e.AtPoints, c.coarseAxes(ctx)))
	} else if large = c.accuracy == 0 && e.Error > min(visibleError, unresolved*max(e.AtPoints, c.out.Estimate)); large {
		warnings = append(warnings, fmt.Sprintf("Between the grid points the error is about %.2g, since the solution changes within a step somewhere; give %s more bits.", e.Error, c.coarseAxes(ctx)))
	}
	for f, own := range c.grid.Fields {
		if name := c.fieldNames()[f]; math.IsInf(own, 1) {
			warnings = append(warnings, fmt.Sprintf("The grid's error leaves out %s, which does not settle as the grid is refined. It may be infinite at a corner, or need far more bits.", name))
		} else if !large && own > max(visibleError, c.accuracy) && own < vanishing && len(e.Fields) > 1 {
			warnings = append(warnings, fmt.Sprintf("The grid's error in %s alone is about %.2g%%; give %s more bits.", name, 100*own, c.coarseAxes(ctx)))
			large = true
		}
	}
	return warnings
}

// coarseAxes names the axes that cause most of the grid's error.
func (c *checked) coarseAxes(ctx context.Context) string {
	// One more bit on the worst axis would leave it this share of its error.
	const comparable = 0.25
	var names []string
	shares := c.grid.Shares(ctx)
	for a, share := range shares {
		if share >= comparable*floats.Max(shares) {
			names = append(names, c.model.Axes[a].Name)
		}
	}
	return strings.Join(names, " and ")
}

// onOtherGrids returns the problem as package accuracy takes it. The scheme stays
// the same, and the settings that only say how to solve it are dropped.
func (c *checked) onOtherGrids() accuracy.Problem {
	// The full grid is taken outright if it is instant, and not at all if it is less
	// than quick and trains have served.
	const instant, quick = 0.001, 0.2
	solve := func(ctx context.Context, axes model.Box, tolerance float64) (u accuracy.Solution, err error) {
		system, err := c.system.On(axes)
		if err != nil {
			return u, err
		}
		s := Settings{Tolerance: tolerance, Seed: c.settings.Seed, Backend: c.settings.Backend, MemoryLimit: c.request.Memory}
		request, err := s.request(axes)
		if err != nil {
			return u, err
		}
		request.Modes, request.Near, request.Start = c.request.Modes+c.spareModes(), c.request.Near, c.out.U
		seconds := math.Inf(1)
		if axes.Parameters() == nil {
			seconds = full.Seconds(system, request.Memory)
		}
		if c.out.Storage == plan.Train && seconds > quick {
			request.Storage = plan.Train
		}
		attempts, err := plan.Make(system, request)
		if err != nil {
			return u, err
		}
		// What was left for another method would be left again, and what was not
		// needed is no match for a full grid that is quick.
		records := c.out.Records
		attempts = slices.DeleteFunc(attempts, func(a plan.Attempt) bool {
			left := slices.ContainsFunc(records[:len(records)-1], func(r plan.Record) bool { return r.Name == a.Name && r.Declined == "" })
			other := a.Name != records[len(records)-1].Name
			return a.Storage != plan.Full && (left && c.out.Estimate <= c.request.Tolerance || c.out.Storage == plan.Full || seconds < instant || other && seconds <= quick)
		})
		out, err := attempts.Run(ctx, system, request)
		return accuracy.Solution{Outcome: out.Outcome, Axes: axes}, err
	}
	return accuracy.Problem{
		Model: c.model, Solve: solve, Seconds: c.secondsOn, Free: c.free,
		BackwardEuler: c.settings.Scheme == SchemeBackwardEuler, Interior: c.request.Near != nil,
	}
}

// spareModes returns how many more modes to find on another grid, so that the last
// wanted level is known to be whole. On many axes they would cost too much.
func (j *job) spareModes() int {
	switch {
	case j.Eigen == nil || len(j.model.Axes) > 3:
		return 0
	case j.Eigen.Near != nil:
		return 2
	}
	return 1
}

// secondsOn foresees the work of a solve on the full grid of some axes.
func (j *job) secondsOn(axes model.Box) float64 {
	if slices.ContainsFunc(axes, func(a model.Axis) bool { return a.Bits > maxBits || a.Kind == model.Parameter }) {
		return math.Inf(1)
	}
	system, err := j.system.On(axes)
	if err != nil {
		return math.Inf(1)
	}
	return full.Seconds(system, j.request.Memory)
}

// trivialHint returns a warning if a steady nonlinear problem was solved by zero.
func (j *job) trivialHint(u []field.Field) []string {
	if j.model.Axes.Evolves() || j.Eigen != nil || j.system.Linear() || slices.ContainsFunc(u, func(f field.Field) bool { return f.Norm() > 0 }) {
		return nil
	}
	return []string{"The solution found is zero everywhere. A nonlinear problem may have others; to look for one, give initial a guess of about its shape and size."}
}
