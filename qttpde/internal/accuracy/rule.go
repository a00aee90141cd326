package accuracy

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// rule is a quadrature over the region, in blocks.
type rule []block

// block is all combinations of some places on each axis, as shares of its length.
type block struct {
	places [][]float64
	// roots has the root of each point's weight, which is 0 outside the region.
	roots []float64
}

// cellsFor gives, by the number of axes, how many even cells each starts with. For
// every ten bits, up to as many again go where the solution is rough.
var cellsFor = [...]int{1: 256, 2: 48, 3: 16, 4: 8}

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
			r[i].weigh(p.Model, slices.Repeat([][]float64{{1}}, len(axes)))
		}
		return r, nil
	}
	b, widths := block{places: make([][]float64, len(axes))}, make([][]float64, len(axes))
	for a := range axes {
		cuts, err := p.cuts(ctx, u, a)
		if err != nil {
			return nil, err
		}
		for i, high := range cuts[1:] {
			b.places[a], widths[a] = append(b.places[a], within(a, cuts[i], high)), append(widths[a], high-cuts[i])
		}
	}
	b.weigh(p.Model, widths)
	return rule{b}, nil
}

func (b *block) weigh(m *model.Model, widths [][]float64) {
	point := make([]float64, len(widths))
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
			descend(a+1, weight*widths[a][i])
		}
	}
	descend(0, 1)
}

// cuts divides an axis into cells. On a few lines along it, it keeps halving the
// cells in which the solution is furthest from straight.
func (p Problem) cuts(ctx context.Context, u Solution, a int) ([]float64, error) {
	type node struct {
		place  float64
		values []float64
	}
	count := cellsFor[len(u.Axes)]
	// The lines on the faces show the singularities at corners.
	places := slices.Repeat([][]float64{{0, 0.29, 0.53, 0.82, 1}}, len(u.Axes))
	places[a] = nil
	for i := range count + 1 {
		places[a] = append(places[a], float64(i)/float64(count))
	}
	if !p.varies(a) {
		return places[a], nil
	}
	var nodes []node
	for len(places[a]) > 0 {
		known := len(nodes)
		for _, place := range places[a] {
			nodes = append(nodes, node{place: place})
		}
		inner := int(math.Pow(5, float64(len(u.Axes)-1-a)))
		for _, f := range u.U[:min(len(u.U), len(p.Model.Fields))] {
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
		// roughness is about the L2 error of a straight line across each cell.
		roughness := make([]float64, len(nodes)-1)
		for i := 1; i < len(roughness); i++ {
			before, after := nodes[i].place-nodes[i-1].place, nodes[i+1].place-nodes[i].place
			var bend float64
			for j, v := range nodes[i].values {
				bend = max(bend, math.Abs((nodes[i+1].values[j]-v)/after-(v-nodes[i-1].values[j])/before)/(before+after))
			}
			for c, width := range [2]float64{before, after} {
				if width > u.Axes[a].Step()/u.Axes[a].Length()/2 {
					roughness[i-1+c] = max(roughness[i-1+c], bend*width*width*math.Sqrt(width))
				}
			}
		}
		const nearlyAsRough, outstanding, bitsPerCount = 8, 6, 10
		places[a] = nil
		sorted := slices.Sorted(slices.Values(roughness))
		least := max(sorted[len(sorted)-1]/nearlyAsRough, outstanding*sorted[len(sorted)/2])
		for i, r := range roughness {
			if r > least && len(nodes)+len(places[a]) < count+count*u.Axes[a].Bits/bitsPerCount {
				places[a] = append(places[a], (nodes[i].place+nodes[i+1].place)/2)
			}
		}
	}
	for _, n := range nodes {
		places[a] = append(places[a], n.place)
	}
	return places[a], nil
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
func (l *ladder) read(ctx context.Context, u Solution) (*rung, error) {
	r := &rung{Solution: u, values: make([][]float64, len(u.U))}
	for _, b := range l.rule {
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
