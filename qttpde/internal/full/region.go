package full

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// divider divides the nodes by a test.
//
// The equations govern a node that is inside, with the half points around it.
// Each other node that they read holds the conditions, at the point where the
// edge crosses a grid line through it. That point is within half a step of the
// node, so the node always has a large weight in its own row, however near to a
// grid point the edge passes. The equations keep their uniform stencils.
type divider struct {
	*problem
	inside []float64
	// levels change sign on the edge, and gradients are theirs along each axis.
	levels    []*formula.Expr
	gradients [][]*formula.Expr
}

// crossing is the point of the edge at which the row of a node holds.
type crossing struct {
	// axis and outward give the direction from the governed neighbour to the node.
	axis, outward int
	// beyond is how many steps past the node the edge lies, from −½ to ½.
	beyond float64
	normal []float64
}

func (c crossing) move(point []mesh.Position, s *space) {
	point[s.first+c.axis].Part += float64(c.outward) * c.beyond
	for a, n := range c.normal {
		point[s.box.Normal(s.first+a).Axis] = mesh.Position{Part: n}
	}
}

func (p *problem) newDivider() (*divider, error) {
	test := p.system.Model.Region
	r := &divider{problem: p, inside: make([]float64, p.nodes), levels: scheme.Levels(test)}
	for _, level := range r.levels {
		gradient := make([]*formula.Expr, len(p.meshes))
		for a := range gradient {
			gradient[a] = formula.Derive(level, p.first+a)
		}
		r.gradients = append(r.gradients, gradient)
	}
	// A test that has no value somewhere fails there.
	governed, halves := p.governed, make([]float64, p.nodes)
	p.governed = make([]bool, p.nodes)
	err := p.sample(r.inside, site{}, test, mesh.Position{})
	for a := 0; a < len(p.meshes) && err == nil; a++ {
		err = p.sample(halves, site{halves: a + 1}, test, mesh.Position{})
		for node, in := range governed {
			governed[node] = in && r.inside[node] != 0 && halves[node] != 0 && halves[p.neighbour(node, a, -1)] != 0
		}
	}
	if p.governed = governed; err == nil && !slices.Contains(governed, true) {
		err = model.Fault("region", "the region is too small for the grid: no grid point lies well inside it; give the axes more bits")
	}
	return r, err
}

// reachesFace reports whether a node on some faces takes their conditions.
func (r *divider) reachesFace(node int, faces faceSet) bool {
	point := make([]mesh.Position, len(r.box))
	r.place(point, node)
	inner := node
	for a := range r.meshes {
		if side := faces.side(a); side >= 0 {
			if r.system.Faces[r.first+a][side] == nil {
				return false
			}
			// The region may end on the face, so look a little way in.
			const hair = 1e-3
			inner, point[r.first+a].Part = r.neighbour(inner, a, 1-2*side), hair*float64(1-2*side)
		}
	}
	return r.governed[inner] && r.system.Model.Region.Eval(r.coordinates(point)) == 1
}

// cross returns where the edge crosses the line from a governed neighbour to a node.
func (r *divider) cross(node, a, outward int) (crossing, bool) {
	point := make([]mesh.Position, len(r.box))
	r.place(point, node)
	x, axis := r.coordinates(point), r.first+a
	centre, step := x[axis], float64(outward)*r.box[axis].Step()
	at := func(beyond float64) []float64 {
		x[axis] = centre + beyond*step
		return x
	}
	inside := func(beyond float64) bool { return r.system.Model.Region.Eval(at(beyond)) == 1 }
	c := crossing{axis: a, outward: outward, normal: make([]float64, len(r.meshes))}
	c.normal[a] = float64(outward)
	in, out := -0.5, 0.0
	if r.inside[node] != 0 && r.neighbour(node, a, outward) < 0 {
		return c, true // the region touches a face of the box that has no conditions
	} else if r.inside[node] != 0 {
		if in, out = 0, 0.5; inside(out) && inside(out+1e-6) {
			return c, false
		}
	}
	const halvings = 44
	for range halvings {
		if middle := (in + out) / 2; inside(middle) {
			in = middle
		} else {
			out = middle
		}
	}
	c.beyond = in
	nearest, gradient := math.Inf(1), make([]float64, len(r.meshes))
	for i, level := range r.levels {
		for b, e := range r.gradients[i] {
			gradient[b] = e.Eval(at(in))
		}
		if distance := math.Abs(level.Eval(x) / gradient[a]); distance < nearest && !floats.HasNaN(gradient) {
			nearest = distance
			floats.ScaleTo(c.normal, math.Copysign(1, gradient[a]*step)/floats.Norm(gradient, 2), gradient)
		}
	}
	return c, true
}

