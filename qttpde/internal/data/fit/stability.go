package fit

import "math"

// Cross-validation judges a model only where there are samples, and the model
// that it picks is the one that was luckiest there. In the gaps and corners the
// error can be a hundred times more. A second fit that lacks some samples shows
// that: where the two disagree, the samples do not fix the function.
const (
	// refitShare is the share of the samples that the second fit gets. More
	// would leave the same gaps; fewer would measure the loss of samples.
	refitShare = 0.85
	// mostRefitted is the number of samples above which the gaps are too small
	// a part of the box to be worth a second fit.
	mostRefitted = 1000
	// negligible is a score that would not matter if it were a hundred times more.
	negligible = 1e-8
)

// instability returns the root-mean-square distance over the unit box between
// a model of c and the one that fit makes of most of c, or 0 if it is not known.
func instability(c cloud, m model, degree int, fit func(cloud) model) float64 {
	n := len(c.points)
	if n > mostRefitted || n < fewSites || m.score < negligible || c.dimensions() > 1 && c.gridShare() >= gridFrom {
		return 0
	}
	part := c.thinned(int(refitShare * float64(n)))
	if part.check(degree) != nil {
		return 0
	}
	other := fit(part)
	if other.terms == nil {
		return 0
	}
	var distance tally
	for _, p := range probes(c.dimensions()) {
		distance.add(sumAt(m.terms, p) - sumAt(other.terms, p))
	}
	return distance.merit().rms
}

// probes returns the centres of about a thousand equal cells of the unit box.
func probes(dimensions int) []point {
	levels := evenLevels(dimensions, int(math.Round(math.Pow(1000, 1/float64(dimensions)))))
	n := float64(len(levels[0]))
	for i := range levels[0] {
		levels[0][i] = (float64(i) + 0.5) / n
	}
	return lattice(levels)
}
