package plot

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const barWidth = vg.Length(84)

// A ramp is colours for evenly spaced values from 0 to 1.
type ramp []color.Color

func rampOf(m palette.ColorMap) ramp {
	m.SetMin(0)
	m.SetMax(1)
	// An odd count gives the middle, where a constant lies, a colour of its own.
	return m.Palette(255).Colors()
}

// sequential brightens steadily, so it also reads in grey.
func sequential() (ramp, error) {
	m, err := moreland.NewLuminance([]color.Color{
		color.NRGBA{R: 50, G: 16, B: 90, A: 255},
		color.NRGBA{R: 52, G: 88, B: 146, A: 255},
		color.NRGBA{R: 36, G: 146, B: 142, A: 255},
		color.NRGBA{R: 104, G: 198, B: 100, A: 255},
		color.NRGBA{R: 250, G: 232, B: 60, A: 255},
	})
	if err != nil {
		return nil, err
	}
	return rampOf(m), nil
}

func (r ramp) at(position float64) color.Color {
	if math.IsNaN(position) {
		return color.White
	}
	return r[int(min(max(position, 0), 1)*float64(len(r)-1)+0.5)]
}

// colouring picks the colours and their scale. Values well to both sides of
// zero get two hues that meet there.
func (f Figure) colouring() (ramp, scale, error) {
	s := f.valueScale()
	if size := max(-s.min, s.max); min(-s.min, s.max) > size/5 {
		return rampOf(moreland.SmoothBlueRed()), scale{-size, size}, nil
	}
	colours, err := sequential()
	return colours, s, err
}

func (f Figure) panels() (rows, cols int) {
	cols = int(math.Ceil(math.Sqrt(float64(len(f.Series)))))
	if len(f.Series) <= 3 {
		cols = len(f.Series)
	}
	return (len(f.Series) + cols - 1) / cols, cols
}

func (f Figure) mapsSize() (width, height vg.Length) {
	side := vg.Length(250)
	if len(f.Series) == 1 {
		side = 390
	}
	rows, cols := f.panels()
	return vg.Length(cols)*side + barWidth + 2*margin, vg.Length(rows)*side + 2*margin
}

func (f Figure) drawMaps(page draw.Canvas) error {
	colours, values, err := f.colouring()
	if err != nil {
		return err
	}
	rows, cols := f.panels()
	tiles := draw.Tiles{Rows: rows, Cols: cols, PadX: margin, PadY: margin}
	nx, ny := len(f.X.Coordinates), len(f.Y.Coordinates)
	// Each sample is the centre of its pixel.
	dx, dy := 0.5/float64(nx-1), 0.5/float64(ny-1)
	bar := draw.Crop(page, page.Size().X-barWidth+1.5*margin, 0, 0, 0)
	for i, s := range f.Series {
		picture := image.NewNRGBA(image.Rect(0, 0, nx, ny))
		for k, v := range s.Values {
			picture.Set(k%nx, ny-1-k/nx, colours.at(values.position(v)))
		}
		p := newPlot()
		p.Title.Text = printable(s.Label)
		p.Add(plotter.NewImage(picture, -dx, -dy, 1+dx, 1+dy))
		f.X.scale().apply(&p.X, f.X.Name, dx)
		f.Y.scale().apply(&p.Y, f.Y.Name, dy)
		tile := tiles.At(draw.Crop(page, 0, -barWidth, 0, 0), i%cols, i/cols)
		p.Draw(tile)
		area := p.DataCanvas(tile)
		bar.Min.Y = area.Min.Y
		if i == 0 {
			bar.Max.Y = area.Max.Y
		}
	}
	drawColourBar(bar, colours, values, f.Quantity)
	return nil
}

func drawColourBar(area draw.Canvas, colours ramp, values scale, name string) {
	const thickness = 14
	strip := image.NewNRGBA(image.Rect(0, 0, 1, len(colours)))
	for i, c := range colours {
		strip.Set(0, len(colours)-1-i, c)
	}
	area.DrawImage(vg.Rectangle{Min: area.Min, Max: vg.Point{X: area.Min.X + thickness, Y: area.Max.Y}}, strip)

	axis := newPlot().Y
	ticks, label := values.ticks(name)
	style, x, widest := axis.Tick.Label, area.Min.X+thickness, vg.Length(0)
	style.XAlign, style.YAlign = draw.XLeft, -0.4 // the middle of a digit
	for _, tick := range ticks {
		y := area.Y(tick.Value)
		area.StrokeLine2(axis.Tick.LineStyle, x, y, x+axis.Tick.Length, y)
		area.FillText(style, vg.Point{X: x + 1.5*axis.Tick.Length, Y: y}, tick.Label)
		widest = max(widest, style.Width(tick.Label))
	}
	style = axis.Label.TextStyle
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	if len(label) > 1 {
		style.Rotation, style.XAlign, style.YAlign = math.Pi/2, draw.XCenter, draw.YTop
	}
	area.FillText(style, vg.Point{X: x + widest + 3*axis.Tick.Length, Y: area.Center().Y}, printable(label))
}
