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
	"github.com/tensorweft/weft/qttpde/internal/model"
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
	s.load = make([]float64, p.width)
	return s
}

// shifted returns T, applied to some accuracy.
func (s *pencil) shifted(ctx context.Context, shift, aim float64) arnoldi.Operator {
	s.setBlends([][]blend{{{-shift, 1, 1}}})
	return arnoldi.Operator{Weights: s.weights, Backend: s.settings.Backend, Apply: func(x []float64) ([]float64, error) {
		clear(s.load)
		s.levels[0].run(x, valuesOnly)
		s.levels[0].addTo(s.load, blend{-1, 0, 0})
		// Making a vector orthogonal to the basis costs about as much as a few passes.
		s.spend(4 * perPass * float64(s.width))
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
		modes, err := s.nearest(ctx, *near+aside*cmp.Or(math.Abs(*near), s.slowest()), count+1)
		slices.SortStableFunc(modes, func(a, b eigenmode) int {
			return cmp.Compare(cmplx.Abs(a.value-complex(*near, 0)), cmplx.Abs(b.value-complex(*near, 0)))
		})
		return modes, err
	}
	shift, err := s.safeShift(ctx)
	for wanted, tries := count, 0; err == nil; tries++ {
		var modes []eigenmode
		if modes, err = s.nearest(ctx, shift, wanted); len(modes) == 0 {
			break
		}
		slices.SortStableFunc(modes, func(a, b eigenmode) int { return cmp.Compare(s.rises*real(a.value), s.rises*real(b.value)) })
		// Among complex values the nearest need not be the lowest.
		const complexSpare, mostTries = 6, 4
		first, last := real(modes[0].value), real(modes[len(modes)-1].value)
		switch {
		case s.rises*(first-shift) < 0 && tries < mostTries:
			shift = first - s.rises*max(math.Abs(first-shift), math.Abs(last-first)/2)
		case wanted == count && slices.ContainsFunc(modes, func(m eigenmode) bool { return imag(m.value) != 0 }):
			wanted = 2*count + complexSpare
		default:
			return modes, nil
		}
	}
	return nil, err
}

// nearest returns the modes that are nearest to a shift.
func (s *pencil) nearest(ctx context.Context, shift float64, count int) ([]eigenmode, error) {
	// The errors of the solves add up over the basis, and are divided by the gaps.
	const margin = 300
	count *= s.system.Model.Parts()
	if 8*float64(arnoldi.Vectors(count)+2*count)*float64(s.width) > float64(s.settings.Memory)/2 {
		return nil, obstacle("the search for this many modes would pass the memory limit; raise it, or use fewer bits")
	}
	pairs, err := arnoldi.Largest(s.shifted(ctx, shift, s.settings.Tolerance/margin), count, s.settings.Tolerance/4)
	return s.distinct(pairs, shift), err
}

// slowest returns about the size of the eigenvalue of a wave as long as the box.
func (s *pencil) slowest() float64 {
	return largest(s.system.Symbol(func(a int) float64 { return math.Pi / s.box[a].Length() }))
}

// largest returns the largest magnitude, or 1 if there is none.
func largest(values []complex128) (size float64) {
	for _, v := range values {
		size = max(size, cmplx.Abs(v))
	}
	return cmp.Or(size, 1)
}

// safeShift returns a shift a little below the lowest level. It starts where no
// level can lie below, and draws near by stages. A coarser grid tells where that
// is, apart from a well in the potential that only these nodes can see.
func (s *pencil) safeShift(ctx context.Context) (float64, error) {
	known, well := s.settings.Levels, math.Inf(1)
	if known == nil {
		known, well = s.coarseLevels(ctx), s.lowestPotential()
	}
	var shift float64
	if known == nil {
		const margin = 10
		shift = -margin * largest(s.system.Symbol(func(a int) float64 { return 2 / s.meshes[a-s.first].Narrowest() }))
	} else {
		// A shift this share of the levels' spread away converges about as fast as any.
		const share, tolerable = 0.3, 4
		first := s.rises * real(known[0])
		spread := max(math.Abs(real(known[len(known)-1]-known[0])), math.Abs(first)/tolerable, 1e-3*s.slowest())
		if shift = min(first-share*spread, well); first-shift < tolerable*spread {
			return s.rises * shift, nil
		}
	}
	// This many steps show a level that lies a twentieth nearer than the rest.
	const steps, closest, mostStages = 24, 0.05, 40
	for range mostStages {
		pairs, err := arnoldi.Peek(s.shifted(ctx, s.rises*shift, solve.Loose/10), steps)
		if err != nil || len(pairs) < 2 {
			return s.rises * shift, err
		}
		distance, far := s.rises*real(1/pairs[0].Value), cmplx.Abs(1/pairs[min(s.settings.Modes, len(pairs)-1)].Value)
		if distance < 0 {
			shift += 2 * distance
			continue
		}
		left := max(3*pairs[0].Error, closest) * distance
		// Until the first level stands out, the next ones say nothing of the spread.
		if pairs[0].Error < solve.Loose && far-distance > left {
			return s.rises * (shift + max(distance-max(left, (far-distance)/3), 0)), nil
		}
		shift += max(distance-left, distance/2)
	}
	return s.rises * shift, nil
}

// coarseLevels returns the levels on a grid so small that they cost next to
// nothing, or nil.
func (s *pencil) coarseLevels(ctx context.Context) []complex128 {
	const nodeBits = 10
	coarser := s.box.WithBits(func(a model.Axis) int { return min(a.Bits, nodeBits/len(s.meshes)) })
	if s.nodes < 4<<nodeBits {
		return nil
	}
	coarse, err := regrid(ctx, s.system, coarser, s.settings, nil)
	if err != nil {
		return nil
	}
	coarse.settings.Tolerance = 10 * solve.Loose
	out, _ := coarse.spectrum(ctx)
	return out.Eigenvalues
}

// lowestPotential returns the least, over the nodes, of what the terms without a
// derivative can add to a level.
func (s *pencil) lowestPotential() float64 {
	lowest := math.Inf(1)
	for k := range s.system.Model.Fields {
		x, stored, force := make([]float64, s.width), make([]float64, s.width), make([]float64, s.width)
		fill(s.part(x, k), 1)
		s.levels[0].run(x, valuesOnly)
		s.levels[0].addTo(stored, blend{1, 0, 0})
		s.levels[0].addTo(force, blend{0, s.rises, s.rises})
		for node, weight := range s.part(stored, k) {
			if weight != 0 && s.governed[node] {
				lowest = min(lowest, s.part(force, k)[node]/weight)
			}
		}
	}
	return lowest
}
