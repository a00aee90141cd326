package integral

import (
	"context"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/solver"
)

// startBits is the depth of the grid on which sweeps find a first guess.
const startBits = 10

// start returns a first guess for a nonlinear equation, or zero if there is
// none. It comes from sweeps, so where there are several solutions the choice
// does not depend on the algorithm.
func (it *iteration) start(ctx context.Context, m *model.Model, o model.Options) (z state) {
	m = m.WithBits(func(old int) int { return min(old, startBits) })
	g, err := m.Grid(it.backend, it.nodes.grid.Ordering())
	if err != nil {
		return z
	}
	o.Tolerance, o.Encoding.Tolerance = 1e-4, 1e-7
	out, err := solver.Steady(ctx, discrete.NewFrame(ctx, m, g, o.Encoding), solver.Settings{Options: o, WorkRank: it.maxRank})
	if err != nil || out.U == nil {
		return z
	}
	u, err := out.U.Dense()
	if err != nil {
		return z
	}
	axis, last := m.Axes[0], len(u)-1
	h, q := axis.Step(), make([]float64, len(u))
	for i := range last {
		q[i] = at(it.flux, axis.Origin()+(float64(i)+0.5)*h, (u[i]+u[i+1])/2, (u[i+1]-u[i])/h)
	}
	q[last] = q[last-1]
	z.fields = [2]train{it.interpolant(append(u, u[last]), axis.Bits, 1e-6), it.interpolant(append(q, q[last]), axis.Bits, 1e-6)}
	z.ends = [2]pair{{u[0], q[0]}, {u[last], q[last]}}
	if it.Clear() != nil {
		return state{}
	}
	return z
}
