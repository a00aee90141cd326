package field

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// gather is [Field.Read] on an array. It touches only the nodes that the rows
// name, so a point costs little however large the array is.
func gather(x mesh.Array, rows [][]Row) []float64 {
	var axes *gatherer
	inner, size := 1, 1
	for a, m := range slices.Backward(x.Meshes) {
		g := &gatherer{next: axes, stride: inner, size: size}
		g.setRows(m, rows[a])
		axes, inner, size = g, inner*m.Len(), size*len(rows[a])
	}
	out := make([]float64, size)
	if x.Evolves() {
		axes.levels = x.Levels
	}
	axes.apply(out, x.Levels[0])
	return out
}

// A gatherer applies the rows of one axis to what those of the later axes give.
type gatherer struct {
	// Row i has the taps from ends[i] to ends[i+1].
	taps []mesh.Tap
	ends []int
	// stride is the number of values of a node, and size that of results of a row.
	stride, size int
	// levels holds the values of each node, if the axis is time.
	levels [][]float64
	next   *gatherer
	// recent keeps the results of the latest nodes, which the next row mostly needs again.
	recent []gathered
	oldest int
}

type gathered struct {
	node   int
	values []float64
}

func (g *gatherer) setRows(m mesh.Mesh, rows []Row) {
	g.taps, g.ends = make([]mesh.Tap, 0, len(rows)*len(rows[0])), make([]int, 1, len(rows)+1)
	whole, nodes, widest := m.Whole(), m.Len(), 0
	for i, row := range rows {
		for _, t := range row {
			if node := int(t.At.Whole); whole && t.At.Part == 0 && node < nodes {
				g.taps = append(g.taps, mesh.Tap{Node: node, Weight: t.Weight})
				continue
			}
			for _, near := range m.Interpolate(t.At) {
				g.taps = append(g.taps, mesh.Tap{Node: near.Node, Weight: t.Weight * near.Weight})
			}
		}
		g.ends, widest = append(g.ends, len(g.taps)), max(widest, len(g.taps)-g.ends[i])
	}
	if len(rows) == 1 {
		widest = 1
	}
	const most = 32 // more than the nodes of any cell
	g.recent = make([]gathered, min(widest, most))
}

func (g *gatherer) node(x []float64, node int) []float64 {
	if g.levels != nil {
		return g.levels[node]
	}
	return x[node*g.stride:]
}

func (g *gatherer) apply(out, x []float64) {
	if g.next == nil && g.levels == nil {
		for i := range out {
			var sum float64
			for _, t := range g.taps[g.ends[i]:g.ends[i+1]] {
				sum += t.Weight * x[t.Node]
			}
			out[i] = sum
		}
		return
	}
	for i := range g.recent {
		g.recent[i].node = -1
	}
	for i := range len(g.ends) - 1 {
		taps, row := g.taps[g.ends[i]:g.ends[i+1]], out[i*g.size:][:g.size]
		if len(taps) == 1 && taps[0].Weight == 1 && g.next != nil {
			g.next.apply(row, g.node(x, taps[0].Node))
			continue
		}
		clear(row)
		for _, t := range taps {
			simd.Axpy(t.Weight, g.results(x, t.Node), row)
		}
	}
}

// results returns what the later axes give at a node.
func (g *gatherer) results(x []float64, node int) []float64 {
	if g.next == nil {
		return g.node(x, node)[:1]
	}
	if i := slices.IndexFunc(g.recent, func(r gathered) bool { return r.node == node }); i >= 0 {
		return g.recent[i].values
	}
	r := &g.recent[g.oldest]
	g.oldest = (g.oldest + 1) % len(g.recent)
	r.node, r.values = node, resized(r.values, g.size)
	g.next.apply(r.values, g.node(x, node))
	return r.values
}
