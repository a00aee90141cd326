package full

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full/arnoldi"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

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

// safeShift returns a height that no level lies below, and whether it is near the
// first. A coarser grid tells where that is, apart from what only these nodes can
// see: a well in the potential, or a state that clings to a face.
func (s *pencil) safeShift(ctx context.Context) (shift float64, near bool) {
	known, well := s.settings.Levels, math.Inf(1)
	if known == nil {
		known, well = s.coarseLevels(ctx), s.lowestPotential()
		if steepness := s.system.Clinging(); steepness > 0 {
			well = min(well, 0) - 2*largest(s.system.Symbol(func(int) float64 { return steepness }))
		}
	}
	if known == nil {
		const margin = 10
		return min(well, 0) - margin*largest(s.system.Symbol(func(a int) float64 { return 2 / s.meshes[a-s.first].Narrowest() })), false
	}
	// A shift this share of the levels' spread away converges about as fast as any.
	const share, tolerable = 0.3, 4
	first := s.height(known[0])
	spread := max(s.height(known[len(known)-1])-first, math.Abs(first)/tolerable, 1e-3*s.slowest())
	shift = min(first-share*spread, well)
	return shift, first-shift < tolerable*spread
}

// approach raises a height by stages until it is near the next level, for a search
// for count of them.
func (s *pencil) approach(ctx context.Context, shift float64, count int) (float64, error) {
	// This many steps show a level that lies a twentieth nearer than the rest.
	const steps, closest, mostStages = 24, 0.05, 40
	floor, second := shift, math.Inf(1)
	for range mostStages {
		pairs, err := arnoldi.Peek(s.shifted(ctx, s.rises*shift, solve.Loose/10), steps)
		pairs = slices.DeleteFunc(pairs, func(p arnoldi.Pair) bool { return s.height(p.Value) <= 0 })
		if err != nil || len(pairs) < 2 {
			return shift, err
		}
		beyond := func(i int) float64 {
			return cmplx.Abs(1/pairs[min(i, len(pairs)-1)].Value) - cmplx.Abs(1/pairs[0].Value)
		}
		distance, gap, before := s.height(1/pairs[0].Value), beyond(1), second
		// From afar many levels look like one, so the second must stay put as the
		// shift draws near.
		if second = shift + distance + gap; math.Abs(second-before) < max(gap, beyond(count)/10)/3 {
			const widestSpread = 30
			return max(shift+distance-max(min(beyond(count), widestSpread*gap)/3, closest*distance), floor), nil
		}
		shift += distance * max(1-max(3*pairs[0].Error, closest), 0.5)
	}
	return shift, nil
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
