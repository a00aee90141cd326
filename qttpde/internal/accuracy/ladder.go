package accuracy

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

const (
	// A distance counts if it is clearance times the errors of the two solves, and a
	// solve aims at a margin below the distance that is expected.
	clearance, margin = 6, 20
	// finestTolerance is about the least that float64 lets a solver reach.
	finestTolerance = 1e-13
	// moderateBits make a grid that is cheap, and resolves most solutions.
	moderateBits = 7
	// Under leastOrder, a field is not seen to converge.
	leastOrder = 0.25
	// From a distance of saturated on, two solutions have nothing to do with each other.
	saturated = 0.6
	// Up to this rung, an order that is only guessed or roughly seen does little harm.
	nearby = 2
)

var errHidden = errors.New("the errors of the solves hide that of the grid")

// ladder compares a reference with the solutions on coarser grids. Rung k has k bits
// fewer on each axis.
type ladder struct {
	Problem
	reference Solution
	rule      rule
	top       *rung
	rungs     map[int]*rung
	unsolved  [MaxBits]bool
	// apart is 0 if the errors of two grids have one shape, so that the distance of
	// their solutions is the difference of the two. It is 1 if each error lies within
	// a few steps of a singularity, and the distance is the coarser grid's whole error.
	apart  float64
	shares []float64
}

// rung is a solution, and its distance from another.
type rung struct {
	Solution
	// values has each real field at the points of the rule, times the root of their weights.
	values [][]float64
	// parts has the distance of each field, relative to all fields together, and sizes
	// the norm of each on that scale. Of modes, they have the largest distance of a mode and
	// of an eigenvalue.
	parts, sizes []float64
	// total is the norm of the parts, and noise what the errors of the solves could add.
	total, noise float64
}

func (r *rung) clear() bool { return r.total > clearance*r.noise }

// without returns the distance less the fields whose errors are infinite.
func (r *rung) without(fields []float64) (total float64) {
	for f, part := range r.parts {
		if f >= len(fields) || !math.IsInf(fields[f], 1) {
			total = math.Hypot(total, part)
		}
	}
	return total
}

// climb returns rung k, at which a distance is expected.
func (l *ladder) climb(ctx context.Context, k int, expected float64) (*rung, error) {
	if r := l.rungs[k]; r != nil {
		return r, nil
	}
	if l.unsolved[k] {
		return nil, ErrUnsolved
	}
	if l.fewest(l.reference.Axes)-k < 1 {
		return nil, ErrTooCoarse
	}
	// To be more exact than the reference would make no distance clearer.
	for tolerance := max(expected/margin, l.reference.Estimate); ; {
		u, err := l.solve(ctx, l.shifted(l.reference.Axes, k), tolerance)
		if l.unsolved[k] = err != nil; err != nil {
			return nil, err
		}
		r, err := l.compare(ctx, l.rule, l.top, u)
		if err != nil {
			return nil, err
		}
		// Solving again helps only if it is this solve's error that hides the distance.
		tighter := max(r.total/margin, l.reference.Estimate, finestTolerance)
		if r.clear() || l.rungs[k] != nil || u.Estimate < 2*tighter || u.Estimate > tolerance {
			l.rungs[k] = r
			return r, nil
		}
		l.rungs[k], tolerance = r, tighter
	}
}

// finest returns the finest rung with a clear distance, or nil.
func (l *ladder) finest() *rung {
	for _, k := range slices.Sorted(maps.Keys(l.rungs)) {
		if l.rungs[k].clear() {
			return l.rungs[k]
		}
	}
	return nil
}

// bound returns the least error that the rungs without a clear distance rule out.
func (l *ladder) bound() Estimate {
	e := Estimate{Error: 1, Order: 2, ladder: l}
	for _, r := range l.rungs {
		if !r.clear() {
			e.Error = min(e.Error, r.total+r.noise)
		}
	}
	e.AtPoints = e.Error
	return e
}

// coarseness returns the step of some axes over that of the reference.
func (l *ladder) coarseness(axes model.Box) float64 {
	a := l.coarsest(l.reference.Axes)
	return math.Pow(axes[a].Step()/l.reference.Axes[a].Step(), 1/float64(l.stride(a)))
}

