package gridfunc

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func TestBoundsEncloseValues(t *testing.T) {
	axes := []qtt.Axis{{Bits: 8, Origin: -4.01, Step: 0.03}, {Bits: 8, Origin: 2.003, Step: -0.02}}
	random := rand.New(rand.NewPCG(1, 1))
	for _, text := range []string{
		"sin(3*x+y)", "cos(x*y)", "tan(x)", "exp(x*y)", "log(x)", "sqrt(y)", "abs(x-y)", "sinh(x)", "cosh(x)", "tanh(x)",
		"erf(x)", "erfc(y)", "asin(y)", "acos(y)", "atan(x)", "asinh(x)", "sign(x)", "floor(x*y)", "min(x, y)", "max(x*y, 1)",
		"atan2(x, y)", "x < y", "x^2 >= y", "floor(x) == floor(y)", "floor(x) != 1", "x^2", "x^3", "1/x", "x^-2", "x^1.5", "y^x",
		"acosh(x+3)", "atanh(y)", "expm1(x)", "log1p(x)", "gamma(x)", "lgamma(x)", "logerfc(9*x)", "logaddexp(9*x, x*y)",
		"besselj(2, 5*x)", "bessely(1, 5*x)", "besseli(2, x)", "besseli(1, x)", "besselk(1, x)", "digamma(x)", "polygamma(1, x)",
		"exp(-9*(x^2-2*x*y+y^2))", "1/(x^2-x+0.3)",
	} {
		e, err := formula.Parse(text, formula.Scope{Axes: []string{"x", "y"}})
		if err != nil {
			t.Fatal(err)
		}
		p := Compile(e, axes)
		p.Traits()
		for range 300 {
			box, point, at := p.Whole(), make([]multiscale.Position, 2), make([]float64, 2)
			for a := range box {
				i, bits := random.Int64N(256), random.IntN(9)
				box[a], point[a], at[a] = multiscale.Cell{Start: i >> bits << bits, Bits: bits}, multiscale.At(i), axes[a].Point(i)
			}
			b, want, fibre := p.Bound(box), e.Eval(at), []float64{0}
			p.Fibres(1, point[1:], [][]multiscale.Position{point}, fibre)
			slack := 1e-11 * (1 + math.Abs(want))
			switch {
			case !isFinite(want):
				if !math.IsInf(b.Hidden, 1) || p.Culprit(point) == nil {
					t.Fatalf("%s is %v at %v, within %+v", text, want, at, b)
				}
			case !(math.Abs(p.At(point)-want) <= slack && math.Abs(fibre[0]-want) <= slack):
				t.Fatalf("%s at %v: got %v and %v, want %v", text, at, p.At(point), fibre[0], want)
			case want < b.Lo-slack || want > b.Hi+slack:
				t.Fatalf("%s is %v at %v, outside %+v", text, want, at, b)
			}
		}
	}
}
