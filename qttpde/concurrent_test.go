package qttpde_test

import (
	"slices"
	"sync"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

// The solvers share pools of scratch memory, and a solution serves many readers.
func TestConcurrentSolvesAndSamplesAgree(t *testing.T) {
	x, y, time := qttpde.Axis{Name: "x", Max: 1, Bits: 6}, qttpde.Axis{Name: "y", Max: 1, Bits: 5}, qttpde.Axis{Name: "t", Max: 0.1, Bits: 4}
	var group sync.WaitGroup
	defer group.Wait()
	for _, p := range []qttpde.Problem{
		{Equation: "-laplace(u) = sin(3*x*y)", Axes: []qttpde.Axis{x, y}},
		{Equation: "-diff((1 + x*y)*u_x, x) - u_yy = abs(x - 0.3)", Axes: []qttpde.Axis{x, y}},
		{Equation: "u_t + u*u_x = u_xx", Axes: []qttpde.Axis{x, time}, Initial: "sin(pi*x)"},
	} {
		p.Boundary = map[string]string{"default": "u = 0"}
		solve := func() (*qttpde.Solution, error) {
			return qttpde.Solve(t.Context(), p, qttpde.Settings{Tolerance: 1e-5})
		}
		shared := sync.OnceValues(solve)
		for range 3 {
			group.Go(func() {
				var values [2][]float64
				for i, get := range []func() (*qttpde.Solution, error){solve, shared} {
					u, err := get()
					if err != nil {
						t.Error(err)
						return
					}
					samples, err := u.Sample(t.Context(), qttpde.Window{})
					if err != nil {
						t.Error(err)
					}
					values[i] = samples.Values
				}
				if !slices.Equal(values[0], values[1]) {
					t.Errorf("%s: two solves differ", p.Equation)
				}
			})
		}
	}
}
