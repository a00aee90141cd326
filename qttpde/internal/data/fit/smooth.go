package fit

import (
	"math"
	"slices"
)

// Bounds on the search for a smoothing spline.
const (
	bandWork                = 1.5e8 // coefficients × bandwidth²
	passWork                = 1e9   // rungs × samples × (splines at a sample)²
	leastWeight, mostWeight = -9.0, 8.0
)

// ladder lists ever finer splines, as far as the samples and bandWork allow.
func ladder(c cloud, degree int, density float64) [][]basis {
	growth := [...]float64{0, 2, 1.5, 1.4}[c.dimensions()]
	if c.dimensions() == 1 && len(c.points) > manySamples {
		growth = 4
	}
	var rungs [][]basis
	for pieces := min(density*c.perAxis(), 1<<17); ; pieces /= growth {
		bases, width := make([]basis, c.dimensions()), 0
		for a, levels := range c.levels {
			bases[a] = spreadKnots(levels, degree, max(1, min(int(pieces), len(levels)-1)))
			width = width*bases[a].size() + degree
		}
		size := totalSize(bases)
		width = min(width, size)
		if float64(size)*float64(width*width) <= bandWork || pieces < 2 && rungs == nil {
			rungs = append(rungs, bases)
		} else if rungs == nil {
			pieces *= growth / 1.05 // creep down to the finest that is affordable
		}
		if rungs != nil && pieces < 2*growth {
			slices.Reverse(rungs)
			return rungs
		}
	}
}

// smoothing returns the spline whose pieces and penalty predict best.
func (j fitter) smoothing(t task, degree, order int) candidate {
	n, density := len(t.points), 1.0
	if t.dimensions() == 1 && n > 1000 {
		density = 0.25 // finer than this, only interpolation does better
	}
	rungs := ladder(t.cloud, degree, density)
	if t.dimensions() > 1 && n > manySamples {
		// The penalty can stand in for coarser rungs, each of which is a pass over the samples.
		affordable := passWork / (float64(n) * math.Pow(float64(degree+1), float64(2*t.dimensions())))
		rungs = rungs[max(0, len(rungs)-int(min(max(affordable, 1), 3))):]
	}
	var winner *smoother
	best, bestWeight, weight := candidate{merit: worst()}, 0.0, -2.0
	for _, bases := range rungs {
		if j.stopped() || best.score < exact {
			return best
		}
		s := j.newSmoother(t, bases, order)
		if weight = j.climb(s, weight, 2); j.stopped() {
			return best
		}
		if c := s.candidate(weight); c.beats(best.merit, n) {
			winner, best, bestWeight = s, c, weight
		}
	}
	if winner == nil || j.stopped() {
		return best
	}
	if weight = j.climb(winner, bestWeight, 0.7); weight == bestWeight {
		return best
	}
	return winner.candidate(weight)
}

// climb steps the weight up, or else down, for as long as that pays.
func (j fitter) climb(s *smoother, start, step float64) (weight float64) {
	weight, best := start, s.score(start)
	for _, step := range [...]float64{step, -step} {
		for next := weight + step; next >= leastWeight && next <= mostWeight && !j.stopped(); next += step {
			score := s.score(next)
			// Less penalty always gains a little, long after it has ceased to matter.
			if !(score < best) || step < 0 && score > best*(1-min(0.01, 1/float64(len(s.points)))) {
				break
			}
			weight, best = next, score
		}
		if weight != start {
			break
		}
	}
	return weight
}

// smoothWithin returns the spline with the heaviest penalty that comes within
// distance of the samples, or else the closest.
func (j fitter) smoothWithin(c cloud, distance float64) (m model, reached bool) {
	degree := j.degree
	if degree == 0 {
		degree = 3
		for degree > 1 && c.check(degree) != nil {
			degree--
		}
	}
	var s *smoother
	rungs := ladder(c, degree, 2)
	for k, bases := range rungs {
		// The penalty, not a lack of pieces, should do the smoothing.
		if k < len(rungs)-1 && totalSize(bases) < 32 {
			continue
		}
		if j.stopped() {
			return model{}, false
		}
		enough := reached
		s = j.newSmoother(c.task(), bases, (degree+1)/2)
		if reached = s.misfit(leastWeight) <= distance; enough && reached {
			break
		}
	}
	low, high := leastWeight, mostWeight
	for reached && high-low > 0.01 && !j.stopped() {
		if middle := (low + high) / 2; s.misfit(middle) <= distance {
			low = middle
		} else {
			high = middle
		}
	}
	return s.candidate(low).model(c.values), reached
}
