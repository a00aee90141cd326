package direct

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// maxPerOctave caps the refinement of the quadrature.
const maxPerOctave = 24

// flow holds what is needed to apply exp(−τA) along one axis.
type flow struct {
	*side
	shifts []float64
	// mixes has, for each load, its core on this axis in terms of the columns.
	mixes []core
}

// solveMany solves on any number of axes as ∫ exp(−τA₁)⊗…⊗exp(−τA_d)·f dτ,
// and returns one train for each node of a quadrature and each load.
func (s *solver) solveMany(ctx context.Context, budget float64) ([]*train, error) {
	flows := make([]flow, len(s.axes))
	share := budget / 3 / math.Sqrt(float64(len(flows)))
	for a := range flows {
		var err error
		if flows[a], err = s.newFlow(ctx, a, share); err != nil {
			return nil, err
		}
	}
	q := s.chooseQuadrature(flows, budget/3)
	var parts []*train
	if s.indefinite() {
		low, err := s.lowModes(ctx, q)
		if err != nil {
			return nil, err
		}
		parts = append(parts, low)
	}

	cores := make([][][]core, len(flows))
	for a, f := range flows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cores[a] = s.evolve(f, q)
	}
	for g := range s.loads {
		for k, weight := range q.weights {
			part := make([]core, len(flows))
			for a := range part {
				part[a] = cores[a][g][k]
			}
			num.Scale(weight*math.Exp(s.lift*q.times[k]), part[0].Data)
			x, err := mps.New(s.backend, part)
			if err != nil {
				return nil, err
			}
			parts = append(parts, x)
		}
	}
	return parts, nil
}

// newFlow finds the factors of the loads along axis a, and iterates on them
// against the sum of the other axes.
func (s *solver) newFlow(ctx context.Context, a int, budget float64) (f flow, err error) {
	factors := make([][]vector, len(s.loads))
	f.mixes = make([]core, len(s.loads))
	for g, l := range s.loads {
		if factors[g], f.mixes[g], err = s.unfold(l, a); err != nil {
			return f, err
		}
	}
	f.side = s.newSide(a, factors)
	rest := &side{envelope: s.others(a, !f.steerable)}
	it := iteration{solver: s, sides: [2]*side{f.side, rest}}
	err = it.run(ctx, budget, budget)
	it.book()
	f.shifts = it.shifts
	return f, err
}

// others returns the envelope of the sum of all axes but a. Its eigenvalues
// are only used if they must be, for that asks more of the quadrature.
func (s *solver) others(a int, steerable bool) *envelope {
	lambda := []float64{1 - s.floor()}
	if steerable {
		lambda = interval(lambda[0], s.top())[1:]
	}
	e := s.newEnvelope(lambda, steerable, func(l *load) bool { return l.lifted != a && l.lifted != regular })
	for g := range s.loads {
		e.measure(g, 0, 1)
	}
	return e
}

// top returns the sum of the largest real eigenvalues of the axes.
func (s *solver) top() float64 {
	top := 1.0
	for _, a := range s.axes {
		if a.above != nil {
			top += a.above[len(a.above)-1] / s.unit
		}
	}
	return top
}

// unfold returns the singular vectors of a load along axis a, each times its
// singular value, and the core of the load with them as its middle index.
func (s *solver) unfold(l *load, a int) (factors []vector, mix core, err error) {
	centred, err := l.core.Orthogonalize(a)
	if err != nil {
		return nil, mix, err
	}
	c := centred.Core(a)
	rows, width := c.Left*c.Right, c.Size
	matrix := make([]float64, rows*width)
	for i := range c.Left {
		num.Transpose(width, c.Right, c.Data[i*width*c.Right:], matrix[i*c.Right*width:])
	}
	values, vh, err := s.rightVectors(rows, width, matrix)
	if err != nil {
		return nil, mix, err
	}
	rank, lost := tn.Truncation{Relative: 2 * epsilon, Absolute: l.lost / 4}.Rank(values)
	s.truncated = math.Hypot(s.truncated, lost)
	for r, value := range values[:rank] {
		v := vh[r*width:][:width]
		factors = append(factors, scaled(value, v))
		num.Scale(1/value, v)
	}
	return factors, s.mapMiddle(l.core.Core(a), tn.NoTrans, rank, vh), nil
}

