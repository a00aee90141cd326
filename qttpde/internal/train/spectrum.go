package train

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/sweep"
)

// declinesSpectrum says what in an eigenproblem DMRG cannot take, or returns "".
func declinesSpectrum(s *scheme.System, o solve.Options) string {
	atoms := model.Atoms(s.Rows[0].Stored)
	switch {
	case o.Near != nil:
		return "eigenvalues near a value"
	case len(s.Unknowns) > 1:
		return "eigenvalues of several fields, or of high derivatives"
	case len(atoms) != 1 || len(atoms[0].Wrt) > 0 || slices.ContainsFunc(s.AllRows()[1:], func(face scheme.Balance) bool { return !face.Algebraic() }):
		return "an eigenvalue that multiplies a derivative, or stands in a condition"
	case !discrete.Symmetric(s, s.Rows[0].Drive()):
		return "eigenvalues of an operator that is not symmetric"
	}
	return ""
}

// levels are the first eigenvalues on one grid, with their vectors in the
// symmetric form of the problem.
type levels struct {
	frame  *discrete.Frame
	values []float64
	states []vector
	// h is the symmetric operator, and toField takes its vectors to the field.
	h       operator
	toField vector
}

// spectrum finds the first levels by DMRG (White, 1992). A random start on a fine
// grid is all noise, so it works up from a coarse one, a bit at a time. The
// estimate is what a tighter search then changes.
func (s Settings) spectrum(ctx context.Context, system *scheme.System) (Outcome, error) {
	const (
		// Levels that were passed over are looked for on the first grid, and on one
		// that resolves most potentials.
		firstBits, resolvingBits = 4, 6
		// The coarse grids are solved no more finely than rough, and each search to
		// confirm the last is tighter by a factor.
		rough, tighter, confirmations, finest = 1e-4, 10, 5, 1e-15
	)
	out := Outcome{Algorithm: "DMRG", Estimate: 1}
	// The error of a level goes with the square of its vector's.
	tolerance := max(tighter*s.Tolerance*s.Tolerance, finest)
	most := slices.MaxFunc(system.Axes, func(a, b model.Axis) int { return a.Bits - b.Bits }).Bits
	var l levels
	var err error
	for bits := firstBits; err == nil && (l.frame == nil || !slices.Equal(l.frame.Axes, system.Axes)); bits++ {
		coarse := l
		if l, err = s.pose(ctx, system, bits, coarse); err == nil {
			err = s.search(ctx, &l, max(tolerance, rough), bits == firstBits || bits == resolvingBits, float64(bits)/float64(most+confirmations))
		}
		if n := s.Modes; bits >= resolvingBits && len(l.values) > n && len(coarse.values) > n {
			// The spare level is the dearest, and is let go once it cannot overtake.
			if gap := l.values[n] - l.values[n-1]; gap > 3*math.Abs(gap-(coarse.values[n]-coarse.values[n-1])) && gap > rough*math.Abs(l.values[n]) {
				l.states, l.values = l.states[:n], l.values[:n]
			}
		}
	}
	for i := 0; err == nil && i < confirmations && out.Estimate > s.Tolerance/2; i++ {
		before := l
		if err = s.search(ctx, &l, tolerance, false, float64(most+i)/float64(most+confirmations)); err == nil {
			out.Estimate, tolerance = 2*l.distance(before, s.Modes), max(tolerance/tighter, finest)
		}
	}
	if errors.Is(err, sweep.ErrNotConverged) {
		out.Obstacle, err = "the sweeps did not settle on the eigenvalues; loosen the tolerance, or raise the rank cap", nil
	}
	if l.frame == nil || !slices.Equal(l.frame.Axes, system.Axes) || len(l.values) < s.Modes {
		return out, err
	}
	f := l.frame
	f.Clear()
	var fields []vector
	for i, x := range l.states[:s.Modes] {
		u := f.Round(f.Times(l.toField, x), s.Tolerance/100)
		size := f.RMS(u)
		if root := f.RowWeights(0, 0.5); root != nil {
			size = f.RMS(f.Times(root, u)) // the faces count too
		}
		for _, a := range f.Axes {
			size *= math.Sqrt(a.Points() * a.Step())
		}
		if u == nil {
			return out, f.Err()
		}
		fields = append(fields, u.Scale(math.Copysign(1/size, u.Sum())))
		out.Eigenvalues = append(out.Eigenvalues, complex(system.Rises()*l.values[i], 0))
	}
	out.Floor = Floor(magnitude(l.h, f.Grid.Points()) / solve.Scale(out.Eigenvalues))
	out.Estimate += out.Floor + f.EncodingError(1, 1/solve.Scale(out.Eigenvalues))
	rounded := solve.With(out, fields)
	if f.Err() == nil {
		f.Check(s.Finish(&rounded, f.Grid.Ordering()))
	}
	return solve.With(rounded, Solution{Fields: rounded.U}), cmp.Or(err, f.Err())
}

