package unseen

import (
	"math"
	"math/bits"
)

// weigh integrates what a line misses over the other axes, one at a time as for
// a product, and compares it with the whole.
func (s *survey) weigh(l *line, mean float64) (Feature, point) {
	missedShare, massShare, mass := 1.0, 1.0, l.mass
	for _, across := range s.active {
		if across == l.axis {
			continue
		}
		p := s.profile(l, across)
		missedShare, massShare = missedShare*p.missed/p.best.missed, massShare*p.mass/p.mostMass
		l, mass = p.best, max(mass, p.mostMass)
	}
	missed, a := l.missed*missedShare, s.axes[l.axis]
	cell := s.jump
	for _, a := range s.active {
		cell *= s.axes[a].step / extent
	}
	if missed < cell {
		return Feature{}, nil
	}
	if len(s.active) > 1 {
		mass = max(mass*massShare, mean+missed)
	}
	// A peak needs four points across its width, and a wave eight to a period.
	needed, centre := 4.0, l.through.with(l.axis, l.centre)
	if l.oscillation {
		needed = 8
	}
	more := max(1, bits.Len64(uint64(min(needed*a.step/l.width, 1<<62))))
	return Feature{
		Axis: l.axis, Point: s.coordinates(centre), Oscillation: l.oscillation, Width: math.Abs(l.width * a.fine.Step),
		Share: min(missed/mass, 1), Bits: a.Bits + more,
	}, centre
}

// profile holds means over the lines that are parallel to one, across an axis.
type profile struct {
	missed, mass, mostMass float64
	best                   *line // which misses most
}

// profile takes lines at distances that halve, until they are like the given one.
func (s *survey) profile(l *line, across int) profile {
	p := profile{best: l, mostMass: l.mass}
	alike := func(a, b float64) bool { return math.Abs(a-b) <= max(a, b)/4 }
	for _, end := range [2]float64{0, extent} {
		offset := end - l.through[across]
		var outer *line
		// The face itself may be singular.
		for reach := 0.9; math.Abs(offset*reach) >= 1 && s.ctx.Err() == nil; reach /= 2 {
			next := s.scan(l.axis, l.through.with(across, l.through[across]+offset*reach))
			distance, first := math.Abs(offset*reach)/extent, outer == nil
			if first {
				outer, distance = next, math.Abs(offset)*(1-reach)/extent
			}
			p.missed, p.mass = p.missed+distance*(next.missed+outer.missed)/2, p.mass+distance*(next.mass+outer.mass)/2
			if outer, p.mostMass = next, max(p.mostMass, next.mass); next.missed > 2*p.best.missed {
				p.best = next
			}
			rest := math.Abs(offset*reach) / extent
			if !first && alike(next.missed, l.missed) && alike(next.mass, l.mass) || 32*rest*p.best.missed < p.missed {
				p.missed, p.mass = p.missed+rest*(next.missed+l.missed)/2, p.mass+rest*(next.mass+l.mass)/2
				break
			}
		}
	}
	return p
}
