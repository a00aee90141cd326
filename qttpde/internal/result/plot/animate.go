package plot

import (
	"context"
	"image"
	"image/color"
	"image/gif"
	"io"
	"slices"
)

const (
	// These keep an animation to a megabyte or two. Motion hides the steps between colours.
	framesDotsPerInch, coloursOfGroup = 80, 64
	// An animation lasts about this long, and then rests on its last frame, in
	// hundredths of a second. Viewers slow down frames that are shorter than the least.
	playingTime, restingTime, leastDelay = 500, 100, 3
)

// Animate writes a GIF with a frame for each series, which all groups have as many
// of. The scales stay the same throughout.
func (f Figure) Animate(ctx context.Context, w io.Writer) error {
	scales, frames := f.scales(), len(f.Groups[0].Series)
	render := func(i int) *image.RGBA { return f.frame(i).render(framesDotsPerInch, scales) }
	// Any frame has every colour of a map in its bar. One place is kept for transparency.
	colours := newQuantizer(min(coloursOfGroup*len(f.Groups), paletteSize)-1, render(frames/2), render(frames-1))
	var movie gif.GIF
	var previous *image.Paletted
	for i := range frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		frame := colours.paletted(render(i))
		movie.Image, movie.Delay = append(movie.Image, changes(previous, frame)), append(movie.Delay, max(playingTime/frames, leastDelay))
		movie.Disposal, previous = append(movie.Disposal, gif.DisposalNone), frame
	}
	movie.Delay[frames-1] += restingTime
	return gif.EncodeAll(w, &movie)
}

// frame returns the figure of series i alone, whose label joins the note.
func (f Figure) frame(i int) Figure {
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
	return frame
}

// changes returns a frame that is transparent where it repeats the one before, so
// that the axes and whatever is at rest take no room.
func changes(before, frame *image.Paletted) *image.Paletted {
	if before == nil {
		return frame
	}
	out := image.NewPaletted(frame.Rect, append(slices.Clip(frame.Palette), color.Transparent))
	for i, index := range frame.Pix {
		if out.Pix[i] = index; index == before.Pix[i] {
			out.Pix[i] = uint8(len(frame.Palette))
		}
	}
	return out
}
