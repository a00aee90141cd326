package plot

import (
	"image/color"
	"math"

	gonumplot "gonum.org/v1/plot"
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
	along, x, room := g.Along, g.places(), 0.04
	if along == "" {
		along, x, room = f.X.Name, f.X.scale(), 0
	}
	for i, s := range g.Series {
		// The lightest colours would not show on white.
		style := draw.LineStyle{Width: vg.Points(1.5), Color: colours.at(0.25)}
		if len(g.Series) > 1 {
			style.Color = colours.at(0.85 * float64(i) / float64(len(g.Series)-1))
			legend.Add(printable(s.Label), s.Mark.drawn(nil, style))
		}
		for _, points := range s.runs(x, c.scale) {
			p.Add(s.Mark.drawn(points, style))
		}
	}
	if len(g.Series) > 1 {
		width := legend.Rectangle(page).Size().X
		legend.Draw(draw.Crop(page, page.Size().X-width, 0, 0, 0))
		page.Max.X -= width + margin
	}
	x.apply(&p.X, along, room, page.Size().X)
	c.apply(&p.Y, g.label(), 0.04, page.Size().X)
	p.Draw(page)
}

// places returns the scale of the group's own axis.
func (g Group) places() scale {
	var all [][]float64
	for _, s := range g.Series {
		all = append(all, s.At)
	}
	return scaleOf(all...)
}

type drawing interface {
	gonumplot.Plotter
	gonumplot.Thumbnailer
}

func (m Mark) drawn(points plotter.XYs, style draw.LineStyle) drawing {
	switch m {
	case Dot:
		return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: 1.5, Shape: draw.CircleGlyph{}}}
	case Ring:
		return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: warningColour, Radius: 3, Shape: draw.RingGlyph{}}}
	}
	return &plotter.Line{XYs: points, LineStyle: style}
}

// runs returns the stretches of a line between the values that are not finite.
func (s Series) runs(across, up scale) []plotter.XYs {
	all := []plotter.XYs{nil}
	for k, v := range s.Values {
		last, x := &all[len(all)-1], float64(k)/float64(len(s.Values)-1)
		if s.At != nil {
			x = across.position(s.At[k])
		}
		if y := up.position(v); !math.IsNaN(y - y) {
			*last = append(*last, plotter.XY{X: x, Y: y})
		} else if *last != nil {
			all = append(all, nil)
		}
	}
	return all
}
