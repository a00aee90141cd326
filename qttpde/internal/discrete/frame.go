// Package discrete turns the spatial part of a model into operators and
// trains: second-order differences with the face conditions closed into them,
// and the linearisation of whatever is nonlinear.
package discrete

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
)

type (
	train    = algebra.Train
	operator = algebra.Operator
)

// Affine is the map A·u + Rate·u_t + B. Any part may be nil.
type Affine struct {
	A, Rate operator
	B       train
}

// Frame is a model on one grid: all of space, over a run of time levels.
// Errors collect in its Calc, which the frames derived from it share.
type Frame struct {
	*algebra.Calc
	*shared
	Grid qtt.Grid

	// A frame of one time level takes slices of what its parent has built.
	parent *Frame
	level  int64

	affines map[part]Affine
	trains  map[encoding]train
	// sliced holds the operators of any one level, when time does not change them.
	sliced map[part]Affine
}

// shared is what all frames of one solve have in common.
type shared struct {
	ctx      context.Context
	Model    *model.Model
	settings encode.Settings
	ledger   ledger
	// sampling is the relative error of the functions of u in the latest tangent.
	sampling float64
	// strength is the root mean square of the nonlinear terms when last formed.
	strength float64
	// rounding is the root mean square of the most that addLoads has lost.
	rounding float64

	terms             []model.Term
	source, nonlinear *formula.Expr
	autonomous        bool
}

// part names something that a frame builds once.
type part struct {
	site site
	expr formula.ID
}

// NewFrame returns the model on its whole grid.
func NewFrame(ctx context.Context, m *model.Model, g qtt.Grid, s encode.Settings) *Frame {
	sh := &shared{ctx: ctx, Model: m, settings: s}
	sh.terms, sh.source, sh.nonlinear = model.Split(m.Spatial)
	sh.autonomous = m.Order == 0 || !sh.operatorsVaryInTime()
	return (&Frame{Calc: algebra.NewCalc(ctx), shared: sh}).on(g)
}

func (f *Frame) on(g qtt.Grid) *Frame {
	return &Frame{Calc: f.Calc, shared: f.shared, Grid: g, affines: map[part]Affine{}, trains: map[encoding]train{}}
}

// Window returns the frame of the 2^bits time levels from first on. Level 0 is
// one step after the start, so level −1 is the start itself.
func (f *Frame) Window(first int64, bits int) *Frame {
	t := f.Model.Axes[0]
	return f.on(f.Grid.With(0, qtt.Axis{Bits: bits, Origin: t.Min + float64(first+1)*t.Step(), Step: t.Step()}))
}

// Level returns the frame of time level i of f, which costs no new encoding.
func (f *Frame) Level(i int64) *Frame {
	t := f.Grid.Axis(0)
	level := f.on(f.Grid.With(0, qtt.Axis{Origin: t.Origin + float64(i)*t.Step, Step: t.Step}))
	level.parent, level.level = f, i
	return level
}

// Linear reports whether the equation is linear.
func (f *Frame) Linear() bool { return model.IsZero(f.nonlinear) }

// CurvedInSlope reports whether the equation is nonlinear in the derivatives of u.
func (f *Frame) CurvedInSlope() bool {
	expanded := f.Model.Expanded()
	derivative := func(atom *formula.Expr) bool { return len(atom.Wrt) > 0 }
	return slices.ContainsFunc(model.Atoms(expanded), func(atom *formula.Expr) bool {
		return derivative(atom) && slices.ContainsFunc(model.Atoms(formula.Partial(expanded, atom)), derivative)
	})
}

// Autonomous reports whether the operators of the linear part are the same at
// all times.
func (f *Frame) Autonomous() bool { return f.autonomous }

// RMS returns the root mean square of a train on the frame's grid.
func (f *Frame) RMS(x train) float64 { return algebra.Norm(x) / math.Sqrt(f.Grid.Points()) }

func (sh *shared) operatorsVaryInTime() bool {
	for _, t := range sh.terms {
		if t.Coefficient.DependsOn(0) || t.Atom.DependsOn(0) {
			return true
		}
	}
	for _, axis := range sh.Model.Axes {
		for _, face := range axis.Faces {
			if axis.Kind == model.Interior && (face.Value.DependsOn(0) || face.Slope.DependsOn(0)) {
				return true
			}
		}
	}
	return false
}

// once builds a part on first use.
func (f *Frame) once(p part, build func(*Frame) Affine) Affine {
	a, ok := f.affines[p]
	if ok {
		return a
	}
	if f.parent == nil {
		a = build(f)
	} else {
		a = f.parent.slice(p, f.parent.once(p, build), f.level)
	}
	if f.Err() == nil {
		f.affines[p] = a
	}
	return a
}

// add returns the exact sum of affine maps.
func (f *Frame) add(maps ...Affine) Affine {
	var as, rates []operator
	var bs []train
	for _, m := range maps {
		as, rates, bs = append(as, m.A), append(rates, m.Rate), append(bs, m.B)
	}
	return Affine{f.Sum(as...), f.Sum(rates...), f.Add(bs...)}
}

// after returns the map outer·inner.
func (f *Frame) after(outer operator, inner Affine) Affine {
	return Affine{f.Mul(outer, inner.A), f.Mul(outer, inner.Rate), f.Apply(outer, inner.B)}
}

func (m Affine) scaled(s float64) Affine {
	return Affine{algebra.Scale(s, m.A), algebra.Scale(s, m.Rate), algebra.Scale(s, m.B)}
}

// Along returns a 1-D operator applied along one axis of the frame.
func (f *Frame) Along(axis int, a operator) operator { return f.along(f.Grid, axis, a) }

func (f *Frame) along(g qtt.Grid, axis int, a operator) operator {
	if a == nil {
		return nil
	}
	factors := make([]operator, len(f.Model.Axes))
	factors[axis] = a
	return f.Operator(g.OperatorProduct(factors...))
}

// Identity returns the identity on the frame's grid.
func (f *Frame) Identity() operator {
	return f.Operator(f.Grid.OperatorProduct(make([]operator, len(f.Model.Axes))...))
}

// InRow returns the train on g that is x at one index of an axis and zero
// elsewhere; x lives on the grid without that axis.
func (f *Frame) InRow(g qtt.Grid, x train, axis int, row int64) train {
	bits := g.Axis(axis).Bits
	if x == nil || bits == 0 {
		return x
	}
	return f.Train(g.Extrude(x, axis, f.Train(qtt.Unit(g.Backend(), bits, row))))
}

// Row returns x at one index of an axis.
func (f *Frame) Row(x train, axis int, row int64) train {
	if x == nil || f.Grid.Axis(axis).Bits == 0 {
		return x
	}
	return f.Train(f.Grid.Slice(x, axis, row))
}
