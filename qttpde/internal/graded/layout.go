package graded

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/train/unseen"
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
		g.mark(ctx, all, e, 0)
	}
	if s.Model.Region != nil {
		g.singular = true
		for _, a := range g.mark(ctx, all, s.Model.Region, edgeBand) {
			all[a].whole = append(all[a].whole, span{0, s.Axes[a].Steps()})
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
		wavenumber := s.Wavenumber(a)
		if s.Model.Spectral {
			// The modes make about this many half waves along an axis.
			wavenumber = max(wavenumber, math.Pi*math.Pow(float64(g.settings.Modes), 1/float64(len(s.Axes)))/axis.Length())
			if steepness := s.Clinging(); steepness > 0 {
				width := int64(min(max(1/steepness/axis.Step(), 1), float64(axis.Steps())))
				all[a].grade(axis, 0, width)
				all[a].grade(axis, axis.Steps(), width)
			}
		}
		meshes = append(meshes, all[a].mesh(axis, g.mostDegree(), wavenumber))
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

// mark makes nodes of the points within a band of each jump and kink of a formula,
// and grades the cells towards each narrow peak. It returns the axes that some
// other break may cross.
func (g *solver) mark(ctx context.Context, all []marks, e *formula.Expr, band int64) (crossed []int) {
	for a, axis := range g.system.Axes {
		// If the context ends, the first solve says so.
		breaks, complete, _ := unseen.Breaks(ctx, g.settings.Grid, e, a)
		if !complete {
			crossed = append(crossed, a)
		}
		for _, b := range breaks {
			at := b.Index + axis.First()
			if b.Width > 1 {
				all[a].grade(axis, at, b.Width)
				continue
			}
			// Rounding may put a tie on either side of a point.
			all[a].whole = append(all[a].whole, span{max(at-band-1, 0), min(at+band+2, axis.Steps())})
			if b.Kind == unseen.Peak {
				all[a].grade(axis, at, 1)
			} else if axis.Kind != model.Time && len(g.system.Axes.Space()) > 1 {
				g.singular = true
			}
		}
	}
	return crossed
}

// grade cuts at a peak of some width, and ever further from it on both sides.
func (m *marks) grade(axis model.Axis, at, width int64) {
	// Cells of an eighth of the axis or more are left to the refinement.
	const ratio, widest = 4, 8
	round := func(point, within int64) int64 {
		within = 1 << (bits.Len64(uint64(within)) - 1)
		return min(max((point+within/2)/within*within, 0), axis.Steps())
	}
	m.cuts = append(m.cuts, round(at, max(width/2, 1)))
	for reach := ratio * width; reach <= axis.Steps()/widest; reach *= ratio {
		m.cuts = append(m.cuts, round(at-reach, reach/2), round(at+reach, reach/2))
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
