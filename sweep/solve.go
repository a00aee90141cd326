package sweep

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Solve returns the solution of a·x = b, computed with b's backend. It starts
// from guess, or if that is nil, as s.Guess says.
//
// If the sweeps run out, stall, or find a to be singular, the error wraps
// [ErrNotConverged] and comes with the best x. If ctx ends, its error comes with
// the x so far. Rounding errors in a itself, about its condition number times
// the machine epsilon, are not visible to the sweeps and not in the report.
func Solve[T tn.Scalar](ctx context.Context, a *graph.TreeOperator[T], b, guess *graph.TreeState[T], s Settings) (*graph.TreeState[T], Report, error) {
	if err := s.validate(); err != nil {
		return nil, Report{}, err
	}
	if a == nil || b == nil || b.Tree() == nil {
		return nil, Report{}, errors.New("sweep: the operator or the right-hand side is nil")
	}
	w := newWorkspace(b.Backend())
	defer w.release()
	l := &linear[T]{workspace: w, ctx: ctx, b: loadNetwork(w, b)}
	l.configure(s)
	if err := l.b.matches(a, l.b); err != nil {
		return nil, Report{}, err
	}
	l.a = newOperator(w, a)
	var x *network[T]
	if guess != nil {
		x = loadNetwork(w, guess)
		if err := l.b.matches(nil, x); err != nil {
			return nil, Report{}, fmt.Errorf("the guess does not match the right-hand side: %w", err)
		}
	}
	return l.solve(x)
}

// linear is the state of one linear solve.
type linear[T tn.Scalar] struct {
	*workspace[T]
	Settings
	ctx      context.Context
	a        *operator[T]
	b        *network[T]
	engine   *Engine[T]
	xAx, xb  *sandwich[T]
	residual *enricher[T] // nil while the passes are ALS or MALS
	local    localSolver[T]
	random   rand.PCG
	passes   [2]Plan // of one-site steps
	pairs    [2]Plan // of two-site steps
	rhs, old []T
	failed   []float64 // by node: see localSolver.solve
	warm     bool      // the caller has passed a guess
	pass     passStats
	margin   float64 // a factor that tightens the truncation during the sweeps
	// coarseness is the truncation that early passes may make, over their change.
	coarseness float64
	report     Report
}

// passStats is what one pass has seen.
type passStats struct {
	change float64 // the largest relative change of a local tensor
	// doubt is the largest relative error that a local solve may have left.
	doubt float64
	// amplification is the largest ‖a‖·‖x‖/‖b‖ of a local system.
	amplification float64
	capped        bool
}

func (l *linear[T]) configure(s Settings) {
	if s.Tolerance == 0 {
		s.Tolerance = 1e-8
		if num.Epsilon[T]() > 1e-10 {
			s.Tolerance = 1e-4
		}
	}
	if s.Truncation == 0 {
		s.Truncation = s.Tolerance / 2
	}
	if s.GuessStep == 0 {
		s.GuessStep = 2
	}
	if s.Sweeps == 0 {
		s.Sweeps = 40
	}
	l.Settings, l.margin, l.coarseness = s, 1, 1e-3
	l.random.Seed(s.Seed, 0x5eed)
	l.local = localSolver[T]{workspace: l.workspace, ctx: l.ctx, hermitian: s.Hermitian, reduction: usualReduction}
}

// rankCap returns MaxRank or its default.
func (l *linear[T]) rankCap() int {
	if l.MaxRank == 0 {
		return 256
	}
	return l.MaxRank
}

