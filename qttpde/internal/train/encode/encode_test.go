package encode

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// box returns the interior points of [lo, hi] on each axis.
func box(o qtt.Ordering, lo, hi float64, bits ...int) qtt.Grid {
	axes := make([]qtt.Axis, len(bits))
	for a, n := range bits {
		h := (hi - lo) / (math.Ldexp(1, n) + 1)
		axes[a] = qtt.Axis{Bits: n, Origin: lo + h, Step: h}
	}
	return must(qtt.NewGrid(testbackend.Dense, o, axes...))
}

func unit(bits ...int) qtt.Grid { return box(qtt.Serial, 0, 1, bits...) }

func parse(text string) *formula.Expr {
	knots := make([]float64, 21)
	for i := range knots {
		knots[i] = float64(i) / 20
	}
	// A piecewise cubic with two continuous derivatives at the knots.
	ripple := func(x float64) float64 {
		cell, s := math.Modf(20 * x)
		return (1 - 2*math.Mod(cell, 2)) * (1 - 6*s*s + 4*s*s*s)
	}
	return must(formula.Parse(text, formula.Scope{Axes: []string{"x", "y", "z", "v", "w"}, Functions: map[string]*formula.Function{
		"bump": {Name: "bump", Arity: 1, Eval: func(a []float64) float64 { return math.Exp(-a[0] * a[0]) }},
		"spot": {Name: "spot", Arity: 2, Eval: func(a []float64) float64 {
			return math.Cos(a[0]*a[1]) + math.Exp(-2e4*(math.Pow(a[0]-0.31, 2)+math.Pow(a[1]-0.72, 2)))
		}},
		"spline": {Name: "spline", Arity: 1, Breaks: [][]float64{knots}, Eval: func(a []float64) float64 { return ripple(a[0]) }},
		"surface": {Name: "surface", Arity: 2, Breaks: [][]float64{knots, knots}, Eval: func(a []float64) float64 {
			return math.Sin(3*a[0]*a[1]) + 1e-3*ripple(a[0])*ripple(a[1])
		}},
	}}))
}

// trueError compares a train with the formula at every grid point.
func trueError(g qtt.Grid, e *formula.Expr, x *train) float64 {
	got := must(x.Dense())
	want := make([]float64, len(got))
	axes, point := g.Axes(), make([]float64, len(g.Axes()))
	sites := make([][]int, len(axes))
	for a := range axes {
		sites[a] = g.Sites(a)
	}
	for at := range want {
		for a, axis := range axes {
			var i int64
			for _, k := range sites[a] {
				i = 2*i + int64(at>>(x.Len()-1-k)&1)
			}
			point[a] = axis.Point(i)
		}
		want[at] = e.Eval(point)
	}
	num.Axpy(-1, want, got)
	return ratio(num.Norm(got), num.Norm(want))
}

// check encodes a formula, and demands the tolerance and an honest estimate.
func check(t *testing.T, g qtt.Grid, text string, s Settings) *train {
	t.Helper()
	e := parse(text)
	x, estimate, err := Train(t.Context(), g, e, s)
	if err != nil {
		t.Fatalf("%s with %+v: %v", text, s, err)
	}
	if actual := trueError(g, e, x); !(actual <= s.Tolerance && estimate <= s.Tolerance && actual <= 3*estimate+3e-14+s.Tolerance/1000) {
		t.Errorf("%s with %+v: error %.1e, estimate %.1e, rank %d", text, s, actual, estimate, x.MaxRank())
	}
	return x
}

func TestOneAxis(t *testing.T) {
	for _, text := range []string{
		"0", "3", "x", "x*(1-x)", "sin(pi*x) + 0.5*sin(4*pi*x)", "x^2*exp(-3*x)*cos(7*x+1)", "sinh(3*pi*(1-x))", "cosh(x)^2",
		"sinh(1e-9*x)", "sin(1e-9*x)", "exp(100*x)*(1-x)^8", "1 - exp(1000*(x-1))", "1e-200*tanh(x)", "1e200/(1+x)",
		"sin(pi*x)/(1.01+cos(pi*x))", "sqrt(x)", "log(x)", "1/x", "x^x", "sqrt(x-x^2)", "sin(x-0.3)/(x-0.3)", "tan(1.5*x)",
		"max(x-0.3, 0)", "abs(sin(20*x))", "1 + 9*(0.31<x<0.3102)", "floor(7*x)", "min(x, 0.3, 1-x)", "atan2(x-0.3, x-0.6)",
		"x + exp(-1e7*(x-0.37)^2)", "1 + sech(3e3*(x-0.37))^2", "tanh(2e3*(x-0.3)) - tanh(2e3*(x-0.301))", "1 + sin(pi*x)^2000",
		"besselj(0, 30*x)", "besselk(0, x)", "gamma(4*x)", "atanh(x)", "heaviside(x-0.3)",
		"1/(1+exp(2e3*(x-0.7)))", "erf(50*(x-0.4))", "sin(100*x^2)", "spline(x)", "exp(spline(x))", "1 + bump((x-0.83)/3e-4)",
	} {
		for _, bits := range []int{1, 5, 14} {
			for _, tolerance := range []float64{1e-4, 1e-12} {
				check(t, unit(bits), text, Settings{Tolerance: tolerance})
			}
		}
	}
}

