package twofold

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

const precision = 300

func wide(x float64) *big.Float { return big.NewFloat(x).SetPrec(precision) }

func (a Number) wide() *big.Float { return wide(0).Add(wide(a.Hi), wide(a.Lo)) }

func TestArithmeticHasTwiceThePrecision(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		a, b, x := Of(1+random.Float64()).Over(3), Of(random.Float64()).Over(7), 0.1+random.Float64()
		for name, c := range map[string]struct {
			got  Number
			want *big.Float
		}{
			"sum":      {a.Add(b), wide(0).Add(a.wide(), b.wide())},
			"product":  {a.Times(x), wide(0).Mul(a.wide(), wide(x))},
			"quotient": {a.Over(x), wide(0).Quo(a.wide(), wide(x))},
		} {
			if off, _ := c.want.Sub(c.want, c.got.wide()).Float64(); math.Abs(off) > 1e-30*c.got.Hi {
				t.Fatalf("the %s of %v, %v, %v is off by %g", name, a, b, x, off)
			}
		}
	}
}

// The library's sine reduces a float64 exactly, however large.
func TestAnAngleKeepsItsDigits(t *testing.T) {
	for _, a := range []Number{{1e3, 0}, {-7e9, 1e-7}, {1e15, 0.03}} {
		want := math.Sin(a.Hi)*math.Cos(a.Lo) + math.Cos(a.Hi)*math.Sin(a.Lo)
		if got := math.Sin(a.Angle()); math.Abs(got-want) > 1e-13 {
			t.Errorf("sin %v = %v, want %v", a, got, want)
		}
	}
}

func TestALineResolvesTheLastStepOfAFineGrid(t *testing.T) {
	if got := Affine(0x1p52, -0x1p53, 1, 0x1p-53).At(0x1p53 - 1); got.Hi != -0.5 {
		t.Errorf("got %v, want -0.5", got)
	}
}
