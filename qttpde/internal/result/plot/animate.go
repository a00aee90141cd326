package plot

import (
	"context"
	"image"
	"image/color"
	"image/gif"
	"io"
	"slices"

	"gonum.org/v1/plot/vg/vgimg"
)

const (
	// framesDotsPerInch keeps an animation to a few megabytes.
	framesDotsPerInch = 96
	// An animation lasts about this long, and then rests on its last frame, in
	// hundredths of a second. Viewers slow down frames that are shorter than the least.
	playingTime, restingTime, leastDelay = 500, 100, 3
)

// Animate writes a GIF with a frame for each series, which all groups have as many
// of. The scales stay the same throughout.
func (f Figure) Animate(ctx context.Context, w io.Writer) error {
	scales, frames := f.scales(), len(f.Groups[0].Series)
	colours := newQuantizer()
	var movie gif.GIF
	for i := range frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		frame := f
		frame.Groups = slices.Clone(f.Groups)
		for k, g := range f.Groups {
			s := g.Series[i]
			s.Label = ""
			frame.Groups[k].Series = []Series{s}
		}
		if frame.Note = f.Groups[0].Series[i].Label; f.Note != "" {
			frame.Note += ", " + f.Note
		}
		size := frame.size()
		canvas := vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(framesDotsPerInch))
		frame.draw(canvas, scales)
		movie.Image, movie.Delay = append(movie.Image, colours.paletted(canvas.Image())), append(movie.Delay, max(playingTime/frames, leastDelay))
	}
	movie.Delay[frames-1] += restingTime
	return gif.EncodeAll(w, &movie)
}

// A quantizer rounds colours to the 256 of a GIF: greys, the red of a warning, and
// both ramps.
type quantizer struct {
	palette color.Palette
	nearest map[color.RGBA]uint8
}

func newQuantizer() quantizer {
	const greys, shades = 17, 119
	q := quantizer{color.Palette{warningColour}, map[color.RGBA]uint8{}}
	for i := range greys {
		q.palette = append(q.palette, color.Gray{Y: uint8(255 * i / (greys - 1))})
	}
	for _, r := range []ramp{sequential(), diverging()} {
		for i := range shades {
			q.palette = append(q.palette, r.at(float64(i)/(shades-1)))
		}
	}
	return q
}

func (q quantizer) paletted(picture image.Image) *image.Paletted {
	out := image.NewPaletted(picture.Bounds(), q.palette)
	pixels := picture.(*image.RGBA) // as a canvas makes them
	var previous color.RGBA
	var index uint8
	for i := range out.Pix {
		if c := pixels.RGBAAt(i%out.Stride, i/out.Stride); c != previous {
			var known bool
			if index, known = q.nearest[c]; !known {
				index = uint8(q.palette.Index(c))
				q.nearest[c] = index
			}
			previous = c
		}
		out.Pix[i] = index
	}
	return out
}
