package direct

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/solve"
)

func TestDeclinesWhatItCannotBound(t *testing.T) {
	for _, p := range []problem{
		box("(1 + x)*u_xx = 1", "x", 4, 1e-6),
		box("diff((1 + x)*u_x, x) = 1", "x", 4, 1e-6),
		box("u_xx + u^2 = 1", "x", 4, 1e-6),
		box("laplace(u) + u_xy = 1", "xy", 4, 1e-6),
		box("u_xx - u_yy = 1", "xy", 4, 1e-6),
		box("laplace(u) + 100*u_x + 100*u_y = 1", "xy", 8, 1e-6),
		box("laplace(u) + 1e9*u = 1", "xy", 20, 1e-6),
		box("laplace(u) = 1", "xy", 4, 1e-6).with("x_min", "y*u - u_x = 0"),
		box("u_t = -u_xx", "tx", 4, 1e-6).from("x", 1),
		box("u_t = u_xx + 100*u", "tx", 8, 1e-6).from("x", 1),
	} {
		if m, _, o := p.lower(t); Applies(m, o) {
			t.Errorf("accepted:\n%v", p)
		}
	}
}

func TestZeroDataGiveZero(t *testing.T) {
	out, _ := box("laplace(u) = 0", "xy", 8, 1e-10).solve(t)
	if out.U.Norm() != 0 || out.U.MaxRank() != 1 || out.Estimate != 0 {
		t.Errorf("norm %g, rank %d, estimate %g", out.U.Norm(), out.U.MaxRank(), out.Estimate)
	}
}

func TestUnbalancedSingularProblemsHaveNoSolution(t *testing.T) {
	for _, p := range []problem{
		box("-u_xx = 1", "x", 1, 1e-6).with("x", "u_x = 0"),
		box("-laplace(u) = 1", "xy", 11, 1e-6).with("x", "u_x = 0").with("y", "periodic"),
		box("-u_xx = cos(pi*x) + 1e-3", "x", 10, 1e-6).with("x", "u_x = 0"),
		box("-u_xx = cos(pi*x) + 1e-7", "x", 40, 1e-10).with("x", "u_x = 0"),
		box("u_xx = 0", "x", 30, 1e-6).with("x", "u_x = 1 + x/1000"),
	} {
		m, g, o := p.lower(t)
		if _, err := Solve(context.Background(), m, g, o); !errors.Is(err, solve.ErrNoSolution) {
			t.Errorf("error %v:\n%v", err, p)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for _, c := range [][3]float64{{1e-9, 1e-30, 1}, {1e12, 1e200, 1e-40}, {1, 1e-250, 1e30}} {
		length, height, diffusion := c[0], c[1], c[2]
		exact := fmt.Sprintf("%g*(x/%g)*(y/%[2]g)^2", height, length)
		p := box(fmt.Sprintf("%g*laplace(u) = %g*(x/%g)", diffusion, 2*height/length/length*diffusion, length), "xy", 12, 1e-11)
		p.Axes[0].Max, p.Axes[1].Max = length, length
		checkAgainstFormula(t, p.with("default", "u = "+exact), exact)
	}
}

func TestMissesAreExplained(t *testing.T) {
	capped := box("-laplace(u) = 1", "xy", 10, 1e-9)
	capped.maxRank = 4
	for want, p := range map[string]problem{"max-rank": capped, "tolerance": box("-laplace(u) = 1", "xy", 10, 1e-17)} {
		if out, _ := p.solve(t); out.Estimate <= p.tolerance || !strings.Contains(out.Obstacle, want) {
			t.Errorf("estimate %g, obstacle %q, want a word on %s", out.Estimate, out.Obstacle, want)
		}
	}
}

func TestResonanceIsNotCalledSolved(t *testing.T) {
	m, g, o := box("u_xx + pi^2*u = 1", "x", 40, 1e-6).lower(t)
	if !Applies(m, o) {
		t.Fatal("declined")
	}
	if out, err := Solve(context.Background(), m, g, o); err != nil || out.Estimate < 1e-2 || out.Obstacle == "" {
		t.Errorf("error %v, estimate %g, obstacle %q", err, out.Estimate, out.Obstacle)
	}
}

func TestCancellationStopsTheIteration(t *testing.T) {
	m, g, o := box("-laplace(u) = 1", "xy", 30, 1e-10).lower(t)
	ctx, cancel := context.WithCancel(context.Background())
	var steps int
	o.Observe = func(solve.Progress) {
		steps++
		cancel()
	}
	if _, err := Solve(ctx, m, g, o); !errors.Is(err, context.Canceled) || steps != 1 {
		t.Errorf("error %v after %d steps", err, steps)
	}
}

func TestSameInputGivesSameResult(t *testing.T) {
	p := box("-laplace(u) = exp(x*y*z)", "xyz", 6, 1e-8)
	first, _ := p.solve(t)
	second, _ := p.solve(t)
	if !reflect.DeepEqual(first.U.Cores(), second.U.Cores()) {
		t.Error("two solves differ")
	}
}
