package plot

import (
	"bytes"
	"image/color"
	"io"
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
}

// Figure is a picture to draw.
type Figure struct {
	Title string
	// Note goes under the title, and Warning after it in red.
	Note, Warning string
	// Quantity names the values.
	Quantity string
	// X is the horizontal axis. With a Y each series is a heat map, and without
	// one it is a line.
	X      Axis
	Y      *Axis
	Series []Series
}

const (
	dotsPerInch = 144
	margin      = vg.Length(12)
)

// Write draws the figure.
func (f Figure) Write(w io.Writer, format Format) error {
	width, height, body := vg.Length(520), vg.Length(340), f.drawLines
	if f.Y != nil {
		width, height = f.mapsSize()
		body = f.drawMaps
	}
	headings := f.headings()
	for _, h := range headings {
		height += h.height()
	}
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == PNG {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	for _, h := range headings {
		page.FillText(h.style, vg.Point{X: page.Center().X, Y: page.Max.Y}, shortened(h.text, h.style, page.Size().X))
		page.Max.Y -= h.height()
	}
	page.Max.Y -= margin / 2
	if err := body(page); err != nil {
		return err
	}
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return err
	}
	content := file.Bytes()
	if format == SVG {
		// Few viewers have this font, and Arial has its metrics.
		const family = `style="font-family:Liberation Sans`
		content = bytes.ReplaceAll(content, []byte(family), []byte(family+",Arial,sans-serif"))
	}
	_, err := w.Write(content)
	return err
}

type heading struct {
	text  string
	style text.Style
}

func (h heading) height() vg.Length { return 1.4 * h.style.Font.Size }

func (f Figure) headings() (headings []heading) {
	add := func(words string, size vg.Length, c color.Color) {
		if words != "" {
			headings = append(headings, heading{printable(words), text.Style{
				Color: c, Font: sans(size), XAlign: text.XCenter, YAlign: text.YTop, Handler: gonumplot.DefaultTextHandler,
			}})
		}
	}
	add(f.Title, 13, color.Black)
	add(f.Note, 10, color.Gray{Y: 80})
	add(f.Warning, 11, color.RGBA{R: 200, A: 255})
	return headings
}

func (f Figure) valueScale() scale {
	values := make([][]float64, len(f.Series))
	for i, s := range f.Series {
		values[i] = s.Values
	}
	return scaleOf(values...)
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
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(words, " "), func(r rune) bool { return !unicode.IsPrint(r) }), " ")
}

// shortened cuts words to fit a width.
func shortened(words string, style text.Style, width vg.Length) string {
	const longest = 300
	runes := []rune(words)
	if len(runes) <= longest && style.Width(words) <= width {
		return words
	}
	runes = runes[:min(len(runes), longest)]
	for len(runes) > 0 && style.Width(string(runes)+"…") > width {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}
