package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestPartsMayLeaveFloat64(t *testing.T) {
	scope := Scope{Axes: []string{"x"}, Parameters: map[string]float64{"k": 1000}, Ranges: [][2]float64{{0, 2000}}}
	logistic := func(x float64) float64 { return 1 / (1 + math.Exp(x)) }
	for _, c := range []struct {
		text    string
		x, want float64
	}{
		{"exp(-900)*exp(900 + x)", 0.5, math.Exp(0.5)},
		{"exp(-760)*exp(380*x)*exp(380*x)", 0.99, math.Exp(-7.6)},
		{"exp(-760*x)*exp(380*x)^2*x", 0.99, 0.99},
		{"1e-200*1e-200*1e300*1e300", 0, 1e200},
		{"(1e-200*1e-200)*x*(1e300*1e300)", 2, 2e200},
		{"1e-400*x*1e401", 2, 20},
		{"(1e200*x)^2/1e300", 3, 9e100},
		{"sqrt(1e-200^2)*1e200 + log(exp(-900)) + log10(10^400)", 0, -499},
		{"cosh(2000*x)/cosh(2000)", 0.999, math.Exp(-2)},
		{"sinh(k*(1 - x))/sinh(k)", 0.001, math.Exp(-1)},
		{"sinh(k*x)/cosh(k*x)", 0.9, 1},
		{"(exp(k*x) - 1)/(exp(k) - 1)", 0.998, math.Exp(-2)},
		{"expm1(k*x)/expm1(k)", 0.998, math.Exp(-2)},
		{"x^400/10^400", 9.9, math.Pow(0.99, 400)},
		{"(-x)^401/(-10)^401", 9.9, math.Pow(0.99, 401)},
		{"(x + 1)^400/(x + 2)^400", 98, math.Pow(0.99, 400)},
		{"10^(400*x)/10^400", 0.995, 0.01},
		{"x^200*exp(-x)/gamma(201)", 200, 0.028197727685921072},
		{"gamma(x + 1)/gamma(x)", 300, 300},
		{"factorial(200)/factorial(199)", 0, 200},
		{"1/(1 + exp(k*x))", 0.9, 0},
		{"1/(1 + exp(k*x))", 0.001, logistic(1)},
		{"exp(x)/(1 + exp(x))", 1500, 1},
		{"diff(1/(1 + exp(k*x)), x)", 0.9, 0},
		{"diff(1/(1 + exp(k*x)), x)", 0.001, -1000 * logistic(1) * logistic(-1)},
		{"(exp(x) - exp(-x))/(exp(x) - 2)", 1500, 1},
		{"log(1 + exp(k*x))/k + log(cosh(k*x))", 0.9, 900.9 - math.Ln2},
		{"exp(x^2)*erfc(x)", 40, 0.014100335983377815},
		{"exp(-900) + sech(900) + 1/exp(900) + x", 1, 1},
	} {
		e := parsed(t, c.text, scope)
		if got := e.Eval([]float64{c.x}); !near(got, c.want, 1e-12) {
			t.Errorf("%s = %v at %v, want %v, as %s", c.text, got, c.x, c.want, e.Text(scope.Axes))
		}
		const h = 1e-7
		want := (e.Eval([]float64{c.x + h}) - e.Eval([]float64{c.x - h})) / (2 * h)
		if got := Derive(e, 0).Eval([]float64{c.x}); !(math.Abs(got-want) <= 1e-4*(math.Abs(want)+math.Abs(c.want))) {
			t.Errorf("the derivative of %s is %v at %v, want %v", c.text, got, c.x, want)
		}
	}
}

func TestFormulasThatStayInRangeKeepTheirForm(t *testing.T) {
	scope := Scope{Axes: []string{"x", "y"}, Ranges: [][2]float64{{0, 1}, {0, 1}}, AllowUnknown: true}
	for _, text := range []string{
		"exp(x)*exp(-y)", "exp(-1000*x)*exp(-1000*y)*u_x", "1/(exp(50*x) + 1)", "1e-200*sinh(x)/cosh(y)", "exp(-x^2/y)*exp(x)", "x^20*y^30",
	} {
		if got := parsed(t, text, scope).Text(scope.Axes); got != text {
			t.Errorf("%s became %s", text, got)
		}
	}
}

func TestAValueBeyondFloat64IsRefused(t *testing.T) {
	for _, text := range []string{"exp(900)", "x + 10^400", "1e300*1e300*x", "sin(cosh(800))", "exp(-900)*exp(1900)", "gamma(-2)"} {
		if _, err := Parse(text, testScope()); err == nil || !strings.Contains(err.Error(), "not finite") {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// Over a wide range of x most of these are rearranged. At a small x they can
// also be evaluated as they were written.
func TestRearrangingKeepsTheValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var draw func(depth int) string
	draw = func(depth int) string {
		if depth == 0 {
			leaves := []string{"x", "2", "exp(x)", "exp(-3*x)", "cosh(2*(x - 0.1))", "sinh(x)", "erfc(x)", "gamma(x - 1)", "(x + 0.5)^21", "2^x"}
			return leaves[random.IntN(len(leaves))]
		}
		forms := []string{"(%s + %s)", "(%s - 3*%s)", "%s*%s", "%s/(%s)", "(%s)^2*%s", "sqrt(abs(%s))*%s", "log(abs(%s))*%s"}
		return fmt.Sprintf(forms[random.IntN(len(forms))], draw(random.IntN(depth)), draw(depth-1))
	}
	for range 1000 {
		text, point := draw(4), []float64{0.3 + 0.4*random.Float64()}
		p, _ := newParser(text, Scope{Axes: []string{"x"}})
		written, err := p.side("")
		if err != nil {
			continue
		}
		e, err := inRange(written, [][2]float64{{-1000, 1000}})
		if want := written.Eval(point); !math.IsNaN(want-want) && (err != nil || !near(e.Eval(point), want, 1e-7)) {
			t.Fatalf("%s is %v at %v, and became %v, %v", text, want, point, e.Eval(point), err)
		}
	}
}
