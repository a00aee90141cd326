package mpo

import (
	"context"
	"fmt"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// onChain runs an algorithm of package sweep on an operator and a train, which
// may be nil, and converts any state that comes with its verdict.
func onChain[T tn.Scalar, R any](a *Operator[T], x *mps.Train[T], run func(*graph.TreeOperator[T], *graph.TreeState[T]) (*graph.TreeState[T], R, error)) (y *mps.Train[T], report R, err error) {
	var operator *graph.TreeOperator[T]
	if a != nil {
		if operator, err = a.Tree(); err != nil {
			return nil, report, fmt.Errorf("mpo: the operator: %w", err)
		}
	}
	state, err := optionalTree(x)
	if err != nil {
		return nil, report, err
	}
	state, report, verdict := run(operator, state)
	if state != nil {
		if y, err = mps.FromTree(state); err != nil {
			return nil, report, err
		}
	}
	return y, report, verdict
}

func optionalTree[T tn.Scalar](x *mps.Train[T]) (*graph.TreeState[T], error) {
	if x == nil {
		return nil, nil
	}
	return x.Tree()
}

// GroundState returns the lowest eigenstate of the Hermitian operator h by
// DMRG. It is [sweep.GroundState] for trains, and guess may be nil.
func GroundState[T tn.Scalar](ctx context.Context, h *Operator[T], guess *mps.Train[T], s sweep.EigenSettings) (*mps.Train[T], sweep.EigenReport, error) {
	return onChain(h, guess, func(h *graph.TreeOperator[T], guess *graph.TreeState[T]) (*graph.TreeState[T], sweep.EigenReport, error) {
		return sweep.GroundState(ctx, h, guess, s)
	})
}

// LowestStates returns the count lowest eigenstates of the Hermitian operator
// h. It is [sweep.LowestStates] for trains.
func LowestStates[T tn.Scalar](ctx context.Context, h *Operator[T], count int, s sweep.EigenSettings) ([]*mps.Train[T], []sweep.EigenReport, error) {
	return LowestStatesFrom(ctx, h, count, nil, s)
}

// LowestStatesFrom is [LowestStates] with starting guesses, lowest first. It is
// [sweep.LowestStatesFrom] for trains.
func LowestStatesFrom[T tn.Scalar](ctx context.Context, h *Operator[T], count int, guesses []*mps.Train[T], s sweep.EigenSettings) ([]*mps.Train[T], []sweep.EigenReport, error) {
	operator, err := h.Tree()
	if err != nil {
		return nil, nil, err
	}
	starts := make([]*graph.TreeState[T], len(guesses))
	for i, guess := range guesses {
		if starts[i], err = optionalTree(guess); err != nil {
			return nil, nil, fmt.Errorf("mpo: guess %d: %w", i, err)
		}
	}
	states, reports, verdict := sweep.LowestStatesFrom(ctx, operator, count, starts, s)
	var xs []*mps.Train[T]
	for _, state := range states {
		x, err := mps.FromTree(state)
		if err != nil {
			return nil, nil, err
		}
		xs = append(xs, x)
	}
	return xs, reports, verdict
}

// Evolve returns exp(−i·time·h)·x, or exp(−time·h)·x in imaginary time, by
// TDVP. It is [sweep.Evolve] for trains.
func Evolve[T tn.Scalar](ctx context.Context, h *Operator[T], x *mps.Train[T], time float64, s sweep.EvolveSettings) (*mps.Train[T], sweep.EvolveReport, error) {
	return onChain(h, x, func(h *graph.TreeOperator[T], x *graph.TreeState[T]) (*graph.TreeState[T], sweep.EvolveReport, error) {
		return sweep.Evolve(ctx, h, x, time, s)
	})
}

// Fit returns a train of low rank that is nearest to a·y. It is [sweep.Fit]
// for trains: a nil operator is the identity, and guess may be nil.
func Fit[T tn.Scalar](ctx context.Context, a *Operator[T], y, guess *mps.Train[T], s sweep.FitSettings) (*mps.Train[T], sweep.Report, error) {
	start, err := optionalTree(guess)
	if err != nil {
		return nil, sweep.Report{}, fmt.Errorf("mpo: the guess: %w", err)
	}
	return onChain(a, y, func(a *graph.TreeOperator[T], y *graph.TreeState[T]) (*graph.TreeState[T], sweep.Report, error) {
		return sweep.Fit(ctx, a, y, start, s)
	})
}

// Expectation returns ⟨x|a|x⟩/⟨x|x⟩.
func Expectation[T tn.Scalar](a *Operator[T], x *mps.Train[T]) (T, error) {
	_, value, err := onChain(a, x, func(a *graph.TreeOperator[T], x *graph.TreeState[T]) (*graph.TreeState[T], T, error) {
		value, err := sweep.Expectation(a, x)
		return nil, value, err
	})
	return value, err
}
