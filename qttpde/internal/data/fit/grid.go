package fit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// task is one or more series of values at the same points, for one model to fit.
type task struct {
	cloud
	series [][]float64
}

func (c cloud) task() task { return task{c, [][]float64{c.values}} }

// counts reports whether the error at sample i is tallied. Predicting an end of
// a line from the rest is extrapolation, which the fit will not have to do.
func (t task) counts(i int) bool {
	n := len(t.points)
	return t.dimensions() > 1 || n < 3 || i > 0 && i < n-1
}

// candidate is a linear map from the values at a task's points to coefficients.
type candidate struct {
	merit
	name  string
	bases []basis
	solve func(values []float64) []float64 // nil if there is no fit
}

func (c candidate) model(values []float64) model {
	if c.solve == nil {
		return model{merit: worst()}
	}
	return model{c.merit, c.name, []tensor{{c.bases, c.solve(values)}}}
}

// fewSites is the number below which noise cannot be told from shape.
const fewSites = 8

// fitLine chooses the model for one axis.
func (j fitter) fitLine(t task) candidate {
	n := len(t.points)
	best := j.interpolating(t, cmp.Or(j.degree, min(3, n-1)))
	consider := func(c candidate, handicap float64) {
		if handicap*c.score < best.score || best.solve == nil {
			best = c
		}
	}
	if j.degree == 0 {
		for _, degree := range [...]int{5, 7} {
			if n >= 2*degree {
				consider(j.interpolating(t, degree), 1.1)
			}
		}
	}
	if j.maySmooth && n >= fewSites {
		smooth := candidate{merit: worst()}
		variants := splineVariants(j.degree)
		if j.degree == 0 {
			smooth = j.polynomial(t)
		}
		for _, v := range variants {
			if min(best.score, smooth.score) > exact {
				if c := j.smoothing(t, v.degree, v.order); c.beats(smooth.merit, n) {
					smooth = c
				}
			}
		}
		// On noise an interpolant errs half as much again as a smoother. A
		// narrower win is chance, and no reason to leave the samples.
		consider(smooth, 1.1)
	}
	if j.degree == 0 && n > 4 {
		consider(j.interpolating(t, 1), 1.5) // kinks need a good reason
	}
	return best
}

// variant is the degree of a smoothing spline, and the order of its penalty.
type variant struct{ degree, order int }

func splineVariants(degree int) []variant {
	if degree == 0 {
		return []variant{{5, 4}, {3, 2}}
	}
	return slices.Compact([]variant{{degree, min(degree, (degree+3)/2)}, {degree, (degree + 1) / 2}})
}

// array is values on a grid, or coefficients, in row-major order.
type array struct {
	shape []int
	data  []float64
}

func (g array) lines(axis int) int { return len(g.data) / g.shape[axis] }

// locate returns where line k along an axis starts, and the step between its entries.
func (g array) locate(axis, k int) (start, stride int) {
	stride = 1
	for _, n := range g.shape[axis+1:] {
		stride *= n
	}
	return k/stride*stride*g.shape[axis] + k%stride, stride
}

func (g array) line(axis, k int) []float64 {
	start, stride := g.locate(axis, k)
	line := make([]float64, g.shape[axis])
	for i := range line {
		line[i] = g.data[start+i*stride]
	}
	return line
}

// mapLines replaces each line along an axis by one of the given length.
func (g array) mapLines(axis, length int, f func([]float64) []float64) array {
	out := array{slices.Clone(g.shape), make([]float64, g.lines(axis)*length)}
	out.shape[axis] = length
	for k := range g.lines(axis) {
		start, stride := out.locate(axis, k)
		for i, v := range f(g.line(axis, k)) {
			out.data[start+i*stride] = v
		}
	}
	return out
}

func gridArray(levels [][]float64, values []float64) array {
	g := array{data: values}
	for _, sites := range levels {
		g.shape = append(g.shape, len(sites))
	}
	return g
}

// lineTask poses the choice of a model along an axis, on enough of the lines.
// Whole lines of the grid are thus left out together; a single point would be
// predicted from its neighbours across, whatever the model does between lines.
func (g array) lineTask(axis int, sites []float64) task {
	levels := [][]float64{sites}
	t := task{cloud: cloud{points: lattice(levels), levels: levels}}
	step := 1 + min(len(g.data)/20000, g.lines(axis)/8)
	for k := 0; k*step < g.lines(axis); k++ {
		// The jitter keeps the lines from falling into one plane of the grid.
		t.series = append(t.series, g.line(axis, min(k*step+k*k%step, g.lines(axis)-1)))
	}
	return t
}

// fitted returns the array with each line along an axis replaced by its fit.
func (g array) fitted(axis int, sites []float64, c candidate) array {
	return g.mapLines(axis, len(sites), func(line []float64) []float64 {
		curve := tensor{c.bases, c.solve(line)}
		for i, x := range sites {
			line[i] = curve.at(point{x})
		}
		return line
	})
}

// fitGrid fits values at all combinations of levels, one axis at a time.
func (j fitter) fitGrid(levels [][]float64, values []float64) model {
	raw := gridArray(levels, values)
	chosen := make([]candidate, len(levels))
	var m model
	smoothed := false
	for a, sites := range levels {
		chosen[a] = j.fitLine(raw.lineTask(a, sites))
		m.merit = merit{max(m.score, chosen[a].score), max(m.rms, chosen[a].rms)}
		smoothed = smoothed || chosen[a].score > exact && chosen[a].bases[0].size() < len(sites)
	}
	// Smoothing along the other axes takes away noise, so that each axis can
	// keep more detail than its raw lines suggest.
	for a := 0; a < len(levels) && len(levels) > 1 && smoothed && !j.stopped(); a++ {
		g := raw
		for other, sites := range levels {
			if other != a {
				g = g.fitted(other, sites, chosen[other])
			}
		}
		chosen[a] = j.fitLine(g.lineTask(a, levels[a]))
	}

	g, t := raw, tensor{}
	var names, sizes []string
	for a, c := range chosen {
		g = g.mapLines(a, c.bases[0].size(), c.solve)
		t.bases = append(t.bases, c.bases[0])
		names, sizes = append(names, c.name), append(sizes, fmt.Sprint(len(levels[a])))
	}
	t.coefficients = g.data
	m.terms = []tensor{t}
	if len(slices.Compact(slices.Clone(names))) == 1 {
		names = names[:1]
	}
	if m.name = strings.Join(names, " by "); len(levels) > 1 {
		m.name += fmt.Sprintf(" on a %s grid", strings.Join(sizes, "×"))
	}
	return m
}

// fitGridWithHoles fills the missing nodes of a grid from a scattered fit.
func (j fitter) fitGridWithHoles(c cloud) model {
	filler := j.fitScattered(c)
	if filler.terms == nil {
		return filler
	}
	nodes := lattice(c.levels)
	values := make([]float64, len(nodes))
	next := 0
	for i, p := range nodes {
		if next < len(c.points) && c.points[next] == p {
			values[i] = c.values[next]
			next++
		} else {
			values[i] = sumAt(filler.terms, p)
		}
	}
	m := j.fitGrid(c.levels, values)
	m.rms = max(m.rms, filler.rms)
	m.name += fmt.Sprintf(", %d of its values estimated", len(nodes)-next)
	return m
}
