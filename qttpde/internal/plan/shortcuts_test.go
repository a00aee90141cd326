package plan

import (
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest"
)

// BenchmarkShortcuts sets each shortcut beside the general method. One that is not
// three times as fast should go.
func BenchmarkShortcuts(b *testing.B) {
	for _, c := range []struct{ name, shortcut, axes, equation string }{
		{"Poisson 2-D", directName, "xy", "-laplace(u) = 1"},
		{"Poisson 3-D", directName, "xyz", "-laplace(u) = 1"},
		{"100 periods", integralName, "x", "-diff((2 + sin(2e2*pi*x))*u_x, x) = 1"},
		{"10,000 periods", integralName, "x", "-diff((2 + sin(2e4*pi*x))*u_x, x) = 1"},
	} {
		s := pdetest.Problem{Axes: pdetest.Box(c.axes, 30), Equation: c.equation}.System(b)
		r := request(b, s, 1e-6)
		for _, a := range onTrains(s, r) {
			if a.Name != c.shortcut && a.Name != gradedName {
				continue
			}
			b.Run(c.name+"/"+a.Name, func(b *testing.B) {
				for b.Loop() {
					if out, _, err := a.try(b.Context(), s, r); err != nil || out.Estimate > r.Tolerance {
						b.Skip("not solved: ", out.Obstacle, err)
					}
				}
			})
		}
	}
}
