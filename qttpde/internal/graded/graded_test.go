package graded

import (
	"math"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func attempt(t *testing.T, s *scheme.System, tolerance float64, modes int) solve.Outcome[[]field.Field] {
	t.Helper()
	return attemptWith(t, s, Settings{MaxRank: 200, Budget: 60}, tolerance, modes)
}

func attemptWith(t *testing.T, s *scheme.System, settings Settings, tolerance float64, modes int) solve.Outcome[[]field.Field] {
	t.Helper()
	settings.Options = solve.Options{Tolerance: tolerance, Modes: modes, Observe: func(solve.Progress) {}}
	settings.Backend, settings.Memory = testbackend.Dense, 1<<30
	settings.Grid, _ = qtt.NewGrid(settings.Backend, qtt.Serial, s.Axes.Quantized()...)
	out, err := Solve(t.Context(), s, settings)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// On 2^30 points an axis the discrete solution is the true one, to far below the tolerance.
func TestEveryKindOfEquationAtDepth(t *testing.T) {
	const tolerance = 1e-8
	for _, k := range append([]pdetest.Known{
		{Name: "thin layer", Letters: "x", Exact: "tanh((x - 0.3)*1e4)", Problem: pdetest.Problem{Equation: "u_xx/1e8 - u - u^3"}},
	}, pdetest.OnBoxes...) {
		if k.Letters == "txy" {
			continue // it takes a minute
		}
		t.Run(k.Name, func(t *testing.T) {
			s := k.Posed(30).System(t)
			out := attempt(t, s, tolerance, 0)
			if out.Estimate > tolerance {
				t.Fatalf("estimate %.1e: %s", out.Estimate, out.Obstacle)
			}
			if got := pdetest.Error(t, k, s, out.U); got > 3*out.Estimate+1e-12 {
				t.Errorf("error %.1e, estimate %.1e", got, out.Estimate)
			}
		})
	}
}

// manyWaves amplifies rounding to about 1e-11, where finer cells cannot help.
var manyWaves = pdetest.Known{Letters: "x", Exact: "sin(2e4*x)", Problem: pdetest.Problem{Equation: "u_xx + 4e8*u"}}

func TestAResultThatIsEnoughGetsAnEstimateWhenTheBudgetEnds(t *testing.T) {
	s := manyWaves.Posed(44).System(t)
	out := attemptWith(t, s, Settings{MaxRank: 200, Budget: 0.2, Enough: 1e-6}, 1e-12, 0)
	if got := pdetest.Error(t, manyWaves, s, out.U); got > 3*out.Estimate || out.Estimate > 1e-6 || !strings.Contains(out.Obstacle, "work") {
		t.Errorf("error %.1e, estimate %.1e: %s", got, out.Estimate, out.Obstacle)
	}
}

func TestAToleranceBelowRoundingKeepsTheBestResult(t *testing.T) {
	slow.Test(t)
	s := manyWaves.Posed(44).System(t)
	out := attempt(t, s, 1e-13, 0)
	if got := pdetest.Error(t, manyWaves, s, out.U); got > 1e-9 || out.Estimate > 1e-9 || !strings.Contains(out.Obstacle, "rounding") {
		t.Errorf("error %.1e, estimate %.1e: %s", got, out.Estimate, out.Obstacle)
	}
}

func TestLevelsOfAnLShape(t *testing.T) {
	const tolerance = 1e-5
	out := attempt(t, pdetest.Problem{Axes: pdetest.Box("xy", 24), Equation: "-laplace(u) = E*u", Eigenvalue: "E", Region: "x < 0.5 or y < 0.5"}.System(t), tolerance, 3)
	// The first is from Fox, Henrici and Moler (1967). The third is a mode of the square.
	for i, want := range map[int]float64{0: 4 * 9.6397238440, 2: 8 * math.Pi * math.Pi} {
		if out.Estimate > tolerance || math.Abs(real(out.Eigenvalues[i])/want-1) > 3*tolerance {
			t.Fatalf("levels %v, estimate %.1e: %s", out.Eigenvalues, out.Estimate, out.Obstacle)
		}
	}
}

func TestACurvedEdgeIsRefusedAtDepth(t *testing.T) {
	if out := attempt(t, pdetest.OnRegions[0].Posed(30).System(t), 1e-6, 0); out.U != nil || !strings.Contains(out.Obstacle, "rank") {
		t.Errorf("%+v", out)
	}
}
