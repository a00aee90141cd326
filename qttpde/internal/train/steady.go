package train

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// steady implements [solve.Steady].
type steady struct {
	*discrete.Frame
	packing
	settings Settings
	scales   scheme.Scales
	// weights symmetrise the rows of each unknown and make its operator positive.
	weights []operator
	// border fixes the constant of a floating problem.
	border operator
	// latest is the equation of the last task.
	latest *equation
}

func (s Settings) steady(ctx context.Context, f *discrete.Frame) (Outcome, error) {
	// The sweeps get this share of the tolerance, and a token effort if hopeless.
	const share, loosest, tokenRank, tokenSweeps, tokenRuns = 0.6, 0.1, 16, 4, 2
	p := newSteady(f, s)
	out := Outcome{Algorithm: s.name(f.System.Linear()), Estimate: 1}
	floor := Floor(p.condition())
	if floor > hopeless {
		p.settings.WorkRank, p.settings.Sweeps, p.settings.Runs = min(s.WorkRank, tokenRank), tokenSweeps, tokenRuns
	}
	r, err := solve.Root(ctx, p, p.settings.Options, min(max(share*s.Tolerance, floor/2), loosest))
	if out.Obstacle = r.Obstacle; r.Found || r.X != nil {
		out.U.Fields = p.state(r.X)
	}
	if err != nil {
		return out, err
	}
	sensitivity := 1 / p.scales.Decay
	if system := p.latest.last; r.X != nil && system.a != nil {
		sensitivity = max(sensitivity, p.sensitivity(ctx, r.X, system))
		out.Floor = Floor(magnitude(system.a, f.Grid.Points()*float64(len(p.packing))) * sensitivity)
	}
	if p.border != nil && r.X != nil {
		defect := p.defect(r.X)
		if err := solve.CheckBalance(f.Axes, defect, r.Error+out.Floor, func(axes model.Box) (float64, error) { return p.defectOn(ctx, axes, defect) }, 1, 2); err != nil {
			return out, err
		}
		r.X = p.centred(r.X)
		out.U.Fields[0] = r.X
	}
	out.Estimate = r.Error + out.Floor + f.EncodingError(f.RMS(r.X), sensitivity)
	return out, cmp.Or(ctx.Err(), f.Err())
}

func newSteady(f *discrete.Frame, s Settings) *steady {
	p := &steady{Frame: f, settings: s, scales: f.System.Scales()}
	for k := range f.System.Unknowns {
		rows := cmp.Or(f.Diagonal(f.RowWeights(k, 1)), f.Identity())
		p.packing, p.weights = append(p.packing, k), append(p.weights, algebra.Scale(-f.System.Sign(k), rows))
	}
	if f.System.Unknowns[0].Floating {
		p.border = algebra.Scale(p.scales.Decay, f.Mul(f.Mul(p.weights[0], p.averaging()), p.weights[0]))
	}
	return p
}

func (p *steady) condition() float64 { return algebra.Ratio(p.scales.Stiffness, p.scales.Decay) }

func (p *steady) state(x vector) discrete.State { return p.unpack(p.Calc, x, len(p.packing)) }

// Task implements [solve.Steady].
func (p *steady) Task(shift float64, anchor vector) solve.Task[vector] {
	// A step of pseudo-time that needs a high rank is too long.
	const pseudoRank = 48
	rows := p.System.Rows
	e := &equation{Frame: p.Frame, settings: p.settings, state: p.state, nonlinear: !p.System.Linear(), curved: p.CurvedInSlope(), condition: p.condition(), stage: "sweeping"}
	if shift > 0 {
		e.trialRank = pseudoRank
	}
	e.linearise = func(x vector, a discrete.Accuracy) linear {
		var at discrete.State
		if e.nonlinear {
			at = p.state(x)
		}
		weighted, loads := make([]discrete.Affine, len(rows)), make([]vector, len(rows))
		for k, row := range rows {
			t := p.Tangent(row.Drive(), at, a)
			if shift > 0 && !row.Algebraic() {
				stored := p.LinearPart(row.Stored).Scaled(shift)
				t = p.Plus(t, stored.Scaled(-1), discrete.Affine{B: p.Add(p.Terms(stored, p.state(anchor))...)})
			}
			weighted[k] = p.After(p.weights[k], t)
			loads[k] = algebra.Scale(-1, weighted[k].B)
		}
		return linear{p.Sum(p.matrix(p.Calc, weighted), p.border), p.load(p.Calc, loads), len(rows) == 1 && discrete.Symmetric(p.System, rows[0].Drive())}
	}
	p.latest = e
	task := e.task()
	task.Zero = func(x vector) vector { return algebra.Scale(0, x) }
	return task
}

