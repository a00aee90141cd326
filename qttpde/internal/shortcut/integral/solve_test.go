package integral

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

func TestDrawnProblemsMatchTheFullGrid(t *testing.T) {
	for seed := range 16 {
		random := rand.New(rand.NewPCG(3, uint64(seed)))
		pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
		positive := func() string {
			return pick("1.5", "(2 + x)", "exp(x)", "(2 + sin(230*x))", "(1 + 30*(x > 0.37))", "(1/(1.2 + cos(71*x)))")
		}
		c := pdetest.Case{
			Equation: pick("-diff("+positive()+"*u_x, x)", "-"+positive()+"*u_xx", "-"+positive()+"*diff("+positive()+"*u_x + x*u + sin(x), x)") +
				pick("", " + "+positive()+"*u_x", " - cos(3*x)*u_x") + " + " + positive() + pick("*u", "*u", "*40*u", "*u + u^3") +
				" = " + pick("1", "sin(9*x)", "(x < 0.6)", "abs(x - 0.3)"),
			Faces: []string{pick("u = 0.3", "u_x = -1", "2*u - u_x = 1"), pick("u = -1", "u_x = 0.5", "u + 3*u_x = 1")},
			Bits:  []int{8 + random.IntN(4)}, Range: [2]float64{-0.2, 0.9}, Tolerance: math.Pow(10, -4-6*random.Float64()),
		}
		if random.IntN(4) == 0 {
			c.Faces = []string{"periodic"}
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { c.Check(t, Solve) })
	}
}

func TestSpecialStructuresMatchTheFullGrid(t *testing.T) {
	slow.Test(t)
	for _, c := range []pdetest.Case{
		{Name: "Neumann", Equation: "diff((1 + x)*u_x, x) = 2*x + (x > 0.3)", Faces: []string{"u_x = 0.3", "u_x = 1"}},
		{Name: "periodic", Equation: "diff((2 + sin(2*pi*x))*u_x, x) = cos(6*pi*x)", Faces: []string{"periodic"}},
		{Name: "floating plain form", Equation: "(1 + x)*u_xx = (1 + x)*cos(pi*x)", Faces: []string{"u_x = 0"}},
		{Name: "two fluxes", Equation: "0.1*u_xx - diff(sin(3*x)*u, x) = 1"},
		{Name: "waves", Equation: "u_xx + 2000*(1 + x)*u = 1"},
		{Name: "layer", Equation: "-0.003*u_xx + (1 + x)*u_x = 1"},
		{Name: "nonlinear flux", Equation: "diff((1 + u^2)*u_x, x) = -4", Faces: []string{"u = 1", "u_x + u = 0"}},
		{Name: "Burgers", Equation: "u*u_x = 0.2*u_xx", Faces: []string{"u = 1", "u = -0.5"}},
		{Name: "zero", Equation: "diff((1 + x)*u_x, x) = 0"},
	} {
		c.Bits, c.Tolerance = []int{12}, 1e-9
		t.Run(c.Name, func(t *testing.T) { c.Check(t, Solve) })
	}
}

// manufactured returns the equation that an operator, in terms of U, gives for a solution.
func manufactured(operator, exact string) string {
	return fmt.Sprintf(operator, "u") + " = " + fmt.Sprintf(operator, "("+exact+")")
}

