package fit

import "fmt"

// interpolation finds the spline through values at fixed sites.
type interpolation struct {
	design
	lu []float64 // row i holds columns i−degree to i+degree
}

func newInterpolation(sites []float64, degree int) interpolation {
	s := interpolation{design: newDesign([]basis{notAKnot(sites, degree)}, lattice([][]float64{sites}))}
	s.lu = make([]float64, len(sites)*(2*degree+1))
	// The matrix is totally positive, so elimination needs no pivoting.
	for i := range sites {
		row := s.luRow(i)
		copy(row[s.first[i]:], s.row(i, nil))
		for j := s.first[i]; j < i; j++ {
			above := s.luRow(j)
			row[j] /= above[j]
			for k := j + 1; k <= s.first[j]+degree; k++ {
				row[k] -= row[j] * above[k]
			}
		}
	}
	return s
}

// luRow returns a slice that is indexed by column.
func (s interpolation) luRow(i int) []float64 { return s.lu[(2*i+1)*s.bases[0].degree:] }

func (s interpolation) solve(values []float64) []float64 {
	c := make([]float64, len(values))
	for i, v := range values {
		row := s.luRow(i)
		for j := s.first[i]; j < i; j++ {
			v -= row[j] * c[j]
		}
		c[i] = v
	}
	for i := len(c) - 1; i >= 0; i-- {
		row := s.luRow(i)
		for j := i + 1; j <= s.first[i]+s.bases[0].degree; j++ {
			c[i] -= row[j] * c[j]
		}
		c[i] /= row[i]
	}
	return c
}

// interpolating returns the spline of a degree through the samples as a candidate.
func (j fitter) interpolating(t task, degree int) candidate {
	sites := t.levels[0]
	// Sites this far apart hardly feel each other, so each fold stands for
	// leaving out its sites one at a time.
	const folds = 8
	var errs tally
	for fold := 0; fold < min(folds, len(sites)) && !j.stopped(); fold++ {
		omitted := func(i int) bool { return i%folds == fold && t.counts(i) }
		without := func(all []float64) []float64 {
			kept := make([]float64, 0, len(all))
			for i, v := range all {
				if !omitted(i) {
					kept = append(kept, v)
				}
			}
			return kept
		}
		kept := without(sites)
		solve, bases := func(v []float64) []float64 { return v }, []basis{{}}
		if len(kept) > 1 {
			s := newInterpolation(kept, min(degree, len(kept)-1))
			solve, bases = s.solve, s.bases
		}
		for _, values := range t.series {
			spline := tensor{bases, solve(without(values))}
			for i := fold; i < len(sites); i += folds {
				if omitted(i) {
					errs.add(values[i] - spline.at(t.points[i]))
				}
			}
		}
	}
	s := newInterpolation(sites, degree)
	return candidate{errs.merit(), "interpolating " + splineName(degree), s.bases, s.solve}
}

func splineName(degree int) string {
	switch degree {
	case 1:
		return "linear spline"
	case 3:
		return "cubic spline"
	}
	return fmt.Sprintf("B-spline of degree %d", degree)
}
