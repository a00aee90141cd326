package full

import (
	"context"
	"errors"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/krylov"
	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/tn"
)

// method is a kind of approximate inverse.
type method uint8

const (
	separating method = iota
	factoring
	cycling
)

func (m method) String() string {
	return [...]string{"fast diagonalisation", "sparse LU", "multigrid"}[m]
}

// corrector solves the linearised equations. It keeps an approximate inverse for
// as long as the iterations that a better one would have saved cost less than
// making it, so it never spends much more than twice the least.
type corrector struct {
	e       *equation
	inverse sparse.Inverse
	method  method
	// outdated says that the inverse is of other blends, and fresh that it is of
	// the present Jacobian.
	outdated, fresh bool
	// wasted is the cost, since each was last made, of the iterations that a new
	// inverse of the same method, or sparse factors, would have saved.
	wasted, wastedOnMethod float64
	// lastSize is that of the last correction that was not iterated on.
	lastSize float64
	// usual is the number of iterations that the inverse needed when it was fresh.
	usual int
	// contraction is the error that one use of the inverse leaves, or 0 if that
	// is not known.
	contraction float64
	// understatement is how many times the error was last found to exceed its
	// estimate, and unconfirmed counts the solves since.
	understatement float64
	unconfirmed    int

	prices           *costs
	gmres            krylov.GMRES[float64]
	z, y, wide, long []float64
}

const (
	// margin is how far below its aim a solve goes, since what GMRES leaves only
	// approximates the error.
	margin = 2
	// restart bounds the vectors that GMRES keeps, and mostIterations its steps.
	restart, mostIterations = 40, 400
	// solvesBetweenConfirmations is how long an estimate that proved sound is trusted.
	solvesBetweenConfirmations = 64
	// A contraction measured for the Jacobian of an earlier step is trusted less with
	// each use, and never to be below leastContraction.
	staleness, leastContraction = 1.3, 0.02
	// A correction that confirms a solution needs only its first digit.
	confirmingShare = 0.1
)

// direct reports whether one use of the inverse solves the equation, from any guess.
func (c *corrector) direct() bool {
	const exact = 1e-11
	return c.e.fixed && c.contraction > 0 && c.contraction < exact
}

func (c *corrector) trusted() bool {
	c.unconfirmed++
	return c.understatement > 0 && c.unconfirmed%solvesBetweenConfirmations != 0
}

func (c *corrector) confirm(found, estimated float64) {
	c.understatement = max(1, c.understatement*found/max(estimated, 100*rounding))
}

// correct returns J⁻¹·r in memory of its own, with its size and its error, both
// relative to the corrected x.
func (c *corrector) correct(ctx context.Context, x, r []float64, aim float64, confirming bool) (step []float64, size, noise float64, err error) {
	e := c.e
	if c.z == nil {
		c.z, c.y = make([]float64, len(r)), make([]float64, len(r))
	}
	c.fresh = c.fresh && (e.fixed || confirming)
	if c.inverse == nil || c.outdated || c.wasted > c.costs().build[c.method] {
		err = c.build(ctx, c.choice())
	}
	for err == nil {
		e.spend(c.costs().iteration[c.method])
		c.inverse.Solve(c.z, r)
		if !num.AllFinite(c.z) {
			err = tn.ErrSingular
		} else {
			copy(c.y, x)
			simd.Axpy(-1, c.z, c.y)
			rms := e.rms(c.y)
			e.adapt(rms)
			whole := e.combine(rms)
			if size = solve.Ratio(e.norm(c.z), whole); math.IsInf(size, 1) {
				size = 1
			}
			doubt := margin * max(c.understatement, 1)
			wanted := solve.Ratio(aim/doubt, size)
			if confirming {
				wanted = min(wanted, confirmingShare)
			}
			if size <= rounding || c.contraction > 0 && c.contraction <= min(wanted, confirmingShare) {
				return c.z, size, doubt * size * c.contraction, ctx.Err()
			}
			if exact := c.method == factoring || c.method == separating && e.uniform; exact && e.fixed && c.contraction == 0 && (len(e.levels) == 1 || !e.rows.Constrained()) {
				// The correction that confirms this one will show how exact it was.
				if confirming {
					c.contraction = max(size/c.lastSize, rounding)
				}
				if c.lastSize = size; c.contraction <= confirmingShare {
					return c.z, size, doubt * size * c.contraction, ctx.Err()
				}
			}
			var left float64
			if left, err = c.iterate(ctx, min(max(wanted, 100*rounding), confirmingShare)); err == nil {
				return c.y, solve.Ratio(e.norm(c.y), whole), doubt * size * left, nil
			}
		}
		if better, ok := c.better(); ok && ctx.Err() == nil {
			err = c.build(ctx, better)
		}
	}
	return nil, 0, 0, err
}

