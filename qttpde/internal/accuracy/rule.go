package accuracy

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// rule is a quadrature over the region, in blocks.
type rule []block

// block is all combinations of some places on each axis, as shares of its length.
type block struct {
	places, widths [][]float64
	// roots has the root of each point's weight, which is 0 outside the region.
	roots []float64
}

// cellsFor gives, by the number of axes, how many even cells each starts with, and the
// most that it may get. More axes take scattered points.
var cellsFor = [...]struct{ even, most int }{1: {256, 1024}, 2: {48, 256}, 3: {16, 80}, 4: {8, 24}}

// newRule returns a rule that follows the layers, fronts and singularities of a
// solution, since the error of a grid gathers there.
func (p Problem) newRule(ctx context.Context, u Solution) (rule, error) {
	random, axes := rand.New(rand.NewPCG(1, 2)), u.Axes
	// An even spacing would meet every cell of some grid at the same place.
	within := func(a int, low, high float64) float64 {
		place := low + (high-low)*random.Float64()
		if steps := float64(axes[a].Steps()); !p.varies(a) {
			return math.Floor(place*(steps+1)) / steps
		}
		return place
	}
	if len(axes) >= len(cellsFor) {
		const scattered = 256
		r := make(rule, scattered)
		for a := range axes {
			for i, cell := range random.Perm(scattered) {
				r[i].places = append(r[i].places, []float64{within(a, float64(cell)/scattered, float64(cell+1)/scattered)})
			}
		}
		for i := range r {
			r[i].widths = slices.Repeat([][]float64{{1}}, len(axes))
			r[i].weigh(p.Model)
		}
		return r, nil
	}
	b := block{places: make([][]float64, len(axes)), widths: make([][]float64, len(axes))}
	for a := range axes {
		cuts, err := p.cuts(ctx, u, a)
		if err != nil {
			return nil, err
		}
		for i, high := range cuts[1:] {
			b.places[a], b.widths[a] = append(b.places[a], within(a, cuts[i], high)), append(b.widths[a], high-cuts[i])
		}
	}
	b.weigh(p.Model)
	return rule{b}, nil
}

// snapped returns the rule with each place moved to a grid point of some axes.
func (by rule) snapped(p Problem, axes model.Box) (moved rule) {
	for _, b := range by {
		own := block{widths: b.widths}
		for a, axis := range axes {
			own.places = append(own.places, slices.Clone(b.places[a]))
			for i, place := range b.places[a] {
				if p.varies(a) {
					own.places[a][i] = (float64(axis.First()) + math.Floor(place*axis.Points())) / float64(axis.Steps())
				}
			}
		}
		own.weigh(p.Model)
		moved = append(moved, own)
	}
	return moved
}

func (b *block) weigh(m *model.Model) {
	point := make([]float64, len(b.widths))
	var descend func(a int, weight float64)
	descend = func(a int, weight float64) {
		if a == len(point) {
			if m.Region != nil && m.Region.Eval(point) != 1 {
				weight = 0
			}
			b.roots = append(b.roots, math.Sqrt(weight))
			return
		}
		for i, place := range b.places[a] {
			point[a] = m.Axes[a].Min + place*m.Axes[a].Length()
			descend(a+1, weight*b.widths[a][i])
		}
	}
	descend(0, 1)
}

// node is a place on an axis, with the fields on some lines through it.
type node struct {
	place  float64
	values []float64
}

