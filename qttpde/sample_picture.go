package qttpde

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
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

func isPicture(path string) bool {
	return slices.Contains([]string{".png", ".svg", ".gif"}, extension(path))
}

// A picture gives each free axis of a view its role.
type picture struct {
	view      view
	x         int
	y, series []int // one axis or none
}

// picture lays out a window. If it shows all modes, no axis gives a series.
func (w Window) picture(problem Problem, path string, cells func(axis int) int64, allModes bool) (p picture, err error) {
	if !isPicture(path) {
		return p, &InputError{File: path, Cause: "the name must end in .png, .svg or .gif"}
	}
	if p.view, err = w.resolve(problem); err != nil {
		return p, err
	}
	v, series := p.view, -1
	free := v.freeByKind()
	if extension(path) == ".gif" {
		series, err = v.chooseFrames(path, cells)
	} else if k := v.seriesAxis(free); k >= 0 && !allModes {
		series, err = free[k], v[free[k]].chooseSeries(path)
	}
	if err != nil {
		return p, err
	}
	if series >= 0 {
		p.series, free = []int{series}, slices.DeleteFunc(free, func(i int) bool { return i == series })
	}
	if len(free) == 0 {
		return p, &InputError{File: path, Cause: "no free axis is left, so there is nothing to draw"}
	}
	p.x = free[0]
	points := linePoints
	if len(free) > 1 {
		p.y, points = free[1:2], mapPoints
		if len(p.series) > 0 || allModes {
			points = panelPoints
		}
		if series >= 0 { // very many frames get fewer samples each
			points = min(points, int(math.Sqrt(float64(maxSamples/v[series].points))))
		}
	}
	stretch := 1.0 // keeps the samples of a long map as close one way as the other
	if len(free) > 1 && v[free[1]].kind == model.Interior {
		stretch = math.Sqrt(plot.Aspect(v[free[0]].max-v[free[0]].min, v[free[1]].max-v[free[1]].min))
	}
	for k, i := range free {
		if k < 2 {
			v[i].points = cmp.Or(v[i].points, int(float64(points)*[2]float64{stretch, 1 / stretch}[k]))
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
	}
	return max(slices.IndexFunc(free, func(i int) bool { return v[i].kind == model.Time }), 2)
}

// chooseSeries settles the values of e at which to draw.
func (e *extent) chooseSeries(path string) error {
	if e.points > maxSeries {
		return &InputError{File: path, Cause: fmt.Sprintf("each of the %d points of %s would be a panel, and a picture holds %d; slice %[2]s or give it fewer points", e.points, e.name, maxSeries)}
	}
	if e.points == 0 {
		e.points = defaultPanels
		if e.kind == model.Interior && !e.zoomed {
			// The faces would only show the boundary conditions.
			inset := (e.max - e.min) / 10
			e.min, e.max, e.points = e.min+inset, e.max-inset, defaultPanels-1
		}
	}
	return nil
}
