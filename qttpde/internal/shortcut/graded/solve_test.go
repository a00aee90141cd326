package graded

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/steadytest"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func draw(seed int) steadytest.Case {
	random := rand.New(rand.NewPCG(4, uint64(seed)))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	smooth := func() string { return pick("1.5", "(2 + x)", "exp(x - y)", "(2 + sin(3*x*y))") }
	positive := func() string { return pick(smooth(), smooth(), "(1 + 9*(x > 0.37)*(y < 0.613))") }
	c := steadytest.Case{
		Equation: positive() + "*u = " + pick("1", "sin(5*x + y)", "(x < 0.613)", "abs(y - 0.3)"),
		Range:    [2]float64{-0.2, 0.9}, Tolerance: math.Pow(10, -3-7*random.Float64()), Ordering: qtt.Ordering(random.IntN(2)),
	}
	for _, names := range [][2]string{{"x", "y"}, {"y", "x"}} {
		diffusion := pick("-diff("+positive()+"*u_%[1]s, %[1]s)", "-"+smooth()+"*u_%[1]s%[1]s", "-diff("+positive()+"*u_%[1]s + x*u/2 + sin(x + y), %[1]s)")
		c.Equation = fmt.Sprintf(diffusion+pick("", " + cos(x + 2*y)*u_%[1]s"), names[0]) + " + " + c.Equation
		periodic := random.IntN(5) == 0
		for _, outward := range []string{"-", "+"} {
			face := fmt.Sprintf(pick("u = cos(%[2]s) + 0*%[1]s", "u_%s = %s", "(2 + %[2]s)*u "+outward+" u_%[1]s = 1"), names[0], names[1])
			if periodic {
				face = "periodic"
			}
			c.Faces = append(c.Faces, face)
		}
	}
	c.Bits = [][]int{{7, 4}, {6, 5}, {5, 5}, {8, 3}}[random.IntN(4)]
	return c
}

func TestDrawnProblemsMatchTheFullGrid(t *testing.T) {
	for seed := range 12 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { draw(seed).Check(t, Solve) })
	}
}

func TestSpecialStructuresMatchTheFullGrid(t *testing.T) {
	for _, c := range []steadytest.Case{
		{Name: "Neumann", Equation: "diff((1 + x)*u_x, x) + diff((1 + x*y)*u_y, y) = 2*x + 1 + cos(pi*y)", Faces: []string{"u_x = 0", "u_x = 1", "u_y = 0"}},
		{Name: "periodic", Equation: "(2 + sin(2*pi*x))*u_xx + u_yy = cos(2*pi*y)", Faces: []string{"periodic"}},
		{Name: "polar", Equation: "diff(x*u_x, x)/x + u_yy/x^2 = y", Range: [2]float64{1, 2}},
		{Name: "waves", Equation: "u_xx + u_yy + 200*(1 + x*y)*u = 1"},
		{Name: "zero", Equation: "diff((1 + x)*u_x, x) + u_yy = 0"},
		{Name: "one axis", Equation: "-0.001*u_xx + (1 + x)*u_x = 1", Bits: []int{12}},
		{Name: "three axes", Equation: "diff((2 + x*y + z)*u_x, x) + (1 + y*z)*u_yy + u_zz = x", Faces: []string{"u = y", "u_x = z", "u = 0"}, Bits: []int{5, 3, 3}},
	} {
		if c.Tolerance = 1e-8; c.Bits == nil {
			c.Bits = []int{6, 5}
		}
		t.Run(c.Name, func(t *testing.T) { c.Check(t, Solve) })
	}
}

// On these grids the discrete solution is within 1e-12 of the closed form.
func TestDeepGridsMatchClosedForms(t *testing.T) {
	manufactured := func(operator, exact string) string {
		return fmt.Sprintf(operator, "u") + " = " + fmt.Sprintf(operator, "("+exact+")")
	}
	const (
		darcy  = "diff((2 + sin(3*x*y))*diff(%[1]s, x), x) + diff((2 + sin(3*x*y))*diff(%[1]s, y), y)"
		plain  = "(1 + x*y)*diff(diff(%[1]s, x), x) + exp(y)*diff(diff(%[1]s, y), y) + y*diff(%[1]s, x) - x*%[1]s"
		smooth = "exp(x)*cos(2*y)"
		kinked = "(min(x - 0.3, 0) + max(x - 0.3, 0)/100)*(1 + y)"
		corner = "atan2(y, x)"
	)
	for _, c := range []steadytest.Case{
		{Name: "Dirichlet", Equation: manufactured(darcy, smooth), Exact: smooth, Faces: []string{"u = " + smooth}},
		{Name: "mixed faces", Equation: manufactured(plain, smooth), Exact: smooth, Faces: []string{"u_x = " + smooth, "u + u_x = 2*" + smooth, "u_y = 0", "u = " + smooth}},
		{Name: "jump", Equation: "diff((1 + 99*(x > 0.3))*u_x, x) + diff((1 + 99*(x > 0.3))*u_y, y) = 0", Exact: kinked, Faces: []string{"u = " + kinked}, Tolerance: 1e-7},
		{Name: "corner", Equation: "u_xx + u_yy + x*u_x + y*u_y = 0", Exact: corner, Faces: []string{"u = pi/2", "u = " + corner, "u = 0", "u = " + corner}, Tolerance: 1e-5},
		{Name: "outflow layer", Equation: "(1 + x)*u_x = 1e-5*(1 + x)*u_xx", Exact: "exp((x - 1)*1e5)", Faces: []string{"u = 0", "u = 1"}, Bits: []int{40}, Tolerance: 1e-7},
	} {
		if c.Tolerance = max(c.Tolerance, 1e-10); c.Bits == nil {
			c.Bits = []int{40, 40}
		}
		t.Run(c.Name, func(t *testing.T) { c.Check(t, Solve) })
	}
}

