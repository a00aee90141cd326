package qttpde

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/qttpde/internal/result/plot"
)

// PlotReadings draws the readings of an [Estimation] against the solution, as a .png
// or .svg file that is written whole or not at all. Each observed field has a panel of
// its readings, or one for each axis if they are scattered, and a panel of their
// differences from the solution.
func (s *Solution) PlotReadings(ctx context.Context, path string) error {
	format, known := map[string]plot.Format{".png": plot.PNG, ".svg": plot.SVG}[extension(path)]
	e := s.problem.Estimate
	if !known || e == nil {
		return &InputError{File: path, Cause: "a plot of readings needs a problem with [estimate], and a name that ends in .png or .svg"}
	}
	data, _, cause := s.problem.readings(e.Readings)
	if cause != "" || len(data.all) == 0 || len(s.problem.readingColumns()) != len(s.Fields()) {
		return &InputError{File: path, Cause: "the solution holds no readings to draw"}
	}
	figure := plot.Figure{Title: s.problem.equationText()}
	var notes []string
	for _, name := range e.Parameters {
		notes = append(notes, name+" = "+s.report.Estimates[name].String())
	}
	if figure.Note = strings.Join(notes, ",  "); s.report.Status != Solved {
		figure.Warning = "not converged"
	}
	for k := range s.Fields() {
		if own := slices.DeleteFunc(slices.Clone(data.all), func(r reading) bool { return r.field != k }); len(own) > 0 {
			figure.Groups = append(figure.Groups, s.readingPanels(own)...)
		}
	}
	return atomicfile.Write(path, func(file io.Writer) error { return figure.Write(interruptible{ctx, file}, format) })
}

// readingPanels returns those of the readings of one field.
func (s *Solution) readingPanels(own []reading) (panels []plot.Group) {
	f, name := s.current().fields[own[0].field], s.Fields()[own[0].field]
	var read, solved []float64
	coordinates := make([][]float64, len(s.order))
	for _, r := range own {
		read, solved = append(read, r.value), append(solved, f.At(r.point))
		for g, x := range r.point {
			coordinates[g] = append(coordinates[g], x)
		}
	}
	var varying []int
	for g, all := range coordinates {
		if slices.Min(all) < slices.Max(all) {
			varying = append(varying, g)
		}
	}
	// Readings along a few lines, such as the records of some sensors, get a curve
	// through each line, and need no other view.
	var curves []plot.Series
	for _, g := range varying {
		if along := s.curvesAlong(g, varying, own); along != nil && (curves == nil || len(along) < len(curves)) {
			curves, panels = along, []plot.Group{s.readingPanel(name, g, along, coordinates[g], read)}
		}
	}
	for _, g := range varying {
		if curves == nil {
			dots := plot.Series{Label: "solution", At: coordinates[g], Values: solved, Mark: plot.Dot}
			panels = append(panels, s.readingPanel(name, g, []plot.Series{dots}, coordinates[g], read))
		}
	}
	left := floats.SubTo(make([]float64, len(read)), read, solved)
	return append(panels, plot.Group{Quantity: "reading − solution", Along: name, Series: []plot.Series{{At: solved, Values: left, Mark: plot.Ring}}})
}

func (s *Solution) readingPanel(name string, g int, solution []plot.Series, at, read []float64) plot.Group {
	return plot.Group{
		Quantity: name, Along: s.problem.Axes[s.order[g]].Name,
		Series: append(solution, plot.Series{Label: "readings", At: at, Values: read, Mark: plot.Ring}),
	}
}

// curvesAlong returns the solution on each line along axis g that holds readings, or
// nil if those are many, or hold too few each to be worth a curve.
func (s *Solution) curvesAlong(g int, varying []int, own []reading) (curves []plot.Series) {
	const mostLines, leastOnLine = 8, 2
	var lines [][]float64
	from, to := math.Inf(1), math.Inf(-1)
	for _, r := range own {
		line := slices.Clone(r.point)
		from, to, line[g] = min(from, line[g]), max(to, line[g]), 0
		if !slices.ContainsFunc(lines, func(other []float64) bool { return slices.Equal(line, other) }) {
			if lines = append(lines, line); len(lines) > min(mostLines, len(own)/leastOnLine) {
				return nil
			}
		}
	}
	f := s.current().fields[own[0].field]
	for _, point := range lines {
		var place []string
		for _, k := range varying {
			if k != g {
				place = append(place, fmt.Sprintf("%s = %.6g", s.problem.Axes[s.order[k]].Name, point[k]))
			}
		}
		curve := plot.Series{Label: cmp.Or(strings.Join(place, ", "), "solution"), At: floats.Span(make([]float64, panelPoints), from, to)}
		for _, point[g] = range curve.At {
			curve.Values = append(curve.Values, f.At(point))
		}
		curves = append(curves, curve)
	}
	return curves
}

// String gives the value and its standard error.
func (e Estimate) String() string {
	if e.StandardError == nil {
		return fmt.Sprintf("%.8g", e.Value)
	}
	return fmt.Sprintf("%.8g ± %.2g", e.Value, *e.StandardError)
}
