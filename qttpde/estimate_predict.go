package qttpde

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/estimate"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/plan"
)

var errNoDerivative = errors.New("the equations have no derivative by the parameter")

// predictor implements [estimate.Model] on one grid.
type predictor struct {
	lowered
	settings Settings
	data     readings
	// slowest is the longest that a solve has taken to succeed, in nanoseconds.
	slowest atomic.Int64
}

// predictors returns those of a cheap grid, of the grid with one bit fewer, which
// shows the grid's error, and of the grid itself.
func (l lowered) predictors(s Settings, data readings) (all []estimate.Model) {
	// The cheap grid has about 2^cheapBits points in space, and some on every axis.
	const cheapBits, leastBits = 7, 4
	cheap := max(cheapBits+1-len(l.model.Axes.Space()), leastBits)
	s.Observer = nil
	var before []Axis
	for _, bits := range []func(int) int{func(b int) int { return min(b-1, cheap) }, func(b int) int { return b - 1 }, func(b int) int { return b }} {
		p := &predictor{lowered: l, settings: s, data: data}
		p.Axes = slices.Clone(l.Axes)
		for i, a := range p.Axes {
			if l.kind(a.Name) != model.Parameter {
				p.Axes[i].Bits = max(bits(a.Bits), 1)
			}
		}
		if !slices.Equal(p.Axes, before) {
			all, before = append(all, p), p.Axes
		}
	}
	return all
}

// input returns the problem at some values.
func (p *predictor) input(values []float64) (model.Input, error) {
	problem, err := p.at(values).checked()
	in := problem.input()
	in.Functions = p.functions
	return in, err
}

// Predict implements [estimate.Model].
func (p *predictor) Predict(ctx context.Context, values []float64) ([]float64, float64, error) {
	in, err := p.input(values)
	if err != nil {
		return nil, 0, err
	}
	m, err := model.Lower(in)
	if err != nil {
		return nil, 0, err
	}
	// The parameters may move the ends of the box, or the edge of the region.
	inside := region.New(m.Axes, m.Region)
	if slices.ContainsFunc(p.data.all, func(r reading) bool { return outside(inside, m.Axes, r.point) != "" }) {
		return nil, 0, errors.New("a reading lies outside")
	}
	return p.solve(ctx, m, 0)
}

// Slope implements [estimate.Model]. It solves the equations together with their
// derivative by the parameter, which for that is read as one more axis.
func (p *predictor) Slope(ctx context.Context, values []float64, j int) ([]float64, error) {
	name, value := p.Estimate.Parameters[j], values[j]
	in, err := p.input(values)
	if err != nil {
		return nil, err
	}
	scale := cmp.Or(math.Abs(value), 1)
	delete(in.Parameters, name)
	for _, ends := range p.Ranges {
		for _, text := range ends {
			if _, fault := endOfRange(cmp.Or(text, "0"), in.Parameters); fault != nil {
				return nil, errNoDerivative
			}
		}
	}
	// The range tells the parser only which parts of a formula could overflow.
	const near = 1e-6
	in.Axes = append(in.Axes, model.Axis{Name: name, Min: value - near*scale, Max: value + near*scale, Bits: 1, Kind: model.Parameter})
	m, err := model.Lower(in)
	if err != nil {
		return nil, err
	}
	if m = m.Tangent(scale); m == nil {
		return nil, errNoDerivative
	}
	if m, err = m.Pinned(value); err != nil {
		return nil, err
	}
	slope, _, err := p.solve(ctx, m, len(m.Fields)/2)
	floats.Scale(1/scale, slope)
	return slope, err
}

// solve returns the weighted values at the readings of the fields from the first on,
// and their relative error.
func (p *predictor) solve(ctx context.Context, m *model.Model, first int) ([]float64, float64, error) {
	// Derivatives only steer, but must show parameters that cannot be told apart.
	const slopeTolerance = 1e-6
	l, s := p.lowered, p.settings
	if l.model = m; first > 0 {
		s.Tolerance = slopeTolerance
	}
	j, err := l.job(s)
	if err != nil {
		return nil, 0, err
	}
	// What a scheme adds for stability depends on the parameter too, unseen by the derivative.
	if first > 0 && (j.system.Upwinded || j.system.Constrained()) {
		return nil, 0, errNoDerivative
	}
	// Values that are tried may make a problem far harder, and are then as good as wrong.
	const slowdown, grace = 30, 3 * time.Second
	if slowest := time.Duration(p.slowest.Load()); slowest > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, slowdown*slowest+grace)
		defer cancel()
	}
	began := time.Now()
	out, err := j.plan.Run(ctx, j.system, j.request)
	if err != nil {
		return nil, 0, l.blame(err)
	}
	if out.U == nil || !(out.Estimate <= max(j.request.Tolerance, plan.Settled)) {
		return nil, 0, errors.New(cmp.Or(out.Obstacle, "the solve did not converge"))
	}
	p.slowest.Store(max(p.slowest.Load(), int64(time.Since(began))))
	predicted := make([]float64, len(p.data.all))
	for i, r := range p.data.all {
		predicted[i] = out.U[first+r.field].At(r.point) / r.deviation
	}
	return predicted, out.Estimate, nil
}
