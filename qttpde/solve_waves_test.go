package qttpde

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

// On a ring the trapezoid rule turns each Fourier mode by a known angle a step.
func TestPulseOnARing(t *testing.T) {
	const bits, n = 9, 1 << 9
	solution := mustSolve(t, Problem{
		Equation: "u_tt = u_xx", Initial: "exp(8*(cos(2*pi*x) - 1))", InitialRate: "0",
		Axes: box(bits, "x", "t"), Boundary: map[string]string{"x": "periodic"},
	}, Settings{Tolerance: 1e-7, Storage: StorageTrain})

	start, transform := make([]float64, n), fourier.NewFFT(n)
	for i := range start {
		start[i] = math.Exp(8 * (math.Cos(2*math.Pi*float64(i)/n) - 1))
	}
	var want []float64
	for step := 1; step <= n; step++ {
		modes := transform.Coefficients(nil, start)
		for k := range modes {
			angle := 2 * math.Atan(math.Sin(math.Pi*float64(k)/n))
			modes[k] *= complex(math.Cos(float64(step)*angle)/n, 0)
		}
		want = append(want, transform.Sequence(nil, modes)...)
	}
	r, actual := solution.Report(), relativeDistance(entries(t, solution), want)
	if actual > 1e-7 || actual > 2*r.ErrorEstimate || !strings.Contains(r.Algorithm, "polynomials") {
		t.Errorf("error %.1e: %+v", actual, r)
	}
}

func TestWavesAgreeWithStepping(t *testing.T) {
	for name, equation := range map[string]string{
		"smooth": "u_tt + (1 + x)*u_t = diff((1 + x^2)*u_x, x) + u_x/2 + sin(3*x*t)",
		// No coarse basis sees this, and two of them would agree on the mean.
		"laminate": "u_tt = diff((2 + sin(300*x))*u_x, x)",
	} {
		t.Run(name, func(t *testing.T) {
			p := Problem{
				Equation: equation, Initial: "sin(pi*x)^4", InitialRate: "x^2*(1 - x)^2",
				Axes:     []Axis{{Name: "x", Max: 1, Bits: 8}, {Name: "t", Max: 1, Bits: 5}},
				Boundary: map[string]string{"x_min": "u = t^3", "x_max": "u + u_x = t^2"},
			}
			for _, scheme := range []Scheme{SchemeCrankNicolson, SchemeBackwardEuler} {
				got := mustSolve(t, p, Settings{Tolerance: 1e-4, Scheme: scheme})
				want := mustSolve(t, p, Settings{Tolerance: 1e-7, Scheme: scheme, Time: TimeStepping})
				if d := relativeDistance(entries(t, got), entries(t, want)); d > min(1e-4, 2*got.Report().ErrorEstimate+1e-7) {
					t.Errorf("%s: apart by %.1e: %+v", scheme, d, got.Report())
				}
			}
		})
	}
}