// bestCrossing returns the crossing whose line is nearest to the normal.
func (r *divider) bestCrossing(node int) (best crossing, found bool) {
	for a := range r.meshes {
		for _, outward := range []int{-1, 1} {
			if inner := r.neighbour(node, a, -outward); inner < 0 || !r.governed[inner] {
				continue
			}
			// Rounding must not settle a tie, or a symmetric shape would lose its symmetry.
			const tie = 1e-9
			if c, ok := r.cross(node, a, outward); ok && (!found || math.Abs(c.normal[a]) > math.Abs(best.normal[best.axis])+tie) {
				best, found = c, true
			}
		}
	}
	return best, found
}

// outputLayers is how far a solution is continued past the edge, so that cubics
// through the nodes reach every point of the region.
const outputLayers = 4

// addPatches gives a patch to every node that is neither governed nor on a face.
func (r *divider) addPatches() {
	defined := slices.Clone(r.governed)
	next := r.around(defined)
	for _, patch := range r.patches {
		for _, node := range patch.nodes {
			defined[node] = true
		}
	}
	next = slices.DeleteFunc(next, func(node int) bool { return defined[node] })
	crossings, found := make([]crossing, len(next)), make([]bool, len(next))
	const costOfCrossing = 2000
	parallel.For(len(next), costOfCrossing, func(from, to int) {
		for i := from; i < to; i++ {
			crossings[i], found[i] = r.bestCrossing(next[i])
		}
	})
	edge := &patch{rows: func(s *scheme.System) []scheme.Balance { return s.Edge }, crossings: []crossing{}}
	edge.extrapolation = func(i int) []mesh.Tap { return r.extrapolate(edge.nodes[i], r.governed) }
	var loose []int
	for i, node := range next {
		if c := crossings[i]; found[i] && r.system.Edge != nil {
			edge.nodes, edge.crossings, defined[node] = append(edge.nodes, node), append(edge.crossings, c), true
			if other := r.neighbour(node, c.axis, c.outward); other >= 0 && r.governed[other] {
				r.warnThin(node)
			}
		} else {
			loose = append(loose, node)
		}
	}
	if edge.nodes != nil {
		r.patches = append(r.patches, edge)
	}
	r.addLayer(loose, defined)
	if readsDiagonally(r.system) {
		r.addLayer(r.around(defined), defined)
	}
	outside := &patch{unread: true, rows: func(s *scheme.System) []scheme.Balance {
		return rowsOf(s, func(k int) *formula.Expr { return formula.Field(k) })
	}}
	for node, in := range defined {
		if !in {
			outside.nodes = append(outside.nodes, node)
		}
		if !r.governed[node] && r.inside[node] == 0 {
			r.weights[node] = 0
		}
	}
	if outside.nodes != nil {
		r.patches = append(r.patches, outside)
	}
	for range outputLayers {
		r.margins = append(r.margins, r.continueTo(r.around(defined), defined))
	}
	for node, in := range defined {
		if !in && r.inside[node] != 0 {
			r.warnThin(node)
			r.weights[node] = 0
		}
	}
	floats.Scale(1/floats.Sum(r.weights), r.weights)
}

func (r *divider) warnThin(node int) {
	if r.warnings != nil {
		return
	}
	point := make([]mesh.Position, len(r.box))
	r.place(point, node)
	where := ""
	for a, x := range r.coordinates(point)[r.first:] {
		where += fmt.Sprintf(", %s = %.4g", r.meshes[a].Name, x)
	}
	r.warnings = []string{fmt.Sprintf("A part of the region, or a gap in it, is too thin for the grid near%s; give the axes more bits.", where[1:])}
}

