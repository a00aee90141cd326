package full

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// evolution implements [solve.Evolution].
type evolution struct {
	*metric
	horizon solve.Horizon
	// equations has one for each number of levels that a window has had.
	equations map[int]*equation
	now       []float64
	// opening gives the rows at the present state.
	opening *level
	trend   trend
	history *history
	// perturbation is a solution of the linearised equations without data. Its
	// growth stands for that of the errors.
	perturbation []float64
}

func (p *problem) evolve(ctx context.Context, aim float64) (Outcome, error) {
	e := &evolution{horizon: solve.NewHorizon(p.system), equations: map[int]*equation{}}
	// A window costs about as much as a few single steps for each degree.
	const stepsPerDegree = 4
	e.horizon.LeastBits = bits.Len(uint(stepsPerDegree * p.settings.TimeDegree))
	if e.metric = p.newMetric(0); e.horizon.Waves {
		e.period = e.horizon.Period
	}
	out, options := Outcome{Estimate: 1, Warnings: p.warnings}, p.settings.Options
	options.Tolerance, options.Stepping = aim, options.Stepping || p.settings.TimeDegree == 0
	var err error
	if out.Obstacle, err = e.begin(ctx, aim); err != nil || out.Obstacle != "" {
		return out, err
	}
	e.opening, e.history = p.newLevel(p.system), p.newHistory(e.shown(), aim)
	course, err := solve.March(ctx, e, e.horizon, options)
	if err == errHistory {
		course.Obstacle, err = err.Error(), nil
	}
	method := factoring
	for _, eq := range e.equations {
		method = eq.method
	}
	out.Algorithm = "time stepping, " + options.Outer(p.system.Linear(), method.String())
	if course.Windows < int(course.Steps) {
		out.Algorithm = fmt.Sprintf("%s, in %s", options.Outer(p.system.Linear(), method.String()), model.Count(course.Windows, "time window"))
	}
	var lost float64
	out.U, lost = e.history.close()
	out.Obstacle, out.Floor = course.Obstacle, course.Rounding
	if out.Reached = course.Reached(p.box[0]); out.Reached == nil {
		out.Estimate = min(course.Solving+course.Rounding+lost+course.Amplification*rounding, 1)
	}
	return out, err
}

// begin makes the initial values consistent with the rows that have no time derivative.
func (e *evolution) begin(ctx context.Context, aim float64) (obstacle string, err error) {
	x, err := e.initial()
	if err != nil {
		return "", err
	}
	start := e.newEquation(e.system.Start(), 1)
	if err := start.levels[0].moveTo(mesh.Position{}); err != nil {
		return "", err
	}
	start.setBlends([][]blend{{{-1, 0, 1}}})
	start.load = make([]float64, e.width)
	start.levels[0].run(x, valuesOnly)
	start.levels[0].addTo(start.load, blend{1, 0, 0})
	r, err := solve.Task[[]float64]{Equation: start, Linear: start.linear}.Solve(ctx, e.settings.Options, x, aim/100)
	if e.now = r.X; !r.Found || r.Error > aim {
		return "the start could not be made consistent: " + r.Obstacle, err
	}
	return "", err
}

// shown returns the start as the history keeps it. Polynomials cannot hold the jump
// that a condition may have made at a face, so on them it has the initial values.
func (e *evolution) shown() []float64 {
	x, err := e.initial()
	if e.onGrid() || err != nil {
		return e.now
	}
	for i := range x {
		if k := i / e.nodes; e.system.Rows[k].Algebraic() || e.system.Unknowns[k].Multiplier || e.outside(i%e.nodes) {
			x[i] = e.now[i]
		}
	}
	return x
}

// Floor implements [solve.Evolution].
func (e *evolution) Floor(float64) float64 { return 10 * rounding }

// window implements [solve.Window].
type window struct {
	*evolution
	eq   *equation
	cell mesh.Cell
	// atStart blends the rows at the present state into each level.
	atStart []blend
	x       []float64
}

// Open implements [solve.Evolution].
func (e *evolution) Open(first int64, bits int) solve.Window[[]float64] {
	w := &window{evolution: e, cell: mesh.Cell{Start: first, Steps: 1 << bits}}
	if w.cell.Degree = 1; bits > 0 {
		w.cell.Degree = e.settings.TimeDegree
	}
	return w
}

