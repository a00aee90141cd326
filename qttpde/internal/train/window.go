package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/tn"
)

// exactly rounds away only what rounding errors have added.
const exactly = 1e-15

// window implements [solve.Window].
type window struct {
	*evolution
	clock
	frame *discrete.Frame
	first int64
	key   clockKey

	// These are set by Pose, and the last two by Review.
	equation   *equation
	truncation float64
	tangents   []discrete.Affine
	x          vector
	over       discrete.State
}

func (w *window) span() float64 { return math.Ldexp(w.Axes[0].Step(), w.key.bits) }

// held returns a function of space at every level of the window.
func (w *window) held(x vector) vector {
	if x == nil || w.key.bits == 0 {
		return x
	}
	return w.Train(w.frame.Grid.Extrude(x, 0, nil))
}

func mapped(s discrete.State, f func(vector) vector) discrete.State {
	out := make(discrete.State, len(s))
	for k, x := range s {
		out[k] = f(x)
	}
	return out
}

// drift is the part of an integrated unknown that the start fixes.
func (w *window) drift(k int, start discrete.State) vector {
	return w.held(w.Round(w.Add(start[k], algebra.Scale(w.Axes[0].Step()*(1-w.firstTheta), start[w.rates[k]])), exactly))
}

// state returns all unknowns over the window, given those that are solved for.
func (w *window) state(x vector, start discrete.State, truncation float64) discrete.State {
	s := w.unpack(w.Calc, x, len(start))
	for k, rate := range w.rates {
		s[k] = w.Round(w.Add(w.Apply(w.integral, s[rate]), w.drift(k, start)), truncation)
	}
	return s
}

// end returns the last level of a state.
func (w *window) end(s discrete.State) discrete.State {
	if w.key.bits == 0 {
		return s
	}
	return mapped(s, func(x vector) vector { return w.Round(w.frame.Row(x, 0, 1<<w.key.bits-1), 0) })
}

// tidyRank is the rank above which a right-hand side is rid of its redundant
// part before an operator multiplies that.
const tidyRank = 24

// solved writes a map in terms of the unknowns that are solved for. Without
// operators it gives only the part that does not depend on those.
func (w *window) solved(t discrete.Affine, start discrete.State, operators bool) discrete.Affine {
	for k := range len(t.A) {
		rate, integrated := w.rates[k]
		if !integrated || t.A[k] == nil {
			continue
		}
		if t.B = w.Add(t.B, w.Apply(t.A[k], w.drift(k, start))); t.B != nil && t.B.MaxRank() > tidyRank {
			t.B = w.Round(t.B, exactly)
		}
		if operators {
			t = w.Plus(t, discrete.Affine{A: append(make([]operator, rate), w.Mul(t.A[k], w.integral))})
		}
	}
	if !operators {
		t.A = nil
	}
	return t
}

// system returns the linear system for the tangents of the rows, with its
// operator if that is not given.
func (w *window) system(a operator, tangents []discrete.Affine, start discrete.State, openings []vector, data bool) linear {
	rows, loads := make([]discrete.Affine, len(w.packing)), make([]vector, len(w.packing))
	for i, k := range w.packing {
		drive := w.After(w.rows[i].blend, w.solved(tangents[i], start, a == nil))
		stored := discrete.Affine{A: append(make([]operator, k), w.rows[i].backward)}
		if e := w.System.Rows[k].Stored; e.ID() != formula.Field(k).ID() {
			stored = w.frame.LinearPart(e)
			if !data {
				stored.B = nil
			}
			stored = w.After(w.rows[i].backward, w.solved(stored, start, a == nil))
		}
		loads[i] = w.Add(openings[i], drive.B, algebra.Scale(-1, stored.B))
		if stored.B, drive.B = nil, nil; a == nil {
			rows[i] = w.Plus(stored, drive.Scaled(-1))
		}
	}
	if a == nil {
		a = w.matrix(w.Calc, rows)
	}
	return linear{a, w.load(w.Calc, loads), w.key.bits == 0 && len(w.packing) == 1 && w.symmetric()}
}

func (w *window) symmetric() bool {
	row := w.System.Rows[w.packing[0]]
	return discrete.Symmetric(w.System, row.Drive()) && discrete.Symmetric(w.System, row.Stored)
}

// opening returns what the start puts in the first level of row i, given what
// is stored there and the force. It may err like a truncation of the start.
func (w *window) opening(i int, stored, force vector, truncation float64) vector {
	carried := algebra.Scale(1/w.Axes[0].Step(), stored)
	first := w.Add(carried, algebra.Scale(1-w.firstTheta, force))
	if first != nil && first.MaxRank() > tidyRank {
		first = w.AddWithin(tn.Truncation{Relative: exactly, Absolute: truncation / 4 * algebra.Norm(carried)}, first)
	}
	if first = w.InRow(w.frame.Grid, first, 0, 0); w.rows[i].weights == nil {
		return first
	}
	return w.Apply(w.rows[i].weights, first)
}

