package qttpde

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
)

// measured returns readings of some fields with normal noise, at random points of the
// unit box along some axes.
func measured(seed uint64, rows int, deviation float64, axes []string, fields map[string]func(p []float64) float64) map[string][]float64 {
	random, columns := rand.New(rand.NewPCG(seed, 7)), map[string][]float64{}
	for range rows {
		var point []float64
		for _, name := range axes {
			point = append(point, random.Float64())
			columns[name] = append(columns[name], point[len(point)-1])
		}
		for _, name := range []string{"u", "v"} {
			if f := fields[name]; f != nil {
				columns[name] = append(columns[name], f(point)+deviation*random.NormFloat64())
			}
		}
	}
	return columns
}

func ofU(f func(p []float64) float64) map[string]func([]float64) float64 {
	return map[string]func([]float64) float64{"u": f}
}

// cooledRod has readings for T = 100 and h = 4. Its grid makes no error.
func cooledRod(seed uint64) Problem {
	return Problem{
		Equation: "u_xx = 0", Axes: box(4, "x"), Parameters: map[string]float64{"T": 10, "h": 40},
		Boundary: map[string]string{"x_min": "u = T", "x_max": "u_n + h*(u - 20) = 0"},
		Estimate: &Estimation{Parameters: []string{"T", "h"}, Readings: measured(seed, 30, 0.3, []string{"x"}, ofU(func(p []float64) float64 { return 100 - 64*p[0] }))},
	}
}

func wantEstimates(t *testing.T, s *Solution, truth map[string]float64) {
	t.Helper()
	r := s.Report()
	for name, want := range truth {
		e := r.Estimates[name]
		if e.StandardError == nil || *e.StandardError > want/20 || math.Abs(e.Value-want) > 3**e.StandardError || s.Problem().Parameters[name] != e.Value {
			t.Errorf("%s = %v, want %g", name, e, want)
		}
	}
	if len(r.Warnings) > 0 {
		t.Errorf("warnings: %q", r.Warnings)
	}
}

func wantWarning(t *testing.T, s *Solution, words string) {
	t.Helper()
	if warnings := s.Report().Warnings; !strings.Contains(strings.Join(warnings, " "), words) {
		t.Errorf("no warning says %q: %q", words, warnings)
	}
}

func TestEstimatesOfTwoFieldsWithGapsAndDeviations(t *testing.T) {
	total := func(p []float64) float64 { return math.Exp(-0.1*math.Pi*math.Pi*p[1]) * math.Sin(math.Pi*p[0]) }
	const rows, deviation = 40, 0.01
	columns := measured(1, rows, deviation, []string{"x", "t"}, map[string]func([]float64) float64{
		"u": func(p []float64) float64 { return total(p) * math.Exp(-2*p[1]) },
		"v": func(p []float64) float64 { return total(p) * -math.Expm1(-2*p[1]) },
	})
	columns["sd"] = slices.Repeat([]float64{deviation}, rows)
	columns["u"][0], columns["v"][1] = math.NaN(), math.NaN()
	fresh := mustSolve(t, Problem{
		Fields: []string{"u", "v"}, Equations: []string{"u_t = D*u_xx - k*u", "v_t = D*v_xx + k*u"}, Axes: box(6, "x", "t"),
		Initials: map[string]string{"u": "sin(pi*x)", "v": "0"}, Conditions: map[string][]string{"default": {"u = 0", "v = 0"}},
		Parameters: map[string]float64{"D": 1, "k": 0.2},
		Estimate:   &Estimation{Parameters: []string{"D", "k"}, Bounds: map[string][2]float64{"D": {0, math.Inf(1)}}, Readings: columns},
	}, Settings{})
	for _, s := range []*Solution{fresh, reloaded(t, fresh)} {
		wantEstimates(t, s, map[string]float64{"D": 0.1, "k": 2})
		if m := s.Report().Misfit; m.Readings != 2*rows-2 || !m.Weighted || math.Abs(m.RMS-1) > 0.25 {
			t.Errorf("the misfit is %+v", m)
		}
		if e := s.Problem().Estimate; !math.IsNaN(e.Readings["u"][0]) || !math.IsInf(e.Bounds["D"][1], 1) {
			t.Errorf("the estimation is %+v", e)
		}
		if svg := written(t, "fit.svg", func(path string) error { return s.PlotReadings(t.Context(), path) }); !strings.Contains(svg, "readings") {
			t.Error("the plot has no readings")
		}
	}
}

