package fit

import "sort"

// maxPolynomialDegree bounds the functions of a basis that are not zero at one place.
const maxPolynomialDegree = 63

// basis is a set of functions of one variable: the B-splines on knots, or the
// Chebyshev polynomials of the unit interval if there are no knots. Outside
// the interval the end pieces go on.
type basis struct {
	degree int
	knots  []float64
}

func (b basis) size() int {
	if b.knots == nil {
		return b.degree + 1
	}
	return len(b.knots) - b.degree - 1
}

// breaks returns the knots inside the interval.
func (b basis) breaks() []float64 {
	if b.knots == nil {
		return nil
	}
	return b.knots[b.degree+1 : b.size()]
}

// at fills out with the degree+1 functions that are not zero at x, and returns
// the index of the first.
func (b basis) at(x float64, out []float64) (first int) {
	out[0] = 1
	if b.knots == nil {
		x = 2*x - 1
		for k, before := 0, x; k < b.degree; k++ {
			out[k+1], before = 2*x*out[k]-before, out[k]
		}
		return 0
	}
	first = sort.SearchFloat64s(b.breaks(), x)
	// The recurrence of Cox and de Boor, raising the degree by one in each pass.
	for k := 1; k <= b.degree; k++ {
		left := b.knots[first+b.degree+1-k:][:k]
		right := b.knots[first+b.degree+1:][:k]
		carry := 0.0
		for i := range k {
			share := out[i] / (right[i] - left[i])
			out[i] = carry + (right[i]-x)*share
			carry = (x - left[i]) * share
		}
		out[k] = carry
	}
	return first
}

// notAKnot returns the splines that interpolate at the sites with no end
// conditions. Knots lie at the sites for an odd degree and between them for an
// even one, except next to the ends.
func notAKnot(sites []float64, degree int) basis {
	n := len(sites)
	knots := make([]float64, n+degree+1)
	for i := range knots {
		switch {
		case i <= degree:
			knots[i] = sites[0]
		case i >= n:
			knots[i] = sites[n-1]
		default:
			knots[i] = (sites[i-1-degree/2] + sites[i-(degree+1)/2]) / 2
		}
	}
	return basis{degree, knots}
}

// spreadKnots returns splines with the given number of pieces, which are
// shorter where the levels lie closer. The knots go on evenly past the ends.
func spreadKnots(levels []float64, degree, pieces int) basis {
	// Following single levels would make the knots as irregular as random samples.
	stretches := max(1, len(levels)/16)
	anchor := func(k int) float64 { return levels[k*(len(levels)-1)/stretches] }
	knots := make([]float64, pieces+2*degree+1)
	for i := range pieces + 1 {
		place := float64(i) * float64(stretches) / float64(pieces)
		k := min(int(place), stretches-1)
		knots[degree+i] = anchor(k) + (place-float64(k))*(anchor(k+1)-anchor(k))
	}
	for i := range degree {
		low, high := degree-1-i, degree+pieces+1+i
		knots[low], knots[high] = 2*knots[low+1]-knots[low+2], 2*knots[high-1]-knots[high-2]
	}
	return basis{degree, knots}
}

// tensor is a combination of products of one basis function for each axis.
type tensor struct {
	bases        []basis
	coefficients []float64 // row-major
}

func (t tensor) at(p point) float64 {
	var scratch [MaxDimensions][maxPolynomialDegree + 1]float64
	// Missing axes come first, with one function that is 1.
	one := [1]float64{1}
	values := [MaxDimensions][]float64{one[:], one[:], one[:]}
	size := [MaxDimensions]int{1, 1, 1}
	var first [MaxDimensions]int
	for a, b := range t.bases {
		k := a + MaxDimensions - len(t.bases)
		values[k], size[k] = scratch[k][:b.degree+1], b.size()
		first[k] = b.at(p[a], values[k])
	}
	total := 0.0
	for i, u := range values[0] {
		for j, v := range values[1] {
			row := t.coefficients[((first[0]+i)*size[1]+first[1]+j)*size[2]+first[2]:][:len(values[2])]
			sum := 0.0
			for k, w := range values[2] {
				sum += w * row[k]
			}
			total += u * v * sum
		}
	}
	return total
}

func sumAt(terms []tensor, p point) float64 {
	total := 0.0
	for _, t := range terms {
		total += t.at(p)
	}
	return total
}

func totalSize(bases []basis) int {
	size := 1
	for _, b := range bases {
		size *= b.size()
	}
	return size
}

// design is the sparse matrix of tensor-product splines at points.
type design struct {
	bases   []basis
	first   []int     // for each point, the first coefficient that counts there
	offsets []int     // of all that count, from the first; ascending
	factors []float64 // for each point, the splines of each axis in turn
}

func newDesign(bases []basis, points []point) design {
	d := design{bases: bases, first: make([]int, len(points)), offsets: []int{0}}
	width := bases[0].degree + 1
	for _, b := range bases {
		var wider []int
		for _, offset := range d.offsets {
			for k := range width {
				wider = append(wider, offset*b.size()+k)
			}
		}
		d.offsets = wider
	}
	d.factors = make([]float64, len(points)*len(bases)*width)
	for i, p := range points {
		for a, b := range bases {
			d.first[i] = d.first[i]*b.size() + b.at(p[a], d.factors[(i*len(bases)+a)*width:])
		}
	}
	return d
}

// row returns the entries of row i that go with d.offsets, perhaps in buffer.
func (d design) row(i int, buffer []float64) []float64 {
	width := d.bases[0].degree + 1
	factors := d.factors[i*len(d.bases)*width:]
	row := factors[:width]
	for a := 1; a < len(d.bases); a++ {
		next := factors[a*width:][:width]
		for j := len(row) - 1; j >= 0; j-- {
			u, out := row[j], buffer[j*width:][:width]
			for k, v := range next {
				out[k] = u * v
			}
		}
		row = buffer[:len(row)*width]
	}
	return row
}

func (d design) buffer() []float64 { return make([]float64, len(d.offsets)) }

// dot multiplies row i, whose entries are given, by the coefficients.
func (d design) dot(i int, row, coefficients []float64) float64 {
	coefficients = coefficients[d.first[i]:]
	sum := 0.0
	for k, offset := range d.offsets {
		sum += row[k] * coefficients[offset]
	}
	return sum
}

// spread adds a multiple of row i, whose entries are given, to sums.
func (d design) spread(i int, row []float64, factor float64, sums []float64) {
	sums = sums[d.first[i]:]
	for k, offset := range d.offsets {
		sums[offset] += factor * row[k]
	}
}

// project multiplies the transpose of the matrix by values.
func (d design) project(values []float64) []float64 {
	sums, buffer := make([]float64, totalSize(d.bases)), d.buffer()
	for i, v := range values {
		d.spread(i, d.row(i, buffer), v, sums)
	}
	return sums
}
