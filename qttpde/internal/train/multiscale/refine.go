package multiscale

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
)

// Functions are some functions of one axis that share a mesh.
type Functions struct {
	Count int
	// Sample sets out to a row for each function, of its values at the nodes.
	Sample func(nodes []Position, out []float64) error
	// Inspect, if not nil, bounds two things in a cell: how far the functions
	// can stray from what samples show, and the rounding errors in a sample.
	Inspect func(Cell) (hidden, noise float64)
}

// Goal says when to stop refining.
type Goal struct {
	// Tolerance is the relative error to reach, over all the functions.
	Tolerance float64
	// MaxSamples bounds the number of nodes times the number of functions.
	MaxSamples int
}

// Samples are functions on the nodes of a mesh.
type Samples struct {
	Mesh Mesh
	// Values has a row for each function, of its samples times their weights.
	Values []float64
	// Norm and Error are root mean squares of the functions and of their
	// estimated error.
	Norm, Error float64
	// Exhausted says that MaxSamples stopped the refinement.
	Exhausted bool
}

// leaf is a sampled cell. Its measures are its share of a root mean square.
type leaf struct {
	Cell
	values                    []float64 // weighted, a row every stride
	stride                    int
	norm, tail, hidden, noise float64
}

// maxSuspected is the number of cells past which an infinite hidden bound is
// no longer a reason to halve one. It would never become finite.
const maxSuspected = 1 << 15

// excess returns the part of the error that halving the cell could remove.
func (l *leaf) excess(suspicious bool) (excess float64) {
	if l.tail > l.noise+1e-15*l.norm {
		excess = l.tail
	}
	if suspicious || !math.IsInf(l.hidden, 0) {
		excess = max(excess, l.hidden)
	}
	return excess
}

// Refine halves the cells of a mesh, the worst first, until the interpolant of
// the functions meets the goal or rounding errors hide the rest.
func Refine(ctx context.Context, m Mesh, f Functions, goal Goal) (Samples, error) {
	leaves := make([]leaf, len(m.Cells))
	for i, c := range m.Cells {
		leaves[i].Cell = c
	}
	var s Samples
	var scratch []float64
	total := func(measure func(*leaf) float64) float64 {
		scratch = scratch[:0]
		for i := range leaves {
			v := measure(&leaves[i])
			if math.IsInf(v, 0) {
				return v
			}
			scratch = append(scratch, v)
		}
		return num.Norm(scratch)
	}
	for checkedCells, checkedExcess := len(leaves), math.Inf(1); ; {
		if err := ctx.Err(); err != nil {
			return s, err
		}
		nodes, err := m.sample(ctx, leaves, f)
		if err != nil {
			return s, err
		}
		suspicious := len(leaves) <= maxSuspected
		s.Norm = total(func(l *leaf) float64 { return l.norm })
		s.Error = total(func(l *leaf) float64 { return max(l.tail, l.excess(suspicious)) })
		excess := total(func(l *leaf) float64 { return l.excess(suspicious) })
		if excess <= goal.Tolerance*s.Norm {
			break
		}
		// A tiny error that many more cells do not lower is noise of an unknown kind.
		if len(leaves) >= 2*checkedCells+8 {
			if excess < 1e-11*s.Norm && excess > 0.7*checkedExcess {
				break
			}
			checkedCells, checkedExcess = len(leaves), excess
		}
		// While a peak is still unseen the norm is far too small, so only cells
		// near the worst are halved.
		threshold := excess
		if !math.IsInf(excess, 0) {
			threshold = max(goal.Tolerance*s.Norm/math.Sqrt(float64(len(leaves))), slices.Max(scratch)/64)
		}
		finer := make([]leaf, 0, 2*len(leaves))
		for _, l := range leaves {
			if e := l.excess(suspicious); e < threshold || e == 0 {
				finer = append(finer, l)
				continue
			}
			halves := l.Halves()
			finer = append(finer, leaf{Cell: halves[0]}, leaf{Cell: halves[1]})
			nodes += 2*m.Rule.size(l.Bits-1) - m.Rule.size(l.Bits)
		}
		if s.Exhausted = nodes > goal.MaxSamples/f.Count; s.Exhausted || len(finer) == len(leaves) {
			break
		}
		leaves = finer
	}
	s.Mesh, s.Values = m.gather(leaves, f.Count)
	return s, nil
}

// sample fills in the leaves that have no values yet, and counts all nodes.
func (m Mesh) sample(ctx context.Context, leaves []leaf, f Functions) (count int, err error) {
	var nodes []Position
	for _, l := range leaves {
		if count += m.Rule.size(l.Bits); l.values == nil {
			nodes = m.Rule.appendNodes(nodes, l.Cell)
		}
	}
	values := make([]float64, f.Count*len(nodes))
	if err := f.Sample(nodes, values); err != nil {
		return 0, err
	}
	norms, tails := make([]float64, f.Count), make([]float64, 3*f.Count)
	for i := range leaves {
		l := &leaves[i]
		if l.values != nil {
			continue
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		n, weight, whole := m.Rule.size(l.Bits), m.Weight(l.Cell), m.Rule.whole(l.Bits)
		l.values, l.stride, values = values, len(nodes), values[n:]
		for j := range f.Count {
			row := l.values[j*l.stride:][:n]
			num.Scale(weight, row)
			norms[j] = num.Norm(row)
			for k := 0; k < min(3, n-1) && !whole; k++ {
				tails[3*j+k] = num.Dot(row, m.Rule.toChebyshev[(n-1-k)*n:])
			}
		}
		if l.norm = num.Norm(norms); whole {
			continue
		}
		root := math.Sqrt(float64(n))
		l.tail = root * num.Norm(tails)
		if f.Inspect != nil {
			hidden, noise := f.Inspect(l.Cell)
			l.hidden, l.noise = hidden*root*weight, noise*root*weight
		}
	}
	return count, nil
}

func (m Mesh) gather(leaves []leaf, functions int) (Mesh, []float64) {
	cells := make([]Cell, len(leaves))
	for i, l := range leaves {
		cells[i] = l.Cell
	}
	m = newMesh(m.Rule, m.Bits, cells)
	values := make([]float64, functions*m.Len())
	for j := range functions {
		row := values[j*m.Len():]
		for i, l := range leaves {
			copy(row[m.first[i]:m.first[i+1]], l.values[j*l.stride:])
		}
	}
	return m, values
}

// HalveAt returns the mesh with the cell of a grid point cut in two, unless
// that is sampled whole.
func (m Mesh) HalveAt(i int64) Mesh {
	k := m.Find(i)
	if m.Rule.whole(m.Cells[k].Bits) {
		return m
	}
	halves := m.Cells[k].Halves()
	return newMesh(m.Rule, m.Bits, slices.Concat(m.Cells[:k], halves[:], m.Cells[k+1:]))
}
