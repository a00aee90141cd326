package encode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

type (
	train    = mps.Train[float64]
	core     = mps.Core[float64]
	position = multiscale.Position
)

// Method is a way to encode.
type Method uint8

// The methods.
const (
	Auto          Method = iota // whatever suits the structure of the formula
	SVD                         // sample every point of the axes that the formula uses
	Cross                       // cross interpolation over the bits
	Interpolation               // adaptive multiscale interpolation
)

// Settings tune an encoding. The zero value is ready to use.
type Settings struct {
	Method Method
	// Tolerance is the relative L2 error to aim for. The default is 1e-13.
	Tolerance float64
	// MaxRank, if positive, caps the ranks whatever the error. Where it puts the
	// tolerance far out of reach, the result is made quickly at a lower rank.
	MaxRank int
	// Nodes and NodeCount are the nodes that Interpolation starts from. If they
	// miss the tolerance it goes on with 16, and then with Chebyshev's.
	Nodes     qtt.Nodes
	NodeCount int
	// Seed selects the random samples.
	Seed uint64
}

// finest is the smallest tolerance that float64 can honour.
const finest = 4e-15

const (
	// mostRank is the cap on the rank where the settings give none.
	mostRank = 1024
	// longRank is the rank from which arithmetic on a train takes milliseconds.
	// It cannot be interrupted, so it is abandoned if the context ends.
	longRank = 32
)

// encoder holds what one call shares.
type encoder struct {
	ctx     context.Context
	grid    qtt.Grid
	axes    []qtt.Axis
	random  *rand.Rand
	maxRank int // of intermediate results
	rankCap int // of the result
	factors map[formula.ID]encoded
}

// encoded is a train and its estimated relative error.
type encoded struct {
	*train
	estimate float64
}

func newEncoder(ctx context.Context, g qtt.Grid, e *formula.Expr, s *Settings) (*encoder, error) {
	axes := g.Axes()
	if _, err := qtt.NewGrid(g.Backend(), g.Ordering(), axes...); err != nil {
		return nil, err
	}
	switch {
	case e == nil || e.HasUnknown() || bits.Len64(e.AxisSet()) > len(axes):
		return nil, errors.New("encode: the formula must be a function of the grid's axes alone")
	case !(s.Tolerance >= 0) || s.MaxRank < 0 || s.Method > Interpolation || s.Nodes > qtt.Equispaced ||
		s.NodeCount < 0 || s.NodeCount == 1 || s.NodeCount > 256:
		return nil, fmt.Errorf("encode: the settings %+v are out of range", *s)
	}
	s.Tolerance = min(max(cmp.Or(s.Tolerance, 1e-13), finest), 0.1)
	c := &encoder{ctx: ctx, grid: g, axes: axes, random: rand.New(rand.NewPCG(s.Seed, 1)), maxRank: mostRank, rankCap: mostRank}
	if s.MaxRank > 0 {
		c.maxRank, c.rankCap = min(mostRank, 4*s.MaxRank+32), min(mostRank, s.MaxRank)
	}
	return c, ctx.Err()
}

// Train returns the values of e on a grid, variable i being axis i, at the
// lowest ranks that the tolerance allows. It also returns an estimate of the
// relative L2 error. That exceeds the tolerance, with no error, where a limit
// on the rank or rounding errors in the formula stand in the way. It is about 1
// or more for a formula that does not compress at all.
//
// Train returns within milliseconds of the end of the context.
func Train(ctx context.Context, g qtt.Grid, e *formula.Expr, s Settings) (x *mps.Train[float64], estimate float64, err error) {
	c, err := newEncoder(ctx, g, e, &s)
	if err != nil {
		return nil, 0, err
	}
	var r encoded
	switch live := c.fixPoints(e); {
	case live.AxisSet() == 0:
		r, err = c.constant(live)
	case s.Method == SVD:
		r, err = c.decomposed(live, s.Tolerance)
	case s.Method == Cross:
		r, err = c.crossed(live, s.Tolerance)
	case s.Method == Interpolation:
		r, err = c.interpolated(live, s)
	default:
		r, err = c.structured(live, s.Tolerance)
	}
	if err == nil {
		r, err = c.capped(r, s.MaxRank)
	}
	if err != nil {
		return nil, 0, c.explain(e, err)
	}
	return r.train, r.estimate, nil
}

// fixPoints puts in the coordinates of the axes that have only one point.
func (c *encoder) fixPoints(e *formula.Expr) *formula.Expr {
	var single uint64
	for a, axis := range c.axes {
		if axis.Bits == 0 {
			single |= 1 << a
		}
	}
	return formula.Rewrite(e, func(e *formula.Expr) *formula.Expr {
		switch {
		case e.AxisSet()&single == 0:
			return e
		case e.Kind == formula.Variable:
			return formula.Num(c.axes[e.Axis].Origin)
		}
		return nil
	})
}

