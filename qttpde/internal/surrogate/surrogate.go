package surrogate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/tn"
)

// The shares of the tolerance.
const (
	interpolatingShare, factoringShare, roundingShare = 0.65, 0.05, 0.2
	// singleShare is for a single solve with one parameter. Sums over more of them
	// amplify its errors more.
	singleShare = 0.05
)

const (
	// finestSingle is the least error that a single solve is asked for.
	finestSingle = 2e-13
	// luck is how many times its own error a few random points may understate.
	luck = 1.5
	// A solve that has run for patience ends if it is on course to take longer than longest.
	patience, longest = 15 * time.Second, 10 * time.Minute
)

// A check is a solution at a random point, which the sum is not made from.
type check struct {
	point
	// miss is what the sum so far leaves of the coordinates.
	coordinates, miss []float64
}

// builder adds terms to a sum until it is good enough.
type builder struct {
	family
	*sparse
	*space
	checks []check
	// aim is the tolerance of a single solve, and noise the norm of their errors.
	aim, noise float64
	// solves counts them all, and gridSolves those that ended on the full grid.
	solves, gridSolves int
	first              member
}

// Solve solves a scheme whose last axes are parameters.
func Solve(ctx context.Context, s *scheme.System, settings Settings) (Outcome, error) {
	return newFamily(s, settings).solve(ctx, patience, longest)
}

func (f family) solve(ctx context.Context, patience, longest time.Duration) (out Outcome, err error) {
	b := &builder{family: f, sparse: newSparse(f.ladders)}
	b.aim = max(singleShare*f.Tolerance/math.Pow(float64(len(f.ladders)), 1.5), finestSingle)
	out.Estimate = 1
	if out.Obstacle, err = b.begin(ctx); out.Obstacle == "" && err == nil {
		out.Obstacle, err = b.refine(ctx, pace{began: time.Now(), patience: patience, longest: longest})
	}
	b.terms = slices.DeleteFunc(b.terms, func(t *term) bool { return t.surplus == nil })
	if len(b.terms) == 0 || err != nil && ctx.Err() == nil {
		return out, err
	}
	if ctx.Err() != nil {
		// An interrupted solve still has to give a result, and soon.
		const quickTolerance = 1e-3
		ctx, b.Tolerance = context.WithoutCancel(ctx), max(b.Tolerance, quickTolerance)
	}
	out.Algorithm, out.Warnings = fmt.Sprintf("interpolating %d solves (%s)", b.solves, b.first.Algorithm), b.first.Warnings
	return out, cmp.Or(b.finish(ctx, &out), err)
}

// solveAt returns the solutions at some grid points, or says why one has none.
func (b *builder) solveAt(ctx context.Context, points []point) (solutions [][]*field.Trains, obstacle string, err error) {
	all := make([][]float64, len(points))
	for i, p := range points {
		for a, l := range b.family.ladders {
			all[i] = append(all[i], l.coordinate(p[a]))
		}
	}
	for _, m := range b.members(ctx, b.system.Model, all, b.aim) {
		if m.failed() {
			return nil, b.failure(m), ctx.Err()
		}
		if b.solves++; b.solves == 1 {
			b.first = m
		}
		if m.onGrid {
			b.gridSolves++
		}
		// What a solve could not reach, the next ones need not strive for.
		b.noise, b.aim = math.Hypot(b.noise, m.Estimate), max(b.aim, min(m.Estimate, b.Tolerance))
		solutions = append(solutions, m.U)
	}
	b.onGrid = 2*b.gridSolves > b.solves
	return solutions, "", nil
}

// begin solves for the checks, which also show how large the fields are.
func (b *builder) begin(ctx context.Context) (obstacle string, err error) {
	const least, perParameter = 4, 4
	random, points := rand.New(rand.NewPCG(1, 2)), make([]point, least+perParameter*len(b.family.ladders))
	for a, l := range b.family.ladders {
		// Each has a stretch of every axis to itself.
		for i, stretch := range random.Perm(len(points)) {
			points[i][a] = min(int64((float64(stretch)+random.Float64())/float64(len(points))*l.Points()), l.Steps())
		}
	}
	solutions, obstacle, err := b.solveAt(ctx, points)
	if solutions == nil {
		return obstacle, err
	}
	b.space = newSpace(b.system, solutions, b.Tolerance)
	for i, u := range solutions {
		x, err := b.coordinates(u, b.aim)
		if err != nil {
			return "", err
		}
		b.checks = append(b.checks, check{points[i], x, slices.Clone(x)})
	}
	return "", nil
}

// missed returns the error that the checks show, and the point of the worst.
func (b *builder) missed() (estimate float64, worst point) {
	var most float64
	for _, c := range b.checks {
		own := num.Norm(c.miss)
		if estimate = math.Hypot(estimate, own); own > most {
			most, worst = own, c.point
		}
	}
	return luck * estimate / math.Sqrt(float64(len(b.checks))), worst
}

