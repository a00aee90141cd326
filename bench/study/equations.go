package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/qttpde"
)

// equationClass is a family of problems on the unit box whose differential equations
// have a solution in closed form.
type equationClass struct {
	name, axes string
	// bits is the deepest grid, and digits the most accuracy that is asked for.
	bits, digits int
	draw         func(r *rand.Rand, t *gridTrial)
}

// manufacture makes a formula the solution of operator(u) = f, with its values on the
// faces and at the start. The operator has %[1]s for u.
func (t *gridTrial) manufacture(operator, solution string) {
	t.problem.Equation = fmt.Sprintf(operator, "u") + " = " + fmt.Sprintf(operator, "("+solution+")")
	t.solvedBy(solution)
}

func (t *gridTrial) solvedBy(solution string) {
	t.problem.Exact, t.problem.Boundary["default"] = solution, "u = "+solution
	if t.class.axes[0] == 't' {
		t.problem.Initial = solution
	}
}

// smooth returns a product of damped waves along the axes.
func smooth(r *rand.Rand, axes string) string {
	product := "1"
	for _, x := range axes {
		product += fmt.Sprintf("*exp(%v*%c)*sin(%v*%[2]c + %[4]v)", between(r, -1, 1), x, between(r, 1, 12), between(r, 0, 3))
	}
	return product
}

func manufactured(operators ...string) func(*rand.Rand, *gridTrial) {
	return func(r *rand.Rand, t *gridTrial) { t.manufacture(pick(r, operators...), smooth(r, t.class.axes)) }
}

