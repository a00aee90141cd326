package sweep

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

const (
	// firstRank caps the ranks of the first passes from a random start. The cap
	// then doubles, so the slow, long-range part of the work is done cheaply.
	firstRank     = 8
	passesPerRank = 3
	// The first passes from a random start only tilt each region downhill, by
	// coolingAngle/√sites. Many states of low energy then stay in the bases and
	// compete. On spin glasses, angles from 0.25 to 2 missed ever more levels, and
	// ten passes did no better than six.
	coolingPasses = 6
	coolingAngle  = 0.25
	// Polishing stops at a gain of this share of what the truncations cost.
	polishShare = 0.005
)

// dmrg is a search for eigenstates, one after another.
type dmrg[T tn.Scalar] struct {
	EigenSettings
	h       *graph.TreeOperator[T]
	sizes   []int
	found   []*graph.TreeState[T] // in order of energy
	reports []EigenReport         // of those
	weight  float64               // of the penalty on overlaps with those
	width   float64               // of the spectrum without the penalty, as far as it has shown
	solver  lanczos[T]
	random  rand.PCG
	// candidates are the latest results of scouts.
	candidates []*graph.TreeState[T]
	// company is kept in the bases of the next search, as far as room allows.
	company []*graph.TreeState[T]

	engine    *Engine[T]
	projected *Projection[T]
	penalties []*Target[T]
	escorts   []*Target[T] // the company, projected
	expander  expander[T]
	passes    int
	cooling   int     // the number of first passes that only tilt
	value     float64 // of the last local problem, penalty included
	overlap   float64 // the sum of the squared overlaps with the found states
	solved    bool    // every local problem of the pass was
	report    EigenReport
}

// search returns the lowest state that is orthogonal to the found ones.
func (d *dmrg[T]) search(guess *graph.TreeState[T]) (*graph.TreeState[T], EigenReport, error) {
	limit, err := d.begin(guess)
	if err != nil {
		return nil, EigenReport{}, err
	}
	verdict := d.descend(limit)
	for tries := 0; verdict == nil && d.overlap > 0.01; tries++ {
		// The penalty was smaller than the gap, or the ranks are too low.
		verdict = fmt.Errorf("%w: state %d keeps a squared overlap of %.2g with those below it", ErrNotConverged, len(d.found), d.overlap)
		if d.weight *= 16; tries < 6 {
			if limit, verdict = d.begin(nil); verdict == nil {
				verdict = d.descend(limit)
			}
		}
	}
	if stop := d.solver.ctx.Err(); verdict != nil && !errors.Is(verdict, ErrNotConverged) && (stop == nil || !errors.Is(verdict, stop)) {
		return nil, d.report, verdict
	}
	energy, err := d.projected.expectation()
	if err != nil {
		return nil, d.report, err
	}
	d.report.Energy, d.report.MaxRank, d.report.Converged = num.Real(energy), d.engine.MaxRank(), verdict == nil
	x, err := d.engine.State()
	if err != nil {
		return nil, d.report, err
	}
	return x, d.report, verdict
}

// begin sets up the engine, and returns the first cap on the ranks.
func (d *dmrg[T]) begin(guess *graph.TreeState[T]) (limit int, err error) {
	d.cooling = 0
	if guess == nil {
		if !d.SkipNoise {
			d.cooling = min(coolingPasses, 2*d.Sweeps-2)
		}
		if guess, err = graph.RandomTreeState(d.h.Backend(), d.h.Tree(), d.sizes, min(2, d.MaxRank), d.random.Uint64()); err != nil {
			return 0, err
		}
	}
	if d.engine, err = NewEngine(guess); err != nil {
		return 0, err
	}
	if d.projected, err = d.engine.Project(d.h); err != nil {
		return 0, err
	}
	if d.penalties, err = d.targets(d.found); err != nil {
		return 0, err
	}
	if d.escorts, err = d.targets(d.company); err != nil {
		return 0, err
	}
	energy, err := d.projected.expectation()
	if err != nil {
		return 0, fmt.Errorf("the guess: %w", err)
	}
	d.value, d.passes, d.report = num.Real(energy), 0, EigenReport{}
	if d.weight = max(d.weight, 2*d.width); len(d.found) > 0 && d.weight <= math.Sqrt(num.Epsilon[T]())*math.Abs(d.value) {
		// No spread has shown, as when h is a multiple of the identity.
		if d.weight = math.Abs(d.value); d.weight == 0 {
			d.weight = 1
		}
	}
	d.expander = expander[T]{engine: d.engine, sandwich: d.projected.sandwich, random: &d.random}
	return min(d.MaxRank, max(firstRank, d.engine.MaxRank())), nil
}

func (d *dmrg[T]) targets(states []*graph.TreeState[T]) (targets []*Target[T], err error) {
	targets = make([]*Target[T], len(states))
	for i, y := range states {
		if targets[i], err = d.engine.Target(nil, y); err != nil {
			return nil, err
		}
	}
	return targets, nil
}

// scale returns the energy that the tolerance is relative to.
func (d *dmrg[T]) scale() float64 {
	if d.width == 0 {
		return math.Abs(d.value)
	}
	return min(math.Abs(d.value), float64(len(d.sizes))*d.width)
}

// allowance returns the change of the energy that counts as none.
func (d *dmrg[T]) allowance() float64 {
	noise := 4 * num.Epsilon[T]() * math.Sqrt(float64(len(d.sizes))) * max(d.solver.spread, math.Abs(d.value))
	return max(d.Tolerance*d.scale(), noise)
}

