package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Bounds on the search for a radial basis.
const (
	radialSearchSize = 300 // samples on which every kernel is tuned
	radialPolishWork = 5e9 // trials × samples³ for the best kernel on all samples
)

// kernel is a positive definite function of the squared distance.
type kernel struct {
	name string
	at   func(squared float64) float64
}

func kernels() []kernel {
	return []kernel{
		{"Gaussian", func(s float64) float64 { return math.Exp(-min(s/2, 100)) }},
		{"inverse multiquadric", func(s float64) float64 { return 1 / math.Sqrt(1+s) }},
		{"Matérn", func(s float64) float64 {
			r := math.Sqrt(5 * s)
			return (1 + r + r*r/3) * math.Exp(-min(r, 100))
		}},
	}
}

// radialShape is a kernel with its tuning.
type radialShape struct {
	kernel
	lengths point   // natural logarithms, by axis
	noise   float64 // decimal logarithm of its variance against the kernel's
}

func (s radialShape) stretch(points []point) []point {
	stretched := slices.Clone(points)
	for a, length := range s.lengths {
		factor := math.Exp(-length)
		for i := range stretched {
			stretched[i][a] *= factor
		}
	}
	return stretched
}

// radialFit is a sum of one kernel for each sample.
type radialFit struct {
	radialShape
	factor  band
	weights []float64
	// surprise is the negative log-likelihood of the values as a Gaussian
	// process. It tunes a kernel more steadily than cross-validation does.
	surprise float64
}

func (s radialShape) fit(c cloud) radialFit {
	n := len(c.points)
	f := radialFit{radialShape: s, factor: newBand(n, n), surprise: math.Inf(1)}
	points := s.stretch(c.points)
	for i, p := range points {
		row := f.factor.row(i)
		for k, q := range points[:i] {
			row[k] = s.at(squaredDistance(p, q))
		}
		row[i] = 1 + math.Pow(10, s.noise)
	}
	if !f.factor.factorize() {
		return f
	}
	f.weights = f.factor.solve(slices.Clone(c.values))
	f.surprise = float64(n) / 2 * math.Log(floats.Dot(f.weights, c.values))
	for i := range n {
		f.surprise += math.Log(f.factor.row(i)[i])
	}
	return f
}

// merit gives the leave-one-out errors by Rippa's formula.
func (f radialFit) merit() merit {
	if f.weights == nil {
		return worst()
	}
	inverse := f.factor.inverse()
	var errs tally
	for i, w := range f.weights {
		errs.add(w / inverse.row(i)[i])
	}
	return errs.merit()
}

// tune improves a shape by a compass search of at most the given trials.
func (j fitter) tune(c cloud, start radialShape, step float64, trials int) radialFit {
	const leastNoise, longest = -13, 3
	// The moves change all lengths, the noise, and each length alone.
	type move struct {
		lengths point
		noise   float64
	}
	moves := []move{{lengths: point{-1, -1, -1}}, {noise: -3}}
	for a := range c.dimensions() {
		moves = append(moves, move{})
		moves[2+a].lengths[a] = 1
	}
	best := start.fit(c)
	try := func(m move, step float64) bool {
		s := best.radialShape
		for a := range c.dimensions() {
			s.lengths[a] = min(s.lengths[a]+step*m.lengths[a], longest)
		}
		s.noise = min(max(s.noise+step*m.noise, leastNoise), 1)
		if trials <= 0 || j.stopped() || s.lengths == best.lengths && s.noise == best.noise {
			return false
		}
		trials--
		f := s.fit(c)
		if !(f.surprise < best.surprise-0.1) {
			return false
		}
		best = f
		return true
	}
	for step > 0.15 {
		before := best.surprise
		for _, m := range moves {
			for _, signed := range [...]float64{step, -step} {
				if try(m, signed) {
					for try(m, signed) {
					}
					break
				}
			}
		}
		if !(best.surprise < before-0.05*float64(len(c.points))) {
			step /= 2
		}
	}
	return best
}

// radial returns the best radial basis, or no model if none beats the rival.
func (j fitter) radial(c cloud, rival merit) model {
	n := len(c.points)
	part := c.subset(radialSearchSize)
	length := math.Log(3 / part.perAxis())
	shape := radialShape{lengths: point{length, length, length}, noise: -4}
	var best radialFit
	m := worst()
	for k, kernel := range kernels() {
		shape.kernel = kernel
		if k > 0 {
			shape.noise -= 2 // a rougher kernel needs less noise to explain the same values
		}
		f := j.tune(part, shape, 0.8, 36)
		shape = f.radialShape
		if j.stopped() {
			return model{}
		}
		if n > len(part.points) {
			f = shape.fit(c)
		}
		if own := f.merit(); own.score < m.score {
			best, m = f, own
		}
	}
	if n > len(part.points) && best.weights != nil {
		f := j.tune(c, best.radialShape, 0.4, min(20, int(radialPolishWork/math.Pow(float64(n), 3))+2))
		if own := f.merit(); own.score < m.score {
			best, m = f, own
		}
	}
	if !m.beats(rival, n) || j.stopped() {
		return model{}
	}
	return model{m, best.name + " radial basis", []tensor{j.resample(c, best)}}
}

// resample interpolates a radial fit by a spline on a grid much finer than the
// samples. That is quicker to evaluate, and free of the rounding noise of a sum
// of large weights of either sign.
func (j fitter) resample(c cloud, f radialFit) tensor {
	d := c.dimensions()
	levels := make([][]float64, d)
	mean := floats.Sum(f.lengths[:d]) / float64(d)
	for a := range levels {
		sites := [...]float64{2: 4, 3: 3}[d] * c.perAxis() * math.Exp(min(max(mean-f.lengths[a], -0.7), 0.7))
		levels[a] = evenLevels(1, max(int(sites), 16))[0]
	}
	centres, nodes := f.stretch(c.points), f.stretch(lattice(levels))
	g := gridArray(levels, make([]float64, len(nodes)))
	for i := 0; i < len(nodes) && !j.stopped(); i++ {
		for k, centre := range centres {
			g.data[i] += f.weights[k] * f.at(squaredDistance(nodes[i], centre))
		}
	}
	var t tensor
	for a, sites := range levels {
		s := newInterpolation(sites, MaxDegree)
		g = g.mapLines(a, len(sites), s.solve)
		t.bases = append(t.bases, s.bases[0])
	}
	t.coefficients = g.data
	return t
}