// around lists the nodes that are next to a defined one, and are not defined.
func (s *space) around(defined []bool) (nodes []int) {
	near := make([]bool, s.nodes)
	for a, stride := range s.strides {
		last := (s.shape[a] - 1) * stride
		for start := 0; start < s.nodes; start += last + stride {
			for node := start; node < start+last; node++ {
				near[node], near[node+stride] = near[node] || defined[node+stride], near[node+stride] || defined[node]
			}
			for node := start; node < start+stride && s.meshes[a].Kind == model.Periodic; node++ {
				near[node], near[node+last] = near[node] || defined[node+last], near[node+last] || defined[node]
			}
		}
	}
	for node := range near {
		if near[node] && !defined[node] {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// layer gives some nodes by extrapolation.
type layer struct {
	nodes []int
	*stencils
}

// continueTo extrapolates to some nodes, and marks them as defined.
func (s *space) continueTo(nodes []int, defined []bool) layer {
	l := layer{nodes, newStencils(len(nodes), 1, func(i int) []mesh.Tap { return s.extrapolate(nodes[i], defined) })}
	for _, node := range nodes {
		defined[node] = true
	}
	return l
}

// addLayer makes the extrapolation to some nodes their row.
func (r *divider) addLayer(nodes []int, defined []bool) {
	if len(nodes) == 0 {
		return
	}
	l := r.continueTo(nodes, defined)
	r.patches = append(r.patches, &patch{nodes: nodes, rows: extrapolatedRows, stencils: map[formula.ID]*stencils{scheme.Extrapolated(0).ID(): l.stencils}})
}

// inward lists up to some nodes in a line from a node, for as long as they are
// defined and a step apart.
func (s *space) inward(node, a, direction, most int, defined []bool) (line []int) {
	positions := s.along(a, false)
	for previous := node; len(line) < most; previous = line[len(line)-1] {
		next := s.neighbour(previous, a, direction)
		if next < 0 || !defined[next] {
			break
		}
		from, to := positions[s.index(previous, a)], positions[s.index(next, a)]
		if gap := math.Abs(to.Whole - from.Whole + to.Part - from.Part); gap != 1 && len(line) > 0 && !s.meshes[a].Whole() {
			break
		}
		line = append(line, next)
	}
	return line
}

// extrapolate returns the taps of a parabola to a node, along the line that has
// the most defined nodes. Where several have as many it takes their mean.
func (s *space) extrapolate(node int, defined []bool) (taps []mesh.Tap) {
	weights := [][]float64{nil, {1}, {2, -1}, {3, -3, 1}}
	var lines [][]int
	for a := range s.meshes {
		for _, direction := range []int{-1, 1} {
			line := s.inward(node, a, direction, len(weights)-1, defined)
			if len(lines) > 0 && len(line) > len(lines[0]) {
				lines = nil
			}
			if len(lines) == 0 || len(line) == len(lines[0]) {
				lines = append(lines, line)
			}
		}
	}
	for _, line := range lines {
		for j, from := range line {
			taps = append(taps, mesh.Tap{Node: from, Weight: weights[len(line)][j] / float64(len(lines))})
		}
	}
	return taps
}

// atCrossing returns the taps of a derivative at a point of the edge. Along the
// crossing's line it is that of the polynomial through the node and the next
// ones inward. Differences across the line are taken at those inner nodes only.
func (p *problem) atCrossing(node int, c crossing, orders []int) (taps []mesh.Tap) {
	along, across := orders[c.axis], slices.Clone(orders)
	across[c.axis] = 0
	line := p.inward(node, c.axis, -c.outward, max(along+1, 2), p.governed)
	nearest := 1.0
	if slices.Max(across) == 0 {
		// Past the last governed node lies one with a condition, which serves too.
		if len(line) < max(along+1, 2) {
			line = append(line, p.neighbour(line[len(line)-1], c.axis, -c.outward))
		}
		line, nearest = append([]int{node}, line...), 0
	}
	places := make([]float64, len(line))
	for j := range places {
		places[j] = -float64(c.outward) * (nearest + float64(j) + c.beyond)
	}
	scale := math.Pow(p.meshes[c.axis].Step(), -float64(along))
	for j, weight := range scheme.Weights(along, places) {
		for _, t := range p.derivative(line[j], across) {
			taps = append(taps, mesh.Tap{Node: t.Node, Weight: scale * weight * t.Weight})
		}
	}
	return taps
}

// continuePastEdge extrapolates one unknown over the margins.
func (p *problem) continuePastEdge(x []float64) {
	for _, l := range p.margins {
		for i, node := range l.nodes {
			x[node] = l.at(i, x)
		}
	}
}
