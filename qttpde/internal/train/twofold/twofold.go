// Package twofold holds numbers of twice the precision of a float64. They
// carry coordinates and phases on grids whose step nears a float64's resolution.
package twofold

import "math"

// Number is the unevaluated sum Hi + Lo, of which Hi is the rounded value.
type Number struct{ Hi, Lo float64 }

// Of converts x.
func Of(x float64) Number { return Number{Hi: x} }

// Add returns a + b.
func (a Number) Add(b Number) Number {
	s := a.Hi + b.Hi
	v := s - a.Hi
	return normal(s, (a.Hi-(s-v))+(b.Hi-v)+a.Lo+b.Lo)
}

// Times returns a·x.
func (a Number) Times(x float64) Number {
	p := float64(a.Hi * x) // the conversion forbids fusing
	return normal(p, math.FMA(a.Hi, x, -p)+a.Lo*x)
}

// Over returns a/x.
func (a Number) Over(x float64) Number {
	q := a.Hi / x
	return normal(q, (math.FMA(-q, x, a.Hi)+a.Lo)/x)
}

func normal(hi, lo float64) Number {
	s := hi + lo
	return Number{s, lo - (s - hi)}
}

// Angle returns a less the nearest multiple of 2π.
func (a Number) Angle() float64 {
	const turnHi, turnLo = 2 * math.Pi, 2.4492935982947064e-16
	turns := math.RoundToEven(a.Hi * (1 / turnHi))
	return math.FMA(-turns, turnHi, a.Hi) + (a.Lo - turns*turnLo)
}

// Exp returns e to the power a.
func (a Number) Exp() float64 { return math.Exp(a.Hi) * (1 + a.Lo) }

// Line is Start + Slope·i as a function of a grid index i.
type Line struct{ Start, Slope Number }

// Affine returns rate·x + offset at the points x = origin + i·step.
func Affine(rate, offset, origin, step float64) Line {
	return Line{Of(origin).Times(rate).Add(Of(offset)), Of(step).Times(rate)}
}

// At returns the value at index i.
func (l Line) At(i float64) Number { return l.Start.Add(l.Slope.Times(i)) }
