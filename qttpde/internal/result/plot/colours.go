package plot

import (
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

// A ramp is colours for evenly spaced values from 0 to 1.
type ramp []color.Color

func rampOf(m palette.ColorMap) ramp {
	m.SetMin(0)
	m.SetMax(1)
	// An odd count gives the middle, where a constant lies, a colour of its own.
	return m.Palette(255).Colors()
}

// sequential brightens steadily, so it also reads in grey.
var sequential = sync.OnceValue(func() ramp {
	// The only error is for colours that do not brighten.
	m, _ := moreland.NewLuminance([]color.Color{
		color.NRGBA{R: 50, G: 16, B: 90, A: 255},
		color.NRGBA{R: 52, G: 88, B: 146, A: 255},
		color.NRGBA{R: 36, G: 146, B: 142, A: 255},
		color.NRGBA{R: 104, G: 198, B: 100, A: 255},
		color.NRGBA{R: 250, G: 232, B: 60, A: 255},
	})
	return rampOf(m)
})

// diverging has two hues that meet in the middle.
var diverging = sync.OnceValue(func() ramp { return rampOf(moreland.SmoothBlueRed()) })

func (r ramp) at(position float64) color.Color {
	if math.IsNaN(position) {
		return color.White
	}
	return r[int(min(max(position, 0), 1)*float64(len(r)-1)+0.5)]
}

// A colouring is the scale of a group's values, and how a heat map shows it.
type colouring struct {
	scale
	// signed says that the scale is centred on zero.
	signed bool
	// clipped says that some values lie beyond it.
	clipped bool
	// ink is what shows on most of the maps.
	ink color.Color
}

func (c colouring) ramp() ramp {
	if c.signed {
		return diverging()
	}
	return sequential()
}

func (f Figure) colouring(g Group) (c colouring) {
	var all [][]float64
	for _, s := range g.Series {
		all = append(all, s.Values)
	}
	if c.scale = scaleOf(all...); f.Y == nil {
		return c
	}
	// A singularity in a corner, such as a pressure has where a wall slides, would
	// leave the rest of the map one colour. It shows as a range that lies mostly there.
	const mostly, wholly = 4, 1000
	if rest := scaleOf(f.withoutCorners(all)...); f.Proportional && c.halfWidth() > mostly*rest.halfWidth() && c.halfWidth() < wholly*rest.halfWidth() {
		c.scale, c.clipped = rest, true
	}
	// A field that dips below zero by less is taken for a positive one with a ripple.
	const ripple = 0.03
	if size := max(-c.min, c.max); min(-c.min, c.max) > ripple*size {
		c.scale, c.signed = scale{-size, size}, true
	}
	// The sequential ramp is too light for white from here on.
	const light = 0.7
	balance := 0
	for _, values := range all {
		for _, v := range values {
			if position := c.position(v); position > light {
				balance++
			} else if position <= light {
				balance--
			}
		}
	}
	if c.ink = color.White; c.signed || balance > 0 {
		c.ink = color.Gray{Y: 40}
	}
	return c
}

// withoutCorners returns the rows of some maps, cut short near the top and the bottom.
func (f Figure) withoutCorners(maps [][]float64) (rows [][]float64) {
	const corner = 20 // to a side
	nx, ny := len(f.X.Coordinates), len(f.Y.Coordinates)
	for _, values := range maps {
		for j := range ny {
			row := values[j*nx:][:nx]
			if min(j, ny-1-j) < ny/corner {
				row = row[nx/corner : nx-nx/corner]
			}
			rows = append(rows, row)
		}
	}
	return rows
}