// errSlow says that a better inverse would be quicker than going on.
var errSlow = errors.New("the iteration is slow")

// iterate solves P·J·y = z, and returns the share of z that is left.
func (c *corrector) iterate(ctx context.Context, wanted float64) (left float64, err error) {
	e, costs := c.e, c.costs()
	if c.wide == nil {
		c.wide, c.long = make([]float64, len(c.z)), make([]float64, len(c.z))
	}
	patience := mostIterations
	better, improvable := c.better()
	if improvable {
		patience = min(max(int(costs.build[better]/costs.iteration[c.method]), 4)+c.usual, patience)
	}
	system := krylov.System[float64]{Apply: func(dst, v []float64) {
		e.spend(costs.iteration[c.method])
		e.rescale(c.wide, v, 1)
		e.pass(c.long, c.wide, tangent)
		c.inverse.Solve(dst, c.long)
		e.rescale(dst, dst, -1)
	}}
	e.rescale(c.z, c.z, -1)
	clear(c.y)
	whole, taken, r := num.Norm(c.z), 0, c.z
	for before := 1.0; ; before = left {
		var steps int
		steps, left = c.gmres.Cycle(system, r, c.y, func(steps int, left float64) bool {
			return left > wanted*whole && steps < c.restart() && taken+steps < patience && ctx.Err() == nil
		})
		if taken, left = taken+steps, left/whole; !(left > wanted && left < 0.9*before) || taken >= patience {
			break
		}
		r = make([]float64, len(c.z))
		system.Apply(r, c.y)
		simd.Scale(-1, r, r)
		simd.Axpy(1, c.z, r)
	}
	if err := ctx.Err(); err != nil {
		return left, err
	}
	if !(left <= wanted) && improvable {
		return left, errSlow
	}
	simd.Axpy(-1, c.y, c.z)
	c.contraction = max(left+num.Norm(c.z)/whole, rounding)
	c.book(taken, costs)
	e.rescale(c.y, c.y, 1)
	return left, nil
}

// restart returns how many vectors GMRES may keep, in a quarter of the memory.
func (c *corrector) restart() int {
	return min(max(int(c.e.settings.Memory/4/8)/len(c.z), 5), restart)
}

// book counts what a solve of some iterations cost beyond the least.
func (c *corrector) book(iterations int, costs *costs) {
	spent := float64(iterations+1) * costs.iteration[c.method]
	if c.fresh || c.usual == 0 {
		c.usual = max(iterations, 1)
	}
	c.wasted += float64(max(iterations-c.usual, 0)) * costs.iteration[c.method]
	uses := 2.0
	if c.e.fixed {
		uses = 1
	}
	c.wastedOnMethod = max(0, c.wastedOnMethod+spent-uses*costs.iteration[factoring])
	if c.method != factoring && costs.affordable && c.wastedOnMethod > costs.build[factoring] {
		c.method, c.outdated = factoring, true
	}
}