// mapMiddle multiplies the middle index of c by op(m), which has size rows.
func (s *solver) mapMiddle(c core, op tn.Op, size int, m []float64) core {
	out := core{Left: c.Left, Size: size, Right: c.Right, Data: make([]float64, c.Left*size*c.Right)}
	for i := range c.Left {
		s.backend.MatMul(op, tn.NoTrans, size, c.Right, c.Size, 1, m, c.Data[i*c.Size*c.Right:], 0, out.Data[i*size*c.Right:])
	}
	return out
}

// chooseQuadrature returns a rule whose error is within the budget, and books
// that error.
func (s *solver) chooseQuadrature(flows []flow, budget float64) quadrature {
	var size float64
	lifted := false
	for _, l := range s.loads {
		size, lifted = size+l.norm, lifted || l.lifted != regular
	}
	relative := min(max(budget/size/3, epsilon/4), 1e-3)
	// The expansions change no faster than the sum of their shifts allows.
	fastest := 1 + s.lift
	for _, f := range flows {
		for _, p := range f.shifts {
			fastest += 2 * p
		}
	}
	first, last := math.Cbrt(relative)/min(fastest, s.top()), -math.Log(relative)/(1-s.floor())
	if !lifted {
		first = max(first, relative)
	}
	if s.singular {
		last = -math.Log(relative) / singularMargin
	}
	if s.indefinite() {
		last = s.horizon()
	}
	perOctave := 1
	for ripple(perOctave) > relative {
		perOctave++
	}
	a := slices.IndexFunc(flows, func(f flow) bool { return !f.steerable })
	if a < 0 {
		s.unsolved = math.Hypot(s.unsolved, (relative+ripple(perOctave))*size)
		return newQuadrature(first, last, perOctave, relative)
	}
	for previous := math.Inf(1); ; perOctave += (perOctave + 1) / 2 {
		q := newQuadrature(first, last, perOctave, relative)
		missed := s.quadratureError(flows[a], q)
		if missed <= budget || perOctave >= maxPerOctave || missed > previous/2 && missed < 1e-10*size {
			s.unsolved = math.Hypot(s.unsolved, missed+relative*size)
			return q
		}
		previous = missed
	}
}

// quadratureError measures the error of a rule on an axis without real
// eigenvalues. Its expansions are right only once integrated, and they oscillate.
func (s *solver) quadratureError(f flow, q quadrature) (worst float64) {
	if len(f.shifts) == 0 {
		return 0
	}
	rest, expansions := s.others(f.axis, true), q.expansions(s.backend, f.shifts)
	defects, sum := make([]float64, len(f.shifts)), make([]float64, s.lines[f.axis].size())
	// Every third sample is out of step with the nodes, and enough.
	for i := 0; i < len(rest.lambda); i += 3 {
		q.defects(f.shifts, expansions, rest.lambda[i], defects)
		var total float64
		for g, cs := range f.columns {
			for _, c := range cs {
				clear(sum)
				for j, term := range c.terms {
					num.Axpy(defects[j], term, sum[:len(term)])
				}
				total = math.Hypot(total, norm(sum)*rest.left[g][i])
			}
		}
		worst = max(worst, total)
	}
	return worst
}

// evolve returns, for each load and node, the core of the load along one axis
// times exp(−τA).
func (s *solver) evolve(f flow, q quadrature) [][]core {
	size, nodes, steps := s.lines[f.axis].size(), len(q.times), len(f.shifts)
	var expansions []float64
	if steps > 0 {
		expansions = q.expansions(s.backend, f.shifts)
	}
	cores := make([][]core, len(s.loads))
	for g, cs := range f.columns {
		width := len(cs) * size
		evolved := make([]float64, nodes*width)
		if steps > 0 {
			terms := make([]float64, steps*width)
			for r, c := range cs {
				for j, term := range c.terms {
					copy(terms[j*width+r*size:], term)
				}
			}
			s.backend.MatMul(tn.NoTrans, tn.NoTrans, nodes, width, steps, 1, expansions, terms, 0, evolved)
		}
		for k := range nodes {
			cores[g] = append(cores[g], s.mapMiddle(f.mixes[g], tn.Trans, size, evolved[k*width:]))
		}
	}
	return cores
}
