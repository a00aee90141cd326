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
	values train
	weight float64
}

// Integral returns the integral over the box, to second order.
func (f *Trains) Integral() float64 {
	var mean float64
	for _, p := range f.trapezoid() {
		mean += p.weight * averaged(p.values, 0.5).Sum()
	}
	return timesVolume(f.spans, mean, 1)
}

// Norm returns the L2 norm over the box, to second order.
func (f *Trains) Norm() float64 {
	parts := f.trapezoid()
	roots := make([]float64, len(parts))
	for i, p := range parts {
		roots[i] = averaged(p.values, math.Sqrt2/2).Norm()
	}
	largest := slices.Max(roots)
	if largest == 0 {
		return 0
	}
	var mean float64
	for i, p := range parts {
		mean += p.weight * (roots[i] / largest) * (roots[i] / largest)
	}
	return timesVolume(f.spans, largest*math.Sqrt(max(mean, 0)), 0.5)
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
				onFace[a] = 0.5 / float64(f.Cells(a))
				onFaces[a] += onFace[a]
			}
		}
		inside *= 1 - onFaces[a]
	}
	parts := f.halveFinalTime(f.grid, part{f.interior, inside})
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
			parts = append(parts, f.halveFinalTime(faceGrid(f.grid, a), part{face, weight})...)
		}
	}
	return parts
}

// halveFinalTime rewrites p so that the final time, which is a grid point on
// the boundary, counts half as much as the others.
func (f *Trains) halveFinalTime(g qtt.Grid, p part) []part {
	for a, span := range f.spans {
		if span.Kind == model.Time && g.Axis(a).Bits > 0 {
			excess := p.weight / float64(2*f.points(a)-1)
			return []part{{p.values, p.weight + excess}, {slice(g, p.values, a, f.points(a)-1), -excess}}
		}
	}
	return []part{p}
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