// cost bounds what the truncations add to the energy.
func (d *dmrg[T]) cost() float64 { return d.report.Discarded * d.report.Discarded * d.width }

// negligible returns the change of the energy that is within the allowance, or
// both small and within a share of the cost.
func (d *dmrg[T]) negligible(share float64) float64 {
	return max(d.allowance(), share*min(d.cost(), 1e4*d.allowance()))
}

// truncation returns the total relative error that costs a part of the allowance.
func (d *dmrg[T]) truncation() float64 {
	share := d.Tolerance
	if d.width > 0 {
		share = min(share, d.allowance()/d.width)
	}
	return math.Sqrt(share) / 4
}

// descend grows the ranks while that pays, and then polishes at fixed ranks.
func (d *dmrg[T]) descend(limit int) error {
	// The last pass is kept for cutting the spare directions.
	region, grown := d.Region, false
	for atLimit := 1; !grown && d.passes+1 < 2*d.Sweeps; atLimit++ {
		before := d.value
		change, err := d.pass(region, limit, true)
		if err != nil {
			return err
		}
		d.report.Discarded = d.engine.Discarded()
		d.report.RankCapped = d.report.Discarded > 1.01*d.truncation()
		// Truncation can make the energy waver, or creep, by about its cost.
		wavers := change <= d.cost() && (d.value > before || atLimit > 4*passesPerRank)
		settled := (change <= d.negligible(1) || wavers) && d.solved && d.passes > 1
		switch {
		case d.passes <= d.cooling || len(d.escorts) > 0 && d.passes < companyPasses:
		case d.report.RankCapped && limit < d.MaxRank:
			if settled || atLimit >= passesPerRank {
				limit, atLimit = min(2*limit, d.MaxRank), 0
			}
		case settled:
			region, grown = OneSite, region == OneSite
		}
	}
	if _, err := d.pass(OneSite, d.MaxRank, false); err != nil {
		return err
	}
	if lost := d.engine.Discarded(); lost > d.report.Discarded {
		d.report.Discarded, d.report.RankCapped = lost, lost > 1.01*d.truncation()
	}
	for polished := 0; d.passes < 2*d.Sweeps; {
		change, err := d.pass(OneSite, 0, false)
		enough := d.negligible(polishShare)
		if polished++; polished > 4*passesPerRank {
			enough = max(enough, polishShare*polishShare*d.cost())
		}
		if err != nil || change <= enough && d.solved {
			return err
		}
	}
	return fmt.Errorf("%w: after %d sweeps the energy changes by %.2g against a tolerance of %.2g",
		ErrNotConverged, d.report.Sweeps, d.report.Change, d.Tolerance)
}

// pass makes one pass, and returns the change of the energy. A limit of 0
// keeps the ranks as they are.
func (d *dmrg[T]) pass(region Region, limit int, enrich bool) (change float64, err error) {
	plan, back := Passes(d.h.Tree(), region)
	if d.passes%2 == 1 {
		plan = back
	}
	var policy Policy[T]
	if limit > 0 {
		policy.Truncation = tn.Truncation{Relative: d.truncation() / math.Sqrt(float64(len(plan))), MaxRank: limit}
	}
	if enrich {
		noisy := 1
		if d.SkipNoise {
			noisy = 0
		}
		policy.Enrich = func(l *Local[T]) ([]T, error) {
			if len(d.escorts) > 0 {
				return d.expander.spanning(l, d.escorts, companyRank)
			}
			return d.expander.best(l, limit, noisy), nil
		}
	}
	before := d.value
	d.solved = true
	if err := d.engine.Run(d.solver.ctx, plan, d.update, policy); err != nil {
		return 0, err
	}
	d.passes++
	change = math.Abs(d.value - before)
	d.report.Energy, d.report.Change = d.value-d.weight*d.overlap, 0
	if change > 0 {
		d.report.Change = change / max(d.allowance()/d.Tolerance, change)
	}
	d.report.Sweeps, d.report.MaxRank = (d.passes+1)/2, d.engine.MaxRank()
	if d.Observer != nil {
		d.Observer(d.report)
	}
	return change, nil
}

func (d *dmrg[T]) update(l *Local[T]) (err error) {
	sites := float64(len(d.sizes))
	if d.passes < d.cooling {
		d.value, err = d.solver.tilt(l.X, coolingAngle/math.Sqrt(sites))
		d.solved = false
		return err
	}
	// A residual r costs r²/gap of energy, and a gap is about the energy of a site.
	floor := max(math.Sqrt(0.1*d.allowance()*d.scale())/sites, 8*num.Epsilon[T]()*max(d.solver.spread, math.Abs(d.value)))
	value, done, err := d.solver.lowest(l.X, floor)
	if err != nil {
		return err
	}
	d.value, d.solved, d.overlap = value, d.solved && done, 0
	if len(d.found) == 0 {
		d.width = d.solver.spread
	}
	for _, t := range d.penalties {
		overlap := num.Abs(num.Dot(t.vector, l.X))
		d.overlap += overlap * overlap
	}
	return nil
}

// apply multiplies by the local operator with its penalties.
func (d *dmrg[T]) apply(dst, src []T) error {
	err := d.projected.Apply(dst, src)
	for _, t := range d.penalties {
		num.Axpy(num.FromFloat[T](d.weight)*num.Dot(t.vector, src), t.vector, dst)
	}
	return err
}
