package full

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// space is the nodes of the axes of space. Its axes are counted without time.
type space struct {
	box    model.Box
	meshes []mesh.Differences
	// first is the axis of the box that is axis 0 here.
	first          int
	shape, strides []int
	nodes          int
	// weights is the share of each node in a mean over the region.
	weights []float64
	// positions of the nodes and of the half points, made on first use.
	positions [][2][]mesh.Position
	// variables tells formulas where a position lies, along each axis of the box
	// and then for the eigenvalue and each component of a normal.
	variables []qtt.Axis
}

func newSpace(box model.Box, meshes []mesh.Mesh) *space {
	s := &space{box: box, first: len(box) - len(meshes), shape: mesh.Shape(meshes), weights: mesh.Weights(meshes)}
	s.nodes, s.positions = mesh.Product(s.shape), make([][2][]mesh.Position, len(meshes))
	for a, m := range meshes {
		s.meshes, s.strides = append(s.meshes, m.Differences()), append(s.strides, mesh.Product(s.shape[a+1:]))
	}
	for _, axis := range box {
		s.variables = append(s.variables, qtt.Axis{Bits: axis.Bits, Origin: axis.Min, Step: axis.Step()})
	}
	s.variables = append(s.variables, slices.Repeat([]qtt.Axis{{Bits: 1, Step: 1}}, 1+len(box))...)
	return s
}

// Grid returns the meshes of the full grid of a box, without time.
func Grid(box model.Box) (meshes []mesh.Mesh) {
	for _, a := range box.Space() {
		meshes = append(meshes, mesh.Grid(box[a]))
	}
	return meshes
}

// index returns where a node lies along an axis.
func (s *space) index(node, a int) int { return node / s.strides[a] % s.shape[a] }

// neighbour returns the node some steps along an axis, or −1 past a face.
func (s *space) neighbour(node, a, steps int) int {
	from := s.index(node, a)
	to := from + steps
	if s.meshes[a].Kind == model.Periodic {
		to = (to%s.shape[a] + s.shape[a]) % s.shape[a]
	}
	if to < 0 || to >= s.shape[a] {
		return -1
	}
	return node + (to-from)*s.strides[a]
}

// along returns the positions of the nodes of an axis, or of its half points.
func (s *space) along(a int, halves bool) []mesh.Position {
	kind, find := 0, s.meshes[a].Positions
	if halves {
		kind, find = 1, s.meshes[a].Halves
	}
	if s.positions[a][kind] == nil {
		s.positions[a][kind] = find()
	}
	return s.positions[a][kind]
}

// place sets the positions in space of a point to those of a node.
func (s *space) place(point []mesh.Position, node int) {
	for a := range s.meshes {
		point[s.first+a] = s.along(a, false)[s.index(node, a)]
	}
}

func (s *space) coordinates(point []mesh.Position) []float64 {
	xs := make([]float64, len(s.box))
	for a, axis := range s.box {
		xs[a] = axis.Min + (point[a].Whole+point[a].Part)*axis.Step()
	}
	return xs
}

func (s *space) plainMeshes() []mesh.Mesh {
	meshes := make([]mesh.Mesh, len(s.meshes))
	for a, d := range s.meshes {
		meshes[a] = d.Mesh
	}
	return meshes
}
