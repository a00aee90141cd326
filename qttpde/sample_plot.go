package qttpde

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/plot"
)

// maxModePanels is how many modes a picture shows.
const maxModePanels = 25

// Plot draws a window as a .png or .svg file, or animates it as a .gif file. It is
// written whole or not at all. Each field, or formula to show, has its own panels.
//
// One free axis gives a line. Two give a heat map with time upwards, or a line
// for each point of one axis if [Window.Points] gives it 16 or fewer. With
// more, the first two axes span heat maps at a few values of time or else
// of the third axis, and any others are held at their middle. Space comes before
// time in that order, and time before parameters. An animation plays time, or else
// the last parameter.
//
// The modes of an eigenproblem are drawn side by side, unless [Solution.Mode] has
// chosen one.
func (s *Solution) Plot(ctx context.Context, path string, w Window) error {
	allModes := len(s.modes) > 1 && !s.modeChosen
	p, err := w.picture(s.problem, path, s.cells, allModes)
	if err != nil {
		return err
	}
	axis := func(i int) plot.Axis { return plot.Axis{Name: p.view[i].name, Coordinates: p.view[i].coordinates()} }
	figure := plot.Figure{Title: s.problem.equationText(), X: axis(p.x), Arrows: w.Arrows}
	if len(p.y) > 0 {
		figure.Y, figure.Proportional = new(axis(p.y[0])), p.view[p.y[0]].kind == model.Interior
	}
	notes := []string{p.view.slicesText()}
	if allModes {
		figure.Groups, err = s.modeGroups(ctx, p, w)
		if len(s.modes) > maxModePanels {
			notes = append(notes, fmt.Sprintf("the first %d of %d modes", maxModePanels, len(s.modes)))
		}
	} else if figure.Groups, err = s.groups(ctx, p, w); s.problem.Eigen != nil {
		notes = append(notes, s.modeLabel())
	}
	if err != nil {
		return err
	}
	figure.Note = strings.Trim(strings.Join(notes, ", "), ", ")
	if s.report.Status != Solved {
		figure.Warning = "not converged"
		if reached := s.report.TimeReached; reached != nil {
			figure.Warning += fmt.Sprintf(": solved only up to t = %.6g", *reached)
		}
	}
	return atomicfile.Write(path, func(file io.Writer) error {
		switch file = (interruptible{ctx, file}); extension(path) {
		case ".gif":
			return figure.Animate(ctx, file)
		case ".svg":
			return figure.Write(file, plot.SVG)
		}
		return figure.Write(file, plot.PNG)
	})
}

// groups samples what a picture shows of the chosen mode. A flow goes over the
// formulas to show, or without any on a map of its speed.
func (s *Solution) groups(ctx context.Context, p picture, w Window) (groups []plot.Group, err error) {
	shown, err := s.shown(ctx, w)
	if err != nil {
		return nil, err
	}
	velocity, err := s.velocity(w)
	if err != nil {
		return nil, err
	}
	flow, under := s.problem.along(velocity, append([]int{p.x}, p.y...)), 0 // the first group under the flow
	if len(w.Show) > 0 && w.Flow == "" && !w.Arrows {
		flow = nil
	} else if len(w.Show) == 0 && flow != nil {
		shown, under = append(shown, speedOf(velocity)), len(shown)
	}
	samples, err := s.sample(ctx, p.view, slices.Concat(p.series, p.y, []int{p.x}), slices.Concat(shown, flow))
	if err != nil {
		return nil, err
	}
	labels := []string{""}
	if len(p.series) > 0 {
		labels = seriesLabels(plot.Axis{Name: samples.Names[0], Coordinates: samples.Coordinates[0]})
	}
	size := len(samples.Values) / len(samples.Shown) / len(labels)
	values := func(k, i int) []float64 { return samples.Values[(k*len(labels)+i)*size:][:size] }
	for k, n := range shown {
		g := plot.Group{Quantity: n.name}
		for i, label := range labels {
			if g.Series = append(g.Series, plot.Series{Label: label, Values: values(k, i)}); len(flow) > 0 && k >= under {
				g.Series[i].Flow = plot.Flow{U: values(len(shown), i), V: values(len(shown)+1, i)}
			}
		}
		groups = append(groups, g)
	}
	return groups, nil
}

// modeGroups sets the modes side by side: as the maps of one group for each
// formula, or as a panel of lines each.
func (s *Solution) modeGroups(ctx context.Context, p picture, w Window) (groups []plot.Group, err error) {
	// A real mode gets an imaginary part too if another has one, so that all match.
	if len(w.Show) == 0 && slices.ContainsFunc(s.modes, func(m mode) bool { return len(m.fields) != len(s.modes[0].fields) }) {
		w.Show = realNames(s.problem.fieldNames(), true)
	}
	for k := range min(len(s.modes), maxModePanels) {
		chosen, _ := s.Mode(k) // it is there
		own, err := chosen.groups(ctx, p, w)
		switch {
		case err != nil:
			return nil, err
		case len(p.y) == 0:
			panel := plot.Group{Quantity: own[0].Quantity, Title: chosen.modeLabel()}
			for _, g := range own {
				panel.Series = append(panel.Series, plot.Series{Label: g.Quantity, Values: g.Series[0].Values})
			}
			if len(own) > 1 {
				panel.Quantity = ""
			}
			groups = append(groups, panel)
		case k > 0 && len(own) != len(groups):
			return nil, windowError("a formula to show is complex for only some modes; show its real, imag or abs")
		default:
			for i, g := range own {
				// One colour bar serves all modes, and a narrow one would leave the rest pale.
				g.Quantity, g.Series[0].Values = g.Quantity+" / peak", overPeak(g.Series[0].Values)
				if g.Series[0].Label = chosen.modeLabel(); k == 0 {
					groups = append(groups, g)
				} else {
					groups[i].Series = append(groups[i].Series, g.Series[0])
				}
			}
		}
	}
	return groups, nil
}

// overPeak returns some values divided by the largest in size.
func overPeak(values []float64) []float64 {
	peak := math.SmallestNonzeroFloat64
	for _, v := range values {
		if math.Abs(v) > peak { // and not NaN
			peak = math.Abs(v)
		}
	}
	scaled := make([]float64, len(values))
	for i, v := range values {
		scaled[i] = v / peak
	}
	return scaled
}

func (s *Solution) modeLabel() string {
	value := s.eigenvalue()
	label := fmt.Sprintf("mode %d: %s = %.6g", s.mode, s.problem.Eigen.Name, real(value))
	if imag(value) != 0 {
		label += fmt.Sprintf("%+.6gi", imag(value))
	}
	return label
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
