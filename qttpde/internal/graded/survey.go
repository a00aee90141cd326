package graded

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// topModes is how many of the highest degrees are looked at. They go in pairs,
// since symmetry can leave every other one empty.
const topModes = 4

// reading is what the highest degrees on one cell hold, relative to the solution.
type reading struct {
	// top and next are the sizes of the highest pair and of the pair below.
	top, next float64
	// lean is positive if the detail lies at the upper end of the cell, and
	// negative if at the lower. It is in the units of a squared size.
	lean float64
	// error is what the cell is judged by.
	error float64
}

// survey has a reading for each axis of space and each cell.
type survey struct {
	cells [][]reading
	total float64
}

// surveyedLevels is how many levels of time are read. The detail in space
// changes slowly from one to the next.
const surveyedLevels = 128

func (g *solver) survey(out full.Outcome, meshes []mesh.Mesh) survey {
	v := newSurvey(meshes)
	if out.U == nil {
		// Nothing shows where the trouble is, so every cell is suspect.
		for _, cells := range v.cells {
			for i := range cells {
				cells[i] = reading{top: 1, next: 1, error: 1}
			}
		}
		v.total = 1
		return v
	}
	for k, scale := range g.scales(out) {
		x := out.U[k]
		weights := []float64{1}
		if x.Evolves() {
			weights = x.Meshes[0].Weights()
		}
		var levels [][]float64
		var shares []float64
		for i, level := range x.Levels {
			if i%(1+len(x.Levels)/surveyedLevels) == 0 {
				levels, shares = append(levels, level), append(shares, 0)
			}
			shares[len(shares)-1] += weights[i]
		}
		v.add(meshes, levels, shares, scale, g.singular)
	}
	return v
}

func newSurvey(meshes []mesh.Mesh) survey {
	v := survey{cells: make([][]reading, len(meshes))}
	for a, m := range meshes {
		v.cells[a] = make([]reading, len(m.Cells))
	}
	return v
}

// add reads one field, given some levels with their shares of time and the size
// to measure it against.
//
// Where the data jump, the solution may be so singular that a cell errs far
// beyond itself. The error in the mean square is then that in the energy, which
// is the square of the error in the slope.
func (v *survey) add(meshes []mesh.Mesh, levels [][]float64, shares []float64, scale float64, singular bool) {
	shape := mesh.Shape(meshes)
	sums := make([][]reading, len(meshes))
	var energy float64
	for a, m := range meshes {
		sums[a] = make([]reading, len(m.Cells))
		modes, inner := m.TopModes(topModes), mesh.Product(shape[a+1:])
		others := mesh.Weights(slices.Delete(slices.Clone(meshes), a, a+1))
		if singular {
			energy += slopeEnergy(meshes, a, levels, shares, scale)
		}
		coordinates := make([]float64, modes.Rows*len(others))
		for l := 0; l < len(levels) && modes.Rows > 0; l++ {
			modes.Apply(coordinates, levels[l], inner)
			for i, weight := range others {
				at := i/inner*modes.Rows*inner + i%inner
				for cell, c := range m.Cells {
					if c.Whole() {
						continue
					}
					var top [topModes]float64
					for k := range top {
						top[k], at = coordinates[at]/scale, at+inner
					}
					r, w := &sums[a][cell], shares[l]*weight*float64(c.Steps)/float64(m.Steps())
					r.top += w * (top[0]*top[0] + top[1]*top[1])
					r.next += w * (top[2]*top[2] + top[3]*top[3])
					r.lean += w * (top[0]*top[1] + top[1]*top[2] + top[2]*top[3])
				}
			}
		}
	}
	var squares float64
	for a, m := range meshes {
		for i, sum := range sums[a] {
			c := m.Cells[i]
			r := reading{math.Sqrt(sum.top), math.Sqrt(sum.next), sum.lean, math.Sqrt(sum.top)}
			if width := float64(c.Steps) * m.Step(); energy > 0 {
				// The slope of a polynomial of degree p is about p^1.5 times its size, over its width.
				r.error = max(r.error, sum.top*math.Pow(float64(c.Degree), 3)/(width*width)/energy)
			}
			if !(r.error <= v.cells[a][i].error) {
				v.cells[a][i] = r
			}
			squares += v.cells[a][i].error * v.cells[a][i].error
		}
	}
	if v.total = math.Sqrt(squares); !(v.total < 1) {
		v.total = 1
	}
}

// slopeEnergy returns about the mean square of the slope along an axis.
func slopeEnergy(meshes []mesh.Mesh, a int, levels [][]float64, shares []float64, scale float64) (energy float64) {
	line, weights := meshes[a].Staggered(1, 0), mesh.Weights(meshes)
	slopes := make([]float64, len(weights))
	for l, level := range levels {
		line.Apply(slopes, level, mesh.Product(mesh.Shape(meshes[a+1:])))
		for i, slope := range slopes {
			energy += shares[l] * weights[i] * (slope / scale) * (slope / scale)
		}
	}
	return energy
}
