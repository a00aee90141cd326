package direct

import "math"

const (
	// density is the spacing, in the logarithm, at which a spectrum is sampled.
	density = 0.05
	// mildPeclet is the largest Péclet number of a whole axis at which its real
	// eigenvalues still describe it well enough.
	mildPeclet = 12
)

// spectrum says where an operator along one axis acts.
type spectrum struct {
	// low is the least eigenvalue, or the least real part of the numerical range.
	low float64
	// above ascends from 0 through samples of the eigenvalues, less low. It is
	// nil for an operator that is only known to be accretive.
	above []float64
	// gain is the condition number of the norm in which that holds.
	gain float64
}

// samples returns 0, then the values of mode(1), mode(2), … up to mode(count),
// thinned to the sampling density where they are closer than that.
func samples(count float64, mode func(k float64) float64) []float64 {
	// Every mode is taken up to about 4/density, and then a geometric series.
	above := make([]float64, 1, int(min(count, 4/density)+math.Log1p(count*density/4)*2.2/density)+2)
	for k := 1.0; k < count; k = max(k+1, math.Floor(k*(1+density/2))) {
		above = append(above, mode(k))
	}
	if count >= 1 {
		above = append(above, mode(count))
	}
	return above
}

// interval returns 0, then samples of the interval from first to last.
func interval(first, last float64) []float64 {
	above := []float64{0}
	for x := first; x < last; x *= 1 + density {
		above = append(above, x)
	}
	return append(above, last)
}

// spectrum returns false if the operator is outside what the bounds cover.
func (s *space) spectrum() (spectrum, bool) {
	n := s.points()
	drift := math.Abs(s.drift)
	mild := drift < 0.25 && 2*drift*(n+1) <= mildPeclet
	switch {
	case s.periodic && drift > 0:
		return spectrum{gain: 1}, true
	case s.periodic:
		return spectrum{gain: 1, above: samples(n/2, func(k float64) float64 {
			return s.scale * chord(2*math.Pi*k/n)
		})}, true
	case !mild && s.dirichlet() && s.drift != -1:
		// A weight that falls by e along the flow makes the flow count as decay.
		angle, tilt := math.Pi/(n+1), min(1/(n+1), drift, 0.5)
		spare := 2*drift*math.Sinh(tilt) - 4*math.Pow(math.Sinh(tilt/2), 2)
		low := min(chord(angle)+spare*math.Cos(angle), 2)
		if spare > 2 {
			return spectrum{low: s.scale * chord(angle), gain: 1}, true
		}
		return spectrum{low: s.scale * low, gain: math.E}, true
	case !mild:
		return spectrum{}, false
	}

	// A diagonal scaling makes the operator symmetric, with these couplings.
	coupling := math.Sqrt(1 - drift*drift)
	gain := math.Exp(n * math.Atanh(drift))
	angle := math.Pi / (n + 1)
	clamped := 2*drift*drift/(1+coupling) + coupling*chord(angle)
	if s.dirichlet() {
		return spectrum{low: s.scale * clamped, gain: gain, above: samples(n-1, func(k float64) float64 {
			return s.scale * coupling * 4 * math.Sin(k*angle/2) * math.Sin((k+2)*angle/2)
		})}, true
	}

	feeds := false
	for _, f := range s.faces {
		if f.value < -f.slope/4 {
			return spectrum{}, false
		}
		feeds = feeds || f.value < 0
	}
	var low float64
	if !s.floating() {
		low = s.lowest(clamped)
	}
	// Two Neumann faces give the least gap above the first eigenvalue, except
	// that faces which feed the solution can each hold a mode of the same value.
	gap := 0.75 * coupling * chord(angle)
	if feeds {
		gap *= epsilon
	}
	return spectrum{low: s.scale * low, gain: 1.25 * gain, above: interval(s.scale*gap, s.scale*(4-low))}, true
}

// chord returns 2 − 2·cos(angle).
func chord(angle float64) float64 {
	half := math.Sin(angle / 2)
	return 4 * half * half
}

// lowest finds the least eigenvalue over scale, given a value above it.
func (s *space) lowest(above float64) float64 {
	below := 0.0
	for step := above; !s.definite(below) && step < 16; step *= 2 {
		below = -step
	}
	for range 200 {
		middle := (below + above) / 2
		if middle == below || middle == above {
			break
		}
		if s.definite(middle) {
			below = middle
		} else {
			above = middle
		}
	}
	return below
}

// spectrum bounds the time derivative from below by rate, in a norm whose
// weight falls as a mode that grows at that rate rises.
func (c *clock) spectrum(rate float64) (spectrum, bool) {
	gain := c.power(-rate, c.bits)
	return spectrum{low: rate, gain: gain}, c.theta*rate*c.step < 0.75 && gain < 1e4
}
