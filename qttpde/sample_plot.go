package qttpde

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/plot"
)

// How finely pictures are sampled.
const (
	linePoints    = 2049
	mapPoints     = 513
	panelPoints   = 321
	defaultPanels = 6
	maxSeries     = 16
)

// Plot draws a window as a .png or .svg file, written whole or not at all.
//
// One free axis gives a line. Two give a heat map with time upwards, or a line
// for each point of one axis if [Window.Points] gives it 16 or fewer. With
// more, the first two space axes span heat maps at a few values of time or else
// of the third axis, and any others are held at their middle.
func (s *Solution) Plot(ctx context.Context, path string, w Window) error {
	p, err := w.pictureView(s.problem.Axes, path)
	if err != nil {
		return err
	}
	layout := slices.Concat(p.series, p.y, []int{p.x})
	samples, err := s.sample(ctx, p.view, layout, []named{{"u", formula.U()}})
	if err != nil {
		return err
	}
	axis := func(k int) plot.Axis { return plot.Axis{Name: samples.Names[k], Coordinates: samples.Coordinates[k]} }
	figure := plot.Figure{Title: s.problem.Equation, Note: p.view.slicesText(), Quantity: "u", X: axis(len(layout) - 1)}
	if len(p.y) > 0 {
		figure.Y = new(axis(len(layout) - 2))
	}
	labels := []string{""}
	if len(p.series) > 0 {
		labels = seriesLabels(axis(0))
	}
	size := len(samples.Values) / len(labels)
	for i, label := range labels {
		figure.Series = append(figure.Series, plot.Series{Label: label, Values: samples.Values[i*size:][:size]})
	}
	if s.report.Status != Solved {
		figure.Warning = "not converged"
		if reached := s.report.TimeReached; reached != nil {
			figure.Warning += fmt.Sprintf(": solved only up to t = %.6g", *reached)
		}
	}
	format, _ := pictureFormat(path)
	return atomicfile.Write(path, func(file io.Writer) error { return figure.Write(interruptible{ctx, file}, format) })
}

func pictureFormat(path string) (format plot.Format, ok bool) {
	if extension(path) == ".svg" {
		return plot.SVG, true
	}
	return plot.PNG, extension(path) == ".png"
}

// A picture gives each free axis of a view its role.
type picture struct {
	view      view
	x         int
	y, series []int // one axis or none
}

func (w Window) pictureView(axes []Axis, path string) (picture, error) {
	if _, ok := pictureFormat(path); !ok {
		return picture{}, &InputError{File: path, Cause: "the name must end in .png or .svg"}
	}
	v, err := w.resolve(axes)
	if err != nil {
		return picture{}, err
	}
	free := v.freeWithTimeLast()
	if len(free) == 0 {
		return picture{}, &InputError{File: path, Cause: "every axis is sliced, so there is nothing to draw"}
	}
	p := picture{view: v}
	if k := v.seriesAxis(free); k >= 0 {
		p.series = []int{free[k]}
		free = slices.Delete(free, k, k+1)
		if err := v[p.series[0]].chooseSeries(path); err != nil {
			return picture{}, err
		}
	}
	p.x = free[0]
	points := linePoints
	if len(free) > 1 {
		p.y, points = free[1:2], mapPoints
		if len(p.series) > 0 {
			points = panelPoints
		}
	}
	for k, i := range free {
		if k < 2 {
			v[i].points = cmp.Or(v[i].points, points)
		} else {
			v[i].hold(v[i].min + (v[i].max-v[i].min)/2)
		}
	}
	return p, v.checkSize()
}

// seriesAxis returns the position in free of the axis that tells one line or
// heat map from the next, or -1 if there is only one.
func (v view) seriesAxis(free []int) int {
	few := func(i int) bool { return v[i].points > 0 && v[i].points <= maxSeries }
	k := slices.IndexFunc(free, few)
	switch {
	case len(free) > 1 && k >= 0 && !slices.ContainsFunc(free[k+1:], few):
		return k
	case len(free) < 3:
		return -1
	case v[free[len(free)-1]].name == timeAxis:
		return len(free) - 1
	}
	return 2
}

// chooseSeries settles the values of e at which to draw.
func (e *extent) chooseSeries(path string) error {
	if e.points > maxSeries {
		return &InputError{File: path, Cause: fmt.Sprintf("each of the %d points of %s would be a panel, and a picture holds %d; slice %[2]s or give it fewer points", e.points, e.name, maxSeries)}
	}
	if e.points == 0 {
		e.points = defaultPanels
		if e.name != timeAxis && !e.zoomed {
			// The faces would only show the boundary conditions.
			inset := (e.max - e.min) / 10
			e.min, e.max, e.points = e.min+inset, e.max-inset, defaultPanels-1
		}
	}
	return nil
}

func (v view) slicesText() string {
	var held []string
	for _, e := range v {
		if e.points == 1 {
			held = append(held, fmt.Sprintf("%s = %.15g", e.name, e.min))
		}
	}
	return strings.Join(held, ", ")
}

// seriesLabels names each coordinate with enough digits to tell it from the next.
func seriesLabels(a plot.Axis) []string {
	step := a.Coordinates[1] - a.Coordinates[0]
	labels := make([]string, len(a.Coordinates))
	for i, x := range a.Coordinates {
		if math.Abs(x) < 1e-9*step {
			x = 0
		}
		digits := 4 + min(max(math.Log10(math.Abs(x)/step), 0), 13)
		labels[i] = a.Name + " = " + strconv.FormatFloat(x, 'g', int(digits), 64)
	}
	return labels
}