func TestRearrangedFormulas(t *testing.T) {
	for _, text := range []string{"cosh(2000*x)/cosh(2000)", "sinh(1000*(1-x))/sinh(1000)", "exp(-760)*exp(380*x)*exp(380*x)", "(10*x)^400/10^400", "diff(1/(1+exp(2e3*(x-0.7))), x)"} {
		check(t, unit(14), text, Settings{Tolerance: 1e-9})
	}
	for _, text := range []string{"sech(900*(x-y))^2", "exp(900*x)/(exp(900*x) + exp(900*y))", "exp(800*x)*erfc(29*(x+y))"} {
		check(t, unit(7, 7), text, Settings{Tolerance: 1e-9})
	}
}

func TestSeveralAxes(t *testing.T) {
	for _, text := range []string{
		"y", "2*x*(y-1)*(y-2*x+x*y+2)*exp(x-y)", "sin(12*x+16*y)", "exp(-x^2-y^2)", "sqrt(x*y)", "2^(x-y)", "sinh(30*(x-y))",
		"(x+y)^5", "sin(3*x*y)", "1/(1+x+2*y)^3", "exp(-10*(y+2-4*x)^2)", "log(x^2+y^2)", "x^2+y^2 < 0.1", "abs(x-y)",
		"x*y + ((x-0.7)^2+(y-0.2)^2 < 1e-4)", "1/(2+x*y+(x>0.3))", "sin(x*y)*(1+exp(-1e4*(x-0.3)^2)*exp(-1e4*(y-0.6)^2))",
		"cos(x*y) + exp(-1e4*((x-0.3)^2+(y-0.6)^2+1.5*(x-0.3)*(y-0.6)))", "spot(x, y)", "surface(x, y)",
	} {
		for i, g := range []qtt.Grid{unit(8, 7), box(qtt.Interleaved, 0, 1, 7, 6, 1), unit(0, 5)} {
			check(t, g, text, Settings{Tolerance: [...]float64{1e-12, 1e-8, 1e-12}[i]})
		}
	}
	for _, text := range []string{
		"1/(1+x+2*y+3*z)", "exp(x)*sin(y*z)", "sin(x*z) + cos(y*z) + x", "max((x*y*z)^(1/3)-0.4, 0)", "x^2+y^2+z^2 < 0.3",
		"exp(-40*((x-0.5)^2+(y-0.5)^2+(z-0.5)^2-(x-0.5)*(y-0.5)-0.5*(y-0.5)*(z-0.5)))",
	} {
		check(t, unit(5, 6, 5), text, Settings{Tolerance: 1e-7})
	}
}

func TestCreases(t *testing.T) {
	for _, text := range []string{"max(exp((x+y+0.37*z)/3)-1.5, 0)", "x+y+0.73*z < 0.91"} {
		check(t, box(qtt.Interleaved, 0, 1, 6, 6, 6), text, Settings{Tolerance: 1e-9})
	}
	check(t, unit(8, 8), "abs(x-y)", Settings{Method: Interpolation, Tolerance: 1e-9})
}

func TestSumsOfAxes(t *testing.T) {
	for _, text := range []string{
		"max(exp((x+y+z)/3)-1.5, 0)", "abs(x-2*y+0.75*z)", "x-y-z < -0.41", "abs(3*x-7*z)*exp(3*x-7*z)", "erf((x+z-1)/sqrt(y/50))",
		"max(x+y-1, 0.3*y-z)", "max(x+y-1, x-y, z)", "abs(sin(9*x-9*y))", "1e-200*max(x+y+z-3.1, 0)",
	} {
		for _, o := range []qtt.Ordering{qtt.Serial, qtt.Interleaved} {
			for _, tolerance := range []float64{1e-3, 1e-12} {
				check(t, box(o, 0, 1, 5, 5, 5), text, Settings{Tolerance: tolerance})
			}
		}
	}
	// On 2^30 points, where nothing but the sum can be sampled.
	g, e := unit(6, 6, 6, 6, 6), parse("max(x+y+z+v-w-1.5, 0)")
	x, estimate, err := Train(t.Context(), g, e, Settings{Tolerance: 1e-10})
	if err != nil || estimate > 1e-10 {
		t.Fatalf("estimate %g, error %v", estimate, err)
	}
	for _, index := range [][]int64{{3, 60, 41, 17, 2}, {63, 63, 63, 63, 0}, {20, 30, 40, 50, 44}, {0, 0, 0, 0, 63}} {
		var point []float64
		for a, i := range index {
			point = append(point, g.Axis(a).Point(i))
		}
		if got, want := must(x.Entry(g.Digits(index))), e.Eval(point); math.Abs(got-want) > 1e-8 {
			t.Errorf("at %v: %g, want %g", index, got, want)
		}
	}
}

func TestEveryMethod(t *testing.T) {
	for _, s := range []Settings{
		{Method: SVD}, {Method: Cross}, {Method: Interpolation}, {Method: Interpolation, NodeCount: 2},
		{Method: Interpolation, Nodes: qtt.Legendre, NodeCount: 9}, {Method: Interpolation, Nodes: qtt.Equispaced},
		{Method: Interpolation, Nodes: qtt.Equispaced, NodeCount: 100},
	} {
		s.Tolerance = 1e-11
		check(t, unit(2, 13), "cos(9*(y-0.5))/(1.2-y)", s)
		check(t, unit(13), "1 + exp(-1e6*(x-0.37)^2)", s)
		check(t, unit(8, 7), "2*x*(y-1)*(y-2*x+x*y+2)*exp(x-y)", s)
		check(t, box(qtt.Interleaved, 0, 1, 7, 1, 6), "sin(3*x*z)", s)
	}
}

func rms(x *train) float64 { return x.Norm() / math.Sqrt(math.Ldexp(1, x.Len())) }
