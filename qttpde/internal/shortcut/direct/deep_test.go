package direct

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// wave is Re(amplitude·exp(rate·x)) along one axis. A difference multiplies
// its amplitude by a known number, so products of waves are exact discrete
// solutions on a grid of any depth.
type wave struct {
	name            string
	amplitude, rate complex128
}

func (w wave) times(c complex128) wave { return wave{w.name, w.amplitude * c, w.rate} }

func (w wave) String() string {
	return fmt.Sprintf("exp(%v*%s)*(%v*cos(%v*%[2]s) - %[5]v*sin(%[4]v*%[2]s))",
		real(w.rate), w.name, real(w.amplitude), imag(w.rate), imag(w.amplitude))
}

// productWith returns the product of the waves, with one of them scaled.
func productWith(waves []wave, a int, c complex128) string {
	var factors []string
	for i, w := range waves {
		if i == a {
			w = w.times(c)
		}
		factors = append(factors, w.String())
	}
	return strings.Join(factors, "*")
}

// expm1 returns exp(z) − 1 without cancellation.
func expm1(z complex128) complex128 {
	half := math.Sin(imag(z) / 2)
	return complex(math.Expm1(real(z))*math.Cos(imag(z))-2*half*half, math.Exp(real(z))*math.Sin(imag(z)))
}

// manufactured draws a problem, and the formula of its discrete solution.
func manufactured(r *rand.Rand, names string, maxBits int, tolerance, reaction float64) (p problem, exact string) {
	p = box("", names, 1, tolerance)
	waves := make([]wave, len(p.Axes))
	periodic := make([]bool, len(p.Axes))
	for i := range p.Axes {
		a := &p.Axes[i]
		a.Min, a.Max, a.Bits = between(r, -1, 0), between(r, 0.5, 2), pick(r, maxBits, 4+r.IntN(maxBits-3))
		waves[i] = wave{a.Name, cmplx.Rect(1, between(r, 0, 6)), complex(between(r, -2, 2), pick(r, 0, between(r, 0, 9)))}
		if periodic[i] = i < len(p.Axes)-1 && a.Kind != model.Time && r.IntN(4) == 0; periodic[i] {
			waves[i].rate = complex(0, 2*math.Pi*float64(1+r.IntN(3))/(a.Max-a.Min))
		}
	}
	exact = productWith(waves, 0, 1)
	left, right := fmt.Sprintf("%v*u", reaction), fmt.Sprintf("%v*%s", reaction, exact)
	for i, a := range p.Axes {
		if periodic[i] {
			a.Kind, p.Boundary[a.Name] = model.Periodic, "periodic"
		}
		h := complex(a.Step(), 0)
		z := waves[i].rate * h
		if a.Kind == model.Time {
			p = p.from(exact, pick(r, 1, 0.5))
			back := expm1(-z)
			left, right = left+" + u_t", right+" + "+productWith(waves, i, -back/h/(1+complex(1-p.theta, 0)*back))
			continue
		}
		diffusion := pick(r, 1, 1, 0.01, 30)
		left += fmt.Sprintf(" - %v*u_%s%[2]s", diffusion, a.Name)
		right += " + " + productWith(waves, i, complex(diffusion, 0)*expm1(z)*expm1(-z)/h/h)
		for side, inwards := range []complex128{1, -1} {
			c := pick(r, [2]float64{1, 0}, [2]float64{1, 0}, [2]float64{0, 1}, [2]float64{2, -real(inwards)})
			if i == len(p.Axes)-1 && side == 0 {
				c = [2]float64{1, 0}
			}
			d := expm1(inwards * z)
			symbol := complex(c[0], 0) + complex(c[1], 0)*inwards*(d-d*d/2)/h
			if !periodic[i] {
				p.Boundary[a.FaceName(side)] = fmt.Sprintf("%v*u + %v*u_%s = %s", c[0], c[1], a.Name, productWith(waves, i, symbol))
			}
		}
	}
	p.Equation = left + " = " + right
	return p, exact
}

// checkAgainstFormula solves p and compares it with a formula on the whole grid.
func checkAgainstFormula(t *testing.T, p problem, exact string) {
	t.Helper()
	out, g := p.solve(t)
	e, err := p.Input().Function(model.Text{Source: exact})
	if err != nil {
		t.Fatal(err)
	}
	want, noise, err := encode.Train(context.Background(), g, e, encode.Settings{Tolerance: 1e-14})
	if err != nil {
		t.Fatal(err)
	}
	distance, err := mps.Distance(out.U, want)
	if err != nil {
		t.Fatal(err)
	}
	p.judge(t, out, distance/want.Norm(), noise+1e-14)
}

