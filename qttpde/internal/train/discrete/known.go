package discrete

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// role is the part that a known function plays, which decides how its encoding
// error reaches the solution.
type role uint8

const (
	coefficientRole role = iota // relative to the operator
	sourceRole                  // through the inverse of the operator
	valueRole                   // directly, as a face or initial value
	slopeRole                   // as a derivative on a face, times a length
	roles
)

// ledger holds the largest encoding error of each role: relative for
// coefficients, and a root mean square for the others.
type ledger [roles]float64

// encoding names a known function at a site.
type encoding struct {
	part
	role role
}

// EncodingError returns the relative error that encoding may have caused in a
// solution of the given root mean square, where sensitivity is the norm of the
// inverse of the operator.
func (f *Frame) EncodingError(rms, sensitivity float64) float64 {
	var length float64
	for _, a := range f.Axes.Space() {
		length = max(length, f.Axes[a].Length())
	}
	l := f.ledger
	return f.sampling + l[coefficientRole] + algebra.Ratio((l[sourceRole]+4*f.rounding)*sensitivity+l[valueRole]+l[slopeRole]*length, rms)
}

// known returns a function that is free of the unknown on the grid of a site.
func (f *Frame) known(s site, e *formula.Expr, r role) train {
	if formula.IsZero(e) {
		return nil
	}
	key := encoding{part{s, e.ID()}, r}
	if x, ok := f.trains[key]; ok {
		return x
	}
	g := f.gridOf(s)
	var x train
	if f.parent == nil {
		x = f.encode(g, e, r)
	} else if whole := f.parent.known(s, e, r); whole != nil && f.parent.Grid.Axis(0).Bits > 0 {
		x = f.Train(f.parent.gridOf(s).Slice(whole, 0, f.level))
	} else {
		x = whole
	}
	if x != nil {
		f.trains[key] = x
	}
	return x
}

func (f *Frame) encode(g qtt.Grid, e *formula.Expr, r role) train {
	if formula.IsZero(e) || f.Err() != nil {
		return nil
	}
	const valueMargin, waveMargin, finest = 8, 1000, 1e-14
	settings := f.settings
	if r == valueRole && !f.System.Waves() {
		// Nothing amplifies the error of a value, so it needs less of a margin.
		settings.Tolerance *= valueMargin
	} else if r == valueRole {
		// In a wave it lives on as noise in u_t, which costs rank.
		settings.Tolerance = max(settings.Tolerance/waveMargin, min(settings.Tolerance, finest))
	}
	x, estimate, err := encodeOn(f.ctx, g, e, settings)
	if !f.Check(err) {
		return nil
	}
	if r == coefficientRole {
		estimate *= contrast(f.Axes, e)
	} else {
		estimate *= x.Norm() / math.Sqrt(g.Points())
	}
	f.ledger[r] = max(f.ledger[r], estimate)
	return x
}

// encodeOn is [encode.Train] for a grid in any ordering.
func encodeOn(ctx context.Context, g qtt.Grid, e *formula.Expr, s encode.Settings) (x train, estimate float64, err error) {
	if g.Ordering() != qtt.Mirrored {
		return encode.Train(ctx, g, e, s)
	}
	serial, err := qtt.NewGrid(g.Backend(), qtt.Serial, g.Axes()...)
	if err != nil {
		return nil, 0, err
	}
	if x, estimate, err = encode.Train(ctx, serial, e, s); err != nil || g.Axis(0).Bits < 2 {
		return x, estimate, err
	}
	x, discarded, err := g.Reorder(x, qtt.Serial, tn.Truncation{Relative: s.Tolerance / 2})
	return x, estimate + algebra.Ratio(discarded, algebra.Norm(x)), err
}

// Start returns the initial values: on the grid of one time level, or on the
// whole grid if there is no time.
func (f *Frame) Start() State {
	start, s := f, make(State, len(f.System.Unknowns))
	if f.Axes.Evolves() {
		start = f.Window(-1, 0)
	}
	for k, u := range f.System.Unknowns {
		role := valueRole
		if u.Role == scheme.Rate {
			role = coefficientRole
		}
		if u.Initial.Formula != nil {
			s[k] = start.known(site{}, u.Initial.Formula, role)
		}
	}
	return s
}

// contrast is how much larger a coefficient's typical size is than its small
// values, where the same absolute error weighs more. The lowest few samples are
// left out, so that a coefficient that passes through zero counts as ordinary.
func contrast(axes model.Box, e *formula.Expr) float64 {
	if _, constant := e.Constant(); constant {
		return 1
	}
	s := axes.Sample(e)
	if small := s.MagnitudeQuantile(0.1); small > 0 {
		return max(1, s.RMS()/small)
	}
	return 1
}
