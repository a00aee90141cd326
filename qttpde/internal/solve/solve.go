// Package solve holds the iterations that do not depend on how fields are
// stored: Newton's method, pseudo-time, and marching through time, each with an
// estimate of its error.
//
// A storage plugs in by implementing [Equation], [Steady] and [Evolution] for
// its own type of vector.
package solve

import (
	"errors"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

// Options are what every solver is told.
type Options struct {
	// Tolerance is the relative L2 distance allowed from the exact solution of
	// the discrete problem. It is positive.
	Tolerance float64
	// Runs caps the outer iterations of each nonlinear solve; 0 chooses.
	Runs int
	// Picard freezes coefficients in place of differentiating.
	Picard bool
	// Stepping takes one step of time after another.
	Stepping bool
	// Modes is how many eigenvalues are wanted: those nearest to Near or, if that is
	// nil, the first.
	Modes int
	Near  *float64
	// Spend, if not nil, is told the estimated seconds of work on arrays before it
	// is done. It may end the context.
	Spend func(seconds float64)
	// Observe is told of progress, and is never nil.
	Observe func(Progress)
}

// Outer names the outer iteration around a linear solver, for the report.
func (o Options) Outer(linear bool, inner string) string {
	switch {
	case linear:
		return inner
	case o.Picard:
		return "Picard with " + inner
	}
	return "Newton with " + inner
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
type Outcome[V any] struct {
	// U is the solution, or nil if there is none yet.
	U V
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
	// Imbalance is the share of its data that a problem with a free constant had to
	// give up to have a solution.
	Imbalance float64
	// Eigenvalues, if there are any, say that U has the fields of one mode after
	// another. If some are complex, each field is there in two parts.
	Eigenvalues []complex128
}

// With returns an outcome with its solution in another form.
func With[V, W any](out Outcome[V], u W) Outcome[W] {
	return Outcome[W]{u, out.Estimate, out.Floor, out.Algorithm, out.Obstacle, out.Reached, out.Warnings, out.Imbalance, out.Eigenvalues}
}

// Ratio returns part/whole, taking 0/0 as 0.
func Ratio(part, whole float64) float64 {
	if part == 0 {
		return 0
	}
	return part / whole
}

// Tighten solves again with a tighter aim, twice at most, while errors were
// amplified more than allowed for. Each solve is given the best so far.
func Tighten[V any](tolerance float64, once func(aim float64, start V) (Outcome[V], error)) (best Outcome[V], err error) {
	const attempts = 3
	aim := tolerance
	for attempt := range attempts {
		out, err := once(aim, best.U)
		improved := attempt == 0 || out.Estimate < best.Estimate/2
		if attempt == 0 || err == nil && out.Estimate < best.Estimate {
			best = out
		}
		if err != nil || !improved || out.Estimate <= tolerance || out.Obstacle != "" || out.Floor > floorShare*tolerance {
			return best, err
		}
		aim *= min(1, (tolerance-out.Floor)/(out.Estimate-out.Floor)) / 2
	}
	return best, nil
}

// floorShare is the share of the tolerance from which rounding leaves no room to work in.
const floorShare = 0.9

// Floored reports whether rounding alone keeps an outcome from a tolerance.
func (out Outcome[V]) Floored(tolerance float64) bool { return out.Floor > floorShare*tolerance }

// ErrNoSolution says that a singular problem's data admit no solution.
var ErrNoSolution = errors.New("the problem has no solution")

// CheckBalance returns [ErrNoSolution] unless the imbalance of a floating
// problem, as a fraction of its data, is explained by the error of its solution
// or by the grid. An imbalance of the grid's making changes when the grid does:
// measure finds it with each of the given numbers of bits added to every axis.
func CheckBalance(axes model.Box, imbalance, estimate float64, measure func(model.Box) (float64, error), moreBits ...int) error {
	// Sampling upsets the balance by a few times h², which is trusted up to a percent.
	const samplingFactor, mostTrusted, rounding = 10, 0.01, 1e-13
	var explained float64
	for _, a := range axes.Space() {
		explained += samplingFactor / (axes[a].Points() * axes[a].Points())
	}
	allowed := min(explained, mostTrusted) + max(10*estimate, rounding)
	for _, more := range moreBits {
		if math.Abs(imbalance) <= allowed {
			break
		}
		const fewestBits = 3
		other, err := measure(axes.WithBits(func(a model.Axis) int { return min(max(a.Bits+more, min(a.Bits, fewestBits)), 53) }))
		if err != nil {
			return err
		}
		// This is the imbalance of the grid's making, if that falls as slowly as h.
		const margin = 1.5
		if own := margin * math.Abs((other-imbalance)/(1-math.Ldexp(1, -more))); own > allowed {
			allowed = own
		}
	}
	if math.Abs(imbalance) > allowed {
		return ErrNoSolution
	}
	return nil
}
