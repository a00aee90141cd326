package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/model"
)

// Array is a function on a box, by its values at the nodes of one mesh for each
// axis. It must not be changed once it is shared.
type Array struct {
	Meshes []Mesh
	// Levels holds a row-major array over the other axes for each node of time,
	// or just one if there is no time. A long history is then never copied whole.
	Levels [][]float64
}

// Evolves reports whether axis 0 is time.
func (x Array) Evolves() bool { return len(x.Meshes) > 0 && x.Meshes[0].Kind == model.Time }

// Shape returns the number of nodes on each axis.
func Shape(meshes []Mesh) []int {
	shape := make([]int, len(meshes))
	for a, m := range meshes {
		shape[a] = m.Len()
	}
	return shape
}

// Read applies a line along each axis, nil standing for the identity, and
// returns the result as one row-major array.
func (x Array) Read(lines []*Line) []float64 {
	shape := Shape(x.Meshes)
	if !x.Evolves() {
		y, _ := Along(x.Levels[0], shape, lines)
		return y
	}
	inSpace := func(level int) []float64 {
		y, _ := Along(x.Levels[level], shape[1:], lines[1:])
		return y
	}
	var out []float64
	if lines[0] == nil {
		for level := range x.Levels {
			out = append(out, inSpace(level)...)
		}
		return out
	}
	// Successive rows mostly read the same levels.
	var recent map[int][]float64
	for row := range lines[0].Rows {
		taps, _ := lines[0].Row(row, nil)
		read := make(map[int][]float64, len(taps))
		for _, t := range taps {
			if read[t.Node] = recent[t.Node]; read[t.Node] == nil {
				read[t.Node] = inSpace(t.Node)
			}
			size := len(read[t.Node])
			if out == nil {
				out = make([]float64, lines[0].Rows*size)
			}
			floats.AddScaled(out[row*size:][:size], t.Weight, read[t.Node])
		}
		recent = read
	}
	return out
}

// Weights returns the share of the box that each node of some meshes stands for.
func Weights(meshes []Mesh) []float64 {
	all := []float64{1}
	for _, m := range meshes {
		own := m.Weights()
		next := slices.Repeat(own, len(all))
		for i, w := range all {
			floats.Scale(w, next[i*len(own):][:len(own)])
		}
		all = next
	}
	return all
}

// weights returns those of the levels, and of the nodes within one.
func (x Array) weights() (inTime, inSpace []float64) {
	if x.Evolves() {
		return x.Meshes[0].Weights(), Weights(x.Meshes[1:])
	}
	return []float64{1}, Weights(x.Meshes)
}

// Mean returns the mean over the box, by the trapezoid rule.
func (x Array) Mean() (mean float64) {
	inTime, inSpace := x.weights()
	for level, values := range x.Levels {
		mean += inTime[level] * num.Dot(inSpace, values)
	}
	return mean
}

// RMS returns the root mean square over the box, by the trapezoid rule.
func (x Array) RMS() (rms float64) {
	inTime, roots := x.weights()
	for i, w := range roots {
		roots[i] = math.Sqrt(w)
	}
	weighted := make([]float64, len(roots))
	for level, values := range x.Levels {
		rms = math.Hypot(rms, math.Sqrt(inTime[level])*num.Norm(floats.MulTo(weighted, roots, values)))
	}
	return rms
}

// Distance returns the root mean square of the difference from another array of
// the same box, at the nodes of this one.
func (x Array) Distance(other Array) float64 {
	difference := other.On(x.Meshes)
	for level, values := range difference.Levels {
		floats.Sub(values, x.Levels[level])
	}
	return difference.RMS()
}

// On returns the array at the nodes of other meshes.
func (x Array) On(meshes []Mesh) Array {
	lines := make([]*Line, len(meshes))
	for a, m := range meshes {
		lines[a] = x.Meshes[a].Transfer(m)
	}
	values, y := x.Read(lines), Array{Meshes: meshes}
	size := len(values)
	if y.Evolves() {
		size /= meshes[0].Len()
	}
	y.Levels = slices.Collect(slices.Chunk(values, size))
	return y
}