// growth returns the distance of a rung over the error of the reference, for an order.
func (l *ladder) growth(r *rung, order float64) float64 {
	return math.Pow(l.coarseness(r.Axes), order) - (1 - l.apart)
}

// estimate returns the error on some axes. It starts on a cheap rung, and from there
// goes to the finest at which the distance should still be clear.
func (l *ladder) estimate(ctx context.Context, target model.Box) (Estimate, error) {
	// Distances within this factor of what the scheme's order predicts bear it out.
	const agreement = 1.25
	fewest, formal := l.fewest(l.reference.Axes), l.order(0)*float64(l.stride(0))
	// A train costs nearly as much with one bit fewer, so there the first rung is skipped.
	// An axis of fewer bits can spare it too, if that saves a solve of some seconds.
	const spareBits, dear = 6, 2.0
	first := 1
	if l.reference.U[0].Rank() > 0 && (fewest > moderateBits+1 || fewest >= spareBits && l.Seconds(l.shifted(l.reference.Axes, 1)) > dear) {
		first = 2
	}
	var err error
	if l.rule, err = l.newRule(ctx, l.reference); err != nil {
		return Estimate{}, err
	}
	if l.top, err = l.rule.read(ctx, l.reference); err != nil {
		return Estimate{}, err
	}
	k, finer := max(first+1, fewest-moderateBits), fewest > l.fewest(target)
	if finer {
		// The distance of the target itself is then nearly its error.
		k = fewest - l.fewest(target)
		first = k
	}
	// Few solutions are as smooth as the guess, and a solve that proves too rough is repeated.
	const rougher = 8
	r, err := l.climb(ctx, k, rougher*l.guess(l.shifted(l.reference.Axes, k)))
	for err == ErrUnsolved && k > 1 && !finer {
		k = (k + 1) / 2
		first = min(first, k)
		r, err = l.climb(ctx, k, rougher*l.guess(l.shifted(l.reference.Axes, k)))
	}
	if err != nil {
		return Estimate{}, err
	}
	if !r.clear() {
		return Estimate{}, errHidden
	}
	// A distance that is ample times the reference's error lets the solve be a rough one.
	// Where the order is in doubt, the climb goes on for as long as it is merely clear.
	const ample, merely = 50, 2 * clearance
	for times := float64(ample); ; times = merely {
		spare := math.Log2(min(r.total, 1)/(times*max(l.reference.Estimate, finestTolerance))) / 2
		next := max(first, k-int(spare))
		if next >= k && times == merely {
			break
		} else if next >= k {
			continue
		}
		above, err := l.climb(ctx, next, math.Ldexp(min(r.total, 1), 2*(next-k)))
		if err == ErrUnsolved && next < k-1 {
			// One grid may fail by chance, as with a point on a pole of the source.
			next++
			above, err = l.climb(ctx, next, math.Ldexp(min(r.total, 1), 2*(next-k)))
		}
		if err != nil && (err != ErrUnsolved || k > nearby && next == k-1) {
			return Estimate{}, err
		}
		if err != nil || !above.clear() {
			first = (next+k)/2 + 1
			continue
		}
		coarser := r
		k, r = next, above
		for _, order := range []float64{2, formal} {
			if ratio := r.total / l.growth(r, order) * l.growth(coarser, order) / coarser.total; ratio < agreement && ratio > 1/agreement && coarser.total < saturated {
				return l.extrapolate(target, r, func(int) (float64, float64) { return order, 1 })
			}
		}
	}
	if r.total > saturated && len(r.parts) == 1 {
		return Estimate{}, ErrUnresolved
	}
	return l.observed(ctx, target, k)
}

