package fit

import (
	"math"
	"slices"
)

// Function is a fitted function. It follows its model for a short way beyond
// the samples and stays level from there on. It is safe for concurrent use.
type Function struct {
	axes          []axis
	offset, scale float64 // of the values
	terms         []tensor
	samples       cloud
}

// axis is the extent of the samples in one argument.
type axis struct {
	first, last float64
	// reach is how far beyond the samples a domain may go unremarked, and
	// margin how far the model is followed on each side; both in spans.
	reach  float64
	margin [2]float64
}

// toUnit halves first, so that the span cannot overflow.
func (a axis) toUnit(x float64) float64 {
	if a.first == a.last {
		return 0
	}
	return (x/2 - a.first/2) / (a.last/2 - a.first/2)
}

func (a axis) fromUnit(u float64) float64 { return (1-u)*a.first + u*a.last }

// Eval returns the value at a point.
func (f *Function) Eval(args []float64) float64 {
	var p point
	for k, a := range f.axes {
		if math.IsNaN(args[k]) {
			return args[k]
		}
		p[k] = min(max(a.toUnit(args[k]), -a.margin[0]), 1+a.margin[1])
	}
	return f.offset + f.scale*sumAt(f.terms, p)
}

// setMargins follows the model for about a gap between samples, which is how
// far random samples stop short of their domain, and for less where it runs away.
func (f *Function) setMargins() {
	low, high := slices.Min(f.samples.values), slices.Max(f.samples.values)
	for k, levels := range f.samples.levels {
		a := &f.axes[k]
		for i := 1; i < len(levels); i++ {
			a.reach = max(a.reach, levels[i]-levels[i-1])
		}
		a.reach = min(1.5*a.reach, 0.25)
		face := evenLevels(len(f.axes), 9)
		for side, outward := range [...]float64{-1, 1} {
			face[k] = []float64{float64(side)}
			probes := lattice(face)
			runsAway := func(p point) bool {
				edge := sumAt(f.terms, p)
				p[k] += outward * a.margin[side]
				// Only a quarter of the range of the values, or a straight line's due.
				return !(math.Abs(sumAt(f.terms, p)-edge) <= max(0.25, 4*a.margin[side])*(high-low))
			}
			a.margin[side] = a.reach
			for a.margin[side] > 1e-12 && slices.ContainsFunc(probes, runsAway) {
				a.margin[side] /= 2
			}
		}
	}
}

// Extent returns the least and the greatest sample of an argument.
func (f *Function) Extent(arg int) (first, last float64) { return f.axes[arg].first, f.axes[arg].last }

// Breaks returns, for each argument, the ascending places where the function
// is not smooth: the knots, and where it levels off.
func (f *Function) Breaks() [][]float64 {
	breaks := make([][]float64, len(f.axes))
	for k, a := range f.axes {
		places := []float64{-a.margin[0], 1 + a.margin[1]}
		for _, t := range f.terms {
			places = append(places, t.bases[k].breaks()...)
		}
		for i, u := range places {
			places[i] = a.fromUnit(u)
		}
		slices.Sort(places)
		breaks[k] = slices.Compact(places)
	}
	return breaks
}

// Beyond reports whether x lies well beyond the samples of an argument.
func (f *Function) Beyond(arg int, x float64) bool {
	a := f.axes[arg]
	return math.Abs(a.toUnit(x)-0.5)-0.5 > min(max(a.reach, 0.01), 0.15)
}

// Remote reports whether a point lies in a wide region without samples.
func (f *Function) Remote(args []float64) bool {
	var p point
	for k, a := range f.axes {
		p[k] = a.toUnit(args[k])
	}
	radius := max(0.25, 2.5/f.samples.perAxis())
	return !slices.ContainsFunc(f.samples.points, func(q point) bool { return squaredDistance(p, q) < radius*radius })
}
