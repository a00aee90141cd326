package mesh

import (
	"slices"
	"sort"
	"sync"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/system/parallel"
)

// Tap is the weight of one node.
type Tap struct {
	Node   int
	Weight float64
}

// Line is a sparse matrix that acts along one axis of an array.
//
// A row is kept as sum·x[pivot] + Σ weight·(x[node] − x[pivot]). The sum of a
// difference is exactly zero, so the large weights of a fine mesh multiply only
// small numbers, and rounding does not grow with them.
type Line struct {
	Rows, Cols int
	runs       []run
	// Apply takes the runs as blocks and loose ones, found on first use.
	parted sync.Once
	blocks []block
	loose  []run
}

// run is some rows, of which each is the one before moved on by a node.
type run struct {
	row, count, pivot int
	sum               float64
	// taps leave out the pivot.
	taps []Tap
}

// add appends rows, given the taps of the first, which it takes over, and what they
// add up to.
func (l *Line) add(row, count int, sum float64, taps []Tap) {
	r := run{row: row, count: count, pivot: row, sum: sum, taps: taps[:0]}
	if !slices.ContainsFunc(taps, func(t Tap) bool { return t.Node == row }) {
		r.pivot = taps[len(taps)/2].Node
	}
	highest := -1
	for _, t := range taps {
		i := -1
		if t.Node <= highest {
			i = slices.IndexFunc(r.taps, func(known Tap) bool { return known.Node == t.Node })
		}
		if highest = max(highest, t.Node); i >= 0 {
			r.taps[i].Weight += t.Weight
		} else if t.Node != r.pivot {
			r.taps = append(r.taps, t)
		}
	}
	l.runs = append(l.runs, r)
}

// repeat appends the last rows again, each a run of its own, moved on by as many nodes.
func (l *Line) repeat(rows int) {
	for _, r := range l.runs[len(l.runs)-rows:] {
		r.row, r.pivot, r.taps = r.row+rows, r.pivot+rows, slices.Clone(r.taps)
		for t := range r.taps {
			r.taps[t].Node += rows
		}
		l.runs = append(l.runs, r)
	}
}

// Row appends the taps of row i to a buffer, and returns them and their sum.
func (l *Line) Row(i int, buffer []Tap) (taps []Tap, sum float64) {
	k := sort.Search(len(l.runs), func(k int) bool { return l.runs[k].row+l.runs[k].count > i })
	if k == len(l.runs) || l.runs[k].row > i {
		return buffer, 0
	}
	r := &l.runs[k]
	own := r.sum
	for _, t := range r.taps {
		buffer, own = append(buffer, Tap{t.Node + i - r.row, t.Weight}), own-t.Weight
	}
	if own != 0 {
		buffer = append(buffer, Tap{r.pivot + i - r.row, own})
	}
	return buffer, r.sum
}

// Apply multiplies an array along its middle axis: src has the shape (any, Cols,
// inner) and dst (the same, Rows, inner). Empty rows of dst are left as they are.
func (l *Line) Apply(dst, src []float64, inner int) {
	l.parted.Do(l.findBlocks)
	outer := len(src) / (l.Cols * inner)
	if l.blocks != nil {
		parallel.For(outer, l.Rows*inner*2, func(from, to int) {
			work := blockWork.Get().(*[mostBlockNodes * blockBatch]float64)
			defer blockWork.Put(work)
			for i := range l.blocks {
				if inner == 1 {
					l.blocks[i].applyAcross(l, dst[from*l.Rows:], src[from*l.Cols:], to-from, work[:])
					continue
				}
				for o := from; o < to; o++ {
					l.blocks[i].applyAlong(dst[o*l.Rows*inner:], src[o*l.Cols*inner:], inner, work[:])
				}
			}
		})
	}
	parallel.For(outer*l.Rows, inner, func(from, to int) {
		for o := from / l.Rows; o*l.Rows < to; o++ {
			l.applyRows(dst[o*l.Rows*inner:], src[o*l.Cols*inner:], inner, from-o*l.Rows, to-o*l.Rows)
		}
	})
}

