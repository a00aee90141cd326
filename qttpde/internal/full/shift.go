package full

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// slowest returns about the size of the eigenvalue of a wave as long as the box.
func (s *pencil) slowest() float64 {
	return cmp.Or(extreme(s.system.Symbol(func(a int) float64 { return math.Pi / s.box[a].Length() }), cmplx.Abs), 1)
}

// extreme returns the least that a measure makes of some values, or 0 if there are none.
func extreme(values []complex128, measure func(complex128) float64) (least float64) {
	for i, v := range values {
		if i == 0 || measure(v) < least {
			least = measure(v)
		}
	}
	return least
}

// safeShift returns a height that no level should lie below: a little under the
// levels on other meshes, or else under what the potential, plane waves and modes
// that cling to a face allow.
func (s *pencil) safeShift() float64 {
	// A shift this share of the levels' spread away converges about as fast as any.
	const share = 0.3
	if known := s.settings.Levels; known != nil {
		first := s.height(known[0])
		return first - share*max(s.height(known[min(len(known)-1, s.settings.Modes)])-first, share*s.unit)
	}
	lowest := s.lowestPotential()
	if math.IsInf(lowest, 1) {
		lowest = 0
	}
	// In a single equation of second order, no wave lies below the potential.
	for waves := 1.0; s.unknowns > 1 && waves < float64(slices.Max(s.shape)); waves *= math.Sqrt2 {
		lowest = min(lowest, extreme(s.system.Symbol(func(a int) float64 { return (waves - 1) / s.box[a].Length() }), s.height))
	}
	if steepness := s.system.Clinging(); steepness > 0 {
		lowest += 2 * extreme(s.system.Symbol(func(int) float64 { return steepness }), func(v complex128) float64 { return -cmplx.Abs(v) })
	}
	return lowest - share*s.unit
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