var equationClasses = []equationClass{
	{"1-D, variable coefficients", "x", 18, 9, manufactured("-diff(exp(2*x)*diff(%[1]s, x), x) + 5*%[1]s", "-laplace(%[1]s) + 20*x*diff(%[1]s, x)")},
	{"2-D, with convection or a flux", "xy", 14, 8, func(r *rand.Rand, t *gridTrial) {
		if manufactured("-laplace(%[1]s)", "-laplace(%[1]s) + 10*diff(%[1]s, x) + x*y*%[1]s")(r, t); r.IntN(2) == 0 {
			t.problem.Boundary["x_max"] = "u_x = diff(" + t.problem.Exact + ", x)"
		}
	}},
	{"3-D", "xyz", 11, 6, manufactured("-laplace(%[1]s)", "-laplace(%[1]s) + 30*%[1]s")},
	{"2-D, nonlinear", "xy", 11, 6, manufactured("-laplace(%[1]s) + %[1]s^3", "-laplace(%[1]s) + %[1]s*diff(%[1]s, x)")},
	{"1-D, layer at a face", "x", 22, 8, func(r *rand.Rand, t *gridTrial) {
		// The layer is from a tenth of a step to a hundred steps wide.
		width := min(math.Ldexp(math.Pow(10, between(r, -1, 2)), -max(t.problem.Axes[0].Bits, 8)), 0.1)
		t.problem.Equation = fmt.Sprintf("-%v*u_xx + u = 1", width*width)
		t.solvedBy(fmt.Sprintf("1 - exp(-x/%v)", width))
	}},
	{"1-D, cusp at a face", "x", 22, 3, func(r *rand.Rand, t *gridTrial) {
		t.manufacture("-laplace(%[1]s)", fmt.Sprintf("x^%v + sin(%v*x)", pick(r, 0.4, 0.5, 0.75, 1.25, 1.5), between(r, 0, 9)))
	}},
	{"1-D, coefficient with a jump", "x", 18, 5, func(r *rand.Rand, t *gridTrial) {
		at, ratio := between(r, 0.2, 0.8), pick(r, 0.1, 3, 100)
		t.problem.Equation = fmt.Sprintf("diff(where(x < %v, 1, %v)*u_x, x) = 0", at, ratio)
		t.solvedBy(fmt.Sprintf("min(x, %v) + max(x - %[1]v, 0)/%v", at, ratio))
	}},
	{"2-D, singular corner", "xy", 10, 3, func(r *rand.Rand, t *gridTrial) {
		t.problem.Equation = "laplace(u) = 0"
		t.solvedBy(fmt.Sprintf("(x^2 + y^2)^(%v/2)*cos(%[1]v*atan2(y, x) + %v)", pick(r, 0.1, 0.33, 0.5, 0.67), between(r, 0, 1)))
	}},
	{"2-D, data jump at a corner", "xy", 14, 4, func(r *rand.Rand, t *gridTrial) {
		t.problem.Equation = "laplace(u) = 0"
		t.solvedBy(fmt.Sprintf("atan2(y, x) + %v*x*y", between(r, -3, 3)))
		t.problem.Boundary["x_min"], t.problem.Boundary["y_min"] = "u = pi/2", "u = 0"
	}},
	{"2-D, curved region", "xy", 8, 4, func(r *rand.Rand, t *gridTrial) {
		t.manufacture("-laplace(%[1]s)", smooth(r, "xy"))
		t.problem.Region = fmt.Sprintf("((x - 0.5)/%v)^2 + ((y - 0.5)/%v)^2 %s 1", between(r, 0.2, 0.48), between(r, 0.2, 0.48), pick(r, "<", ">"))
	}},
	{"Heat, either scheme", "tx", 13, 5, func(r *rand.Rand, t *gridTrial) {
		manufactured("diff(%[1]s, t) - laplace(%[1]s)", "diff(%[1]s, t) - 0.05*(1 + x)*laplace(%[1]s)")(r, t)
		t.settings.Scheme = pick(r, qttpde.SchemeCrankNicolson, qttpde.SchemeBackwardEuler)
	}},
	{"Heat, quenched face", "tx", 14, 4, func(r *rand.Rand, t *gridTrial) {
		conductivity := between(r, 0.01, 1)
		t.problem.Equation = fmt.Sprintf("u_t = %v*u_xx", conductivity)
		t.solvedBy(fmt.Sprintf("erf(x/sqrt(%v*t))", 4*conductivity))
		t.problem.Initial, t.problem.Boundary["x_min"] = "1", "u = 0"
	}},
	{"Burgers, moving front", "tx", 11, 5, func(r *rand.Rand, t *gridTrial) {
		viscosity, speed := between(r, 0.005, 0.1), between(r, 0, 0.5)
		t.problem.Equation = fmt.Sprintf("u_t + u*u_x = %v*u_xx", viscosity)
		t.solvedBy(fmt.Sprintf("%v - 0.5*tanh((x - 0.3 - %[1]v*t)/%v)", speed, 4*viscosity))
	}},
	{"Waves", "tx", 11, 5, func(r *rand.Rand, t *gridTrial) {
		speed, k := between(r, 0.3, 3), float64(1+r.IntN(6))*math.Pi
		t.problem.Equation, t.problem.InitialRate = fmt.Sprintf("u_tt = %v*u_xx", speed*speed), "0"
		t.solvedBy(fmt.Sprintf("sin(%v*x)*cos(%v*t)", k, k*speed))
	}},
	{"Schrödinger, complex", "tx", 11, 5, func(r *rand.Rand, t *gridTrial) {
		k, mass := 2*math.Pi*float64(1+r.IntN(3)), between(r, 10, 50)
		t.problem.Equation = fmt.Sprintf("1i*u_t = -u_xx/%v - abs(u)^2*u", mass)
		t.solvedBy(fmt.Sprintf("exp(1i*(%v*x - %v*t))", k, k*k/mass-1))
		t.problem.Boundary = map[string]string{"x": "periodic"}
	}},
	{"2-D, two fields", "xy", 10, 6, func(r *rand.Rand, t *gridTrial) {
		const first, second = "-laplace(%[1]s) + 9*%[2]s", "-laplace(%[2]s) - diff(%[1]s, y)"
		u, v := "("+smooth(r, "xy")+")", fmt.Sprintf("(%v*%s)", pick(r, 1, 0.1), smooth(r, "xy"))
		t.problem.Fields, t.problem.Exacts = []string{"u", "v"}, map[string]string{"u": u, "v": v}
		t.problem.Conditions = map[string][]string{"default": {"u = " + u, "v = " + v}}
		for _, operator := range []string{first, second} {
			t.problem.Equations = append(t.problem.Equations, fmt.Sprintf(operator, "u", "v")+" = "+fmt.Sprintf(operator, u, v))
		}
	}},
	{"1-D, with a parameter axis", "xk", 11, 6, func(r *rand.Rand, t *gridTrial) {
		t.problem.ParameterAxes = []string{"k"}
		t.manufacture("-laplace(%[1]s) + 10*k*%[1]s", fmt.Sprintf("sin((%v + 3*k)*x + k)", between(r, 1, 9)))
	}},
	{"2-D, eigenvalues", "xy", 9, 5, func(r *rand.Rand, t *gridTrial) {
		count, stiffness := 1+r.IntN(5), pick(r, 1, between(r, 1, 4))
		t.problem.Equation, t.problem.Boundary["default"] = fmt.Sprintf("-u_xx - %v*u_yy = E*u", stiffness), "u = 0"
		t.problem.Eigen = &qttpde.Eigen{Name: "E", Count: count}
		for i := range count * count {
			m, n := float64(1+i/count), float64(1+i%count)
			t.eigenvalues = append(t.eigenvalues, math.Pi*math.Pi*(m*m+stiffness*n*n))
		}
		slices.Sort(t.eigenvalues)
	}},
}
