package qttpde

import (
	"fmt"
	"math"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
)

// over returns a problem with some parameter axes before its own.
func over(p Problem, parameters ...Axis) Problem {
	for _, a := range parameters {
		p.ParameterAxes = append(p.ParameterAxes, a.Name)
	}
	p.Axes = append(parameters, p.Axes...)
	return p
}

func TestParameterAxesAgainstClosedForms(t *testing.T) {
	slow.Test(t)
	for name, c := range map[string]struct {
		Problem
		within float64
	}{
		"in a condition": {over(Problem{
			Equation: "u_xx = 0", Axes: box(20, "x"), Exact: "1 - h*x/(1 + h)", Boundary: map[string]string{"x_min": "u = 1", "x_max": "u_n + h*u = 0"},
		}, Axis{"h", 0.01, 100, 12}), 1e-5},
		"nonlinear": {over(Problem{
			Equation: "u_xx = 2*u^3", Axes: box(8, "x"), Exact: "1/(x + a)", Boundary: everywhere("u = 1/(x + a)"),
		}, Axis{"a", 1, 3, 6}), 1e-5},
		"two fields in time": {over(Problem{
			Fields: []string{"u", "v"}, Equations: []string{"u_t = u_xx/pi^2 - k*u", "v_t = v_xx/pi^2 + k*u"}, Axes: box(5, "x", "t"),
			Initials: map[string]string{"u": "a*sin(pi*x)", "v": "0"}, Conditions: map[string][]string{"default": {"u = 0", "v = 0"}},
			Exacts: map[string]string{"u": "a*exp(-t - k*t)*sin(pi*x)", "v": "a*(1 - exp(-k*t))*exp(-t)*sin(pi*x)"},
		}, Axis{"k", 0, 1, 5}, Axis{"a", 1, 2, 5}), 1e-3},
		"on a region": {over(Problem{
			Equation: "-k*laplace(u) = 4", Region: "x^2 + y^2 < 1", Axes: []Axis{{"x", -1, 1, 4}, {"y", -1, 1, 4}},
			Exact: "(1 - x^2 - y^2)/k", Boundary: everywhere("u = 0"),
		}, Axis{"k", 1, 10, 6}), 1e-5},
		"enough for sweeps": {over(Problem{
			Equation: "-(a + b + c)*u_xx = 2", Axes: box(6, "x"), Exact: "x*(1 - x)/(a + b + c)", Boundary: everywhere("u = 0"),
		}, Axis{"a", 1, 2, 4}, Axis{"b", 0, 1, 4}, Axis{"c", 0, 3, 4}), 1e-5},
	} {
		t.Run(name, func(t *testing.T) {
			wantNear(t, "the error", *mustSolve(t, c.Problem, Settings{Tolerance: 1e-5}).Report().RelativeError, 0, c.within)
		})
	}
}

func TestASavedSurrogateGivesMomentsAndSensitivities(t *testing.T) {
	s := reloaded(t, mustSolve(t, over(Problem{Equation: "-k*u_xx = 8", Axes: box(8, "x"), Boundary: everywhere("u = 0")}, Axis{"k", 1, 2, 10}), Settings{}))
	middle := map[string]float64{"x": 0.5}
	wantNear(t, "u", got(s.At(1.3, 0.5)), 1/1.3, 1e-6)
	wantNear(t, "u at the end of the range", got(s.At(2, 0.5)), 0.5, 1e-6)
	wantNear(t, "u_k", got(got(s.Quantity("u_k")).At(1.3, 0.5)), -1/(1.3*1.3), 1e-4)
	wantNear(t, "the mean", got(got(s.Quantity("u")).Integral(t.Context(), middle)), math.Ln2, 1e-6)
	wantNear(t, "the mean square", got(got(s.Quantity("u^2")).Integral(t.Context(), middle)), 0.5, 1e-6)
}

func TestASingularValueIsNamed(t *testing.T) {
	for _, c := range []struct {
		equation string
		from, to float64
		says     string
	}{
		{"u_xx + k^2*u = 1", 1, 5, "singular at k = 3.141"},
		// The source does not excite the second mode.
		{"u_xx + k^2*u = 1", 5, 7, "singular at k = 6.28"},
		{"k*u_xx = 1", -1, 2, "singular at k = 0"},
		// Bratu's problem has no solution past 3.5138.
		{"u_xx + k*exp(u) = 0", 0, 4, "at k = 3.51"},
	} {
		t.Run(fmt.Sprint(c.equation, c.from), func(t *testing.T) {
			notConverged(t, t.Context(), over(Problem{Equation: c.equation, Axes: box(8, "x"), Boundary: everywhere("u = 0")}, Axis{"k", c.from, c.to, 4}), Settings{}, c.says)
		})
	}
}