func TestDeepGridsMatchDiscreteClosedForms(t *testing.T) {
	slow.Test(t)
	for i, c := range []struct {
		names       string
		bits, count int
		tolerance   float64
	}{
		{"x", 52, 10, 1e-11}, {"xy", 40, 3, 1e-10}, {"xy", 20, 6, 1e-4}, {"xyz", 16, 1, 1e-7},
		{"tx", 26, 3, 1e-8}, {"txy", 8, 1, 1e-5},
	} {
		for seed := range c.count * *draws {
			t.Run(fmt.Sprint(c.names, "/", c.bits, "/", seed), func(t *testing.T) {
				r := rand.New(rand.NewPCG(uint64(100+i), uint64(seed)))
				p, exact := manufactured(r, c.names, c.bits, c.tolerance, pick(r, 0, 0, 5, 1e6))
				checkAgainstFormula(t, p, exact)
			})
		}
	}
}

// valueAt returns the solution at the grid point nearest to x.
func valueAt(u *train, g qtt.Grid, x ...float64) float64 {
	index := make([]int64, len(x))
	for a, axis := range g.Axes() {
		index[a] = int64(math.Round((x[a] - axis.Origin) / axis.Step))
	}
	v, _ := u.Entry(g.Digits(index))
	return v
}

func TestDeepHelmholtzMatchesDiscreteClosedForms(t *testing.T) {
	slow.Test(t)
	for i, names := range []string{"x", "xy"} {
		for seed := range 2 * *draws {
			t.Run(fmt.Sprint(names, "/", seed), func(t *testing.T) {
				r := rand.New(rand.NewPCG(uint64(200+i), uint64(seed)))
				p, exact := manufactured(r, names, 30, 1e-8, -between(r, 5, 20))
				checkAgainstFormula(t, p, exact)
			})
		}
	}
}

// At 40 bits the discrete solution is the continuous one to rounding.
func TestDeepGridsMatchContinuousSolutions(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		exact string
	}{
		"insulated": {box("-laplace(u) = 5*pi^2*cos(pi*x)*cos(2*pi*y)", "xy", 40, 1e-10).with("x", "u_x = 0").with("y", "u_y = 0"),
			"cos(pi*x)*cos(2*pi*y)"},
		"fluxes": {box("u_xx = 6*x", "x", 44, 1e-11).with("x", "u_x = 3*x^2"), "x^3 - 1/4"},
		"torus": {box("-laplace(u) = 20*pi^2*sin(2*pi*(x + 2*y))", "xy", 40, 1e-12).with("default", "periodic"),
			"sin(2*pi*(x + 2*y))"},
		"outflow layer": {box("-1e-6*u_xx + u_x = 1", "x", 48, 1e-11), "x - exp(1e6*(x - 1))"},
		"convection": {box("-0.01*laplace(u) + u_x = 0.01*pi^2*sin(pi*y)*(1 - exp(100*(x - 1)))", "xy", 40, 1e-10).
			with("x_min", "u = sin(pi*y)"), "sin(pi*y)*(1 - exp(100*(x - 1)))"},
		"edge":       {box("laplace(u) = 0", "xy", 40, 1e-12).with("y_min", "u = sin(3*pi*x)*sinh(3*pi)"), "sin(3*pi*x)*sinh(3*pi*(1 - y))"},
		"many waves": {box("-u_xx = (300*pi)^2*sin(300*pi*x)", "x", 40, 1e-9), "sin(300*pi*x)"},
		"heat":       {box("u_t = u_xx", "tx", 40, 1e-10).from("sin(pi*x)", 0.5), "exp(-pi^2*t)*sin(pi*x)"},
	} {
		t.Run(name, func(t *testing.T) { checkAgainstFormula(t, c.problem, c.exact) })
	}
}

// Early shifts lie far below the spectrum of the stiff axis, where its errors
// meet the constants of the other.
func TestInsulatedPlateWithAWeakAxis(t *testing.T) {
	const u, mean = "exp(0.478*y - 1.957*x)", "(1 - exp(-1.957*2.822))/1.957/2.822*(exp(0.478*1.144) - 1)/0.478/1.144"
	p := box("u_xx + u_yy/100 = (1.957^2 + 0.478^2/100)*"+u, "xy", 40, 1e-9).with("x", "u_x = -1.957*"+u).with("y", "u_y = 0.478*"+u)
	p.Axes[0].Max, p.Axes[1].Max = 2.822, 1.144
	checkAgainstFormula(t, p, u+" - "+mean)
}

