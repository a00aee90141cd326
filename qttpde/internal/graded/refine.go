package graded

import (
	"math"
	"math/bits"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// leastDegree leaves the check a degree that can still show a curvature.
const leastDegree = 5

// mostDegree returns the highest degree on a cell. A higher one needs fewer nodes
// on smooth data, but on several axes it makes the dense blocks large.
func (g *solver) mostDegree() int {
	axes := len(g.system.Axes.Space())
	if axes == maxAxes && full.Separates(g.system) {
		axes = 1 // such blocks are hardly ever factored
	}
	return [...]int{20, 20, 14, 12}[axes]
}

// finer returns meshes on which the cells together should err by no more than a goal.
func (g *solver) finer(meshes []mesh.Mesh, v survey, goal float64) []mesh.Mesh {
	// Cells that are already far below an even share leave it to the others.
	count := 0
	for _, cells := range v.cells {
		count += len(cells)
	}
	bound, heavy := goal/math.Sqrt(float64(count)), 1
	for _, cells := range v.cells {
		for _, r := range cells {
			if r.error > bound/2 {
				heavy++
			}
		}
	}
	bound = max(bound, goal/math.Sqrt(float64(heavy))/2)
	next := make([]mesh.Mesh, len(meshes))
	for a, m := range meshes {
		var cells []mesh.Cell
		for i, c := range m.Cells {
			cells = append(cells, improve(c, v.cells[a][i], bound, g.mostDegree())...)
		}
		next[a] = mesh.New(m.Axis, cells)
	}
	return next
}

// improve returns what should replace a cell, if its error is above a bound.
func improve(c mesh.Cell, r reading, bound float64, most int) []mesh.Cell {
	const (
		// Coordinates that fall faster than this in two degrees are of a smooth function.
		smoothFall = 0.2
		// Coordinates that lean more than this are of a singularity at one end.
		clearLean = 0.5
		// A cell is cut at about this share of its width from such an end.
		grading = 0.2
	)
	if c.Whole() || r.error <= bound {
		return []mesh.Cell{c}
	}
	fall := r.top / r.next
	wanted := c.Degree + int(math.Ceil(2*math.Log(bound/r.error)/math.Log(min(fall, 0.9))))
	if fall < smoothFall && c.Degree < most && wanted <= most+2 || fall < 2*smoothFall && wanted <= min(c.Degree+2, most) {
		return []mesh.Cell{mesh.NewCell(c.Start, c.Steps, min(wanted, most))}
	}
	lean := r.lean / (r.top*r.top + r.next*r.next)
	if math.Abs(lean) < clearLean || fall < smoothFall {
		cut, degree := roundest(c, 0.5), min(c.Degree+2, most)
		return []mesh.Cell{mesh.NewCell(c.Start, cut-c.Start, degree), mesh.NewCell(cut, c.End()-cut, degree)}
	}
	// Away from a singularity the error falls by about half with each degree.
	near, far := max(c.Degree-1, leastDegree+1), min(c.Degree+int(math.Log2(r.error/bound)/2), most)
	if lean < 0 {
		cut := roundest(c, grading)
		return []mesh.Cell{mesh.NewCell(c.Start, cut-c.Start, near), mesh.NewCell(cut, c.End()-cut, far)}
	}
	cut := roundest(c, 1-grading)
	return []mesh.Cell{mesh.NewCell(c.Start, cut-c.Start, far), mesh.NewCell(cut, c.End()-cut, near)}
}

// roundest returns the point near a share of a cell that the highest power of two
// divides. Cells that end at such points stay few when the axis is halved into bits.
func roundest(c mesh.Cell, share float64) int64 {
	const leeway = 0.07
	at := func(share float64) int64 { return c.Start + min(max(int64(share*float64(c.Steps)), 1), c.Steps-1) }
	low, high := at(share-leeway), at(share+leeway)
	if shift := bits.Len64(uint64((low - 1) ^ high)); shift > 0 {
		return high >> (shift - 1) << (shift - 1)
	}
	return high
}
