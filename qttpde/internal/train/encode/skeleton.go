package encode

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// skeleton is a train with one core for each axis, which runs over the nodes
// of a mesh and holds weighted values. Without cores it is zero.
type skeleton struct {
	meshes    []multiscale.Mesh
	cores     []core
	estimate  float64
	exhausted bool // a limit on samples or ranks was reached
}

// pivot fixes the axes on one side of a bond.
type pivot struct {
	point  []position // for all axes, of which the others do not count
	weight float64
}

// crosser builds skeletons by cross approximation. At each axis it samples the
// fibres through the pivots on one side and through candidates on the other,
// refines the mesh until those are resolved, and picks the next pivots from
// them by elimination.
type crosser struct {
	*sampler
	limit     int
	threshold float64
	pivots    [][][]position // of the last sweep, by the order of its bonds
	failures  [][]position   // where the last skeleton was worst

	// What the last sweep did:
	complete  bool // it saw the product of the final meshes
	exhausted bool
	largest   int // block of samples
	samples   int // in all sweeps
}

func (s *sampler) crossAxes(tolerance float64, limit int) (skeleton, error) {
	const maxSweeps, patience = 24, 3
	if s.isNoise {
		return skeleton{}, nil
	}
	floor := max(1e-15, s.noise)
	c := crosser{sampler: s, limit: limit, threshold: max(tolerance/8, floor)}
	order := make([]int, len(s.active))
	for k := range order {
		order[k] = k
	}
	best := skeleton{estimate: math.Inf(1)}
	for sweep, stalled, rank := 0, 0, 0; sweep < maxSweeps && stalled < patience; sweep++ {
		k, err := c.sweep(order)
		if err != nil {
			return k, err
		}
		slices.Reverse(order)
		if k.estimate, c.failures, err = s.verify(k.meshes, k.norm(s), k.evaluator(s)); err != nil {
			return k, err
		}
		if s.Curved && !c.complete {
			// One wrong point at a jump would not show in any number of random ones.
			k.estimate = max(k.estimate, 1/math.Sqrt(float64(c.largest)))
		}
		grown := k.maxRank() > rank+rank/8
		if rank, stalled = max(rank, k.maxRank()), stalled+1; k.estimate < 0.7*best.estimate || grown {
			stalled = 0
		}
		if k.estimate < best.estimate || k.estimate <= tolerance/2 {
			best = k
		}
		// Random points rarely hit an error that is confined to a narrow feature,
		// but a further sweep, through new fibres, would raise the rank.
		confirmed := s.Tame || s.Foreign && !s.Opaque || c.complete || !grown
		if best.exhausted = c.exhausted || c.samples > 8*limit; best.exhausted || confirmed && best.estimate <= max(tolerance/2, 4*floor) {
			break
		}
		if !grown && !s.Curved {
			c.threshold = max(c.threshold/4, floor)
		}
		for i, a := range s.active {
			if len(c.failures) > 0 && (s.Foreign || !grown) {
				s.meshes[i] = s.meshes[i].HalveAt(c.failures[0][a].Index())
			}
		}
	}
	return best, nil
}

// sweep builds a skeleton, taking the meshes in the given order.
func (c *crosser) sweep(order []int) (skeleton, error) {
	c.complete, c.largest = true, 0
	slices.Reverse(c.pivots)
	previous := c.pivots
	c.pivots = nil
	rows := []pivot{{make([]position, len(c.axes)), 1}}
	cores := make([]tt.Core[float64], len(order))
	for i, k := range order {
		columns, before := c.candidates(order[i+1:], len(rows)*c.meshes[k].Len(), previous[min(i, len(previous)):]), c.meshes[k].Len()
		block, err := c.block(k, order[i+1:], rows, columns)
		if err != nil {
			return skeleton{}, err
		}
		n := c.meshes[k].Len()
		if c.complete = c.complete && (i == 0 || n == before); i == len(order)-1 {
			cores[i] = tt.Core[float64]{Left: len(rows), Size: n, Right: 1, Data: block}
			break
		}
		chosen, interpolation, err := c.eliminate(block, len(rows)*n, c.threshold)
		if err != nil {
			return skeleton{}, err
		}
		c.exhausted = c.exhausted || len(chosen) == c.maxRank
		cores[i] = tt.Core[float64]{Left: len(rows), Size: n, Right: len(chosen), Data: interpolation}
		nodes, weights := c.meshes[k].Nodes(), c.meshes[k].Weights()
		next, points := make([]pivot, len(chosen)), make([][]position, len(chosen))
		for j, at := range chosen {
			points[j] = slices.Clone(rows[at/n].point)
			points[j][c.active[k]] = nodes[at%n]
			next[j] = pivot{points[j], rows[at/n].weight * weights[at%n]}
		}
		rows, c.pivots = next, append(c.pivots, points)
	}
	if order[0] != 0 {
		w := tt.NewWork(c.grid.Backend())
		defer w.Release()
		cores = tt.Reverse(w, cores)
		tt.Detach(cores)
	}
	k := skeleton{meshes: slices.Clone(c.meshes)}
	for _, c := range cores {
		k.cores = append(k.cores, core(c))
	}
	return k, nil
}

// completeLimit returns the largest block that is worth sampling whole.
func (c *crosser) completeLimit() int {
	switch {
	case c.Curved:
		return c.limit / 2
	case c.Opaque:
		return min(c.limit/2, 1<<20)
	case c.Foreign:
		return 1 << 12
	case !c.Tame:
		return 1 << 17
	}
	return 1 << 15
}

