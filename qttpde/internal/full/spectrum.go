package full

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full/arnoldi"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// pencil is the eigenproblem λ·Stored = Force. Its eigenvalues nearest to a shift σ
// are the largest, 1/(λ − σ), of T = (Force − σ·Stored)⁻¹·Stored. Only the inverse
// is ever applied, so a fine mesh costs no digits.
type pencil struct {
	*equation
	// rises is 1 if the lowest levels are wanted, and −1 if the highest.
	rises float64
	// unit is about the eigenvalue of a wave as long as the box.
	unit float64
	// weights are those of the inner product.
	weights []float64
}

// obstacle is the failure of a linear solve.
type obstacle string

func (o obstacle) Error() string { return string(o) }

func (p *problem) newPencil() *pencil {
	s := &pencil{equation: p.newMetric(0).newEquation(p.system, 1), rises: p.system.Rises(), weights: make([]float64, p.width)}
	for k, u := range p.system.Unknowns {
		if u.Role == scheme.Declared && !u.Multiplier {
			copy(p.part(s.weights, k), p.weights)
		}
	}
	s.unit, s.load = s.slowest(), make([]float64, p.width)
	return s
}

// shifted returns T, applied to some accuracy.
func (s *pencil) shifted(ctx context.Context, shift, aim float64) arnoldi.Operator {
	s.setBlends([][]blend{{{-shift, 1, 1}}})
	return arnoldi.Operator{Weights: s.weights, Backend: s.settings.Backend, Apply: func(x []float64) ([]float64, error) {
		clear(s.load)
		s.levels[0].run(x, valuesOnly)
		s.levels[0].addTo(s.load, blend{-1, 0, 0})
		s.spend(perArnoldi * float64(s.width))
		y, err := s.Next(ctx, nil, solve.Effort{Aim: aim})
		if err == nil && (!y.Found || y.Noise > max(aim, solve.Loose)) {
			err = obstacle(y.Obstacle)
		}
		return y.X, cmp.Or(s.err, err)
	}}
}

func (p *problem) spectrum(ctx context.Context) (Outcome, error) {
	s, out := p.newPencil(), Outcome{Estimate: 1, Warnings: p.warnings}
	if p.err != nil {
		return out, p.err
	}
	modes, err := s.modes(ctx)
	if o, ok := errors.AsType[obstacle](err); ok {
		out.Obstacle, err = string(o), nil
	}
	if out.Algorithm = "Arnoldi's method with " + s.method.String(); modes == nil {
		return out, err
	}
	out.Estimate = 0
	for i, m := range modes {
		if out.Eigenvalues = append(out.Eigenvalues, m.value); i < p.settings.Modes {
			out.Estimate = max(out.Estimate, m.error)
		}
	}
	out.U = s.modeArrays(modes)
	switch {
	case len(modes) < p.settings.Modes:
		out.Estimate, out.Obstacle = 1, fmt.Sprintf("the grid has only %d eigenvalues; give the axes more bits", len(modes))
	case out.Estimate > p.settings.Tolerance:
		out.Obstacle = "the eigenvalues do not settle: they lie too close together, or the problem is far from symmetric; loosen the tolerance"
	}
	if p.settings.Near == nil && slices.ContainsFunc(modes, func(m eigenmode) bool { return imag(m.value) != 0 }) {
		out.Warnings = append(slices.Clip(out.Warnings), "Some eigenvalues are complex. One that is lower still, but far from the real axis, could have been missed.")
	}
	return out, err
}

// modes returns the wanted modes, the most wanted first.
func (s *pencil) modes(ctx context.Context) ([]eigenmode, error) {
	count := s.settings.Modes
	if near := s.settings.Near; near != nil {
		// The value may well be an eigenvalue, and the shift must not be.
		const aside = 1e-4 / math.Pi
		modes, err := s.nearest(ctx, *near+aside*cmp.Or(math.Abs(*near), s.unit), count+1, false)
		slices.SortStableFunc(modes, func(a, b eigenmode) int {
			return cmp.Compare(cmplx.Abs(a.value-complex(*near, 0)), cmplx.Abs(b.value-complex(*near, 0)))
		})
		return modes, err
	}
	return s.climb(ctx)
}

// climb finds the first levels by stages, since those that lie far from a shift
// converge slowly. Each stage keeps the ones that converged, and moves the shift
// up towards the next.
func (s *pencil) climb(ctx context.Context) (modes []eigenmode, err error) {
	// A stage leaves at least closest of the way, since the level is known only
	// roughly. A kept level has no other within justAbove of its distance.
	const closest, justAbove, mostStages = 0.05, 0.005, 60
	shift, top, hasty := s.safeShift(), math.Inf(-1), true
	for stage := 1; ; stage++ {
		found, err := s.ordered(ctx, shift, modes == nil, hasty)
		found = slices.DeleteFunc(found, func(m eigenmode) bool { return s.height(m.value) <= top })
		short := slices.IndexFunc(found, func(m eigenmode) bool { return m.error > s.settings.Tolerance })
		if short < 0 || len(modes)+short >= s.settings.Modes || err != nil || short == 0 && !hasty || stage == mostStages {
			return append(modes, found...), err
		}
		if modes = append(modes, found[:short]...); short > 0 {
			last := s.height(found[short-1].value)
			top = last + justAbove*math.Abs(last-shift)
		}
		next, last := s.height(found[short].value), s.height(found[len(found)-1].value)
		if next <= top {
			return append(modes, found[short:]...), nil
		}
		left := max(max(3*found[short].residual, closest)*(next-shift), (last-next)/10)
		if hasty = left < (next-shift)/2 || short > 0; hasty {
			shift = max(next-left, top, shift)
		}
	}
}

// height orders the levels, and is what the shifts of the search for the first ones measure.
func (s *pencil) height(value complex128) float64 { return s.rises * real(value) }

// ordered returns the modes around a height, in order. If none should lie below it
// and one does, it looks again from further down.
func (s *pencil) ordered(ctx context.Context, shift float64, noneBelow, hasty bool) ([]eigenmode, error) {
	// Among complex values the nearest need not be the lowest.
	const complexSpare, mostTries = 6, 4
	for count, tries := s.settings.Modes, 0; ; tries++ {
		modes, err := s.nearest(ctx, s.rises*shift, count, hasty)
		if len(modes) == 0 {
			return nil, err
		}
		slices.SortStableFunc(modes, func(a, b eigenmode) int { return cmp.Compare(s.height(a.value), s.height(b.value)) })
		switch low, high := s.height(modes[0].value), s.height(modes[len(modes)-1].value); {
		case noneBelow && low < shift && tries < mostTries:
			shift = low - max(shift-low, (high-low)/2)
		case count == s.settings.Modes && slices.ContainsFunc(modes, func(m eigenmode) bool { return imag(m.value) != 0 }):
			count = 2*count + complexSpare
		default:
			return modes, nil
		}
	}
}

// nearest returns the modes that are nearest to a shift.
func (s *pencil) nearest(ctx context.Context, shift float64, count int, hasty bool) ([]eigenmode, error) {
	// The errors of the solves add up over the basis, and are divided by the gaps.
	const margin = 300
	count *= s.system.Model.Parts()
	if 8*float64(arnoldi.Vectors(count)+2*count)*float64(s.width) > float64(s.settings.Memory)/2 {
		return nil, obstacle("the search for this many modes would pass the memory limit; raise it, or use fewer bits")
	}
	pairs, err := arnoldi.Largest(s.shifted(ctx, shift, s.settings.Tolerance/margin), count, s.settings.Tolerance/4, hasty)
	return s.distinct(pairs, shift), err
}
