package qttpde

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/data/table"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
)

// A reading is one observed value of a real field.
type reading struct {
	// point has the axes in the order of the grid.
	point            []float64
	field, row       int
	value, deviation float64
}

type readings struct {
	all []reading
	// deviations says that they were given. Otherwise they are 1.
	deviations bool
}

func (r readings) weighted() (values []float64) {
	for _, one := range r.all {
		values = append(values, one.value/one.deviation)
	}
	return values
}

// readingColumns names the column of each real field.
func (p Problem) readingColumns() (names []string) {
	if !p.input().Complex() {
		return p.fieldNames()
	}
	for _, name := range p.fieldNames() {
		names = append(names, name+"_real", name+"_imag")
	}
	return names
}

// deviationColumns lists the names that the standard deviations of a column may have,
// the more specific first.
func (p Problem) deviationColumns(column string) []string {
	words := []string{"sd", "std", "stdev", "sigma"}
	var names []string
	for _, word := range words {
		names = append(names, column+"_"+word, word+"_"+column)
	}
	return slices.DeleteFunc(append(names, words...), func(name string) bool { return p.axisIndex(name) >= 0 || slices.Contains(p.fieldNames(), name) })
}

// loadReadings returns the readings of an estimation, which it fills from its file if need be.
func (l lowered) loadReadings(e *Estimation) (data readings, warnings []string, err error) {
	known := slices.Clone(l.readingColumns())
	for _, column := range l.readingColumns() {
		known = append(known, slices.DeleteFunc(l.deviationColumns(column), func(name string) bool { return slices.Contains(known, name) })...)
	}
	refuse := func(row int, cause string) error {
		if row >= 0 {
			cause = fmt.Sprintf("row %d of Readings: %s", row, cause)
		}
		return l.source.fault("estimate", -1, cause)
	}
	if e.Readings == nil && e.File != "" {
		columns, fault := table.ReadNamed(e.File, l.model.Axes.Names(), known)
		if fault != nil {
			return data, nil, &InputError{File: e.File, Line: fault.Line, Key: "estimate.file", Cause: fault.Cause}
		}
		if columns.Unused != "" {
			columns.Warnings = append(columns.Warnings, fmt.Sprintf("not used: %s; standard deviations go in a column such as %s", columns.Unused, l.deviationColumns(known[0])[0]))
		}
		for _, warning := range columns.Warnings {
			warnings = append(warnings, fmt.Sprintf("Readings (%s): %s.", e.File, warning))
		}
		e.Readings, refuse = columns.Values, func(row int, cause string) error {
			fault := &InputError{File: e.File, Key: "estimate.file", Cause: cause}
			if row >= 0 {
				fault.Line = columns.Lines[row]
			}
			return fault
		}
	}
	for _, name := range slices.Sorted(maps.Keys(e.Readings)) {
		if l.axisIndex(name) < 0 && !slices.Contains(known, name) {
			return data, nil, refuse(-1, fmt.Sprintf("the column %s is no axis, field or standard deviation", quoted(name)))
		}
	}
	data, row, cause := l.readings(e.Readings)
	if cause != "" {
		return data, nil, refuse(row, cause)
	}
	inside := region.New(l.model.Axes, l.model.Region)
	for _, r := range data.all {
		if cause := outside(inside, l.model.Axes, r.point); cause != "" {
			return data, nil, refuse(r.row, cause)
		}
	}
	if len(data.all) < len(e.Parameters) {
		return data, nil, refuse(-1, fmt.Sprintf("%s cannot fix %s; there must be no fewer readings than parameters", model.Count(len(data.all), "reading"), model.Count(len(e.Parameters), "parameter")))
	}
	return data, warnings, nil
}

// outside says how a point misses a box or its region, or returns "".
func outside(r *region.Region, box model.Box, point []float64) string {
	for g, a := range box {
		if err := (Axis{a.Name, a.Min, a.Max, a.Bits}).checkInside(point[g]); err != nil {
			return "the reading at " + err.Error()
		}
	}
	if r.Contains(point) {
		return ""
	}
	var parts []string
	for _, g := range box.Space() {
		parts = append(parts, fmt.Sprintf("%s = %v", box[g].Name, point[g]))
	}
	return fmt.Sprintf("the reading at %s is outside the region", strings.Join(parts, ", "))
}

// readings lists those in some columns, or gives the cause of a fault and its row or −1.
func (p Problem) readings(columns map[string][]float64) (data readings, row int, cause string) {
	order := p.gridOrder()
	rows := len(columns[p.Axes[0].Name])
	for _, name := range slices.Concat(strings.Split(axisNames(p.Axes), ", "), slices.Sorted(maps.Keys(columns))) {
		if column, given := columns[name]; !given || len(column) != rows {
			return data, -1, fmt.Sprintf("give a File, or Readings with equally long columns, one of them for each axis; %s is missing or of another length", name)
		}
	}
	observed, unweighted := false, ""
	for k, name := range p.readingColumns() {
		var deviations []float64
		for _, column := range slices.Backward(p.deviationColumns(name)) {
			if given, ok := columns[column]; ok {
				deviations = given
			}
		}
		_, present := columns[name]
		observed = observed || present
		for row, value := range columns[name] {
			r := reading{field: k, row: row, value: value, deviation: 1}
			if math.IsNaN(value) {
				continue
			} else if deviations == nil {
				unweighted = cmp.Or(unweighted, name)
			} else {
				r.deviation, data.deviations = deviations[row], true
			}
			if !isFinite(value) {
				return data, row, fmt.Sprintf("the reading of %s is not finite", name)
			} else if !(r.deviation > 0) || !isFinite(r.deviation) {
				return data, row, fmt.Sprintf("the reading of %s needs a standard deviation above 0", name)
			}
			for _, i := range order {
				r.point = append(r.point, columns[p.Axes[i].Name][row])
			}
			data.all = append(data.all, r)
		}
	}
	switch {
	case !observed:
		return data, -1, fmt.Sprintf("no column holds readings; name one after a field (%s)", strings.Join(p.readingColumns(), ", "))
	case data.deviations && unweighted != "":
		return data, -1, fmt.Sprintf("%s has no standard deviations and another field has, so they cannot be weighed against each other; add a column %s", unweighted, p.deviationColumns(unweighted)[0])
	}
	return data, -1, ""
}