// present returns the frame of the state that the window starts from.
func (w *window) present() *discrete.Frame {
	if w.current == nil {
		w.current = w.Window(w.first-1, 0)
	}
	return w.current
}

// stored returns what the row of unknown k stores at a state of the present.
func (w *window) stored(k int, s discrete.State, data bool) vector {
	e := w.System.Rows[k].Stored
	if e.ID() == formula.Field(k).ID() {
		return s[k]
	}
	m := w.present().LinearPart(e)
	if !data {
		m.B = nil
	}
	return w.Add(w.Terms(m, s)...)
}

// trialRank is the rank past which shorter windows are the cheaper way.
func (w *window) trialRank() int {
	// A linear equation forms no products of trains, so it can afford more.
	const ofLinear, ofNonlinear = 128, 64
	switch {
	case w.key.bits == 0 || w.horizon.Contractive && !w.horizon.Waves:
		return 0
	case w.nonlinear:
		return ofNonlinear
	}
	return ofLinear
}

// Pose implements [solve.Window].
func (w *window) Pose(ctx context.Context, tolerance float64) (task solve.Task[vector], guess vector, obstacle string, err error) {
	const (
		// The force at the start acts for one step of the window's many, so beyond
		// 2^forceBits steps it may be as much coarser, down to loosestForce.
		forceBits, loosestForce = 6, 1e-3
		// What truncation takes from a term is rough, and averages out over the steps.
		averaging = 2.5
	)
	condition, startNorm := w.horizon.Condition(w.span()), algebra.Norm(w.pack(w.Calc, w.now))
	w.truncation = truncation(tolerance, condition)
	// A source of this size would move the unknown by the truncation.
	negligible := w.truncation * startNorm / math.Sqrt(w.Grid.Points()/w.Axes[0].Points()) / w.span()
	forces, openings := make([]vector, len(w.packing)), make([]vector, len(w.packing))
	for i, k := range w.packing {
		if row := w.System.Rows[k]; w.firstTheta < 1 && !row.Algebraic() {
			value := max(w.truncation, min(math.Ldexp(w.truncation, w.key.bits-forceBits), loosestForce))
			forces[i] = w.present().Evaluate(row.Drive(), w.now, discrete.Accuracy{Value: value, Negligible: negligible, MaxRank: productRanks * w.settings.WorkRank})
		}
		openings[i] = w.opening(i, w.stored(k, w.now, true), forces[i], w.truncation)
	}
	if err := w.Clear(); recoverable(err) {
		return task, nil, fmt.Sprintf("the equation cannot be evaluated at the solution (%v)", err), nil
	} else if err != nil {
		return task, nil, "", err
	}
	w.equation = &equation{Frame: w.frame, settings: w.settings, nonlinear: w.nonlinear, curved: w.curved, condition: condition, trialRank: w.trialRank()}
	w.equation.state = func(x vector) discrete.State { return w.state(x, w.now, w.truncation) }
	w.equation.linearise = func(x vector, a discrete.Accuracy) linear {
		var at discrete.State
		if w.nonlinear {
			at = w.state(x, w.now, a.Value)
		}
		if a.Negligible = negligible * a.Value / w.truncation; !w.horizon.Waves && w.key.bits > 0 {
			a.Value *= averaging
		}
		w.tangents = w.tangents[:0]
		for _, k := range w.packing {
			w.tangents = append(w.tangents, w.frame.Tangent(w.System.Rows[k].Drive(), at, a))
		}
		system := w.system(w.matrices[w.key], w.tangents, w.now, openings, true)
		if !w.nonlinear && w.Autonomous() {
			w.matrices[w.key] = system.a
		}
		return system
	}
	if !w.settings.Stepping {
		w.equation.stage = "space-time sweeps"
	}
	task, guess = w.equation.task(), w.guess()
	if force := w.load(w.Calc, forces); w.nonlinear && force != nil {
		task.Known.First = min(1, algebra.Ratio(w.span()*force.Norm(), startNorm))
	}
	if w.nonlinear && w.key.bits > 0 && len(w.now) == 1 && w.settings.start == nil && task.Known.First < 1 {
		if line, change := w.predict(ctx, forces[0], tolerance); line != nil {
			guess, task.Known.First = line, change*change
		}
	}
	return task, guess, "", nil
}