// Pose implements [solve.Window].
func (w *window) Pose(context.Context, float64) (task solve.Task[[]float64], guess []float64, obstacle string, err error) {
	q, theta := w.cell.Degree, w.system.Theta
	if w.cell.Start < int64(w.system.DampedSteps) {
		theta = 1
	}
	next, _ := slices.BinarySearch(w.settings.TimeBreaks, w.cell.Start+1)
	if q > 1 && (theta != w.system.Theta || next < len(w.settings.TimeBreaks) && w.settings.TimeBreaks[next] < w.cell.End()) {
		return task, nil, "the window holds the damped start, or a jump of the data", nil
	}
	w.spend(perStep)
	w.around = w.now
	if w.equations[q] == nil {
		w.equations[q] = w.newEquation(w.system, q)
	}
	w.eq = w.equations[q]
	blends := w.blends(theta)
	for i, row := range blends {
		w.atStart, blends[i] = append(w.atStart, row[0]), row[1:]
	}
	w.eq.setBlends(blends)
	nodes, _ := w.cell.Nodes()
	for j, l := range slices.Concat([]*level{w.opening}, w.eq.levels) {
		whole := math.Floor(nodes[j])
		if err := l.moveTo(mesh.Position{Whole: float64(w.cell.Start) + whole, Part: nodes[j] - whole}); err != nil {
			return task, nil, "", err
		}
	}
	w.load(w.now, valuesOnly)
	guess = slices.Repeat(w.now, q)
	if q == 1 && !w.eq.direct() {
		change := w.trend.predict(w.metric)
		w.eq.guards.limit(w.metric, w.eq.levels, guess, change)
		simd.Axpy(-1, change, guess)
	}
	return solve.Task[[]float64]{Equation: w.eq, Linear: w.eq.linear, Tentative: q > 1}, guess, "", nil
}

// blends returns how the rows at the start and at each level enter the residual
// of each level. The scheme is multiplied through so that each level has its own
// force alone.
func (w *window) blends(theta float64) [][]blend {
	q, step := w.cell.Degree, w.box[0].Step()
	if q == 1 {
		return [][]blend{{{1 / step, 1 - theta, 0}, {-1 / step, theta, 1}}}
	}
	d, m := w.cell.Scheme(theta)
	mean := mat.NewDense(q, q+1, m)
	var unmix, difference, force mat.Dense
	// A long window's mean is near the identity, so it has an inverse.
	_ = unmix.Inverse(mean.Slice(0, q, 1, q+1))
	difference.Mul(&unmix, mat.NewDense(q, q+1, d))
	force.Mul(&unmix, mean.Slice(0, q, 0, 1))
	blends := make([][]blend, q)
	for i := range blends {
		for j := range q + 1 {
			blends[i] = append(blends[i], blend{-difference.At(i, j) / step, 0, 0})
		}
		blends[i][0][1], blends[i][i+1][1], blends[i][i+1][2] = force.At(i, 0), 1, 1
		// A row that is implicit as a whole need not be mixed, but a multiplier's term must.
		for j := 0; j < q && w.system.Constrained(); j++ {
			blends[i][j+1][2] = unmix.At(i, j)
		}
	}
	return blends
}

// load gives the equation what a state at the start contributes.
func (w *window) load(state []float64, m mode) {
	if w.eq.load == nil {
		w.eq.load = make([]float64, len(w.eq.r))
	}
	clear(w.eq.load)
	w.opening.run(state, m)
	for i, b := range w.atStart {
		w.opening.addTo(w.eq.load[i*w.width:], b)
	}
}

func (w *window) end(x []float64) []float64 { return x[len(x)-w.width:] }

// Review implements [solve.Window].
func (w *window) Review(x []float64) (solve.Review, error) {
	w.x = x
	rms := w.rms(x)
	w.adapt(rms)
	r := solve.Review{Size: w.combine(rms), Floor: rounding / math.Sqrt(w.box[0].Points())}
	r.Scale = r.Size
	if !w.cell.Whole() {
		// An error that lasts a short while weighs little in the whole history.
		const loosest = 0.01
		weight := math.Sqrt(float64(w.cell.Steps) / w.box[0].Points())
		if !(w.tail() <= min(w.settings.TimeTail/weight, loosest)*max(r.Size, w.horizon.Foreseen, w.combine(w.remembered))) {
			r.Obstacle = "the window is too long for its polynomial"
		}
	}
	return r, nil
}

