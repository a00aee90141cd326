package qttpde

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// ramp is the function that rampSolution holds. It tells the axes apart.
func ramp(x, t, y float64) float64 { return x + 100*t + 1e4*y }

// rampSolution has its time axis in the middle, and a different number of bits on each.
func rampSolution(tb testing.TB, ordering qtt.Ordering, status Status) *Solution {
	tb.Helper()
	check := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	p := Problem{
		Equation: "u_t = k*laplace(u) + 100", Initial: "x + 100*t + 1e4*y", Parameters: map[string]float64{"k": 0.5},
		Axes:     []Axis{{"x", 0, 9, 3}, {"t", 1, 5, 2}, {"y", -3, 0, 1}},
		Boundary: map[string]string{"default": "u = x + 100*t + 1e4*y"},
	}
	spans := []field.Span{{Min: 1, Max: 5, Kind: model.Time}, {Min: 0, Max: 9}, {Min: -3, Max: 0}}
	grid, err := qtt.NewGrid(dense.New[float64](), ordering,
		qtt.Axis{Bits: 2, Origin: 2, Step: 1}, qtt.Axis{Bits: 3, Origin: 1, Step: 1}, qtt.Axis{Bits: 1, Origin: -2, Step: 1})
	check(err)
	encode := func(g qtt.Grid) *mps.Train[float64] {
		// Each core adds its bit's share to a running sum.
		cores := make([]mps.Core[float64], len(g.Sizes()))
		for a, slope := range []float64{100, 1, 1e4} {
			for k, site := range g.Sites(a) {
				cores[site] = mps.Core[float64]{Left: 2, Size: 2, Right: 2, Data: []float64{1, 0, 1, math.Ldexp(slope, g.Axis(a).Bits-1-k), 0, 1, 0, 1}}
			}
		}
		first, last := &cores[0], &cores[len(cores)-1]
		origin := ramp(g.Axis(1).Origin, g.Axis(0).Origin, g.Axis(2).Origin)
		first.Left, first.Data = 1, []float64{1, origin, 1, origin + first.Data[3]}
		last.Right, last.Data = 1, []float64{0, last.Data[3], 1, 1}
		x, err := mps.New(g.Backend(), cores)
		check(err)
		return x
	}
	faces := make([][2]*mps.Train[float64], len(spans))
	for a, span := range spans {
		for side, end := range []float64{span.Min, span.Max} {
			if span.HasFace(side) {
				faces[a][side] = encode(grid.With(a, qtt.Axis{Origin: end, Step: 1}))
			}
		}
	}
	values, err := field.New(grid, spans, encode(grid), faces)
	check(err)
	return newSolution(p, definitions{}, [][]field.Field{{values}}, Report{Status: status, Algorithm: "closed form", Storage: StorageTrain, MaxRank: 2, Tolerance: 1e-8, MSE: new(0.0)})
}

func wantInputErrorSaying(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an InputError that says %q", err, words)
	}
}

func checkRampValues(t *testing.T, s *Solution) {
	t.Helper()
	for _, p := range [][]float64{{3, 2, -1}, {0.2, 4.7, -2.9}, {0, 1, -3}, {9, 5, 0}} {
		if got, err := s.At(p...); err != nil || math.Abs(got-ramp(p[0], p[1], p[2])) > 1e-9 {
			t.Errorf("u(%v) = %v, %v; want %v", p, got, err, ramp(p[0], p[1], p[2]))
		}
	}
}

func TestAtTakesTheAxesInTheOrderOfTheProblem(t *testing.T) {
	checkRampValues(t, rampSolution(t, qtt.Serial, Solved))
	checkRampValues(t, rampSolution(t, qtt.Interleaved, Solved))
}

func TestAtRefusesPointsOutsideTheBox(t *testing.T) {
	s := rampSolution(t, qtt.Serial, Solved)
	for words, point := range map[string][]float64{
		"x = 9.000000001 is outside": {9.000000001, 2, -1},
		"t = 0 is outside":           {1, 0, -1},
		"y = NaN is outside":         {1, 2, math.NaN()},
		"each of x, t, y":            {1, 2},
	} {
		_, err := s.At(point...)
		wantInputErrorSaying(t, err, words)
	}
}

func TestSolutionSharesNothingWithItsCaller(t *testing.T) {
	s := rampSolution(t, qtt.Serial, Solved)
	s.Problem().Axes[0].Max, s.Problem().Parameters["k"], *s.Report().MSE = 1, 1, 1
	if s.Problem().Axes[0].Max != 9 || s.Problem().Parameters["k"] != 0.5 || *s.Report().MSE != 0 {
		t.Errorf("the solution changed: %+v, %+v", s.Problem(), s.Report())
	}
}

func TestReportIsAlwaysValidJSON(t *testing.T) {
	r := Report{ErrorEstimate: math.NaN(), MSE: new(math.Inf(1)), Fits: []FitReport{{Error: math.NaN()}}}
	if text, err := json.Marshal(r.finiteCopy()); err != nil || !strings.Contains(string(text), `"warnings":[]`) {
		t.Errorf("got %s, %v", text, err)
	}
}
