package integral

import (
	"context"
	"errors"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

const (
	// The averaged system has from 2^fewestBits to 2^mostBits cells, and
	// cellsPerRate of them to each length over which a solution changes.
	fewestBits, mostBits = 11, 19
	cellsPerRate         = 128
	// workRank bounds the time that one product can take.
	workRank = 360
)

var errStiff = errors.New("the solution changes within one cell of the averaged system")

// state is an iterate, or a step from one to the next.
type state struct {
	// fields holds u and q.
	fields [2]train
	ends   [2]pair
	// drained is the constant taken from the source of a floating problem.
	drained float64
}

// iteration corrects states of a system.
type iteration struct {
	*system
	*line
	halves, nodes site
	sums          [2]algebra.Operator
	// accuracy is the relative error of the encodings, and the least of any product.
	accuracy float64

	jacobian [2][2]train
	coarse   averaged
}

func newIteration(s *system, g qtt.Grid, o shortcut.Options, accuracy float64) *iteration {
	l := &line{backend: g.Backend(), bits: s.axis.Bits, maxRank: min(2*o.MaxRank+64, workRank), root: math.Sqrt(g.Points())}
	settings, above := o.Encoding, g.Axis(0)
	settings.Tolerance, settings.MaxRank = accuracy, l.maxRank
	above.Origin += above.Step / 2
	return &iteration{
		system: s, line: l, accuracy: accuracy,
		halves: site{l, g.With(0, above), settings, map[formula.ID]inexact{}},
		nodes:  site{l, g, settings, map[formula.ID]inexact{}},
		sums:   [2]algebra.Operator{l.cumulative(0), l.cumulative(1)},
		coarse: averaged{bits: min(fewestBits, l.bits), length: g.Points() * s.axis.Step()},
	}
}

// derivatives returns the slope and the growth at a state, and the arguments
// that each was given.
func (it *iteration) derivatives(ctx context.Context, z state, within float64) (d [2]inexact, args [2][2]inexact) {
	u := inexact{x: z.fields[0]}
	args[0][1], args[1][0] = inexact{x: z.fields[1]}, u
	if !it.linear || !formula.IsZero(formula.Partial(it.slope, first)) {
		args[0][0] = it.staggered(u, 1, z.ends[1][0], within)
	}
	d[0] = it.halves.value(ctx, it.slope, args[0], within)
	if !it.linear || !formula.IsZero(formula.Partial(it.growth, second)) {
		args[1][1] = it.staggered(d[0], 0, it.endSlope(it.outerHalf(0), z.ends[0]), within)
	}
	d[1] = it.nodes.value(ctx, it.growth, args[1], within)
	if it.floating {
		drain := it.nodes.value(ctx, it.drain, args[1], within)
		d[1] = it.sum(within, d[1], inexact{algebra.Scale(z.drained, drain.x), math.Abs(z.drained) * drain.doubt})
	}
	return d, args
}

// linearise sets the Jacobian and its averages. Their errors slow the
// iteration, and do not move its limit.
func (it *iteration) linearise(ctx context.Context, args [2][2]inexact) {
	within := it.accuracy
	t := tn.Truncation{Relative: within, MaxRank: it.maxRank}
	j := &it.jacobian
	bySlope := it.nodes.value(ctx, formula.Partial(it.growth, second), args[1], within).x
	for k, atom := range []*formula.Expr{first, second} {
		j[0][k] = it.halves.value(ctx, formula.Partial(it.slope, atom), args[0], within).x
		j[1][k] = it.TimesWithin(t, bySlope, j[0][k])
	}
	j[1][0] = it.AddWithin(t, j[1][0], it.nodes.value(ctx, formula.Partial(it.growth, first), args[1], within).x)
	for c := &it.coarse; ; {
		for i := range 4 {
			c.matrix[i/2][i%2] = it.means(j[i/2][i%2], c.bits)
		}
		if it.floating {
			c.drain = it.means(it.nodes.value(ctx, it.drain, args[1], within).x, c.bits)
		}
		wanted := min(math.Ceil(math.Log2(cellsPerRate*c.rate())), float64(min(mostBits, it.bits)))
		if !(wanted > float64(c.bits)) {
			return
		}
		c.bits = int(wanted)
	}
}

// refine gives the averaged system more cells, if it can have more.
func (it *iteration) refine() bool {
	old := it.coarse.bits
	it.coarse.bits = min(old+4, mostBits, it.bits)
	return it.coarse.bits > old
}

// step returns Newton's step from z, and the derivatives at z. The step is the
// residual of the summed equation plus a function that is one sum smoother, and
// that part alone comes from the averaged system.
func (it *iteration) step(ctx context.Context, z state, within float64) (e state, d [2]inexact) {
	d, args := it.derivatives(ctx, z, within)
	c, h := &it.coarse, it.axis.Step()
	if !it.linear || len(c.matrix[0][0]) != 1<<c.bits {
		it.linearise(ctx, args)
	}
	if c.rate() > 1<<mostBits {
		it.Check(errStiff)
		return e, d
	}
	var residual [2]train
	ends := [2]pair{z.ends[0], z.ends[0]}
	for i := range 2 {
		ends[1][i] += h * total(d[i].x)
		t := tn.Truncation{Relative: within, Absolute: within * algebra.Norm(z.fields[i]) / 4, MaxRank: it.maxRank}
		residual[i] = it.AddWithin(t, it.constant(z.ends[0][i]), algebra.Scale(h, it.Apply(it.sums[i], d[i].x)), algebra.Scale(-1, z.fields[i]))
	}
	var source [2][]float64
	for i, by := range it.jacobian {
		source[i] = make([]float64, 1<<c.bits)
		it.addMeans(source[i], c.bits, by[0], residual[0])
		it.addMeans(source[i], c.bits, by[1], residual[1])
	}
	c.conditions = it.conditions(ends, z.drained)
	w := c.solve(source, [2]float64{c.conditions[0].defect, c.conditions[1].defect})
	e.ends, e.drained = w.ends, w.drained
	for i := range 2 {
		e.ends[1][i] += ends[1][i] - z.ends[1][i]
		// In a stiff system the two parts of the step nearly cancel.
		e.fields[i] = it.Add(residual[i], it.interpolant(w.values[i], c.bits, 1e-6/(1+c.rate())))
	}
	return e, d
}

// advance returns z + fraction·e.
func (it *iteration) advance(z, e state, fraction, within float64) state {
	t := tn.Truncation{Relative: within, MaxRank: it.maxRank}
	for i := range 2 {
		z.fields[i] = it.AddWithin(t, z.fields[i], algebra.Scale(fraction, e.fields[i]))
		z.ends[0][i] += fraction * e.ends[0][i]
		z.ends[1][i] += fraction * e.ends[1][i]
	}
	z.drained += fraction * e.drained
	return z
}

// length measures a step in the units of u. The flux counts for what it can do
// to u within a cell, where the averaged system does not see it.
func (it *iteration) length(e state) float64 {
	width := math.Ldexp(it.coarse.length, -it.coarse.bits)
	return it.rms(e.fields[0]) + width*rmsOf(it.coarse.matrix[0][1])*it.rms(e.fields[1])
}

// centred returns u without the constant that a floating problem leaves free.
func (it *iteration) centred(u train) train {
	if !it.floating || u == nil {
		return u
	}
	return it.Add(u, it.constant(-u.Sum()/it.axis.Points()))
}