func (c *encoder) constant(e *formula.Expr) (encoded, error) {
	x := c.grid.Constant(e.Eval(nil))
	if x == nil {
		return encoded{}, make(badPoint, len(c.axes))
	}
	return encoded{train: x}, nil
}

// explain names the part of e that is at fault at a bad point.
func (c *encoder) explain(e *formula.Expr, err error) error {
	bad, ok := errors.AsType[badPoint](err)
	if !ok {
		return err
	}
	p, nearest := gridfunc.Compile(e, c.axes), make(badPoint, len(bad))
	for a, at := range bad {
		nearest[a] = multiscale.At(at.Index())
	}
	if p.Culprit(nearest) != nil {
		bad = nearest
	}
	point := make([]float64, len(bad))
	for a, at := range bad {
		point[a] = c.axes[a].Point(int64(at.Whole)) + at.Part*c.axes[a].Step
	}
	return &NotFiniteError{cmp.Or(p.Culprit(bad), e), point}
}

// rounded lowers the ranks, adding the change to the estimate.
func (c *encoder) rounded(r encoded, t tn.Truncation) (encoded, error) {
	x, discarded, err := c.truncated(r.MaxRank(), func() (*train, float64, error) { return r.Round(t) })
	if err != nil {
		return encoded{}, err
	}
	return encoded{x, r.estimate + discarded}, nil
}

// truncated runs arithmetic that truncates a train of the given rank, and makes
// the error that it returns relative.
func (c *encoder) truncated(rank int, work func() (x *train, discarded float64, err error)) (*train, float64, error) {
	r, err := algebra.Abandonable(c.ctx, rank > longRank, func() (encoded, error) {
		x, discarded, err := work()
		if err != nil {
			return encoded{}, err
		}
		return encoded{x, ratio(discarded, x.Norm())}, nil
	})
	return r.train, r.estimate, err
}

// norm returns the norm of x, or 0 if the context ends first.
func (c *encoder) norm(x *train) float64 {
	norm, _ := algebra.Abandonable(c.ctx, x.MaxRank() > longRank, func() (float64, error) { return x.Norm(), nil })
	return norm
}

func (c *encoder) capped(r encoded, maxRank int) (encoded, error) {
	if maxRank == 0 || r.MaxRank() <= maxRank {
		return r, c.ctx.Err()
	}
	return c.rounded(r, tn.Truncation{MaxRank: maxRank})
}

// ratio is a relative error: none if the error is zero, and finite always.
func ratio(err, norm float64) float64 {
	if err == 0 {
		return 0
	}
	if r := err / norm; r < 1e30 {
		return r
	}
	return 1e30
}

// axesOf lists the axes on which e depends.
func axesOf(e *formula.Expr) (axes []int) {
	for set := e.AxisSet(); set != 0; set &= set - 1 {
		axes = append(axes, bits.TrailingZeros64(set))
	}
	return axes
}

// restricted returns the grid in which only the axes of e have bits.
func (c *encoder) restricted(e *formula.Expr) qtt.Grid {
	g := c.grid
	for a, axis := range c.axes {
		if !e.DependsOn(a) && axis.Bits > 0 {
			g = g.With(a, qtt.Axis{})
		}
	}
	return g
}

// extended takes a train on the grid restricted to e, and makes it constant
// along the other axes. The ranks stay.
func (c *encoder) extended(e *formula.Expr, r encoded) (encoded, error) {
	own := make([]bool, len(c.grid.Sizes()))
	if r.Len() == len(own) {
		return r, nil
	}
	for _, a := range axesOf(e) {
		for _, k := range c.grid.Sites(a) {
			own[k] = true
		}
	}
	cores, rest, rank := make([]core, len(own)), r.Cores(), 1
	for k := range cores {
		if own[k] {
			cores[k], rank, rest = rest[0], rest[0].Right, rest[1:]
			continue
		}
		cores[k] = core{Left: rank, Size: 2, Right: rank, Data: make([]float64, 2*rank*rank)}
		for i := range 2 * rank {
			cores[k].Data[i*rank+i/2] = 1
		}
	}
	x, err := mps.New(c.grid.Backend(), cores)
	return encoded{x, r.estimate}, err
}

// rms returns the root mean square of a train whose cores all have size 2.
func (c *encoder) rms(x *train) float64 { return c.norm(x) / math.Sqrt(math.Ldexp(1, x.Len())) }

func isFinite(v float64) bool { return v-v == 0 }
