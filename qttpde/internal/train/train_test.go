package train

import (
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func settings(s *scheme.System, ordering qtt.Ordering, tolerance float64) Settings {
	const rank = 100
	all := Settings{MaxRank: rank, WorkRank: rank}
	all.Encoding.MaxRank, all.Observe = rank, func(solve.Progress) {}
	all.Grid, _ = qtt.NewGrid(testbackend.Dense, ordering, s.Axes.Quantized()...)
	return all.Aiming(tolerance)
}

func TestSweepsComeAsNearToKnownSolutionsAsTheGridAllows(t *testing.T) {
	slow.Test(t)
	for i, k := range pdetest.OnBoxes {
		if !slices.Contains([]string{"variable flux", "nonlinear", "hinged beam", "coupled", "heat", "wave", "Schrödinger", "field without a rate"}, k.Name) {
			continue
		}
		t.Run(k.Name, func(t *testing.T) {
			s := k.Posed(7).System(t)
			ordering := qtt.Serial
			if k.Letters == "xy" {
				ordering = qtt.Interleaved
			}
			with := settings(s, ordering, 1e-5)
			with.Stepping = i%3 == 0
			out, err := Solve(t.Context(), s, with)
			if err != nil || out.Estimate > with.Tolerance {
				t.Fatalf("estimate %.1e: %s, %v", out.Estimate, out.Obstacle, err)
			}
			fields, err := with.Close(t.Context(), s, out.U)
			if got := pdetest.Error(t, k, s, fields); err != nil || got > 3e-4 {
				t.Errorf("error %.1e, %v", got, err)
			}
		})
	}
}

func TestLevelsOfABoxOfFiveAxes(t *testing.T) {
	s := pdetest.Problem{Axes: pdetest.Box("vwxyz", 4), Equation: "-laplace(u) = E*u", Eigenvalue: "E"}.System(t)
	with := settings(s, qtt.Serial, 1e-6)
	with.Modes = 7
	out, err := Solve(t.Context(), s, with)
	if err != nil || out.Estimate > with.Tolerance {
		t.Fatalf("estimate %.1e: %s, %v", out.Estimate, out.Obstacle, err)
	}
	h := s.Axes[0].Step()
	first, second := 2/(h*h)*(1-math.Cos(math.Pi*h)), 2/(h*h)*(1-math.Cos(2*math.Pi*h))
	for i, excited := range []float64{0, 1, 1, 1, 1, 1, 2} {
		if want := (5-excited)*first + excited*second; math.Abs(real(out.Eigenvalues[i])/want-1) > with.Tolerance {
			t.Errorf("level %d is %v, want %v", i, out.Eigenvalues[i], want)
		}
	}
}
