package fit

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// refine adds ever finer splines that fit what the model leaves over. They are
// found by iteration, at a cost linear in the samples, and so reach details
// that a factorised spline cannot afford. Samples held back judge each level.
func (j fitter) refine(c cloud, m model) model {
	const share = 8 // one sample in so many is held back
	degree := min(cmp.Or(j.degree, 3), 3)
	random := rand.New(rand.NewPCG(3, 4))
	held := make([]bool, len(c.points))
	for i := range held {
		held[i] = random.IntN(share) == 0
	}
	residuals := c.residuals(m.terms)
	finest := c.perAxis() / 1.3
	reached := 0
	for _, pieces := range [...]float64{finest / 4, finest / 2, finest} {
		if j.stopped() || int(pieces) <= len(m.terms[0].bases[0].breaks()) {
			continue
		}
		bases := make([]basis, c.dimensions())
		for a, sites := range c.levels {
			bases[a] = spreadKnots(sites, degree, min(int(pieces), len(sites)-1))
		}
		d := newDesign(bases, c.points)
		correction, rest, before, after := j.descend(d, residuals, held)
		if after.score > 0.97*before.score || after.rms > before.rms {
			continue
		}
		residuals = rest
		m.terms = append(m.terms, tensor{bases, correction})
		m.merit = after
		reached = int(pieces)
	}
	if reached > 0 {
		m.name += fmt.Sprintf(", refined by a %s in up to %d pieces a side", splineName(degree), reached)
	}
	return m
}

// descend fits the samples that are not held by conjugate gradients, and stops
// when the held ones gain no more. It returns the coefficients, the residuals
// that they leave, and the errors at the held samples before and after.
func (j fitter) descend(d design, values []float64, held []bool) (solution, rest []float64, before, after merit) {
	const iterations = 20
	size, buffer := totalSize(d.bases), d.buffer()
	rest = slices.Clone(values)
	gradient, mass := make([]float64, size), make([]float64, size)
	for i, v := range values {
		if row := d.row(i, buffer); !held[i] {
			d.spread(i, row, v, gradient)
			d.spread(i, row, 1, mass)
		}
	}
	// The floor keeps splines that hardly touch a sample near zero.
	floats.AddConst(0.05*floats.Sum(mass)/float64(size), mass)
	heldErrors := func(step float64, change []float64) merit {
		var errs tally
		for i, r := range rest {
			if held[i] {
				errs.add(r - step*change[i])
			}
		}
		return errs.merit()
	}
	solution = make([]float64, size)
	scaled, direction, curved := make([]float64, size), make([]float64, size), make([]float64, size)
	change := make([]float64, len(values))
	before = heldErrors(0, change)
	after = before
	for k, previous := 0, 1.0; k < iterations && !j.stopped(); k++ {
		slope := floats.Dot(floats.DivTo(scaled, gradient, mass), gradient)
		floats.AddScaledTo(direction, scaled, slope/previous, direction)
		previous = slope
		clear(curved)
		for i := range values {
			row := d.row(i, buffer)
			if change[i] = d.dot(i, row, direction); !held[i] {
				d.spread(i, row, change[i], curved)
			}
		}
		step := slope / floats.Dot(direction, curved)
		next := heldErrors(step, change)
		if !(next.rms < 0.995*after.rms) {
			break
		}
		after = next
		floats.AddScaled(solution, step, direction)
		floats.AddScaled(gradient, -step, curved)
		floats.AddScaled(rest, -step, change)
	}
	return solution, rest, before, after
}