// candidates returns settings of the later axes to sample at: all the nodes of
// their meshes if that is cheap, and otherwise the pivots of the last sweep
// with as many others. Previous holds those pivots from this bond on.
func (c *crosser) candidates(later []int, rows int, previous [][][]position) (points [][]position) {
	fresh := 12
	if len(c.active) == 2 {
		fresh = 28
	}
	if len(previous) > 0 {
		points, fresh = slices.Clone(previous[0]), max(fresh, len(previous[0]))
	}
	points = slices.Concat(points, c.anchors, c.failures)
	nodes, all := make([][]position, len(later)), 1.0
	for i, k := range later {
		nodes[i] = c.meshes[k].Nodes()
		all *= float64(len(nodes[i]))
	}
	if all <= float64(max(c.completeLimit()/rows, len(points)+fresh)) {
		points = make([][]position, int(all))
		for j := range points {
			points[j] = make([]position, len(c.axes))
			for i, rest := 0, j; i < len(later); i, rest = i+1, rest/len(nodes[i]) {
				points[j][c.active[later[i]]] = nodes[i][rest%len(nodes[i])]
			}
		}
		return points
	}
	c.complete = false
	if room := max(c.limit/rows, 1); len(points)+fresh > room {
		c.exhausted, points = true, points[:min(len(points), room)]
		fresh = room - len(points)
	}
	known, shift := len(points), c.random.Float64()
	for j := range fresh {
		// The next axis takes evenly spread nodes. The others follow a pivot of
		// the next bond or a point already chosen, with some drawn afresh.
		point := slices.Clone(points[c.random.IntN(known)])
		if len(previous) > 1 && j%2 == 0 {
			copy(point, previous[1][c.random.IntN(len(previous[1]))])
		}
		point[c.active[later[0]]] = nodes[0][int((float64(j)+shift)/float64(fresh)*float64(len(nodes[0])))%len(nodes[0])]
		for i := 1; i < len(later); i++ {
			if j%4 == 3 || j%4 == 1 && c.random.IntN(2) == 0 {
				point[c.active[later[i]]] = nodes[i][c.random.IntN(len(nodes[i]))]
			}
		}
		points = append(points, point)
	}
	return points
}

// block refines mesh k on the fibres through each column and row, and returns
// their weighted samples in that order.
func (c *crosser) block(k int, later []int, rows []pivot, columns [][]position) ([]float64, error) {
	count := len(rows) * len(columns)
	points, weights := make([][]position, 0, count), make([]float64, 0, count)
	store := make([]position, 0, count*len(c.axes))
	for _, column := range columns {
		weight := 1.0
		for _, l := range later {
			m := c.meshes[l]
			weight *= m.Weight(m.Cells[m.Find(column[c.active[l]].Index())])
		}
		for _, row := range rows {
			store = append(store, row.point...)
			point := store[len(store)-len(c.axes):]
			for _, l := range later {
				point[c.active[l]] = column[c.active[l]]
			}
			points, weights = append(points, point), append(weights, weight*row.weight)
		}
	}
	samples, err := multiscale.Refine(c.ctx, c.meshes[k], multiscale.Functions{
		Count: count,
		Sample: func(nodes []position, out []float64) error {
			err := c.fibres(c.active[k], nodes, points, out)
			for j, w := range weights {
				num.Scale(w, out[j*len(nodes):][:len(nodes)])
			}
			return err
		},
	}, multiscale.Goal{Tolerance: 2 * c.threshold, MaxSamples: c.limit})
	if err != nil {
		return nil, err
	}
	c.meshes[k], c.exhausted = samples.Mesh, c.exhausted || samples.Exhausted
	c.largest, c.samples = max(c.largest, len(samples.Values)), c.samples+len(samples.Values)
	return samples.Values, nil
}

func (k skeleton) maxRank() (rank int) {
	for _, c := range k.cores {
		rank = max(rank, c.Right)
	}
	return rank
}

// norm returns about the root mean square of the skeleton.
func (k skeleton) norm(s *sampler) float64 {
	cores := make([]tt.Core[float64], len(k.cores))
	for i, c := range k.cores {
		cores[i] = tt.Core[float64](c)
	}
	frac, exp, _ := tt.Norm(s.grid.Backend(), tt.Sum[float64]{cores}) // the cores are finite
	return math.Ldexp(frac, exp)
}

// evaluator returns a function for the value of the skeleton at a grid point.
func (k skeleton) evaluator(s *sampler) func([]position) float64 {
	row, next := make([]float64, k.maxRank()), make([]float64, k.maxRank())
	var factors []float64
	return func(point []position) float64 {
		row[0] = 1
		for i, c := range k.cores {
			var first int
			first, factors = k.meshes[i].Stencil(point[s.active[i]].Index(), factors)
			out := next[:c.Right]
			clear(out)
			for l, v := range row[:c.Left] {
				data := c.Data[(l*c.Size+first)*c.Right:][:len(factors)*c.Right]
				if c.Right == 1 {
					out[0] += v * num.Dot(factors, data)
					continue
				}
				for j, f := range factors {
					if f != 0 {
						num.Axpy(v*f, data[j*c.Right:][:c.Right], out)
					}
				}
			}
			row, next = next, row
		}
		return row[0]
	}
}
