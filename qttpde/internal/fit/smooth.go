package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// Bounds on the search for a smoothing spline.
const (
	bandWork = 2e8 // coefficients × bandwidth²
	// The decimal logarithm of the weight of the penalty, against the data's.
	leastWeight, mostWeight = -9.0, 8.0
)

// smoother is the least-squares problem of a tensor-product spline with a
// penalty on its derivatives of one order: a P-spline.
type smoother struct {
	task
	design
	gram, penalty band
	projections   [][]float64 // of the series
}

func newSmoother(t task, bases []basis, order int) *smoother {
	s := &smoother{task: t, design: newDesign(bases, t.points)}
	size, width := totalSize(bases), s.offsets[len(s.offsets)-1]
	s.gram, s.penalty = newBand(size, width), newBand(size, width)
	buffer := s.buffer()
	for i := range t.points {
		s.gram.addOuter(s.first[i], s.offsets, s.row(i, buffer))
	}
	stride := size
	for _, b := range bases {
		stride /= b.size()
		offsets := make([]int, order+1)
		for k := range offsets {
			offsets[k] = k * stride
		}
		stencils := derivativeStencils(b, order)
		for first := range size {
			if k := first / stride % b.size(); k < len(stencils) {
				s.penalty.addOuter(first, offsets, stencils[k])
			}
		}
	}
	floats.Scale(s.gram.trace()/s.penalty.trace(), s.penalty.data)
	for _, values := range t.series {
		s.projections = append(s.projections, s.project(values))
	}
	return s
}

// derivativeStencils returns the weights that give each coefficient of a
// spline's derivative from its own. They have unit length, so that a piece
// counts alike whether it is short or long.
func derivativeStencils(b basis, order int) [][]float64 {
	stencils := slices.Repeat([][]float64{{1}}, b.size())
	for k := 1; k <= order; k++ {
		for i := range len(stencils) - 1 {
			next := make([]float64, k+1)
			copy(next[1:], stencils[i+1])
			floats.Sub(next[:k], stencils[i])
			floats.Scale(1/(b.knots[i+b.degree+1]-b.knots[i+k]), next)
			stencils[i] = next
		}
		stencils = stencils[:len(stencils)-1]
	}
	for _, stencil := range stencils {
		floats.Scale(1/floats.Norm(stencil, 2), stencil)
	}
	return stencils
}

// factor returns the Cholesky factor of the normal equations at a weight.
func (s *smoother) factor(weight float64) (band, bool) {
	f := newBand(s.gram.size, s.gram.width)
	floats.AddScaledTo(f.data, s.gram.data, math.Pow(10, weight), s.penalty.data)
	// Points on a curve leave even the smoothest splines undetermined.
	for i := range f.size {
		f.row(i)[i] *= 1 + 1e-14
	}
	return f, f.factorize()
}

// measure tallies the residuals under a factor, as if each sample were left
// out if leverage is not nil.
func (s *smoother) measure(f band, leverage func(i int, row []float64) float64) merit {
	solutions := make([][]float64, len(s.series))
	for k, projection := range s.projections {
		solutions[k] = f.solve(slices.Clone(projection))
	}
	var errs tally
	buffer := s.buffer()
	for i := range s.points {
		row, h := s.row(i, buffer), 0.0
		if leverage != nil {
			if !s.counts(i) {
				continue
			}
			h = leverage(i, row)
		}
		for k, c := range solutions {
			errs.add(leftOut(s.series[k][i]-s.dot(i, row, c), h))
		}
	}
	return errs.merit()
}

// misfit returns the root-mean-square residual at a weight.
func (s *smoother) misfit(weight float64) float64 {
	f, ok := s.factor(weight)
	if !ok {
		return math.Inf(1)
	}
	return s.measure(f, nil).rms
}

// candidate returns the spline at a weight, with its leave-one-out errors.
func (s *smoother) candidate(weight float64) candidate {
	f, ok := s.factor(weight)
	if !ok {
		return candidate{merit: worst()}
	}
	inverse := f.inverse()
	leverage := func(i int, row []float64) float64 { return inverse.quadratic(s.first[i], s.offsets, row) }
	if n := len(s.points); n > 5000 && n > 10*f.size {
		// Every leverage is small, so their mean serves: generalised cross-validation.
		sum := 2 * floats.Dot(inverse.data, s.gram.data)
		for i := range f.size {
			sum -= inverse.row(i)[i] * s.gram.row(i)[i]
		}
		leverage = func(int, []float64) float64 { return sum / float64(n) }
	}
	pieces := make([]string, len(s.bases))
	for a, b := range s.bases {
		pieces[a] = fmt.Sprint(b.size() - b.degree)
	}
	name := fmt.Sprintf("smoothing %s in %s pieces", splineName(s.bases[0].degree), strings.Join(pieces, "×"))
	d := s.design
	return candidate{s.measure(f, leverage), name, s.bases, func(values []float64) []float64 { return f.solve(d.project(values)) }}
}

// ladder lists ever finer splines, as far as the samples and bandWork allow.
func ladder(c cloud, degree int, density float64) [][]basis {
	growth := [...]float64{0, 2, 1.5, 1.4}[c.dimensions()]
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
	density := 1.0
	if t.dimensions() == 1 && len(t.points) > 1000 {
		density = 0.25 // finer than this, only interpolation does better
	}
	best, weight := candidate{merit: worst()}, -2.0
	for _, bases := range ladder(t.cloud, degree, density) {
		if j.stopped() || best.score < exact {
			break
		}
		s := newSmoother(t, bases, order)
		var c candidate
		if c, weight = j.climb(s, s.candidate(weight), weight, 1.5); c.beats(best.merit, len(t.points)) {
			best, weight = j.climb(s, c, weight, 0.5)
		}
	}
	return best
}

// climb steps the weight up, or else down, for as long as that pays.
func (j fitter) climb(s *smoother, best candidate, weight, step float64) (candidate, float64) {
	for _, step := range [...]float64{step, -step} {
		start := weight
		for next := weight + step; next >= leastWeight && next <= mostWeight && !j.stopped(); next += step {
			c := s.candidate(next)
			if !(c.score < best.score) {
				break
			}
			slight := step < 0 && !c.beats(best.merit, len(s.points)) && c.score > 0.999*best.score
			if best, weight = c, next; slight {
				break
			}
		}
		if weight != start {
			break
		}
	}
	return best, weight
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
		s = newSmoother(c.task(), bases, (degree+1)/2)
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
