package sweep

import (
	"errors"
	"fmt"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

var errOutsideUpdate = errors.New("sweep: there is no region outside an update")

// Projection is an operator restricted to the region that its engine is
// updating. Its methods are for use in an update or an enrichment.
type Projection[T tn.Scalar] struct {
	engine   *Engine[T]
	sandwich *sandwich[T]
	frame    *frame[T]
	result   []T
}

// Project attaches the square operator a to the engine.
func (e *Engine[T]) Project(a *graph.TreeOperator[T]) (*Projection[T], error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	if a == nil {
		return nil, errors.New("sweep: the operator is nil")
	}
	if err := e.x.matches(a, e.x); err != nil {
		return nil, err
	}
	p := &Projection[T]{engine: e, sandwich: newSandwich(e.x, newOperator(e.workspace, a), e.x)}
	e.projections = append(e.projections, p)
	return p, nil
}

// Apply sets dst to the operator times src. Both are shaped like [Local.X].
// It allocates nothing once it is warm.
func (p *Projection[T]) Apply(dst, src []T) error {
	if err := p.fits(dst); err != nil {
		return err
	}
	if err := p.fits(src); err != nil {
		return err
	}
	p.frame.apply(dst, src)
	tt.Shift(dst, p.frame.scale())
	return nil
}

func (p *Projection[T]) fits(x []T) error {
	if n := len(p.engine.local.X); n == 0 {
		return errOutsideUpdate
	} else if len(x) != n {
		return fmt.Errorf("sweep: a tensor of %d entries in a region of %d: %w", len(x), n, tn.ErrShape)
	}
	return nil
}

// Matrix returns the operator as a dense row-major matrix of order len(X). It
// lasts until the next call of a method of p.
func (p *Projection[T]) Matrix() ([]T, error) {
	n := len(p.engine.local.X)
	if n == 0 {
		return nil, errOutsideUpdate
	}
	if n > maxEntries/n {
		return nil, fmt.Errorf("sweep: a local matrix of order %d has more than %d entries", n, maxEntries)
	}
	if err := p.frame.check(n / p.frame.last.cols); err != nil {
		return nil, fmt.Errorf("sweep: %w", err)
	}
	a := p.frame.matrix(&p.result)
	tt.Shift(a, p.frame.scale())
	return a, nil
}

// Expansion applies to x only the part of the operator on the near side of
// x's last bond. The result is a matrix with the rows of x, whose columns span
// every direction into which the operator can take that bond, so a [Policy] may
// enrich with them. It lasts until the next call of a method of p.
func (p *Projection[T]) Expansion(x []T) ([]T, error) {
	if err := p.fits(x); err != nil {
		return nil, err
	}
	rank, rows, _ := p.frame.shape()
	opened := p.frame.open(x, p.frame.last.cols)
	result := p.frame.grow(&p.result, len(opened))
	swapAxes(1, rank, rows, p.frame.last.cols, opened, result)
	tt.Shift(result, p.frame.exponent())
	return result, nil
}

// Target is a fixed vector projected on the region that its engine is updating.
type Target[T tn.Scalar] struct {
	engine   *Engine[T]
	sandwich *sandwich[T]
	vector   []T
}

// Target attaches the vector a·y to the engine, without forming it. A nil
// operator is the identity.
func (e *Engine[T]) Target(a *graph.TreeOperator[T], y *graph.TreeState[T]) (*Target[T], error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	if y == nil || y.Tree() == nil {
		return nil, errors.New("sweep: the target is nil")
	}
	ket := loadNetwork(e.workspace, y)
	if err := e.x.matches(a, ket); err != nil {
		return nil, err
	}
	t := &Target[T]{engine: e, sandwich: newSandwich(e.x, newOperator(e.workspace, a), ket)}
	e.targets = append(e.targets, t)
	return t, nil
}

// Vector returns the target's projection, shaped like [Local.X]: the X that
// brings the state nearest to the target. It is for use in an update, and lasts
// until the next one.
func (t *Target[T]) Vector() ([]T, error) {
	if t.engine.local.X == nil {
		return nil, errOutsideUpdate
	}
	return t.vector, nil
}

// bind points the projections and targets at the region of a step.
func (e *Engine[T]) bind(step Step) (err error) {
	for _, p := range e.projections {
		if p.frame, err = p.sandwich.frameOf(step); err != nil {
			return fmt.Errorf("sweep: node %d: %w", step.Node, err)
		}
	}
	for _, t := range e.targets {
		vector, exp, err := t.sandwich.project(step, &t.vector)
		if err != nil {
			return fmt.Errorf("sweep: node %d: %w", step.Node, err)
		}
		tt.Shift(vector, exp-e.x.exp)
	}
	return nil
}

// matches checks that a·ket, or ket if a is nil, has the shape of x.
func (x *network[T]) matches(a *graph.TreeOperator[T], ket *network[T]) error {
	if !x.tree.Equal(ket.tree) {
		return fmt.Errorf("sweep: the states are on different trees, of %d and %d nodes: %w", x.tree.Len(), ket.tree.Len(), tn.ErrShape)
	}
	if a != nil && !x.tree.Equal(a.Tree()) {
		return fmt.Errorf("sweep: the operator and the state are on different trees, of %d and %d nodes: %w", a.Tree().Len(), x.tree.Len(), tn.ErrShape)
	}
	for v := range x.nodes {
		rows, cols := x.nodes[v].size, ket.nodes[v].size
		if a == nil {
			if rows != cols {
				return fmt.Errorf("sweep: node %d has size %d in one state and %d in the other: %w", v, rows, cols, tn.ErrShape)
			}
		} else if c := a.Core(v); c.Rows != rows || c.Cols != cols {
			return fmt.Errorf("sweep: node %d of the operator is %d×%d, want %d×%d: %w", v, c.Rows, c.Cols, rows, cols, tn.ErrShape)
		}
	}
	return nil
}
