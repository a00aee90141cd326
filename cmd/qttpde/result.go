package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/tensorweft/weft/qttpde"
)

// A result is what solve and eval print.
type result struct {
	qttpde.Report
	Message  string       `json:"message,omitempty"`
	Axes     []resultAxis `json:"axes"`
	Norm     jsonNumber   `json:"norm"`
	Integral jsonNumber   `json:"integral"`
	Values   []jsonNumber `json:"values"`
	Files    []string     `json:"files,omitempty"`

	equation string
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

func newResult(s *qttpde.Solution, points [][]float64, shortfall error) (*result, error) {
	problem := s.Problem()
	r := &result{
		Report: s.Report(), Norm: jsonNumber(s.Norm()), Integral: jsonNumber(s.Integral()),
		Values: make([]jsonNumber, len(points)), equation: problem.Equation,
	}
	if shortfall != nil {
		r.Message = shortfall.Error()
	}
	for _, a := range problem.Axes {
		r.Axes = append(r.Axes, resultAxis{a.Name, [2]float64{a.Min, a.Max}, a.Bits})
	}
	time := slices.Index(axisNames(problem.Axes), "t")
	for i, point := range points {
		value, err := s.At(point...)
		if err != nil {
			return nil, err
		}
		r.Values[i] = jsonNumber(value)
		if time >= 0 && r.TimeReached != nil && point[time] > *r.TimeReached {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s means nothing: the solve stopped at t = %.6g.", r.pointName(point), *r.TimeReached))
		}
	}
	return r, nil
}

func (r *result) pointName(point []float64) string {
	parts := make([]string, len(point))
	for i, x := range point {
		parts[i] = fmt.Sprintf("%s=%v", r.Axes[i].Name, x)
	}
	return "u(" + strings.Join(parts, ", ") + ")"
}

func (r *result) printJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

func (r *result) printSummary(w io.Writer, points [][]float64) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	row := func(label, format string, args ...any) { fmt.Fprintf(table, label+"\t"+format+"\n", args...) }
	outcome := "solved in"
	if r.Status != qttpde.Solved {
		outcome = "NOT CONVERGED after"
	}
	row("equation", "%s", strings.Join(strings.Fields(r.equation), " "))
	row("grid", "%s", r.gridText())
	row("status", "%s %s by %s", outcome, durationText(r.Seconds), r.Algorithm)
	row("largest rank", "%d", r.MaxRank)
	row("error estimate", "%.2g (relative, to the discrete solution; tolerance %.2g)", r.ErrorEstimate, r.Tolerance)
	if r.MSE != nil && r.RelativeError != nil {
		row("against exact", "%.3g relative, %.3g mean squared", *r.RelativeError, *r.MSE)
	}
	for _, fit := range r.Fits {
		row("fit", "%s: %s through %d samples, cross-validated error %.2g", fit.Name, fit.Model, fit.Samples, fit.Error)
	}
	row("L2 norm", "%.8g", r.Norm)
	row("integral", "%.8g", r.Integral)
	if len(r.Files) > 0 {
		row("wrote", "%s", strings.Join(r.Files, ", "))
	}
	for i, point := range points {
		fmt.Fprintf(table, "%s = %.12g\n", r.pointName(point), r.Values[i])
	}
	return table.Flush()
}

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
