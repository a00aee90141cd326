package qttpde

import (
	"math"
	"testing"
)

// gridErrorOf returns the estimate, which must be known.
func gridErrorOf(t *testing.T, s *Solution) float64 {
	t.Helper()
	r := s.Report()
	if r.GridError == nil {
		t.Fatalf("the grid's error is not known: %q", r.Warnings)
	}
	return *r.GridError
}

// arch has the solution sin(πx), which a grid overstates by (πh)²/12.
func arch(bits int) Problem {
	return Problem{Equation: "-u_xx = pi^2*sin(pi*x)", Exact: "sin(pi*x)", Axes: box(bits, "x"), Boundary: everywhere("u = 0")}
}

func cooling(xBits, tBits int) Problem {
	return Problem{
		Equation: "u_t = u_xx", Initial: "sin(pi*x)", Exact: "exp(-pi^2*t)*sin(pi*x)",
		Axes: []Axis{{"x", 0, 1, xBits}, {"t", 0, 0.5, tBits}}, Boundary: everywhere("u = 0"),
	}
}

func TestTheGridErrorAtAnyDepthAndTolerance(t *testing.T) {
	for _, c := range []struct {
		bits     int
		settings Settings
	}{{2, Settings{}}, {8, Settings{Storage: StorageFull}}, {12, Settings{Tolerance: 1e-3, Method: MethodAMEn}}, {40, Settings{}}} {
		p := arch(c.bits)
		p.Exact = ""
		want := math.Pow(math.Pi/(math.Ldexp(1, c.bits)+1), 2) / 12
		wantNear(t, "the grid's error", gridErrorOf(t, mustSolve(t, p, c.settings)), want, want/5)
	}
}

func TestTheGridErrorAtSingularities(t *testing.T) {
	cusp := Problem{Equation: "-u_xx = 0.25/x^1.5", Exact: "sqrt(x)", Axes: box(16, "x"), Boundary: everywhere("u = x")}
	corner := Problem{
		Equation: "laplace(u) = 0", Exact: "atan2(y, x)", Axes: box(8, "x", "y"),
		Boundary: map[string]string{"default": "u = atan2(y, x)", "x_min": "u = pi/2", "y_min": "u = 0"},
	}
	for _, p := range []Problem{cusp, corner} {
		for _, storage := range []Storage{StorageFull, StorageTrain} {
			s := mustSolve(t, p, Settings{Storage: storage})
			if ratio := gridErrorOf(t, s) / *s.Report().RelativeError; ratio < 0.5 || ratio > 2 {
				t.Errorf("%s in %s: the estimate is %g times the error", p.Equation, storage, ratio)
			}
		}
	}
}

func TestTheGridErrorCountsEigenvalues(t *testing.T) {
	// The second level is double, and the count cuts it.
	s := mustSolve(t, Problem{Equation: "-laplace(u) = E*u", Eigen: &Eigen{Name: "E", Count: 2}, Axes: box(6, "x", "y"), Boundary: everywhere("u = 0")}, Settings{})
	want := 1 - s.Report().Eigenvalues[1]/(5*math.Pi*math.Pi)
	wantNear(t, "the grid's error", gridErrorOf(t, s), want, want/10)
}

func TestALargeGridErrorNamesItsAxis(t *testing.T) {
	wantWarning(t, mustSolve(t, cooling(9, 3), Settings{}), "give t more bits")
	wantWarning(t, mustSolve(t, cooling(2, 7), Settings{}), "give x more bits")
}

func TestTheGridErrorIsSavedOrSpared(t *testing.T) {
	s := mustSolve(t, arch(6), Settings{})
	wantNear(t, "the saved error", gridErrorOf(t, reloaded(t, s)), gridErrorOf(t, s), 0)
	if r := mustSolve(t, arch(2), Settings{NoGridError: true}).Report(); r.GridError != nil || len(r.Warnings) > 0 {
		t.Errorf("got %+v", r)
	}
}

func TestBitsAreChosenForAnAccuracy(t *testing.T) {
	for _, c := range []struct {
		problem     Problem
		asked, want float64
	}{{arch(0), 0, 1e-4}, {arch(0), 1e-10, 1e-10}, {cooling(0, 0), 1e-6, 1e-6}, {cooling(0, 12), 0, 1e-4}} {
		s := mustSolve(t, c.problem, Settings{Accuracy: c.asked})
		if e := *s.Report().RelativeError; e > c.want || e < c.want/30 {
			t.Errorf("%s on %v has an error of %g, for an accuracy of %g", c.problem.Equation, s.Problem().Axes, e, c.want)
		}
		if c.problem.Axes[0].Bits != 0 {
			t.Error("the caller's axes were changed")
		}
	}
	notConverged(t, t.Context(), cooling(0, 4), Settings{}, "give more bits, or leave them out")
	notConverged(t, t.Context(), arch(8), Settings{Accuracy: 1e-8}, "x=14")
}

