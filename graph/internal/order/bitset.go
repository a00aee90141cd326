package order

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// layout gives every label a bit, grouping those of one size so that the size of
// a set of labels is a few population counts.
type layout struct {
	words  int
	bit    map[int]int // of each label
	groups []group
	// Labels whose size is rare share the words from mixedFrom on.
	mixedFrom int
	mixed     []float64
}

// group is the words before end that follow the previous group.
type group struct {
	end    int
	powers []float64
}

// newLayout lays out distinct labels, with every size raised to the given power.
// It reorders them.
func newLayout(labels []int, sizeBits []float64, power float64) *layout {
	const commonSize = 8 // labels that earn a size its own group
	slices.SortStableFunc(labels, func(a, b int) int { return cmp.Compare(sizeBits[a], sizeBits[b]) })
	y := &layout{bit: make(map[int]int, len(labels))}
	var rare []int
	for len(labels) > 0 {
		size, count := sizeBits[labels[0]], 1
		for count < len(labels) && sizeBits[labels[count]] == size {
			count++
		}
		if count < commonSize {
			rare = append(rare, labels[:count]...)
		} else {
			y.place(labels[:count])
			powers := make([]float64, count+1)
			for i := range powers {
				powers[i] = math.Exp2(power * size * float64(i))
			}
			y.groups = append(y.groups, group{y.words, powers})
		}
		labels = labels[count:]
	}
	y.mixedFrom = y.words
	y.place(rare)
	for _, l := range rare {
		y.mixed = append(y.mixed, math.Exp2(power*sizeBits[l]))
	}
	return y
}

func (y *layout) place(labels []int) {
	for i, l := range labels {
		y.bit[l] = 64*y.words + i
	}
	y.words += (len(labels) + 63) / 64
}

// unions returns the sizes of a ∪ b and of c ∪ d.
func (y *layout) unions(a, b, c, d []uint64) (first, second float64) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	first, second = 1, 1
	start := 0
	for i := range y.groups {
		g := &y.groups[i]
		m, n := countUnions(a[start:g.end], b[start:], c[start:], d[start:])
		first, second, start = first*g.powers[m], second*g.powers[n], g.end
	}
	for w := y.mixedFrom; w < len(a); w++ {
		sizes := y.mixed[64*(w-y.mixedFrom):]
		for set := a[w] | b[w]; set != 0; set &= set - 1 {
			first *= sizes[bits.TrailingZeros64(set)]
		}
		for set := c[w] | d[w]; set != 0; set &= set - 1 {
			second *= sizes[bits.TrailingZeros64(set)]
		}
	}
	return first, second
}

func (y *layout) size(set []uint64) float64 {
	size, _ := y.unions(set, set, set, set)
	return size
}

func countUnions(a, b, c, d []uint64) (m, n int) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for w, x := range a {
		m += bits.OnesCount64(x | b[w])
		n += bits.OnesCount64(c[w] | d[w])
	}
	return m, n
}
