package full

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// The times below are in seconds, from profiles of the examples on a desktop
// core. Only their ratios steer a solve, so its result does not depend on the machine.
const (
	// perFlop is for products of matrices, and perEntry for reading a factor once.
	perFlop, perEntry = 1.0 / 35e9, 0.7e-9
	// perPass is a residual or a product with the Jacobian, for one unknown.
	perPass = 8e-9
	// perRow is assembling and ordering one row, and perBandRow the same in a band.
	perRow, perBandRow = 700e-9, 80e-9
	// perAdd is following one term of a row through the graph.
	perAdd = 25e-9
	// perCycle is a cycle of multigrid, for one unknown.
	perCycle = 70e-9
	// perEigenvector times n³ is finding the eigenvectors of an axis.
	perEigenvector = 0.15e-9
	// perCall is what a pass costs for each unknown, however few the nodes.
	perCall = 8e-6
	// perStep is what a step of time costs however few the nodes.
	perStep = 15e-6
	// perArnoldi is making a vector orthogonal to a basis of some tens, for one entry.
	perArnoldi = 60e-9
	// perLevel is what setting up the rows of one level costs, however few the nodes.
	perLevel = 150e-6
)

// costs are the times to build and to use each kind of inverse.
type costs struct {
	build, iteration [3]float64
	// affordable says that sparse factors fit in memory.
	affordable bool
}

// costsOf estimates the costs on a box of nodes, with some unknowns at each. A
// row reads about coupling times as many nodes as on the full grid.
func costsOf(shape []int, unknowns int, coupling float64, memory int64) (c costs) {
	nodes := float64(mesh.Product(shape))
	block := float64(unknowns)
	size := nodes * block
	flops, entries := dissection(shape, block)
	var sides, cubes float64
	for _, n := range shape {
		sides, cubes = sides+float64(n), cubes+math.Pow(float64(n), 3)
	}
	pass := size*perPass*coupling + perCall*block
	c.build = [3]float64{cubes*perEigenvector + nodes*block*block*block*perPass, size*perRow*coupling + flops*perFlop, size * perRow * 2}
	c.iteration = [3]float64{pass + size*(2*sides*perFlop+block*perEntry), pass + entries*perEntry, pass + size*perCycle}
	if len(shape) < 2 {
		c.build[factoring], c.iteration[factoring] = size*perBandRow*block*coupling*coupling, pass+size*block*perPass*coupling
	}
	c.affordable = 8*entries < float64(memory)/2
	return c
}

// costsOfLevels is [costsOf] for the levels of a window, which are solved for in pairs.
func costsOfLevels(meshes []mesh.Mesh, unknowns, levels int, memory int64) costs {
	together := min(levels, 2)
	blocks := levels / together
	c := costsOf(mesh.Shape(meshes), together*unknowns, couplingOf(meshes), memory/int64(blocks))
	floats.Scale(float64(blocks), c.build[:])
	floats.Scale(float64(blocks), c.iteration[:])
	return c
}

// dissection estimates the operations and the entries of sparse factors, by
// halving the longest side again and again.
func dissection(shape []int, block float64) (flops, entries float64) {
	const leafNodes = 16
	sides, cut := make([]float64, len(shape)), make([]float64, len(shape))
	for a, n := range shape {
		sides[a] = float64(n)
	}
	for pieces := 1.0; len(shape) > 0; pieces *= 2 {
		nodes, border := 1.0, 0.0
		for _, side := range sides {
			nodes *= side
		}
		for a, side := range sides {
			// Of the pieces along an axis, all but the two outer ones have two neighbours.
			border += block * nodes / side * 2 * (1 - math.Exp2(-cut[a]))
		}
		longest := slices.Index(sides, slices.Max(sides))
		own, last := block*nodes/sides[longest], nodes*block <= leafNodes || sides[longest] < 2
		if last {
			own = block * nodes
		}
		flops += pieces * sparse.FrontFlops(own, border)
		if entries += pieces * own * (own + 2*border); last {
			break
		}
		sides[longest], cut[longest] = (sides[longest]-1)/2, cut[longest]+1
	}
	return flops, entries
}

// onGrid reports whether every grid point is a node.
func (s *space) onGrid() bool {
	return !slices.ContainsFunc(s.meshes, func(m mesh.Differences) bool { return !m.Whole() })
}

func couplingOf(meshes []mesh.Mesh) float64 {
	// A polynomial cell couples a node to about ten others on each axis, not two.
	const ofPolynomials = 3
	if mesh.AllWhole(meshes) {
		return 1
	}
	return ofPolynomials
}

// Bytes estimates the memory that a solve on the full grid needs at the least.
func Bytes(s *scheme.System) float64 { return BytesOn(s, gridNodes(s.Axes)) }

// BytesOn is [Bytes] for any number of nodes.
func BytesOn(s *scheme.System, nodes float64) float64 {
	// The graph, Newton's method and a short GMRES hold about this many vectors.
	const vectors = 24
	return 8 * vectors * float64(len(s.Unknowns)) * nodes
}

func gridNodes(box model.Box) float64 {
	nodes := 1.0
	for _, a := range box.Space() {
		nodes *= float64(box[a].Steps() + 1)
	}
	return nodes
}

// Seconds estimates the time of a solve on the full grid. It is infinite if
// that does not fit in memory.
func Seconds(s *scheme.System, memory int64) float64 {
	if Bytes(s) > float64(memory) || s.Axes.Evolves() && s.Axes[0].Bits > solve.MaxSteppingBits {
		return math.Inf(1)
	}
	return SecondsOn(s, Grid(s.Axes), s.Axes[0].Points(), 1, memory)
}

// SecondsOn is [Seconds] for any meshes, and any number of windows of some
// levels each if there is time.
func SecondsOn(s *scheme.System, meshes []mesh.Mesh, windows float64, levels int, memory int64) float64 {
	c := costsOfLevels(meshes, len(s.Unknowns), levels, memory)
	// The uses of an inverse in one solve, and Newton's steps in a steady problem.
	const usesIfNear, usesIfFar, newtonSteps = 2.0, 30.0, 5.0
	m, uses := factoring, 2.0
	switch constant := s.Uniform() || s.Axes.Evolves(); {
	case Separates(s) && constant:
		m, uses = separating, usesIfNear
	case Separates(s) && len(meshes) > 2:
		m, uses = separating, usesIfFar/3
	case len(s.Axes.Space()) > 2 || !c.affordable:
		m, uses = cycling, usesIfFar
	}
	switch {
	case s.Axes.Evolves():
		if s.Linear() && (m == factoring || m == separating && s.Uniform()) {
			uses = 0 // the inverse is exact, and serves every step
		}
		return c.build[m] + windows*((uses+1)*c.iteration[m]+perStep)
	case s.Model.Spectral:
		// Arnoldi's method takes some tens of steps, each with its orthogonalisation.
		const steps = 70
		return c.build[m] + steps*(max(uses/2, 1.5)*c.iteration[m]+perArnoldi*float64(mesh.Product(mesh.Shape(meshes))))
	case s.Linear():
		return c.build[m] + uses*c.iteration[m]
	}
	return newtonSteps * (c.build[m]/2 + uses*c.iteration[m])
}