var blockWork = sync.Pool{New: func() any { return new([mostBlockNodes * blockBatch]float64) }}

func (l *Line) applyRows(dst, src []float64, inner, from, to int) {
	for i := range l.loose {
		r := &l.loose[i]
		first, end := max(r.row, from), min(r.row+r.count, to)
		if first >= end {
			continue
		}
		y := dst[first*inner : end*inner]
		at := func(node int) []float64 { return src[(node+first-r.row)*inner:][:len(y)] }
		pivot, taps, sum := at(r.pivot), r.taps, r.sum
		if len(y) == 1 {
			value := sum * pivot[0]
			for _, t := range taps {
				value += t.Weight * (src[t.Node+first-r.row] - pivot[0])
			}
			y[0] = value
			continue
		}
		// Two taps a pass serve every row of a whole cell in one.
		for k := 0; k == 0 || k < len(taps); k += 2 {
			a, b, wa, wb := pivot, pivot, 0.0, 0.0
			if k < len(taps) {
				a, wa = at(taps[k].Node), taps[k].Weight
			}
			if k+1 < len(taps) {
				b, wb = at(taps[k+1].Node), taps[k+1].Weight
			}
			if k == 0 {
				simd.Differences(y, pivot, pivot, a, b, [3]float64{sum, wa, wb})
			} else {
				simd.Differences(y, y, pivot, a, b, [3]float64{1, wa, wb})
			}
		}
	}
}

// Along applies a line to each axis of an array for which there is one, and
// returns the result and its shape.
func Along(x []float64, shape []int, lines []*Line) ([]float64, []int) {
	shape = slices.Clone(shape)
	order := make([]int, 0, len(lines))
	for a, l := range lines {
		if l != nil {
			order = append(order, a)
		}
	}
	// The axes that shrink most go first.
	slices.SortStableFunc(order, func(a, b int) int { return lines[a].Rows*lines[b].Cols - lines[b].Rows*lines[a].Cols })
	for _, a := range order {
		y := make([]float64, len(x)/shape[a]*lines[a].Rows)
		lines[a].Apply(y, x, Product(shape[a+1:]))
		x, shape[a] = y, lines[a].Rows
	}
	return x, shape
}

// Product returns the number of entries in an array of a shape.
func Product(shape []int) int {
	n := 1
	for _, size := range shape {
		n *= size
	}
	return n
}

// Unresolved returns the matrix that gives minus the highest degree on each cell that
// is not whole. Where two cells meet it takes their mean by Lobatto's weights.
func (m Mesh) Unresolved() *Line {
	rows, shares := make([][]Tap, m.Len()), m.Weights()
	for i, c := range m.Cells {
		if c.Whole() {
			continue
		}
		top := c.Modes()[c.Degree]
		for j, own := range top {
			for k, weight := range top {
				rows[m.Node(i, j)] = append(rows[m.Node(i, j)], Tap{m.Node(i, k), -own * weight * float64(c.Steps) / float64(m.Steps()) / shares[m.Node(i, j)]})
			}
		}
	}
	l := &Line{Rows: m.Len(), Cols: m.Len()}
	for node, taps := range rows {
		if taps != nil && m.Side(node) < 0 {
			l.add(node, 1, 0, taps)
		}
	}
	return l
}

// TopModes returns the matrix with count rows for each cell that is not whole:
// the coordinates of its highest degrees, from the highest down.
func (m Mesh) TopModes(count int) *Line {
	l := &Line{Cols: m.Len()}
	for i, c := range m.Cells {
		for k := 0; k < count && !c.Whole(); k++ {
			taps := make([]Tap, c.Degree+1)
			for j, weight := range c.Modes()[c.Degree-k] {
				taps[j] = Tap{m.Node(i, j), weight}
			}
			l.add(l.Rows, 1, 0, taps)
			l.Rows++
		}
	}
	return l
}