func (l *linear[T]) solve(x *network[T]) (*graph.TreeState[T], Report, error) {
	fail := func(err error) (*graph.TreeState[T], Report, error) {
		return nil, l.report, err
	}
	tree := l.b.tree
	l.passes[0], l.passes[1] = Passes(tree, OneSite)
	if l.Method == MALS {
		l.pairs[0], l.pairs[1] = Passes(tree, TwoSite)
	}
	// Orthogonalising b settles any cancellation in it once and for all.
	start := l.passes[0][0].Node
	if err := l.b.gather(start); err != nil {
		return fail(fmt.Errorf("sweep: the right-hand side: %w", err))
	}
	if num.MaxAbs(l.b.nodes[start].data) == 0 {
		zero, err := l.constant(0).state()
		return zero, Report{MaxRank: 1, Converged: true}, err
	}
	l.failed, l.warm = make([]float64, tree.Len()), x != nil
	var err error
	if x == nil {
		if x, err = l.guess(); err != nil {
			return fail(err)
		}
	}
	if l.engine, err = newEngine(x, start); err != nil {
		return fail(fmt.Errorf("sweep: the guess: %w", err))
	}
	l.xAx, l.xb = newSandwich(x, l.a, x), newSandwich(x, nil, l.b)

	verdict := l.iterate()
	interrupted := verdict != nil && l.ctx.Err() != nil && errors.Is(verdict, l.ctx.Err())
	if verdict != nil && !interrupted && !errors.Is(verdict, ErrNotConverged) {
		return fail(verdict)
	}
	if !interrupted {
		if verdict, err = l.finish(verdict); err != nil {
			return fail(err)
		}
	}
	l.report.MaxRank, l.report.Converged = x.maxRank(), verdict == nil
	result, err := x.state()
	if err != nil {
		return fail(fmt.Errorf("sweep: the solution: %w", err))
	}
	return result, l.report, verdict
}

// update solves the system of one region.
func (l *linear[T]) update(region *Local[T]) error {
	step := region.Step
	// The preconditioner is exact in the first bond. That is best the one to the
	// root, which in a train leads to the coarse scales and to time.
	if around := l.b.tree.Neighbors(step.Node); step.Region == OneSite && len(around) == 2 && step.Next == around[0] {
		step.Next = around[1]
		l.engine.x.face(step.Node, 1)
		defer l.engine.x.face(step.Node, 0)
	}
	rhs, exp, err := l.xb.project(step, &l.rhs)
	if err != nil {
		return fmt.Errorf("sweep: node %d: %w", region.Step.Node, err)
	}
	f, err := l.xAx.frameOf(step)
	if err != nil {
		return fmt.Errorf("sweep: node %d: %w", region.Step.Node, err)
	}
	// The state takes whichever exponent makes the local system well scaled.
	x, state := region.X, l.engine.x
	exp += tt.Rescale(rhs) - f.scale()
	if inRange(x, state.exp-exp) {
		tt.Shift(x, state.exp-exp)
	} else {
		clear(x)
	}
	state.exp = exp
	old := l.grow(&l.old, len(x))
	copy(old, x)
	outcome, err := l.local.solve(f, rhs, x, &l.failed[region.Step.Node])
	if err != nil {
		copy(x, old)
		return err
	}
	num.Axpy(-1, x, old)
	change := 1.0
	if norm := num.Norm(x); norm > 0 {
		change = min(1, num.Norm(old)/norm)
		l.pass.amplification = max(l.pass.amplification, outcome.norm*norm/num.Norm(rhs))
	}
	l.pass.change, l.pass.doubt = max(l.pass.change, change), max(l.pass.doubt, outcome.doubt)
	return nil
}

// finish rounds the result and measures its residual. It returns the verdict
// as that leaves it, and any error in doing so.
func (l *linear[T]) finish(verdict error) (final, err error) {
	x, plan := l.engine.x, l.passes[0]
	if x.center != plan[0].Node {
		plan = l.passes[1]
	}
	x.watchers = nil
	t := l.perBond(l.Truncation)
	if err := l.engine.Run(context.WithoutCancel(l.ctx), plan, nil, Policy[T]{Truncation: t}); err != nil {
		return nil, err
	}
	l.report.RankCapped = l.report.RankCapped || l.overCap()
	if lost := l.engine.discarded; verdict == nil && l.overCap() && lost > max(l.Tolerance, l.Truncation) {
		l.report.Change = lost
		verdict = fmt.Errorf("%w: the cap of %d on the ranks costs %.2g against a tolerance of %.2g", ErrNotConverged, t.MaxRank, lost, l.Tolerance)
	}
	if !l.SkipResidual {
		if l.report.Residual, err = l.measureResidual(); err != nil {
			return nil, err
		}
	}
	return verdict, nil
}
