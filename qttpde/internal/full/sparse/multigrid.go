package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/tn"
)

const (
	// coarsestUnknowns is the size at which elimination is as quick as more levels.
	coarsestUnknowns = 3000
	// overCorrection makes up for the energy that a piecewise constant has in its
	// jumps, which is twice that of the smooth function on a fine grid.
	overCorrection = 1.5
	// underCorrection is for a multiplier, which that same excess makes twice too large.
	underCorrection = 0.6
)

// multigrid is one level of a W-cycle. Blocks of two nodes along each axis are
// the unknowns of the next level, and an incomplete factorisation smooths.
type multigrid struct {
	m, smoother *Matrix
	diagonal    []int
	// multipliers says, for each unknown of a node, whether it is one.
	multipliers []bool
	// block is the coarse unknown of each unknown, or −1 if its row is trivial.
	block                []int32
	coarse               Inverse
	coarseMatrix         *Matrix
	r, d, rc, xc, rc2, e []float64
}

// edged solves the rows of the edge by their diagonals, around an inverse of the rest.
type edged struct {
	m        *Matrix
	edge     []int32
	diagonal []float64
	// coupling has the entries of the other rows in the columns of the edge.
	coupling []entry
	inner    Inverse
	r        []float64
}

// NewMultigrid returns an approximate inverse of m. The rows for which onEdge
// holds are conditions, which are of another kind than their neighbours and are
// eliminated first. Multipliers has an entry for each unknown of a node.
func NewMultigrid(ctx context.Context, b tn.Backend[float64], m *Matrix, onEdge func(row int) bool, multipliers []bool, memory int64) (Inverse, error) {
	n, nodes := m.Len(), m.nodes()
	g := &edged{m: m, diagonal: make([]float64, n), r: make([]float64, n)}
	for i := range n {
		columns, values := m.row(i)
		if !onEdge(i) || !slices.Contains(columns, int32(i)) {
			continue
		}
		// A neighbour on the edge has about the same value.
		for k, j := range columns {
			if int(j)/nodes == i/nodes && onEdge(int(j)) {
				g.diagonal[i] += values[k]
			}
		}
		if g.diagonal[i] != 0 {
			g.edge = append(g.edge, int32(i))
		}
	}
	inner := func(j int32) int {
		if g.diagonal[j] != 0 {
			return -1
		}
		return int(j)
	}
	rest := NewBuilder(m.Shape, n, m.Starts[n])
	for i := range n {
		columns, values := m.row(i)
		if g.diagonal[i] != 0 {
			columns = nil
			rest.Add(i, 1)
		}
		for k, j := range columns {
			if g.diagonal[j] == 0 {
				rest.Add(int(j), values[k])
				continue
			}
			g.coupling = append(g.coupling, entry{int32(i), j, values[k] / g.diagonal[j]})
			rest.addRow(m, int(j), -values[k]/g.diagonal[j], inner)
		}
		rest.EndRow()
	}
	var err error
	g.inner, err = newLevel(ctx, b, &rest.Matrix, multipliers, memory)
	return g, err
}

func (g *edged) Solve(x, b []float64) {
	copy(g.r, b)
	for _, e := range g.coupling {
		g.r[e.row] -= e.value * b[e.column]
	}
	for _, i := range g.edge {
		g.r[i] = 0
	}
	g.inner.Solve(x, g.r)
	for _, i := range g.edge {
		g.r[i] = (b[i] - g.m.RowTimes(int(i), x)) / g.diagonal[i]
	}
	for _, i := range g.edge {
		x[i] = g.r[i]
	}
}

