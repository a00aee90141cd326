package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Local is the tensor of one region. All the rest of the network is isometric,
// so X has the norm of the whole state, and inner products of local tensors are
// those of whole states.
//
// Only while that norm is beyond about 1e±135 (1e±13 in single precision) does
// the engine keep a power of two apart, and X and every [Target] lack it.
type Local[T tn.Scalar] struct {
	Step Step
	// X is changed in place by an update. In a one-site step it has the axes
	// (the open index, the other bonds in the order of the tree's Neighbors,
	// the bond to Next).
	X []T
	// Cols is the size of the last axis of X.
	Cols int
}

// Policy says what happens to the bond that a step crosses. The zero value
// keeps the ranks in one-site steps, and drops only exact zeros in two-site
// ones. It does not apply to Bond steps.
type Policy[T tn.Scalar] struct {
	// Truncation applies to each bond separately.
	Truncation tn.Truncation
	// Enrich, if not nil, is called in one-site steps after truncation, with X
	// truncated and read-only. It returns a row-major matrix with as many rows
	// as X, len(X)/Cols, or nil. Its columns join the basis of the bond, beyond
	// Truncation.MaxRank, and leave the state as it is.
	Enrich func(*Local[T]) ([]T, error)
}

// Engine sweeps over a tree state. It is not safe for concurrent use.
type Engine[T tn.Scalar] struct {
	*workspace[T]
	x           *network[T]
	local       Local[T]
	tensor      []T // behind local.X when it is not a node's own data
	projections []*Projection[T]
	targets     []*Target[T]
	discarded   float64
	// kept is the rank that the last truncation left, before enrichment.
	kept int
	// capped is set if MaxRank has decided a truncation in the last run.
	capped bool
	// broken is set once a step has failed halfway.
	broken error
}

// NewEngine returns an engine that works on a copy of x, with x's backend.
func NewEngine[T tn.Scalar](x *graph.TreeState[T]) (*Engine[T], error) {
	if x == nil || x.Tree() == nil {
		return nil, errors.New("sweep: the state is nil")
	}
	e, err := newEngine(loadNetwork(newWorkspace(x.Backend()), x), x.Tree().Root())
	if err != nil {
		return nil, fmt.Errorf("sweep: %w", err)
	}
	if center := e.x.nodes[e.x.center].data; inRange(center, e.x.exp) {
		tt.Shift(center, e.x.exp)
		e.x.exp = 0
	}
	return e, nil
}

func newEngine[T tn.Scalar](x *network[T], center int) (*Engine[T], error) {
	return &Engine[T]{workspace: x.workspace, x: x}, x.gather(center)
}

// State returns a copy of the current state. It cannot be called in an update.
func (e *Engine[T]) State() (*graph.TreeState[T], error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	return e.x.state()
}

// Norm returns the norm of the state.
func (e *Engine[T]) Norm() float64 {
	if e.local.X != nil {
		return math.Ldexp(num.Norm(e.local.X), e.x.exp)
	}
	return math.Ldexp(num.Norm(e.x.nodes[e.x.center].data), e.x.exp)
}

// Normalize scales the state to norm 1. It cannot be called in an update.
func (e *Engine[T]) Normalize() error {
	if err := e.ready(); err != nil {
		return err
	}
	center := e.x.nodes[e.x.center].data
	if num.MaxAbs(center) == 0 {
		return errors.New("sweep: the zero state cannot be normalised")
	}
	tt.Rescale(center)
	num.Scale(num.FromFloat[T](1/num.Norm(center)), center)
	e.x.exp = 0
	e.x.touch(e.x.center)
	return nil
}

// MaxRank returns the size of the largest bond.
func (e *Engine[T]) MaxRank() int { return e.x.maxRank() }

// Discarded returns the root of the sum of the squares of the relative errors
// of the truncations in the last call of Run.
func (e *Engine[T]) Discarded() float64 { return e.discarded }

