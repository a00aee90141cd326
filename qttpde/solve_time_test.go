package qttpde

import (
	"math"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
)

// wood is Burgers' equation with Wood's exact solution.
func wood(xBits, tBits int) Problem {
	const exact = "2*pi*nu*sin(pi*x)/(2*exp(pi^2*nu*t) + cos(pi*x))"
	return Problem{
		Equation: "u_t + u*u_x = nu*u_xx", Initial: exact, Exact: exact, Parameters: map[string]float64{"nu": 0.3},
		Axes: []Axis{{"x", 0, 1, xBits}, {"t", 0, 1, tBits}}, Boundary: everywhere("u = 0"),
	}
}

func TestOrdersInSpaceAndTime(t *testing.T) {
	for _, c := range []struct {
		coarse, fine Problem
		scheme       Scheme
		order        float64
	}{
		{wood(5, 12), wood(6, 12), SchemeCrankNicolson, 2},
		{wood(11, 4), wood(11, 5), SchemeCrankNicolson, 2},
		{wood(11, 5), wood(11, 6), SchemeBackwardEuler, 1},
	} {
		s := Settings{Scheme: c.scheme, Tolerance: 1e-6}
		order := math.Log2(*mustSolve(t, c.coarse, s).Report().RelativeError / *mustSolve(t, c.fine, s).Report().RelativeError)
		if math.Abs(order-c.order) > 0.1 {
			t.Errorf("%s, %v: order %.2f", c.scheme, c.fine.Axes, order)
		}
	}
}

func TestSteppingAndSpaceTimeAgree(t *testing.T) {
	rough := Problem{Equation: "u_t = (1 + x)*u_xx", Initial: "x > 0.4", Axes: box(6, "x", "t"), Boundary: everywhere("u = 0")}
	for _, p := range []Problem{wood(6, 6), rough} {
		for _, scheme := range []Scheme{SchemeCrankNicolson, SchemeBackwardEuler} {
			s := Settings{Scheme: scheme, Tolerance: 1e-7, Time: TimeSpaceTime}
			whole := entries(t, mustSolve(t, p, s))
			s.Time, s.Nonlinear = TimeStepping, NonlinearPicard
			if d := relativeDistance(entries(t, mustSolve(t, p, s)), whole); d > 2*s.Tolerance {
				t.Errorf("%s, %s: they differ by %.1e", p.Equation, scheme, d)
			}
		}
	}
}

func TestRoughStartDoesNotRing(t *testing.T) {
	p := Problem{Equation: "u_t = u_xx", Initial: "1", Axes: []Axis{{"x", 0, 1, 10}, {"t", 0, 0.25, 6}}, Boundary: everywhere("u = 0")}
	const x = 0.003
	want := 4 / math.Pi * math.Sin(math.Pi*x) * math.Exp(-math.Pi*math.Pi/4)
	for _, s := range []Settings{{}, {Method: MethodAMEn}, {Time: TimeStepping}} {
		if got, _ := mustSolve(t, p, s).At(x, 0.25); math.Abs(got/want-1) > 0.02 {
			t.Errorf("%+v: got %g, want %g", s, got, want)
		}
	}
}

func TestBlowUpGivesTheTimeReached(t *testing.T) {
	// The solution is 1/(1/2 − t) everywhere.
	p := Problem{Equation: "u_t = u_xx + u^2", Initial: "2", Axes: box(7, "x", "t"), Boundary: everywhere("u_x = 0")}
	for _, mode := range []TimeMode{TimeSpaceTime, TimeStepping} {
		if r := notConverged(t, t.Context(), p, Settings{Time: mode}, "it reached t = 0.4"); *r.TimeReached < 0.47 {
			t.Errorf("%s reached %g", mode, *r.TimeReached)
		}
	}
}

// The data excite only a mode that decays, while rounding excites one that grows
// by e^50. No run may pass that off as the solution.
func TestHiddenInstabilityIsNoticed(t *testing.T) {
	p := Problem{
		Equation: "u_t = u_xx + 35*u", Initial: "sin(2*pi*x)", Exact: "sin(2*pi*x)*exp((35 - 4*pi^2)*t)",
		Axes: []Axis{{"x", 0, 1, 7}, {"t", 0, 2, 8}}, Boundary: everywhere("u = 0"),
	}
	for _, s := range []Settings{{}, {Method: MethodAMEn}, {Time: TimeStepping}} {
		s.Tolerance = 1e-4
		if solution, err := Solve(t.Context(), p, s); err == nil && *solution.Report().RelativeError > 0.01 {
			t.Errorf("%+v: solved with error %.1e", s, *solution.Report().RelativeError)
		}
	}
}

func TestLongRunFallsBackOnWindows(t *testing.T) {
	slow.Test(t)
	const front = "(1 + exp((x - 5*t/sqrt(6))/sqrt(6)))^(-2)"
	p := Problem{
		Equation: "u_t = u_xx + u*(1 - u)", Initial: front, Exact: front,
		Axes: []Axis{{"x", -10, 40, 8}, {"t", 0, 16, 8}}, Boundary: everywhere("u = " + front),
	}
	if r := mustSolve(t, p, Settings{Tolerance: 1e-4, Method: MethodAMEn}).Report(); !strings.Contains(r.Algorithm, "windows") || *r.RelativeError > 5e-3 {
		t.Errorf("%s: error %.1e", r.Algorithm, *r.RelativeError)
	}
}
