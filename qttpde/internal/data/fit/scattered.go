package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Numbers of samples at which the candidates for scattered data change.
const (
	subsetSize = 1600 // the most that a radial basis or a high degree can afford
	refineFrom = 2000
)

// Scores at which dearer models are not worth their time.
const (
	splinesNeedless = 1e-7
	radialNeedless  = 5e-6
	roughNeedless   = 1e-4 // kernels other than the Gaussian
)

func (j fitter) fitScattered(c cloud) model {
	n := len(c.points)
	best := model{merit: worst()}
	variants := splineVariants(j.degree)
	if j.degree == 0 {
		best = j.globalModel(c)
		if c.dimensions() == 3 {
			variants = []variant{{3, 3}}
		}
		// A radial basis on all samples does all that splines could, unless it
		// was tuned on too few to see the detail.
		if n <= radialSearchSize || n <= subsetSize && best.rms < 0.1 || best.score < splinesNeedless {
			return best
		}
	}
	if n >= refineFrom {
		variants = variants[:1]
	}
	for _, v := range variants {
		if m := j.smoothing(c.task(), v.degree, v.order).model(c.values); m.beats(best.merit, n) {
			best = m
		}
	}
	if n >= refineFrom && best.terms != nil && best.score > splinesNeedless {
		best = j.refine(c, best)
	}
	return best
}

// globalModel returns the better of a polynomial and a radial basis.
func (j fitter) globalModel(c cloud) model {
	n, part := len(c.points), c.subset(subsetSize)
	best := j.polynomial(c.task()).model(c.values)
	consider := func(m model) {
		if m = judgedByAll(m, part, c); m.beats(best.merit, n) {
			best = m
		}
	}
	if n > subsetSize && best.score > exact {
		consider(j.polynomial(part.task()).model(part.values))
	}
	// Splines on many times more samples are past what a subset can offer.
	if best.terms == nil || best.score < radialNeedless || n < fewSites || n > [...]int{2: 4, 3: 15}[c.dimensions()]*subsetSize {
		return best
	}
	// A fit with few terms that leaves only noise cannot be bettered by much.
	if n < 100 || 4*len(best.terms[0].coefficients) > n || !looksLikeNoise(part, part.residuals(best.terms)) {
		consider(j.radial(part, best.merit))
	}
	return best
}

// judgedByAll adds to the merit of a model of part its errors on the rest of c.
func judgedByAll(m model, part, c cloud) model {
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
