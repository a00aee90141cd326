package direct

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// solver is one pass over an equation. Its norms and errors are absolute, in
// units in which the norms of the loads add up to 1.
type solver struct {
	*equation
	backend tn.Backend[float64]
	options shortcut.Options
	// serial is the grid of the loads, whatever the ordering of the result.
	serial qtt.Grid
	lines  []*climber
	loads  []*load
	echo   vector
	// scale is the size of those units.
	scale float64
	// guess and found are the norm of the solution, expected and in the end.
	guess, found float64
	steps        int
	// unsolved and truncated are the errors of the iteration so far.
	unsolved, truncated float64
	// resonance is how far an indefinite operator can magnify an error.
	resonance float64
	// bounded is the part of the estimate that passes through the bound on the
	// inverse, and worstEncoding the largest relative error of any data.
	bounded, worstEncoding float64
	// capped says that the limit on the rank cost accuracy.
	capped bool
	// provisional lets the pass end with errRescale once it has a better guess.
	provisional bool

	probing     bool
	disturbance *rand.Rand
}

func newSolver(e *equation, b tn.Backend[float64], o shortcut.Options) (s *solver, err error) {
	s = &solver{equation: e, backend: b, options: o}
	for _, a := range e.axes {
		s.lines = append(s.lines, newClimber(b, a.bits))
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
		if l.norm, l.lost = l.norm/s.scale, l.lost/s.scale; l.lost >= 1 {
			return errRough
		}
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

// pass solves once, expecting a solution of norm guess.
func (s *solver) pass(ctx context.Context, g qtt.Grid, guess float64) (out shortcut.Outcome, err error) {
	s.guess, out.Algorithm = guess, s.name()
	tolerance := min(max(s.options.Tolerance, 8*epsilon), 0.1)
	budget := 0.7 * tolerance * guess / s.gain
	if err := s.prepare(ctx, max(budget/8, finest)); err != nil {
		return out, err
	}
	if len(s.loads) == 0 {
		out.U = g.Constant(0)
		return out, nil
	}
	parts, err := s.parts(ctx, budget)
	if err != nil {
		return out, err
	}
	coordinates, rounded, err := mps.AddTruncated(tn.Truncation{Relative: tolerance / 10}, parts...)
	if err != nil {
		return out, err
	}
	if s.found = coordinates.Norm(); s.found == 0 {
		out.U, out.Estimate = g.Constant(0), 1
		return out, nil
	}
	w, err := s.assemble(ctx, coordinates, g, tolerance/4*s.found)
	if err != nil {
		return out, err
	}
	if out.U, err = w.result(s.scale); err != nil {
		return out, err
	}
	s.judge(&out, math.Hypot(rounded, w.discarded))
	return out, nil
}

// encodingError bounds the error of the solution that those of the data cause.
func (s *solver) encodingError() (bound float64) {
	for _, l := range s.loads {
		bound = math.Hypot(bound, l.lost)
	}
	if s.singular && !s.deflated() {
		// The mode that sets the units is dropped, and the next is far above it.
		bound *= 2.0 / singularMargin
	}
	return bound * max(s.gain, s.resonance)
}

// judge sets the estimate, given what was discarded from the solution itself.
func (s *solver) judge(out *shortcut.Outcome, discarded float64) {
	encoding := s.encodingError() / s.found
	unsolved := s.gain * s.unsolved / s.found
	iteration := math.Hypot(unsolved, s.gain*s.truncated/s.found)
	s.bounded = encoding + iteration - unsolved
	out.Floor = 2 * epsilon * (math.Sqrt(float64(out.U.Len())) + s.cancellation + s.resonance)
	out.Estimate = s.bounded + unsolved + discarded/s.found + out.Floor
	switch {
	case out.Estimate <= s.options.Tolerance:
	case s.capped:
		out.Obstacle = fmt.Sprintf("the rank reached its cap of %d; raise max-rank", s.options.MaxRank)
	case encoding > out.Estimate/2 && s.worstEncoding > roundingOnly:
		out.Obstacle = "the data could not be encoded accurately enough; try a looser tolerance"
	default:
		out.Floor, out.Obstacle = out.Estimate, "float64 allows no more for this problem; try a looser tolerance"
	}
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
	case s.echoes():
		correction, err = s.withoutEcho(s.loads[0])
	default:
		return parts, nil
	}
	return append(parts, correction), err
}

// echoes reports whether the first load is an initial value with an echo.
func (s *solver) echoes() bool { return s.echo != nil && s.loads[0].lifted == 0 }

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