// Start implements [solve.Steady].
func (p *steady) Start(ctx context.Context) vector {
	if p.settings.start != nil || p.System.Linear() {
		return p.pack(p.Calc, p.settings.start)
	}
	// Any start will do if this fails, and the caller sees the context end.
	const harmonicSweeps = 10
	start := p.Frame.Start()
	if p.border == nil && slices.ContainsFunc(p.System.Unknowns, func(u scheme.Unknown) bool { return u.Initial.Formula == nil }) {
		s := p.settings
		s.Sweeps, s.Observe = harmonicSweeps, func(solve.Progress) {}
		harmonic := newSteady(p.With(p.System.Harmonic()), s)
		r, _ := harmonic.Task(0, nil).Solve(ctx, s.Options, nil, 2*solve.Loose)
		for k, x := range p.state(r.X) {
			if p.System.Unknowns[k].Initial.Formula == nil {
				start[k] = x
			}
		}
	}
	return p.pack(p.Calc, start)
}

func (p *steady) shapes() discrete.State {
	shapes := make(discrete.State, len(p.packing))
	for k := range shapes {
		shapes[k] = p.Shape(k)
	}
	return shapes
}

// Nudge implements [solve.Steady].
func (p *steady) Nudge(x vector) vector { return p.Add(x, p.pack(p.Calc, p.shapes())) }

// sensitivity estimates the norm of the inverse of the operator by one step of
// inverse iteration. The solution is in the start because it holds any mode
// that the operator nearly annihilates and the data excite.
func (p *steady) sensitivity(ctx context.Context, x vector, system linear) float64 {
	const rough, leastRank, mostRank, spareRank, sweeps = 1e-4, 10, 24, 4, 3
	shape, x := p.pack(p.Calc, p.shapes()), p.Round(x, rough)
	if algebra.Norm(x) == 0 || p.Err() != nil {
		return 0
	}
	z := p.AddWithin(tn.Truncation{Relative: rough}, shape, x.Scale(shape.Norm()/x.Norm()/2))
	loads := p.state(z)
	for k, load := range loads {
		loads[k] = p.Apply(p.weights[k], load)
	}
	system.b = p.pack(p.Calc, loads)
	return algebra.Ratio(algebra.Norm(p.settings.probe(ctx, system, nil, max(leastRank, min(x.MaxRank()+spareRank, mostRank)), sweeps)), algebra.Norm(z))
}

// averaging returns the operator that replaces each entry by the mean of all.
func (p *steady) averaging() operator {
	mean := mpo.Core[float64]{Left: 1, Rows: 2, Cols: 2, Right: 1, Data: []float64{0.5, 0.5, 0.5, 0.5}}
	return p.Operator(mpo.New(p.Grid.Backend(), slices.Repeat([]mpo.Core[float64]{mean}, len(p.Grid.Sizes()))))
}

// defect returns the constant that the border took from the source to make a
// solution exist, over the size of the data.
func (p *steady) defect(x vector) float64 {
	weighted := p.Apply(p.weights[0], x)
	if weighted == nil {
		return 0
	}
	constant := p.scales.Decay * weighted.Sum() / p.Grid.Points()
	_, source, _ := model.Split(p.System.Rows[0].Drive())
	return algebra.Ratio(constant, max(p.Axes.Sample(source).RMS(), p.scales.Decay*p.RMS(p.centred(x)), math.Abs(constant)))
}

// defectOn returns the defect on another grid, to a digit or so of the present one.
func (p *steady) defectOn(ctx context.Context, axes model.Box, defect float64) (float64, error) {
	const digit = 30
	system, err := p.System.On(axes)
	if err != nil {
		return 0, err
	}
	g, err := qtt.NewGrid(p.Grid.Backend(), p.Grid.Ordering(), axes.Quantized()...)
	if err != nil {
		return 0, err
	}
	s := p.settings
	s.start = nil
	other := newSteady(discrete.NewFrame(ctx, system, g, s.Encoding), s)
	r, err := solve.Root(ctx, other, s.Options, max(min(math.Abs(defect)/digit, solve.Loose), Floor(other.condition())))
	return other.defect(r.X), err
}

func (p *steady) centred(x vector) vector {
	return p.Add(x, p.Grid.Constant(-x.Sum()/p.Grid.Points()))
}
