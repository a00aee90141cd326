package full

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/tn"
)

var errHistory = errors.New("the history, which changes too fast to be thinned, reached the memory limit; raise it, loosen the tolerance, or use fewer bits")

const (
	// A history that would pass this many bytes, or a quarter of the memory, is
	// thinned. Below that, filling memory is quicker.
	plainHistory = 256 << 20
	// thinnedSteps is how many steps at a time give way to one polynomial.
	thinnedSteps = 64
	// thinningShare is the share of the tolerance that thinning may spend.
	thinningShare = 0.1
)

// thinnedDegrees are tried in turn. Past the last, little would be saved.
var thinnedDegrees = []int{2, 4, 6, 9, 13, 18, 24}

// history keeps the fields of the model at each node of time.
type history struct {
	*problem
	cells []mesh.Cell
	// levels has, for each node, the fields one after another.
	levels [][]float64
	spare  [][]float64
	// within is the relative error that thinning may cause, or 0 if it is not needed.
	within float64
	// pending counts the single steps at the end that are not yet thinned.
	pending int
	fits    map[int]*fit
	// lost and kept are the squares, summed over the thinned steps, of what each
	// field lost and of the field.
	lost, kept []float64
}

func (p *problem) newHistory(start []float64, tolerance float64) *history {
	fields := len(p.system.Model.Fields)
	h := &history{problem: p, fits: map[int]*fit{}, lost: make([]float64, fields), kept: make([]float64, fields)}
	if 8*float64(fields*p.nodes)*p.box[0].Points() > min(plainHistory, float64(p.settings.Memory/4)) {
		h.within = thinningShare * tolerance
	}
	h.add(start)
	return h
}

func (h *history) newLevel() []float64 {
	if n := len(h.spare); n > 0 {
		level := h.spare[n-1]
		h.spare = h.spare[:n-1]
		return level
	}
	return make([]float64, len(h.lost)*h.nodes)
}

func (h *history) add(x []float64) {
	level := h.newLevel()
	copy(level, x)
	for k := range h.lost {
		h.continuePastEdge(h.part(level, k))
	}
	h.levels = append(h.levels, level)
}

// push appends the levels of a window.
func (h *history) push(c mesh.Cell, x []float64) error {
	for j := range c.Degree {
		h.add(x[j*h.width:])
	}
	h.cells = append(h.cells, c)
	if h.pending++; c.Steps > 1 {
		h.pending = 0
	}
	if h.pending == thinnedSteps && h.within > 0 {
		h.thin()
		h.pending = 0
	}
	// The collector needs as much again as is live, and the solver its share.
	if 8*len(h.levels)*len(h.levels[0]) > int(h.settings.Memory/5*2) && c.End() < h.box[0].Steps() {
		return errHistory
	}
	return nil
}

// fit gives the nodes of a polynomial from the levels of a block, by least
// squares with the ends held, and gives the levels back from those.
type fit struct{ toNodes, toLevels []float64 }

func newFit(degree int) *fit {
	const levels = thinnedSteps + 1
	nodes, _ := mesh.Cell{Steps: thinnedSteps, Degree: degree}.Nodes()
	reading := mat.NewDense(levels, degree+1, nil)
	for i := range levels {
		reading.SetRow(i, mesh.Lagrange(nodes, float64(i)))
	}
	free := mat.NewDense(levels, levels, num.SetIdentity(levels, make([]float64, levels*levels)))
	for i := range levels {
		free.Set(i, 0, free.At(i, 0)-reading.At(i, 0))
		free.Set(i, levels-1, free.At(i, levels-1)-reading.At(i, degree))
	}
	toNodes := mat.NewDense(degree+1, levels, nil)
	toNodes.Set(0, 0, 1)
	toNodes.Set(degree, levels-1, 1)
	// The columns are values of a basis on more points than it has members, so
	// they are independent and the solve cannot fail.
	_ = toNodes.Slice(1, degree, 0, levels).(*mat.Dense).Solve(reading.Slice(0, levels, 1, degree), free)
	return &fit{toNodes.RawMatrix().Data, reading.RawMatrix().Data}
}

