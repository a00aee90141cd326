package graded

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// layout is what the data say about the meshes before any solve.
type layout struct {
	// timeBreaks are the steps at which the data jump, or have a narrow feature.
	timeBreaks []int64
	// singular says that the data jump or the region has corners.
	singular bool
}

// span is the points of an axis from one to another, counted from its Min.
type span struct{ from, to int64 }

// marks are the places on an axis at which cells must end.
type marks struct {
	cuts []int64
	// whole lists the spans of which every point must be a node.
	whole []span
}

const (
	firstDegree = 6
	// edgeBand is how many points on either side of an edge are nodes: those that
	// its conditions read, and those to which the solution is continued.
	edgeBand = 7
	// finestCellBits is the deepest grid on which a cell of one step is kept beside
	// a jump. Beyond it, float64 cannot tell such a cell's rows apart.
	finestCellBits = 44
	// mostWholeNodes bounds an axis of which every point must be a node.
	mostWholeNodes = 1 << 24
)

const curvedEdge = "an edge, a jump or a kink that is oblique or curved has a rank that grows with the grid; smooth it, or use fewer bits"

// firstMeshes returns meshes that resolve the features of the data and, roughly,
// the initial values.
func (g *solver) firstMeshes(ctx context.Context) (meshes []mesh.Mesh, obstacle string) {
	s := g.system
	all := make([]marks, len(s.Axes))
	for _, e := range knownFormulas(s) {
		g.mark(ctx, all, e)
	}
	if s.Model.Region != nil {
		g.singular = true
		for _, level := range scheme.Levels(s.Model.Region) {
			markLevel(s.Axes, all, level, edgeBand)
		}
	}
	for a, axis := range s.Axes {
		if axis.Kind == model.Time {
			g.timeBreaks = all[a].ends(axis)
			continue
		}
		if slices.ContainsFunc(all[a].whole, func(w span) bool { return w.to-w.from > mostWholeNodes }) {
			return nil, curvedEdge
		}
		g.markScheme(&all[a], a)
		meshes = append(meshes, all[a].mesh(axis, g.mostDegree(), s.Wavenumber(a)))
	}
	if g.tooLarge(meshes) != "" {
		return nil, curvedEdge
	}
	return g.fitStart(ctx, meshes), ""
}

// knownFormulas lists the largest parts of a scheme that hold no unknown.
func knownFormulas(s *scheme.System) (known []*formula.Expr) {
	add := func(e *formula.Expr) bool {
		if !e.HasUnknown() && e.AxisSet() != 0 && e.AxisSet()>>len(s.Axes) == 0 &&
			!slices.ContainsFunc(known, func(other *formula.Expr) bool { return other.ID() == e.ID() }) {
			known = append(known, e)
		}
		return e.HasUnknown() || e.AxisSet()>>len(s.Axes) != 0
	}
	for _, row := range s.AllRows() {
		for _, e := range row.Parts() {
			formula.Walk(e, add)
		}
	}
	for _, u := range s.Unknowns {
		if u.Initial.Formula != nil && s.Axes.Evolves() {
			add(u.Initial.Formula)
		}
	}
	return known
}

// mark finds the jumps and kinks of a formula.
func (g *solver) mark(ctx context.Context, all []marks, e *formula.Expr) {
	for _, level := range Creases(e) {
		before := len(all[0].whole) + len(all[len(all)-1].whole)
		if bits.OnesCount64(level.AxisSet()) == 1 {
			markLevel(g.system.Axes, all, level, 0)
		}
		g.singular = g.singular || len(g.system.Axes.Space()) > 1 && len(all[0].whole)+len(all[len(all)-1].whole) > before
	}
}

// Creases lists the formulas at whose zeros e jumps or has a kink.
func Creases(e *formula.Expr) (levels []*formula.Expr) {
	formula.Walk(e, func(n *formula.Expr) bool {
		if n.Kind != formula.Call {
			return true
		}
		switch op := n.Func.Op(); {
		case op.IsComparison() || op == formula.Min || op == formula.Max:
			levels = append(levels, formula.Sum(n.Args[0], formula.Negate(n.Args[1])))
		case op == formula.Abs || op == formula.Sign:
			levels = append(levels, n.Args[0])
		case op == formula.Floor:
			levels = append(levels, formula.Sin.Of(formula.Product(formula.Num(math.Pi), n.Args[0])))
		}
		return true
	})
	return levels
}

