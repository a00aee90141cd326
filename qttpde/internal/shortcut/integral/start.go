package integral

import (
	"context"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// startBits is the depth of the full grid that gives a first guess.
const startBits = 10

// start returns a first guess for a nonlinear equation, or zero if there is
// none. It comes from the full grid, so where there are several solutions the
// choice does not depend on the algorithm.
func (it *iteration) start(ctx context.Context, m *shortcut.Equation, o shortcut.Options) (z state) {
	const tolerance, memory = 1e-4, 1 << 28
	m, err := m.On(m.System.Axes.WithBits(func(a model.Axis) int { return min(a.Bits, startBits) }))
	if err != nil {
		return z
	}
	settings := full.Settings{Options: solve.Options{Tolerance: tolerance, Observe: o.Observe}, Backend: it.backend, Memory: memory}
	out, err := full.Solve(ctx, m.System, full.Grid(m.System.Axes), settings)
	if err != nil || out.U == nil {
		return z
	}
	u := slices.Clone(out.U[0].Levels[0][m.Axes[0].First():][:1<<m.Axes[0].Bits])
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
