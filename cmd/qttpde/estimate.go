package main

import (
	"fmt"
	"strings"

	"github.com/tensorweft/weft/cmd/internal/study"
	"github.com/tensorweft/weft/qttpde"
)

// dataFiles lists the tables that a problem reads.
func dataFiles(p qttpde.Problem) (files []string) {
	for _, data := range p.Data {
		files = append(files, data.File)
	}
	if p.Estimate != nil {
		files = append(files, p.Estimate.File)
	}
	return files
}

// estimated names the parameters that were fitted, in the user's order.
func estimated(s *qttpde.Solution) []string {
	if e := s.Problem().Estimate; e != nil {
		return e.Parameters
	}
	return nil
}

// estimateRows adds those of the summary that describe a fit to readings.
func (r *result) estimateRows(row func(label, format string, args ...any)) {
	names := estimated(r.solution)
	for _, name := range names {
		row("estimate", "%s = %v", name, r.Estimates[name])
	}
	for j, name := range names {
		var pairs []string
		for _, earlier := range names[:j] {
			if c, known := r.Estimates[name].Correlations[earlier]; known {
				pairs = append(pairs, fmt.Sprintf("%s %.4g", earlier, c))
			}
		}
		if pairs != nil {
			row("correlation", "%s with %s", name, strings.Join(pairs, ", "))
		}
	}
	if m := r.Misfit; m != nil {
		unit := ""
		if m.Weighted {
			unit = " standard deviations"
		}
		row("misfit", "%.3g%s (root mean square; readings: %d, steps: %d)", m.RMS, unit, m.Readings, m.Steps)
	}
}

func studyEstimates(s *qttpde.Solution) (all []study.Estimate) {
	for _, name := range estimated(s) {
		e := s.Report().Estimates[name]
		all = append(all, study.Estimate{Name: name, Value: e.Value, StandardError: e.StandardError})
	}
	return all
}
