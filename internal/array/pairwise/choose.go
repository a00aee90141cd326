package pairwise

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/permute"
)

// Rough costs in nanoseconds, which only have to rank the lowerings.
const (
	callCost      = 40
	multiplyCost  = 0.05
	touchCost     = 0.15 // for each entry that a matrix product reads or writes
	rowCost       = 4    // for each contiguous run of a copy
	copyCost      = 0.3
	transposeCost = 0.9
	scalarCost    = 1.5
	vectorWidth   = 8
)

// view is how an operand is read: as a stack of matrices whose one side is the
// summed labels and whose other side is free.
type view struct {
	layout      []int // the storage order, after the copy if there is one
	free        []int
	summedFirst bool
	copied      bool
	cost        float64
}

// Choice is one way to lower a contraction.
type Choice struct {
	// Layout is the storage order of the result.
	Layout []int
	// Cost estimates the time, in nanoseconds.
	Cost float64

	a, b    []int
	summed  []int
	views   [2]view
	swapped bool // b is the left factor
	scalar  bool // plain loops, as the matrices would be tiny
}

// Choices appends to choices the sensible lowerings of the contraction of a
// with b into a tensor that has the labels in kept, in any order.
func Choices(choices []Choice, a, b, kept, sizes []int) []Choice {
	inA := filter(a, func(l int) bool { return !slices.Contains(kept, l) })
	inB := filter(b, func(l int) bool { return !slices.Contains(kept, l) })
	orders := [...][]int{inA, inB, lastRun(a, inA), lastRun(b, inB)}
	for i, summed := range orders {
		if slices.ContainsFunc(orders[:i], func(o []int) bool { return slices.Equal(o, summed) }) {
			continue
		}
		viewsA, countA := views(a, b, summed, sizes)
		viewsB, countB := views(b, a, summed, sizes)
		for _, va := range viewsA[:countA] {
			for _, vb := range viewsB[:countB] {
				c := Choice{a: a, b: b, summed: summed, views: [2]view{va, vb}}
				choices = append(choices, c.priced(kept, sizes))
				if len(va.free) > 0 && len(vb.free) > 0 {
					c.swapped = true
					choices = append(choices, c.priced(kept, sizes))
				}
			}
		}
	}
	if slices.ContainsFunc(kept, func(l int) bool { return slices.Contains(a, l) && slices.Contains(b, l) }) {
		work := float64(permute.Count(kept, sizes)) * float64(permute.Count(inA, sizes))
		choices = append(choices, Choice{
			Layout: kept, Cost: scalarCost * work,
			a: a, b: b, views: [2]view{{layout: a}, {layout: b}}, scalar: true,
		})
	}
	return choices
}

// priced completes c with its layout and cost.
func (c Choice) priced(kept, sizes []int) Choice {
	left, right := c.views[0], c.views[1]
	if c.swapped {
		left, right = right, left
	}
	c.Layout = make([]int, 0, len(kept))
	calls := 1.0
	for i, operand := range [2][]int{left.layout, right.layout} {
		for _, l := range operand {
			if slices.Contains(left.free, l) || slices.Contains(right.free, l) || slices.Contains(c.summed, l) ||
				i == 1 && slices.Contains(left.layout, l) {
				continue
			}
			calls *= float64(sizes[l])
			if slices.Contains(kept, l) {
				c.Layout = append(c.Layout, l)
			}
		}
	}
	c.Layout = append(append(c.Layout, left.free...), right.free...)
	m, k := float64(permute.Count(left.free, sizes)), float64(permute.Count(c.summed, sizes))
	n := permute.Count(right.free, sizes)
	padded := float64((n + vectorWidth - 1) / vectorWidth * vectorWidth)
	each := callCost + multiplyCost*m*k*padded + touchCost*(m*k+(m+k)*float64(n))
	if !right.summedFirst {
		// Vector kernels read rows of the right factor, so they transpose this one.
		each += copyCost * k * float64(n)
	}
	c.Cost = left.cost + right.cost + calls*each
	return c
}

// views returns the ways to read x: in place if its storage allows, and through
// a copy if that gives larger matrices.
func views(x, other, summed, sizes []int) (found [2]view, count int) {
	isFree := func(l int) bool { return !slices.Contains(other, l) }
	free := filter(x, isFree)
	if end := len(x) - len(summed); len(summed) > 0 && slices.Equal(x[end:], summed) {
		found[0], count = view{layout: x, free: suffix(x[:end], isFree)}, 1
	} else if tail := suffix(x, isFree); slices.Equal(x[max(end-len(tail), 0):len(x)-len(tail)], summed) {
		found[0], count = view{layout: x, free: tail, summedFirst: true}, 1
	}
	if count == 1 && len(found[0].free) == len(free) {
		return found, count
	}
	v := view{free: free, copied: true, summedFirst: isFree(x[len(x)-1])}
	v.layout = filter(x, func(l int) bool { return !isFree(l) && !slices.Contains(summed, l) })
	if v.summedFirst {
		v.layout = append(append(v.layout, summed...), free...)
	} else {
		v.layout = append(append(v.layout, free...), summed...)
	}
	v.cost = CopyCost(x, v.layout, sizes)
	found[count] = v
	return found, count + 1
}

// CopyCost estimates the time to reorder a tensor, in the units of [Choice].
func CopyCost(from, to, sizes []int) float64 {
	if slices.Equal(from, to) {
		return 0
	}
	run := 1
	for i := len(to) - 1; from[i] == to[i]; i-- {
		run *= sizes[to[i]]
	}
	return callCost + float64(permute.Count(to, sizes))*min(transposeCost, copyCost+rowCost/float64(run))
}

// Best returns the cheapest lowering, counting the cost of bringing its result
// into the order out.
func Best(a, b, out, sizes []int) Choice {
	choices := Choices(nil, a, b, out, sizes)
	for i := range choices {
		choices[i].Cost += CopyCost(choices[i].Layout, out, sizes)
	}
	best := choices[0]
	for _, c := range choices[1:] {
		if c.Cost < best.Cost {
			best = c
		}
	}
	return best
}

func filter(labels []int, keep func(int) bool) []int {
	kept := make([]int, 0, len(labels))
	for _, l := range labels {
		if keep(l) {
			kept = append(kept, l)
		}
	}
	return kept
}

// suffix returns the longest tail of labels whose members all pass.
func suffix(labels []int, pass func(int) bool) []int {
	start := len(labels)
	for start > 0 && pass(labels[start-1]) {
		start--
	}
	return labels[start:]
}

// lastRun returns the last stretch of neighbouring labels that are in set.
func lastRun(labels, set []int) []int {
	in := func(l int) bool { return slices.Contains(set, l) }
	after := suffix(labels, func(l int) bool { return !in(l) })
	return suffix(labels[:len(labels)-len(after)], in)
}
