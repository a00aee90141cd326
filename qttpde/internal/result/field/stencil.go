package field

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

const (
	cubicNodes = 4
	noFace     = -1
)

// A tap is the weight of one grid point of an axis.
type tap struct {
	index  int64
	weight float64
}

// A stencil is a [Row] in terms of grid points and faces.
type stencil struct {
	taps []tap
	face [2]float64 // weights of the face values
	on   int        // the side on which the row lies exactly, or noFace
}

// locate returns the cell of x, out of the given number, and how far through
// that cell x lies. It works in twice the precision of float64, since at 52
// bits the whole part alone fills a float64.
func (s Span) locate(x float64, cells int64) (cell int64, fraction float64) {
	switch {
	case x <= s.Min:
		return 0, 0
	case x >= s.Max:
		return cells, 0
	}
	offset, offsetTail := exactSum(x, -s.Min)
	width, widthTail := exactSum(s.Max, -s.Min)
	ratio := offset / width
	ratioTail := (math.FMA(-ratio, width, offset) + offsetTail - ratio*widthTail) / width
	n := float64(cells)
	position := float64(ratio * n)
	whole := math.Floor(position)
	fraction = position - whole + (math.FMA(ratio, n, -position) + ratioTail*n)
	carry := math.Floor(fraction)
	return int64(whole) + int64(carry), fraction - carry
}

// exactSum returns a+b and its rounding error.
func exactSum(a, b float64) (sum, tail float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// lagrange returns the weight of node j, among the nodes 0..count-1, in the
// interpolant at base+fraction. The two parts are kept apart so that a tiny
// distance from a node keeps its digits.
func lagrange(j, count int, base int64, fraction float64) float64 {
	numerator, denominator := 1.0, 1.0
	for k := range count {
		if k != j {
			numerator *= float64(base-int64(k)) + fraction
			denominator *= float64(j - k)
		}
	}
	return numerator / denominator
}

// stencilOf returns the stencil of a row along axis a.
func (f *Trains) stencilOf(a int, row Row) stencil {
	s := stencil{taps: make([]tap, 0, max(cubicNodes, len(row))), on: noFace}
	for _, t := range row {
		f.addCubic(&s, a, t)
	}
	if len(s.taps) == 0 && s.face != [2]float64{} {
		s.on = 0
		if s.face[1] != 0 {
			s.on = 1
		}
	}
	return s
}

// addCubic adds a term to a stencil. Index -1 and index N stand for the faces.
func (f *Trains) addCubic(s *stencil, a int, t Term) {
	axis, n := f.box[a], f.points(a)
	below := int64(t.At.Whole) - axis.First()
	first, count := below-1, cubicNodes
	if axis.Kind != model.Periodic {
		lowest, highest := int64(0), n-1
		if f.faces[a][0] != nil {
			lowest--
		}
		if f.faces[a][1] != nil {
			highest++
		}
		count = int(min(cubicNodes, highest-lowest+1))
		first = min(max(below-1, lowest), highest-int64(count)+1)
	}
	for j := range count {
		index, weight := first+int64(j), t.Weight*lagrange(j, count, below-first, t.At.Part)
		switch {
		case weight == 0:
		case axis.Kind == model.Periodic:
			s.taps = append(s.taps, tap{index & (n - 1), weight})
		case index < 0:
			s.face[0] += weight
		case index >= n:
			s.face[1] += weight
		default:
			s.taps = append(s.taps, tap{index, weight})
		}
	}
}

// withExtrapolatedFaces returns the taps of s on axis a with each face value
// replaced by share times its extrapolation from the grid points.
func (f *Trains) withExtrapolatedFaces(a int, s stencil, share float64) []tap {
	n := f.points(a)
	count := cubicNodes
	if len(f.spans) > 4 {
		// Extrapolation magnifies noise once for each face that meets at a corner.
		count--
	}
	count = int(min(int64(count), n))
	taps := s.taps[:len(s.taps):len(s.taps)]
	for side, weight := range s.face {
		if weight == 0 {
			continue
		}
		for j := range count {
			index := int64(j)
			if side == 1 {
				index = n - 1 - index
			}
			taps = append(taps, tap{index, share * weight * lagrange(j, count, -1, 0)})
		}
	}
	return taps
}
