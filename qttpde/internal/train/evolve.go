package train

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
)

// blockBits is the size of the runs of steps whose data are encoded together.
const blockBits = 8

// evolution implements [solve.Evolution].
//
// An unknown that is the integral of another is not solved for: it follows from
// that one by the scheme's own rule. The state at the end of a window is then
// free of differences in time, and of the noise that they amplify.
type evolution struct {
	*discrete.Frame
	packing
	settings          Settings
	horizon           solve.Horizon
	nonlinear, curved bool
	// rates maps each integrated unknown to the one that it is the integral of.
	rates map[int]int

	// now and before are the two states that lead up to the next step.
	now, before discrete.State
	// last is the solution of the last window.
	last block
	// current is the frame of now, if it is at hand, and encoded that of the run of
	// steps that it is in.
	current, encoded *discrete.Frame

	clocks   map[clockKey]clock
	matrices map[clockKey]operator
	// magnitude is that of the matrix of a recent window.
	magnitude float64
	histories []*history
	// perturbation is a solution of the linearised equation without data. Its
	// growth stands for that of the errors.
	perturbation discrete.State
}

func (s Settings) evolve(ctx context.Context, f *discrete.Frame) (Outcome, error) {
	const historyShare = 0.1
	e := &evolution{
		Frame: f, settings: s, horizon: solve.NewHorizon(f.System), nonlinear: !f.System.Linear(), curved: f.CurvedInSlope(),
		rates: map[int]int{}, clocks: map[clockKey]clock{}, matrices: map[clockKey]operator{},
	}
	for k := range f.System.Unknowns {
		if rate, integrated := f.System.Integral(k); integrated {
			e.rates[k] = rate
		} else {
			e.packing = append(e.packing, k)
		}
	}
	for range f.System.Model.Fields {
		e.histories = append(e.histories, newHistory(f, historyShare*s.Tolerance, s.WorkRank))
	}
	time := f.Axes[0]
	out := Outcome{Algorithm: "space-time " + s.name(!e.nonlinear), Estimate: 1, Floor: e.Floor(time.Length())}
	if out.Floor > hopeless {
		out.Obstacle = floorObstacle(out.Floor)
		return out, nil
	}
	var err error
	if out.Obstacle, err = e.begin(ctx); err != nil || out.Obstacle != "" {
		return out, err
	}
	out.U.Start = e.now
	course, err := solve.March(ctx, e, e.horizon, s.Options)
	if s.Stepping {
		out.Algorithm = "time stepping, " + s.name(!e.nonlinear)
	} else if course.Windows > 1 {
		out.Algorithm += fmt.Sprintf(", in %d time windows", course.Windows)
	}
	if err != nil && ctx.Err() == nil {
		return out, err
	}
	f.Clear()
	var merged, rms float64
	for _, h := range e.histories {
		if ctx.Err() != nil {
			h.hurry(quickRank)
		}
		u, lost := h.close()
		out.U.Fields, merged, rms = append(out.U.Fields, u), max(merged, lost), math.Hypot(rms, f.RMS(u))
	}
	out.Obstacle, out.Floor = course.Obstacle, course.Rounding
	if out.Reached = course.Reached(time); out.Reached == nil {
		out.Estimate = course.Solving + course.Rounding + merged + course.Amplification*f.EncodingError(rms, e.horizon.Reach(time.Length()))
	}
	return out, err
}

// begin sets the present state to the initial values, and solves the rows that
// have no time derivative for their unknowns.
func (e *evolution) begin(ctx context.Context) (obstacle string, err error) {
	e.now = e.Start()
	start := &steady{Frame: e.Window(-1, 0), settings: e.settings, scales: e.horizon.Scales}
	for k, row := range e.System.Rows {
		if row.Algebraic() {
			rows := cmp.Or(start.Diagonal(start.RowWeights(k, 1)), start.Identity())
			start.packing, start.weights = append(start.packing, k), append(start.weights, algebra.Scale(-e.System.Sign(k), rows))
		}
	}
	if start.packing == nil {
		return "", e.Err()
	}
	eq := &equation{Frame: start.Frame, settings: e.settings, nonlinear: e.nonlinear, curved: e.curved, condition: start.condition()}
	eq.state = func(x vector) discrete.State {
		s, solved := slices.Clone(e.now), start.unpack(e.Calc, x, len(e.now))
		for _, k := range start.packing {
			s[k] = solved[k]
		}
		return s
	}
	eq.linearise = func(x vector, a discrete.Accuracy) linear {
		var rows []discrete.Affine
		var loads []vector
		for i, k := range start.packing {
			row := e.After(start.weights[i], start.Tangent(e.System.Rows[k].Drive(), eq.state(x), a))
			rows, loads = append(rows, row), append(loads, algebra.Scale(-1, e.Add(e.Terms(row, eq.state(nil))...)))
		}
		return linear{a: start.matrix(e.Calc, rows), b: start.load(e.Calc, loads)}
	}
	const share = 0.1
	r, err := eq.task().Solve(ctx, e.settings.Options, start.pack(e.Calc, e.now), share*e.settings.Tolerance)
	if e.now = eq.state(r.X); r.Error > e.settings.Tolerance {
		return "the start could not be made consistent: " + r.Obstacle, err
	}
	return "", err
}

// Floor implements [solve.Evolution].
func (e *evolution) Floor(span float64) float64 { return Floor(e.horizon.Condition(span)) }

// Open implements [solve.Evolution].
func (e *evolution) Open(first int64, bits int) solve.Window[vector] {
	w := &window{evolution: e, first: first, key: clockKey{bits, int(min(max(int64(e.System.DampedSteps)-first, 0), 1<<bits))}}
	switch all := e.Axes[0].Bits; {
	case bits == all:
		w.frame = e.Frame
	case e.settings.Stepping:
		inBlock := first % (1 << blockBits)
		if inBlock == 0 {
			e.encoded = e.Window(first, min(all, blockBits))
		}
		w.frame = e.encoded.Level(inBlock)
	default:
		w.frame = e.Window(first, bits)
	}
	if _, ok := e.clocks[w.key]; !ok {
		// Fading amplifies rounding errors, so it takes only the room that they leave.
		const leastFade, mostFade = 1, 6
		room := e.settings.Tolerance / e.Floor(w.span())
		e.clocks[w.key] = newClock(w.frame, e.packing, w.key, min(max(math.Log(room), leastFade), mostFade))
	}
	w.clock = e.clocks[w.key]
	return w
}
