package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/kernel/linalg"
)

// Bounds on the search for a radial basis.
const (
	radialSearchSize = 300  // samples on which every kernel is tuned
	radialPolishWork = 1e10 // trials × samples³ for the best kernel on all samples
	resampleWork     = 2e7  // nodes × samples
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
	weights []float64
	// surprise is the negative log-likelihood of the values as a Gaussian
	// process. It tunes a kernel more steadily than cross-validation does.
	surprise float64
}

// radialSolver fits shapes to one set of samples, in memory that it reuses.
type radialSolver struct {
	cloud
	linalg.Routines[float64]
	matrix, factor []float64
}

func newRadialSolver(c cloud) radialSolver {
	n := len(c.points)
	return radialSolver{cloud: c, matrix: make([]float64, n*n), factor: make([]float64, n*n)}
}

// fit returns a fit without weights if the kernel's matrix is too near singular.
func (r radialSolver) fit(s radialShape) radialFit {
	n := len(r.points)
	f := radialFit{radialShape: s, surprise: math.Inf(1)}
	points := s.stretch(r.points)
	for i, p := range points {
		row := r.matrix[i*n+i:]
		for k, q := range points[i:] {
			row[k] = s.at(squaredDistance(p, q))
		}
		row[0] += math.Pow(10, s.noise)
	}
	if r.Cholesky(n, r.matrix, r.factor) != nil {
		return f
	}
	f.weights = make([]float64, n)
	r.SolveCholesky(n, 1, r.factor, r.values, f.weights)
	f.surprise = float64(n) / 2 * math.Log(floats.Dot(f.weights, r.values))
	for i := range n {
		f.surprise += math.Log(r.factor[i*n+i])
	}
	return f
}

// validate fits a shape, and gives its leave-one-out errors by Rippa's formula.
func (r radialSolver) validate(s radialShape) (radialFit, merit) {
	const batch = 256
	f := r.fit(s)
	var errs tally
	for first, n := 0, len(f.weights); first < n; first += batch {
		width := min(batch, n-first)
		units, inverse := make([]float64, n*width), r.matrix[:n*width]
		for k := range width {
			units[(first+k)*width+k] = 1
		}
		r.SolveCholesky(n, width, r.factor, units, inverse)
		for k := range width {
			errs.add(f.weights[first+k] / inverse[(first+k)*width+k])
		}
	}
	return f, errs.merit()
}

// tune improves a shape by a compass search of at most the given trials.
func (j fitter) tune(c radialSolver, start radialShape, step float64, trials int) radialShape {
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
	best := c.fit(start)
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
		f := c.fit(s)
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
	return best.radialShape
}

// radial returns the best radial basis, or no model if none beats the rival.
func (j fitter) radial(c cloud, rival merit) model {
	n := len(c.points)
	whole, part := newRadialSolver(c), newRadialSolver(c.subset(radialSearchSize))
	length := math.Log(3 / part.perAxis())
	shape := radialShape{lengths: point{length, length, length}, noise: -4}
	best, m := radialFit{surprise: math.Inf(1)}, worst()
	for k, kernel := range kernels() {
		shape.kernel = kernel
		if k > 0 {
			shape.noise -= 2 // a rougher kernel needs less noise to explain the same values
		}
		if shape = j.tune(part, shape, 0.8, 36); j.stopped() {
			return model{merit: worst()}
		}
		f, own := part.validate(shape)
		if n > radialSearchSize {
			// Validating each kernel on all samples would cost seven times as much.
			if f = whole.fit(shape); f.surprise < best.surprise {
				best = f
			}
		} else if own.score < m.score {
			best, m = f, own
		}
		if own.score < roughNeedless {
			break
		}
	}
	if n > radialSearchSize && best.weights != nil {
		best, m = whole.validate(j.tune(whole, best.radialShape, 0.4, min(20, int(radialPolishWork/math.Pow(float64(n), 3))+2)))
	}
	if !m.beats(rival, n) || j.stopped() {
		return model{merit: worst()}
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
	even := min([...]float64{2: 4, 3: 3}[d]*c.perAxis(), math.Pow(resampleWork/float64(len(c.points)), 1/float64(d)))
	for a := range levels {
		sites := even * math.Exp(min(max(mean-f.lengths[a], -0.7), 0.7))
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
