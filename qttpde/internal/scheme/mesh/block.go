package mesh

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
)

// block is some rows of a line that read the same few nodes, as those of a
// polynomial cell do. It is applied as a small dense matrix, to the differences
// from its first node.
type block struct {
	row, rows, node, nodes int
	// weights has a column for each node and transposed a row, the first of them
	// for the value at the first node itself.
	weights, transposed []float64
}

const (
	// Fewer rows than this gain nothing as a block, and no cell has more nodes.
	leastBlockRows, mostBlockNodes = 3, 32
	// blockBatch is how many columns a block takes at a time, to stay in the cache.
	blockBatch = 64
)

// reach returns the first node that a run reads, and how many there are from it to the last.
func (r *run) reach() (first, count int) {
	first, last := r.pivot, r.pivot
	for _, t := range r.taps {
		first, last = min(first, t.Node), max(last, t.Node)
	}
	return first, last - first + 1
}

// findBlocks parts the runs into blocks and the rest.
func (l *Line) findBlocks() {
	for rest := l.runs; len(rest) > 0; {
		first, count := rest[0].reach()
		n := 0
		for ; n < len(rest) && rest[n].count == 1 && rest[n].row == rest[0].row+n && count <= mostBlockNodes; n++ {
			if from, size := rest[n].reach(); from != first || size != count {
				break
			}
		}
		if n < leastBlockRows {
			l.loose, rest = append(l.loose, rest[0]), rest[1:]
			continue
		}
		b := block{rest[0].row, n, first, count, make([]float64, n*count), make([]float64, n*count)}
		for i, r := range rest[:n] {
			row := b.weights[i*count:][:count]
			for _, t := range r.taps {
				row[t.Node-first], row[r.pivot-first] = t.Weight, row[r.pivot-first]-t.Weight
			}
			row[r.pivot-first] += r.sum
			row[0] = r.sum
		}
		// Cells of one kind mostly follow one another, and can share their matrix.
		if k := len(l.blocks) - 1; k >= 0 && l.blocks[k].rows == n && slices.Equal(l.blocks[k].weights, b.weights) {
			b.weights, b.transposed = l.blocks[k].weights, l.blocks[k].transposed
		} else {
			simd.Transpose(n, count, b.weights, count, b.transposed, n)
		}
		l.blocks, rest = append(l.blocks, b), rest[n:]
	}
}

// applyAcross applies the block to some slabs whose rows have one entry each.
func (b *block) applyAcross(l *Line, dst, src []float64, slabs int, work []float64) {
	for first := 0; first < slabs; first += blockBatch {
		count := min(blockBatch, slabs-first)
		for o := range count {
			x, d := src[(first+o)*l.Cols+b.node:][:b.nodes], work[o*b.nodes:][:b.nodes]
			for j, v := range x {
				d[j] = v - x[0]
			}
			d[0] = x[0]
		}
		simd.Small(count, b.rows, b.nodes, 1, work, b.nodes, 1, b.transposed, b.rows, 0, dst[first*l.Rows+b.row:], l.Rows)
	}
}

// applyAlong applies the block to one slab whose rows have inner entries each.
func (b *block) applyAlong(dst, src []float64, inner int, work []float64) {
	for first := 0; first < inner; first += blockBatch {
		count := min(blockBatch, inner-first)
		pivot := src[b.node*inner+first:][:count]
		copy(work, pivot)
		for j := 1; j < b.nodes; j++ {
			simd.Differences(work[j*count:][:count], pivot, pivot, src[(b.node+j)*inner+first:], pivot, [3]float64{0, 1, 0})
		}
		simd.Small(b.rows, count, b.nodes, 1, b.weights, b.nodes, 1, work, count, 0, dst[b.row*inner+first:], inner)
	}
}
