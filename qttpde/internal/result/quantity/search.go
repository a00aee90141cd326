package quantity

import "math"

// A site is some points at which differences can be compared.
type site interface {
	// distance returns the root mean square of one derivative less another, or of
	// the first alone if that is nil. It is NaN if either does not fit.
	distance(d derivative, other *derivative) float64
	// limits returns the highest level of a derivative along axis a. It also reports
	// whether the points cover that axis, so that errors average out along it.
	limits(a, order int) (widest int, covered bool)
}

const (
	// gain bounds how much each order of a difference magnifies noise.
	gain = 8
	// harmless is noise in a derivative that is not worth a search.
	harmless = 1e-7
	// loudest is the most of a field's size that is ever taken for noise.
	loudest = 1e-2
	// leap is how many levels the search widens by at a time. Even then a fourth
	// difference cannot step from below the noise over a wave.
	leap = 3
)

// choose sets the levels of a derivative.
func (s *Source) choose(d derivative, at site) derivative {
	magnified, searches := s.noise, false
	for a, axis := range s.box {
		if d.orders[a] > 0 {
			widest, _ := at.limits(a, d.orders[a])
			magnified, searches = magnified*math.Pow(gain*float64(axis.Steps()), float64(d.orders[a])), searches || widest > 0
		}
	}
	if !searches || magnified < harmless {
		return d
	}
	c := search{s, at, s.sizes[d.field]()}
	if local := at.distance(derivative{field: d.field}, nil); local > c.size {
		c.size = local
	}
	// Each axis widens by itself: beside a narrow one, all would look like noise.
	for a := range s.box {
		if d.orders[a] > 0 {
			d.levels[a] = c.widen(d.field, a, d.orders[a])
		}
	}
	for a := range s.box {
		if d.orders[a] > 0 {
			d.levels[a] = c.narrow(d, a)
		}
	}
	return d
}

type search struct {
	*Source
	site
	// size is that of the field.
	size float64
}

// change returns how much a derivative changes if it is twice as wide along axis
// a, and reports whether noise could explain that.
func (c search) change(d derivative, a int) (change float64, quiet bool) {
	wider := d
	wider.levels[a]++
	change = c.distance(d, &wider)
	amplitude, noise := change, c.noise
	for b, axis := range c.box {
		if order := float64(d.orders[b]); order > 0 {
			amplitude, noise = amplitude*math.Pow(d.width(axis, b), order), noise*math.Pow(gain, order)
			// The error is known only in the mean, and might all lie under this difference.
			if _, covered := c.limits(b, d.orders[b]); !covered && !c.inFull() {
				noise *= math.Sqrt(axis.Length() / d.width(axis, b))
			}
		}
	}
	return change, amplitude <= min(noise, loudest)*c.size
}

// widen returns the first level at which a derivative along one axis changes by
// more than noise, or the last at which a change can be seen.
func (c search) widen(field, a, order int) int {
	d := derivative{field: field}
	d.orders[a] = order
	widest, _ := c.limits(a, order)
	for ; d.levels[a] < widest-1; d.levels[a] += leap {
		if _, quiet := c.change(d, a); !quiet {
			return d.levels[a]
		}
	}
	return max(widest-1, 0)
}

// narrow returns the level along axis a, at or below the present one, at which
// the changes stop shrinking.
func (c search) narrow(d derivative, a int) int {
	if d.levels[a] == 0 {
		return 0
	}
	change, quiet := c.change(d, a)
	for d.levels[a] > 0 {
		d.levels[a]--
		next, nextQuiet := c.change(d, a)
		if quiet && !(next < change) {
			return d.levels[a] + 1
		}
		change, quiet = next, nextQuiet
	}
	return 0
}
