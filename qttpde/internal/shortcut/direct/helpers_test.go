package direct

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// problem is the text of a problem with its settings.
type problem struct {
	pdetest.Problem
	tolerance, theta float64
	damped, maxRank  int
	ordering         qtt.Ordering
}

// box returns a problem on the unit box with u = 0 on every face. Its axes are
// named by the letters of names.
func box(equation, names string, bits int, tolerance float64) problem {
	p := problem{tolerance: tolerance, theta: 1}
	p.Axes, p.Equation, p.Boundary = pdetest.Box(names, bits), equation, map[string]string{"default": "u = 0"}
	return p
}

func (p problem) with(face, condition string) problem {
	p.Boundary[face] = condition
	return p
}

func (p problem) from(initial string, theta float64) problem {
	p.Initial, p.theta = initial, theta
	return p
}

func (p problem) String() string {
	var axes []string
	for _, a := range p.Axes {
		axes = append(axes, fmt.Sprintf("%s [%g, %g] %d", a.Name, a.Min, a.Max, a.Bits))
	}
	return fmt.Sprintf("%s\n%q initial %q\n%q theta %g damped %d ordering %v tolerance %g",
		p.Equation, p.Boundary, p.Initial, axes, p.theta, p.damped, p.ordering, p.tolerance)
}

func (p problem) lower(t testing.TB) (*shortcut.Equation, qtt.Grid, shortcut.Options) {
	t.Helper()
	m, plain := shortcut.From(p.System(t))
	if !plain {
		return nil, qtt.Grid{}, shortcut.Options{}
	}
	g, err := qtt.NewGrid(testbackend.Dense, p.ordering, m.System.Axes.Quantized()...)
	if err != nil {
		t.Fatal(err)
	}
	o := shortcut.Options{Tolerance: p.tolerance, MaxRank: 500, Theta: p.theta, DampedSteps: p.damped, Observe: func(solve.Progress) {}}
	if p.maxRank > 0 {
		o.MaxRank = p.maxRank
	}
	return m, g, o
}

// solve fails the test unless the problem is accepted and gives a solution.
func (p problem) solve(t testing.TB) (shortcut.Outcome, qtt.Grid) {
	t.Helper()
	m, g, o := p.lower(t)
	if !Applies(m, o) {
		t.Fatalf("declined:\n%v", p)
	}
	out, err := Solve(context.Background(), m, g, o)
	if err != nil || out.U == nil {
		t.Fatalf("error %v, obstacle %q:\n%v", err, out.Obstacle, p)
	}
	return out, g
}

// judge checks that the tolerance was met and that the estimate was honest.
// The reference is good to noise.
func (p problem) judge(t testing.TB, out shortcut.Outcome, distance, noise float64) {
	t.Helper()
	t.Logf("tolerance %.1e estimate %.1e error %.1e rank %d", p.tolerance, out.Estimate, distance, out.U.MaxRank())
	if !(out.Estimate <= p.tolerance && distance <= 2*out.Estimate+noise) {
		t.Errorf("error %.2e, estimate %.2e (%s):\n%v", distance, out.Estimate, out.Obstacle, p)
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }
