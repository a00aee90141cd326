package full

import (
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	fields "github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

func within(tolerance float64) Settings {
	return Settings{Options: solve.Options{Tolerance: tolerance, Observe: func(solve.Progress) {}}, Backend: testbackend.Dense, Memory: 1 << 30}
}

func solved(t *testing.T, s *scheme.System, settings Settings) (Outcome, []fields.Field) {
	t.Helper()
	out, err := Solve(t.Context(), s, Grid(s.Axes), settings)
	if err != nil || out.Estimate > settings.Tolerance {
		t.Fatalf("estimate %.1e: %s, %v", out.Estimate, out.Obstacle, err)
	}
	out = solve.Ascending(out, settings.Modes)
	g, err := qtt.NewGrid(settings.Backend, qtt.Serial, s.Axes.Quantized()...)
	if err != nil {
		t.Fatal(err)
	}
	var u []fields.Field
	for _, x := range Declared(s, out) {
		u = append(u, fields.NewNodal(x, g, tn.Truncation{}))
	}
	return out, u
}

func TestEveryStencilAndClosureIsOfSecondOrder(t *testing.T) {
	slow.Test(t)
	for _, k := range slices.Concat(pdetest.OnBoxes, pdetest.OnRegions) {
		t.Run(k.Name, func(t *testing.T) {
			var errors, steps [2]float64
			for i := range errors {
				// Two bits apart, so that the chance placing of a curved edge counts little.
				s := k.Posed([]int{6, 5, 3}[len(k.Letters)-1] + 2*i).System(t)
				_, u := solved(t, s, within(1e-8))
				errors[i], steps[i] = pdetest.Error(t, k, s, u), s.Axes[len(s.Axes)-1].Step()
			}
			if order := math.Log(errors[0]/errors[1]) / math.Log(steps[0]/steps[1]); !(order > 1.7) || errors[1] > 0.02 {
				t.Errorf("errors %.1e, of order %.2f", errors, order)
			}
		})
	}
}

func TestShocksKeepTheirSpeedAndDoNotRing(t *testing.T) {
	s := pdetest.Problem{
		Axes: pdetest.Box("tx", 9, 7), Equation: "u_t + diff(u^2/2, x) = 0", Initial: "x < 0.2", Boundary: map[string]string{"x_min": "u = 1"},
	}.System(t)
	_, u := solved(t, s, within(1e-7))
	var area float64
	for i := range s.Axes[1].Steps() {
		v := u[0].At([]float64{1, float64(i) * s.Axes[1].Step()})
		if area += v * s.Axes[1].Step(); v < -1e-3 || v > 1+1e-3 {
			t.Fatalf("point %d has the value %g", i, v)
		}
	}
	if math.Abs(area-0.7) > 2*s.Axes[1].Step() {
		t.Errorf("the shock is at %g, want 0.7", area)
	}
}

func TestAThinnedHistoryStaysWithinItsEstimate(t *testing.T) {
	s := pdetest.Problem{Axes: pdetest.Box("tx", 11, 8), Equation: "u_t = u_xx/50 + u*(1 - u)", Initial: "sin(pi*x)^4"}.System(t)
	_, whole := solved(t, s, within(1e-11))
	small := within(1e-6)
	small.Memory = 4 << 20
	out, thinned := solved(t, s, small)
	if d := pdetest.Distance(s, thinned, whole); d > 3*out.Estimate || len(out.U[0].Levels) > 1<<9 {
		t.Errorf("%d levels at a distance of %.1e, with the estimate %.1e", len(out.U[0].Levels), d, out.Estimate)
	}
}

func TestMultigridServesWhereFactorsDoNotFit(t *testing.T) {
	s := pdetest.Problem{Axes: pdetest.Box("xyz", 4), Equation: "laplace(u) = -1", Region: "(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2 < 0.2"}.System(t)
	small := within(1e-8)
	small.Memory = 6 << 20
	out, u := solved(t, s, small)
	// The solution is quadratic, so the differences are exact.
	if got := u[0].At([]float64{0.5, 0.5, 0.5}); math.Abs(got-0.2/6) > 1e-7 || out.Algorithm != cycling.String() {
		t.Errorf("%s gives %g in the middle", out.Algorithm, got)
	}
}