func (e *Engine[T]) ready() error {
	if e.broken == nil && e.local.X != nil {
		return errors.New("sweep: the engine is in the middle of a step")
	}
	return e.broken
}

// Run carries out the steps of a plan. It calls update, if that is not nil, on
// each region, and then moves the centre on as the policy says. If ctx ends or
// update fails, Run returns that error and the engine holds a whole state, with
// whatever update has written.
func (e *Engine[T]) Run(ctx context.Context, plan Plan, update func(*Local[T]) error, policy Policy[T]) error {
	if err := e.ready(); err != nil {
		return err
	}
	if err := plan.validate(e.x.tree); err != nil {
		return err
	}
	if err := tt.CheckTruncation(policy.Truncation); err != nil {
		return fmt.Errorf("sweep: %w", err)
	}
	e.discarded, e.capped = 0, false
	for _, step := range plan {
		if err := ctx.Err(); err != nil {
			return err
		}
		refusal, failure := e.step(step, update, policy)
		e.local.X = nil
		if failure != nil {
			e.broken = fmt.Errorf("sweep: node %d: %w", step.Node, failure)
			return e.broken
		}
		if refusal != nil {
			return refusal
		}
	}
	return nil
}

// step returns the error of the update apart from one that spoils the state.
func (e *Engine[T]) step(step Step, update func(*Local[T]) error, policy Policy[T]) (refusal, failure error) {
	if err := e.enter(step); err != nil {
		return nil, err
	}
	if refusal = e.bind(step); refusal == nil && update != nil {
		x, cols := e.local.X, e.local.Cols
		refusal = update(&e.local)
		if len(e.local.X) != len(x) {
			refusal = fmt.Errorf("sweep: the update changed the length of X from %d to %d: %w", len(x), len(e.local.X), tn.ErrShape)
		} else if &e.local.X[0] != &x[0] {
			copy(x, e.local.X)
		}
		e.local = Local[T]{step, x, cols}
		if !num.AllFinite(x) {
			return nil, tn.ErrNotFinite
		}
	}
	if refusal != nil {
		policy.Enrich = nil
	}
	return refusal, e.leave(step, policy)
}

// enter brings the centre to a region and sets e.local.
func (e *Engine[T]) enter(step Step) error {
	x, v, u := e.x, step.Node, step.Next
	if step.Region != TwoSite || x.center != u {
		if err := x.moveTo(v); err != nil {
			return err
		}
	}
	e.local.Step = step
	switch step.Region {
	case OneSite:
		n := x.face(v, x.outSlot(step))
		e.local.X, e.local.Cols = n.data, n.cols()
	case TwoSite:
		a, b := x.face(v, x.slot(v, u)), x.face(u, x.slot(u, v))
		if entries := float64(a.rows()) * float64(b.rows()); entries > maxEntries {
			return fmt.Errorf("two nodes together hold %.3g numbers, more than the limit of %d: lower the ranks", entries, maxEntries)
		}
		e.local.X, e.local.Cols = x.merge(v, u, &e.tensor), 1
		for slot, bond := range b.bonds {
			if slot != b.out {
				e.local.Cols = bond
			}
		}
	case Bond:
		r, rank, err := x.factorQR(v, u)
		if err != nil {
			return err
		}
		e.local.X, e.local.Cols = e.grow(&e.tensor, len(r)), len(r)/rank
		copy(e.local.X, r)
	}
	return nil
}

// leave puts e.local back into the network and moves the centre on.
func (e *Engine[T]) leave(step Step, policy Policy[T]) error {
	switch {
	case step.Region == TwoSite:
		return e.splitPair(policy.Truncation)
	case step.Region == Bond:
		e.x.absorb(step.Next, step.Node, e.local.X, len(e.local.X)/e.local.Cols)
		return nil
	case step.Next == Stay:
		e.x.touch(step.Node)
		return nil
	}
	return e.splitNode(policy)
}
