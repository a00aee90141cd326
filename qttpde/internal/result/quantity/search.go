package quantity

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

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
	// loudest is the most of a field's size that is taken for noise, unless the
	// field jumps by more between neighbouring points.
	loudest = 1e-2
	// leap is how many levels the search widens by at a time. Even then a fourth
	// difference cannot step from below the noise over a wave.
	leap = 3
	// doubtful is the relative change from which a derivative is said to be lost in noise.
	doubtful = 0.1
)

// chosen returns the derivative for each atom of a formula.
func (s *Source) chosen(e *formula.Expr, at site) (all map[formula.ID]derivative, doubt Doubt) {
	all = map[formula.ID]derivative{}
	for _, atom := range model.Atoms(e) {
		d, lost := s.choose(derivativeOf(atom), at)
		all[atom.ID()], doubt.Noise = d, doubt.Noise || lost
	}
	return all, doubt
}

// choose sets the levels of a derivative. It reports whether even the best are
// lost in noise.
func (s *Source) choose(d derivative, at site) (chosen derivative, lost bool) {
	magnified, searches := s.noise, false
	for a, axis := range s.box {
		if d.orders[a] > 0 {
			widest, _ := at.limits(a, d.orders[a])
			magnified, searches = magnified*math.Pow(gain*float64(axis.Steps()), float64(d.orders[a])), searches || widest > 0
		}
	}
	if !searches || magnified < harmless {
		return d, false
	}
	c := &search{Source: s, site: at, size: s.sizes[d.field](), loudest: loudest}
	if local := at.distance(derivative{field: d.field}, nil); local > c.size {
		c.size = local
	}
	// Each axis widens by itself: beside a narrow one, all would look like noise.
	for a := range s.box {
		if d.orders[a] > 0 {
			d.levels[a] = c.widen(d.field, a, d.orders[a])
		}
	}
	var change float64
	natural := c.size
	for a, axis := range s.box {
		if d.orders[a] > 0 {
			d.levels[a], change = c.narrow(d, a)
			natural /= math.Pow(axis.Length(), float64(d.orders[a]))
		}
	}
	return d, change > doubtful*natural && change > doubtful*at.distance(d, nil)
}

type search struct {
	*Source
	site
	// size is that of the field, and loudest the most of it that can be noise.
	size, loudest float64
}

// change returns how much a derivative changes if it is twice as wide along axis
// a, and reports whether noise could explain that.
func (c *search) change(d derivative, a int) (change float64, quiet bool) {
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
	if d.levels == [maxAxes]int{} && amplitude <= noise*c.size && amplitude > 0 {
		c.loudest = max(c.loudest, 2*amplitude/c.size)
	}
	return change, amplitude <= min(noise, c.loudest)*c.size
}

// widen returns the first level at which a derivative along one axis changes by
// more than noise, or the last at which a change can be seen.
func (c *search) widen(field, a, order int) int {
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
// the changes stop shrinking, and the change there. At level 0 that is the grid's
// own error, and does not count.
func (c *search) narrow(d derivative, a int) (level int, change float64) {
	if d.levels[a] == 0 {
		return 0, 0
	}
	change, quiet := c.change(d, a)
	for d.levels[a] > 0 {
		d.levels[a]--
		next, nextQuiet := c.change(d, a)
		if quiet && !(next < change) {
			return d.levels[a] + 1, change
		}
		change, quiet = next, nextQuiet
	}
	return 0, 0
}
