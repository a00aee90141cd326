package qttpde

// timeAxis is the name that makes an axis time.
const timeAxis = "t"

// Limits on a problem.
const (
	maxAxes = 16
	maxBits = 52
)

// Problem is an equation on a box, with its conditions. The strings are
// formulas in the axes, the parameters, the functions and the data.
type Problem struct {
	// Equation is "left = right", in the unknown u and its derivatives.
	Equation string
	// Axes are the sides of the box, one to sixteen. The axis "t" is time.
	Axes []Axis
	// Initial is u at the start of time.
	Initial string
	// InitialRate is u_t at the start of time, for an equation in u_tt.
	InitialRate string
	// Exact is an optional known solution to report errors against. It never
	// influences the solve.
	Exact string
	// Parameters are named numbers.
	Parameters map[string]float64
	// Boundary maps a face such as "x_min", an axis such as "x" (both of its
	// faces) or "default" to a condition: "u = g", "u_x = g", "a*u + b*u_x = g"
	// or, for an axis, "periodic".
	Boundary map[string]string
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
	// Bits is from 1 to 52.
	Bits int
}

// Func is a Go function that formulas can call.
type Func struct {
	// Arity is the number of arguments.
	Arity int
	// Eval must not keep or change args, and must be safe for concurrent use.
	Eval func(args []float64) float64
}

// gridOrder lists the indices into p.Axes in the order of the grid. Time comes
// first, so that a history is built by appending to it.
func (p Problem) gridOrder() []int {
	order := make([]int, 0, len(p.Axes))
	for i, a := range p.Axes {
		if a.Name == timeAxis {
			order = append(order, i)
		}
	}
	for i, a := range p.Axes {
		if a.Name != timeAxis {
			order = append(order, i)
		}
	}
	return order
}
