package order

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
)

// Move is one step of a boundary sweep. The tensors absorbed so far are one
// tensor, whose labels stand in a line. A move replaces a stretch of that line.
type Move struct {
	// Tensor is absorbed, or is None in a move that exchanges two labels.
	Tensor int
	// At is where the stretch starts. Old and New are never empty.
	At       int
	Old, New []int
}

// None is no tensor. It is also the label, of size 1, that heads every line.
const None = -1

// ErrTooTangled reports a network that is too far from planar for a sweep.
var ErrTooTangled = errors.New("a sweep would take more than 2 million moves")

const (
	maxMoves = 2_000_000
	// gapBits is the growth of the line that one exchange is taken to be worth.
	// It is small, so that a periodic lattice is closed row by row.
	gapBits = 1.0 / 64
)

// Sweep returns moves that absorb every tensor, and leave the line with None and
// the open labels. It tries the given order and several greedy ones, and keeps
// the one with the least sum, over its moves, of the length of the line in bits.
// Each move truncates, and a longer line loses more.
func (n *Network) Sweep(ctx context.Context) (best []Move, err error) {
	carriers := make([][]int, len(n.bits))
	for t, labels := range n.Inputs {
		for _, l := range labels {
			carriers[l] = append(carriers[l], t)
		}
	}
	least := math.Inf(1)
	try := func(next func(*front) int) {
		if f := newFront(n, carriers); f.sweep(ctx, next, least) {
			best, least = f.moves, f.score
		}
	}
	// The tensor farthest from another is at a corner, if there are corners.
	levels := n.levels(carriers, 0)
	for range 2 {
		corner := slices.Index(levels, slices.Max(levels))
		levels = n.levels(carriers, corner)
		for _, rank := range []func(growth, level, distance float64) [3]float64{
			func(growth, level, distance float64) [3]float64 { return [3]float64{growth, distance, level} },
			func(growth, level, distance float64) [3]float64 { return [3]float64{growth, level, distance} },
			func(growth, level, distance float64) [3]float64 { return [3]float64{level, growth, distance} },
		} {
			try(func(f *front) int { return f.cheapest(corner, levels, rank) })
		}
	}
	least = math.Nextafter(least, math.Inf(1)) // a tie goes to the given order
	try((*front).firstLeft)
	if best == nil {
		err = ErrTooTangled
	}
	return best, cmp.Or(ctx.Err(), err)
}

// levels returns the distance of each tensor from a start, or from the first
// tensor of its own piece of the network.
func (n *Network) levels(carriers [][]int, start int) []int {
	levels, crossed := slices.Repeat([]int{-1}, len(n.Inputs)), make([]bool, len(carriers))
	for i := range levels {
		first := (start + i) % len(levels)
		if levels[first] >= 0 {
			continue
		}
		levels[first] = 0
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			for _, l := range n.Inputs[queue[0]] {
				for _, t := range carriers[l] {
					if crossed[l] {
						break
					}
					if levels[t] < 0 {
						levels[t], queue = levels[queue[0]]+1, append(queue, t)
					}
				}
				crossed[l] = true
			}
		}
	}
	return levels
}

// front is a sweep under way.
type front struct {
	*Network
	carriers [][]int // the tensors of each label
	waiting  []int   // how many of those, and the result, still need the label
	absorbed []bool
	unseen   int // no tensor before this one is left
	line     []int
	place    []int // of each label in the line; 0 if it is not there
	length   float64
	moves    []Move
	score    float64
}

func newFront(n *Network, carriers [][]int) *front {
	return &front{
		Network: n, carriers: carriers, waiting: slices.Clone(n.degree), absorbed: make([]bool, len(n.Inputs)),
		line: []int{None}, place: make([]int, len(carriers)),
	}
}

// sweep absorbs all tensors, and reports whether it did so with a score below the limit.
func (f *front) sweep(ctx context.Context, next func(*front) int, limit float64) bool {
	for range f.Inputs {
		if f.absorb(next(f)); f.score >= limit || len(f.moves) > maxMoves || ctx.Err() != nil {
			return false
		}
	}
	return true
}

func (f *front) firstLeft() int {
	for f.absorbed[f.unseen] {
		f.unseen++
	}
	return f.unseen
}

// position returns the place in the line at which the last move was made.
func (f *front) position() int {
	if len(f.moves) == 0 {
		return 0
	}
	return f.moves[len(f.moves)-1].At
}

