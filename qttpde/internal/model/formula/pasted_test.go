package formula

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func TestFormulasAsPeoplePasteThem(t *testing.T) {
	point := []float64{3, 2, 0.5}
	for text, want := range map[string]float64{
		"np.pi**2*np.sin(np.pi*t)": math.Pi * math.Pi, "numpy.exp(1) - math.e + Math.PI/M_PI": 1, "std::pow(x, 2)": 9,
		"x.^2.*y./4": 4.5, "1.5.*y + 2.^x + 1./y + 1e1.*.5": 16.5, "np.arctan2(y, y) + arcsin(1)": 3 * math.Pi / 4,
		"np.where((x > 0) & (y > 5), 1, 7)": 7, "(x > 5) | (y > 0)": 1, "x > 5 || y ~= 2 && ~(t > 1)": 0,
		"np.maximum(x, 4) + np.clip(x, 0, 1) + fabs(-t)": 5.5, "scipy.special.gamma(5) + factorial(x)": 30,
		"heaviside(x - 3) + heaviside(y) + heaviside(-y) + np.heaviside(0, 0.25)": 1.75,
		"log2(8) + log2(y) + cbrt(-27*y^3) + hypot(x, 4) + trunc(-1.5)":           2,
		"cot(t)*tan(t) + sec(t)*cos(t) + coth(t)*tanh(t)":                         3,
	} {
		if got := mustParse(t, text).Eval(point); !(math.Abs(got-want) < 1e-13) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

// The values are SciPy's.
func TestSpecialFunctions(t *testing.T) {
	for text, want := range map[string]float64{
		"besselj(0, 2.5)": -0.04838377646819789, "jv(3, -40)": 0.12614481550582082, "bessely(1, 0.3)": -2.2931051383885293,
		"besseli(0, 0.3)": 1.0226268793515971, "besseli(3, -25)": -4806356106.506536, "i1(600)": 6.1411813450668905e+258,
		"besselk(0, 1e-9)": 20.839197352604824, "k1(2)": 0.13986588181652246, "besselk(40, 3)": 8.70699406560812e+38,
		"besselk(2, 500)": 4.0083068568719776e-219, "besselk(100, 30)": 1.213158425302674e+37, "digamma(0.1)": -10.423754940411076,
		"digamma(-2.3)": 3.3173231575618236, "polygamma(1, 40)": 0.025315103841291032, "polygamma(4, 1.5)": -3.474249826667225,
		"polygamma(30, 70)": -4.82523885791777e-25, "gamma(-1.5)": 2.363271801207355, "gammaln(300)": 1409.2020674704117,
		"erfcx(3)": 0.17900115118138998, "logerfc(21)": -444.6180179716456, "acosh(3)": 1.762747174039086,
		"atanh(0.3)": 0.30951960420311175,
	} {
		if got := mustParse(t, text).Eval(nil); !near(got, want, 2e-13) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestTheUsersNamesWin(t *testing.T) {
	scope := Scope{
		Axes: []string{"x"}, Parameters: map[string]float64{"gamma": 1.4, "np": 2, "Pi": 5, "k0": 3},
		Functions: map[string]*Function{"heaviside": {Name: "heaviside", Arity: 1, Eval: func([]float64) float64 { return 9 }}},
	}
	for text, want := range map[string]float64{"gamma*math.gamma(3)": 2.8, "np.*Pi*k0": 30, "heaviside(x) + np.heaviside(x, 0)": 10} {
		if got := parsed(t, text, scope).Eval([]float64{1}); got != want {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
	if _, err := Parse("gamma(x + 1)", scope); err == nil || !strings.Contains(err.Error(), `needs "*"`) {
		t.Errorf("a parameter was called: %v", err)
	}
}

func TestMistakesShowWhatToWrite(t *testing.T) {
	for text, want := range map[string]string{
		"du/dt = u_xx": "as u_t", "u_t = d2u/dx2": "as u_xx", "u_t = d^2u/dx^2": "as u_xx", "0 = d²u/dy²": "as u_yy", "0 = d2u/dxdy": "as u_xy",
		"u_t = d/dx(u)": "diff(…, x)", "T_t = T_xx": `fields = ["T"]`, "dT/dt = 1": `fields = ["T"] and write this derivative as T_t`,
		"laplace(phi) = 1": `fields = ["phi"]`, "u_t = v_x": `fields = ["u", "v"]`, "u = nu_x": "with diff",
		"u = besselj(0.5, x)": "whole number", "u = np.inf": "only pi and e", "u = laplacian(u)": `"laplace"`, "ut = u": `"u_t"`,
	} {
		if _, err := ParseEquation(text, testScope()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
	for _, text := range []string{"u = select(x)", "u = k", "u = ab", "u = density", "u = gamma*x"} {
		if _, err := ParseEquation(text, testScope()); err == nil || strings.Contains(err.Error(), "nearest") || !strings.Contains(err.Error(), "unknown") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestLongProductsHaveSmallDerivatives(t *testing.T) {
	const n, x, u = 60, 0.013, 1.1
	factors := make([]string, n)
	// The derivatives of log Π sin(k·x + u) are plain sums.
	product, first, second := 1.0, 0.0, 0.0
	for k := range n {
		factors[k] = fmt.Sprintf("sin(%d*x + y)", k)
		sin, cos := math.Sincos(float64(k)*x + u)
		product, first, second = product*sin, first+float64(k)*cos/sin, second-float64(k*k)/(sin*sin)
	}
	e := Derive(Derive(mustParse(t, strings.Join(factors, "*")), 0), 0)
	if got, want := e.Eval([]float64{x, u}), product*(first*first+second); !near(got, want, 1e-11) || e.Size() > 60_000 {
		t.Errorf("got %v in %d nodes, want %v", got, e.Size(), want)
	}
	flux := strings.ReplaceAll(strings.Join(factors, "*"), "y", "u")
	if _, err := Parse("diff("+flux+", x, 8)", testScope()); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("an eighth derivative: %v", err)
	}
}

func TestSharedPartsAreVisitedOnce(t *testing.T) {
	e, want := U(), 0.3
	for range 100 { // 2^100 nodes as a tree
		e, want = Sum(Sin.Of(e), Cos.Of(e)), math.Sin(want)+math.Cos(want)
	}
	known := Rewrite(e, func(n *Expr) *Expr {
		if n.Kind == Unknown {
			return Var(0)
		}
		return nil
	})
	if got := known.Eval([]float64{0.3}); !near(got, want, 1e-14) || Calls(e) != nil || IsZero(Partial(e, U())) {
		t.Errorf("got %v, want %v", got, want)
	}
}
