package closedform

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
)

// entry multiplies the cores out at index i.
func entry(cores []core, i int64) float64 {
	row := []float64{1}
	for k, c := range cores {
		digit, next := int(i>>(len(cores)-1-k)&1), make([]float64, c.Right)
		for l, v := range row {
			for r := range next {
				next[r] += v * c.Data[(l*c.Size+digit)*c.Right+r]
			}
		}
		row = next
	}
	return row[0]
}

func TestCoresGiveTheFunction(t *testing.T) {
	for _, bits := range []int{0, 1, 7, 50} {
		n := math.Ldexp(1, bits)
		line := twofold.Affine(3, -1, 0.25, 1/n)
		for name, c := range map[string]struct {
			cores []core
			f     func(float64) float64
		}{
			"rising":  {Exponential(bits, line), math.Exp},
			"falling": {Exponential(bits, twofold.Affine(-3, 1, 0.25, 1/n)), func(x float64) float64 { return math.Exp(-x) }},
			"waves": {
				Fourier(bits, line, Harmonic{Order: 0, Cos: 2}, Harmonic{Order: 3, Cos: 1, Sin: -0.5}),
				func(x float64) float64 { return 2 + math.Cos(3*x) - math.Sin(3*x)/2 },
			},
			"cube": {
				Polynomial(bits, Multiply(Centred(bits, line), Multiply(Centred(bits, line), Centred(bits, line)))),
				func(x float64) float64 { return x * x * x },
			},
		} {
			for _, i := range []float64{0, math.Floor(n / 3), n - 1} {
				if got, want := entry(c.cores, int64(i)), c.f(3*(0.25+i/n)-1); math.Abs(got-want) > 1e-13 {
					t.Errorf("%s on %d bits is %v at %v, want %v", name, bits, got, i, want)
				}
			}
		}
	}
}

func TestAnExponentialOverflowsOnlyIfItsValuesDo(t *testing.T) {
	cores := Exponential(10, twofold.Affine(2, -2046, 0, 1))
	if first, last := entry(cores, 0), entry(cores, 1023); first != 0 || last != 1 {
		t.Errorf("it runs from %v to %v, want 0 to 1", first, last)
	}
}
