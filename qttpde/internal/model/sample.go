package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// sampleCount is enough to judge the size and sign of a coefficient. Nothing
// that must be right rests on samples alone.
const sampleCount = 64

// Samples are values of a formula at scattered points of the box.
type Samples []float64

// Sample evaluates a formula that is free of the fields at the same scattered
// points for every formula of the box. Values that are not finite count as 0.
func (b Box) Sample(e *formula.Expr) Samples {
	random := rand.New(rand.NewPCG(1, 2))
	point := make([]float64, len(b))
	values := make(Samples, sampleCount)
	for i := range values {
		for a, axis := range b {
			point[a] = axis.Origin() + axis.Step()*math.Floor(random.Float64()*axis.Points())
		}
		if v := e.Eval(point); !math.IsNaN(v) && !math.IsInf(v, 0) {
			values[i] = v
		}
	}
	return values
}

// Mean returns the mean of the samples.
func (s Samples) Mean() (mean float64) {
	for _, v := range s {
		mean += v / float64(len(s))
	}
	return mean
}

// RMS returns the root mean square of the samples.
func (s Samples) RMS() (norm float64) {
	for _, v := range s {
		norm = math.Hypot(norm, v)
	}
	return norm / math.Sqrt(float64(len(s)))
}

// MagnitudeQuantile returns the magnitude that a fraction q of the samples stay below.
func (s Samples) MagnitudeQuantile(q float64) float64 {
	sizes := make([]float64, len(s))
	for i, v := range s {
		sizes[i] = math.Abs(v)
	}
	slices.Sort(sizes)
	return sizes[int(q*float64(len(s)-1))]
}
