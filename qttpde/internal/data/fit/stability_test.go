package fit

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Cross-validation alone puts each of these errors at under a fifteenth of what it is.
func TestTheErrorCountsGapsAndEnds(t *testing.T) {
	drawn := func(d, n int, seed uint64) []point {
		random := rand.New(rand.NewPCG(seed, uint64(n+d)))
		points := make([]point, n)
		for i := range points {
			for a := range d {
				points[i][a] = random.Float64()
			}
		}
		return points
	}
	for name, c := range map[string]struct {
		dimensions int
		points     []point
		f          func(point) float64
	}{
		"a corner": {2, drawn(2, 150, 3), func(p point) float64 { return math.Sin(3*p[0]) * math.Cos(4*p[1]) }},
		"a gap":    {1, drawn(1, 12, 3), func(p point) float64 { return 1 / (1 + 25*(2*p[0]-1)*(2*p[0]-1)) }},
		"an end":   {1, lattice(evenLevels(1, 12)), func(p point) float64 { return math.Exp(-20 * p[0]) }},
	} {
		r := mustFit(t, sample(c.points, c.dimensions, c.f, 0), Settings{})
		inside := scatter(c.dimensions, 1999)
		for i := range inside {
			for a, axis := range r.axes {
				inside[i][a] = axis.fromUnit(inside[i][a])
			}
		}
		if e := errorAt(r, inside, c.f); e > 7*r.Error {
			t.Errorf("%s: %s errs by %.2g, reported as %.2g", name, r.Model, e, r.Error)
		}
	}
}
