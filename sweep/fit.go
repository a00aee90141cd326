package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// FitSettings control [Fit]. The zero value is one-site sweeps with enrichment,
// at a tolerance that suits the element type.
type FitSettings struct {
	// Region is OneSite or TwoSite. Two-site sweeps end with one-site ones.
	Region Region
	// Tolerance is the relative L2 error to aim for. The default is 1e-8, or
	// 1e-4 in single precision.
	Tolerance float64
	// MaxRank caps the ranks. The default is 256. Reaching it is no error: the
	// result is then the nearest that the sweeps find at that rank.
	MaxRank int
	// Sweeps caps the sweeps, each a pass out and a pass back. The default is 40.
	Sweeps int
	// SkipResidual leaves Report.Residual at zero and saves its cost.
	SkipResidual bool
	// Seed fixes the random choices.
	Seed uint64
	// Observer, if not nil, is called after each pass. Residual is not yet set.
	Observer func(Report)
}

// Fit returns a state x of low rank that is nearest to a·y, without forming
// that product. A nil operator is the identity, and a nil guess is random. The
// report's Residual is ‖a·y − x‖/‖a·y‖.
//
// An error that wraps [ErrNotConverged], or that of ctx, comes with the x so far.
func Fit[T tn.Scalar](ctx context.Context, a *graph.TreeOperator[T], y, guess *graph.TreeState[T], s FitSettings) (*graph.TreeState[T], Report, error) {
	if err := checkLimits(s.Region, s.Tolerance, s.MaxRank, s.Sweeps); err != nil {
		return nil, Report{}, err
	}
	s.Tolerance = cmp.Or(s.Tolerance, byPrecision[T](1e-8, 1e-4))
	s.MaxRank, s.Sweeps = cmp.Or(s.MaxRank, 256), cmp.Or(s.Sweeps, 40)
	f := &fitter[T]{FitSettings: s, ctx: ctx}
	if err := f.prepare(a, y, guess); err != nil {
		return nil, Report{}, err
	}
	verdict := f.iterate()
	interrupted := ctx.Err() != nil && errors.Is(verdict, ctx.Err())
	if verdict != nil && !interrupted && !errors.Is(verdict, ErrNotConverged) {
		return nil, f.report, verdict
	}
	if !s.SkipResidual && !interrupted {
		// x is a projection of a·y, so the residual is at right angles to it.
		tangent, err := distance(ctx, f.engine.x, f.target.operator, f.target.ket)
		if err != nil {
			return nil, f.report, err
		}
		f.report.Residual = tangent / math.Hypot(1, tangent)
	}
	f.report.Converged = verdict == nil
	x, err := f.engine.State()
	if err != nil {
		return nil, f.report, err
	}
	return x, f.report, verdict
}

// fitter is the state of one fit.
type fitter[T tn.Scalar] struct {
	FitSettings
	ctx      context.Context
	engine   *Engine[T]
	target   *sandwich[T]
	expander expander[T]
	passes   int
	vector   []T
	report   Report
}

func (f *fitter[T]) prepare(a *graph.TreeOperator[T], y, guess *graph.TreeState[T]) (err error) {
	if y == nil || y.Tree() == nil {
		return errors.New("sweep: the target is nil")
	}
	if guess == nil {
		sizes := make([]int, y.Tree().Len())
		for v := range sizes {
			if sizes[v] = y.Core(v).Size; a != nil && a.Tree().Len() == len(sizes) {
				sizes[v] = a.Core(v).Rows
			}
		}
		if guess, err = graph.RandomTreeState(y.Backend(), y.Tree(), sizes, min(2, f.MaxRank), f.Seed); err != nil {
			return err
		}
	}
	if f.engine, err = NewEngine(guess); err != nil {
		return err
	}
	ket := loadNetwork(f.engine.workspace, y)
	if err := f.engine.x.matches(a, ket); err != nil {
		return err
	}
	f.target = newSandwich(f.engine.x, newOperator(f.engine.workspace, a), ket)
	f.expander = expander[T]{engine: f.engine, sandwich: f.target, random: rand.NewPCG(f.Seed, 0xf1)}
	return ket.gather(y.Tree().Root())
}

// iterate grows the ranks until the state is at rest, and then drops the spare ones.
func (f *fitter[T]) iterate() error {
	var verdict error
	for region := f.Region; verdict == nil; {
		lost, err := f.pass(region, true)
		if err != nil {
			return err
		}
		f.report.RankCapped = lost > 1.01*f.allowed()
		settled := f.report.Change <= max(f.allowed(), lost) && f.passes > 1
		if settled && region == OneSite {
			break
		}
		if settled {
			region = OneSite
		}
		if f.passes+1 >= 2*f.Sweeps {
			verdict = fmt.Errorf("%w: after %d sweeps the change is %.2g against a tolerance of %.2g", ErrNotConverged, f.Sweeps, f.report.Change, f.Tolerance)
		}
	}
	for {
		lost, err := f.pass(OneSite, false)
		if err != nil {
			return err
		}
		// Cutting to the cap leaves room for the other nodes to adjust.
		if lost <= 1.01*f.allowed() || f.passes >= 2*f.Sweeps {
			return verdict
		}
	}
}

// allowed returns the relative norm that the truncations of a pass may lose.
func (f *fitter[T]) allowed() float64 {
	return max(f.Tolerance/2, 8*num.Epsilon[T]()*math.Sqrt(float64(len(f.engine.x.nodes))))
}

// pass makes one pass, and returns the relative norm lost in truncations.
func (f *fitter[T]) pass(region Region, enrich bool) (lost float64, err error) {
	plan, back := Passes(f.engine.x.tree, region)
	if f.passes%2 == 1 {
		plan = back
	}
	policy := Policy[T]{Truncation: tn.Truncation{Relative: f.allowed() / math.Sqrt(float64(len(plan))), MaxRank: f.MaxRank}}
	if enrich {
		policy.Enrich = func(l *Local[T]) ([]T, error) { return f.expander.best(l, f.MaxRank, 0), nil }
	}
	f.report.Change = 0
	if err := f.engine.Run(f.ctx, plan, f.update, policy); err != nil {
		return 0, err
	}
	f.passes++
	f.report.Sweeps, f.report.MaxRank = (f.passes+1)/2, f.engine.MaxRank()
	if f.Observer != nil {
		f.Observer(f.report)
	}
	return f.engine.Discarded(), nil
}

func (f *fitter[T]) update(l *Local[T]) error {
	// With its centre here, y weighs the directions that enrich offers.
	if err := f.target.ket.moveTo(l.Step.Node); err != nil {
		return err
	}
	vector, exp, err := f.target.project(l.Step, &f.vector)
	if err != nil {
		return err
	}
	exp += tt.Rescale(vector)
	change := 1.0
	if state := f.engine.x; inRange(l.X, state.exp-exp) || num.MaxAbs(l.X) == 0 {
		tt.Shift(l.X, state.exp-exp)
		num.Axpy(-1, vector, l.X)
		if change = num.Norm(l.X); change > 0 {
			change /= max(change, num.Norm(vector))
		}
	}
	f.report.Change, f.engine.x.exp = max(f.report.Change, change), exp
	copy(l.X, vector)
	return nil
}
