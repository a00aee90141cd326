package direct

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/lower"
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

var (
	errNotApplicable = errors.New("the direct solver does not apply to this equation")
	errTooLarge      = errors.New("the ranks are too high for the direct solver; try a looser tolerance")
)

// Applies reports whether [Solve] can take the model.
func Applies(m *lower.Model, o lower.Options) bool {
	e, ok := analyse(m, clockOf(m, o))
	return ok && (!e.damped(o) || o.DampedSteps <= maxDamped)
}

func (e *equation) damped(o lower.Options) bool {
	return e.clock != nil && e.clock.theta != 1 && o.DampedSteps > 0
}

// Solve returns the solution on g of a model that [Applies] accepts. Where the
// ranks are beyond its means, the outcome has no solution and an infinite estimate.
func Solve(ctx context.Context, m *lower.Model, g qtt.Grid, o lower.Options) (lower.Outcome, error) {
	e, ok := analyse(m, clockOf(m, o))
	if !ok {
		return lower.Outcome{Estimate: math.Inf(1)}, errNotApplicable
	}
	if !e.damped(o) && (g.Ordering() == qtt.Serial || len(e.axes) == 2) {
		return e.solve(ctx, g, o)
	}
	serial, err := e.grid(g.Backend(), qtt.Serial)
	if err != nil {
		return lower.Outcome{Estimate: math.Inf(1)}, err
	}
	inner := o
	if g.Ordering() != qtt.Serial {
		inner.Tolerance *= 0.7
	}
	var out lower.Outcome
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
func reorder(out lower.Outcome, g qtt.Grid, o lower.Options) (lower.Outcome, error) {
	u, discarded, err := g.Reorder(out.U, qtt.Serial, tn.Truncation{Relative: o.Tolerance / 4, MaxRank: o.MaxRank})
	if err != nil {
		return lower.Outcome{Estimate: math.Inf(1)}, err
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
func (e *equation) solve(ctx context.Context, g qtt.Grid, o lower.Options) (lower.Outcome, error) {
	best := lower.Outcome{Estimate: math.Inf(1)}
	// The tolerance is relative to a norm that is not known yet. A first pass
	// guesses it as a fraction of its bound, and usually no other is needed.
	fraction := 0.25
	if e.singular {
		fraction /= singularMargin
	}
	for range 4 {
		s, err := newSolver(e, g.Backend(), o)
		if err != nil {
			return best, err
		}
		out, found, err := s.pass(ctx, g, fraction)
		if errors.Is(err, errTooLarge) || errors.Is(err, errResonant) {
			best.Algorithm, best.Obstacle = s.name(), err.Error()
			return best, nil
		}
		if err != nil {
			return best, err
		}
		if best.U == nil || out.Estimate < best.Estimate {
			best = out
		}
		found /= max(1, s.resonance/s.gain)
		if best.Estimate <= o.Tolerance || found > fraction*0.9 {
			break
		}
		fraction = max(found/2, epsilon)
	}
	return best, nil
}

// solver is one pass over an equation. Its norms and errors are absolute, in
// units in which the norms of the loads add up to 1.
type solver struct {
	*equation
	backend tn.Backend[float64]
	options lower.Options
	// serial is the grid of the loads, whatever the ordering of the result.
	serial qtt.Grid
	lines  []*climber
	loads  []*load
	echo   vector
	// scale is the size of those units, and guess the expected norm of the solution.
	scale, guess float64
	steps        int
	// unsolved and truncated are the errors of the iteration so far.
	unsolved, truncated float64
	// resonance is how far an indefinite operator can magnify an error.
	resonance float64
}

func newSolver(e *equation, b tn.Backend[float64], o lower.Options) (s *solver, err error) {
	s = &solver{equation: e, backend: b, options: o}
	for _, a := range e.axes {
		s.lines = append(s.lines, newClimber(a.bits))
	}
	s.serial, err = e.grid(b, qtt.Serial)
	return s, err
}

func (s *solver) paired() bool { return len(s.axes) == 2 && s.lift == 0 }

func (s *solver) name() string {
	if s.paired() {
		return "direct (alternating directions)"
	}
	return "direct (sum of exponentials)"
}

// check stops the work if the context has ended, or if a line with that many
// vectors in hand is too large.
func (s *solver) check(ctx context.Context, line *climber, vectors int) error {
	for l := range line.levels {
		if rank := line.rank(l + 1); rank > maxBasis || 8*rank*vectors > maxEntries {
			return errTooLarge
		}
	}
	return ctx.Err()
}

// prepare turns the data into coordinates, to a relative tolerance.
func (s *solver) prepare(ctx context.Context, tolerance float64) error {
	if err := s.gather(ctx, tolerance); err != nil {
		return err
	}
	for _, l := range s.loads {
		s.scale += l.norm
	}
	if math.IsNaN(s.scale - s.scale) {
		return fmt.Errorf("the size of the solution is out of range: %w", tn.ErrNotFinite)
	}
	for _, l := range s.loads {
		l.norm, l.lost = l.norm/s.scale, l.lost/s.scale
		if err := s.absorb(ctx, l, tolerance); err != nil {
			return err
		}
		if l.core.MaxRank() > 1 {
			rounded, lost, err := l.core.Round(tn.Truncation{Relative: tolerance / 2})
			if err != nil {
				return err
			}
			l.core, l.lost = rounded, l.lost+lost
		}
	}
	return nil
}

// pass solves once, expecting a solution of norm guess, and returns its true norm.
func (s *solver) pass(ctx context.Context, g qtt.Grid, guess float64) (out lower.Outcome, found float64, err error) {
	s.guess, out.Algorithm = guess, s.name()
	tolerance := min(max(s.options.Tolerance, 8*epsilon), 0.1)
	budget := 0.7 * tolerance * guess / s.gain
	if err := s.prepare(ctx, max(budget/8, finest)); err != nil {
		return out, 0, err
	}
	if len(s.loads) == 0 {
		out.U = g.Constant(0)
		return out, 0, nil
	}
	parts, err := s.parts(ctx, budget)
	if err != nil {
		return out, 0, err
	}
	coordinates, rounded, err := mps.AddTruncated(tn.Truncation{Relative: tolerance / 10}, parts...)
	if err != nil {
		return out, 0, err
	}
	if found = coordinates.Norm(); found == 0 {
		out.U, out.Estimate = g.Constant(0), 1
		return out, 0, nil
	}
	w, err := s.assemble(ctx, coordinates, g, tolerance/4*found)
	if err != nil {
		return out, 0, err
	}
	if out.U, err = w.result(s.scale); err != nil {
		return out, 0, err
	}

	var encoding float64
	for _, l := range s.loads {
		encoding = math.Hypot(encoding, l.lost)
	}
	encoding *= max(s.gain, s.resonance)
	if s.singular {
		// The mode that sets the units is dropped, and the next is far above it.
		encoding *= 2.0 / singularMargin
	}
	rounding := 2 * epsilon * (math.Sqrt(float64(len(w.cores))) + s.cancellation + s.resonance)
	out.Estimate = (encoding+s.gain*math.Hypot(s.unsolved, s.truncated)+math.Hypot(rounded, w.discarded))/found + rounding
	switch {
	case out.Estimate <= s.options.Tolerance:
	case w.capped:
		out.Obstacle = fmt.Sprintf("the rank reached its cap of %d; raise max-rank", s.options.MaxRank)
	case encoding > out.Estimate*found/2:
		out.Obstacle = "the data could not be encoded accurately enough; try a looser tolerance"
	default:
		out.Obstacle = "float64 allows no more for this problem; try a looser tolerance"
	}
	return out, found, nil
}

// parts returns core trains that add up to the solution.
func (s *solver) parts(ctx context.Context, budget float64) (parts []*train, err error) {
	var ones []vector
	if s.singular {
		if err := s.checkBalance(ctx); err != nil {
			return nil, err
		}
		for _, line := range s.lines {
			ones = append(ones, line.ones())
		}
	}
	if s.paired() {
		parts, err = s.solvePair(ctx, budget)
	} else {
		parts, err = s.solveMany(ctx, budget)
	}
	if err != nil {
		return nil, err
	}
	var correction *train
	switch {
	case s.singular:
		correction, err = s.withoutMean(parts, ones)
	case s.echo != nil && s.loads[0].lifted == 0:
		correction, err = s.withoutEcho(s.loads[0])
	default:
		return parts, nil
	}
	return append(parts, correction), err
}

// withoutEcho returns −echo⊗u₀. Crank–Nicolson's first step holds the operator
// applied to u₀, which is avoided by solving for u + echo⊗u₀.
func (s *solver) withoutEcho(initial *load) (*train, error) {
	cores, profile := initial.core.Cores(), initial.profiles[0]
	start := s.mapMiddle(cores[0], tn.NoTrans, 1, scaled(-1/dot(profile, profile), profile))
	cores[0] = spread(start, s.echo)
	x, err := mps.New(s.backend, cores)
	if err != nil {
		return nil, err
	}
	return s.padded(x)
}