func TestALayerBetweenThePoints(t *testing.T) {
	p := Problem{Equation: "-1e-12*u_xx + u = 1", Axes: box(10, "x"), Boundary: everywhere("u = 0")}
	wantWarning(t, mustSolve(t, p, Settings{}), "Between the grid points")
	p.Axes = box(0, "x")
	wantNear(t, "u in the layer", got(mustSolve(t, p, Settings{Accuracy: 1e-8}).At(1e-6)), 1-1/math.E, 1e-4)
}

func TestEstimatesWithoutBits(t *testing.T) {
	p := Problem{
		Equation: "u_xx = k^2*u", Axes: box(0, "x"), Parameters: map[string]float64{"k": 0.5}, Boundary: everywhere("u = 1"),
		Estimate: &Estimation{Parameters: []string{"k"}, Readings: measured(1, 30, 0.01, []string{"x"}, ofU(func(p []float64) float64 { return math.Cosh(20*(p[0]-0.5)) / math.Cosh(10) }))},
	}
	s := mustSolve(t, p, Settings{})
	if wantEstimates(t, s, map[string]float64{"k": 20}); gridErrorOf(t, s) > 1e-4 {
		t.Errorf("at the estimates the grid's error is %g", gridErrorOf(t, s))
	}
}

func TestWhatTheGridMissesIsNamed(t *testing.T) {
	const spike = "exp(-((x - 0.3)/1e-5)^2)/1e-5/sqrt(pi)"
	source := Problem{Equation: "-u_xx = " + spike, Axes: box(10, "x"), Boundary: everywhere("u = 0")}
	for says, p := range map[string]Problem{
		"in equation near x = 0.3": source,
		"in equation near x = 0.4": {Equation: "diff((1 - 0.99999*(abs(x - 0.4) < 1e-5))*u_x, x) = 0", Axes: box(8, "x"), Boundary: everywhere("u = x")},
		"in boundary.y_min":        {Equation: "laplace(u) = 0", Axes: box(5, "x", "y"), Boundary: map[string]string{"default": "u = 0", "y_min": "u = " + spike}},
		"in initial":               {Equation: "u_t = u_xx", Initial: spike, Axes: box(5, "x", "t"), Boundary: everywhere("u = 0")},
		"thin part of the region":  {Equation: "-laplace(u) = 1", Region: "x < 0.5 or abs(y - 0.29) < 0.001", Axes: box(5, "x", "y"), Boundary: everywhere("u = 0")},
	} {
		s := mustSolve(t, p, Settings{})
		if wantWarning(t, s, says); s.Report().GridError != nil {
			t.Errorf("%s: the grid's error is given as %g", says, *s.Report().GridError)
		}
	}
	source.Axes = box(0, "x")
	wantNear(t, "u beside the spike", got(mustSolve(t, source, Settings{}).At(0.5)), 0.15, 1e-5)
}

func TestInitialChoosesTheBranch(t *testing.T) {
	// Lane and Emden's equation of index 3 has its first zero at 6.896849.
	p := Problem{Equation: "u_rr + 2/r*u_r + u^3 = 0", Axes: box(10, "r"), Boundary: map[string]string{"r_min": "u_r = 0", "r_max": "u = 0"}}
	for _, p.Initial = range []string{"", "0.5*(1 - r^2)^2"} {
		for _, s := range []Settings{{}, {Storage: StorageFull}} {
			wantWarning(t, mustSolve(t, p, s), "zero everywhere")
		}
	}
	p.Initial = "5*(1 - r^2)^2"
	wantNear(t, "u at the centre", got(mustSolve(t, p, Settings{}).At(0)), 6.896849, 1e-3)
}

func TestNeitherPolesNorExtremeFactorsMislead(t *testing.T) {
	starved := Problem{Equation: "laplace(u) = 20*u/(u + 1e-3)", Axes: box(6, "x", "y"), Boundary: everywhere("u = 1")}
	wantNear(t, "the starved core", got(mustSolve(t, starved, Settings{}).At(0.5, 0.5)), 0, 1e-4)
	// The source is 1.
	extreme := Problem{Equation: "-u_xx = exp(-2000*x)*exp(2000*x)", Axes: box(6, "x"), Boundary: everywhere("u = 0")}
	wantNear(t, "u", got(mustSolve(t, extreme, Settings{}).At(0.5)), 0.125, 1e-9)
}
