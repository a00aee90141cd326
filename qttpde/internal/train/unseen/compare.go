package unseen

import (
	"cmp"
	"math"
	"slices"
)

// node returns the value at a grid point, or at the nearest.
func (l *line) node(i int64) float64 {
	i = min(max(i, 0), l.along.Len()-1)
	v, known := l.nodes[i]
	if !known {
		if v = l.value(l.along.place(i)); l.nodes == nil {
			l.nodes = map[int64]float64{}
		}
		l.nodes[i] = v
	}
	return v
}

// cell returns the grid point before a place, which is −1 before the first.
func (l *line) cell(u float64) int64 { return int64(math.Floor((u - l.along.first) / l.along.step)) }

func (l *line) interpolant(u float64) float64 {
	i := l.cell(u)
	share := (u - l.along.place(i)) / l.along.step
	return (1-share)*l.node(i) + share*l.node(i+1)
}

// compare adds up what the grid makes of the fine samples, cell by cell.
func (l *line) compare() {
	l.missed, l.largest, l.oscillation = l.aliased, l.aliased, l.aliased > 0
	slices.SortFunc(l.samples, func(a, b sample) int { return cmp.Compare(a.place, b.place) })
	upTo := func(cell int64) int {
		n, _ := slices.BinarySearchFunc(l.samples, cell+1, func(s sample, cell int64) int { return cmp.Compare(l.cell(s.place), cell) })
		return n
	}
	for len(l.samples) > 0 {
		i := l.cell(l.samples[0].place)
		n := upTo(i)
		if l.isSpike(i + 1) {
			n = upTo(i + 1)
			l.addSpike(i+1, l.samples[:n])
		} else if slices.ContainsFunc(l.samples[:n], func(s sample) bool { return l.isUnexplained(i, s) }) {
			l.addPeak(l.samples[:n])
		} else if !l.isSpike(i) {
			l.jump = max(l.jump, math.Abs(l.node(i+1)-l.node(i)))
		}
		l.samples = l.samples[n:]
	}
}

// isSpike reports whether one grid point stands out far more than its neighbours do.
func (l *line) isSpike(i int64) bool {
	const standsOut = 8 // a Gaussian does from a deviation of half a step down
	if i < 1 || i >= l.along.Len()-1 {
		return false
	}
	v, before, after := l.node(i), l.node(i-1), l.node(i+1)
	return max(v-max(before, after), min(before, after)-v) > standsOut*max(math.Abs(before-l.node(i-2)), math.Abs(after-l.node(i+2)))+1e-9*math.Abs(v)
}

// isUnexplained reports whether a sample in cell i lies further from the values
// at its ends than a jump, a kink or a power of the distance to a face would put it.
func (l *line) isUnexplained(i int64, s sample) bool {
	low, high := min(l.node(i), l.node(i+1)), max(l.node(i), l.node(i+1))
	excess := max(s.value-high, low-s.value) - 1e-9*max(high, -low)
	if last := l.along.Len() - 1; i < 0 || i >= last {
		end, inward, distance := int64(0), int64(1), s.place
		if i >= 0 {
			end, inward, distance = last, -1, extent-s.place
		}
		// The points at one, two and four steps from the face give the power.
		near, far := math.Abs(l.node(end)-l.node(end+inward)), math.Abs(l.node(end+inward)-l.node(end+3*inward))
		const steepest = 4
		power := math.Log2(near / far)
		if !(power > 0 && power < steepest) {
			power = 0
		}
		return excess > 4*max(near, far/2)*math.Pow(l.along.step/distance, power+0.5)
	}
	return excess > max(math.Abs(l.node(i)-l.node(i-1)), math.Abs(l.node(i+2)-l.node(i+1)))
}

// addPeak counts all by which the samples of a cell differ from the grid's line.
func (l *line) addPeak(samples []sample) {
	area, centre, width := shape(samples, l.interpolant)
	l.add(area, centre, width)
}

// addSpike counts by how much the grid misweighs what is around point i.
func (l *line) addSpike(i int64, samples []sample) {
	base := func(u float64) float64 {
		share := (u - l.along.place(i-1)) / (2 * l.along.step)
		return (1-share)*l.node(i-1) + share*l.node(i+1)
	}
	area, centre, width := shape(samples, base)
	weighed := math.Abs(l.node(i)-base(l.along.place(i))) * l.along.step / extent
	if area == 0 { // nothing but the point itself
		centre, width = l.along.place(i), 1
	}
	// The grid's weight counts as mass, so that a share stays below 1.
	l.mass += max(weighed-area, 0)
	l.add(math.Abs(area-weighed), centre, width)
}

// shape describes how samples depart from a base: by the integral of the
// magnitude, a place where that is large, and the integral over the largest.
func shape(samples []sample, base func(float64) float64) (area, centre, width float64) {
	var height, moment float64
	for _, s := range samples {
		off := math.Abs(s.value - base(s.place))
		if area, moment = area+off*s.weight, moment+off*s.weight*s.place; off > height {
			height, centre = off, s.place
		}
	}
	// On a flat top the middle is better than an edge.
	middle := slices.MinFunc(samples, func(a, b sample) int {
		return cmp.Compare(math.Abs(a.place-moment/area), math.Abs(b.place-moment/area))
	})
	if math.Abs(middle.value-base(middle.place)) > height/2 {
		centre = middle.place
	}
	return area, centre, area / height * extent
}

func (l *line) add(missed, centre, width float64) {
	if l.missed += missed; missed > l.largest {
		l.largest, l.centre, l.width, l.oscillation = missed, centre, width, false
	}
}
