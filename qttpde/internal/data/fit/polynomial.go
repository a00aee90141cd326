package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/array/simd"
)

// Bounds on the search for a polynomial.
const (
	maxTerms       = 460
	polynomialWork = 4e8 // samples × terms²
)

// orthogonalBasis is products of Chebyshev polynomials, made orthonormal over
// the samples one at a time, so that each degree builds on the one before.
type orthogonalBasis struct {
	samples int
	tables  [MaxDimensions][][]float64 // by axis and degree, at the samples and then the probes
	powers  [][MaxDimensions]int
	q, r    [][]float64 // the columns of a QR factorisation
}

func newOrthogonalBasis(t task, probes []point, degree int) *orthogonalBasis {
	o := &orthogonalBasis{samples: len(t.points)}
	points := slices.Concat(t.points, probes)
	values := make([]float64, degree+1)
	for a := range t.dimensions() {
		for range values {
			o.tables[a] = append(o.tables[a], make([]float64, len(points)))
		}
		for i, p := range points {
			basis{degree: degree}.at(p[a], values)
			for k, v := range values {
				o.tables[a][k][i] = v
			}
		}
	}
	return o
}

// extend adds a product and returns its column, or nil if the samples cannot
// tell it from the others.
func (o *orthogonalBasis) extend(powers [MaxDimensions]int) []float64 {
	column := slices.Clone(o.tables[0][powers[0]])
	for a := 1; a < MaxDimensions && o.tables[a] != nil; a++ {
		floats.Mul(column, o.tables[a][powers[a]])
	}
	r := append(o.remove(column, len(o.q)), floats.Norm(column[:o.samples], 2))
	norm := r[len(r)-1]
	if norm < 1e-10 {
		return nil
	}
	floats.Scale(1/norm, column)
	o.powers, o.q, o.r = append(o.powers, powers), append(o.q, column), append(o.r, r)
	return column
}

// remove takes from v its parts along the first n columns, and returns them.
func (o *orthogonalBasis) remove(v []float64, n int) []float64 {
	parts := make([]float64, n, n+1)
	for k, q := range o.q[:n] {
		parts[k] = simd.Dot(q[:o.samples], v[:o.samples])
		simd.Axpy(-parts[k], q[:len(v)], v)
	}
	return parts
}

// candidate returns the least-squares fit by the first n products.
func (o *orthogonalBasis) candidate(m merit, dimensions, degree, n int) candidate {
	bases := make([]basis, dimensions)
	for a := range bases {
		for _, powers := range o.powers[:n] {
			bases[a].degree = max(bases[a].degree, powers[a])
		}
	}
	return candidate{m, fmt.Sprintf("polynomial of degree %d", degree), bases, func(values []float64) []float64 {
		parts := o.remove(slices.Clone(values), n)
		coefficients := make([]float64, totalSize(bases))
		for k := n - 1; k >= 0; k-- {
			at := 0
			for a, b := range bases {
				at = at*b.size() + o.powers[k][a]
			}
			coefficients[at] = parts[k] / o.r[k][k]
			floats.AddScaled(parts[:k], -coefficients[at], o.r[k][:k])
		}
		return coefficients
	}}
}

// powersOfDegree lists the products of a total degree that the levels can determine.
func powersOfDegree(levels [][]float64, degree int) [][MaxDimensions]int {
	most := [MaxDimensions]int{}
	for a, xs := range levels {
		most[a] = len(xs) - 1
	}
	var all [][MaxDimensions]int
	for x := range min(degree, most[0]) + 1 {
		for y := range min(degree-x, most[1]) + 1 {
			if z := degree - x - y; z <= most[2] {
				all = append(all, [MaxDimensions]int{x, y, z})
			}
		}
	}
	return all
}

// polynomial returns the polynomial whose total degree predicts best.
func (j fitter) polynomial(t task) candidate {
	n, d := len(t.points), t.dimensions()
	limit := min(maxTerms, max(d+1, n*4/5), int(math.Sqrt(polynomialWork/float64(n))))
	top := 0
	for terms := 1; top < maxPolynomialDegree; top++ {
		if terms += len(powersOfDegree(t.levels, top+1)); terms > limit {
			break
		}
	}
	// A polynomial can swing wildly between the samples and still predict them.
	// Its leverage at probes all over the box tells how far errors are magnified.
	probes := lattice(evenLevels(d, [...]int{0, 97, 12, 6}[d]))
	o := newOrthogonalBasis(t, probes, top)
	leverage := make([]float64, n+len(probes))
	residuals := make([][]float64, len(t.series))
	for s, values := range t.series {
		residuals[s] = slices.Clone(values)
	}
	best := candidate{merit: worst()}
	for degree := 0; degree <= top && best.score > 1e-14 && !j.stopped(); degree++ {
		for _, powers := range powersOfDegree(t.levels, degree) {
			q := o.extend(powers)
			for i, v := range q {
				leverage[i] += v * v
			}
			for s := 0; s < len(residuals) && q != nil; s++ {
				floats.AddScaled(residuals[s], -simd.Dot(q[:n], residuals[s]), q[:n])
			}
		}
		var errs, misfit tally
		for _, r := range residuals {
			for i, v := range r {
				if misfit.add(v); t.counts(i) {
					errs.add(leftOut(v, leverage[i]))
				}
			}
		}
		magnified := 0.0
		for _, h := range leverage[n:] {
			magnified += math.Sqrt(h) / float64(len(probes))
		}
		m := errs.merit()
		m.score = max(m.score, misfit.merit().score*magnified*math.Sqrt(float64(n)/float64(max(1, n-len(o.q)))))
		if m.beats(best.merit, 4*n) {
			best = o.candidate(m, d, degree, len(o.q))
		}
	}
	return best
}
