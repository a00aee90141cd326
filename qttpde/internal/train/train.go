// Package train stores fields as quantized tensor trains, and solves a scheme on
// them by sweeping.
//
// The unknowns of a system share one train, whose last core chooses among them.
// Each linearised equation is an operator train, solved by ALS, MALS or AMEn
// (Dolgov and Savostyanov, 2014). In time, a window of 2^k steps is one system
// with k more cores.
//
// Rounding in a sweep acts on the operator as a whole, so it leaves an error of
// about the unit roundoff times the condition number. That is counted in every
// estimate, and limits the sweeps to about 17 bits an axis.
package train

import (
	"cmp"
	"context"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

type (
	vector   = algebra.Train
	operator = algebra.Operator
)

// Settings control a solve on trains.
type Settings struct {
	solve.Options
	// Grid is that of the result.
	Grid qtt.Grid
	// MaxRank caps the rank of the result, and WorkRank, which is no lower, the
	// ranks of iterates.
	MaxRank, WorkRank int
	Seed              uint64
	// Encoding is how formulas become trains, at a tolerance to match.
	Encoding encode.Settings
	Method   sweep.Method
	Guess    sweep.Guess
	// CoarseGuess starts from the solution on a grid of half the bits.
	CoarseGuess bool
	// Sweeps caps the sweeps of each linear solve; 0 chooses.
	Sweeps int

	// start, if not nil, is a guess at the fields.
	start discrete.State
}

// encodingMargin is how far below the tolerance formulas are encoded, since a
// solve may amplify their errors.
const encodingMargin = 300

// Aiming returns the settings for another tolerance.
func (s Settings) Aiming(tolerance float64) Settings {
	const finest = 1e-15
	s.Tolerance, s.Encoding.Tolerance = tolerance, max(tolerance/encodingMargin, finest)
	return s
}

func (s Settings) name(linear bool) string {
	return s.Outer(linear, map[sweep.Method]string{sweep.AMEn: "AMEn", sweep.ALS: "ALS", sweep.MALS: "MALS"}[s.Method])
}

// Solution holds the fields of a model, or of one mode after another, at the grid
// points and, if they are at hand, at the start of time.
type Solution struct{ Fields, Start discrete.State }

// Outcome is what a solve on trains gives back.
type Outcome = solve.Outcome[Solution]

// Declines says what in a scheme sweeps cannot take, or returns "".
func Declines(s *scheme.System, o solve.Options) string {
	floating := slices.ContainsFunc(s.Unknowns, func(u scheme.Unknown) bool { return u.Floating })
	switch {
	case s.Constrained():
		return "a constraint, such as that on a pressure"
	case floating && (len(s.Unknowns) > 1 || len(s.Axes.Space()) < len(s.Axes)):
		return "a field fixed only up to a constant, beside other fields or parameters"
	case s.Model.Spectral:
		return cmp.Or(discrete.Declines(s), declinesSpectrum(s, o))
	}
	return discrete.Declines(s)
}

// Solve solves a scheme that [Declines] does not.
func Solve(ctx context.Context, system *scheme.System, s Settings) (Outcome, error) {
	if system.Model.Spectral {
		return s.spectrum(ctx, system)
	}
	return solve.Tighten(s.Tolerance, func(aim float64, best Solution) (Outcome, error) {
		own := s.Aiming(aim)
		if own.start = best.Fields; own.start == nil && s.CoarseGuess {
			own.start = own.coarseGuess(ctx, system)
		}
		return own.once(ctx, system)
	})
}

// once sweeps in the ordering that is cheapest, and returns the solution in that
// of the result.
func (s Settings) once(ctx context.Context, system *scheme.System) (out Outcome, err error) {
	g := s.Grid
	if s.sweptOrdering() != g.Ordering() {
		if g, err = qtt.NewGrid(g.Backend(), s.sweptOrdering(), system.Axes.Quantized()...); err != nil {
			return out, err
		}
		s.start = slices.Clone(s.start)
		for k, x := range s.start {
			if s.start[k], _, err = g.Reorder(x, qtt.Serial, tn.Truncation{Relative: s.Tolerance / 10}); err != nil {
				return out, err
			}
		}
	}
	f := discrete.NewFrame(ctx, system, g, s.Encoding)
	if system.Axes.Evolves() {
		out, err = s.evolve(ctx, f)
	} else {
		out, err = s.steady(ctx, f)
	}
	if err != nil && ctx.Err() == nil {
		return out, err
	}
	f.Clear()
	s.deliver(ctx, f, &out)
	if err == nil {
		err = f.Err()
	}
	return out, err
}

// Close joins a solution to its values on the faces. Missing fields are zero.
func (s Settings) Close(ctx context.Context, system *scheme.System, u Solution) ([]field.Field, error) {
	if ctx.Err() != nil {
		// An interrupted solve still has to give a result, and soon.
		s.Encoding = encode.Settings{Tolerance: 1e-4, MaxRank: 16}
	}
	f := discrete.NewFrame(context.WithoutCancel(ctx), system, s.Grid, s.Encoding)
	if u.Start == nil && system.Axes[0].Kind == model.Time {
		u.Start = f.Start()
	}
	// The trains may come from a backend that only served one attempt.
	own := func(x vector) vector {
		if x == nil {
			return nil
		}
		return f.Train(mps.New(s.Grid.Backend(), x.Cores()))
	}
	fields := make([]field.Field, max(len(system.Model.Fields), len(u.Fields)))
	for i := range fields {
		x, k := u.Fields.Of(i), i%len(system.Model.Fields)
		if x == nil {
			x = s.Grid.Constant(0)
		}
		x = own(x)
		faces := f.Faces(k, x, own(u.Start.Of(k)))
		err := f.Err()
		if err == nil {
			fields[i], err = field.New(s.Grid, field.Spans(system.Axes), x, faces)
		}
		if err != nil {
			return nil, err
		}
	}
	return fields, nil
}
