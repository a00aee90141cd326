package pdetest

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Case is a problem in x, or x and y, with one entry of Bits for each axis.
type Case struct {
	Name, Equation string
	// Faces are the conditions at x_min, x_max, y_min and y_max. The last one
	// given holds for the rest, and none means u = 0.
	Faces []string
	Bits  []int
	// Range is that of every axis. The default is [0, 1].
	Range [2]float64
	// Exact, if given, stands in for the solve on the full grid.
	Exact     string
	Tolerance float64
	Ordering  qtt.Ordering
}

// Solver is the function under test.
type Solver func(context.Context, *shortcut.Equation, qtt.Grid, shortcut.Options) (shortcut.Outcome, error)

// Problem returns the case as a [Problem].
func (c Case) Problem() Problem {
	p := Problem{Axes: Box("xyz"[:len(c.Bits)], c.Bits...), Equation: c.Equation, Boundary: map[string]string{"default": "u = 0"}}
	for a, axis := range p.Axes {
		if c.Range != [2]float64{} {
			p.Axes[a].Min, p.Axes[a].Max = c.Range[0], c.Range[1]
		}
		for side := 0; side < 2 && len(c.Faces) > 0; side++ {
			p.Boundary[axis.FaceName(side)] = c.Faces[min(2*a+side, len(c.Faces)-1)]
		}
	}
	return p
}

// Lower returns what a solver is given for the case.
func (c Case) Lower(t testing.TB) (*shortcut.Equation, qtt.Grid, shortcut.Options) {
	t.Helper()
	m, plain := shortcut.From(c.Problem().System(t))
	if !plain {
		t.Fatalf("not one plain equation: %+v", c)
	}
	g, err := qtt.NewGrid(testbackend.Dense, c.Ordering, m.System.Axes.Quantized()...)
	if err != nil {
		t.Fatal(err)
	}
	return m, g, shortcut.Options{
		Tolerance: c.Tolerance, MaxRank: 400, Observe: func(solve.Progress) {},
		Encoding: encode.Settings{Tolerance: c.Tolerance / 300, MaxRank: 400},
	}
}

// Check fails the test unless the solver meets the tolerance, says so, and does
// not understate its error.
func (c Case) Check(t *testing.T, solve Solver) {
	t.Helper()
	m, g, o := c.Lower(t)
	out, err := solve(t.Context(), m, g, o)
	if err != nil || out.U == nil {
		t.Fatalf("no solution: %v %s\n%+v", err, out.Obstacle, c)
	}
	actual := c.Error(t, out.U)
	t.Logf("error %.1e, estimate %.1e, rank %d", actual, out.Estimate, out.U.MaxRank())
	if !(actual <= c.Tolerance && out.Estimate <= c.Tolerance && actual <= 2*out.Estimate+1e-13) {
		t.Errorf("error %.1e, estimate %.1e\n%+v", actual, out.Estimate, c)
	}
}

// Error returns the relative distance of u from the solution of the case.
func (c Case) Error(t testing.TB, u *mps.Train[float64]) float64 {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	m, g, _ := c.Lower(t)
	if c.Exact == "" {
		got, err := u.Dense()
		must(err)
		want, err := newFullGrid(m).solve(g)
		must(err)
		return floats.Distance(got, want, 2) / math.Max(floats.Norm(want, 2), math.SmallestNonzeroFloat64)
	}
	e, err := c.Problem().Input().Function(model.Text{Source: c.Exact})
	must(err)
	want, _, err := encode.Train(t.Context(), g, e, encode.Settings{Tolerance: 1e-14})
	must(err)
	distance, err := mps.Distance(u, want)
	must(err)
	return distance / want.Norm()
}
