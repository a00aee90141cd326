package arnoldi

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/tn"
)

// ritz is an eigenpair of the small matrix.
type ritz struct {
	value       complex128
	coordinates []complex128
	// residual is relative to the value. condition is how much more than the
	// residual the value may be off, which is 1 for a symmetric matrix.
	residual, condition float64
	// error is set by choose.
	error float64
}

func (r ritz) part(imaginary bool) []float64 {
	x := make([]float64, len(r.coordinates))
	for i, z := range r.coordinates {
		if x[i] = real(z); imaginary {
			x[i] = imag(z)
		}
	}
	return x
}

// ritz returns the pairs by falling magnitude, with conjugates side by side.
func (s *search) ritz() ([]ritz, error) {
	j := s.applied
	if j == 0 {
		return nil, nil
	}
	var eigen mat.Eigen
	if !eigen.Factorize(s.h.Slice(0, j, 0, j), mat.EigenBoth) {
		return nil, tn.ErrNotFinite
	}
	var right, left mat.CDense
	eigen.VectorsTo(&right)
	eigen.LeftVectorsTo(&left)
	values := eigen.Values(nil)
	rights, lefts := apartVectors(values, &right, nearlyParallel), apartVectors(values, &left, 0)
	all := make([]ritz, j)
	for c, value := range values {
		r := ritz{value: value, coordinates: rights[c]}
		for i := range s.size {
			var entry complex128
			if i < j {
				entry = -value * r.coordinates[i]
			}
			for k, h := range s.h.RawRowView(i)[:j] {
				entry += complex(h, 0) * r.coordinates[k]
			}
			// A vector that was told apart stays in the span of its level, and is as
			// good as an eigenvector unless the level is plainly defective.
			const defective = 1e-3
			if size := cmplx.Abs(entry / value); i >= j || size > defective {
				r.residual = math.Hypot(r.residual, size)
			}
		}
		var overlap float64
		for other, y := range lefts {
			if sameLevel(value, values[other]) {
				overlap = math.Hypot(overlap, cmplx.Abs(cmplxs.Dot(y, r.coordinates)))
			}
		}
		r.condition = max(1/overlap, 1)
		all[c] = r
	}
	slices.SortStableFunc(all, func(a, b ritz) int { return cmp.Compare(cmplx.Abs(b.value), cmplx.Abs(a.value)) })
	// What T all but annihilates is rounding, or an infinite eigenvalue of a pencil.
	const rounding = 1e-13
	largest := cmplx.Abs(all[0].value)
	return slices.DeleteFunc(all, func(r ritz) bool { return !(cmplx.Abs(r.value) > rounding*largest) }), nil
}

// sameLevel reports whether two values may be copies that errors have parted.
func sameLevel(a, b complex128) bool { return cmplx.Abs(a-b) <= 1e-6*cmplx.Abs(a) }

// nearlyParallel is the overlap from which two vectors of one level are told apart
// by force. Rounding can make a double level look like a Jordan block.
const nearlyParallel = 0.5

// apartVectors returns the columns of a matrix, each made orthogonal to those
// earlier ones of its level that it overlaps by more than a bound.
func apartVectors(values []complex128, vectors *mat.CDense, bound float64) (columns [][]complex128) {
	for c, value := range values {
		x := make([]complex128, len(values))
		for i := range x {
			x[i] = vectors.At(i, c)
		}
		for range 2 { // the second round removes what rounding left of the first
			for other, y := range columns {
				if !sameLevel(value, values[other]) {
					continue
				}
				if overlap := cmplxs.Dot(y, x); cmplx.Abs(overlap) > bound && (bound == 0 || imag(value) == 0 && imag(values[other]) == 0) {
					cmplxs.AddScaled(x, -overlap, y)
					cmplxs.ScaleReal(1/max(cmplxs.Norm(x, 2), 1e-300), x)
				}
			}
		}
		columns = append(columns, x)
	}
	return columns
}

// clusterWidth is the relative distance within which values are taken together.
// The vectors of a cluster converge as a span long before they do one by one.
const clusterWidth = 0.01

func apart(a, b ritz) float64 { return cmplx.Abs(a.value/b.value - 1) }

// wholePairs returns the first count values, or one more if that would part two conjugates.
func wholePairs(all []ritz, count int) []ritz {
	if count < len(all) && imag(all[count].value) < 0 {
		count++
	}
	return all[:min(count, len(all))]
}

// choose returns the first count values and those that cluster with them, with
// their errors.
func choose(all []ritz, count int) []ritz {
	const mostSpare = 8
	wanted := wholePairs(all, count)
	for n := len(wanted); n < min(len(all), count+mostSpare) && cmplx.Abs(all[n].value) > (1-clusterWidth)*cmplx.Abs(all[count-1].value); n = len(wanted) {
		wanted = wholePairs(all, n+1)
	}
	for i, r := range wanted {
		gap := 1.0
		for _, other := range all[len(wanted):] {
			gap = min(gap, apart(other, r))
		}
		wanted[i].error = r.residual * r.condition / max(gap, clusterWidth)
	}
	return wanted
}

func worst(found []ritz) (error float64) {
	for _, r := range found {
		error = max(error, r.error)
	}
	return error
}

// settled reports whether the first value that is not wanted is known well enough
// to stay so.
func settled(all []ritz, wanted int) bool {
	if wanted == len(all) {
		return false
	}
	next := all[wanted]
	return next.residual < max(cmplx.Abs(all[wanted-1].value/next.value)-1, clusterWidth)/4
}

// mostCopies returns the size of the largest cluster.
func mostCopies(found []ritz) (most int) {
	for _, r := range found {
		copies := 0
		for _, other := range found {
			if apart(other, r) < clusterWidth {
				copies++
			}
		}
		most = max(most, copies)
	}
	return most
}

func sameValues(a, b []ritz) bool {
	return slices.EqualFunc(a, b, func(r, other ritz) bool {
		return math.Abs(cmplx.Abs(r.value/other.value)-1) <= max(r.error, other.error, 1e-12)
	})
}
