package sweep

import (
	"errors"
	"fmt"
	"math"
)

// ErrNotConverged is returned, wrapped and together with the best result, when
// the sweeps end before the tolerance is met.
var ErrNotConverged = errors.New("the sweeps did not converge")

// Method is an algorithm for a linear system.
type Method uint8

// The linear solvers. ALS and MALS can come to rest far from the solution, so
// each time that they do, a pass of AMEn either confirms the result or moves
// it on, with larger ranks where MaxRank allows.
const (
	AMEn Method = iota // one node at a time, with bonds enriched by the residual
	ALS                // one node at a time, at fixed ranks
	MALS               // two nodes at a time, with ranks chosen by truncation
)

// Guess is a way to start when the caller passes no starting vector.
type Guess uint8

// The starting guesses. All but the first are random, and all ranks are limited by MaxRank
// and by what the sizes allow.
const (
	GuessAuto       Guess = iota // the leading part of the right-hand side, and a constant
	GuessRHS                     // the ranks of the right-hand side plus GuessStep
	GuessArithmetic              // ranks that rise by GuessStep with each edge from the nearest leaf
	GuessGeometric               // ranks that rise by the factor GuessStep, up to 32 if MaxRank is 0
)

// Settings control a linear solve. The zero value is AMEn at a tolerance that
// suits the element type.
type Settings struct {
	Method Method
	// Tolerance is the Report.Change at which to stop. The default is 1e-8, or
	// 1e-4 in single precision.
	Tolerance float64
	// Truncation is the relative L2 error allowed in rounding the result. The
	// default is half of Tolerance.
	Truncation float64
	// MaxRank caps the ranks of the result. The default is 256.
	MaxRank int
	// Sweeps caps the sweeps, each a pass out and a pass back. The default is 40.
	Sweeps int
	// Enrichment is the number of directions that AMEn adds to a bond. By
	// default it adapts to how fast the bond is growing.
	Enrichment int
	// Hermitian promises that the operator equals its adjoint, which allows
	// cheaper local solves. It need not be definite.
	Hermitian bool
	// Guess is used when no starting vector is passed.
	Guess Guess
	// GuessStep is the constant of Guess. The default is 2.
	GuessStep int
	// SkipResidual leaves Report.Residual at zero and saves its cost.
	SkipResidual bool
	// Seed fixes the random choices.
	Seed uint64
	// Observer, if not nil, is called after each pass. Residual is not yet set.
	Observer func(Report)
}

// Report says how a solve went.
type Report struct {
	// Sweeps counts the sweeps begun.
	Sweeps int
	// Change is the relative L2 change of x in the last pass, raised by
	// what further passes would add if it has been falling slowly. It estimates
	// the error of x before its final rounding.
	Change float64
	// Residual is ‖b − A·x‖/‖b‖ for the x returned. Rounding x by ε can raise
	// it to ε times the condition number, so it may be large for an accurate x.
	Residual float64
	// MaxRank is the largest rank of x.
	MaxRank int
	// RankCapped is set if Settings.MaxRank cost accuracy.
	RankCapped bool
	// Converged is set if the tolerance was met.
	Converged bool
}

func (s Settings) validate() error {
	switch {
	case s.Method > MALS:
		return fmt.Errorf("sweep: unknown Method %d", s.Method)
	case s.Guess > GuessGeometric:
		return fmt.Errorf("sweep: unknown Guess %d", s.Guess)
	case !(s.Tolerance >= 0) || math.IsInf(s.Tolerance, 0):
		return fmt.Errorf("sweep: Tolerance is %g, want a finite number that is not negative", s.Tolerance)
	case !(s.Truncation >= 0) || math.IsInf(s.Truncation, 0):
		return fmt.Errorf("sweep: Truncation is %g, want a finite number that is not negative", s.Truncation)
	case min(s.MaxRank, s.Sweeps, s.Enrichment, s.GuessStep) < 0:
		return fmt.Errorf("sweep: MaxRank, Sweeps, Enrichment and GuessStep are %d, %d, %d and %d, and none may be negative",
			s.MaxRank, s.Sweeps, s.Enrichment, s.GuessStep)
	}
	return nil
}
