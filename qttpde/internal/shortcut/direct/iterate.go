package direct

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// maxSteps is well above the 330 or so that 52 bits take at full precision.
const maxSteps = 600

// side is one side of an alternating-direction iteration: an axis and the
// factors of the loads along it, or, without columns, all the other axes.
type side struct {
	*envelope
	axis int
	// columns has the factors of each load.
	columns [][]column
	view    survey
	// null is set if the equation is deflated.
	null *nullSpace
}

// column is a factor f along an axis with operator A. After steps with shifts
// p₁ … pⱼ its state is Bⱼ(A)·f, with Bⱼ(λ) the product of (λ − pᵢ)/(λ + pᵢ).
// Term j is (A + pⱼ)⁻¹·Bⱼ₋₁(A) times the true load. A column that no longer
// matters has no state and gets no more terms.
type column struct {
	state vector
	terms []vector
	// constant is the part in the null space, if there is one. A step only
	// changes its sign, so it is kept out of the state and of the solves.
	constant float64
}

func (s *solver) newSide(a int, factors [][]vector) *side {
	lambda := []float64{s.least()}
	above := s.axes[a].above
	if above != nil {
		lambda = make([]float64, len(above))
		for i, v := range above {
			lambda[i] = s.least() + v/s.unit
		}
	}
	x := &side{axis: a, columns: make([][]column, len(factors))}
	x.envelope = s.newEnvelope(lambda, above != nil, func(l *load) bool { return l.lifted == a })
	if s.deflated() {
		x.null = s.nullSpace(a)
	}
	for g, fs := range factors {
		for _, f := range fs {
			constant, rest := x.null.split(f)
			x.columns[g] = append(x.columns[g], column{state: rest, constant: constant})
		}
		x.update(g)
	}
	return x
}

func (s *solver) newEnvelope(lambda []float64, steerable bool, isLifted func(*load) bool) *envelope {
	lifted := make([]bool, len(s.loads))
	for g, l := range s.loads {
		lifted[g] = isLifted(l)
	}
	return newEnvelope(lambda, steerable, lifted, s.floor(), epsilon*(1+s.cancellation))
}

// norms returns the joint norms of the constants and of the states of load g.
func (x *side) norms(g int) (constants, states float64) {
	for _, c := range x.columns[g] {
		constants, states = constants+c.constant*c.constant, states+dot(c.state, c.state)
	}
	return math.Sqrt(constants), math.Sqrt(states)
}

func (x *side) update(g int) {
	constants, states := x.norms(g)
	x.measure(g, constants, states)
}

// iteration is the alternating-direction iteration on two sides.
type iteration struct {
	*solver
	sides  [2]*side
	shifts []float64
	// bound is that of the error from stopping here, and lost that of the error
	// from truncation.
	bound, lost float64
}

// run takes steps until the bound is within target, each with the shift at
// which it is worst. A whole run spends about slack on truncation.
func (it *iteration) run(ctx context.Context, target, slack float64) error {
	var columns int
	for _, x := range it.sides {
		for _, cs := range x.columns {
			columns += len(cs)
		}
	}
	for {
		it.bound = math.Inf(1)
		for i, x := range it.sides {
			x.survey(it.sides[1-i].envelope, &x.view)
			it.bound = min(it.bound, x.view.bound)
		}
		// Steps beyond the bound on truncation pay only if that is to be measured.
		if !it.probing {
			target = max(target, it.lost/4)
		}
		if !(it.bound > target) || len(it.shifts) == maxSteps {
			return nil
		}
		p := nextShift(it.sides)
		it.shifts = append(it.shifts, p)
		allowed := slack / math.Sqrt(float64(columns*max(8, len(it.shifts))))
		if err := it.step(ctx, p, allowed, columns); err != nil {
			return err
		}
		it.steps++
		it.options.Observe(solve.Progress{Stage: "shifts", Iteration: it.steps, Change: it.bound / it.guess})
	}
}

// sharedWork is the work of a step on one side from which it repays waking
// another core.
const sharedWork = 1 << 20

