package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Gate is a matrix on one or two nodes, which may be far apart. It need not be
// unitary. Package mpo makes gates from named operators.
type Gate[T tn.Scalar] struct {
	// Sites holds one node, or two different ones.
	Sites []int
	// Matrix is square and row-major. The index of the first site varies slowest.
	Matrix []T
	// Odd is nil unless there are fermions. It then says, for every node of the
	// tree, which values of its index hold an odd number of them; a nil row means
	// none. Matrix is written as if its sites were alone, in the order of Sites,
	// and gets the signs of the fermions that lie between them in the reverse of
	// [graph.Tree.PostOrder].
	Odd [][]bool
}

// ApplyGates returns x after the gates, in their order. The limits of t apply
// to each gate, and only to the bonds that it has widened. The sum of the relative
// errors of the gates comes with the result, and bounds its relative error if
// they are unitary.
//
// A gate on distant nodes is applied along the whole way between them, and only
// then truncated, so there are no swaps to lose accuracy in.
func ApplyGates[T tn.Scalar](ctx context.Context, x *graph.TreeState[T], gates []Gate[T], t tn.Truncation) (y *graph.TreeState[T], discarded float64, err error) {
	if err := tt.CheckTruncation(t); err != nil {
		return nil, 0, fmt.Errorf("sweep: %w", err)
	}
	e, err := NewEngine(x)
	if err != nil {
		return nil, 0, err
	}
	defer e.release()
	c := newCircuit(e)
	if gates, err = c.ordered("gate", gates); err != nil {
		return nil, 0, err
	}
	for _, g := range gates {
		if err := c.apply(ctx, g, t); err != nil {
			return nil, 0, err
		}
		discarded += e.Discarded()
	}
	y, err = e.State()
	return y, discarded, err
}

// circuit applies gates to the state of an engine.
type circuit[T tn.Scalar] struct {
	*Engine[T]
	line    []int // the nodes in the order of the fermions
	place   []int // of each node in that
	product []T
}

func newCircuit[T tn.Scalar](e *Engine[T]) *circuit[T] {
	c := &circuit[T]{Engine: e, line: e.x.tree.PostOrder(), place: make([]int, len(e.x.nodes))}
	slices.Reverse(c.line)
	for i, v := range c.line {
		c.place[v] = i
	}
	return c
}

// ordered checks gates, and returns them with their sites in the order of the line.
func (c *circuit[T]) ordered(what string, gates []Gate[T]) ([]Gate[T], error) {
	gates = slices.Clone(gates)
	for i, g := range gates {
		if err := c.check(g); err != nil {
			return nil, fmt.Errorf("sweep: %s %d: %w", what, i, err)
		}
		if len(g.Sites) == 2 && c.place[g.Sites[0]] > c.place[g.Sites[1]] {
			gates[i] = c.exchanged(g)
		}
	}
	return gates, nil
}

func (c *circuit[T]) check(g Gate[T]) error {
	nodes := len(c.x.nodes)
	if len(g.Sites) < 1 || len(g.Sites) > 2 || len(g.Sites) == 2 && g.Sites[0] == g.Sites[1] {
		return fmt.Errorf("%w: its sites are %v, want one or two different ones", tn.ErrShape, g.Sites)
	}
	order := 1
	for _, v := range g.Sites {
		if v < 0 || v >= nodes {
			return fmt.Errorf("%w: site %d is outside 0 to %d", tn.ErrShape, v, nodes-1)
		}
		order *= c.x.size(v)
	}
	if len(g.Matrix)/order != order || len(g.Matrix)%order != 0 {
		return fmt.Errorf("%w: its matrix has %d entries, want %d×%d", tn.ErrShape, len(g.Matrix), order, order)
	}
	if !num.AllFinite(g.Matrix) {
		return tn.ErrNotFinite
	}
	if g.Odd == nil {
		return nil
	}
	if len(g.Odd) != nodes {
		return fmt.Errorf("%w: Odd has %d rows for %d nodes", tn.ErrShape, len(g.Odd), nodes)
	}
	for v, row := range g.Odd {
		if row != nil && len(row) != c.x.size(v) {
			return fmt.Errorf("%w: row %d of Odd has %d values, want %d", tn.ErrShape, v, len(row), c.x.size(v))
		}
	}
	last := g.Sites[len(g.Sites)-1]
	odd := func(i int) bool {
		return g.odd(last, i%c.x.size(last)) != (len(g.Sites) == 2 && g.odd(g.Sites[0], i/c.x.size(last)))
	}
	for at, value := range g.Matrix {
		if value != 0 && odd(at/order) != odd(at%order) {
			return fmt.Errorf("entry (%d, %d) changes the number of fermions by an odd amount", at/order, at%order)
		}
	}
	return nil
}

