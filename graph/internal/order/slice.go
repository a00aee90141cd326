package order

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// slack absorbs the rounding in sums of logarithms.
const slack = 1e-11

// slicing is a tree with some labels fixed.
type slicing struct {
	*Tree
	sliced []int
	bits   []float64 // as the network's, but 0 for a sliced label
}

func newSlicing(t *Tree, sliced []int) *slicing {
	s := &slicing{t, slices.Clone(sliced), slices.Clone(t.net.bits)}
	for _, l := range sliced {
		s.bits[l] = 0
	}
	return s
}

// width returns log₂ of the size of the largest tensor made within a slice.
func (s *slicing) width() (bits float64) {
	for id, legs := range s.Legs {
		if s.makes(id) {
			bits = max(bits, sumBits(legs, s.bits))
		}
	}
	return bits
}

// eachLabel visits the labels on either operand of a step, once each.
func (s *slicing) eachLabel(step int, visit func(l int)) {
	a, b := s.Legs[s.Path[step][0]], s.Legs[s.Path[step][1]]
	for _, l := range a {
		for visit(l); len(b) > 0 && b[0] <= l; b = b[1:] {
			if b[0] < l {
				visit(b[0])
			}
		}
	}
	for _, l := range b {
		visit(l)
	}
}

// work returns log₂ of the multiply-adds within one slice: by step, and in all.
func (s *slicing) work() (steps []float64, total float64) {
	steps, total = make([]float64, len(s.Path)), math.Inf(-1)
	for step := range steps {
		s.eachLabel(step, func(l int) { steps[step] += s.bits[l] })
		total = addLog(total, steps[step])
	}
	return steps, total
}

// cost returns log₂ of the multiply-adds over all slices.
func (s *slicing) cost() float64 {
	_, total := s.work()
	return total + s.net.size(s.sliced)
}

// sliceMore fixes up to count labels: those that do most to bring the tensors
// down to 2^width entries, for the least added work.
func (s *slicing) sliceMore(count int, width float64, rng *rand.Rand) {
	share, relief := make([]float64, len(s.bits)), make([]float64, len(s.bits))
	steps, total := s.work()
	for step, work := range steps {
		part := math.Exp2(work - total)
		s.eachLabel(step, func(l int) { share[l] += part })
	}
	for id, legs := range s.Legs {
		if excess := sumBits(legs, s.bits) - width; excess > slack && s.makes(id) {
			for _, l := range legs {
				relief[l] += excess * min(s.bits[l], excess)
			}
		}
	}
	var useful []int
	price := make([]float64, len(s.bits))
	for l, r := range relief {
		if r > 0 {
			// Steps without the label are repeated for each of its values.
			overhead := math.Log2(share[l] + max(0, 1-share[l])*math.Exp2(s.bits[l]))
			price[l] = (overhead + 0.02*s.bits[l]) / r * math.Exp(0.1*rng.NormFloat64())
			useful = append(useful, l)
		}
	}
	slices.SortStableFunc(useful, func(a, b int) int { return cmp.Compare(price[a], price[b]) })
	for _, l := range useful[:min(count, len(useful))] {
		s.sliced, s.bits[l] = append(s.sliced, l), 0
	}
}

// restore frees the i-th sliced label.
func (s *slicing) restore(i int) {
	s.bits[s.sliced[i]] = s.net.bits[s.sliced[i]]
	s.sliced = slices.Delete(s.sliced, i, i+1)
}

// restoreNeedless frees the sliced labels that 2^width entries leave room for.
func (s *slicing) restoreNeedless(width float64) {
	if len(s.sliced) == 0 {
		return
	}
	sizes, carriers := make([]float64, len(s.Legs)), make([][]int, len(s.bits))
	for id, legs := range s.Legs {
		for _, l := range legs {
			if sizes[id] += s.bits[l]; s.bits[l] == 0 && s.makes(id) {
				carriers[l] = append(carriers[l], id)
			}
		}
	}
	for i := len(s.sliced) - 1; i >= 0; i-- {
		ids, bits := carriers[s.sliced[i]], s.net.bits[s.sliced[i]]
		if !slices.ContainsFunc(ids, func(id int) bool { return sizes[id]+bits > width+slack }) {
			s.restore(i)
			for _, id := range ids {
				sizes[id] += bits
			}
		}
	}
}