// step advances both sides, which have nothing in common and can go at once.
func (it *iteration) step(ctx context.Context, p, allowed float64, columns int) error {
	shares := [2][][]float64{it.sides[1].shares(), it.sides[0].shares()}
	for i, x := range it.sides {
		// The error of a term also meets the other side's constant, over p.
		for g := 0; x.null != nil && g < len(x.columns); g++ {
			x.view.sensitivity[g] += x.weight(g, 0) * it.sides[1-i].left[g][0] / p
		}
	}
	var missed [2]float64
	var errs [2]error
	advance := func(i int) { missed[i], errs[i] = it.advance(ctx, it.sides[i], p, shares[i], allowed) }
	var first sync.WaitGroup
	if it.paired() && columns*min(it.lines[0].entries(), it.lines[1].entries()) > sharedWork {
		first.Go(func() { advance(0) })
	} else {
		advance(0)
	}
	advance(1)
	first.Wait()
	it.lost = math.Hypot(math.Hypot(it.lost, missed[0]), missed[1])
	return cmp.Or(errs[:]...)
}

// book adds the errors of a finished iteration to those of the solver.
func (it *iteration) book() {
	it.unsolved, it.truncated = math.Hypot(it.unsolved, it.bound), math.Hypot(it.truncated, it.lost)
}

// nextShift returns the worst eigenvalue of the side that has had less help.
func nextShift(sides [2]*side) (p float64) {
	most := -1.0
	for k, x := range sides {
		i, other := x.view.worst, &sides[1-k].view
		if x.null != nil && (x.lambda[i] == 0 || x.view.total[i] < other.total[other.worst]/2) {
			continue // the worst error is constant along this side
		}
		if x.steerable && x.damping[i] > most {
			p, most = x.lambda[i], x.damping[i]
		}
	}
	return p
}

// shares returns the fraction of each load's norm that each column has, which
// says how much its partner on the other side matters.
func (x *side) shares() [][]float64 {
	if x.columns == nil {
		return nil
	}
	shares := make([][]float64, len(x.columns))
	for g, cs := range x.columns {
		shares[g] = make([]float64, len(cs))
		constants, states := x.norms(g)
		for r, c := range cs {
			shares[g][r] = max(math.Abs(c.constant)/cmp.Or(constants, 1), norm(c.state)/cmp.Or(states, 1))
		}
	}
	return shares
}

// advance takes one step on one side, and returns the error that truncation
// caused in the solution. Each column may cause about allowed.
func (s *solver) advance(ctx context.Context, x *side, p float64, shares [][]float64, allowed float64) (lost float64, err error) {
	x.step(p)
	if x.columns == nil {
		return 0, nil
	}
	type target struct {
		*column
		lifted      bool
		sensitivity float64
	}
	var targets []target
	var jobs []job
	for g, cs := range x.columns {
		for r := range cs {
			c, sensitivity := &cs[r], x.view.sensitivity[g]
			if shares != nil {
				sensitivity *= shares[g][r]
			}
			if effect := sensitivity * norm(c.state); effect <= allowed {
				c.state, lost = nil, math.Hypot(lost, effect)
				if x.null != nil {
					x.record(c, x.lifted[g], p, nil)
				}
				continue
			}
			targets = append(targets, target{c, x.lifted[g], 2 * p * sensitivity})
			jobs = append(jobs, job{load: scaled(s.unit, c.state), allowed: allowed / (2 * p * sensitivity)})
		}
	}
	line := s.lines[x.axis]
	if err := s.check(ctx, line, len(jobs)); err != nil {
		return 0, err
	}
	if len(jobs) > 0 {
		line.solve(s.axes[x.axis].factor(s.rate(x.axis, p)), jobs)
	}
	for j, t := range targets {
		x.record(t.column, t.lifted, p, jobs[j].solution)
		lost = math.Hypot(lost, jobs[j].lost*t.sensitivity)
	}
	for g := range x.columns {
		x.update(g)
	}
	return lost, nil
}

// record ends the step of a column, given (A + p)⁻¹ times its state.
func (x *side) record(c *column, lifted bool, p float64, y vector) {
	term, constant := y, c.constant/p
	if lifted {
		term, constant = combine(1, c.state, x.floor-p, y), constant*x.floor
	}
	c.terms, c.constant = append(c.terms, x.null.join(constant, term)), -c.constant
	// Any constant in the new state is an error of truncation.
	_, c.state = x.null.split(combine(1, c.state, -2*p, y))
}
