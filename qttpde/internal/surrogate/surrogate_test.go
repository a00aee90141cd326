package surrogate

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

func onFullGrid(ctx context.Context, s *scheme.System, tolerance float64, _ bool) (Outcome, error) {
	grid, err := qtt.NewGrid(testbackend.Dense, qtt.Serial, s.Axes.Quantized()...)
	if err != nil {
		return Outcome{}, err
	}
	out, err := full.Solve(ctx, s, full.Grid(s.Axes), full.Settings{Options: solve.Options{Tolerance: tolerance, Observe: func(solve.Progress) {}}, Memory: 1 << 30})
	var fields []field.Field
	for _, x := range full.Declared(s, out) {
		fields = append(fields, field.NewNodal(x, grid, tn.Truncation{Relative: tolerance / 10}))
	}
	return solve.With(out, fields), err
}

// rod returns an equation along x with a parameter from 0 to 1 for each of some letters.
func rod(t *testing.T, equation, letters string, bits int, tolerance float64) (*scheme.System, Settings) {
	box := pdetest.Box("x"+letters, 5, bits)
	for a := range len(letters) {
		box[1+a].Kind = model.Parameter
	}
	grid, err := qtt.NewGrid(testbackend.Dense, qtt.Serial, box.Quantized()...)
	if err != nil {
		t.Fatal(err)
	}
	const rank = 200
	return pdetest.Problem{Axes: box, Equation: equation}.System(t),
		Settings{Options: solve.Options{Tolerance: tolerance, Observe: func(solve.Progress) {}}, Grid: grid, MaxRank: rank, WorkRank: rank, Single: onFullGrid}
}

// The differences are exact for u = f(p)·x(1 − x), so any error is the surrogate's own.
func TestTheErrorIsWithinTheEstimate(t *testing.T) {
	for _, c := range []struct {
		factor, letters string
		f               func(p []float64) float64
	}{
		{"1/(0.01 + a)", "a", func(p []float64) float64 { return 1 / (0.01 + p[0]) }},
		{"cos(60*a)", "a", func(p []float64) float64 { return math.Cos(60 * p[0]) }},
		{"(1 + (a > 0.3))", "a", func(p []float64) float64 { return 1.5 + math.Copysign(0.5, p[0]-0.3) }},
		// Along any one axis through the middle, this is constant.
		{"(1 + (a - 0.5)*(b - 0.5))", "ab", func(p []float64) float64 { return 1 + (p[0]-0.5)*(p[1]-0.5) }},
		{"1/(1 + a + b/4 + c/9 + d/16)", "abcd", func(p []float64) float64 { return 1 / (1 + p[0] + p[1]/4 + p[2]/9 + p[3]/16) }},
	} {
		t.Run(c.factor, func(t *testing.T) {
			const bits, tolerance, samples = 10, 1e-5, 2000
			s, settings := rod(t, "-u_xx = 2*"+c.factor, c.letters, bits, tolerance)
			out, err := Solve(t.Context(), s, settings)
			if err != nil || out.Obstacle != "" || out.Estimate > tolerance {
				t.Fatal(out.Estimate, out.Obstacle, err)
			}
			var missed, norm float64
			for random, i := rand.New(rand.NewPCG(3, 4)), 0; i < samples; i++ {
				point := []float64{float64(1+random.IntN(32)) / 33}
				for range c.letters {
					point = append(point, float64(random.IntN(1<<bits))/(1<<bits-1))
				}
				want := c.f(point[1:]) * point[0] * (1 - point[0])
				missed, norm = math.Hypot(missed, out.U[0].At(point)-want), math.Hypot(norm, want)
			}
			if missed > out.Estimate*norm {
				t.Errorf("the error is %g, and its estimate %g", missed/norm, out.Estimate)
			}
		})
	}
}

func TestForecastsHoldOnRoughFunctions(t *testing.T) {
	slow.Test(t)
	const bits, goal, excess = 11, 1e-4, 2
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 45 {
		kink, power := random.Float64(), float64(1+trial%3)/2
		l := newLadder(&model.Model{Axes: model.Box{{Name: "a", Max: 1, Bits: bits, Kind: model.Parameter}}}, 0)
		f := func(p point) []float64 { return []float64{1 + math.Pow(math.Abs(l.coordinate(p[0])-kink), power)} }
		s := newSparse([]*ladder{l})
		for len(s.terms) == 0 || s.review() > goal {
			next := s.margin[0]
			s.take([]*term{next})
			s.settle(next, f(s.node(next.index)))
		}
		var missed float64
		for i := range l.Steps() + 1 {
			missed = math.Hypot(missed, s.subtract(f(point{i}), s.terms, point{i})[0])
		}
		if missed /= math.Sqrt(l.Points()); missed > excess*goal {
			t.Errorf("|a − %.4f|^%g: %d terms leave %g", kink, power, len(s.terms), missed)
		}
	}
}

func TestTheSearchTellsAPoleFromAPeak(t *testing.T) {
	for equation, says := range map[string]string{
		"(a - 0.3)*u_xx = 1":            "singular at a = 0.3,",
		"((a - 0.3)^2 + 1e-6)*u_xx = 1": "",
		// No line along one axis meets this.
		"(1.8 - a - b)*u_xx = 1": "singular at a = 0.9, b = 0.9,",
	} {
		s, settings := rod(t, equation, "ab", 2, 1e-3)
		if out, err := Search(t.Context(), s, settings); err != nil || !strings.Contains(out.Obstacle, says) || says == "" && out.Obstacle != "" {
			t.Errorf("%s: %q, %v", equation, out.Obstacle, err)
		}
	}
}

func TestARankCapThatIsTooLowIsNamed(t *testing.T) {
	s, settings := rod(t, "-u_xx = cos(20*a*x)", "a", 6, 1e-6)
	settings.MaxRank = 2
	if out, err := Solve(t.Context(), s, settings); err != nil || out.Estimate < 1e-3 || !strings.Contains(out.Obstacle, "rank cap of 2") {
		t.Errorf("got %g, %q, %v", out.Estimate, out.Obstacle, err)
	}
}