// pose returns the problem with some bits at most on each axis, and the states of
// a coarser grid as its guesses.
func (s Settings) pose(ctx context.Context, system *scheme.System, bits int, coarse levels) (l levels, err error) {
	if system, err = system.On(system.Axes.WithBits(func(a model.Axis) int { return min(a.Bits, bits) })); err != nil {
		return l, err
	}
	g, err := qtt.NewGrid(s.Grid.Backend(), s.sweptOrdering(), system.Axes.Quantized()...)
	if err != nil {
		return l, err
	}
	f := discrete.NewFrame(ctx, system, g, s.Encoding)
	// With R the row weights and W the weight of the eigenvalue, R·Force is
	// symmetric, and so is D·R·Force·D/sign for D = |R·W|^−½.
	weight := formula.Partial(system.Rows[0].Stored, formula.Field(0))
	sign := math.Copysign(1, system.Axes.Sample(weight).Mean())
	l = levels{frame: f, toField: f.Evaluate(formula.Power(formula.Abs.Of(weight), formula.Num(-0.5)), nil, discrete.Accuracy{})}
	rows := l.toField
	if root := f.RowWeights(0, 0.5); root != nil {
		rows, l.toField = f.Times(root, rows), f.Times(f.RowWeights(0, -0.5), l.toField)
	}
	l.h = algebra.Scale(sign*system.Rises(), f.Mul(f.Mul(f.Diagonal(rows), f.LinearPart(system.Rows[0].Drive()).On(0)), f.Diagonal(l.toField)))
	for _, x := range coarse.states {
		const within = 1e-5
		l.states = append(l.states, Prolong(f.Calc, x, coarse.frame.Grid, g, within))
	}
	return l, f.Err()
}

// search improves the levels. At first it follows one more than is wanted, since the order
// of two may change with the grid.
func (s Settings) search(ctx context.Context, l *levels, tolerance float64, explore bool, fraction float64) error {
	count := cmp.Or(len(l.states), int(min(float64(s.Modes+1), l.frame.Grid.Points())))
	states, reports, err := mpo.LowestStatesFrom(ctx, l.h, count, l.states, sweep.EigenSettings{
		Tolerance: tolerance, MaxRank: s.WorkRank, Sweeps: s.Sweeps, Seed: s.Seed, SkipNoise: !explore,
		Observer: func(r sweep.EigenReport) {
			s.Observe(solve.Progress{Stage: "sweeping", Iteration: r.Sweeps, Change: r.Change, Rank: r.MaxRank, Fraction: fraction})
		},
	})
	if len(states) == count {
		l.states, l.values = states, nil
		for _, r := range reports {
			l.values = append(l.values, r.Energy)
		}
	}
	return err
}

// distance returns how far the first levels are from earlier ones. A state is compared
// with the span of those.
func (l levels) distance(before levels, count int) (worst float64) {
	scale := max(math.Abs(l.values[0]), math.Abs(l.values[len(l.values)-1]))
	for i, x := range l.states[:min(count, len(l.states))] {
		var parts []vector
		for _, y := range before.states {
			overlap, _ := mps.Dot(y, x) // they are on one grid
			parts = append(parts, y.Scale(overlap))
		}
		worst = max(worst, l.frame.Distance(x, l.frame.Add(parts...)), solve.Ratio(math.Abs(l.values[i]-before.values[i]), scale))
	}
	return worst
}

// sweptOrdering returns the ordering in which sweeps are cheapest.
func (s Settings) sweptOrdering() qtt.Ordering {
	if s.Grid.Ordering() == qtt.Serial && len(s.Grid.Axes()) > 1 {
		return qtt.Mirrored
	}
	return s.Grid.Ordering()
}
