package direct

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/lower"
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
}

// column is a factor f along an axis with operator A. After steps with shifts
// p₁ … pⱼ its state is Bⱼ(A)·f, with Bⱼ(λ) the product of (λ − pᵢ)/(λ + pᵢ).
// Term j is (A + pⱼ)⁻¹·Bⱼ₋₁(A) times the true load. A column that no longer
// matters has no state and gets no more terms.
type column struct {
	state vector
	terms []vector
}

func (s *solver) newSide(a int, factors [][]vector) *side {
	lambda := []float64{s.floor()}
	above := s.axes[a].above
	if above != nil {
		lambda = make([]float64, len(above))
		for i, v := range above {
			lambda[i] = s.floor() + v/s.unit
		}
	}
	x := &side{axis: a, columns: make([][]column, len(factors))}
	x.envelope = s.newEnvelope(lambda, above != nil, func(l *load) bool { return l.lifted == a })
	for g, fs := range factors {
		for _, f := range fs {
			x.columns[g] = append(x.columns[g], column{state: f})
		}
		x.measure(g, x.norm(g))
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

// norm returns the joint norm of the states of load g.
func (x *side) norm(g int) (total float64) {
	for _, c := range x.columns[g] {
		total += dot(c.state, c.state)
	}
	return math.Sqrt(total)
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
		shares := [2][][]float64{it.sides[1].shares(), it.sides[0].shares()}
		for i, x := range it.sides {
			missed, err := it.advance(ctx, x, p, shares[i], allowed)
			if err != nil {
				return err
			}
			it.lost = math.Hypot(it.lost, missed)
		}
		it.steps++
		it.options.Observe(lower.Progress{Stage: "shifts", Iteration: it.steps, Change: it.bound / it.guess})
	}
}

// book adds the errors of a finished iteration to those of the solver.
func (it *iteration) book() {
	it.unsolved, it.truncated = math.Hypot(it.unsolved, it.bound), math.Hypot(it.truncated, it.lost)
}

// nextShift returns the worst eigenvalue of the side that has had less help.
func nextShift(sides [2]*side) (p float64) {
	most := -1.0
	for _, x := range sides {
		if i := x.view.worst; x.steerable && x.damping[i] > most {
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
		if total := x.norm(g); total > 0 {
			for r, c := range cs {
				shares[g][r] = norm(c.state) / total
			}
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
		y := jobs[j].solution
		term := y
		if t.lifted {
			term = combine(1, t.state, x.floor-p, y)
		}
		t.state, t.terms = combine(1, t.state, -2*p, y), append(t.terms, term)
		lost = math.Hypot(lost, jobs[j].lost*t.sensitivity)
	}
	for g := range x.columns {
		x.measure(g, x.norm(g))
	}
	return lost, nil
}
