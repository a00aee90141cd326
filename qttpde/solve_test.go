package qttpde

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func box(bits int, names ...string) []Axis {
	var axes []Axis
	for _, name := range names {
		axes = append(axes, Axis{Name: name, Max: 1, Bits: bits})
	}
	return axes
}

func everywhere(condition string) map[string]string { return map[string]string{"default": condition} }

// quadratic has a solution that central differences reproduce exactly, so that
// its error against Exact is the solver's own.
func quadratic(bits int) Problem {
	return Problem{
		Equation: "-laplace(u) = 2*x*(1 - x) + 2*y*(1 - y)", Exact: "x*(1 - x)*y*(1 - y)",
		Axes: box(bits, "x", "y"), Boundary: everywhere("u = 0"),
	}
}

func notConverged(t *testing.T, ctx context.Context, p Problem, s Settings, says string) Report {
	t.Helper()
	solution, err := Solve(ctx, p, s)
	short, ok := errors.AsType[*NotConvergedError](err)
	if !ok || short.Best != solution || solution.Report().Status != NotConverged || !strings.Contains(short.Reason, says) {
		t.Fatalf("got %v, want no convergence and %q", err, says)
	}
	return solution.Report()
}

func TestEverySettingReachesTheDiscreteSolution(t *testing.T) {
	for _, s := range []Settings{
		{}, {Method: MethodALS}, {Method: MethodALS, MaxRank: 3}, {Method: MethodMALS}, {Method: MethodAMEn},
		{Method: MethodALS, Guess: GuessRHS}, {Method: MethodMALS, Guess: GuessArithmetic},
		{Method: MethodAMEn, Guess: GuessGeometric}, {Method: MethodALS, Guess: GuessCoarse},
		{Method: MethodAMEn, Guess: GuessCoarse, Ordering: OrderingInterleaved}, {Ordering: OrderingInterleaved},
		{Encoding: EncodingSVD}, {Encoding: EncodingCross, Method: MethodAMEn},
		{Encoding: EncodingInterpolation, Nodes: NodesLegendre, NodeCount: 6},
	} {
		s.Tolerance = 1e-9
		if r := mustSolve(t, quadratic(7), s).Report(); *r.RelativeError > s.Tolerance {
			t.Errorf("%+v: error %.1e", s, *r.RelativeError)
		}
	}
}

func TestRoundingFloorIsHonest(t *testing.T) {
	for bits := 12; bits <= 32; bits += 4 {
		solution, err := Solve(t.Context(), quadratic(bits), Settings{Method: MethodAMEn, Tolerance: 1e-9})
		r := solution.Report()
		if r.ErrorEstimate < 1 && *r.RelativeError > 5*r.ErrorEstimate || (err == nil) != (bits == 12) {
			t.Errorf("%d bits: error %.1e, estimate %.1e, %v", bits, *r.RelativeError, r.ErrorEstimate, err)
		}
	}
}

func TestDefaultToleranceSettlesWithAWarning(t *testing.T) {
	r := mustSolve(t, quadratic(15), Settings{Method: MethodAMEn}).Report()
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "settled") || *r.RelativeError > 1e-6 {
		t.Errorf("%+v", r)
	}
	notConverged(t, t.Context(), quadratic(22), Settings{Method: MethodAMEn}, "float64")
}

func TestSameSeedSameResult(t *testing.T) {
	p := Problem{Equation: "diff((2 + x*y)*u_x, x) + u_yy = exp(u)", Axes: box(5, "x", "y"), Boundary: everywhere("u = x")}
	if first, second := mustSolve(t, p, Settings{Seed: 7}), mustSolve(t, p, Settings{Seed: 7}); !slices.Equal(entries(t, first), entries(t, second)) {
		t.Error("two runs differ")
	}
}

func TestLimitsEndInNotConverged(t *testing.T) {
	p := Problem{Equation: "-laplace(u) = 1", Axes: box(9, "x", "y"), Boundary: everywhere("u = 0")}
	full := mustSolve(t, p, Settings{Tolerance: 1e-10})
	for _, method := range []Method{MethodAuto, MethodAMEn, MethodALS} {
		s := Settings{Method: method, MaxRank: 4, Tolerance: 1e-5}
		r := notConverged(t, t.Context(), p, s, "rank")
		capped, _ := Solve(t.Context(), p, s)
		if actual := relativeDistance(entries(t, capped), entries(t, full)); r.MaxRank > 4 || actual > 3*r.ErrorEstimate {
			t.Errorf("%s: rank %d, error %.1e, estimate %.1e", method, r.MaxRank, actual, r.ErrorEstimate)
		}
	}
	notConverged(t, t.Context(), p, Settings{Method: MethodAMEn, Sweeps: 1}, "sweeps")
	notConverged(t, t.Context(), p, Settings{Method: MethodAMEn, MemoryLimit: 1 << 18}, "memory")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	notConverged(t, ctx, p, Settings{Method: MethodAMEn, Observer: func(Progress) { cancel() }}, "interrupted")
}

