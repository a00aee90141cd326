package solve

import "context"

// Steady is a problem without time, F(x) = 0, in some storage.
type Steady[V any] interface {
	// Task returns the equation or, with a positive shift, one implicit step of
	// pseudo-time from anchor towards its solution: shift·(x − anchor) = F(x), in
	// units in which the slowest mode decays at the rate 1.
	Task(shift float64, anchor V) Task[V]
	// Start returns where a nonlinear iteration begins.
	Start(ctx context.Context) V
	// Nudge returns x plus a smooth function without symmetry.
	Nudge(x V) V
}

// Root solves a steady problem. If Newton's method fails from the start, it
// follows pseudo-time until that method converges.
func Root[V any](ctx context.Context, p Steady[V], o Options, tolerance float64) (Result[V], error) {
	// An iteration that got this near has found its solution, whatever stopped it.
	const arrived = 0.01
	var none V
	task, start := p.Task(0, none), p.Start(ctx)
	r, err := task.Solve(ctx, o, start, tolerance)
	if task.Linear || err != nil || r.Obstacle == "" || r.Error < arrived || o.Runs > 0 {
		return r, err
	}
	// The start may be an equilibrium that pseudo-time would never leave.
	for _, from := range []V{start, p.Nudge(start)} {
		if near, ok := relax(ctx, p, o, from); ok {
			return p.Task(0, none).Solve(ctx, o, near, tolerance)
		}
	}
	return r, ctx.Err()
}

// relax follows pseudo-time with ever longer steps, to reach a point from which
// Newton's method converges.
func relax[V any](ctx context.Context, p Steady[V], o Options, x V) (V, bool) {
	const (
		steps, setbacks = 60, 10
		// The first step is a tenth of the slowest time. Each is longer than the
		// last if that converged, and much shorter if not.
		firstShift, lengthen, shorten = 10.0, 3, 8
		// Long steps that change little have arrived.
		lastShift, settled = 0.1, 0.05
	)
	shift, failures := firstShift, 0
	for range steps {
		task := p.Task(shift, x)
		task.Tentative = true
		r, err := task.Solve(ctx, o, x, Loose)
		if err != nil {
			break
		}
		if r.Obstacle != "" {
			if failures++; failures > setbacks {
				break
			}
			shift *= shorten
			continue
		}
		_, change := task.Distance(x, r.X)
		if x, shift = r.X, shift/lengthen; shift < lastShift && change < settled {
			return x, true
		}
	}
	return x, false
}
