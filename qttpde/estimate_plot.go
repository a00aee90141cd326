package qttpde

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/qttpde/internal/result/plot"
)

// PlotReadings draws the readings of an [Estimation] against the solution, as a .png
// or .svg file that is written whole or not at all. Each observed field has a panel
// for each axis along which its readings differ, and one of what the solution leaves
// of them.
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
	for _, g := range varying {
		solution := plot.Series{Label: "solution", At: coordinates[g], Values: solved, Mark: plot.Dot}
		if len(varying) == 1 {
			solution = plot.Series{Label: "solution", At: floats.Span(make([]float64, panelPoints), slices.Min(coordinates[g]), slices.Max(coordinates[g]))}
			point := slices.Clone(own[0].point)
			for _, point[g] = range solution.At {
				solution.Values = append(solution.Values, f.At(point))
			}
		}
		panels = append(panels, plot.Group{Quantity: name, Along: s.problem.Axes[s.order[g]].Name, Series: []plot.Series{
			solution, {Label: "readings", At: coordinates[g], Values: read, Mark: plot.Ring},
		}})
	}
	left := floats.SubTo(make([]float64, len(read)), read, solved)
	return append(panels, plot.Group{Quantity: "reading − solution", Along: name, Series: []plot.Series{{At: solved, Values: left, Mark: plot.Ring}}})
}

// String gives the value and its standard error.
func (e Estimate) String() string {
	if e.StandardError == nil {
		return fmt.Sprintf("%.8g", e.Value)
	}
	return fmt.Sprintf("%.8g ± %.2g", e.Value, *e.StandardError)
}