// observed returns the error on some axes from the orders that rung k and those below show.
func (l *ladder) observed(ctx context.Context, target model.Box, k int) (Estimate, error) {
	rungs := []*rung{l.rungs[k]}
	for below, spared := k+1, false; len(rungs) < 3; below++ {
		last := rungs[len(rungs)-1]
		r, err := l.climb(ctx, below, 2*min(last.total, 1))
		if ctx.Err() != nil {
			return Estimate{}, err
		}
		if err == ErrUnsolved && !spared {
			spared = true
			continue
		}
		if err != nil || len(rungs) > 1 && r.total > saturated && len(r.parts) == 1 {
			break
		}
		// A third rung evens out the luck with which a grid meets a jump. On a smooth
		// problem it would only bring in the errors of higher order.
		if rungs = append(rungs, r); !l.creased() && l.observe(rungs, func(r *rung) float64 { return r.total }) > 2*leastOrder {
			break
		}
	}
	if len(rungs) == 1 && k > nearby {
		return Estimate{}, ErrUnsolved
	}
	e, err := l.fit(target, rungs)
	if err != nil {
		return e, err
	}
	defer func() { l.apart = 0 }()
	if len(rungs) > 1 && !l.Model.Spectral {
		l.apart = l.unlike(rungs[0], rungs[1])
	}
	for i, r := range rungs {
		if rungs[i], err = l.compareAtPoints(ctx, r.Solution); err != nil {
			return e, ctx.Err()
		}
	}
	if there, err := l.fit(target, rungs); err == nil && slices.Equal(diverging(there), diverging(e)) {
		e.AtPoints = there.Error
	}
	return e, nil
}

func diverging(e Estimate) (fields []int) {
	for f, own := range e.Fields {
		if math.IsInf(own, 1) {
			fields = append(fields, f)
		}
	}
	return fields
}

// fit returns the error on some axes from some rungs, of which the first is the finest.
func (l *ladder) fit(target model.Box, rungs []*rung) (Estimate, error) {
	return l.extrapolate(target, rungs[0], func(f int) (order, factor float64) {
		// A field that changes by less than this is not taken to diverge.
		const slight = 0.03
		// With one rung only, this order is within a factor of 2 of both 1 and 2.
		const unseenOrder = 1.5
		part, finest := func(r *rung) float64 { return r.parts[f] }, rungs[0]
		if part(finest) <= clearance*finest.noise*finest.sizes[f] {
			return 2, 1
		}
		if order = unseenOrder; len(rungs) > 1 {
			order = l.observe(rungs, part)
		}
		if order < leastOrder {
			if part(finest) > slight*finest.sizes[f] {
				return 0, 0
			}
			order = 1
		}
		factor = 1
		for _, r := range rungs {
			if l.creased() && l.coarseness(target) <= 1 {
				factor *= math.Pow(part(r)/l.growth(r, order)*l.growth(finest, order)/part(finest), 1/float64(len(rungs)))
			}
		}
		return order, factor
	})
}

// observe returns the order, up to 2, that fits the distances of some rungs best.
func (l *ladder) observe(rungs []*rung, distance func(*rung) float64) (best float64) {
	const trials = 200
	least, logs := math.Inf(1), make([]float64, len(rungs))
	for trial := 1; trial <= trials; trial++ {
		order := 2 * float64(trial) / trials
		for i, r := range rungs {
			logs[i] = math.Log(distance(r) / l.growth(r, order))
		}
		floats.AddConst(-floats.Sum(logs)/float64(len(logs)), logs)
		if misfit := floats.Norm(logs, 2); misfit < least {
			least, best = misfit, order
		}
	}
	return best
}

// extrapolate returns the error on some axes from a rung. The law gives the order of
// each part, 0 if it diverges, and a factor by which to correct its distance.
func (l *ladder) extrapolate(target model.Box, r *rung, law func(part int) (order, factor float64)) (Estimate, error) {
	var e Estimate
	var size, largest float64
	for f, part := range r.parts {
		order, factor := law(f)
		if order == 0 {
			e.Fields = append(e.Fields, math.Inf(1))
			continue
		}
		own := factor * part / l.growth(r, order) * math.Pow(l.coarseness(target), order)
		if own >= largest {
			largest, e.Order = own, order
		}
		e.Error, size = math.Hypot(e.Error, own), math.Hypot(size, r.sizes[f])
		e.Fields = append(e.Fields, min(own/max(r.sizes[f], math.SmallestNonzeroFloat64), 1))
	}
	if !l.Model.Spectral {
		e.Error /= size
	} else if e.Error, e.Fields = slices.Max(e.Fields), nil; e.Error >= 1 {
		return Estimate{}, ErrUnresolved
	}
	if !(e.Error < 1) || r.without(e.Fields) > saturated*size {
		return Estimate{}, ErrUnresolved
	}
	// Two grids that meet a jump alike agree by luck, and bound nothing.
	if l.coarseness(target) <= 1 && !l.creased() {
		e.Error = min(e.Error, l.bound().Error)
	}
	e.AtPoints = e.Error
	return e, nil
}
