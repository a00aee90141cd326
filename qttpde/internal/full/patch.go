package full

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// patch is a set of nodes whose rows are not the equations: a face, the places
// where faces meet, the edge of a region, or what lies outside it.
type patch struct {
	nodes []int
	rows  func(*scheme.System) []scheme.Balance
	// axis and side are those of a face.
	axis, side int
	// extrapolation returns the taps that give entry i from other nodes.
	extrapolation func(i int) []mesh.Tap
	// crossings, if not nil, says where on the edge the row of each node holds.
	crossings []crossing
	// optional says that the data need not be finite here.
	optional bool
	// unread says that no other row reads these nodes, which stay at zero.
	unread   bool
	stencils map[formula.ID]*stencils
}

// home is where the row of a node is, if the equations do not govern it.
type home struct{ patch, entry int32 }

// stencils gives one derivative at each point of a patch, in the manner of a
// [mesh.Line]: sum·x[pivot] + Σ weight·(x[node] − x[pivot]).
type stencils struct {
	sum    float64
	pivots []int
	// starts is nil if there are no other taps.
	starts []int
	taps   []mesh.Tap
}

func newStencils(count int, sum float64, tapsOf func(i int) []mesh.Tap) *stencils {
	s := &stencils{sum: sum, starts: make([]int, 1, count+1)}
	for i := range count {
		taps := tapsOf(i)
		s.pivots, s.taps = append(s.pivots, taps[0].Node), append(s.taps, taps[1:]...)
		s.starts = append(s.starts, len(s.taps))
	}
	return s
}

func (s *stencils) others(i int) []mesh.Tap {
	if s.starts == nil {
		return nil
	}
	return s.taps[s.starts[i]:s.starts[i+1]]
}

func (s *stencils) at(i int, x []float64) float64 {
	pivot := x[s.pivots[i]]
	value := s.sum * pivot
	for _, t := range s.others(i) {
		value += t.Weight * (x[t.Node] - pivot)
	}
	return value
}

func (s *stencils) apply(out, x []float64) {
	for i := range out {
		out[i] = s.at(i, x)
	}
}

// stencilsOf returns the stencils of an atom on a patch. All unknowns share them.
func (p *problem) stencilsOf(on *patch, atom *formula.Expr) *stencils {
	key := formula.Shifted(formula.U(atom.Wrt...), atom.Shift).ID()
	if s, ok := on.stencils[key]; ok {
		return s
	}
	orders := make([]int, len(p.meshes))
	for _, axis := range atom.Wrt {
		orders[axis-p.first]++
	}
	s, sum := &stencils{sum: 1, pivots: on.nodes}, float64(1-min(len(atom.Wrt), 1))
	switch {
	case atom.Shift == scheme.ShiftExtrapolated:
		s = newStencils(len(on.nodes), 1, on.extrapolation)
	case atom.Shift != 0:
		along := p.meshes[on.axis].NearFace(on.side, orders[on.axis], atom.Shift-scheme.ShiftHalf)
		orders[on.axis] = 0
		s = newStencils(len(on.nodes), sum, func(i int) []mesh.Tap { return p.across(p.derivative(on.nodes[i], orders), on.axis, along) })
	case on.crossings != nil:
		s = newStencils(len(on.nodes), sum, func(i int) []mesh.Tap { return p.atCrossing(on.nodes[i], on.crossings[i], orders) })
	case len(atom.Wrt) > 0:
		s = newStencils(len(on.nodes), sum, func(i int) []mesh.Tap { return p.derivative(on.nodes[i], orders) })
	}
	if on.stencils == nil {
		on.stencils = map[formula.ID]*stencils{}
	}
	on.stencils[key] = s
	return s
}

// derivative returns the taps of a derivative at a node, of an order along each axis.
func (s *space) derivative(node int, orders []int) []mesh.Tap {
	taps := []mesh.Tap{{Node: node, Weight: 1}}
	for a, order := range orders {
		if order > 0 {
			taps = s.across(taps, a, s.meshes[a].At(s.index(node, a), order))
		}
	}
	return taps
}

// across returns the product of some taps, all at one index of an axis, with
// taps along that axis.
func (s *space) across(taps []mesh.Tap, a int, along []mesh.Tap) []mesh.Tap {
	product := make([]mesh.Tap, 0, len(taps)*len(along))
	for _, t := range taps {
		for _, u := range along {
			product = append(product, mesh.Tap{Node: t.Node + (u.Node-s.index(t.Node, a))*s.strides[a], Weight: t.Weight * u.Weight})
		}
	}
	return product
}

// faceSet says, with two bits for each axis, which faces a node lies on.
type faceSet uint64

func (f faceSet) side(a int) int { return int(f>>(2*a)&3) - 1 }

