package field

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// A part is a train whose mean enters the mean over the box with some weight.
type part struct {
	grid   qtt.Grid
	values train
	weight float64
}

// Integral returns the integral over the box, to second order.
func (f *Trains) Integral() float64 {
	var mean float64
	for _, p := range f.trapezoid() {
		mean += p.weight * averaged(f.weighEnds(p, 1), math.Sqrt2/2).Sum()
	}
	return timesVolume(f.spans, mean, 1)
}

// Norm returns the L2 norm over the box, to second order.
func (f *Trains) Norm() (norm float64) {
	for _, p := range f.trapezoid() {
		norm = math.Hypot(norm, math.Sqrt(p.weight)*f.weighEnds(p, 0.5).Norm())
	}
	return timesVolume(f.spans, norm, 0.5)
}

// timesVolume returns v·volume^power, also where the volume is out of range.
func timesVolume(spans []Span, v, power float64) float64 {
	mantissa, exponent := math.Frexp(v)
	for _, s := range spans {
		m, e := math.Frexp(math.Pow(s.Max-s.Min, power))
		mantissa, exponent = mantissa*m, exponent+e
	}
	return math.Ldexp(mantissa, exponent)
}

// trapezoid returns the trapezoid rule for the mean over the box. Edges and
// corners, whose weight is O(h²), take the means of the faces that meet there.
func (f *Trains) trapezoid() []part {
	onFace := make([]float64, len(f.spans)) // the weight of one face along each axis
	onFaces := make([]float64, len(f.spans))
	inside := 1.0
	for a, span := range f.spans {
		for side := range 2 {
			if span.HasFace(side) {
				onFace[a] = 0.5 / float64(f.box[a].Steps())
				onFaces[a] += onFace[a]
			}
		}
		inside *= 1 - onFaces[a]
	}
	parts := []part{{f.grid, f.interior, inside}}
	shares, weights := shareRule(len(f.spans))
	for a, span := range f.spans {
		var weight float64
		for q, share := range shares {
			term := weights[q] * onFace[a]
			for b := range f.spans {
				if b != a {
					term *= 1 - onFaces[b]*(1-share)
				}
			}
			weight += term
		}
		for side, face := range f.faces[a] {
			if !span.HasFace(side) {
				continue
			}
			if face == nil {
				face = slice(f.grid, f.interior, a, int64(side)*(f.points(a)-1))
			}
			parts = append(parts, part{faceGrid(f.grid, a), face, weight})
		}
	}
	return parts
}

// weighEnds returns the values of a part over the root of their number. A grid
// point that ends an axis counts half as much as the others, so the values are
// also multiplied by a power of weights that say so, and have the mean 1.
func (f *Trains) weighEnds(p part, power float64) train {
	x := averaged(p.values, math.Sqrt2/2)
	for a, axis := range f.box {
		if p.grid.Axis(a).Bits == 0 || axis.Kind != model.Time && axis.Kind != model.Parameter {
			continue
		}
		n := f.points(a)
		ends := []int64{n - 1, 0}[:2-axis.First()]
		weights := Piecewise(x.Backend(), axis.Bits, []int64{ends[len(ends)-1] + 1, n - 1}, func(i int64) float64 {
			weight := float64(n) / (float64(n) - float64(len(ends))/2)
			if slices.Contains(ends, i) {
				weight /= 2
			}
			return math.Pow(weight, power)
		})
		y, err := Weigh(p.grid, x, a, weights)
		if err != nil { // the values overflow
			return x.Scale(math.NaN())
		}
		x = y
	}
	return x
}

// slice is g.Slice for arguments that New has checked.
func slice(g qtt.Grid, x train, a int, i int64) train {
	y, err := g.Slice(x, a, i)
	if err != nil { // the values overflow
		return faceGrid(g, a).Constant(1).Scale(math.NaN())
	}
	return y
}

// averaged multiplies x by factor once for each of its bits. Doing so core by
// core keeps sums over 2^800 points in range.
func averaged(x train, factor float64) train {
	cores := slices.Clone(x.Cores())
	for i, core := range cores {
		if core.Size == 1 {
			continue
		}
		cores[i].Data = make([]float64, len(core.Data))
		for k, v := range core.Data {
			cores[i].Data[k] = factor * v
		}
	}
	y, err := mps.New(x.Backend(), cores)
	if err != nil { // x is not finite, and neither is its sum
		return x
	}
	return y
}
