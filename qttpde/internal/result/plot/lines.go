package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// linesSize returns the size of the panel of one group.
func (f Figure) linesSize() vg.Point {
	switch {
	case len(f.Groups) == 1:
		return vg.Point{X: 496, Y: 316}
	case len(f.Groups[0].Series) > 1:
		return vg.Point{X: 400, Y: 230}
	}
	return vg.Point{X: 300, Y: 210}
}

func (f Figure) drawLines(page draw.Canvas, g Group, c colouring) {
	p, colours := newPlot(), sequential()
	p.Title.Text = printable(g.Title)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	legend := newPlot().Legend
	legend.Top, legend.Left, legend.Padding = true, true, 3
	for i, s := range g.Series {
		// The lightest colours would not show on white.
		style := draw.LineStyle{Width: vg.Points(1.5), Color: colours.at(0.25)}
		if len(g.Series) > 1 {
			style.Color = colours.at(0.85 * float64(i) / float64(len(g.Series)-1))
			legend.Add(printable(s.Label), &plotter.Line{LineStyle: style})
		}
		for _, points := range runs(s.Values, c.scale) {
			p.Add(&plotter.Line{XYs: points, LineStyle: style})
		}
	}
	if len(g.Series) > 1 {
		width := legend.Rectangle(page).Size().X
		legend.Draw(draw.Crop(page, page.Size().X-width, 0, 0, 0))
		page.Max.X -= width + margin
	}
	f.X.scale().apply(&p.X, f.X.Name, 0, page.Size().X)
	c.apply(&p.Y, g.label(), 0.04, page.Size().X)
	p.Draw(page)
}

// runs returns the stretches of a line between the values that are not finite.
func runs(values []float64, s scale) []plotter.XYs {
	all := []plotter.XYs{nil}
	for k, v := range values {
		last := &all[len(all)-1]
		if y := s.position(v); !math.IsNaN(y - y) {
			*last = append(*last, plotter.XY{X: float64(k) / float64(len(values)-1), Y: y})
		} else if *last != nil {
			all = append(all, nil)
		}
	}
	return all
}
