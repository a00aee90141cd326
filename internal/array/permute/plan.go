package permute

import "slices"

// axis is one loop of a rearrangement. An axis that is summed has dst 0.
type axis struct{ size, src, dst int }

// Plan is a rearrangement worked out once for many tensors of one shape.
type Plan struct {
	outer    []axis
	row, col axis     // the two innermost loops, unless tile is set
	tile     []offset // the innermost loops unrolled, when they are too short to run well
	sums     bool
	size     int
}

type offset struct{ src, dst int }

const (
	shortAxis = 8       // an inner loop below this length costs more than its copies
	tileEdge  = 16      // neighbouring entries that a tile reads, and that it writes
	tileLimit = 1 << 10 // entries in a tile
	tileWorth = 1 << 11 // entries in a tensor from which a tile repays its making
)

// New plans the rearrangement of a tensor whose axes carry the labels from into
// one whose axes carry the labels to. Label l has sizes[l] values. A label that
// from repeats takes the diagonal. One that is missing from to is summed over,
// unless it is in fixed: then it stays at 0, and the caller selects another
// value by offsetting the source with [Stride].
func New(from, to, fixed, sizes []int) *Plan {
	p := &Plan{size: Count(to, sizes)}
	axes := make([]axis, 0, len(from)+2)
	push := func(a axis) {
		last := len(axes) - 1
		switch {
		case a.size == 1:
		case last >= 0 && axes[last].src == a.src*a.size && axes[last].dst == a.dst*a.size:
			axes[last] = axis{axes[last].size * a.size, a.src, a.dst}
		default:
			axes = append(axes, a)
		}
	}
	for _, l := range to {
		push(axis{sizes[l], Stride(from, l, sizes), Stride(to, l, sizes)})
	}
	for i, l := range from {
		if sizes[l] > 1 && !slices.Contains(to, l) && !slices.Contains(fixed, l) && slices.Index(from, l) == i {
			p.sums = true
			push(axis{sizes[l], Stride(from, l, sizes), 0})
		}
	}
	for len(axes) < 2 {
		axes = slices.Insert(axes, 0, axis{1, 0, 0})
	}
	p.arrange(axes)
	return p
}

// arrange chooses the innermost loops so that reads and writes both stay close.
func (p *Plan) arrange(axes []axis) {
	last := len(axes) - 1
	if p.sums {
		slices.SortStableFunc(axes, func(a, b axis) int { return b.src - a.src })
		p.outer, p.row, p.col = axes[:last-1], axes[last-1], axes[last]
		return
	}
	row := last - 1
	if axes[last].src != 1 {
		row = densest(axes[:last])
	}
	short := axes[last].size < shortAxis || axes[last].src != 1 && axes[row].size < 4
	if short && p.size >= tileWorth && axes[last].size*axes[row].size <= tileLimit/4 {
		p.unroll(axes)
		return
	}
	p.row, p.col = axes[row], axes[last]
	p.outer = slices.Delete(axes[:last], row, row+1)
}

// densest returns the axis with the smallest source stride.
func densest(axes []axis) int {
	best := 0
	for i, a := range axes {
		if a.src < axes[best].src {
			best = i
		}
	}
	return best
}

// unroll tabulates the axes that vary fastest in either tensor.
func (p *Plan) unroll(axes []axis) {
	p.tile = []offset{{}}
	take := func(i int) bool {
		a, inner := axes[i], p.tile
		if len(inner)*a.size > tileLimit {
			return false
		}
		for v := 1; v < a.size; v++ {
			for _, o := range inner {
				p.tile = append(p.tile, offset{o.src + v*a.src, o.dst + v*a.dst})
			}
		}
		axes = slices.Delete(axes, i, i+1)
		return true
	}
	for len(axes) > 0 && len(p.tile) < tileEdge && take(len(axes)-1) {
	}
	for len(axes) > 0 && axes[densest(axes)].src < tileEdge && take(densest(axes)) {
	}
	for len(axes) > 0 && len(p.tile) < tileLimit/8 && take(len(axes)-1) {
	}
	p.outer = axes
}

// Count returns the number of entries of a tensor with the given labels.
func Count(labels, sizes []int) int {
	count := 1
	for _, l := range labels {
		count *= sizes[l]
	}
	return count
}

// Stride returns the distance between entries that differ by one in label, or 0
// if the tensor lacks it.
func Stride(labels []int, label int, sizes []int) int {
	stride, step := 0, 1
	for i := len(labels) - 1; i >= 0; i-- {
		if labels[i] == label {
			stride += step
		}
		step *= sizes[labels[i]]
	}
	return stride
}