// cheapest returns the tensor at the line that ranks lowest, or else a new start.
func (f *front) cheapest(start int, levels []int, rank func(growth, level, distance float64) [3]float64) int {
	const enough = 32 // tensors to look at on a label that has very many
	best, lowest := None, [3]float64{math.Inf(1)}
	for _, l := range f.line[1:] {
		seen := 0
		for _, t := range f.carriers[l] {
			if f.absorbed[t] {
				continue
			}
			growth, first, last, count := 0.0, len(f.line), 0, 0
			for _, own := range f.Inputs[t] {
				if at := f.place[own]; at == 0 {
					growth += f.bits[own]
				} else if first, last, count = min(first, at), max(last, at), count+1; f.waiting[own] == 1 {
					growth -= f.bits[own]
				}
			}
			growth += gapBits * float64(last-first+1-count)
			r := rank(growth, float64(levels[t]), math.Abs(float64(first-f.position())))
			if slices.Compare(r[:], lowest[:]) < 0 {
				best, lowest = t, r
			}
			if seen++; seen == enough {
				break
			}
		}
	}
	switch {
	case best != None:
		return best
	case !f.absorbed[start]:
		return start
	}
	return f.firstLeft()
}

// absorb brings the labels of a tensor together in the line, and replaces them.
func (f *front) absorb(t int) {
	var places, after []int
	for _, l := range f.Inputs[t] {
		if f.place[l] > 0 {
			places = append(places, f.place[l])
		}
		if f.waiting[l]--; f.waiting[l] > 0 {
			after = append(after, l)
		}
	}
	f.absorbed[t] = true
	at, count := len(f.line), len(places)
	if count > 0 {
		at = f.gather(places)
	}
	f.arrange(after, at, count)
	if count == 0 || len(after) == 0 {
		at, count, after = at-1, count+1, slices.Insert(after, 0, f.line[at-1])
	}
	f.replace(t, at, count, after)
}

// gather moves labels next to the middle one of them, and returns where they start.
func (f *front) gather(places []int) int {
	slices.Sort(places)
	middle, last := len(places)/2, len(places)-1
	if last%2 == 1 && 2*f.position() > places[middle-1]+places[middle] {
		middle-- // of two in the middle, the one that is nearer at hand moves
	}
	for i := middle - 1; i >= 0; i-- {
		for at := places[i]; at < places[middle]-(middle-i); at++ {
			f.replace(None, at, 2, []int{f.line[at+1], f.line[at]})
		}
	}
	for i := middle + 1; i <= last; i++ {
		for at := places[i] - 1; at >= places[middle]+(i-middle); at-- {
			f.replace(None, at, 2, []int{f.line[at+1], f.line[at]})
		}
	}
	return places[middle] - middle
}

func (f *front) replace(t, at, count int, labels []int) {
	m := Move{t, at, slices.Clone(f.line[at : at+count]), labels}
	for _, l := range m.Old {
		if l != None {
			f.place[l], f.length = 0, f.length-f.bits[l]
		}
	}
	f.line = slices.Replace(f.line, at, at+count, labels...)
	for i := max(at, 1); i < len(f.line) && (i < at+len(labels) || len(labels) != count); i++ {
		if f.place[f.line[i]] = i; i < at+len(labels) {
			f.length += f.bits[f.line[i]]
		}
	}
	f.moves, f.score = append(f.moves, m), f.score+f.length
}

// arrange orders the labels that are to replace a stretch of the line. In a
// planar network, the first of them shares a face with the label to the left of
// the stretch, and the last with the one to its right. So they are sorted by their
// distances from those, through the tensors that are left.
func (f *front) arrange(labels []int, at, count int) {
	if len(labels) < 2 {
		return
	}
	left, right := f.line[at-1], None
	if at+count < len(f.line) {
		right = f.line[at+count]
	}
	if left == None && right == None {
		distances := f.distances(labels[0], labels)
		left = slices.MaxFunc(labels, func(a, b int) int { return distances[a] - distances[b] })
	}
	fromLeft, fromRight := f.distances(left, labels), f.distances(right, labels)
	slices.SortStableFunc(labels, func(a, b int) int { return fromLeft[a] - fromRight[a] - (fromLeft[b] - fromRight[b]) })
}

// distances returns how many tensors lie between a label and each of some others.
// It gives up on those that are far.
func (f *front) distances(from int, targets []int) map[int]int {
	const reach = 256 // labels, enough to get round any usual face
	found, missing := map[int]int{from: 0}, len(targets)
	for queue := []int{from}; from != None && len(queue) > 0 && missing > 1 && len(found) < reach; queue = queue[1:] {
		if slices.Contains(targets, queue[0]) {
			missing--
		}
		for _, t := range f.carriers[queue[0]][:min(reach, len(f.carriers[queue[0]]))] {
			for _, l := range f.Inputs[t] {
				if _, seen := found[l]; !seen && !f.absorbed[t] {
					found[l], queue = found[queue[0]]+1, append(queue, l)
				}
			}
		}
	}
	for _, l := range targets {
		if _, seen := found[l]; !seen {
			found[l] = reach
		}
	}
	return found
}
