package qtt

import (
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/closedform"
	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
	"github.com/tensorweft/weft/tn"
)

// Unit returns the vector of 2^bits entries that is 1 at i and 0 elsewhere.
func Unit(b tn.Backend[float64], bits int, i int64) (*mps.Train[float64], error) {
	return sparseVector(b, bits, Entry{Row: i, Value: 1})
}

// BoundaryVector returns the vector (first, 0, …, 0, last) of 2^bits entries.
func BoundaryVector(b tn.Backend[float64], bits int, first, last float64) (*mps.Train[float64], error) {
	return sparseVector(b, bits, Entry{Value: first}, Entry{Row: Axis{Bits: bits}.Len() - 1, Value: last})
}

func sparseVector(b tn.Backend[float64], bits int, entries ...Entry) (*train, error) {
	cores, err := sparse(bits, 1, entries)
	if err != nil {
		return nil, err
	}
	return mps.New(b, cores)
}

// Sine returns sin(frequency·x + phase) on an axis, at rank 2. The angles are
// reduced in extended precision, so a high frequency costs no accuracy.
func Sine(b tn.Backend[float64], a Axis, frequency, phase float64) (*mps.Train[float64], error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	angle := twofold.Affine(frequency, phase, a.Origin, a.Step)
	return mps.New(b, closedform.Fourier(a.Bits, angle, closedform.Harmonic{Order: 1, Sin: 1}))
}

// Exponential returns exp(rate·x + offset) on an axis, at rank 1.
func Exponential(b tn.Backend[float64], a Axis, rate, offset float64) (*mps.Train[float64], error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	return mps.New(b, closedform.Exponential(a.Bits, twofold.Affine(rate, offset, a.Origin, a.Step)))
}

// Polynomial returns Σ coefficients[j]·xʲ on an axis, at a rank of one more
// than the degree, which is at most 256.
func Polynomial(b tn.Backend[float64], a Axis, coefficients ...float64) (*mps.Train[float64], error) {
	const maxDegree = 256
	if err := a.check(); err != nil {
		return nil, err
	}
	if len(coefficients) > maxDegree+1 {
		return nil, shapeError("the degree is %d, and the limit is %d", len(coefficients)-1, maxDegree)
	}
	x := closedform.Centred(a.Bits, twofold.Affine(1, 0, a.Origin, a.Step))
	centred := []float64{0}
	for j := len(coefficients) - 1; j >= 0; j-- {
		centred[0] += coefficients[j]
		if j > 0 {
			centred = closedform.Multiply(centred, x)
		}
	}
	return mps.New(b, closedform.Polynomial(a.Bits, centred))
}