// eachOnFace visits the nodes that lie on a face.
func (s *space) eachOnFace(visit func(node int, faces faceSet)) {
	last := len(s.meshes) - 1
	for start := 0; last >= 0 && start < s.nodes; start += s.shape[last] {
		var outer faceSet
		for a := range last {
			outer |= faceSet(s.meshes[a].Side(s.index(start, a))+1) << (2 * a)
		}
		step := 1
		if outer == 0 {
			step = s.shape[last] - 1
		}
		for i := 0; i < s.shape[last]; i += step {
			if faces := outer | faceSet(s.meshes[last].Side(i)+1)<<(2*last); faces != 0 {
				visit(start+i, faces)
			}
		}
	}
}

// divide finds the nodes that the equations govern, and the patches of the rest.
func (p *problem) divide() error {
	p.governed, p.homes = slices.Repeat([]bool{true}, p.nodes), make([]home, p.nodes)
	p.eachOnFace(func(node int, _ faceSet) { p.governed[node] = false })
	var r *divider
	if p.system.Model.Region != nil {
		var err error
		if r, err = p.newDivider(); err != nil {
			return err
		}
	}
	byFaces := map[faceSet]*patch{}
	p.eachOnFace(func(node int, faces faceSet) {
		if r != nil && !r.reachesFace(node, faces) {
			return
		}
		if byFaces[faces] == nil {
			byFaces[faces] = p.facePatch(faces)
			p.patches = append(p.patches, byFaces[faces])
		}
		byFaces[faces].nodes = append(byFaces[faces].nodes, node)
	})
	// A node where faces meet reads the nodes of those faces, so it comes after them.
	slices.SortStableFunc(p.patches, func(a, b *patch) int { return p.faceCount(a.nodes[0]) - p.faceCount(b.nodes[0]) })
	if r != nil {
		r.addPatches()
	}
	for i, patch := range p.patches {
		for j, node := range patch.nodes {
			p.homes[node] = home{int32(i), int32(j)}
		}
	}
	return nil
}

func (s *space) faceCount(node int) (count int) {
	for a, m := range s.meshes {
		if m.Side(s.index(node, a)) >= 0 {
			count++
		}
	}
	return count
}

func (p *problem) facePatch(faces faceSet) *patch {
	var axes []int
	for a := range p.meshes {
		if faces.side(a) >= 0 {
			axes = append(axes, a)
		}
	}
	on := &patch{axis: axes[0], side: faces.side(axes[0]), optional: len(axes) > 1}
	on.extrapolation = func(i int) []mesh.Tap {
		return p.across([]mesh.Tap{{Node: on.nodes[i], Weight: 1}}, on.axis, p.meshes[on.axis].Extrapolation(on.side))
	}
	on.rows = func(s *scheme.System) []scheme.Balance {
		if len(axes) == 1 {
			return s.Faces[p.first+on.axis][on.side]
		}
		rows := extrapolatedRows(s)
		for k := range rows {
			if i := slices.IndexFunc(axes, func(a int) bool { return s.ClosesCorners(k, p.first+a) }); i >= 0 {
				rows[k] = s.Faces[p.first+axes[i]][faces.side(axes[i])][k]
			}
		}
		return rows
	}
	return on
}

// rowsOf returns, for each unknown, the row that sets a formula to zero.
func rowsOf(s *scheme.System, residual func(k int) *formula.Expr) []scheme.Balance {
	rows := make([]scheme.Balance, len(s.Unknowns))
	for k := range rows {
		rows[k] = scheme.Balance{Stored: formula.Num(0), Force: formula.Num(0), Implicit: residual(k)}
	}
	return rows
}

func extrapolatedRows(s *scheme.System) []scheme.Balance {
	return rowsOf(s, func(k int) *formula.Expr { return scheme.Extrapolating(k).Implicit })
}

// readsDiagonally reports whether some row reads a node that is off the axes
// through its own.
func readsDiagonally(s *scheme.System) (diagonal bool) {
	for _, row := range s.Rows {
		diagonal = diagonal || slices.ContainsFunc(model.Atoms(model.Expand(formula.Sum(row.Stored, row.Drive()))), func(atom *formula.Expr) bool {
			return len(atom.Wrt) > 1 && atom.Wrt[0] != atom.Wrt[1]
		})
	}
	for a, pair := range s.Faces {
		for _, row := range slices.Concat(pair[0], pair[1]) {
			diagonal = diagonal || slices.ContainsFunc(model.Atoms(formula.Sum(row.Stored, row.Drive())), func(atom *formula.Expr) bool {
				return slices.ContainsFunc(atom.Wrt, func(axis int) bool { return axis != a })
			})
		}
	}
	return diagonal || s.Upwinded
}
