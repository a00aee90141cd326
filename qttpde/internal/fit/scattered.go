package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Numbers of samples at which the candidates for scattered data change.
const (
	splinesFrom    = 400  // below, a radial basis does all that they could
	polynomialUpTo = 1800 // above, a high degree is affordable only on a subset
	radialUpTo     = 1500
	refineFrom     = 2000
)

// closeEnough is a score at which dearer models are not worth their time.
const closeEnough = 1e-7

func (j fitter) fitScattered(c cloud) model {
	n := len(c.points)
	best := model{merit: worst()}
	consider := func(m model) {
		if m.beats(best.merit, n) {
			best = m
		}
	}
	variants := splineVariants(j.degree)
	if j.degree == 0 {
		best = j.polynomial(c.task()).model(c.values)
		// A fit with few terms that leaves only noise cannot be bettered by much.
		settled := func() bool {
			return n >= 100 && 4*len(best.terms[0].coefficients) <= n && looksLikeNoise(c, c.residuals(best.terms))
		}
		if n > polynomialUpTo && best.score > exact {
			consider(j.polynomialOfSubset(c))
		}
		if best.score < closeEnough || best.terms == nil || j.stopped() {
			return best
		}
		if n <= radialUpTo && n >= fewSites && !settled() {
			if m := j.radial(c, best.merit); m.terms != nil {
				best = m
			}
		}
		if c.dimensions() == 3 {
			variants = []variant{{3, 3}}
		}
		if n < splinesFrom {
			variants = nil
		}
	}
	for k, v := range variants {
		if k == 0 || n < refineFrom {
			consider(j.smoothing(c.task(), v.degree, v.order).model(c.values))
		}
	}
	if n >= refineFrom && best.terms != nil && best.score > closeEnough {
		best = j.refine(c, best)
	}
	return best
}

// polynomialOfSubset fits some of the samples, and is judged by all.
func (j fitter) polynomialOfSubset(c cloud) model {
	part := c.subset(polynomialUpTo)
	m := j.polynomial(part.task()).model(part.values)
	if m.terms == nil {
		return m
	}
	var errs tally
	next := 0
	for i, p := range c.points {
		if next < len(part.points) && part.points[next] == p {
			next++
		} else {
			errs.add(c.values[i] - sumAt(m.terms, p))
		}
	}
	errs.absolute += m.score * float64(next)
	errs.squared += m.rms * m.rms * float64(next)
	errs.count += next
	m.merit = errs.merit()
	return m
}

// looksLikeNoise reports whether the residuals have the size of noise and
// nothing in common with those of the nearest samples.
func looksLikeNoise(c cloud, residuals []float64) bool {
	shared := 0.0
	for i, p := range c.points {
		nearest, least := i, math.Inf(1)
		for k, q := range c.points {
			if d := squaredDistance(p, q); d < least && k != i {
				nearest, least = k, d
			}
		}
		shared += residuals[i] * residuals[nearest]
	}
	n := float64(len(residuals))
	squares := floats.Dot(residuals, residuals)
	// A narrow peak or front leaves a few large residuals, which noise does not.
	even := floats.Norm(residuals, 1)/n > 0.72*math.Sqrt(squares/n)
	return even && shared < squares/math.Sqrt(n)
}
