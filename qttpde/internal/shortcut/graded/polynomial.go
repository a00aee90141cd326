package graded

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	minDegree, maxDegree = 3, 14
	// momentCount is enough to sum a coefficient times two polynomials exactly.
	momentCount = 2*maxDegree + 1
)

// family describes the first polynomials that are orthonormal in the mean over
// the points t = i/n of a cell, for n a power of two.
type family struct {
	size int
	// nodes are those of the Gauss rule. Row k of modes is polynomial k at the
	// nodes, times the roots of their weights.
	nodes []float64
	modes matrix
	// halves writes the polynomials in those of the two halves of the cell, and
	// digits in those of its even and odd points. Both have orthonormal rows.
	halves, digits matrix
}

// families returns the family of 2^m points for each m up to bits.
func (c *calculator) families(bits int) []family {
	all := make([]family, bits+1)
	var below matrix
	for m := range all {
		n := math.Ldexp(1, m)
		size := int(min(n, momentCount))
		// This multiplies by the position, scaled to lie between −1 and 1.
		jacobi := newMatrix(size, size)
		for k := 1; k < size; k++ {
			square := float64(k * k)
			v := math.Sqrt(square * (1 - square/n/n) / (4*square - 1))
			jacobi.row(k)[k-1], jacobi.row(k - 1)[k] = v, v
		}
		f := family{size: size, nodes: make([]float64, size), modes: newMatrix(size, size)}
		c.Check(c.Eigh(size, jacobi.data, f.nodes, f.modes.data))
		for i, s := range f.nodes {
			f.nodes[i] = (s + 1 - 1/n) / 2
		}
		if m > 0 {
			f.halves, f.digits = lanczos(below, size, 0.5, 0.5), lanczos(below, size, 1, 1/n)
		}
		all[m], below = f, jacobi
	}
	return all
}

// lanczos returns the orthonormal polynomials on two copies of a set of points,
// scaled and then shifted to either side. The three-term recurrence alone would
// be unstable where the degree nears the number of points.
func lanczos(jacobi matrix, count int, scale, shift float64) matrix {
	n := jacobi.rows
	out := newMatrix(count, 2*n)
	out.data[0], out.data[n] = math.Sqrt2/2, math.Sqrt2/2
	for k := 1; k < count; k++ {
		v := out.row(k)
		for i := range v {
			side := i / n
			previous := out.row(k - 1)[side*n:][:n]
			v[i] = scale*floats.Dot(jacobi.row(i%n), previous) + float64(2*side-1)*shift*previous[i%n]
		}
		for j := range 2 * k {
			floats.AddScaled(v, -floats.Dot(v, out.row(j%k)), out.row(j%k))
		}
		floats.Scale(1/floats.Norm(v, 2), v)
	}
	return out
}

// shape holds a number for each shape function of a cell: 1, t, and then the
// integrals of Legendre's polynomials, which vanish at t = 0 and t = 1. With the
// rise across a cell as a coordinate of its own, a narrow cell loses no digits.
type shape [maxDegree + 1]float64

// shapes are the shape functions at a point, with their difference quotients.
type shapes struct{ value, backward, forward, second shape }

// shapesAt returns them at t for the given step. Divided differences obey
// Legendre's recurrence, so they are found without a subtraction.
func shapesAt(t, step float64) (out shapes) {
	s := 2*t - 1
	below, above := s-2*step, s+2*step
	var p shapes
	p.value[0], p.value[1], p.backward[1], p.forward[1] = 1, s, 1, 1
	out.value[0], out.value[1], out.backward[1], out.forward[1] = 1, t, 1, 1
	for k := 2; k <= maxDegree; k++ {
		a, b := float64(2*k-1)/float64(k), float64(k-1)/float64(k)
		p.value[k] = a*s*p.value[k-1] - b*p.value[k-2]
		p.backward[k] = a*(below*p.backward[k-1]+p.value[k-1]) - b*p.backward[k-2]
		p.forward[k] = a*(above*p.forward[k-1]+p.value[k-1]) - b*p.forward[k-2]
		p.second[k] = a*(above*p.second[k-1]+p.backward[k-1]) - b*p.second[k-2]
		norm := 2 * math.Sqrt(float64(2*k-1))
		out.value[k] = (p.value[k] - p.value[k-2]) / norm
		out.backward[k] = 2 * (p.backward[k] - p.backward[k-2]) / norm
		out.forward[k] = 2 * (p.forward[k] - p.forward[k-2]) / norm
		out.second[k] = 8 * (p.second[k] - p.second[k-2]) / norm
	}
	return out
}

// plus returns a·s + b·other.
func (s shape) plus(a float64, other shape, b float64) shape {
	for k := range s {
		s[k] = a*s[k] + b*other[k]
	}
	return s
}

// expand returns the coordinates in the family of the first polynomials of f,
// one in each column.
func (f family) expand(count int, at func(t float64) shape) matrix {
	out := newMatrix(min(count, f.size), count)
	for m, t := range f.nodes {
		values := at(t)
		for k := range out.rows {
			floats.AddScaled(out.row(k), f.modes.row(0)[m]*f.modes.row(k)[m], values[:count])
		}
	}
	return out
}

// restrictions returns the matrices that take the coordinates of a polynomial
// on a cell to those on each half. The family must be of so many points that
// its means are integrals, in which the derivatives of the shapes are orthonormal.
func restrictions(limit family) (halves [2]matrix) {
	for side := range halves {
		r, start := newMatrix(maxDegree+1, maxDegree+1), float64(side)/2
		first := shapesAt(start, 0).value
		copy(r.row(0), first[:])
		for m, t := range limit.nodes {
			weight := limit.modes.row(0)[m] * limit.modes.row(0)[m] / 2
			inner, outer := shapesAt(t, 0).forward, shapesAt(start+t/2, 0).forward
			for k := 2; k <= maxDegree; k++ {
				floats.AddScaled(r.row(k)[k:], weight*inner[k], outer[k:])
			}
		}
		last := shapesAt(start+0.5, 0).value
		floats.SubTo(r.row(1), last[:], first[:])
		halves[side] = r
	}
	return halves
}