func newLevel(ctx context.Context, b tn.Backend[float64], m *Matrix, multipliers []bool, memory int64) (Inverse, error) {
	n := m.Len()
	if n <= coarsestUnknowns || slices.Max(m.Shape) <= 2 {
		return Factor(ctx, b, m.clone(), Limits{Memory: memory})
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g := &multigrid{m: m, multipliers: multipliers, r: make([]float64, n), d: make([]float64, n)}
	var smoothErr, err error
	together(true, 2, func(i int) {
		if i == 0 {
			smoothErr = g.factorIncompletely()
			return
		}
		g.coarsen()
		g.coarse, err = newLevel(ctx, b, g.coarseMatrix, multipliers, memory)
	})
	if smoothErr != nil {
		return nil, smoothErr
	}
	for _, v := range []*[]float64{&g.rc, &g.xc, &g.rc2, &g.e} {
		*v = make([]float64, g.coarseMatrix.Len())
	}
	return g, err
}

func (m *Matrix) clone() *Matrix {
	return &Matrix{m.Shape, slices.Clone(m.Starts), slices.Clone(m.Columns), slices.Clone(m.Values)}
}

// strongShare is the share of the strongest axis's coupling from which an axis
// is coarsened. Smoothing leaves the error rough along weaker ones.
const strongShare = 0.25

// strengths adds up the magnitudes of the entries between neighbours on each axis.
func (m *Matrix) strengths() []float64 {
	strengths := make([]float64, len(m.Shape))
	for i := range m.Len() {
		columns, values := m.row(i)
		for k, j := range columns {
			for a, stride := len(m.Shape)-1, 1; a >= 0; a, stride = a-1, stride*m.Shape[a] {
				if int(j) == i+stride && m.Shape[a] > 2 {
					strengths[a] += math.Abs(values[k])
				}
			}
		}
	}
	return strengths
}

func (g *multigrid) coarsen() {
	m, nodes, strengths := g.m, g.m.nodes(), g.m.strengths()
	shape, shifts := slices.Clone(m.Shape), make([]int, len(m.Shape))
	for a := range shape {
		if strengths[a] >= strongShare*slices.Max(strengths) {
			shape[a], shifts[a] = (shape[a]+1)/2, 1
		}
	}
	coarseNodes := (&Matrix{Shape: shape}).nodes()
	size := m.Len() / nodes * coarseNodes
	g.block = make([]int32, m.Len())
	members := NewBuilder(nil, max(m.Len(), size), m.Len())
	for i := range g.block {
		block, rest := 0, i%nodes
		for a, stride := len(shape)-1, 1; a >= 0; a, stride = a-1, stride*shape[a] {
			block, rest = block+rest%m.Shape[a]>>shifts[a]*stride, rest/m.Shape[a]
		}
		if g.block[i] = -1; m.Starts[i+1]-m.Starts[i] > 1 {
			g.block[i] = int32(i/nodes*coarseNodes + block)
			members.Add(int(g.block[i]), 1)
		}
		members.EndRow()
	}
	byBlock, coarse := members.transposed(), NewBuilder(shape, size, m.Starts[m.Len()]/4)
	for block := range size {
		rows, _ := byBlock.row(block)
		for _, i := range rows {
			coarse.addRow(m, int(i), 1, func(j int32) int { return int(g.block[j]) })
		}
		if len(rows) == 0 {
			coarse.Add(block, 1)
		}
		coarse.EndRow()
	}
	g.coarseMatrix = &coarse.Matrix
}

// factorIncompletely eliminates within the entries that the matrix has.
func (g *multigrid) factorIncompletely() error {
	s, n := g.m.transposed().transposed(), g.m.Len() // this sorts each row
	g.smoother, g.diagonal = s, make([]int, n)
	at := make([]int, n)
	for i := range n {
		from, to := s.Starts[i], s.Starts[i+1]
		for k := from; k < to; k++ {
			at[s.Columns[k]] = k + 1
		}
		k := from
		for ; k < to && int(s.Columns[k]) < i; k++ {
			j := s.Columns[k]
			s.Values[k] *= s.Values[g.diagonal[j]]
			for l := g.diagonal[j] + 1; l < s.Starts[j+1]; l++ {
				if target := at[s.Columns[l]]; target > from {
					s.Values[target-1] -= s.Values[k] * s.Values[l]
				}
			}
		}
		if k == to || int(s.Columns[k]) != i || s.Values[k] == 0 {
			return tn.ErrSingular
		}
		g.diagonal[i], s.Values[k] = k, 1/s.Values[k]
	}
	return nil
}

func (g *multigrid) smooth(x, b []float64) {
	s := g.smoother
	for i, diagonal := range g.diagonal {
		v := b[i]
		for k := s.Starts[i]; k < diagonal; k++ {
			v -= s.Values[k] * x[s.Columns[k]]
		}
		x[i] = v
	}
	for i, diagonal := range slices.Backward(g.diagonal) {
		v := x[i]
		for k := s.Starts[i+1] - 1; k > diagonal; k-- {
			v -= s.Values[k] * x[s.Columns[k]]
		}
		x[i] = v * s.Values[diagonal]
	}
}

// residual sets r to b − m·x.
func (m *Matrix) residual(r, x, b []float64) {
	parallel.For(len(r), m.Starts[len(r)]/len(r), func(from, to int) {
		for i := from; i < to; i++ {
			r[i] = b[i] - m.RowTimes(i, x)
		}
	})
}

func (g *multigrid) Solve(x, b []float64) {
	g.smooth(x, b)
	g.m.residual(g.r, x, b)
	clear(g.rc)
	for i, block := range g.block {
		if block >= 0 {
			g.rc[block] += g.r[i]
		}
	}
	g.coarse.Solve(g.xc, g.rc)
	// A second visit is affordable only where the level shrinks enough.
	if _, cycles := g.coarse.(*multigrid); cycles && 3*len(g.rc) < len(x) {
		g.coarseMatrix.residual(g.rc2, g.xc, g.rc)
		g.coarse.Solve(g.e, g.rc2)
	}
	for part, nodes := 0, g.m.nodes(); part < len(g.multipliers); part++ {
		factor := overCorrection
		if g.multipliers[part] {
			factor = underCorrection
		}
		for i, block := range g.block[part*nodes:][:nodes] {
			if block >= 0 {
				x[part*nodes+i] += factor * (g.xc[block] + g.e[block])
			}
		}
	}
	g.m.residual(g.r, x, b)
	g.smooth(g.d, g.r)
	for i, d := range g.d {
		x[i] += d
	}
}
