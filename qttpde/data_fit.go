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

	"github.com/tensorweft/weft/qttpde/internal/data/fit"
	"github.com/tensorweft/weft/qttpde/internal/data/table"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// fitData fits a function to each of p.Data. The axes and names of p must be valid.
func fitData(ctx context.Context, p Problem) (functions map[string]*formula.Function, reports []FitReport, warnings []string, err error) {
	if len(p.Data) == 0 {
		return nil, nil, nil, nil
	}
	functions, calls, err := p.findDataCalls()
	if err != nil {
		return nil, nil, nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(p.Data)) {
		j := dataJob{Data: p.Data[name], problem: p, function: functions[name], calls: calls[name]}
		if key, cause := j.checkModel(); key != "" {
			return nil, nil, nil, j.fault(key, "%s", cause)
		}
		if len(j.calls) == 0 {
			j.warn("no formula depends on it, so the solve did not read its samples")
		} else {
			report, err := j.run(ctx)
			if err != nil {
				return nil, nil, nil, err
			}
			reports = append(reports, report)
		}
		warnings = append(warnings, j.warnings...)
	}
	return functions, reports, warnings, nil
}

// dataJob is the fitting of one function.
type dataJob struct {
	Data
	problem  Problem
	function *formula.Function
	calls    []dataCall
	warnings []string
}

// fault blames a key of the function's table, or all of it for "".
func (j *dataJob) fault(key, format string, args ...any) error {
	return j.problem.source.fault(strings.TrimSuffix("data."+j.function.Name+"."+key, "."), -1, fmt.Sprintf(format, args...))
}

// sampleFault blames the samples, in their file if they have one.
func (j *dataJob) sampleFault(line int, cause string) error {
	if j.File == "" {
		return j.fault("", "%s", cause)
	}
	return &InputError{File: j.File, Line: line, Key: "data." + j.function.Name, Cause: cause}
}

func (j *dataJob) warn(format string, args ...any) {
	subject := "Data " + j.function.Name
	if j.File != "" {
		subject += " (" + j.File + ")"
	}
	j.warnings = append(j.warnings, subject+": "+fmt.Sprintf(format, args...)+".")
}

// run gives j.function its values.
func (j *dataJob) run(ctx context.Context) (FitReport, error) {
	load := j.readSamples
	if j.File == "" {
		load = j.checkSamples
	}
	if err := load(); err != nil {
		return FitReport{}, err
	}
	settings := fit.Settings{Degree: j.Degree, Smoothing: j.Smoothing, ChooseSmoothing: j.Fit == "" || j.Fit == FitAuto}
	if !settings.ChooseSmoothing {
		settings.Degree = cmp.Or(j.Degree, 3)
	}
	r, err := fit.Fit(ctx, j.Coordinates, j.Values, settings)
	if _, ok := errors.AsType[*fit.TooFewError](err); ok {
		model := "any fit"
		if settings.Degree > 0 {
			model = fmt.Sprintf("a spline of degree %d", settings.Degree)
		}
		err = fmt.Errorf("too few samples for %s: %w", model, err)
	}
	if ctx.Err() != nil {
		return FitReport{}, ctx.Err()
	} else if err != nil {
		return FitReport{}, j.sampleFault(0, err.Error())
	}
	j.function.Eval, j.function.Breaks = r.Eval, r.Breaks()

	if r.Conflicts > 0 {
		j.warn("different values at one point were averaged, at %d of the points", r.Conflicts)
	}
	if r.Rough {
		j.warn("the fit stays %.2g from the samples, short of smoothing = %g", r.Residual, *j.Smoothing)
	}
	if r.Error > r.Spread/2 && r.Error > 0.01*r.Size {
		j.warn("the fit predicts left-out samples poorly (to %.2g, where they vary by %.2g); they are too few or too noisy to fix a function", r.Error, r.Spread)
	}
	j.checkCoverage(r.Function)
	j.checkUse(r.Function)
	report := FitReport{Name: j.function.Name, Model: r.Model, Samples: len(j.Values), Residual: r.Residual, Error: r.Error}
	if r.Size > 0 {
		report.RelativeError = r.Error / r.Size
	}
	return report, nil
}

// readSamples sets j.Coordinates and j.Values from the file.
func (j *dataJob) readSamples() error {
	if j.Coordinates != nil || j.Values != nil {
		return j.fault("", "give either File, or Coordinates and Values")
	}
	if len(j.Arguments) > 0 && len(j.Arguments) != j.function.Arity {
		return j.fault("arguments", "one column is needed for each argument, and %s has %d", j.function.Name, j.function.Arity)
	}
	want := table.Request{Arguments: j.Arguments, Column: j.Column, Function: j.function.Name}
	for _, call := range j.calls {
		names := j.problem.argumentNames(call)
		if !slices.ContainsFunc(want.Calls, func(seen []string) bool { return slices.Equal(seen, names) }) {
			want.Calls = append(want.Calls, names)
		}
	}
	samples, fault := table.Read(j.File, want)
	if fault != nil {
		return j.sampleFault(fault.Line, fault.Cause)
	}
	for _, warning := range samples.Warnings {
		j.warn("%s", warning)
	}
	j.Coordinates, j.Values = samples.Coordinates, samples.Values
	return nil
}

// checkSamples checks the slices that a Go caller passed.
func (j *dataJob) checkSamples() error {
	switch {
	case len(j.Coordinates) == 0:
		return j.fault("", "give either File, or Coordinates and Values")
	case j.Column != "" || len(j.Arguments) > 0:
		return j.fault("", "Column and Arguments apply only to a File")
	case len(j.Values) > table.MaxRows:
		return j.fault("", "%d samples are more than the limit of %d", len(j.Values), table.MaxRows)
	}
	for k, column := range slices.Concat(j.Coordinates, [][]float64{j.Values}) {
		name := "Values"
		if k < len(j.Coordinates) {
			name = fmt.Sprintf("Coordinates[%d]", k)
		}
		if len(column) != len(j.Values) {
			return j.fault("", "%s has %d entries, but Values has %d", name, len(column), len(j.Values))
		}
		if i := slices.IndexFunc(column, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			return j.fault("", "%s[%d] is %g, not a finite number", name, i, column[i])
		}
	}
	return nil
}
