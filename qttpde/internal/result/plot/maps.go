package plot

import (
	"image"
	"math"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	barWidth = vg.Length(84)
	// longest is the most that the width of a map and its height may differ by. A
	// box with other proportions is drawn as a square.
	longest = 8
	// wide is the proportion from which maps are stacked, and not set side by side.
	wide = 2.5
)

// Aspect returns the width over the height of a map of two lengths.
func Aspect(width, height float64) float64 {
	if ratio := width / height; ratio <= longest && ratio >= 1.0/longest {
		return ratio
	}
	return 1
}

func (f Figure) aspect() float64 {
	if !f.Proportional {
		return 1
	}
	return Aspect(f.X.scale().halfWidth(), f.Y.scale().halfWidth())
}

// mapsGrid returns how the maps of a group are set. Several groups get a row each.
func (f Figure) mapsGrid() (rows, cols int) {
	const longestRow = 6
	n := len(f.Groups[0].Series)
	switch {
	case f.aspect() >= wide:
		return grid(n, min(n/7+1, 3))
	case len(f.Groups) > 1:
		return grid(n, min(n, longestRow))
	}
	return squareGrid(n)
}

// mapSize returns the size of a map, and the room that its axes and label take.
func (f Figure) mapSize() (size, room vg.Point) {
	side, aspect := 200.0, f.aspect()
	switch n := len(f.Groups) * len(f.Groups[0].Series); {
	case n == 1:
		side = 345
	case n > 9:
		side = 150
	}
	if room = (vg.Point{X: 52, Y: 38}); f.Groups[0].Series[0].Label != "" {
		room.Y += 16
	}
	return vg.Point{X: vg.Length(side * math.Sqrt(aspect)), Y: vg.Length(side / math.Sqrt(aspect))}, room
}

// mapsSize returns the size of the maps of one group, with their colour bar.
func (f Figure) mapsSize() vg.Point {
	rows, cols := f.mapsGrid()
	size, room := f.mapSize()
	all := tiled(size.Add(room), rows, cols)
	return vg.Point{X: all.X + barWidth, Y: all.Y}
}

func (f Figure) drawMaps(page draw.Canvas, g Group, s groupScales) {
	rows, cols := f.mapsGrid()
	size, _ := f.mapSize()
	tiles := draw.Tiles{Rows: rows, Cols: cols, PadX: margin, PadY: margin}
	nx, ny := len(f.X.Coordinates), len(f.Y.Coordinates)
	// Each sample is the centre of its pixel.
	dx, dy := 0.5/float64(nx-1), 0.5/float64(ny-1)
	bar, colours := draw.Crop(page, page.Size().X-barWidth+margin, 0, 0, 0), s.ramp()
	for i, series := range g.Series {
		picture := image.NewNRGBA(image.Rect(0, 0, nx, ny))
		for k, v := range series.Values {
			picture.Set(k%nx, ny-1-k/nx, colours.at(s.position(v)))
		}
		p := newPlot()
		p.Title.Text = printable(series.Label)
		p.Add(plotter.NewImage(picture, -dx, -dy, 1+dx, 1+dy))
		f.X.scale().apply(&p.X, f.X.Name, dx, size.X)
		f.Y.scale().apply(&p.Y, f.Y.Name, dy, 2*size.Y)
		// What the labels leave of the tile is cut to the proportions of the map.
		tile := tiles.At(draw.Crop(page, 0, -barWidth, 0, 0), i%cols, i/cols)
		left := p.DataCanvas(tile).Size()
		spare := left.Sub(size.Scale(min(left.X/size.X, left.Y/size.Y)))
		tile = draw.Crop(tile, spare.X, 0, spare.Y, 0)
		p.Draw(tile)
		area := p.DataCanvas(tile)
		if series.Flow.U != nil {
			x, y := p.Transforms(&area)
			f.drawFlow(draw.Crop(area, x(0)-area.Min.X, x(1)-area.Max.X, y(0)-area.Min.Y, y(1)-area.Max.Y), series.Flow, s.fastest, s.ink)
		}
		if bar.Min.Y = area.Min.Y; i == 0 {
			bar.Max.Y = area.Max.Y
		}
	}
	name := g.label()
	if s.clipped {
		name += " (clipped)"
	}
	drawColourBar(bar, colours, s.scale, name)
}

func drawColourBar(area draw.Canvas, colours ramp, values scale, name string) {
	const thickness = 14
	strip := image.NewNRGBA(image.Rect(0, 0, 1, len(colours)))
	for i, c := range colours {
		strip.Set(0, len(colours)-1-i, c)
	}
	area.DrawImage(vg.Rectangle{Min: area.Min, Max: vg.Point{X: area.Min.X + thickness, Y: area.Max.Y}}, strip)

	axis := newPlot().Y
	ticks, label := values.ticks(name, 2*area.Size().Y)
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
	if len([]rune(label)) > 1 {
		style.Rotation, style.XAlign, style.YAlign = math.Pi/2, draw.XCenter, draw.YTop
	}
	area.FillText(style, vg.Point{X: x + widest + 3*axis.Tick.Length, Y: area.Center().Y}, printable(label))
}
