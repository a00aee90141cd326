package encode

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/tensorweft/weft/qttpde/qtt"
)

// offset returns rate·(x − from) at a grid point as a sum of two floats,
// computed exactly.
func offset(a qtt.Axis, i int64, rate, from float64) (hi, lo float64) {
	exact := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(400) }
	v := exact(a.Step)
	v.Mul(v, exact(float64(i))).Add(v, exact(a.Origin)).Sub(v, exact(from)).Mul(v, exact(rate))
	hi, _ = v.Float64()
	lo, _ = v.Sub(v, exact(hi)).Float64()
	return hi, lo
}

func encodeDeep(t *testing.T, g qtt.Grid, text string) *train {
	t.Helper()
	x, estimate, err := Train(t.Context(), g, parse(text), Settings{Tolerance: 1e-13})
	if err != nil || estimate > 1e-13 {
		t.Fatalf("%s: estimate %g, %v", text, estimate, err)
	}
	return x
}

func TestLayersAtTheResolutionOfACoordinate(t *testing.T) {
	g := box(qtt.Serial, 0.1, 0.8, 52)
	axis := g.Axis(0)
	for text, want := range map[string]func(s float64) float64{
		"exp(1e13*(x-0.8))":        math.Exp,
		"1/cosh(1e13*(x-0.8))":     func(s float64) float64 { return 1 / math.Cosh(s) },
		"exp(-(1e13*(x-0.8))^2/9)": func(s float64) float64 { return math.Exp(-s * s / 9) },
	} {
		x := encodeDeep(t, g, text)
		for back := int64(1); back < 4000; back += 37 {
			s, _ := offset(axis, axis.Len()-back, 1e13, 0.8)
			if got := must(x.Entry(g.Digits([]int64{axis.Len() - back}))); math.Abs(got-want(s)) > 1e-12 {
				t.Fatalf("%s is %v at %d from the end, want %v", text, got, back, want(s))
			}
		}
	}
}

func TestManyPeriods(t *testing.T) {
	g, random := unit(36), rand.New(rand.NewPCG(1, 1))
	for text, want := range map[string]func(x, cos float64) float64{
		"1/(2+cos(628318.5*x))":                      func(_, cos float64) float64 { return 1 / (2 + cos) },
		"sqrt(1+x)*cos(628318.5*x) + 1/(1+x)":        func(x, cos float64) float64 { return math.Sqrt(1+x)*cos + 1/(1+x) },
		"exp(cos(628318.5*x)+0.1*cos(2*628318.5*x))": func(_, cos float64) float64 { return math.Exp(cos + 0.1*(2*cos*cos-1)) },
	} {
		x := encodeDeep(t, g, text)
		for range 50 {
			i := random.Int64N(1 << 36)
			hi, lo := offset(g.Axis(0), i, 628318.5, 0)
			if got, want := must(x.Entry(g.Digits([]int64{i}))), want(g.Axis(0).Point(i), math.Cos(hi)-lo*math.Sin(hi)); math.Abs(got-want) > 5e-13 {
				t.Fatalf("%s is %v at %d, want %v", text, got, i, want)
			}
		}
	}
}

// On these grids a mean is an integral, to far more digits than are compared.
func TestNarrowFeaturesAreFound(t *testing.T) {
	line, square := unit(48), unit(40, 40)
	for _, c := range []struct {
		g        qtt.Grid
		text     string
		integral float64
	}{
		{line, "exp(-(x-0.2)^2/2e-6) + exp(-(x-0.8)^2/2e-6)", 2e-3 * math.Sqrt(2*math.Pi)},
		{line, "bump((x-0.2)/1e-3/sqrt(2)) + bump((x-0.8)/1e-3/sqrt(2))", 2e-3 * math.Sqrt(2*math.Pi)},
		{line, "1 + 1e9*exp(-1e18*(x-0.3)^2)", 1 + math.SqrtPi},
		{line, "x + 1e5*(0.4 < x < 0.40001)", 1.5},
		{line, "1 + 1e8*max(0, 1 - abs(x-0.7)*1e8)", 2},
		{line, "log(x)", -1},
		{square, "x*y + 1e10*exp(-1e10*((x-0.3)^2+(y-0.6)^2))", 0.25 + math.Pi},
		{square, "sqrt((1 + 1e8*exp(-1e8*((x-0.3)^2+(y-0.6)^2+1.2*(x-0.3)*(y-0.6))))^2)", 1 + math.Pi/0.8},
	} {
		x, estimate, err := Train(t.Context(), c.g, parse(c.text), Settings{Tolerance: 1e-11})
		if got := must(x, err).Sum() / c.g.Points(); math.Abs(got/c.integral-1) > 1e-8 || estimate > 1e-11 {
			t.Errorf("%s: integral %v, want %v; estimate %g", c.text, got, c.integral, estimate)
		}
	}
}

func TestSmoothFunctionsOnDeepGrids(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, c := range []struct {
		g    qtt.Grid
		text string
	}{
		{unit(40, 52), "sin(3*x*y)"},
		{box(qtt.Interleaved, 0, 1, 40, 30), "1/(1+x+2*y)"},
		{unit(52, 52), "x*(1-x)*y*(1-y)*exp(x-y)"},
		{box(qtt.Serial, 0, 1e-6, 45, 45), "1e-30*cos(2e12*x*y)"},
		{box(qtt.Serial, 100, 101, 40, 40), "exp(10*(x-y))*1e-3"},
		{unit(30, 30, 30, 30), "1/(4+x+y*z+v)"},
	} {
		e, x := parse(c.text), encodeDeep(t, c.g, c.text)
		for range 50 {
			var index []int64
			var point []float64
			for _, axis := range c.g.Axes() {
				i := random.Int64N(axis.Len())
				index, point = append(index, i), append(point, axis.Point(i))
			}
			if got, want := must(x.Entry(c.g.Digits(index))), e.Eval(point); math.Abs(got-want) > 1e-12*(rms(x)+math.Abs(want)) {
				t.Fatalf("%s is %v at %v, want %v", c.text, got, point, want)
			}
		}
	}
}

func TestCorrelatedGaussian(t *testing.T) {
	// The quadratic form is tridiag(−½, 1, −½), whose determinant is 5/16.
	g := box(qtt.Serial, -8, 8, 7, 7, 7, 7)
	x, estimate, err := Train(t.Context(), g, parse("exp(-(x^2+y^2+z^2+v^2-x*y-y*z-z*v))"), Settings{Tolerance: 1e-6})
	got, want := must(x, err).Sum()*math.Pow(g.Axis(0).Step, 4), math.Pi*math.Pi/math.Sqrt(5.0/16)
	if math.Abs(got/want-1) > 1e-5 || estimate > 1e-6 {
		t.Errorf("integral %v, want %v; estimate %g", got, want, estimate)
	}
}
