package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func (f Figure) drawLines(page draw.Canvas) error {
	colours, err := sequential()
	if err != nil {
		return err
	}
	p, values := newPlot(), f.valueScale()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	legend := newPlot().Legend
	legend.Top, legend.Left, legend.Padding = true, true, 3
	for i, s := range f.Series {
		points := make(plotter.XYs, 0, len(s.Values))
		for k, v := range s.Values {
			if y := values.position(v); !math.IsNaN(y) && !math.IsInf(y, 0) {
				points = append(points, plotter.XY{X: float64(k) / float64(len(s.Values)-1), Y: y})
			}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return err
		}
		// The lightest colours would not show on white.
		line.Width, line.Color = vg.Points(1.5), colours.at(0.25)
		if len(f.Series) > 1 {
			line.Color = colours.at(0.85 * float64(i) / float64(len(f.Series)-1))
			legend.Add(printable(s.Label), line)
		}
		p.Add(line)
	}
	f.X.scale().apply(&p.X, f.X.Name, 0)
	values.apply(&p.Y, f.Quantity, 0.04)
	if len(f.Series) > 1 {
		width := legend.Rectangle(page).Size().X
		legend.Draw(draw.Crop(page, page.Size().X-width, 0, 0, 0))
		page.Max.X -= width + margin
	}
	p.Draw(page)
	return nil
}