// markLevel makes nodes of the points within a band of where a level changes
// sign. If it holds several axes, that is all of their points.
func markLevel(box model.Box, all []marks, level *formula.Expr, band int64) {
	const samples = 1024
	point := make([]float64, len(box))
	for a, axis := range box {
		if !level.DependsOn(a) {
			continue
		}
		if level.AxisSet() != 1<<a {
			all[a].whole = append(all[a].whole, span{0, axis.Steps()})
			continue
		}
		sign := func(i int64) int {
			point[a] = axis.Min + float64(i)*axis.Step()
			return cmp.Compare(level.Eval(point), 0)
		}
		for low := int64(0); low < axis.Steps(); {
			high := min(low+max(axis.Steps()/samples, 1), axis.Steps())
			if from := sign(low); from != sign(high) {
				for high-low > 1 {
					if middle := (low + high) / 2; sign(middle) == from {
						low = middle
					} else {
						high = middle
					}
				}
				// Rounding may put a tie on either side of a point.
				all[a].whole = append(all[a].whole, span{max(low-band-1, 0), min(high+band+1, axis.Steps())})
			}
			low = high
		}
	}
}

// markScheme grades the cells down to single points at a face whose rows are not
// all conditions. Central differences make a layer there, or an alternating
// wave, of the size of h², which no polynomial would show.
func (g *solver) markScheme(m *marks, a int) {
	const ratio, visibleShare = 8, 0.01
	s, axis := g.system, g.system.Axes[a]
	if axis.Kind != model.Interior || 1/(axis.Points()*axis.Points()) < visibleShare*g.settings.Tolerance || s.SmoothAtFaces(a) {
		return
	}
	for width := int64(ratio); width < axis.Steps()/4; width *= ratio {
		m.cuts = append(m.cuts, width, axis.Steps()-1-width)
	}
	m.whole = append(m.whole, span{0, min(ratio, axis.Steps())}, span{max(axis.Steps()-1-ratio, 0), axis.Steps()})
}

// ends returns the points at which cells end, in order.
func (m marks) ends(axis model.Axis) []int64 {
	ends := append([]int64{0, axis.Steps()}, m.cuts...)
	for _, w := range m.whole {
		if axis.Bits > finestCellBits && w.to-w.from < edgeBand {
			ends = append(ends, (w.from+w.to)/2)
		} else {
			ends = append(ends, w.from, w.to)
		}
	}
	slices.Sort(ends)
	return slices.Compact(ends)
}

// mesh returns the first mesh of an axis, on which waves of some wavenumber show.
func (m marks) mesh(axis model.Axis, mostDegree int, wavenumber float64) mesh.Mesh {
	widest, degree := float64(axis.Steps())/2+1, firstDegree
	// A polynomial needs a little over two nodes for each radian of half its cell.
	if span := float64(mostDegree) / 1.25 / (wavenumber * axis.Step()); span < widest {
		widest, degree = span, mostDegree
	}
	var cells []mesh.Cell
	var add func(c mesh.Cell)
	add = func(c mesh.Cell) {
		if c.Whole() || float64(c.Steps) <= widest || len(cells) > mostWholeNodes/degree {
			cells = append(cells, c)
			return
		}
		cut := roundest(c, 0.5)
		add(mesh.NewCell(c.Start, cut-c.Start, degree))
		add(mesh.NewCell(cut, c.End()-cut, degree))
	}
	ends := m.ends(axis)
	for i, end := range ends[1:] {
		c := mesh.NewCell(ends[i], end-ends[i], degree)
		if slices.ContainsFunc(m.whole, func(w span) bool { return w.from <= c.Start && end <= w.to }) {
			c.Degree = int(c.Steps)
		}
		add(c)
	}
	return mesh.New(axis, cells)
}

// fitStart refines meshes on the initial values alone, which costs no solve.
func (g *solver) fitStart(ctx context.Context, meshes []mesh.Mesh) []mesh.Mesh {
	// A layer can hold little of the mean square and still stop the first step.
	const loosest = 1e-5
	s, goal := g.system, max(loosest, cellShare*g.settings.Tolerance)
	var pace pace
	for round := 0; round < maxRounds && s.Axes.Evolves() && ctx.Err() == nil; round++ {
		v := newSurvey(meshes)
		for _, u := range s.Unknowns {
			if u.Initial.Formula == nil {
				continue
			}
			if x := full.Sample(s.Axes, meshes, u.Initial.Formula, g.settings.Options); x.RMS() > 0 {
				v.add(meshes, x.Levels, []float64{1}, x.RMS(), false)
			}
		}
		if v.total <= goal || pace.stalled(v.total, meshes) {
			break
		}
		finer := g.finer(meshes, v, max(goal/2, v.total*goalStep))
		if meshes = finer; g.tooLarge(meshes) != "" || g.tooDear(meshes, firstGoal) {
			break
		}
	}
	return meshes
}
