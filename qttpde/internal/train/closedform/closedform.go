// Package closedform writes down the cores of the functions of one axis whose
// quantized trains are known exactly. The most significant bit comes first,
// and an axis of no bits has one core of size 1.
package closedform

import (
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
)

type core = mps.Core[float64]

// automaton returns the train of start·M₁(bit 1)·M₂(bit 2)⋯·end. The function
// step fills in the zeroed core of the bit that is worth the given weight.
func automaton(bits int, start, end []float64, step func(weight float64, c core)) []core {
	rank := len(start)
	if bits == 0 {
		return []core{closeRight(core{Left: 1, Size: 1, Right: rank, Data: start}, end)}
	}
	cores := make([]core, bits)
	block := make([]float64, bits*2*rank*rank)
	for k := range cores {
		cores[k] = core{Left: rank, Size: 2, Right: rank, Data: block[k*2*rank*rank:][:2*rank*rank]}
		step(math.Ldexp(1, bits-1-k), cores[k])
	}
	first := make([]float64, 2*rank)
	for i, v := range cores[0].Data {
		first[i%len(first)] += start[i/len(first)] * v
	}
	cores[0].Left, cores[0].Data = 1, first
	cores[bits-1] = closeRight(cores[bits-1], end)
	return cores
}

func closeRight(c core, end []float64) core {
	data := make([]float64, c.Left*c.Size)
	for i, v := range c.Data {
		data[i/c.Right] += v * end[i%c.Right]
	}
	return core{Left: c.Left, Size: c.Size, Right: 1, Data: data}
}

// Exponential returns exp(exponent), at rank 1. It starts from the largest
// entry, so nothing overflows unless that does.
func Exponential(bits int, exponent twofold.Line) []core {
	peak, smaller, decay := exponent.Start, 1, exponent.Slope
	if exponent.Slope.Hi > 0 {
		peak, smaller, decay = exponent.At(math.Ldexp(1, bits)-1), 0, decay.Times(-1)
	}
	return automaton(bits, []float64{peak.Exp()}, []float64{1}, func(weight float64, c core) {
		c.Data[smaller], c.Data[1-smaller] = decay.Times(weight).Exp(), 1
	})
}

// Harmonic is Cos·cos(Order·θ) + Sin·sin(Order·θ).
type Harmonic struct {
	Order    int
	Cos, Sin float64
}

// Fourier returns a sum of harmonics of the angle θ, at rank 2 for each.
func Fourier(bits int, theta twofold.Line, harmonics ...Harmonic) []core {
	rank := 2 * len(harmonics)
	start, end := make([]float64, rank), make([]float64, rank)
	for j, h := range harmonics {
		sin, cos := math.Sincos(theta.Start.Times(float64(h.Order)).Angle())
		start[2*j], start[2*j+1] = h.Cos*cos+h.Sin*sin, h.Sin*cos-h.Cos*sin
		end[2*j] = 1
	}
	return automaton(bits, start, end, func(weight float64, c core) {
		for j, h := range harmonics {
			sin, cos := math.Sincos(theta.Slope.Times(weight).Times(float64(h.Order)).Angle())
			upper, lower := c.Data[4*j*rank+2*j:], c.Data[(4*j+2)*rank+2*j:]
			upper[0], lower[1] = 1, 1
			upper[rank], upper[rank+1] = cos, -sin
			lower[rank], lower[rank+1] = sin, cos
		}
	})
}

// Centred returns the line as a polynomial in the variable of [Polynomial].
func Centred(bits int, l twofold.Line) []float64 {
	half := math.Ldexp(1, bits-1)
	return []float64{l.At(half).Add(l.Slope.Times(-0.5)).Hi, l.Slope.Hi * half}
}

// Polynomial returns Σ coefficients[j]·sʲ at rank len(coefficients), where
// s = (2i + 1)/2^bits − 1 runs from nearly −1 to nearly 1.
func Polynomial(bits int, coefficients []float64) []core {
	rank := len(coefficients)
	// With s = (s′ ± 1)/2 for the variable s′ of the remaining bits, row j is
	// the expansion of sʲ in s′.
	shift := make([]float64, 2*rank*rank)
	for bit, sign := range [2]float64{-1, 1} {
		shift[bit*rank] = 1
		for j := 1; j < rank; j++ {
			row := shift[(2*j+bit)*rank:]
			for i, v := range shift[(2*j-2+bit)*rank:][:j] {
				row[i] += sign * v / 2
				row[i+1] += v / 2
			}
		}
	}
	end := make([]float64, rank)
	end[0] = 1
	return automaton(bits, coefficients, end, func(_ float64, c core) { copy(c.Data, shift) })
}

// Multiply returns the product of two polynomials.
func Multiply(p, q []float64) []float64 {
	product := make([]float64, len(p)+len(q)-1)
	for i, a := range p {
		for j, b := range q {
			product[i+j] += a * b
		}
	}
	return product
}