func TestFloatingProblems(t *testing.T) {
	sealed := map[string]string{"x": "u_x = 0", "y": "periodic"}
	for _, s := range []Settings{{}, {Method: MethodAMEn}} {
		p := Problem{
			Equation: "-laplace(u) = 6 - 12*x + 4*pi^2*sin(2*pi*y)", Exact: "2*x^3 - 3*x^2 + 0.5 + sin(2*pi*y)",
			Axes: box(8, "x", "y"), Boundary: sealed,
		}
		solution := mustSolve(t, p, s)
		if mean := solution.Train().Sum() / solution.Grid().Points(); *solution.Report().RelativeError > 1e-4 || math.Abs(mean) > 1e-7 {
			t.Errorf("%+v: error %.1e, mean %.1e", s, *solution.Report().RelativeError, mean)
		}
		// A jump that the grid misses by part of a step leaves an imbalance of order h.
		p.Equation = "-laplace(u) = (x < 0.3)/0.3 - 1"
		mustSolve(t, p, s)
		p.Equation = "-laplace(u) = cos(pi*x) + 0.01"
		if _, err := Solve(t.Context(), p, s); err == nil || !strings.Contains(err.Error(), "no solution") {
			t.Errorf("%+v: got %v", s, err)
		}
	}
}

func TestJumpingCoefficientKeepsTheFlux(t *testing.T) {
	p := Problem{Equation: "diff((1 + 99*(x > 0.4))*u_x, x) = 0", Axes: box(12, "x"), Boundary: everywhere("u = x")}
	got, _ := mustSolve(t, p, Settings{Tolerance: 1e-6}).At(0.2)
	if want := 0.2 / (0.4 + 0.6/100); math.Abs(got-want) > 5e-4 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestClosedForms(t *testing.T) {
	for name, p := range map[string]Problem{
		"polar": {
			Equation: "u_rr + u_r/r + u_aa/r^2 = 0", Exact: "r^2*cos(2*a)",
			Axes:     []Axis{{"r", 0, 1, 8}, {"a", 0, 2 * math.Pi, 9}},
			Boundary: map[string]string{"r": "u = r^2*cos(2*a)", "a": "periodic"},
		},
		"varying Robin": {
			Equation: "laplace(u) + u_xy/2 = exp(x)*cos(y)/2", Exact: "exp(x)*sin(y)", Axes: box(7, "x", "y"),
			Boundary: map[string]string{"x_max": "(1 + y)*u + u_x = (2 + y)*exp(x)*sin(y)", "default": "u = exp(x)*sin(y)"},
		},
		"degenerate at zero": {Equation: "diff(u*u_x, x) = 0", Exact: "sqrt(1 + 3*x)", Axes: box(8, "x"), Boundary: everywhere("u = 1 + x")},
		"singular at zero":   {Equation: "-u_xx + u^3 = 8", Exact: "2", Axes: box(6, "x"), Boundary: everywhere("u_x = 0")},
		"minimal surface": {
			Equation: "diff(u_x/sqrt(1 + u_x^2), x) = 1/2", Exact: "-sqrt(4 - x^2)", Axes: box(8, "x"), Boundary: everywhere("u = -sqrt(4 - x^2)"),
		},
		"varying mass": {
			Equation: "(1 + x)*u_t = u_xx - (2 + x)*u", Initial: "exp(x)", Exact: "exp(x - t)", Axes: box(7, "x", "t"), Boundary: everywhere("u = exp(x - t)"),
		},
		"damped wave": {
			Equation: "u_tt + 2*u_t = (1 + x)*u_xx - x*u - 2*u", Initial: "exp(x)", InitialRate: "-exp(x)", Exact: "exp(x - t)",
			Axes: box(7, "x", "t"), Boundary: everywhere("u = exp(x - t)"),
		},
		"outward derivative": {
			Equation: "laplace(u) = 4", Exact: "(x - 0.5)^2 + (y - 0.5)^2", Axes: box(6, "x", "y"),
			Boundary: everywhere("u + u_n = 1 + (x - 0.5)^2 + (y - 0.5)^2"),
		},
		"no space": {Equation: "u_t = u*(1 - u)", Initial: "0.5", Exact: "1/(1 + exp(-t))", Axes: box(20, "t")},
	} {
		t.Run(name, func(t *testing.T) {
			if r := mustSolve(t, p, Settings{}).Report(); *r.RelativeError > 1e-4 {
				t.Errorf("error %.1e", *r.RelativeError)
			}
		})
	}
}

func TestWarnsOfACoarseGrid(t *testing.T) {
	for equation, says := range map[string]string{
		"-0.001*u_xx + u_x = 1": "Péclet",
		"u_xx + 2000*u = 1":     "wavelength",
		"-0.1*u_xx + u_x = 1":   "",
		"u_xx + 20*u = 1":       "",
		"u_xx - 2000*u = 1":     "",
	} {
		got := strings.Join(mustSolve(t, Problem{Equation: equation, Axes: box(6, "x"), Boundary: everywhere("u = 0")}, Settings{}).Report().Warnings, " ")
		if !strings.Contains(got, says) || says == "" && got != "" {
			t.Errorf("%s: %q", equation, got)
		}
	}
}

func TestBadInputNamesPlaceAndCause(t *testing.T) {
	timed := func(p *Problem) { p.Axes[1].Name, p.Equation, p.Initial, p.Exact = "t", "u_t = u_xx", "0", "" }
	for _, c := range []struct {
		key, says string
		spoil     func(p *Problem, s *Settings)
	}{
		{"equation", "missing", func(p *Problem, _ *Settings) { p.Equation = " " }},
		{"equation", "does not appear", func(p *Problem, _ *Settings) { p.Equation = "u - u = x" }},
		{"equation", "four", func(p *Problem, _ *Settings) { p.Equation = "diff(x*u_xxyy, y) = 1" }},
		{"equation", "log(x", func(p *Problem, _ *Settings) { p.Equation = "laplace(u) = log(x - 0.5)" }},
		{"equation", "not finite", func(p *Problem, _ *Settings) { p.Equation = "laplace(u) = 1/0" }},
		{"equation", "neither u_t", func(p *Problem, _ *Settings) { timed(p); p.Equation = "u_xx = t" }},
		{"initial", "missing", func(p *Problem, _ *Settings) { timed(p); p.Initial = "" }},
		{"initial", "sqrt", func(p *Problem, _ *Settings) { timed(p); p.Initial = "sqrt(x - 0.5)" }},
		{"initial_rate", "missing", func(p *Problem, _ *Settings) { timed(p); p.Equation = "u_tt = u_xx" }},
		{"exact", "nearest", func(p *Problem, _ *Settings) { p.Exact = "sine(x)" }},
		{"boundary", "y_min", func(p *Problem, _ *Settings) { p.Boundary = map[string]string{"x": "u = 0"} }},
		{"boundary.xmin", "x_min", func(p *Problem, _ *Settings) { p.Boundary["xmin"] = "u = 0" }},
		{"boundary.t_min", "initial", func(p *Problem, _ *Settings) { timed(p); p.Boundary["t_min"] = "u = 0" }},
		{"boundary.x_min", "x_min", func(p *Problem, _ *Settings) { p.Boundary["x_min"] = "u = log(x)" }},
		{"boundary.default", "u_x", func(p *Problem, _ *Settings) { p.Boundary["default"] = "u_x = 0" }},
		{"boundary.x_max", "periodic", func(p *Problem, _ *Settings) { p.Boundary["x"], p.Boundary["x_max"] = "periodic", "u = 1" }},
		{"axes", "0 axes", func(p *Problem, _ *Settings) { p.Axes = nil }},
		{"axes[1].name", "already", func(p *Problem, _ *Settings) { p.Axes[1].Name = "x" }},
		{"axes[0].bits", "53", func(p *Problem, _ *Settings) { p.Axes[0].Bits = 53 }},
		{"axes[0].range", "NaN", func(p *Problem, _ *Settings) { p.Axes[0].Max = math.NaN() }},
		{"parameters.pi", "meaning", func(p *Problem, _ *Settings) { p.Parameters = map[string]float64{"pi": 3} }},
		{"functions.f", "Eval", func(p *Problem, _ *Settings) { p.Functions = map[string]Func{"f": {Arity: 1}} }},
		{"solver.tolerance", "NaN", func(_ *Problem, s *Settings) { s.Tolerance = math.NaN() }},
		{"solver.method", "amen", func(_ *Problem, s *Settings) { s.Method = "dmrg" }},
		{"solver.encoding", "svd", func(p *Problem, s *Settings) { *p, s.Encoding = quadratic(30), EncodingSVD }},
		{"solver.time", "space-time", func(p *Problem, s *Settings) { timed(p); p.Axes[1].Bits, s.Time = 40, TimeStepping }},
	} {
		p, s := quadratic(4), Settings{}
		c.spoil(&p, &s)
		_, err := Solve(t.Context(), p, s)
		if e, ok := errors.AsType[*InputError](err); !ok || e.Key != c.key || !strings.Contains(e.Cause, c.says) {
			t.Errorf("got %v, want a fault in %s that says %q", err, c.key, c.says)
		}
	}
}

// By Hopf's substitution exp(10·u) obeys the heat equation. At these bits the
// grid's own error is far below the tolerance.
func TestSquaredSlopeLeavesNoBias(t *testing.T) {
	const exact = "log(1 + 0.9*exp(-0.4*pi^2*t)*sin(2*pi*x))/10"
	r := mustSolve(t, Problem{
		Equation: "u_t = u_xx/10 + u_x^2", Initial: exact, Exact: exact,
		Axes: box(14, "x", "t"), Boundary: map[string]string{"x": "periodic"},
	}, Settings{Tolerance: 1e-5}).Report()
	if *r.RelativeError > 2*r.ErrorEstimate {
		t.Errorf("error %.1e, estimate %.1e", *r.RelativeError, r.ErrorEstimate)
	}
}
