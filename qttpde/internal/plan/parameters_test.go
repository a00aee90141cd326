package plan

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/surrogate"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// BenchmarkParameters sets sweeps over all axes beside single solves.
func BenchmarkParameters(b *testing.B) {
	const tolerance, rank = 1e-6, 400
	for _, c := range []struct{ name, axes, equation, initial string }{
		{"steady", "xy", "-diff(K*u_x, x) - diff(K*u_y, y) = 1", ""},
		{"nonlinear", "x", "-diff(K*u_x, x) + 100*u^3 = 10", ""},
		{"in time", "tx", "20*u_t = diff(K*u_x, x)", "sin(pi*x)"},
	} {
		for _, count := range []int{1, 2, 3, 5} {
			p, coefficient := pdetest.Problem{Axes: pdetest.Box(c.axes, 8), Initial: c.initial}, "1"
			for j := range count {
				p.Axes = append(p.Axes, model.Axis{Name: fmt.Sprint("a", j), Max: 1, Bits: 6, Kind: model.Parameter})
				coefficient += fmt.Sprintf(" + a%d*cos(%d*x)^2", j, 2+j)
			}
			p.Equation = strings.ReplaceAll(c.equation, "K", "("+coefficient+")")
			s, r := p.System(b), Request{Memory: 1 << 32}
			r.Settings, r.Observe = r.Aiming(tolerance), func(solve.Progress) {}
			r.MaxRank, r.WorkRank = rank, rank
			r.Grid, _ = qtt.NewGrid(testbackend.Dense, qtt.Serial, s.Axes.Quantized()...)
			for _, a := range []Attempt{{Name: "sweeps", run: runSweeps}, {Name: "single", run: withSingleSolves(surrogate.Solve)}} {
				b.Run(fmt.Sprintf("%s/%d/%s", c.name, count, a.Name), func(b *testing.B) {
					for a.Budget = math.Inf(1); b.Loop(); {
						if out, _, err := a.try(b.Context(), s, r); err != nil || out.Estimate > tolerance {
							b.Fatal(out.Obstacle, err)
						}
					}
				})
			}
		}
	}
}
