package qttpde

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/plan"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train"
)

// Solve solves a problem on the grid that its axes ask for. Those without bits are
// refined until [Settings.Accuracy] is met.
//
// A fault in the problem or the settings is an [*InputError]. If the tolerance or
// the accuracy is missed, or ctx ends first, Solve returns the best solution it has,
// marked [NotConverged], together with a [*NotConvergedError].
func Solve(ctx context.Context, p Problem, s Settings) (*Solution, error) {
	began := time.Now()
	if key, cause := s.check(); cause != "" {
		return nil, p.source.fault(key, -1, cause)
	}
	l, err := p.lowerFor(ctx, s)
	if err != nil {
		return nil, err
	}
	var c *checked
	switch {
	case l.Estimate != nil && slices.Contains(l.free, true):
		return l.estimateRefining(ctx, s, began)
	case l.Estimate != nil:
		l.accuracy = 0 // it is for the solve at the estimates
		return l.estimate(ctx, s, began)
	case l.accuracy > 0:
		c, err = l.refine(ctx, s)
	default:
		c, err = l.solve(ctx, s, nil)
	}
	if err != nil {
		return nil, err
	}
	c.report.Seconds = (time.Since(began) - c.checking).Seconds()
	solution := c.solution(ctx, slices.Collect(slices.Chunk(c.out.U, len(c.out.U)/max(len(c.out.Eigenvalues), 1))), c.report)
	if solution.checking = c.checking; c.reason == "" {
		return solution, nil
	}
	return solution, &NotConvergedError{Best: solution, Reason: c.reason, cause: ctx.Err()}
}

// run carries out the plan.
func (j *job) run(ctx context.Context) (*checked, error) {
	budgeted, release := withMemoryLimit(ctx, j.request.Memory)
	out, err := j.plan.Run(budgeted, j.system, j.request)
	stopped := context.Cause(budgeted)
	release()
	if err == nil {
		stopped = nil
	} else if stopped == nil {
		return nil, err
	}
	if out.U == nil {
		out.Eigenvalues = nil
		if out.U, err = j.request.Close(ctx, j.system, train.Solution{}); err != nil {
			return nil, err
		}
	}
	c := &checked{job: j, out: out}
	c.report, c.reason = j.judge(out, stopped)
	return c, nil
}

// job is a problem with its scheme, its settings resolved, and its plan.
type job struct {
	lowered
	settings Settings
	system   *scheme.System
	request  plan.Request
	plan     plan.Plan
}

func (l lowered) job(s Settings) (j *job, err error) {
	j = &job{lowered: l, settings: s}
	if j.system, err = scheme.New(l.model, s.scheme()); err != nil {
		return nil, err
	}
	if l.accuracy > 0 {
		s.Tolerance = min(cmp.Or(s.Tolerance, loosestDefault), max(solverShare*l.accuracy, finestDefault/10))
	}
	if j.request, err = s.request(l.model.Axes); err != nil {
		return nil, err
	}
	if l.Eigen != nil {
		j.request.Modes, j.request.Near = max(l.Eigen.Count, 1), l.Eigen.Near
	}
	j.plan, err = plan.Make(j.system, j.request)
	return j, err
}

// judge writes the report of a result, and the reason if it falls short.
func (j *job) judge(out plan.Result, stopped error) (r Report, reason string) {
	if stopped != nil || !(out.Estimate <= 1) {
		out.Estimate = 1
	}
	r = Report{
		Status: Solved, Algorithm: out.Algorithm, Storage: Storage(out.Storage), Tolerance: j.request.Tolerance, Accuracy: j.accuracy,
		ErrorEstimate: out.Estimate, TimeReached: out.Reached, Fits: j.fits, Warnings: slices.Concat(j.warnings, out.Warnings),
	}
	for _, f := range out.U {
		r.MaxRank = max(r.MaxRank, f.Rank())
	}
	for _, value := range out.Eigenvalues {
		r.Eigenvalues, r.EigenvaluesImag = append(r.Eigenvalues, real(value)), append(r.EigenvaluesImag, imag(value))
	}
	if !slices.ContainsFunc(r.EigenvaluesImag, func(v float64) bool { return v != 0 }) {
		r.EigenvaluesImag = nil
	}
	if j.Eigen != nil && j.Eigen.Near == nil && j.system.Rises() < 0 {
		r.Warnings = append(r.Warnings, "The eigenvalues fall without bound and have no lowest, so these are the highest.")
	}
	for _, record := range out.Records {
		a := Attempt{Method: record.Name, Verdict: record.Verdict, Seconds: record.Seconds}
		if record.Declined == "" && isFinite(record.Budget) {
			a.Budget = record.Budget
		}
		r.Attempts = append(r.Attempts, a)
	}
	if stopped == nil {
		r.Warnings = append(r.Warnings, j.system.Warnings(func() float64 { return j.amplitude(out.Outcome) })...)
	}
	switch wanted := j.request.Tolerance; {
	case out.Estimate <= wanted:
		r.Warnings = append(r.Warnings, j.trivialHint(out.U)...)
		return r, ""
	case j.accuracy > 0 && out.Estimate <= cmp.Or(j.settings.Tolerance, max(j.accuracy/2, plan.Settled)):
		// It is the whole error that counts.
		r.Tolerance = out.Estimate
		return r, ""
	case j.settings.Tolerance == 0 && out.Estimate <= plan.Settled:
		r.Tolerance = max(r.Tolerance, out.Estimate)
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"The solver settled for an estimated error of %.1e, because it could not reach the %.1e that would not show beside the grid's own error. Give a tolerance to accept this silently.", out.Estimate, wanted))
		return r, ""
	}
	r.Status = NotConverged
	if out.Reached != nil {
		return r, fmt.Sprintf("it reached t = %.6g of %g, where %s", *out.Reached, j.model.Axes[0].Max, j.obstacle(out, stopped))
	}
	return r, fmt.Sprintf("the estimated error is %.1e against a tolerance of %.1e: %s", out.Estimate, j.request.Tolerance, j.obstacle(out, stopped))
}

// obstacle says what kept a result from its tolerance, and what to try.
func (j *job) obstacle(out plan.Result, stopped error) string {
	switch {
	case errors.Is(stopped, context.DeadlineExceeded):
		return "the time allowed ran out; allow more, or loosen the tolerance"
	case errors.Is(stopped, errMemory):
		return fmt.Sprintf("the memory limit of %d MiB was reached; raise it, or loosen the tolerance", j.request.Memory>>20)
	case stopped != nil:
		return "the solve was interrupted"
	}
	obstacle := cmp.Or(out.Obstacle, "tighter settings did not lower it; loosen the tolerance, or use fewer bits")
	if last := out.Records[len(out.Records)-1]; last.Declined != "" && j.request.Storage == "" && out.Estimate > plan.Settled {
		if bits := plan.GridThatFits(j.system, j.request.Memory); bits > 0 {
			obstacle += fmt.Sprintf(". With %d bits an axis the full grid would fit, whatever the rank", bits)
		}
	}
	return obstacle
}

// amplitude returns that of a sine with the root mean square of the first field,
// as far as it has been solved for.
func (j *job) amplitude(out plan.Outcome) float64 {
	rms := out.U[0].Norm()
	for _, axis := range j.model.Axes {
		if axis.Kind == model.Time && out.Reached != nil && *out.Reached > axis.Min {
			axis.Max = *out.Reached
		}
		rms /= math.Sqrt(axis.Length())
	}
	return math.Sqrt2 * rms
}