// tail returns the size of the highest degree in time, or what the one below
// suggests for it, since symmetry can leave one degree empty.
func (w *window) tail() (size float64) {
	const fallPerDegree = 0.1
	modes, coordinate := w.cell.Modes(), make([]float64, w.width)
	for i, mode := range modes[len(modes)-2:] {
		simd.Scale(mode[0], w.now, coordinate)
		for j, weight := range mode[1:] {
			simd.Axpy(weight, w.x[j*w.width:][:w.width], coordinate)
		}
		rms := w.rms(coordinate)
		for k, u := range w.system.Unknowns {
			if u.Multiplier {
				rms[k] = 0 // it has no value at the start
			}
		}
		size = max(size, w.combine(rms)*[2]float64{fallPerDegree, 1}[i])
	}
	return size
}

// Growth implements [solve.Window].
func (w *window) Growth(ctx context.Context) solve.Growth {
	const aim = 1e-4
	if w.perturbation == nil {
		w.perturbation = w.smoothShape()
		w.rescale(w.perturbation, w.perturbation, 1)
		for k, row := range w.system.Rows {
			if row.Algebraic() {
				clear(w.part(w.perturbation, k))
			}
		}
	}
	// Only what is stored is carried from step to step.
	size := func(x []float64) float64 {
		rms := w.rms(x)
		for k, row := range w.system.Rows {
			if row.Algebraic() {
				rms[k] = 0
			}
		}
		return w.combine(rms)
	}
	w.opening.run(w.now, withSlopes)
	w.load(w.perturbation, tangent)
	sizes, before := slices.Clone(w.sizes), size(w.perturbation)
	x := slices.Repeat(w.perturbation, w.cell.Degree)
	w.eq.pass(w.eq.r, x, tangent)
	simd.Axpy(1, w.eq.load, w.eq.r)
	step, _, _, err := w.eq.correct(ctx, x, w.eq.r, aim, false)
	if w.sizes = sizes; err != nil || !(before > 0) {
		w.perturbation = nil
		return solve.Growth{Mean: 1, End: 1}
	}
	simd.Axpy(-1, step, x)
	g := solve.Growth{Mean: size(x) / before, End: size(w.end(x)) / before}
	if w.perturbation = nil; g.End > 0 && g.End < solve.MaxGrowth {
		w.perturbation = w.end(x)
		simd.Scale(1/g.End, w.perturbation, w.perturbation)
	}
	return g
}

// Accept implements [solve.Window].
func (w *window) Accept(typical float64) error {
	if w.cell.Steps == 1 && !w.eq.direct() {
		w.trend.push(w.metric, w.now, w.x)
	} else {
		w.trend = trend{}
	}
	for k, size := range w.rms(w.x) {
		if !w.system.Unknowns[k].Multiplier {
			w.remembered[k] = max(w.remembered[k], size*math.Sqrt(float64(w.cell.End())/w.box[0].Points()))
		}
	}
	w.now = w.end(w.x)
	return w.history.push(w.cell, w.x)
}

// trend extrapolates single steps by their backward differences.
type trend struct {
	// differences holds the first, second and higher ones at the present state.
	differences [][]float64
	// order is how many of them kept falling in size, and are worth adding.
	order  int
	change []float64
}

// highestTrend is the order from which more differences cost more than the
// iterations that they save.
const highestTrend = 5

func (t *trend) push(m *metric, before, now []float64) {
	next := append(t.change[:0], now...)
	simd.Axpy(-1, before, next)
	t.order, t.change = 0, nil
	last, falling := math.Inf(1), true
	for i := 0; falling; i++ {
		size := m.norm(next)
		if falling = size < last; falling {
			t.order, last = i+1, size
		}
		if i == len(t.differences) {
			t.differences = append(t.differences, next)
			break
		}
		// The old difference makes way for the new, and becomes the next higher.
		next, t.differences[i] = t.differences[i], next
		if !falling || i+1 == highestTrend {
			t.differences, t.change = t.differences[:i+1], next
			break
		}
		simd.Scale(-1, next, next)
		simd.Axpy(1, t.differences[i], next)
	}
}

// predict returns the present state less the next.
func (t *trend) predict(m *metric) []float64 {
	if t.change == nil {
		t.change = make([]float64, m.width)
	}
	clear(t.change)
	for _, d := range t.differences[:t.order] {
		simd.Axpy(-1, d, t.change)
	}
	return t.change
}
