// Package discrete turns the rows of a scheme into operators and trains: central
// differences with the face values eliminated, and the linearisation of whatever
// is nonlinear.
//
// A face with the condition a·u + b·u_x = g gives its value as
// u₀ = (g − b·(4u₁ − u₂)/2h)/(a − 3b/2h), so the unknowns are the 2^bits grid
// points alone. A scheme whose faces cannot be eliminated in this way is declined.
package discrete

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
)

type (
	train    = algebra.Train
	operator = algebra.Operator
)

// Frame is a scheme on one grid: all of space, over a run of time levels.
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
	ctx    context.Context
	System *scheme.System
	Axes   model.Box
	// faces has the condition of each unknown on each face, if it is simple.
	faces    [][][2]*scheme.Robin
	settings encode.Settings
	ledger   *ledger
	// sampling is the relative error of the functions of u in the latest tangent.
	sampling float64
	// rounding is the root mean square of the most that addLoads has lost.
	rounding float64

	rows       map[formula.ID]*row
	autonomous bool
}

// row is a formula of the scheme, parted by how the unknowns enter it.
type row struct {
	terms             []model.Term
	source, nonlinear *formula.Expr
	// strength is the root mean square of the nonlinear terms when last formed.
	strength float64
}

func (sh *shared) row(e *formula.Expr) *row {
	if sh.rows[e.ID()] == nil {
		r := &row{}
		r.terms, r.source, r.nonlinear = model.Split(e)
		sh.rows[e.ID()] = r
	}
	return sh.rows[e.ID()]
}

// part names something that a frame builds once.
type part struct {
	site site
	expr formula.ID
}

// Declines says why frames cannot hold a scheme, or returns "".
func Declines(s *scheme.System) string {
	if s.Model.Region != nil {
		return "a region"
	}
	if s.Upwinded {
		return "an upwinded flux"
	}
	for k := range s.Unknowns {
		for a, axis := range s.Axes {
			for side := 0; side < 2 && axis.Kind == model.Interior && s.Reaches(k, a); side++ {
				if _, ok := s.Robin(k, a, side); !ok {
					return "a face, " + axis.FaceName(side) + ", without a linear condition on each field alone"
				}
			}
		}
	}
	for _, r := range s.Rows {
		for _, atom := range model.Atoms(model.Expand(formula.Sum(r.Stored, r.Drive()))) {
			if w := atom.Wrt; len(w) == 2 && w[0] != w[1] && !closes(s, atom.Field, w[0]) && !closes(s, atom.Field, w[1]) {
				return "a mixed derivative between two axes whose conditions both vary"
			}
		}
	}
	return ""
}

// closes reports whether the closures of an axis have constant weights.
func closes(s *scheme.System, k, axis int) bool {
	return s.Axes[axis].Kind != model.Interior || s.ClosesCorners(k, axis)
}

// NewFrame returns a scheme on its whole grid.
func NewFrame(ctx context.Context, s *scheme.System, g qtt.Grid, settings encode.Settings) *Frame {
	sh := &shared{ctx: ctx, System: s, Axes: s.Axes, settings: settings, ledger: new(ledger), rows: map[formula.ID]*row{}, autonomous: s.Autonomous()}
	for k := range s.Unknowns {
		faces := make([][2]*scheme.Robin, len(s.Axes))
		for a := range faces {
			for side := range 2 {
				if r, ok := s.Robin(k, a, side); ok {
					faces[a][side] = &r
				}
			}
		}
		sh.faces = append(sh.faces, faces)
	}
	return (&Frame{Calc: algebra.NewCalc(ctx), shared: sh}).on(g)
}

// With returns the frame of another system on the same axes, which shares the
// known functions encoded so far.
func (f *Frame) With(s *scheme.System) *Frame {
	other := NewFrame(f.ctx, s, f.Grid, f.settings)
	other.Calc, other.trains, other.ledger = f.Calc, f.trains, f.ledger
	return other
}

func (f *Frame) on(g qtt.Grid) *Frame {
	return &Frame{Calc: f.Calc, shared: f.shared, Grid: g, affines: map[part]Affine{}, trains: map[encoding]train{}}
}

// Window returns the frame of the 2^bits time levels from first on. Level 0 is
// one step after the start, so level −1 is the start itself.
func (f *Frame) Window(first int64, bits int) *Frame {
	t := f.Axes[0]
	return f.on(f.Grid.With(0, qtt.Axis{Bits: bits, Origin: t.Min + float64(first+1)*t.Step(), Step: t.Step()}))
}

// Level returns the frame of time level i of f, which costs no new encoding.
func (f *Frame) Level(i int64) *Frame {
	t := f.Grid.Axis(0)
	level := f.on(f.Grid.With(0, qtt.Axis{Origin: t.Origin + float64(i)*t.Step, Step: t.Step}))
	level.parent, level.level = f, i
	return level
}

// CurvedInSlope reports whether the equations are nonlinear in the derivatives
// of the unknowns.
func (f *Frame) CurvedInSlope() bool {
	derivative := func(atom *formula.Expr) bool { return len(atom.Wrt) > 0 }
	return slices.ContainsFunc(f.System.Rows, func(r scheme.Balance) bool {
		expanded := model.Expand(r.Drive())
		return slices.ContainsFunc(model.Atoms(expanded), func(atom *formula.Expr) bool {
			return derivative(atom) && slices.ContainsFunc(model.Atoms(formula.Partial(expanded, atom)), derivative)
		})
	})
}

// RMS returns the root mean square of a train on the frame's grid.
func (f *Frame) RMS(x train) float64 { return algebra.Norm(x) / math.Sqrt(f.Grid.Points()) }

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

// Along returns a 1-D operator applied along one axis of the frame.
func (f *Frame) Along(axis int, a operator) operator { return f.along(f.Grid, axis, a) }

func (f *Frame) along(g qtt.Grid, axis int, a operator) operator {
	if a == nil {
		return nil
	}
	factors := make([]operator, len(f.Axes))
	factors[axis] = a
	return f.Operator(g.OperatorProduct(factors...))
}

// Identity returns the identity on the frame's grid.
func (f *Frame) Identity() operator {
	return f.Operator(f.Grid.OperatorProduct(make([]operator, len(f.Axes))...))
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

// Autonomous reports whether the operators are the same at all times.
func (f *Frame) Autonomous() bool { return f.autonomous }
