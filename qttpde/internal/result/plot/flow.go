package plot

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Flow is a velocity, by its components along X and Y at the samples of a map.
type Flow struct{ U, V []float64 }

// stream is a flow on the area that it is drawn in. Its points are complex
// numbers, from the lower left corner, in the lengths of the page.
type stream struct {
	Flow
	nx, ny        int
	width, height float64
	// stretch turns each component into a speed on the page.
	stretch [2]float64
}

// velocity interpolates linearly. It is NaN outside the map and the region.
func (s stream) velocity(p complex128) complex128 {
	x, y := real(p)/s.width*float64(s.nx-1), imag(p)/s.height*float64(s.ny-1)
	if !(x >= 0 && y >= 0 && x <= float64(s.nx-1) && y <= float64(s.ny-1)) {
		return complex(math.NaN(), 0)
	}
	i, j := min(int(x), s.nx-2), min(int(y), s.ny-2)
	x, y = x-float64(i), y-float64(j)
	at := func(v []float64) float64 {
		v = v[j*s.nx+i:]
		return (1-y)*((1-x)*v[0]+x*v[1]) + y*((1-x)*v[s.nx]+x*v[s.nx+1])
	}
	return complex(s.stretch[0]*at(s.U), s.stretch[1]*at(s.V))
}

func length(z complex128) float64 { return math.Hypot(real(z), imag(z)) }

// heading returns the direction of the flow, which is NaN where there is none.
func (s stream) heading(p complex128) complex128 {
	v := s.velocity(p)
	return complex(real(v)/length(v), imag(v)/length(v))
}

// streamlines returns lines along the flow that keep about a gap apart: each ends
// where it enters a square that a line has crossed before.
func (s stream) streamlines(gap float64) (lines [][]complex128) {
	const stepsInGap, shortest = 8, 3 // gaps
	cols, rows := int(s.width/gap)+1, int(s.height/gap)+1
	square := func(p complex128) int {
		return min(int(imag(p)/s.height*float64(rows)), rows-1)*cols + min(int(real(p)/s.width*float64(cols)), cols-1)
	}
	taken := make([]bool, cols*rows)
	var crossed []int
	follow := func(p, step complex128) (line []complex128) {
		here := square(p)
		// A line that stays in one square has met a point of rest.
		for stay := 0; stay < 4*stepsInGap; stay++ {
			if p += step * s.heading(p+step/2*s.heading(p)); math.IsNaN(length(s.heading(p))) {
				break
			}
			if next := square(p); next != here {
				if taken[next] {
					break
				}
				here, stay, taken[next], crossed = next, 0, true, append(crossed, next)
			}
			line = append(line, p)
		}
		return line
	}
	for seed := range taken {
		p := complex((float64(seed%cols)+0.5)*s.width/float64(cols), (float64(seed/cols)+0.5)*s.height/float64(rows))
		if taken[seed] {
			continue
		}
		taken[seed], crossed = true, append(crossed[:0], seed)
		before := follow(p, complex(-gap/stepsInGap, 0))
		slices.Reverse(before)
		if line := slices.Concat(before, []complex128{p}, follow(p, complex(gap/stepsInGap, 0))); len(line) >= shortest*stepsInGap {
			lines = append(lines, line)
			continue
		}
		for _, i := range crossed {
			taken[i] = false
		}
	}
	return lines
}

// arrows returns a line for each point of a lattice, as long as the flow is fast
// there. The fastest reaches the next point.
func (s stream) arrows(gap, fastest float64) (lines [][]complex128) {
	cols, rows := max(int(s.width/gap), 1), max(int(s.height/gap), 1)
	for i := range cols * rows {
		p := complex((float64(i%cols)+0.5)*s.width/float64(cols), (float64(i/cols)+0.5)*s.height/float64(rows))
		if half := s.velocity(p) * complex(0.6*gap/fastest, 0); length(half) > 0 {
			lines = append(lines, []complex128{p - half, p + half})
		}
	}
	return lines
}

// drawFlow draws a flow over the area of its map. Arrows are scaled to the fastest
// speeds, which are along X and Y.
func (f Figure) drawFlow(area draw.Canvas, flow Flow, fastest [2]float64, colour color.Color) {
	const lineGap, arrowGap, headSize = 9, 15, 4.5
	s := stream{Flow: flow, nx: len(f.X.Coordinates), ny: len(f.Y.Coordinates), width: float64(area.Size().X), height: float64(area.Size().Y)}
	s.stretch = [2]float64{s.width / f.X.scale().halfWidth(), s.height / f.Y.scale().halfWidth()}
	style := draw.LineStyle{Width: 0.6, Color: colour}
	onPage := func(line ...complex128) (points []vg.Point) {
		for _, p := range line {
			points = append(points, area.Min.Add(vg.Point{X: vg.Length(real(p)), Y: vg.Length(imag(p))}))
		}
		return points
	}
	lines := s.arrows(arrowGap, max(fastest[0]*s.stretch[0], fastest[1]*s.stretch[1]))
	if !f.Arrows {
		lines = s.streamlines(lineGap)
	}
	for _, line := range lines {
		tip, along := line[len(line)/2], line[len(line)/2]-line[len(line)/2-1]
		size := headSize
		if f.Arrows {
			size = min(size, length(along)/2)
		}
		back := along * complex(-size/length(along), 0)
		area.StrokeLines(style, area.ClipLinesXY(onPage(line...))...)
		area.FillPolygon(style.Color, area.ClipPolygonXY(onPage(tip, tip+back*(1+0.4i), tip+back*(1-0.4i))))
	}
}

// fastest returns the largest size of each component in the flows of a group.
func (g Group) fastest() (speeds [2]float64) {
	for _, s := range g.Series {
		for k, component := range [2][]float64{s.Flow.U, s.Flow.V} {
			for _, v := range component {
				if math.Abs(v) > speeds[k] {
					speeds[k] = math.Abs(v)
				}
			}
		}
	}
	return speeds
}