// choice returns the method for a new inverse.
func (c *corrector) choice() method {
	if c.inverse != nil {
		return c.method
	}
	costs := c.costs()
	// Multigrid needs some tens of iterations.
	const cycles = 30
	switch {
	case c.e.separable() && costs.build[separating]+2*costs.iteration[separating] < costs.build[factoring]:
		return separating
	case len(c.e.meshes) > 2 && c.e.onGrid() && (!costs.affordable || costs.build[cycling]+cycles*costs.iteration[cycling] < costs.build[factoring]):
		return cycling
	case !costs.affordable && c.e.onGrid():
		return cycling
	}
	return factoring
}

// better returns the method of an inverse that would do better than the present one.
func (c *corrector) better() (method, bool) {
	costs := c.costs()
	// Past this many iterations of its own, multigrid is the next thing to try.
	const longWait = 100
	switch {
	case c.method == separating && c.e.onGrid() && (!costs.affordable || costs.build[factoring] > longWait*costs.iteration[cycling]):
		return cycling, true
	case c.method != factoring && costs.affordable:
		return factoring, true
	}
	return c.method, !c.fresh
}

func (c *corrector) build(ctx context.Context, m method) (err error) {
	e := c.e
	c.inverse, c.method, c.outdated, c.fresh = nil, m, false, true
	c.wasted, c.contraction, c.understatement = 0, 0, 0
	if e.spend(c.costs().build[m]); ctx.Err() != nil {
		return ctx.Err()
	}
	if len(e.levels) > 1 {
		c.inverse, err = e.decouple(ctx, m)
	} else {
		c.inverse, err = e.invert(ctx, m, e.settings.Memory)
	}
	// Rows that read many terms, as upwinded ones do, are dearer than any model says.
	c.prices.build[m] = max(c.prices.build[m], perAdd*float64(e.adds))
	if err != nil && m != factoring && ctx.Err() == nil && c.costs().affordable {
		return c.build(ctx, factoring)
	}
	return err
}

// invert returns an inverse of the Jacobian by some method.
func (e *equation) invert(ctx context.Context, m method, memory int64) (inverse sparse.Inverse, err error) {
	if m == separating {
		inverse, err = e.separate()
	} else {
		b := sparse.NewBuilder(e.shape, len(e.r), e.entries())
		for i := range e.r {
			e.spread(b, i)
			e.pin(b, i)
			b.EndRow()
		}
		e.adds = b.Adds
		if m == factoring {
			inverse, err = sparse.Factor(ctx, e.settings.Backend, &b.Matrix, sparse.Limits{Memory: memory / 2, Spend: e.overrun()})
		} else {
			multipliers := make([]bool, len(e.r)/e.nodes)
			for part := range multipliers {
				multipliers[part] = e.rows.Unknowns[part%e.unknowns].Multiplier
			}
			inverse, err = sparse.NewMultigrid(ctx, e.settings.Backend, &b.Matrix, func(i int) bool { return !e.governed[i%e.nodes] }, multipliers, memory/2)
		}
	}
	if err != nil {
		return nil, err
	}
	return e.afloat(inverse)
}

// overrun returns a function that spends what factors take beyond the guess that
// was spent beforehand, as they do where wide cells leave few good cuts.
func (e *equation) overrun() func(flops float64) {
	paid, _ := dissection(e.shape, float64(len(e.r)/e.nodes))
	return func(flops float64) {
		if paid -= flops; paid < 0 {
			e.spend(-perFlop * paid)
			paid = 0
		}
	}
}

// entries guesses how many the Jacobian has.
func (e *equation) entries() int {
	perRow := 2
	for _, m := range e.meshes {
		if perRow += 2; !m.Whole() {
			perRow += m.Len() / len(m.Cells)
		}
	}
	return perRow * len(e.r)
}

func (c *corrector) costs() *costs {
	if e := c.e; c.prices == nil {
		c.prices = new(costsOfLevels(e.plainMeshes(), e.unknowns, len(e.levels), e.settings.Memory))
	}
	return c.prices
}
