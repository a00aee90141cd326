package model

import (
	"errors"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
)

// ErrNoSolution says that a singular problem's data admit no solution.
var ErrNoSolution = errors.New("the problem has no solution")

// Options are what every solver is told.
type Options struct {
	// Tolerance is the relative L2 distance allowed from the exact solution of
	// the discrete problem. It is positive.
	Tolerance float64
	// MaxRank caps the rank of the solution. It is positive.
	MaxRank int
	Seed    uint64
	// Encoding is how formulas become trains, at a tolerance to match.
	Encoding encode.Settings
	// Theta is the weight of the new time level: 1 for backward Euler and ½
	// for Crank–Nicolson.
	Theta float64
	// DampedSteps is how many of the first steps use backward Euler regardless.
	DampedSteps int
	// Observe is told of progress, and is never nil.
	Observe func(Progress)
}

// Progress is the state of a running solver.
type Progress struct {
	Stage     string
	Iteration int
	Change    float64
	Rank      int
	Fraction  float64
}

// Outcome is what a solver gives back. Missing the tolerance is no error: it
// shows in Estimate. When the context ends, a solver returns the context's
// error beside its best Outcome.
type Outcome struct {
	// U is the solution at the grid points, or nil if there is none yet.
	U *mps.Train[float64]
	// Initial, if not nil, is the initial value, which need not be encoded again.
	Initial *mps.Train[float64]
	// Estimate is the relative L2 distance of U from the exact solution of the
	// discrete problem, counting encoding, truncation and rounding.
	Estimate float64
	// Floor is the part of Estimate that rounding causes, which no tighter
	// tolerance can remove.
	Floor float64
	// Algorithm names the method for the report.
	Algorithm string
	// Obstacle says what kept Estimate above the tolerance, and what to try.
	Obstacle string
	// Reached is the last time solved for, if that is short of the end.
	Reached  *float64
	Warnings []string
}