// cuts divides an axis into cells. It keeps halving those beside which the solution
// bends sharply, on one of a few lines along the axis.
func (p Problem) cuts(ctx context.Context, u Solution, a int) ([]float64, error) {
	const lines = 5
	cells, places := cellsFor[len(u.Axes)], make([][]float64, len(u.Axes))
	for b, axis := range u.Axes {
		// The lines a step from the faces show the singularities at corners.
		step := 1 / float64(axis.Steps())
		places[b] = []float64{step, 0.29, 0.53, 0.82, 1 - step}
	}
	places[a] = floats.Span(make([]float64, cells.even+1), 0, 1)
	if !p.varies(a) {
		return places[a], nil
	}
	var nodes []node
	var notable float64
	for len(places[a]) > 0 {
		known, inner := len(nodes), int(math.Pow(lines, float64(len(u.Axes)-1-a)))
		for _, place := range places[a] {
			nodes = append(nodes, node{place: place})
		}
		for _, f := range u.U[:len(p.Model.Fields)] {
			values, err := f.Read(ctx, rowsAt(u.Axes, places))
			if err != nil {
				return nil, err
			}
			for i, v := range values {
				n := &nodes[known+i/inner%len(places[a])]
				n.values = append(n.values, v)
			}
		}
		slices.SortFunc(nodes, func(m, n node) int { return cmp.Compare(m.place, n.place) })
		bends := bendsAt(nodes)
		if known == 0 {
			const overUsual, ofLargest = 3, 0.02
			sorted := slices.Sorted(slices.Values(bends))
			notable = max(overUsual*sorted[len(sorted)/2], ofLargest*sorted[len(sorted)-1])
		}
		places[a] = halves(nodes, bends, notable, 1/float64(u.Axes[a].Steps()))
		places[a] = places[a][:min(len(places[a]), cells.most+1-len(nodes))]
	}
	for _, n := range nodes {
		places[a] = append(places[a], n.place)
	}
	return places[a], nil
}

// bendsAt returns the largest second difference at each node. An end has that of
// its neighbour.
func bendsAt(nodes []node) []float64 {
	last := len(nodes) - 1
	bends := make([]float64, len(nodes))
	for i := 1; i < last; i++ {
		before, after := nodes[i].place-nodes[i-1].place, nodes[i+1].place-nodes[i].place
		for j, v := range nodes[i].values {
			bends[i] = max(bends[i], math.Abs((nodes[i+1].values[j]-v)/after-(v-nodes[i-1].values[j])/before)/(before+after))
		}
	}
	bends[0], bends[last] = bends[1], bends[last-1]
	return bends
}

// halves returns the middles of the roughest cells that are wider than half a step.
// A cell is rough if the bend is notable, and changes too quickly to be resolved.
func halves(nodes []node, bends []float64, notable, step float64) (middles []float64) {
	const quickly, nearlyAsRough = 2, 30
	// roughness is about the L2 error of a straight line across each cell.
	roughness := make([]float64, len(nodes)-1)
	for i := range roughness {
		bend, width := max(bends[i], bends[i+1]), nodes[i+1].place-nodes[i].place
		if width > step/2 && bend > notable && bend > quickly*slices.Min(bends[max(i-1, 0):min(i+3, len(bends))]) {
			roughness[i] = bend * width * width * math.Sqrt(width)
		}
	}
	worst := slices.Max(roughness)
	for i, r := range roughness {
		if r > worst/nearlyAsRough {
			middles = append(middles, (nodes[i].place+nodes[i+1].place)/2)
		}
	}
	return middles
}

func rowsAt(axes model.Box, places [][]float64) [][]field.Row {
	rows := make([][]field.Row, len(axes))
	for a, axis := range axes {
		for _, place := range places[a] {
			whole, part := math.Modf(place * float64(axis.Steps()))
			rows[a] = append(rows[a], field.Row{{At: mesh.Position{Whole: whole, Part: part}, Weight: 1}})
		}
	}
	return rows
}

// read returns a solution with its values at the points of the rule.
func (by rule) read(ctx context.Context, u Solution) (*rung, error) {
	r := &rung{Solution: u, values: make([][]float64, len(u.U))}
	for _, b := range by {
		rows := rowsAt(u.Axes, b.places)
		for k, f := range u.U {
			values, err := f.Read(ctx, rows)
			if err != nil {
				return nil, err
			}
			for i, root := range b.roots {
				if root > 0 {
					r.values[k] = append(r.values[k], root*values[i])
				}
			}
		}
	}
	return r, nil
}