func TestEstimatesOfOtherKindsOfProblem(t *testing.T) {
	for name, c := range map[string]struct {
		Problem
		solution func(p []float64) float64
		truth    map[string]float64
	}{
		"nonlinear, and in the initial value": {
			Problem{Equation: "u_t = r*u*(1 - u)", Initial: "a", Axes: box(7, "t"), Parameters: map[string]float64{"r": 0.5, "a": 0.01}},
			func(p []float64) float64 { return 0.1 / (0.1 + 0.9*math.Exp(-5*p[0])) }, map[string]float64{"r": 5, "a": 0.1},
		},
		"in a flux": {
			Problem{Equation: "diff((1 + b*u)*u_x, x) = 0", Axes: box(7, "x"), Boundary: everywhere("u = x"), Parameters: map[string]float64{"b": 20}},
			func(p []float64) float64 { return (math.Sqrt(1+8*p[0]) - 1) / 2 }, map[string]float64{"b": 2},
		},
		"the radius of a region": {
			Problem{
				Equation: "-laplace(u) = 4", Region: "x^2 + y^2 < R^2", Axes: []Axis{{"x", -2, 2, 5}, {"y", -2, 2, 5}},
				Boundary: everywhere("u = 0"), Parameters: map[string]float64{"R": 1.9},
			},
			func(p []float64) float64 { return 2.25 - p[0]*p[0] - p[1]*p[1] }, map[string]float64{"R": 1.5},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.Estimate = &Estimation{Readings: measured(1, 40, 0.005, strings.Split(axisNames(c.Axes), ", "), ofU(c.solution))}
			for name := range c.truth {
				c.Estimate.Parameters = append(c.Estimate.Parameters, name)
			}
			slices.Sort(c.Estimate.Parameters)
			wantEstimates(t, mustSolve(t, c.Problem, Settings{}), c.truth)
		})
	}
}

func TestAbout95PercentOfEstimatesLieWithinTwoStandardErrors(t *testing.T) {
	slow.Test(t)
	// With 28 degrees of freedom 94.5% are expected, give or take 1.9% over these sets.
	const sets, expected, slack = 150, 0.945, 0.045
	truth, within := map[string]float64{"T": 100, "h": 4}, map[string]float64{}
	for seed := range uint64(sets) {
		p := cooledRod(seed)
		p.Parameters = map[string]float64{"T": 90, "h": 3}
		for name, e := range mustSolve(t, p, Settings{Storage: StorageFull}).Report().Estimates {
			if math.Abs(e.Value-truth[name]) <= 2**e.StandardError {
				within[name] += 1.0 / sets
			}
		}
	}
	for name := range truth {
		wantNear(t, "the share of "+name, within[name], expected, slack)
	}
}

func TestDoubtfulEstimatesSaySo(t *testing.T) {
	wantEstimates(t, mustSolve(t, cooledRod(1), Settings{}), map[string]float64{"T": 100, "h": 4})

	p := cooledRod(1)
	p.Estimate.Bounds = map[string][2]float64{"h": {5, 50}}
	wantWarning(t, mustSolve(t, p, Settings{}), "h lies on its bound, 5")

	p = cooledRod(1)
	p.Estimate.Readings["u_sd"] = slices.Repeat([]float64{0.01}, len(p.Estimate.Readings["u"]))
	wantWarning(t, mustSolve(t, p, Settings{}), "times their standard deviations")

	p = cooledRod(1)
	p.Boundary["x_max"], p.Parameters["k"], p.Estimate.Parameters = "k*u_n + h*(u - 20) = 0", 2, []string{"T", "h", "k"}
	if e := notConverged(t, t.Context(), p, Settings{}, "cannot tell h (at").Estimates; e["T"].StandardError == nil || e["h"].StandardError != nil || e["k"].StandardError != nil {
		t.Errorf("got %v", e)
	}

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	notConverged(t, ended, cooledRod(1), Settings{}, "interrupted")

	wantWarning(t, mustSolve(t, Problem{
		Equation: "-k*u_xx = 9*pi^2*sin(3*pi*x)", Axes: box(5, "x"), Boundary: everywhere("u = 0"), Parameters: map[string]float64{"k": 2},
		Estimate: &Estimation{Parameters: []string{"k"}, Readings: measured(1, 30, 1e-3, []string{"x"}, ofU(func(p []float64) float64 { return math.Sin(3 * math.Pi * p[0]) }))},
	}, Settings{}), "grid's error shows in k")
}

func TestBadEstimationsAreRefused(t *testing.T) {
	for words, spoil := range map[string]func(e *Estimation){
		"row 3 of Readings":        func(e *Estimation) { e.Readings["x"][3] = 1.5 },
		`"H" is no parameter`:      func(e *Estimation) { e.Parameters[1] = "H" },
		"T is named twice":         func(e *Estimation) { e.Parameters[1] = "T" },
		"1 reading cannot fix 2":   func(e *Estimation) { e.Readings = map[string][]float64{"x": {0.5}, "u": {70}} },
		"outside its bounds":       func(e *Estimation) { e.Bounds = map[string][2]float64{"h": {0, 1}} },
		"of another length":        func(e *Estimation) { e.Readings["u"] = e.Readings["u"][1:] },
		"no column holds":          func(e *Estimation) { delete(e.Readings, "u") },
		`"w" is no axis`:           func(e *Estimation) { e.Readings["w"] = e.Readings["u"] },
		"standard deviation above": func(e *Estimation) { e.Readings["sd"] = make([]float64, len(e.Readings["u"])) },
	} {
		p := cooledRod(1)
		spoil(p.Estimate)
		_, err := Solve(t.Context(), p, Settings{})
		wantInputErrorSaying(t, err, words)
	}
}
