package cross

import (
	"cmp"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
)

// newPoints returns n indices of zeros.
func (r *run[T]) newPoints(n int) [][]int {
	d := len(r.Sizes)
	block, points := make([]int, n*d), make([][]int, n)
	for i := range points {
		points[i] = block[i*d:][:d:d]
	}
	return points
}

// corners returns the first and the last index.
func (r *run[T]) corners() [][]int {
	points := r.newPoints(2)
	for k, size := range r.Sizes {
		points[1][k] = size - 1
	}
	return points
}

// uniform returns n random points, one from each of n equal parts of the tensor.
func (r *run[T]) uniform(n int) [][]int {
	points := r.newPoints(n)
	for i, p := range points {
		// place is a fraction in fixed point, whose digits are read off in turn.
		place := uint64((float64(i) + r.random.Float64()*(1-0x1p-30)) / float64(n) * (1 << 32))
		used := 1
		for k, size := range r.Sizes {
			if used > max(n, 1<<16) {
				place, used = uint64(r.random.Uint32()), max(n, 1<<16)>>12
			}
			place *= uint64(size)
			p[k], place, used = int(place>>32), place&(1<<32-1), used*size
		}
	}
	return points
}

// patterned returns n points with runs of lowest or highest digits, at every
// site or at every second or third. On a binary grid those lie on or near the
// faces, corners and mid-planes, whatever the order of the axes.
func (r *run[T]) patterned(n int) [][]int {
	points, d := r.uniform(n), len(r.Sizes)
	for _, p := range points {
		stride := 1 + r.random.IntN(3)*r.random.IntN(2)
		for range 1 + r.random.IntN(3) {
			axes := 1 + r.random.IntN(3)
			start := d*r.random.IntN(axes)/axes + r.random.IntN(2)*r.random.IntN(4)
			stop := start + d/axes
			if r.random.IntN(2) == 0 {
				stop = start + 1 + r.random.IntN(d)
			}
			high := r.random.IntN(2)
			for k := start; k < min(stop, d); k += stride {
				p[k] = high * (r.Sizes[k] - 1)
			}
		}
	}
	return points
}

// nearChosen returns n points that share their digits on one side with an
// index chosen by the last pass, and so lie in the features that it found.
func (r *run[T]) nearChosen(n int) [][]int {
	points := r.uniform(n)
	for _, p := range points {
		f := r.latest[r.random.IntN(len(r.latest))]
		for v, digit := range f.member(r.random.IntN(f.n)) {
			if digit > 0 {
				p[v] = int(digit) - 1
			}
		}
	}
	return points
}

// mutated returns n copies of the peaks, each with a run of sites redrawn or
// set to the lowest or highest digit. They explore the edges of a feature that
// uniform points seldom hit.
func (r *run[T]) mutated(n int) [][]int {
	if len(r.peaks) == 0 {
		return nil
	}
	points, d := r.uniform(n), len(r.Sizes)
	for _, p := range points {
		peak, kind := r.peaks[r.random.IntN(len(r.peaks))], r.random.IntN(4)
		start := r.random.IntN(d)
		stop := start + 1 + r.random.IntN(d-start)
		copy(p[:start], peak)
		copy(p[stop:], peak[stop:])
		for k := start; k < stop && kind < 2; k++ {
			p[k] = kind * (r.Sizes[k] - 1)
		}
	}
	return points
}

// notePeaks keeps some of the points whose values are far from the median.
func (r *run[T]) notePeaks(points [][]int, values []T) {
	sorted := make([]T, 31)
	for i := range sorted {
		sorted[i] = values[i*len(values)/len(sorted)]
	}
	slices.SortFunc(sorted, func(a, b T) int { return cmp.Compare(num.Real(a), num.Real(b)) })
	sizes := distances(values, slices.Repeat(sorted[len(sorted)/2:][:1], len(values)))
	if top := slices.Max(sizes); top > 0 {
		r.peaks = worst(points, sizes, top/16, 16)
	}
}

// worst returns the point with the highest score above the limit, and up to
// n−1 others spread over those above it.
func worst(points [][]int, scores []float64, limit float64, n int) [][]int {
	var above [][]int
	top := 0
	for i, score := range scores {
		if score > limit {
			above = append(above, points[i])
		}
		if score > scores[top] {
			top = i
		}
	}
	if len(above) <= n {
		return above
	}
	out := [][]int{points[top]}
	for i := 1; i < n; i++ {
		out = append(out, above[i*len(above)/n])
	}
	return out
}

// search returns points at which the interpolant is wrong. Its entries have
// the given root mean square.
func (r *run[T]) search(cores []tt.Core[T], rms float64) ([][]int, error) {
	points := slices.Concat(r.known, r.uniform(r.Samples), r.patterned(r.Samples/8), r.nearChosen(r.Samples/8), r.mutated(r.Samples/8))
	want, err := r.at(points)
	if err != nil {
		return nil, err
	}
	r.notePeaks(points, want)
	sides, err := r.jumps()
	if err != nil {
		return nil, err
	}
	more, err := r.at(sides)
	if err != nil {
		return nil, err
	}
	points, want = append(points, sides...), append(want, more...)
	scores := distances(want, r.tree(cores).Entries(r.Backend, points))
	noise := 8 * math.Sqrt(float64(len(cores))) * r.lu.noise
	for i, v := range want {
		size := max(rms, num.Abs(v))
		scores[i] -= max(4*r.Tolerance*size, noise*math.Sqrt(size)*math.Sqrt(r.largest))
	}
	missed := worst(points, scores, 0, 16)
	// Only the entries on both its sides tell a jump from a similar one
	// elsewhere, so they take part in every later pass.
	if len(sides) > 0 && (r.pinned == nil || slices.Max(scores[len(scores)-len(sides):]) > 0) {
		r.pinned = append(sides, r.pinned...)
		r.pinned = r.pinned[:min(len(r.pinned), 4*jumpsPerLine)]
		missed = append(missed, sides[0])
	}
	return missed, nil
}

// measure estimates the relative error of a tree whose centre is at its root,
// on fresh points. Half are uniform and half are drawn
// in proportion to the squared entries, so that narrow peaks count in full.
func (r *run[T]) measure(cores []tt.Core[T], rms float64) (float64, error) {
	n := max(32, r.Samples/16)
	points := r.uniform(n)
	if rms > 0 {
		drawn := r.newPoints(n)
		r.tree(cores).Draw(r.Backend, r.random, drawn)
		points = append(points, drawn...)
	}
	got := r.tree(cores).Entries(r.Backend, points)
	want, err := r.at(points)
	if err != nil {
		return 0, err
	}
	if rms == 0 {
		return math.Min(1, math.Ceil(r.largest)), nil
	}
	errs := distances(want, got)
	for i := range errs {
		errs[i] /= math.Hypot(rms, num.Abs(got[i]))
	}
	return num.Norm(errs) / math.Sqrt(float64(n)), nil
}
