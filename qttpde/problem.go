package qttpde

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/accuracy"
	"github.com/tensorweft/weft/qttpde/internal/model"
)

// timeAxis is the name that makes an axis time.
const timeAxis = "t"

// Limits on a problem.
const (
	maxAxes   = 16
	maxBits   = accuracy.MaxBits
	maxFields = 16
	maxModes  = 200
)

// Problem is some equations on a box, with their conditions. The strings are
// formulas in the axes, the parameters, the functions and the data.
//
// A problem of one field can use Equation, Initial, InitialRate, Exact and
// Boundary. For several there are Equations, Initials, InitialRates, Exacts and
// Conditions.
type Problem struct {
	// Fields names the unknowns, up to sixteen. Without any there is one, named u.
	Fields []string
	// Equation is "left = right", in the unknown and its derivatives.
	Equation string
	// Equations has one equation for each field, in any order.
	Equations []string
	// Axes are the sides of the box, one to sixteen. The axis "t" is time.
	Axes []Axis
	// Ranges gives, by the name of an axis, formulas in the parameters for its two
	// ends, such as {"0", "L"}. Each that is not empty replaces Min or Max.
	Ranges map[string][2]string
	// ParameterAxes names the axes that are parameters. Each has 2^Bits values from
	// Min to Max, both included, and no faces. One solve serves them all.
	ParameterAxes []string
	// Eigen, if not nil, makes it an eigenproblem.
	Eigen *Eigen
	// Estimate, if not nil, has some Parameters fitted to readings. The solution is
	// that at the estimates, which are in its [Report] and its own Parameters.
	Estimate *Estimation
	// Region, if not empty, is a test in the axes of space, such as
	// "x^2 + y^2 < 1". The equations hold where it does.
	Region string
	// Initial is the unknown at the start of time. In a steady problem it is where
	// the nonlinear iteration starts.
	Initial string
	// InitialRate is u_t at the start of time, for an equation in u_tt.
	InitialRate string
	// Exact is an optional known solution to report errors against. It never
	// influences the solve.
	Exact string
	// Initials, InitialRates and Exacts give those three by field.
	Initials, InitialRates, Exacts map[string]string
	// Parameters are named numbers.
	Parameters map[string]float64
	// Boundary maps a face such as "x_min", an axis such as "x" (both of its
	// faces), "region" (its edge) or "default" to a condition: an equation such as
	// "u = g" or "a*u + b*u_n = g", perhaps followed by "if" and a test, or
	// "periodic" for an axis.
	Boundary map[string]string
	// Conditions is Boundary with a list of conditions for each key.
	Conditions map[string][]string
	// Functions are Go functions that any formula can call by name.
	Functions map[string]Func
	// Data are functions fitted to samples that any formula can call by name.
	Data map[string]Data

	source source
}

// Axis is one side of the box, from Min to Max, with 2^Bits grid points.
type Axis struct {
	Name     string
	Min, Max float64
	// Bits is from 1 to 52, or 0 for the solver to choose. The problem of a
	// [Solution] has those that were chosen.
	Bits int
}

// Eigen says which solutions of an eigenproblem are wanted.
type Eigen struct {
	// Name is that of the eigenvalue in the equations.
	Name string
	// Count is the number of modes, up to 200. Zero means 1.
	Count int
	// Near, if not nil, asks for the eigenvalues nearest to it, and not the lowest.
	Near *float64
}

// Func is a Go function that formulas can call.
type Func struct {
	// Arity is the number of arguments.
	Arity int
	// Eval must not keep or change args, and must be safe for concurrent use.
	Eval func(args []float64) float64
}

// kind returns that of an axis, as far as it shows without the conditions.
func (p Problem) kind(axis string) model.Kind {
	switch {
	case axis == timeAxis:
		return model.Time
	case slices.Contains(p.ParameterAxes, axis):
		return model.Parameter
	}
	return model.Interior
}

func (p Problem) isSpace(axis string) bool { return p.kind(axis) == model.Interior }

// axisIndex returns the place of an axis in p.Axes, or −1.
func (p Problem) axisIndex(name string) int {
	return slices.IndexFunc(p.Axes, func(a Axis) bool { return a.Name == name })
}

// gridOrder lists the indices into p.Axes in the order of the grid. Time comes
// first, so that a history is built by appending to it, and parameters last, so
// that their cores can follow those of ordinary solutions.
func (p Problem) gridOrder() []int {
	order := make([]int, 0, len(p.Axes))
	for _, kind := range []model.Kind{model.Time, model.Interior, model.Parameter} {
		for i, a := range p.Axes {
			if p.kind(a.Name) == kind {
				order = append(order, i)
			}
		}
	}
	return order
}
