// Package chart draws the pictures of the benchmarks: lines against the bits
// of a grid, on a logarithmic scale.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"

	"github.com/tensorweft/weft/internal/file/atomicfile"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Point is one measurement, which is positive.
type Point struct {
	Bits  int
	Value float64
	// Hollow marks a run that did not meet its tolerance.
	Hollow bool
}

// Line is a series of measurements.
type Line struct {
	Name string
	// Colour is a position in a palette of six.
	Colour int
	// Dashed lines have no markers.
	Dashed bool
	Points []Point
}

// Panel is one pair of axes.
type Panel struct {
	Title, Quantity string
	Lines           []Line
}

// These stay distinct to colour-blind readers.
var palette = [...]color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {90, 90, 90, 255}}

// Save writes the panels side by side as a PNG file, with the first one's
// legend beside them.
func Save(path string, panels ...Panel) error {
	const width, height, legendWidth, margin = 330, 270, 150, 8
	image := vgimg.NewWith(vgimg.UseWH(vg.Length(len(panels)*width+legendWidth), height), vgimg.UseDPI(110))
	whole := draw.Crop(draw.New(image), margin, 0, margin, -margin)
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 2 * margin, PadRight: legendWidth}
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding, legend.TextStyle.Font = true, true, 4, sans(10)
	for i, panel := range panels {
		p, keys := panel.plot()
		p.Draw(tiles.At(whole, i, 0))
		for k := 0; i == 0 && k < len(keys); k++ {
			legend.Add(panel.Lines[k].Name, keys[k])
		}
	}
	legend.Draw(draw.Crop(whole, whole.Size().X-legendWidth+margin, 0, 0, -2*margin))
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (panel Panel) plot() (p *plot.Plot, keys []plot.Thumbnailer) {
	p = plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = panel.Title, sans(12), 4
	p.X.Label.Text, p.Y.Label.Text = "bits on each axis", panel.Quantity
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(11), sans(10)
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks("%.0f", 10), ticks("1e%.0f", 9)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{225}, color.Gray{225}
	p.Add(grid)
	for _, l := range panel.Lines {
		line := &plotter.Line{LineStyle: draw.LineStyle{Color: palette[l.Colour], Width: 1.3}}
		for _, point := range l.Points {
			line.XYs = append(line.XYs, plotter.XY{X: float64(point.Bits), Y: math.Log10(point.Value)})
		}
		p.Add(line)
		if keys = append(keys, line); l.Dashed {
			line.Dashes = []vg.Length{4, 3}
			continue
		}
		marker := draw.GlyphStyle{Color: line.Color, Radius: 2.8, Shape: draw.CircleGlyph{}}
		hole := draw.GlyphStyle{Color: color.White, Radius: 1.7, Shape: draw.CircleGlyph{}}
		p.Add(&plotter.Scatter{XYs: line.XYs, GlyphStyle: marker})
		for i, point := range l.Points {
			if point.Hollow {
				p.Add(&plotter.Scatter{XYs: line.XYs[i : i+1], GlyphStyle: hole})
			}
		}
	}
	p.Y.Min, p.Y.Max = math.Floor(p.Y.Min), math.Ceil(p.Y.Max)
	return p, keys
}

// ticks marks whole numbers, at most about so many.
func ticks(format string, most float64) plot.TickerFunc {
	return func(low, high float64) (marks []plot.Tick) {
		step := max(1, math.Ceil((high-low)/most))
		for v := math.Ceil(low/step) * step; v <= high; v += step {
			marks = append(marks, plot.Tick{Value: v, Label: fmt.Sprintf(format, v+0)})
		}
		return marks
	}
}