// On these grids the discrete solution is within 1e-12 of the closed form.
func TestDeepGridsMatchClosedForms(t *testing.T) {
	const (
		k        = "(2e5*pi)"
		laminate = "x*(1 - x) + (0.5 - x)*sin(" + k + "*x)/" + k + " + (1 - cos(" + k + "*x))/" + k + "^2"
		theta    = "1.5171645990507543" // θ = √2·cosh(θ/4)
	)
	for _, c := range []pdetest.Case{
		{Name: "laminate", Equation: "-diff(u_x/(2 + cos(" + k + "*x)), x) = 1", Exact: laminate},
		{Name: "laminate with lower terms", Exact: laminate,
			Equation: "-diff(u_x/(2 + cos(" + k + "*x)), x) + 50*(1 + x)*u + u_x = 1 + 50*(1 + x)*(" + laminate + ") + (0.5 - x)*(2 + cos(" + k + "*x))"},
		{Name: "fast plain form", Equation: "u_xx/(2 + cos(" + k + "*x)) = 1", Exact: "x*(x - 1) + (1 - cos(" + k + "*x))/" + k + "^2"},
		{Name: "jump", Equation: "diff((1 + 999*(x > 0.3))*u_x, x) = 0", Faces: []string{"u = 0", "u_x = 0.001"}, Exact: "min(x, 0.3) + max(x - 0.3, 0)/1000"},
		{Name: "Robin", Equation: manufactured("diff(exp(x)*diff(%[1]s, x), x) - x*%[1]s", "cos(x)"), Faces: []string{"u - u_x = 1", "u_x = -sin(1)"}, Exact: "cos(x)"},
		{Name: "periodic", Equation: manufactured("diff((2 + cos(2*pi*x))*diff(%s, x), x)", "sin(4*pi*x)"), Faces: []string{"periodic"}, Exact: "sin(4*pi*x)"},
		{Name: "tiny units", Equation: "diff(1e-20*(1 + 1e9*x)*u_x, x) = 0", Range: [2]float64{0, 1e-9}, Faces: []string{"u = 0", "u = 1e-30*log(2)"}, Exact: "1e-30*log(1 + 1e9*x)"},
		{Name: "Bratu", Equation: "u_xx + exp(u) = 0", Exact: "-2*log(cosh((x - 0.5)*" + theta + "/2)/cosh(" + theta + "/4))"},
	} {
		for _, bits := range []int{40, 52} {
			c.Bits, c.Tolerance = []int{bits}, 1e-10
			t.Run(fmt.Sprint(c.Name, bits), func(t *testing.T) { c.Check(t, Solve) })
		}
	}
}

func TestUnbalancedDataAreRefused(t *testing.T) {
	m, g, o := pdetest.Case{Equation: "diff((1 + x)*u_x, x) = 1", Faces: []string{"u_x = 0", "u_x = 0.5001"}, Bits: []int{30}, Tolerance: 1e-8}.Lower(t)
	if _, err := Solve(t.Context(), m, g, o); !errors.Is(err, solve.ErrNoSolution) {
		t.Errorf("got %v", err)
	}
}

func TestProblemsWithoutASolutionAreNotSolved(t *testing.T) {
	for _, equation := range []string{"u_xx + 4*exp(u) = 0", "(1 + x)*u_xx + (1 + x)*pi^2*u = 1"} {
		m, g, o := pdetest.Case{Equation: equation, Bits: []int{36}, Tolerance: 1e-6}.Lower(t)
		if out, err := Solve(t.Context(), m, g, o); err != nil || out.Estimate <= o.Tolerance {
			t.Errorf("%s: estimate %g, error %v", equation, out.Estimate, err)
		}
	}
}

// The front can slide at almost no cost, so small steps do not mean a small error.
func TestANearlySingularProblemIsNotOverrated(t *testing.T) {
	const front = "tanh((x - 0.5)/sqrt(0.002))"
	c := pdetest.Case{Equation: "0.001*u_xx + u - u^3 = 0", Faces: []string{"u = " + front}, Exact: front, Bits: []int{30}, Tolerance: 1e-7}
	m, g, o := c.Lower(t)
	if out, err := Solve(t.Context(), m, g, o); err != nil || out.U != nil && c.Error(t, out.U) > 3*out.Estimate {
		t.Errorf("estimate %g, error %v", out.Estimate, err)
	}
}

func TestApplies(t *testing.T) {
	for equation, want := range map[string]bool{
		"x*u_xx + u = 1": true, "diff(exp(u)*u_x, x) = 1": true,
		"u_x = u": false, "u_xx^3 = 1": false, "diff(u_x^3, x) = 1": false, "x*u_xx + diff(x*u_x, x) = 1": false,
	} {
		if m, _, o := (pdetest.Case{Equation: equation, Bits: []int{30}, Tolerance: 1e-8}).Lower(t); Applies(m, o) != want {
			t.Errorf("%s: want %v", equation, want)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m, g, o := pdetest.Case{Equation: "(1 + x)*u_xx = 1", Bits: []int{30}, Tolerance: 1e-8}.Lower(t)
	if _, err := Solve(ctx, m, g, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
