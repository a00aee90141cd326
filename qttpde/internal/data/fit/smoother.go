package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// manySamples is the number above which passes over the samples are rationed.
const manySamples = 5000

// smoother is the least-squares problem of a tensor-product spline with a
// penalty on its derivatives of one order: a P-spline. A weight is the decimal
// logarithm of the penalty's size against the data's.
type smoother struct {
	task
	design
	gram, penalty band
	projections   [][]float64 // of the series
}

func (j fitter) newSmoother(t task, bases []basis, order int) *smoother {
	s := &smoother{task: t, design: newDesign(bases, t.points)}
	size, width := totalSize(bases), s.offsets[len(s.offsets)-1]
	s.gram, s.penalty = newBand(size, width), newBand(size, width)
	buffer := s.buffer()
	for i := range t.points {
		if i%1024 == 1023 && j.stopped() {
			break
		}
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

// dense reports whether the samples far outnumber the coefficients. Every
// leverage is then small, and their mean serves: generalised cross-validation.
func (s *smoother) dense() bool { return len(s.points) > manySamples && len(s.points) > 3*s.gram.size }

func (s *smoother) meanLeverage(inverse band) float64 {
	sum := 2 * floats.Dot(inverse.data, s.gram.data)
	for i := range inverse.size {
		sum -= inverse.row(i)[i] * s.gram.row(i)[i]
	}
	return sum / float64(len(s.points))
}

// score rates a weight against others. With dense samples it does not visit them.
func (s *smoother) score(weight float64) float64 {
	if !s.dense() {
		return s.candidate(weight).score
	}
	f, ok := s.factor(weight)
	if !ok {
		return math.Inf(1)
	}
	squares := 0.0
	for k, projection := range s.projections {
		c := f.solve(slices.Clone(projection))
		total := floats.Dot(s.series[k], s.series[k])
		left := total - 2*floats.Dot(c, projection)
		for i, v := range c {
			row, start := s.gram.row(i), s.gram.start(i)
			left += v * (2*floats.Dot(row[start:i], c[start:i]) + v*row[i])
		}
		squares += max(left, 1e-13*total) // below this all is cancellation
	}
	return leftOut(math.Sqrt(squares), s.meanLeverage(f.inverse()))
}

// candidate returns the spline at a weight, with its leave-one-out errors.
func (s *smoother) candidate(weight float64) candidate {
	f, ok := s.factor(weight)
	if !ok {
		return candidate{merit: worst()}
	}
	inverse := f.inverse()
	leverage := func(i int, row []float64) float64 { return inverse.quadratic(s.first[i], s.offsets, row) }
	if s.dense() {
		mean := s.meanLeverage(inverse)
		leverage = func(int, []float64) float64 { return mean }
	}
	pieces := make([]string, len(s.bases))
	for a, b := range s.bases {
		pieces[a] = fmt.Sprint(b.size() - b.degree)
	}
	name := fmt.Sprintf("smoothing %s in %s pieces", splineName(s.bases[0].degree), strings.Join(pieces, "×"))
	d := s.design
	return candidate{s.measure(f, leverage), name, s.bases, func(values []float64) []float64 { return f.solve(d.project(values)) }}
}
