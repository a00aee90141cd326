package mpo

import (
	"context"
	"fmt"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// Solve returns the solution of a·x = b. It is [sweep.Solve] for trains: guess
// may be nil, and an error that wraps [sweep.ErrNotConverged], or that of ctx,
// comes with the best x so far.
func Solve[T tn.Scalar](ctx context.Context, a *Operator[T], b, guess *mps.Train[T], s sweep.Settings) (*mps.Train[T], sweep.Report, error) {
	operator, err := a.Tree()
	if err != nil {
		return nil, sweep.Report{}, fmt.Errorf("mpo: the operator: %w", err)
	}
	rhs, err := b.Tree()
	if err != nil {
		return nil, sweep.Report{}, fmt.Errorf("mpo: the right-hand side: %w", err)
	}
	var start *graph.TreeState[T]
	if guess != nil {
		if start, err = guess.Tree(); err != nil {
			return nil, sweep.Report{}, fmt.Errorf("mpo: the guess: %w", err)
		}
	}
	state, report, verdict := sweep.Solve(ctx, operator, rhs, start, s)
	if state == nil {
		return nil, report, verdict
	}
	x, err := mps.FromTree(state)
	if err != nil {
		return nil, report, err
	}
	return x, report, verdict
}
