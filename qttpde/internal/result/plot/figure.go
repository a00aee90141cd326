package plot

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"sort"
	"strings"
	"unicode"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of picture file.
type Format uint8

// The formats.
const (
	PNG Format = iota
	SVG
)

// Axis is a name and at least two evenly spaced coordinates.
type Axis struct {
	Name        string
	Coordinates []float64
}

func (a Axis) scale() scale { return scale{a.Coordinates[0], a.Coordinates[len(a.Coordinates)-1]} }

// Series is the values of one line, or of one heat map with X varying fastest.
type Series struct {
	Label  string
	Values []float64
	// Flow, unless it is zero, is drawn over a heat map.
	Flow Flow
	// At, in a group with an axis of its own, places each value on that.
	At   []float64
	Mark Mark
}

// Mark is how the values of a series with At are drawn.
type Mark uint8

// The marks.
const (
	Line Mark = iota
	Dot
	Ring
)

// Group is some series that share a scale: the lines of one panel, or heat maps
// with one colour bar.
type Group struct {
	// Quantity names the values. Title goes over a panel of lines.
	Quantity, Title string
	// Along, if not empty, names a horizontal axis of its own.
	Along  string
	Series []Series
}

// label returns the name of the values, cut to what fits beside an axis.
func (g Group) label() string {
	const longest = 32
	if runes := []rune(g.Quantity); len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return g.Quantity
}

// Figure is a picture to draw.
type Figure struct {
	Title string
	// Note goes under the title, and Warning after it in red.
	Note, Warning string
	// X is the horizontal axis. With a Y each series is a heat map, and without
	// one it is a line.
	X Axis
	Y *Axis
	// Proportional says that X and Y are lengths, so that a circle should be round.
	Proportional bool
	// Arrows draws a flow as arrows, and not as streamlines.
	Arrows bool
	// Groups has at least one, and each has as many series.
	Groups []Group
}

const (
	dotsPerInch = 144
	margin      = vg.Length(12)
)

var warningColour = color.RGBA{R: 200, A: 255}

func grid(count, cols int) (int, int) { return (count + cols - 1) / cols, cols }

// squareGrid returns the rows and columns for some panels.
func squareGrid(count int) (rows, cols int) {
	if count <= 3 {
		return 1, count
	}
	return grid(count, int(math.Ceil(math.Sqrt(float64(count)))))
}

// tiled returns the size of some rows and columns of panels.
func tiled(panel vg.Point, rows, cols int) vg.Point {
	return vg.Point{X: vg.Length(cols)*(panel.X+margin) - margin, Y: vg.Length(rows)*(panel.Y+margin) - margin}
}

// groupsGrid returns how the groups are set.
func (f Figure) groupsGrid() (rows, cols int) {
	if f.Y != nil && (len(f.Groups[0].Series) > 1 || f.aspect() >= wide) {
		return len(f.Groups), 1
	}
	return squareGrid(len(f.Groups))
}

func (f Figure) size() vg.Point {
	group := f.linesSize()
	if f.Y != nil {
		group = f.mapsSize()
	}
	rows, cols := f.groupsGrid()
	size := tiled(group, rows, cols).Add(vg.Point{X: 2 * margin, Y: 2.5 * margin})
	for _, h := range f.headings(size.X - 2*margin) {
		size.Y += h.height()
	}
	return size
}

// groupScales are what the series of a group share.
type groupScales struct {
	colouring
	fastest [2]float64
}

func (f Figure) scales() (all []groupScales) {
	for _, g := range f.Groups {
		all = append(all, groupScales{f.colouring(g), g.fastest()})
	}
	return all
}

func (f Figure) draw(canvas vg.CanvasSizer, scales []groupScales) {
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	for _, h := range f.headings(f.size().X - 2*margin) {
		page.FillText(h.style, vg.Point{X: page.Center().X, Y: page.Max.Y}, h.text)
		page.Max.Y -= h.height()
	}
	page.Max.Y -= margin / 2
	rows, cols := f.groupsGrid()
	tiles := draw.Tiles{Rows: rows, Cols: cols, PadX: margin, PadY: margin}
	for k, g := range f.Groups {
		if tile := tiles.At(page, k%cols, k/cols); f.Y != nil {
			f.drawMaps(tile, g, scales[k])
		} else {
			f.drawLines(tile, g, scales[k].colouring)
		}
	}
}

func (f Figure) render(dotsPerInch int, scales []groupScales) *image.RGBA {
	size := f.size()
	canvas := vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(dotsPerInch))
	f.draw(canvas, scales)
	return canvas.Image().(*image.RGBA) // as a canvas makes them
}

// Write draws the figure.
func (f Figure) Write(w io.Writer, format Format) error {
	if format == PNG {
		picture := f.render(dotsPerInch, f.scales())
		return png.Encode(w, newQuantizer(paletteSize, picture).paletted(picture))
	}
	size := f.size()
	canvas := vgsvg.New(size.X, size.Y)
	f.draw(canvas, f.scales())
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return err
	}
	// Few viewers have this font, and Arial has its metrics.
	const family = `style="font-family:Liberation Sans`
	_, err := w.Write(bytes.ReplaceAll(file.Bytes(), []byte(family), []byte(family+",Arial,sans-serif")))
	return err
}

type heading struct {
	text  string
	style text.Style
}

func (h heading) height() vg.Length { return 1.4 * h.style.Font.Size }

// headings returns the lines above the panels, each within a width.
func (f Figure) headings(width vg.Length) (headings []heading) {
	add := func(words string, size vg.Length, c color.Color) {
		style := text.Style{Color: c, Font: sans(size), XAlign: text.XCenter, YAlign: text.YTop, Handler: gonumplot.DefaultTextHandler}
		for _, line := range wrapped(printable(words), style, width) {
			headings = append(headings, heading{line, style})
		}
	}
	add(f.Title, 13, color.Black)
	add(f.Note, 10, color.Gray{Y: 80})
	add(f.Warning, 11, warningColour)
	return headings
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot() *gonumplot.Plot {
	p := gonumplot.New()
	p.BackgroundColor = nil
	p.Title.TextStyle.Font, p.Title.Padding, p.Legend.TextStyle.Font = sans(11), 4, sans(10)
	for _, axis := range []*gonumplot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(11), sans(10)
		axis.Label.Padding, axis.Tick.Length = 4, 4
	}
	return p
}

// printable makes one line of text that XML can hold.
func printable(words string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(words, " "), func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}

// wrapped breaks words into a few lines of a width, and cuts the last one short. It
// breaks between equations if it can, or else between terms, or else between words.
func wrapped(words string, style text.Style, width vg.Length) (lines []string) {
	const mostLines, longestLine = 3, 300
	for words != "" {
		runes := []rune(words)
		if len(runes) <= longestLine && style.Width(words) <= width {
			return append(lines, words)
		}
		runes = runes[:min(len(runes), longestLine)]
		fits := string(runes[:sort.Search(len(runes), func(n int) bool { return style.Width(string(runes[:n+1])+"…") > width })])
		end := strings.LastIndex(fits, "; ") + 1
		if end <= 0 {
			end = max(strings.LastIndex(fits, " + "), strings.LastIndex(fits, " = "))
		}
		if end <= 0 {
			end = strings.LastIndex(fits, " ")
		}
		if end <= 0 || len(lines) == mostLines-1 {
			return append(lines, fits+"…")
		}
		lines, words = append(lines, words[:end]), words[end+1:]
	}
	return lines
}
