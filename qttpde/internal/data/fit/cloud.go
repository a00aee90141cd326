package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// point is a place in the unit box. Unused coordinates are zero.
type point [MaxDimensions]float64

// cloud is samples at distinct points, in lexicographic order.
type cloud struct {
	points []point
	values []float64
	levels [][]float64 // the distinct coordinates on each axis, ascending
}

func (c cloud) dimensions() int { return len(c.levels) }

// gridShare is the share of all combinations of levels that have a sample.
func (c cloud) gridShare() float64 {
	nodes := 1.0
	for _, levels := range c.levels {
		nodes *= float64(len(levels))
	}
	return float64(len(c.points)) / nodes
}

// normalize sets the scales of f, and returns the samples in them, with the
// values of a repeated point averaged. conflicts counts where those differed.
func (f *Function) normalize(coordinates [][]float64, values []float64) (c cloud, conflicts int) {
	type sample struct {
		at    point
		value float64
	}
	samples := make([]sample, len(values))
	f.axes = make([]axis, len(coordinates))
	c.levels = make([][]float64, len(coordinates))
	if len(values) == 0 {
		return c, 0
	}
	for a, xs := range coordinates {
		f.axes[a] = axis{first: slices.Min(xs), last: slices.Max(xs)}
		levels := distinct(xs)
		for i, x := range xs {
			k, found := slices.BinarySearch(levels, x)
			if !found {
				k--
			}
			samples[i].at[a] = f.axes[a].toUnit(levels[k])
		}
		for k, x := range levels {
			levels[k] = f.axes[a].toUnit(x)
		}
		c.levels[a] = levels
	}
	for i, v := range values {
		samples[i].value = v
	}
	slices.SortFunc(samples, func(p, q sample) int {
		return cmp.Or(slices.Compare(p.at[:], q.at[:]), cmp.Compare(p.value, q.value))
	})
	for _, s := range samples {
		f.offset += s.value / float64(len(samples))
	}
	low, high := slices.Min(values), slices.Max(values)
	f.offset = min(max(f.offset, low), high)
	f.scale = cmp.Or(max(high-f.offset, f.offset-low), math.Abs(f.offset), 1)

	for len(samples) > 0 {
		n, sum := 0, 0.0
		for ; n < len(samples) && samples[n].at == samples[0].at; n++ {
			sum += (samples[n].value - f.offset) / f.scale
		}
		if samples[n-1].value-samples[0].value > 1e-9*f.scale {
			conflicts++
		}
		c.points, c.values = append(c.points, samples[0].at), append(c.values, sum/float64(n))
		samples = samples[n:]
	}
	return c, conflicts
}

// distinct sorts xs and merges those that differ only by rounding, as 0.3 and 0.1·3 do.
func distinct(xs []float64) []float64 {
	sorted := slices.Sorted(slices.Values(xs))
	halfSpan := sorted[len(sorted)-1]/2 - sorted[0]/2
	levels := sorted[:1]
	for _, x := range sorted[1:] {
		if x-levels[len(levels)-1] > 2e-15*max(math.Abs(x), halfSpan) {
			levels = append(levels, x)
		}
	}
	return levels
}

// check refuses samples that are too few for a degree, 0 being any model.
func (c cloud) check(degree int) error {
	perAxis, points := 2, c.dimensions()+1
	if degree > 0 {
		perAxis, points = degree+1, power(degree+1, c.dimensions())
	}
	if len(c.points) < points {
		return &TooFewError{Axis: -1, Have: len(c.points), Need: points}
	}
	for a, levels := range c.levels {
		if len(levels) < perAxis {
			return &TooFewError{Axis: a, Have: len(levels), Need: perAxis}
		}
	}
	return nil
}

func power(base, exponent int) int { return int(math.Pow(float64(base), float64(exponent))) }

// perAxis is the number of samples along each axis if they formed a grid.
func (c cloud) perAxis() float64 {
	return math.Pow(float64(len(c.points)), 1/float64(c.dimensions()))
}

// subset returns at most n of the samples, drawn at random but always alike.
func (c cloud) subset(n int) cloud {
	if len(c.points) <= n {
		return c
	}
	chosen := rand.New(rand.NewPCG(1, 2)).Perm(len(c.points))[:n]
	slices.Sort(chosen)
	part := cloud{levels: c.levels}
	for _, i := range chosen {
		part.points, part.values = append(part.points, c.points[i]), append(part.values, c.values[i])
	}
	return part
}

// thinned is subset for a fit of its own: a line keeps its ends, and loses the
// levels of the samples that are left out.
func (c cloud) thinned(n int) cloud {
	if c.dimensions() > 1 {
		return c.subset(n)
	}
	last := len(c.points) - 1
	inner := cloud{points: c.points[1:last], values: c.values[1:last]}.subset(n - 2)
	part := cloud{
		points: slices.Concat(c.points[:1], inner.points, c.points[last:]),
		values: slices.Concat(c.values[:1], inner.values, c.values[last:]),
		levels: make([][]float64, 1),
	}
	for _, p := range part.points {
		part.levels[0] = append(part.levels[0], p[0])
	}
	return part
}

// residuals returns the values less the sum of terms.
func (c cloud) residuals(terms []tensor) []float64 {
	r := make([]float64, len(c.points))
	for i, p := range c.points {
		r[i] = c.values[i] - sumAt(terms, p)
	}
	return r
}

// lattice returns all combinations of the levels, in lexicographic order.
func lattice(levels [][]float64) []point {
	points := []point{{}}
	for a, xs := range levels {
		wider := make([]point, 0, len(points)*len(xs))
		for _, p := range points {
			for _, p[a] = range xs {
				wider = append(wider, p)
			}
		}
		points = wider
	}
	return points
}

// evenLevels returns n equally spaced levels from 0 to 1 on each axis.
func evenLevels(dimensions, n int) [][]float64 {
	return slices.Repeat([][]float64{floats.Span(make([]float64, n), 0, 1)}, dimensions)
}

func squaredDistance(p, q point) float64 {
	x, y, z := p[0]-q[0], p[1]-q[1], p[2]-q[2]
	return x*x + y*y + z*z
}
