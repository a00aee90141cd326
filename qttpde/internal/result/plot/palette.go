package plot

import (
	"cmp"
	"image"
	"image/color"
	"maps"
	"math"
	"slices"
)

// A figure has a ramp or two, greys, and their blends at the edges of lines. The
// 256 colours of a GIF hold those well, and make a PNG a quarter of the size.
const paletteSize = 256

// A quantizer rounds colours to a palette.
type quantizer struct {
	palette color.Palette
	nearest map[color.RGBA]uint8
}

// newQuantizer chooses up to size colours for some pictures. It splits the most
// varied cluster of their colours at its mean until there are enough.
func newQuantizer(size int, pictures ...*image.RGBA) quantizer {
	counts := map[color.RGBA]int{}
	for _, picture := range pictures {
		eachRun(picture, func(c color.RGBA, from, to int) { counts[c] += to - from })
	}
	// The paper stays pure white.
	white := color.RGBA{255, 255, 255, 255}
	delete(counts, white)
	var all []shade
	for _, c := range slices.SortedFunc(maps.Keys(counts), func(a, b color.RGBA) int {
		return cmp.Or(cmp.Compare(a.R, b.R), cmp.Compare(a.G, b.G), cmp.Compare(a.B, b.B))
	}) {
		all = append(all, shade{[3]float64{float64(c.R), float64(c.G), float64(c.B)}, float64(counts[c])})
	}
	clusters := []cluster{newCluster(all)}
	for len(clusters) < size-1 {
		slices.SortStableFunc(clusters, func(a, b cluster) int { return cmp.Compare(b.spread, a.spread) })
		if len(clusters[0].shades) < 2 {
			break
		}
		low, high := clusters[0].split()
		clusters = append(clusters[1:], low, high)
	}
	q := quantizer{color.Palette{white}, map[color.RGBA]uint8{}}
	for _, c := range clusters {
		q.palette = append(q.palette, color.RGBA{uint8(math.Round(c.mean[0])), uint8(math.Round(c.mean[1])), uint8(math.Round(c.mean[2])), 255})
	}
	return q
}

// A shade is a colour and the number of pixels that have it.
type shade struct {
	rgb    [3]float64
	pixels float64
}

type cluster struct {
	shades []shade
	mean   [3]float64
	// spread is the sum of squares about the mean in the widest channel.
	spread float64
	widest int
}

func newCluster(shades []shade) cluster {
	c := cluster{shades: shades}
	for k := range c.mean {
		var pixels, sum, spread float64
		for _, s := range shades {
			pixels, sum = pixels+s.pixels, sum+s.pixels*s.rgb[k]
		}
		c.mean[k] = sum / max(pixels, 1)
		for _, s := range shades {
			spread += s.pixels * (s.rgb[k] - c.mean[k]) * (s.rgb[k] - c.mean[k])
		}
		if spread > c.spread {
			c.spread, c.widest = spread, k
		}
	}
	return c
}

func (c cluster) split() (low, high cluster) {
	var below, above []shade
	for _, s := range c.shades {
		if s.rgb[c.widest] <= c.mean[c.widest] {
			below = append(below, s)
		} else {
			above = append(above, s)
		}
	}
	return newCluster(below), newCluster(above)
}

func (q quantizer) paletted(picture *image.RGBA) *image.Paletted {
	out := image.NewPaletted(picture.Bounds(), q.palette)
	eachRun(picture, func(c color.RGBA, from, to int) {
		index, known := q.nearest[c]
		if !known {
			index = uint8(q.palette.Index(c))
			q.nearest[c] = index
		}
		for i := from; i < to; i++ {
			out.Pix[i] = index
		}
	})
	return out
}

// eachRun visits the stretches of pixels of one colour, counting row after row.
func eachRun(picture *image.RGBA, visit func(c color.RGBA, from, to int)) {
	at := func(i int) [4]uint8 { return [4]uint8(picture.Pix[4*i:]) }
	for from, to, n := 0, 0, len(picture.Pix)/4; from < n; from = to {
		c := at(from)
		for to < n && at(to) == c {
			to++
		}
		visit(color.RGBA{c[0], c[1], c[2], c[3]}, from, to)
	}
}
