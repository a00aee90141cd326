package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// EigenSettings control [GroundState] and [LowestStates]. The zero value is
// one-site DMRG with enrichment, at a tolerance that suits the element type.
type EigenSettings struct {
	// Region is OneSite or TwoSite. Two-site sweeps end with one-site ones,
	// which confirm the result and make the most of its ranks.
	Region Region
	// Tolerance is the relative change of the energy in one pass at which to
	// stop. It also sets the truncation. The default is 1e-10, or 1e-5 in
	// single precision.
	Tolerance float64
	// MaxRank caps the ranks. The default is 256. Reaching it is no error.
	MaxRank int
	// Sweeps caps the sweeps, each a pass out and a pass back. The default is 50.
	Sweeps int
	// Starts is the number of short searches of low rank from random states,
	// the best of which is carried on. Sweeps and Observer do not cover them.
	// The default is six, or one if the state turns out to be entangled.
	Starts int
	// SkipNoise turns off the random ways out of a local minimum, so that only
	// the operator, and rounding errors, can move a state from its guess.
	SkipNoise bool
	// Seed fixes the random choices.
	Seed uint64
	// Observer, if not nil, is called after each pass.
	Observer func(EigenReport)
}

// EigenReport says how the search for one eigenstate went.
type EigenReport struct {
	// Energy is ⟨x|h|x⟩.
	Energy float64
	// Change is the relative change of the energy in the last pass.
	Change float64
	// Discarded is the relative L2 norm that the last truncations lost in one
	// pass. The error of the energy goes with its square.
	Discarded float64
	// Sweeps counts the sweeps begun.
	Sweeps int
	// MaxRank is the largest rank of x.
	MaxRank int
	// RankCapped is set if EigenSettings.MaxRank cost accuracy.
	RankCapped bool
	// Converged is set if the tolerance was met.
	Converged bool
}

// checkLimits refuses the settings that the searches, Evolve and Fit share.
func checkLimits(region Region, tolerance float64, maxRank, count int) error {
	switch {
	case region != OneSite && region != TwoSite:
		return fmt.Errorf("sweep: Region is %d, want OneSite or TwoSite", region)
	case !(tolerance >= 0) || math.IsInf(tolerance, 0):
		return fmt.Errorf("sweep: Tolerance is %g, want a finite number that is not negative", tolerance)
	case maxRank < 0 || count < 0:
		return fmt.Errorf("sweep: the rank cap is %d and the number of sweeps or steps is %d, and neither may be negative", maxRank, count)
	}
	return nil
}

// byPrecision returns the first value in double precision and the second in single.
func byPrecision[T tn.Scalar](double, single float64) float64 {
	if num.IsSingle[T]() {
		return single
	}
	return double
}

// GroundState returns the lowest eigenstate of the Hermitian operator h, with
// norm 1, by DMRG. It starts from guess, or from a random state if that is nil.
//
// To escape local minima it enriches each bond with the directions that h leads
// to and with random ones. It also races a guess against short searches from
// random starts, and goes on from there if one reaches a lower energy.
//
// An error that wraps [ErrNotConverged], or that of ctx, comes with the state so far.
func GroundState[T tn.Scalar](ctx context.Context, h *graph.TreeOperator[T], guess *graph.TreeState[T], s EigenSettings) (*graph.TreeState[T], EigenReport, error) {
	d, err := newDMRG(ctx, h, s)
	if err != nil {
		return nil, EigenReport{}, err
	}
	return d.next(guess)
}

// LowestStates returns the count lowest eigenstates of the Hermitian operator
// h, in order of energy. It finds them in turn as [GroundState] does, each with
// a penalty on its overlap with the earlier ones. It also looks among the
// variations of those, and at the end for a level that it has passed over.
//
// An error that wraps [ErrNotConverged], or that of ctx, comes with the states so far.
func LowestStates[T tn.Scalar](ctx context.Context, h *graph.TreeOperator[T], count int, s EigenSettings) ([]*graph.TreeState[T], []EigenReport, error) {
	return LowestStatesFrom(ctx, h, count, nil, s)
}

// LowestStatesFrom is [LowestStates] with starting guesses, lowest first, such
// as the states of a coarser grid or of a nearby parameter. They need not be
// orthogonal. A state whose guess is nil or missing starts at random.
func LowestStatesFrom[T tn.Scalar](ctx context.Context, h *graph.TreeOperator[T], count int, guesses []*graph.TreeState[T], s EigenSettings) ([]*graph.TreeState[T], []EigenReport, error) {
	d, err := newDMRG(ctx, h, s)
	if err != nil {
		return nil, nil, err
	}
	if dimension := d.dimension(); count < 1 || float64(count) > dimension {
		return nil, nil, fmt.Errorf("sweep: %d states were asked of an operator that has %g", count, dimension)
	}
	if len(guesses) > count {
		return nil, nil, fmt.Errorf("sweep: there are %d guesses for %d states", len(guesses), count)
	}
	for i, guess := range guesses {
		if guess == nil {
			continue
		}
		// A bad guess is refused before any time is spent on the states below it.
		if _, err := Expectation(h, guess); err != nil {
			return nil, nil, fmt.Errorf("guess %d: %w", i, err)
		}
	}
	err = d.levels(count, guesses)
	return d.found, d.reports, err
}

// Expectation returns ⟨x|a|x⟩/⟨x|x⟩.
func Expectation[T tn.Scalar](a *graph.TreeOperator[T], x *graph.TreeState[T]) (T, error) {
	e, err := NewEngine(x)
	if err != nil {
		return 0, err
	}
	p, err := e.Project(a)
	if err != nil {
		return 0, err
	}
	return p.expectation()
}

// expectation normalises the engine's state and measures the operator in it.
func (p *Projection[T]) expectation() (value T, err error) {
	e := p.engine
	if err := e.Normalize(); err != nil {
		return 0, err
	}
	err = e.Run(context.Background(), Plan{{Region: OneSite, Node: e.x.center, Next: Stay}}, func(l *Local[T]) error {
		product := make([]T, len(l.X))
		err := p.Apply(product, l.X)
		value = num.Dot(l.X, product)
		return err
	}, Policy[T]{})
	return value, err
}

func newDMRG[T tn.Scalar](ctx context.Context, h *graph.TreeOperator[T], s EigenSettings) (*dmrg[T], error) {
	if err := checkLimits(s.Region, s.Tolerance, s.MaxRank, s.Sweeps); err != nil {
		return nil, err
	}
	if s.Starts < 0 {
		return nil, fmt.Errorf("sweep: Starts is %d, and may not be negative", s.Starts)
	}
	if h == nil {
		return nil, errors.New("sweep: the operator is nil")
	}
	s.Tolerance = cmp.Or(s.Tolerance, byPrecision[T](1e-10, 1e-5))
	s.MaxRank, s.Sweeps = min(cmp.Or(s.MaxRank, 256), tt.MaxEntries), cmp.Or(s.Sweeps, 50)
	d := &dmrg[T]{EigenSettings: s, h: h}
	for v := range h.Tree().Len() {
		d.sizes = append(d.sizes, h.Core(v).Cols)
	}
	d.random.Seed(s.Seed, 0xd3)
	d.solver.ctx, d.solver.backend, d.solver.apply = ctx, h.Backend(), d.apply
	if !s.SkipNoise {
		d.solver.random = &d.random
	}
	return d, nil
}
