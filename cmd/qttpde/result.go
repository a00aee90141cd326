package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/tensorweft/weft/qttpde"
)

// A result is what solve and eval print.
type result struct {
	qttpde.Report
	Message   string       `json:"message,omitempty"`
	Axes      []resultAxis `json:"axes"`
	Fields    []string     `json:"fields"`
	Norm      jsonNumber   `json:"norm"`
	Integral  jsonNumber   `json:"integral"`
	Values    []jsonNumber `json:"values"`
	Integrals []jsonNumber `json:"integrals"`
	Files     []string     `json:"files,omitempty"`

	solution *qttpde.Solution
	// answers are the lines of the summary that answer questions.
	answers []string
}

type resultAxis struct {
	Name  string     `json:"name"`
	Range [2]float64 `json:"range"`
	Bits  int        `json:"bits"`
}

// jsonNumber is null where JSON has no number for it.
type jsonNumber float64

// MarshalJSON implements [json.Marshaler].
func (n jsonNumber) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func newResult(s *qttpde.Solution, shortfall error) *result {
	r := &result{
		Report: s.Report(), Fields: s.Fields(), Norm: jsonNumber(s.Norm()), Integral: jsonNumber(s.Integral()),
		Values: []jsonNumber{}, Integrals: []jsonNumber{}, solution: s,
	}
	if shortfall != nil {
		r.Message = shortfall.Error()
	}
	for _, a := range s.Problem().Axes {
		r.Axes = append(r.Axes, resultAxis{a.Name, [2]float64{a.Min, a.Max}, a.Bits})
	}
	return r
}

// ask answers the questions of flags that have been checked, and returns what went wrong.
func (r *result) ask(ctx context.Context, f *quantityFlags) (failures []error) {
	p := r.solution.Problem()
	questions, _ := f.questions()
	for _, q := range questions {
		value, err := q.answer(ctx, r.solution)
		if errors.Is(err, context.Canceled) {
			err = fmt.Errorf("interrupted before %s was found", q.flag)
		}
		if err != nil {
			failures = append(failures, err)
		}
		if q.integral {
			r.Integrals = append(r.Integrals, jsonNumber(value))
		} else {
			r.Values = append(r.Values, jsonNumber(value))
		}
		held, _ := q.held(p)
		if t, given := held["t"]; r.TimeReached != nil && (!given || t > *r.TimeReached) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s means nothing: the solve stopped at t = %.6g.", q.name(p, ", "), *r.TimeReached))
		}
		// A bare point stands for every field.
		formulas := []string{q.formula}
		if q.formula == "" {
			formulas = r.Fields
		}
		for k, formula := range formulas {
			if q.formula = formula; k > 0 {
				value, _ = q.answer(ctx, r.solution)
			}
			r.answers = append(r.answers, fmt.Sprintf("%s = %.12g", q.name(p, ", "), value))
		}
	}
	return failures
}

func (r *result) printJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

func (r *result) printSummary(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	row := func(label, format string, args ...any) { fmt.Fprintf(table, label+"\t"+format+"\n", args...) }
	outcome := "solved in"
	if r.Status != qttpde.Solved {
		outcome = "NOT CONVERGED after"
	}
	p := r.solution.Problem()
	for _, text := range append(p.Equations, p.Equation) {
		if text != "" {
			row("equation", "%s", oneLine(text))
		}
	}
	if p.Region != "" {
		row("region", "%s", oneLine(p.Region))
	}
	row("grid", "%s", r.gridText())
	row("status", "%s %s by %s", outcome, durationText(r.Seconds), r.Algorithm)
	switch {
	case r.GridError == nil:
		row("grid error", "not known")
	case r.Accuracy > 0:
		row("grid error", "%.2g (relative, to the true solution; accuracy %.2g)", *r.GridError, r.Accuracy)
	default:
		row("grid error", "%.2g (relative, to the true solution)", *r.GridError)
	}
	row("error estimate", "%.2g (relative, to the discrete solution; tolerance %.2g)", r.ErrorEstimate, r.Tolerance)
	if r.MSE != nil && r.RelativeError != nil {
		row("against exact", "%.3g relative, %.3g mean squared", *r.RelativeError, *r.MSE)
	}
	if r.MaxRank > 0 {
		row("largest rank", "%d", r.MaxRank)
	} else {
		row("storage", "%s", r.Storage)
	}
	for _, fit := range r.Fits {
		row("fit", "%s: %s through %d samples, cross-validated error %.2g", fit.Name, fit.Model, fit.Samples, fit.Error)
	}
	for k, value := range r.Eigenvalues {
		if label := fmt.Sprint("mode ", k); k < len(r.EigenvaluesImag) && r.EigenvaluesImag[k] != 0 {
			row(label, "%s = %.12g%+.12gi", p.Eigen.Name, value, r.EigenvaluesImag[k])
		} else {
			row(label, "%s = %.12g", p.Eigen.Name, value)
		}
	}
	r.estimateRows(row)
	if len(r.Fields) == 1 {
		row("L2 norm", "%.8g", r.Norm)
		row("integral", "%.8g", r.Integral)
	} else {
		for _, name := range r.Fields {
			f, _ := r.solution.Field(name) // the solution gave the name
			row(name, "L2 norm %.8g, integral %.8g", f.Norm(), f.Integral())
		}
	}
	if len(r.Files) > 0 {
		row("wrote", "%s", strings.Join(r.Files, ", "))
	}
	for _, answer := range r.answers {
		fmt.Fprintln(table, oneLine(answer))
	}
	return table.Flush()
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func (r *result) gridText() string {
	sizes, bits := make([]string, len(r.Axes)), 0
	for i, a := range r.Axes {
		sizes[i] = fmt.Sprintf("%s: 2^%d", a.Name, a.Bits)
		bits += a.Bits
	}
	return fmt.Sprintf("%s (%.4g points)", strings.Join(sizes, ", "), math.Ldexp(1, bits))
}

func durationText(seconds float64) string {
	if seconds < 0.9995 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.1f s", seconds)
}