func (b *builder) refine(ctx context.Context, pace pace) (obstacle string, err error) {
	// Each round adds a share of the terms, and a few at least to keep the cores busy.
	const growth, fewest, most = 8, 2, 64
	// Checks that miss this many times the forecasts have met something unforeseen.
	const surprise = 10
	goal := interpolatingShare * b.Tolerance
	for estimate := 1.0; ; {
		count, done := min(max(len(b.terms)/growth, fewest), most), len(b.terms)
		if missed, worst := b.missed(); done > 0 && missed > surprise*b.review() {
			b.take(b.covering(worst, count))
		}
		for len(b.margin) > 0 && len(b.terms) < done+fewest {
			b.review()
			b.take(b.largest(count))
		}
		if obstacle, err = b.add(ctx, b.terms[done:]); obstacle != "" || err != nil {
			return obstacle, err
		}
		missed, _ := b.missed()
		estimate = max(missed, b.review())
		b.Observe(solve.Progress{Stage: "solving at chosen values", Iteration: b.solves, Change: min(estimate, 1), Rank: b.rank()})
		switch {
		case estimate <= goal || len(b.margin) == 0:
			return "", nil
		case b.rank() > b.WorkRank:
			return fmt.Sprintf("the solutions need a rank above %d; narrow the ranges, loosen the tolerance, or allow more rank and memory", b.WorkRank), nil
		case pace.stalled(len(b.terms), estimate) && estimate < noiseGain*b.aim:
			return "the errors of the single solves allow no better; loosen the tolerance", nil
		case pace.hopeless(len(b.terms), estimate, goal, b.points()):
			return fmt.Sprintf("after %d solves the error falls too slowly, as it does where a jump or a sharp front moves with a parameter; narrow the ranges, give them fewer bits, or loosen the tolerance", b.solves), nil
		}
	}
}

// noiseGain is the most that a sum is taken to amplify the errors of single solves.
const noiseGain = 100

// points returns the number of values that the parameters take together.
func (f family) points() float64 {
	points := 1.0
	for _, l := range f.ladders {
		points *= l.Points()
	}
	return points
}

// add solves for some terms that have been taken.
func (b *builder) add(ctx context.Context, terms []*term) (obstacle string, err error) {
	var points []point
	for _, t := range terms {
		points = append(points, b.node(t.index))
	}
	solutions, obstacle, err := b.solveAt(ctx, points)
	if solutions == nil {
		return obstacle, err
	}
	for i, u := range solutions {
		x, err := b.coordinates(u, b.aim)
		if err != nil {
			return "", err
		}
		b.settle(terms[i], x)
	}
	for i, c := range b.checks {
		b.checks[i].miss = b.subtract(c.miss, terms, c.point)
	}
	return "", nil
}

// finish turns the sum into fields, and checks those.
func (b *builder) finish(ctx context.Context, out *Outcome) error {
	missed, _ := b.missed()
	forecast := b.review()
	// Detail far below an error that remains is not worth its rank.
	room := max(b.Tolerance, min(max(missed, forecast), 1)/10)
	backend := b.Grid.Backend()
	tail, err := b.factor(ctx, backend, b.size, factoringShare*room)
	if err != nil {
		return err
	}
	for i, c := range b.checks {
		b.checks[i].miss = b.entry(backend, tail, c.point)
		num.Axpy(-1, c.coordinates, b.checks[i].miss[:len(c.coordinates)])
	}
	var lost float64
	if out.U, lost, err = b.fields(ctx, b.system, b.Grid, tail, tn.Truncation{Relative: roundingShare * room, MaxRank: b.MaxRank}); err != nil {
		return err
	}
	if lost > 2*roundingShare*room {
		out.Obstacle = fmt.Sprintf("the rank cap of %d is too low for this tolerance; raise it, or loosen the tolerance", b.MaxRank)
	}
	missed, _ = b.missed()
	out.Estimate = min(max(missed, forecast)+b.noise/math.Sqrt(float64(b.solves))+b.aim+lost, 1)
	return nil
}

// pace follows how the error falls with the number of terms.
type pace struct {
	began             time.Time
	patience, longest time.Duration
	// errors has the least error so far, for each number of terms.
	errors []float64
}

// stalled takes in an error, and reports whether twice the terms have not halved it.
func (p *pace) stalled(terms int, estimate float64) bool {
	for least := slices.Min(append(p.errors[max(len(p.errors)-1, 0):len(p.errors):len(p.errors)], estimate)); len(p.errors) <= terms; {
		p.errors = append(p.errors, least)
	}
	return terms > 2*cellNodes && p.errors[terms] > p.errors[terms/2]/2
}

// hopeless reports whether a goal is too far off, even by solving at all of some points.
func (p *pace) hopeless(terms int, estimate, goal, points float64) bool {
	elapsed := time.Since(p.began)
	order := math.Log2(p.errors[terms/2] / p.errors[terms])
	growth := min(math.Pow(estimate/goal, 1/order), points/float64(terms))
	return elapsed > p.patience && growth*elapsed.Seconds() > p.longest.Seconds()
}