// Every coarse mesh agrees on the solution for the arithmetic mean of this
// coefficient, which is wrong by 13%.
func TestFastOscillationsAreNotAveragedAway(t *testing.T) {
	c := steadytest.Case{Equation: "-diff(u_x/(2 + cos(2e5*pi*x)), x) = 1", Exact: "x*(1 - x)", Bits: []int{36}, Tolerance: 1e-4}
	m, g, o := c.Lower(t)
	if out, err := Solve(t.Context(), m, g, o); err != nil || out.U != nil && c.Error(t, out.U) > 2*out.Estimate {
		t.Errorf("estimate %g, error %v", out.Estimate, err)
	}
}

// The layer adds as much resistance as the rest of the box, and changes the
// coefficient by a thousandth of its norm.
func TestAThinBarrierIsSeen(t *testing.T) {
	steadytest.Case{
		Equation: "diff((1 - 0.999998*(abs(x - 0.3) < 1e-6))*u_x, x) + u_yy = 0", Faces: []string{"u = 0", "u = 2", "u_y = 0"},
		Exact: "x + 0.499999e6*(min(max(x - 0.3, -1e-6), 1e-6) + 1e-6)", Bits: []int{40, 20}, Tolerance: 1e-4,
	}.Check(t, Solve)
}

// At such a junction the error falls only with the logarithm of the cell's width.
func TestACheckerboardIsNotOverrated(t *testing.T) {
	const a = "(1 + 1e4*((x - 0.5)*(y - 0.5) > 0))"
	c := steadytest.Case{Equation: "diff(" + a + "*u_x, x) + diff(" + a + "*u_y, y) = 0", Faces: []string{"u = 0", "u = 1", "u_y = 0"}, Bits: []int{17, 17}}
	var outs [2]model.Outcome
	for i, tolerance := range []float64{1e-2, 1e-4} {
		c.Tolerance = tolerance
		m, g, o := c.Lower(t)
		var err error
		if outs[i], err = Solve(t.Context(), m, g, o); err != nil || outs[i].Estimate > tolerance {
			t.Fatalf("estimate %g, error %v", outs[i].Estimate, err)
		}
	}
	if distance, err := mps.Distance(outs[0].U, outs[1].U); err != nil || distance > outs[0].Estimate*outs[1].U.Norm() {
		t.Errorf("error %g, estimate %g, %v", distance/outs[1].U.Norm(), outs[0].Estimate, err)
	}
}

func TestAnObliqueJumpIsTurnedAway(t *testing.T) {
	for source, want := range map[string]bool{"(x + y < 1)": true, "((x - 0.5)*(y - 0.4) < 0)": false} {
		m, g, o := steadytest.Case{Equation: "(1 + x)*u_xx + u_yy = " + source, Bits: []int{30, 30}, Tolerance: 1e-6}.Lower(t)
		if oblique(t.Context(), m, g.Backend(), o) != want {
			t.Errorf("%s: want %v", source, want)
		}
	}
}

func TestUnbalancedDataAreRefused(t *testing.T) {
	m, g, o := steadytest.Case{Equation: "diff((1 + x)*u_x, x) + u_yy = 1", Faces: []string{"u_x = 0", "u_x = 0.5001", "periodic"}, Bits: []int{30, 30}, Tolerance: 1e-8}.Lower(t)
	if _, err := Solve(t.Context(), m, g, o); !errors.Is(err, model.ErrNoSolution) {
		t.Errorf("got %v", err)
	}
}

func TestApplies(t *testing.T) {
	for equation, want := range map[string]bool{
		"(1 + x)*u_xx + u_yy = 1": true, "u_xx - (1 + x)*u_yy = 1": false, "u_xx + x*u_y = 1": false,
		"u_xx + u_yy + x*u_xy = 1": false, "u_xx + u_yy = exp(u)": false,
	} {
		if m, _, o := (steadytest.Case{Equation: equation, Bits: []int{30, 30}, Tolerance: 1e-8}).Lower(t); Applies(m, o) != want {
			t.Errorf("%s: want %v", equation, want)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m, g, o := steadytest.Case{Equation: "(1 + x)*u_xx + u_yy = 1", Bits: []int{30, 30}, Tolerance: 1e-8}.Lower(t)
	if _, err := Solve(ctx, m, g, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
