package qttpde

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tensorweft/weft/qttpde/internal/estimate"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/plan"
)

// Estimation asks for the values of some parameters that fit readings of the fields
// best in least squares.
type Estimation struct {
	// Parameters names up to 32 of [Problem.Parameters], whose values are the start.
	Parameters []string
	// Bounds optionally gives the least and the greatest value of some of them.
	// Either may be infinite.
	Bounds map[string][2]float64
	// Readings has equally long columns: one for each axis, and one for each field
	// that was observed, with NaN where it was not. The parts of a complex field psi
	// are "psi_real" and "psi_imag". A column such as "u_sd", or "sd" for all fields,
	// holds standard deviations, by which the readings are weighted.
	Readings map[string][]float64
	// File names a table with those columns. It is read if Readings is nil.
	File string
}

// Estimate is what the readings say of one parameter.
type Estimate struct {
	Value float64 `json:"value"`
	// StandardError is the root of the parameter's entry in s²(JᵀJ)⁻¹. It is nil if
	// the readings do not give one.
	StandardError *float64 `json:"standard_error"`
	// Correlations has those with the other estimates, by name.
	Correlations map[string]float64 `json:"correlations,omitempty"`
}

// Misfit says how well the solution at the estimates fits the readings.
type Misfit struct {
	Readings int `json:"readings"`
	// RMS is the root mean square of the readings less the solution, each over its
	// standard deviation if Weighted says that those were given.
	RMS      float64 `json:"rms"`
	Weighted bool    `json:"weighted"`
	// Steps counts those of Gauss–Newton, on all grids.
	Steps int `json:"steps"`
}

const maxEstimated = 32

// bounds returns those of a parameter.
func (e *Estimation) bounds(name string) [2]float64 {
	if bounds, given := e.Bounds[name]; given {
		return bounds
	}
	return [2]float64{math.Inf(-1), math.Inf(1)}
}

func (e *Estimation) clone() *Estimation {
	if e == nil {
		return nil
	}
	own := &Estimation{Parameters: slices.Clone(e.Parameters), Bounds: maps.Clone(e.Bounds), File: e.File}
	for name, column := range e.Readings {
		own.Readings = with(own.Readings, name, slices.Clone(column))
	}
	return own
}

