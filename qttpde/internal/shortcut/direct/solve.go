package direct

import (
	"context"
	"errors"
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

type (
	train = mps.Train[float64]
	core  = mps.Core[float64]
)

const (
	// finest is the least relative tolerance that is asked of the encoder.
	finest = 2e-15
	// maxBasis and maxEntries bound the memory of a basis and of a work array.
	maxBasis   = 700
	maxEntries = 1 << 24
)

// Rough is the obstacle of data that no train within the cap on the rank resembles.
const Rough = "a formula does not compress: it needs a rank above the cap; smooth it, or use fewer bits"

var (
	errNotApplicable = errors.New("the direct solver does not apply to this equation")
	errTooLarge      = errors.New("the ranks are too high for the direct solver; try a looser tolerance")
	errRough         = errors.New(Rough)
	errRescale       = errors.New("the solution is too small for how exactly the data were encoded")
)

// Applies reports whether [Solve] can take the model.
func Applies(m *shortcut.Equation, o shortcut.Options) bool {
	e, ok := analyse(m, clockOf(m, o))
	return ok && (!e.damped(o) || o.DampedSteps <= maxDamped)
}

func (e *equation) damped(o shortcut.Options) bool {
	return e.clock != nil && e.clock.theta != 1 && o.DampedSteps > 0
}

// Solve returns the solution on g of a model that [Applies] accepts. Where the
// ranks are beyond its means, the outcome has no solution and an infinite estimate.
func Solve(ctx context.Context, m *shortcut.Equation, g qtt.Grid, o shortcut.Options) (shortcut.Outcome, error) {
	e, ok := analyse(m, clockOf(m, o))
	if !ok {
		return shortcut.Outcome{Estimate: math.Inf(1)}, errNotApplicable
	}
	if !e.damped(o) && (g.Ordering() == qtt.Serial || len(e.axes) == 2) {
		return e.solve(ctx, g, o)
	}
	serial, err := e.grid(g.Backend(), qtt.Serial)
	if err != nil {
		return shortcut.Outcome{Estimate: math.Inf(1)}, err
	}
	inner := o
	if g.Ordering() != qtt.Serial {
		inner.Tolerance *= 0.7
	}
	var out shortcut.Outcome
	if e.damped(o) {
		out, err = solveDamped(ctx, m, serial, inner)
	} else {
		out, err = e.solve(ctx, serial, inner)
	}
	if out.U == nil || g.Ordering() == qtt.Serial {
		return out, err
	}
	return reorder(out, g, o)
}

// reorder turns a serial outcome into one on g.
func reorder(out shortcut.Outcome, g qtt.Grid, o shortcut.Options) (shortcut.Outcome, error) {
	u, discarded, err := g.Reorder(out.U, qtt.Serial, tn.Truncation{Relative: o.Tolerance / 4, MaxRank: o.MaxRank})
	if err != nil {
		return shortcut.Outcome{Estimate: math.Inf(1)}, err
	}
	if discarded > 0 {
		out.Estimate += discarded / out.U.Norm()
	}
	if out.U = u; out.Estimate > o.Tolerance && out.Obstacle == "" {
		out.Obstacle = "interleaving the bits needs a rank above the cap; raise max-rank or use the serial ordering"
	}
	return out, nil
}

// solve repeats passes until one meets the tolerance or none can.
func (e *equation) solve(ctx context.Context, g qtt.Grid, o shortcut.Options) (shortcut.Outcome, error) {
	best := shortcut.Outcome{Estimate: math.Inf(1)}
	guess := e.firstGuess()
	for passes := 1; ; passes++ {
		s, err := newSolver(e, g.Backend(), o)
		if err != nil {
			return best, err
		}
		s.provisional = passes == 1
		out, err := s.pass(ctx, g, guess)
		if errors.Is(err, errRescale) {
			guess = max(s.guess/2, epsilon)
			continue
		}
		if errors.Is(err, errTooLarge) || errors.Is(err, errRough) || errors.Is(err, errResonant) {
			best.Algorithm, best.Obstacle = s.name(), err.Error()
			return best, nil
		}
		if err != nil {
			return best, err
		}
		if best.U == nil || out.Estimate < best.Estimate {
			best = out
		}
		if best.Estimate <= o.Tolerance || s.capped {
			return best, nil
		}
		if needed := s.found / max(1, s.resonance/s.gain); needed < 0.9*guess && passes < 4 {
			guess = max(needed/2, epsilon)
			continue
		}
		if !s.worthProbing(out) {
			return best, nil
		}
		if out, err = e.probe(ctx, g, o, guess); err == nil && out.Estimate < best.Estimate {
			best = out
		}
		return best, ctx.Err()
	}
}

// firstGuess returns the likely norm of the solution, as a fraction of its
// bound. The tolerance is relative to that norm, so a pass that finds it much
// smaller has to be repeated.
func (e *equation) firstGuess() float64 {
	if e.singular && !e.deflated() {
		return 0.25 / singularMargin
	}
	return 0.25
}