// thin replaces the last steps by the lowest polynomial that is near enough.
func (h *history) thin() {
	block := h.levels[len(h.levels)-thinnedSteps-1:]
	// The degree that served last is the likeliest, and one lower may do by now.
	lastDegree := 0
	if n := len(h.cells) - thinnedSteps; n > 0 {
		lastDegree = slices.Index(thinnedDegrees, h.cells[n-1].Degree)
	}
	for _, degree := range thinnedDegrees[max(lastDegree-1, 0):] {
		if h.fits[degree] == nil {
			h.fits[degree] = newFit(degree)
		}
		nodes := make([][]float64, degree-1)
		for j := range nodes {
			nodes[j] = h.newLevel()
		}
		if !h.tryFit(h.fits[degree], block, nodes) {
			h.spare = append(h.spare, nodes...)
			continue
		}
		last := block[thinnedSteps]
		h.spare = append(h.spare, block[1:thinnedSteps]...)
		h.levels = append(append(h.levels[:len(h.levels)-thinnedSteps], nodes...), last)
		first := len(h.cells) - thinnedSteps
		h.cells = append(h.cells[:first], mesh.Cell{Start: h.cells[first].Start, Steps: thinnedSteps, Degree: degree})
		return
	}
}

// tryFit sets the inner nodes of a polynomial, and books what it loses if that
// is within bounds for every field.
func (h *history) tryFit(f *fit, block, nodes [][]float64) bool {
	backend, count := h.settings.Backend, len(nodes)+2
	in, out := make([]float64, len(block)*chunk), make([]float64, count*chunk)
	lost, kept := make([]float64, len(h.lost)), make([]float64, len(h.lost))
	for k := range lost {
		for first := k * h.nodes; first < (k+1)*h.nodes; first += chunk {
			n := min(chunk, (k+1)*h.nodes-first)
			levels := in[:len(block)*n]
			for i, level := range block {
				copy(levels[i*n:], level[first:][:n])
			}
			kept[k] += simd.Dot(levels, levels)
			backend.MatMul(tn.NoTrans, tn.NoTrans, count, n, len(block), 1, f.toNodes, levels, 0, out)
			backend.MatMul(tn.NoTrans, tn.NoTrans, len(block), n, count, -1, f.toLevels, out, 1, levels)
			lost[k] += simd.Dot(levels, levels)
			for j, node := range nodes {
				copy(node[first:], out[(j+1)*n:][:n])
			}
		}
		// A field that has decayed is judged against its past.
		if past := h.kept[k] * thinnedSteps / h.box[0].Points(); !(lost[k] <= h.within*h.within*max(kept[k], past)) {
			return false
		}
	}
	simd.Axpy(1, lost, h.lost)
	simd.Axpy(1, kept, h.kept)
	return true
}

// close returns the fields, which fall to zero after the last step that was
// pushed, and the relative error of thinning.
func (h *history) close() (fields []mesh.Array, lost float64) {
	var reached int64
	if n := len(h.cells); n > 0 {
		reached = h.cells[n-1].End()
	}
	// A cell of its own keeps the cubics before that step from reading the zeros.
	if rest := h.box[0].Steps() - reached; rest > 0 {
		h.cells, h.levels = append(h.cells, mesh.Cell{Start: reached, Steps: rest, Degree: 1}), append(h.levels, make([]float64, len(h.levels[0])))
	}
	time := mesh.New(h.box[0], h.cells)
	for k := range h.lost {
		field := mesh.Array{Meshes: append([]mesh.Mesh{time}, h.plainMeshes()...)}
		for _, level := range h.levels {
			field.Levels = append(field.Levels, h.part(level, k))
		}
		if h.system.Unknowns[k].Multiplier {
			field.Levels = atWholeSteps(time, field.Levels, h.system.Theta)
		}
		fields, lost = append(fields, field), max(lost, math.Sqrt(solve.Ratio(h.lost[k], h.kept[k])))
	}
	return fields, lost
}

// atWholeSteps moves a multiplier from within each step, where the scheme finds
// it, to the ends of the steps.
func atWholeSteps(time mesh.Mesh, levels [][]float64, theta float64) [][]float64 {
	combine := func(taps []mesh.Tap) []float64 {
		sum := make([]float64, len(levels[0]))
		for _, t := range taps {
			simd.Axpy(t.Weight, levels[t.Node], sum)
		}
		return sum
	}
	levels[0] = combine(time.Extrapolation(0))
	moved := make([][]float64, len(levels))
	for node := range moved {
		at := time.Position(node)
		at.Part += 1 - theta
		moved[node] = combine(time.Interpolate(at))
	}
	return moved
}
