package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// EvolveSettings control [Evolve] and [TEBD]. The zero value is real time, with
// steps and ranks chosen to meet the default tolerance.
type EvolveSettings struct {
	// Region is OneSite or TwoSite. Ranks grow as needed with either. TEBD has
	// no use for it.
	Region Region
	// Imaginary selects exp(−time·h) in place of exp(−i·time·h).
	Imaginary bool
	// Normalize scales the result to norm 1.
	Normalize bool
	// Tolerance is the relative L2 error allowed over the whole time. The
	// default is 1e-6, or 1e-3 in single precision.
	Tolerance float64
	// MaxRank caps the ranks. The default is 256.
	MaxRank int
	// Steps, if positive, is a number of equal steps. They cost a third as much
	// as adaptive ones, but their length is not checked against the tolerance.
	Steps int
	// Seed fixes the random choices.
	Seed uint64
	// Observer, if not nil, is called after each step.
	Observer func(EvolveReport)
}

// EvolveReport says how an evolution went.
type EvolveReport struct {
	// Time is the time reached, and Steps the number of steps to it.
	Time  float64
	Steps int
	// StepError is the sum of the estimated relative errors of the adaptive
	// steps. It is 0 if EvolveSettings.Steps is set.
	StepError float64
	// Discarded is the sum of the relative errors of the truncations.
	Discarded float64
	// LogNorm is the natural logarithm of the norm, before any normalising.
	LogNorm float64
	// MaxRank is the largest rank of the state.
	MaxRank int
	// RankCapped is set if EvolveSettings.MaxRank cost accuracy.
	RankCapped bool
}

// Evolve returns exp(−i·time·h)·x, or exp(−time·h)·x in imaginary time, by the
// time-dependent variational principle with steps of second order. Real time
// needs a complex T. The operator need not be Hermitian.
//
// Before each step every bond is enriched with the directions that h leads to,
// so terms of any range act even on a product state.
//
// If MaxRank costs more than the tolerance, the error wraps [ErrNotConverged]
// and comes with the final state. If the steps become too short or ctx ends,
// the error comes with the state at the report's Time.
func Evolve[T tn.Scalar](ctx context.Context, h *graph.TreeOperator[T], x *graph.TreeState[T], time float64, s EvolveSettings) (*graph.TreeState[T], EvolveReport, error) {
	return evolve(ctx, x, time, s, func(e *evolution[T]) error { return e.useTDVP(h) })
}

// evolve runs an evolution, in which choose sets the method.
func evolve[T tn.Scalar](ctx context.Context, x *graph.TreeState[T], time float64, s EvolveSettings, choose func(*evolution[T]) error) (*graph.TreeState[T], EvolveReport, error) {
	err := checkLimits(s.Region, s.Tolerance, s.MaxRank, s.Steps)
	switch {
	case err != nil:
	case time*0 != 0:
		err = fmt.Errorf("sweep: the time is %g: %w", time, tn.ErrNotFinite)
	case !s.Imaginary && !num.IsComplex[T]():
		err = errors.New("sweep: real time needs a complex element type, or set Imaginary")
	}
	if err != nil {
		return nil, EvolveReport{}, err
	}
	s.Tolerance, s.MaxRank = cmp.Or(s.Tolerance, byPrecision[T](1e-6, 1e-3)), cmp.Or(s.MaxRank, 256)
	e := &evolution[T]{EvolveSettings: s, ctx: ctx, end: time}
	if e.engine, err = NewEngine(x); err == nil {
		err = choose(e)
	}
	if err != nil {
		return nil, EvolveReport{}, err
	}
	state := e.engine.x
	for _, v := range state.tree.PostOrder()[:state.tree.Len()-1] {
		e.gather = append(e.gather, Step{Region: OneSite, Node: v, Next: state.tree.Parent(v)})
	}
	if num.MaxAbs(state.nodes[state.center].data) == 0 && !s.Normalize {
		return x, EvolveReport{Time: time, LogNorm: math.Inf(-1), MaxRank: x.MaxRank()}, nil
	}
	e.report.LogNorm = state.logNorm()
	if err := e.engine.Normalize(); err != nil {
		return nil, EvolveReport{}, err
	}

	verdict := e.integrate()
	if stop := ctx.Err(); verdict != nil && !errors.Is(verdict, ErrNotConverged) && (stop == nil || !errors.Is(verdict, stop)) {
		return nil, e.report, verdict
	}
	y, err := e.result()
	if err != nil {
		return nil, e.report, err
	}
	if verdict == nil && e.report.RankCapped && e.report.Discarded > s.Tolerance {
		verdict = fmt.Errorf("%w: the cap of %d on the ranks costs %.2g against a tolerance of %.2g",
			ErrNotConverged, s.MaxRank, e.report.Discarded, s.Tolerance)
	}
	return y, e.report, verdict
}