// guess returns where the iteration starts.
func (w *window) guess() vector {
	switch {
	case w.frame == w.Frame && len(w.settings.start) == len(w.now):
		return w.pack(w.Calc, w.settings.start)
	case w.key.bits == 0 && w.before != nil && w.nonlinear:
		return w.AddWithin(tn.Truncation{Relative: w.truncation}, algebra.Scale(2, w.pack(w.Calc, w.now)), algebra.Scale(-1, w.pack(w.Calc, w.before)))
	case w.key.bits > 0 && !w.nonlinear && w.last.bits == w.key.bits:
		return w.last.x
	case w.key.bits > 0 && !w.nonlinear:
		return nil
	}
	return w.pack(w.Calc, mapped(w.now, w.held))
}

// norm returns that of some unknowns together, each rate counting by how far it
// moves its integral.
func (w *window) norm(s discrete.State, unknowns []int) (norm float64) {
	for _, k := range unknowns {
		own := algebra.Norm(s[k])
		if k >= len(w.histories) && !w.System.Rows[k].Algebraic() {
			own *= w.horizon.Period
		}
		norm = math.Hypot(norm, own)
	}
	return norm
}

// Review implements [solve.Window].
func (w *window) Review(x vector) (solve.Review, error) {
	// Noise in u would return in u_t, times the highest frequency.
	w.x, w.over = x, w.state(x, w.now, max(w.truncation/(1+w.horizon.Period*math.Sqrt(w.horizon.Stiffness)), exactly))
	root := math.Sqrt(w.frame.Grid.Points())
	r := solve.Review{Scale: w.norm(w.over, w.packing) / root}
	if r.Size = r.Scale; len(w.over) > 1 {
		r.Size = 0
		for _, u := range w.over[:len(w.histories)] {
			r.Size = math.Hypot(r.Size, w.frame.RMS(u))
		}
	}
	if x == nil || w.equation.last.a == nil {
		return r, w.Err()
	}
	// A single step's matrix changes slowly.
	const stepsBetweenMeasures = 32
	if !w.settings.Stepping || w.first%stepsBetweenMeasures == 0 || w.magnitude == 0 {
		w.magnitude = magnitude(w.equation.last.a, w.frame.Grid.Points()*float64(len(w.packing)))
	}
	reach := w.span()
	if !w.horizon.Waves {
		reach = w.horizon.Reach(reach)
	}
	r.Floor, r.Rank = Floor(w.magnitude*reach), x.MaxRank()
	return r, w.Err()
}

// Growth implements [solve.Window].
func (w *window) Growth(ctx context.Context) solve.Growth {
	const leastRank, windowSweeps = 8, 3
	if w.x == nil {
		return solve.Growth{Mean: 1, End: 1}
	}
	var evolving []int
	for k, row := range w.System.Rows {
		if !row.Algebraic() {
			evolving = append(evolving, k)
		}
	}
	p := w.perturbation
	if p == nil {
		p = make(discrete.State, len(w.now))
		for k := range w.histories {
			if slices.Contains(evolving, k) {
				p[k] = w.Window(-1, 0).Shape(k)
			}
		}
	}
	inFirst := mapped(p, func(x vector) vector { return w.InRow(w.frame.Grid, x, 0, 0) })
	tangents, openings := slices.Clone(w.tangents), make([]vector, len(w.packing))
	for i, k := range w.packing {
		var force vector
		if tangents[i].B = nil; w.firstTheta < 1 && slices.Contains(evolving, k) {
			force = w.frame.Row(w.Add(w.Terms(tangents[i], inFirst)...), 0, 0)
		}
		openings[i] = w.opening(i, w.stored(k, p, false), force, probeTruncation)
	}
	sweeps := windowSweeps
	if w.key.bits == 0 {
		sweeps = 1
	}
	system := w.system(w.equation.last.a, tangents, p, openings, false)
	over := w.state(w.settings.probe(ctx, system, w.pack(w.Calc, mapped(p, w.held)), max(leastRank, w.x.MaxRank()/2), sweeps), p, probeTruncation)
	end := w.end(over)
	before, after := w.norm(p, evolving), w.norm(end, evolving)
	if !(after > 0) || math.IsInf(after, 1) {
		w.perturbation = nil
		return solve.Growth{Mean: 1, End: 1}
	}
	g := solve.Growth{Mean: w.norm(over, evolving) / math.Sqrt(math.Ldexp(1, w.key.bits)) / before, End: after / before}
	if g.End <= solve.MaxGrowth || w.key.bits == 0 {
		w.perturbation = mapped(end, func(x vector) vector {
			return w.AddWithin(tn.Truncation{Relative: probeTruncation}, algebra.Scale(before/after, x))
		})
	}
	return g
}

// Accept implements [solve.Window].
func (w *window) Accept(typical float64) error {
	for k, h := range w.histories {
		if len(w.histories) == 1 {
			h.typical = typical
		}
		h.push(w.over[k], w.key.bits)
	}
	w.before, w.current = nil, nil
	if w.key.bits == 0 {
		w.before, w.current = w.now, w.frame
	}
	w.now, w.last = w.end(w.over), block{w.x, w.key.bits}
	return w.Err()
}