func (p Problem) checkEstimate() (key, cause string) {
	e := p.Estimate
	switch {
	case e == nil:
		return "", ""
	case p.Eigen != nil:
		return "estimate", "parameters cannot be estimated in an eigenproblem, whose modes have no scale to fit readings to"
	case len(e.Parameters) == 0 || len(e.Parameters) > maxEstimated:
		return "estimate.parameters", fmt.Sprintf("%d parameters are named; from 1 to %d can be estimated", len(e.Parameters), maxEstimated)
	}
	for i, name := range e.Parameters {
		start, known := p.Parameters[name]
		switch key, bounds := fmt.Sprintf("estimate.parameters[%d]", i), e.bounds(name); {
		case p.axisIndex(name) >= 0:
			return key, name + " is an axis; to estimate it, give it a starting value under [parameters] instead"
		case !known:
			return key, fmt.Sprintf("%s is no parameter%s; give it a starting value under [parameters]", quoted(name), formula.Suggestion(name, slices.Sorted(maps.Keys(p.Parameters))))
		case slices.Contains(e.Parameters[:i], name):
			return key, name + " is named twice"
		case !(bounds[0] < bounds[1]):
			return "estimate.bounds." + name, fmt.Sprintf("the bounds are [%g, %g]; the first must be below the second", bounds[0], bounds[1])
		case start < bounds[0] || start > bounds[1]:
			return "estimate.bounds." + name, fmt.Sprintf("%s starts at %g, outside its bounds [%g, %g]", name, start, bounds[0], bounds[1])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(e.Bounds)) {
		if !slices.Contains(e.Parameters, name) {
			return "estimate.bounds." + name, fmt.Sprintf("%s is not estimated; those that are: %s", quoted(name), strings.Join(e.Parameters, ", "))
		}
	}
	return "", ""
}

// estimate is [Solve] for a problem with an Estimate.
func (l lowered) estimate(ctx context.Context, s Settings, began time.Time) (*Solution, error) {
	j, err := l.job(s)
	if err != nil {
		return nil, l.blame(err)
	}
	e := l.Estimate.clone()
	data, warnings, err := l.loadReadings(e)
	if err != nil {
		return nil, err
	}
	task := estimate.Task{Readings: data.weighted(), Observe: func(step int, change float64) {
		if s.Observer != nil {
			s.Observer(Progress{Stage: "fitting the readings", Iteration: step, Change: change})
		}
	}}
	for _, name := range e.Parameters {
		task.Start, task.Bounds = append(task.Start, l.Parameters[name]), append(task.Bounds, e.bounds(name))
	}
	budgeted, release := withMemoryLimit(ctx, j.request.Memory)
	fit := estimate.Fit(budgeted, task, l.predictors(s, data)...)
	if stopped := context.Cause(budgeted); stopped != nil {
		fit.Obstacle = j.obstacle(plan.Result{}, stopped)
	}
	release()

	solution, err := Solve(ctx, l.at(fit.Values), s)
	shortfall, short := errors.AsType[*NotConvergedError](err)
	if short {
		solution = shortfall.Best
	} else if err != nil {
		return nil, err
	}
	r := &solution.report
	solution.problem.Estimate, r.Seconds = e, (time.Since(began) - solution.checking).Seconds()
	r.Warnings = slices.Concat(warnings, r.Warnings, r.setEstimates(e, data, fit))
	reason := cmp.Or(fit.Obstacle, e.unresolved(fit))
	if reason == "" {
		return solution, err
	}
	r.Status = NotConverged
	return solution, &NotConvergedError{Best: solution, Reason: reason, cause: ctx.Err()}
}

// at returns the problem with values for its estimated parameters, and nothing to estimate.
func (p Problem) at(values []float64) Problem {
	p.Parameters = maps.Clone(p.Parameters)
	for j, name := range p.Estimate.Parameters {
		p.Parameters[name] = values[j]
	}
	p.Estimate = nil
	return p
}

// unresolved names the parameters that the readings do not fix, or returns "".
func (e *Estimation) unresolved(fit estimate.Result) string {
	list := func(which []int) string {
		var names []string
		for _, j := range which {
			names = append(names, fmt.Sprintf("%s (at %.6g)", e.Parameters[j], fit.Values[j]))
		}
		return strings.Join(names, " and ")
	}
	var causes []string
	if fit.Idle != nil {
		causes = append(causes, fmt.Sprintf("the readings do not change with %s; leave out what has no effect, or start from other values", list(fit.Idle)))
	}
	if fit.Tangled != nil {
		causes = append(causes, fmt.Sprintf("the readings cannot tell %s apart, since other values together fit as well; estimate fewer of them, or add readings of another kind", list(fit.Tangled)))
	}
	return strings.Join(causes, ". Also, ")
}

// setEstimates enters a fit in the report, and returns what to warn of.
func (r *Report) setEstimates(e *Estimation, data readings, fit estimate.Result) (warnings []string) {
	// With one bit fewer the grid's error is four times as large, so a shift of this many
	// standard errors means that a quarter of one is left.
	const visibleShift = 0.75
	n, spare := len(data.all), len(data.all)-len(e.Parameters)
	if isFinite(fit.Misfit) {
		r.Misfit = &Misfit{Readings: n, RMS: fit.Misfit / math.Sqrt(float64(n)), Weighted: data.deviations, Steps: fit.Steps}
	}
	scatter := fit.Misfit / math.Sqrt(float64(spare))
	// The scatter of this many readings is off by a factor of 2 in about one case in a hundred.
	const telling, factor = 10, 2
	switch {
	case spare == 0 && data.deviations:
		scatter = 1
	case spare == 0:
		warnings = append(warnings, "There are only as many readings as parameters, so their scatter, and with it the standard errors, cannot be known.")
	case data.deviations && spare >= telling && fit.Obstacle == "" && (scatter > factor || scatter < 1.0/factor):
		warnings = append(warnings, fmt.Sprintf("The readings scatter about the solution by %.2g times their standard deviations, so those or the equation may be wrong. The standard errors follow the scatter.", scatter))
	}
	known := func(j int) bool {
		return fit.Inverse != nil && !slices.Contains(fit.Idle, j) && !slices.Contains(fit.Tangled, j)
	}
	for j, name := range e.Parameters {
		own := Estimate{Value: fit.Values[j]}
		for k, other := range e.Parameters {
			if k != j && known(j) && known(k) {
				own.Correlations = with(own.Correlations, other, fit.Inverse.At(j, k)/math.Sqrt(fit.Inverse.At(j, j))/math.Sqrt(fit.Inverse.At(k, k)))
			}
		}
		if known(j) && isFinite(scatter) {
			own.StandardError = new(scatter * math.Sqrt(fit.Inverse.At(j, j)))
		}
		r.Estimates = with(r.Estimates, name, own)
		switch bounds := e.bounds(name); {
		case own.StandardError == nil || fit.Obstacle != "" || fit.Tangled != nil:
		case slices.Contains(bounds[:], own.Value):
			warnings = append(warnings, fmt.Sprintf("The estimate of %s lies on its bound, %g, which the standard errors take no account of.", name, own.Value))
		case fit.Coarser == nil:
			warnings = append(warnings, fmt.Sprintf("The grid's error in %s is not known, because a coarser grid gave no estimate to compare with.", name))
		case math.Abs(own.Value-fit.Coarser[j]) > visibleShift**own.StandardError:
			warnings = append(warnings, fmt.Sprintf("The grid's error shows in %s: with one bit fewer it moves by %.2g, and its standard error is %.2g. Use more bits.", name, math.Abs(own.Value-fit.Coarser[j]), *own.StandardError))
		}
	}
	return warnings
}

// cloneEstimates returns a deep copy.
func cloneEstimates(estimates map[string]Estimate) (own map[string]Estimate) {
	for name, e := range estimates {
		if e.Correlations = maps.Clone(e.Correlations); e.StandardError != nil {
			e.StandardError = new(*e.StandardError)
		}
		own = with(own, name, e)
	}
	return own
}
