package gridfunc

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// epsilon is the largest relative error of one rounding.
const epsilon = 0x1p-53

// step computes one distinct subexpression from earlier steps.
type step struct {
	*formula.Expr
	args   []int
	affine *affine // if not nil, the step has no args
	taylor *taylor // may be nil
}

// Program is a formula without the unknown, compiled for a grid. It is not
// safe for concurrent use.
type Program struct {
	axes  []qtt.Axis
	steps []step
	known map[formula.ID]int

	registers []float64 // a run of values for each step
	scalars   []float64 // one value for each step
	bounds    []Bound
	userArgs  []float64
}

// Compile prepares e for a grid with the given axes.
func Compile(e *formula.Expr, axes []qtt.Axis) *Program {
	p := &Program{axes: axes, known: map[formula.ID]int{}, steps: make([]step, 0, min(e.Size(), 64))}
	p.compile(e)
	p.scalars, p.bounds = make([]float64, len(p.steps)), make([]Bound, len(p.steps))
	return p
}

// Len returns the number of operations in one evaluation.
func (p *Program) Len() int { return len(p.steps) }

func (p *Program) emit(s step) int {
	p.steps = append(p.steps, s)
	return len(p.steps) - 1
}

func (p *Program) compile(e *formula.Expr) int {
	if i, ok := p.known[e.ID()]; ok {
		return i
	}
	s, args, op := step{Expr: e}, e.Args, formula.User
	if e.Kind == formula.Call {
		op = e.Func.Op()
	}
	switch {
	case e.Kind == formula.Number:
	case isAffine(e):
		s.affine, args = newAffine(e, p.axes), nil
	case e.Kind == formula.Add:
		// The affine terms are added first, while they have all their digits.
		if linear := slices.DeleteFunc(slices.Clone(args), func(a *formula.Expr) bool { return !isAffine(a) }); len(linear) > 1 {
			args = append(slices.DeleteFunc(slices.Clone(args), isAffine), formula.Sum(linear...))
		}
	case (op == formula.Sin || op == formula.Cos || op == formula.Tan) && isAffine(args[0]):
		angle := newAffine(args[0], p.axes)
		angle.angle = true
		s.args, args = []int{p.emit(step{Expr: args[0], affine: angle})}, nil
	case op.IsComparison() && isAffine(args[0]) && isAffine(args[1]):
		args = []*formula.Expr{formula.Sum(args[0], formula.Negate(args[1])), formula.Num(0)}
	}
	for _, a := range args {
		s.args = append(s.args, p.compile(a))
	}
	p.known[e.ID()] = p.emit(s)
	return len(p.steps) - 1
}

// At returns the value at a point, which has a position for every axis.
func (p *Program) At(point []multiscale.Position) float64 {
	return p.upTo(len(p.steps)-1, point)
}

// upTo evaluates the steps as far as the given one.
func (p *Program) upTo(last int, point []multiscale.Position) float64 {
	for i := range last + 1 {
		p.scalars[i] = p.scalar(&p.steps[i], point)
	}
	return p.scalars[last]
}

func (p *Program) scalar(s *step, point []multiscale.Position) (v float64) {
	switch {
	case s.affine != nil:
		return s.affine.round(s.affine.along(-1, point).Start)
	case s.Kind == formula.Number:
		return s.Value
	case s.Kind == formula.Add:
		for _, a := range s.args {
			v += p.scalars[a]
		}
		return v
	case s.Kind == formula.Mul:
		v = 1
		for _, a := range s.args {
			v *= p.scalars[a]
		}
		return v
	case s.Kind == formula.Pow:
		return formula.Raise(p.scalars[s.args[0]], p.scalars[s.args[1]])
	case s.Kind != formula.Call:
		return math.NaN()
	case s.Func.Op() != formula.User:
		return s.Func.Op().Eval(p.scalars[s.args[0]], p.scalars[s.args[len(s.args)-1]])
	}
	return p.callUser(s, func(a int) float64 { return p.scalars[a] })
}

// callUser calls a function that is not built in. Its author need not expect NaN.
func (p *Program) callUser(s *step, valueOf func(step int) float64) float64 {
	p.userArgs = p.userArgs[:0]
	for _, a := range s.args {
		v := valueOf(a)
		if !isFinite(v) {
			return math.NaN()
		}
		p.userArgs = append(p.userArgs, v)
	}
	return s.Func.Eval(p.userArgs)
}

func isFinite(v float64) bool { return v-v == 0 }

// Culprit returns the innermost subexpression that keeps the value at a point
// from being finite, or nil if it is finite.
func (p *Program) Culprit(point []multiscale.Position) *formula.Expr {
	if isFinite(p.At(point)) {
		return nil
	}
	s := p.steps[len(p.steps)-1]
	for {
		i := slices.IndexFunc(s.args, func(a int) bool { return !isFinite(p.scalars[a]) })
		if i < 0 {
			return s.Expr
		}
		s = p.steps[s.args[i]]
	}
}

// Fibres sets row j of out to the values at the nodes of an axis, the other
// axes being at points[j].
func (p *Program) Fibres(axis int, nodes []multiscale.Position, points [][]multiscale.Position, out []float64) {
	run := min(len(nodes), 128, max(16, 1<<16/len(p.steps)))
	if len(p.registers) < run*len(p.steps) {
		p.registers = make([]float64, run*len(p.steps))
	}
	for first := 0; first < len(nodes); first += run {
		some := nodes[first:min(first+run, len(nodes))]
		n := len(some)
		for j, point := range points {
			for i := range p.steps {
				s, register := &p.steps[i], p.registers[i*n:][:n]
				switch {
				case j > 0 && s.AxisSet()&^(1<<axis) == 0: // as on the last fibre
				case s.DependsOn(axis):
					if s.affine != nil {
						s.affine.fill(axis, some, point, j == 0, register)
					} else {
						p.vector(s, register)
					}
				default:
					p.scalars[i] = p.scalar(s, point)
					for k := range register {
						register[k] = p.scalars[i]
					}
				}
			}
			copy(out[j*len(nodes)+first:], p.registers[(len(p.steps)-1)*n:][:n])
		}
	}
}

func (p *Program) vector(s *step, out []float64) {
	n := len(out)
	x, y := p.registers[s.args[0]*n:][:n], p.registers[s.args[len(s.args)-1]*n:][:n]
	switch {
	case s.Kind == formula.Add:
		copy(out, x)
		for _, a := range s.args[1:] {
			num.Axpy(1, p.registers[a*n:][:n], out)
		}
	case s.Kind == formula.Mul:
		copy(out, x)
		for _, a := range s.args[1:] {
			for k, v := range p.registers[a*n:][:n] {
				out[k] *= v
			}
		}
	case s.Kind == formula.Pow:
		for k := range out {
			out[k] = formula.Raise(x[k], y[k])
		}
	case s.Func.Op() == formula.Exp:
		for k, v := range x {
			out[k] = math.Exp(v)
		}
	case s.Func.Op() == formula.Max:
		for k, v := range x {
			out[k] = max(v, y[k])
		}
	case s.Func.Op() != formula.User:
		for k, op := 0, s.Func.Op(); k < n; k++ {
			out[k] = op.Eval(x[k], y[k])
		}
	default:
		for k := range out {
			out[k] = p.callUser(s, func(a int) float64 { return p.registers[a*n+k] })
		}
	}
}
