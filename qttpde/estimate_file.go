package qttpde

import (
	"math"
	"strconv"
	"strings"
)

// estimation reads the table [estimate] of a problem file.
func (r *fileReader) estimation(n *tomlNode) *Estimation {
	if n == nil {
		return nil
	}
	r.allow(n, "file", "parameters", "bounds")
	e := &Estimation{File: r.path(r.require(n, "file", `"readings.csv"`)), Bounds: readNamed(r, n.field("bounds"), r.bounds)}
	if name, names := r.oneOrList(r.require(n, "parameters", `["D", "k"]`), r.name); name != "" {
		e.Parameters = []string{name}
	} else {
		e.Parameters = names
	}
	return e
}

func (r *fileReader) bounds(n *tomlNode) (bounds [2]float64) {
	const what = "two numbers such as [0, 1] or [0, inf]"
	ends := r.list(n, what)
	if len(ends) != len(bounds) {
		r.expected(n, what)
		return bounds
	}
	for side, end := range ends {
		if bounds[side], _ = strconv.ParseFloat(strings.TrimSpace(end.text), 64); !math.IsInf(bounds[side], 0) {
			bounds[side] = r.number(end)
		}
	}
	return bounds
}

// storedEstimation is an Estimation in a solution file. A null stands for an infinite
// bound or an empty cell.
type storedEstimation struct {
	Parameters []string               `json:"parameters"`
	Bounds     map[string][2]*float64 `json:"bounds,omitempty"`
	Readings   map[string][]*float64  `json:"readings"`
	File       string                 `json:"file,omitempty"`
}

func (e *Estimation) stored() *storedEstimation {
	if e == nil {
		return nil
	}
	nullable := func(values ...float64) []*float64 {
		stored := make([]*float64, len(values))
		for i, v := range values {
			if isFinite(v) {
				stored[i] = &values[i]
			}
		}
		return stored
	}
	s := &storedEstimation{Parameters: e.Parameters, File: e.File}
	for name, bounds := range e.Bounds {
		s.Bounds = with(s.Bounds, name, [2]*float64(nullable(bounds[:]...)))
	}
	for name, column := range e.Readings {
		s.Readings = with(s.Readings, name, nullable(column...))
	}
	return s
}

func (s *storedEstimation) estimation() *Estimation {
	if s == nil {
		return nil
	}
	or := func(stored *float64, null float64) float64 {
		if stored == nil {
			return null
		}
		return *stored
	}
	e := &Estimation{Parameters: s.Parameters, File: s.File}
	for name, bounds := range s.Bounds {
		e.Bounds = with(e.Bounds, name, [2]float64{or(bounds[0], math.Inf(-1)), or(bounds[1], math.Inf(1))})
	}
	for name, column := range s.Readings {
		for _, cell := range column {
			e.Readings = with(e.Readings, name, append(e.Readings[name], or(cell, math.NaN())))
		}
	}
	return e
}