// order returns the number of rows of the matrix.
func (g Gate[T]) order() int { return int(math.Round(math.Sqrt(float64(len(g.Matrix))))) }

// odd reports whether a value of the index of node v holds an odd number of fermions.
func (g Gate[T]) odd(v, value int) bool { return g.Odd != nil && g.Odd[v] != nil && g.Odd[v][value] }

// exchanged returns the same gate with its two sites in the other order.
func (c *circuit[T]) exchanged(g Gate[T]) Gate[T] {
	a, b := g.Sites[0], g.Sites[1]
	m, n := c.x.size(a), c.x.size(b)
	moved := func(i int) int { return i%n*m + i/n }
	flips := func(i int) bool { return g.odd(a, i/n) && g.odd(b, i%n) }
	matrix := make([]T, len(g.Matrix))
	for at, value := range g.Matrix {
		row, col := at/(m*n), at%(m*n)
		if flips(row) != flips(col) {
			value = -value
		}
		matrix[moved(row)*m*n+moved(col)] = value
	}
	return Gate[T]{[]int{b, a}, matrix, g.Odd}
}

// apply applies a gate whose sites are in order. The engine's Discarded is then
// the relative error.
func (c *circuit[T]) apply(ctx context.Context, g Gate[T], t tn.Truncation) error {
	step := Step{Region: OneSite, Node: g.Sites[0], Next: Stay}
	matrix := g.Matrix
	if len(g.Sites) == 2 {
		a, b := g.Sites[0], g.Sites[1]
		if crossed := c.crossed(g); len(crossed) > 0 || c.x.slot(a, b) == none {
			return c.applyAfar(ctx, g, crossed, t)
		}
		// The centre goes on in the direction in which it came, and the index of
		// the node that it ends at varies slowest.
		step = Step{Region: TwoSite, Node: b, Next: a}
		if c.x.center == a || c.x.towards(a, c.x.center) != b {
			step.Node, step.Next = a, b
			matrix = c.exchanged(Gate[T]{Sites: g.Sites, Matrix: matrix}).Matrix
		}
	}
	order := g.order()
	return c.Run(ctx, Plan{step}, func(l *Local[T]) error {
		product := c.grow(&c.product, len(l.X))
		c.backend.MatMul(tn.NoTrans, tn.NoTrans, order, len(l.X)/order, order, 1, matrix, l.X, 0, product)
		c.x.exp += tt.Rescale(product)
		copy(l.X, product)
		return nil
	}, shared[T](t, 1))
}

// shared returns the policy that shares the errors of t among so many bonds. It
// also drops what is only rounding error.
func shared[T tn.Scalar](t tn.Truncation, bonds int) Policy[T] {
	share := 1 / math.Sqrt(float64(bonds))
	t.Relative, t.Absolute = max(share*t.Relative, 2*num.Epsilon[T]()), share*t.Absolute
	return Policy[T]{Truncation: t}
}

// crossed returns the nodes with fermions that a gate moves a fermion past.
func (c *circuit[T]) crossed(g Gate[T]) (nodes []int) {
	if g.Odd == nil {
		return nil
	}
	a, b := g.Sites[0], g.Sites[1]
	n, order := c.x.size(b), c.x.size(a)*c.x.size(b)
	moves := false
	for at, value := range g.Matrix {
		moves = moves || value != 0 && g.odd(a, at/order/n) != g.odd(a, at%order/n)
	}
	for _, v := range c.line[c.place[a]+1 : c.place[b]] {
		if moves && slices.Contains(g.Odd[v], true) {
			nodes = append(nodes, v)
		}
	}
	return nodes
}
