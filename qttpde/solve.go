package qttpde

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
)

// Solve solves a problem on the grid that its axes ask for.
//
// A fault in the problem or the settings is an [*InputError]. If the tolerance
// is missed, or ctx ends first, Solve returns the best solution it has, marked
// [NotConverged], together with a [*NotConvergedError].
func Solve(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	began := time.Now()
	if key, cause := s.check(); cause != "" {
		return nil, p.source.fault(key, -1, cause)
	}
	l, err := p.lower(ctx)
	if err != nil {
		return nil, err
	}
	j, err := newJob(l, s)
	if err != nil {
		return nil, err
	}
	budgeted, release := withMemoryLimit(ctx, j.memoryLimit)
	out, err := j.run(budgeted)
	stopped := context.Cause(budgeted)
	release()
	if err == nil {
		stopped = nil
	} else if stopped == nil {
		return nil, l.blame(err)
	}
	if out.U == nil {
		out.U = j.grid.Constant(0)
	}
	f, err := j.field(ctx, out.U, out.Initial)
	if err != nil {
		return nil, l.blame(err)
	}
	report, reason := j.judge(out, stopped)
	report.Seconds = time.Since(began).Seconds()
	if l.exact != nil && ctx.Err() == nil {
		j.compare(ctx, out.U, &report)
	}
	solution := newSolution(p, f, report)
	if report.Status == Solved {
		return solution, nil
	}
	return solution, &NotConvergedError{Best: solution, Reason: reason, cause: ctx.Err()}
}

// settledTolerance is what a solve with no tolerance given may settle for.
const settledTolerance = 1e-6

// judge writes the report of an outcome, and the reason if it falls short.
func (j *job) judge(out model.Outcome, stopped error) (r Report, reason string) {
	if stopped != nil || !(out.Estimate <= 1) {
		out.Estimate = 1
	}
	r = Report{
		Status: Solved, Algorithm: out.Algorithm, MaxRank: out.U.MaxRank(), Tolerance: j.tolerance,
		ErrorEstimate: out.Estimate, TimeReached: out.Reached, Fits: j.fits, Warnings: []string{},
	}
	r.Warnings = append(append(r.Warnings, j.warnings...), out.Warnings...)
	if stopped == nil {
		r.Warnings = append(r.Warnings, j.model.Warnings(j.amplitude(out))...)
	}
	switch {
	case out.Estimate <= j.wanted:
		return r, ""
	case j.settings.Tolerance == 0 && out.Estimate <= settledTolerance:
		r.Tolerance = max(r.Tolerance, out.Estimate)
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"The solver settled for an estimated error of %.1e, because it could not reach the %.1e that would not show beside the grid's own error. Give a tolerance to accept this silently.", out.Estimate, j.wanted))
		return r, ""
	case errors.Is(stopped, context.DeadlineExceeded):
		out.Obstacle = "the time allowed ran out; allow more, or loosen the tolerance"
	case errors.Is(stopped, errMemory):
		out.Obstacle = fmt.Sprintf("the memory limit of %d MiB was reached; raise it, or loosen the tolerance", j.memoryLimit>>20)
	case stopped != nil:
		out.Obstacle = "the solve was interrupted"
	case out.Obstacle == "":
		out.Obstacle = "tighter settings did not lower it; loosen the tolerance, or use fewer bits"
	}
	r.Status = NotConverged
	if out.Reached != nil {
		return r, fmt.Sprintf("it reached t = %.6g of %g, where %s", *out.Reached, j.model.Axes[0].Max, out.Obstacle)
	}
	return r, fmt.Sprintf("the estimated error is %.1e against a tolerance of %.1e: %s", out.Estimate, j.tolerance, out.Obstacle)
}

// amplitude returns that of a sine with the root mean square of the solution,
// as far as it has been solved for.
func (j *job) amplitude(out model.Outcome) float64 {
	points := j.grid.Points()
	if t := j.model.Axes[0]; out.Reached != nil && *out.Reached > t.Min {
		points *= (*out.Reached - t.Min) / (t.Max - t.Min)
	}
	return out.U.Norm() * math.Sqrt(2/points)
}

// field joins the solution to its values on the faces.
func (j *job) field(ctx context.Context, u, initial algebra.Train) (*field.Field, error) {
	settings := j.encoding(j.tolerance)
	if ctx.Err() != nil {
		// An interrupted solve still has to give a result, and soon.
		ctx, settings = context.WithoutCancel(ctx), encode.Settings{Tolerance: 1e-4, MaxRank: 16}
	}
	frame := discrete.NewFrame(context.WithoutCancel(ctx), j.model, j.grid, settings)
	faces := frame.Faces(u, initial)
	if err := frame.Err(); err != nil {
		return nil, err
	}
	kinds := map[model.Kind]field.Kind{model.Interior: field.Interior, model.Periodic: field.Periodic, model.Time: field.Time}
	spans := make([]field.Span, len(j.model.Axes))
	for i, a := range j.model.Axes {
		spans[i] = field.Span{Min: a.Min, Max: a.Max, Kind: kinds[a.Kind]}
	}
	return field.New(j.grid, spans, u, faces)
}

// compare adds the errors against the exact solution to a report. That formula
// never decides the outcome, so trouble with it is only a warning.
func (j *job) compare(ctx context.Context, u algebra.Train, r *Report) {
	settings := encode.Settings{Tolerance: max(j.tolerance/1000, 1e-14), Seed: j.settings.Seed}
	exact, uncertainty, err := encode.Train(ctx, j.grid, j.exact, settings)
	if e, ok := errors.AsType[*encode.NotFiniteError](err); ok {
		err = errors.New(j.notFinite(e))
	}
	var c algebra.Calc
	if c.Check(err) {
		distance := c.Distance(u, exact)
		rms, relative := distance/math.Sqrt(j.grid.Points()), algebra.Ratio(distance, exact.Norm())
		if mse := rms * rms; isFinite(mse) {
			r.MSE = &mse
		}
		if isFinite(relative) {
			r.RelativeError = &relative
		}
		if uncertainty > max(relative/10, 1e-12) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("The errors against the exact solution are uncertain by %.1e of its norm.", uncertainty))
		}
	}
	if c.Err() != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("No errors against the exact solution are reported: %v.", c.Err()))
	}
}