func TestDampedStartOnADeepGrid(t *testing.T) {
	p := box("u_t = u_xx", "tx", 36, 1e-9).from("sin(pi*x)", 0.5)
	p.damped = 2
	checkAgainstFormula(t, p, "exp(-pi^2*t)*sin(pi*x)")
}

// oddSeries sums term(k·π) over odd k.
func oddSeries(term func(w float64) float64) (sum float64) {
	for k := 999.0; k > 0; k -= 2 {
		sum += term(k * math.Pi)
	}
	return sum
}

func TestSingularCornersMatchFourierSeries(t *testing.T) {
	const x, y = 0.1, 0.3
	hot := oddSeries(func(w float64) float64 {
		return 4 / w * math.Sin(w*x) * (math.Exp(-w*y) - math.Exp(w*(y-2))) / (1 - math.Exp(-2*w))
	})
	uniform := x*(1-x)/2 - oddSeries(func(w float64) float64 {
		return 4 / (w * w * w) * math.Sin(w*x) * (math.Exp(-w*y) + math.Exp(w*(y-1))) / (1 + math.Exp(-w))
	})
	for name, c := range map[string]struct {
		problem
		want float64
	}{
		"hot edge":       {box("laplace(u) = 0", "xy", 32, 1e-8).with("y_min", "u = 1"), hot},
		"uniform source": {box("-laplace(u) = 1", "xy", 40, 1e-11), uniform},
	} {
		out, g := c.solve(t)
		if got := valueAt(out.U, g, x, y); out.Estimate > c.tolerance || math.Abs(got/c.want-1) > 5*c.tolerance {
			t.Errorf("%s: %.15g with estimate %.1e, want %.15g", name, got, out.Estimate, c.want)
		}
	}
}

func TestBoundaryLayer(t *testing.T) {
	out, g := box("-1e-12*laplace(u) + u = 1", "xy", 36, 1e-10).solve(t)
	x := g.Axis(0).Point(100000)
	if got, want := valueAt(out.U, g, x, 0.5), -math.Expm1(-1e6*x); out.Estimate > 1e-10 || math.Abs(got-want) > 1e-7 {
		t.Errorf("%.12g with estimate %.1e, want %.12g", got, out.Estimate, want)
	}
}

// The centre of the d-cube has u = ∫ θ(τ)^d dτ, where θ solves the heat equation
// in 1-D from θ = 1.
func TestUniformSourceInManyDimensions(t *testing.T) {
	for names, bits := range map[string]int{"xyz": 24, "abcdefghij": 12} {
		out, g := box("-laplace(u) = 1", names, bits, 1e-6).solve(t)
		centre := make([]float64, len(names))
		for a := range centre {
			centre[a] = 0.5
		}
		const step = 1e-3
		want := step / 2
		for tau := step; tau < 2; tau += step {
			theta := oddSeries(func(w float64) float64 { return 4 / w * math.Sin(w/2) * math.Exp(-w*w*tau) })
			want += step * math.Pow(theta, float64(len(names)))
		}
		if got := valueAt(out.U, g, centre...); out.Estimate > 1e-6 || math.Abs(got/want-1) > 5e-5 {
			t.Errorf("%d axes: %.9g with estimate %.1e, want %.9g", len(names), got, out.Estimate, want)
		}
	}
}

// Data that do not fit at the corners have no closed form, so a much tighter
// solve stands in for one.
func TestEstimatesHoldForRoughDataOnDeepGrids(t *testing.T) {
	for i, names := range []string{"xy", "tx"} {
		for seed := range 2 * *draws {
			t.Run(fmt.Sprint(names, "/", seed), func(t *testing.T) {
				r := rand.New(rand.NewPCG(uint64(300+i), uint64(seed)))
				p := randomProblem(r, names, 44, 0)
				p.ordering, p.tolerance = qtt.Serial, pick(r, 1e-3, 1e-5, 1e-7)
				tight := p
				tight.tolerance /= 300
				out, _ := p.solve(t)
				want, _ := tight.solve(t)
				distance, err := mps.Distance(out.U, want.U)
				if err != nil || want.Estimate > tight.tolerance {
					t.Fatal(err, want.Estimate, tight)
				}
				p.judge(t, out, distance/want.U.Norm(), want.Estimate)
			})
		}
	}
}
