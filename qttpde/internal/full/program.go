package full

import (
	"math"
	"sync"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// chunk is how many points a program computes at once. Its registers then stay
// in the nearest cache, and the cost of each instruction is spread thin.
const chunk = 512

// program computes some formulas at many points. Each common part is computed once.
type program struct {
	// inputs are the atoms and the known functions that the formulas are made of.
	inputs []*formula.Expr
	steps  []instruction
	// outputs names the step of each formula.
	outputs   []int
	known     map[formula.ID]int
	registers sync.Pool
}

// instruction is one node of a formula, whose arguments are earlier steps.
type instruction struct {
	*formula.Expr
	args []int
	// weights multiply the terms of a sum, to which constant is added.
	weights  []float64
	constant float64
	// input is its place among the inputs, or −1.
	input int
}

func compile(formulas []*formula.Expr) *program {
	p := &program{known: map[formula.ID]int{}}
	for _, e := range formulas {
		p.outputs = append(p.outputs, p.compile(e))
	}
	return p
}

func (p *program) compile(e *formula.Expr) int {
	if i, ok := p.known[e.ID()]; ok {
		return i
	}
	step := instruction{Expr: e, input: -1}
	scale, _ := formula.Coefficient(e)
	switch {
	case e.Kind == formula.Number:
		step.constant = e.Value
	case !e.HasUnknown() || e.Kind == formula.Unknown || e.Kind == formula.Diff:
		step.input, p.inputs = len(p.inputs), append(p.inputs, e)
	case e.Kind == formula.Add || scale != 1:
		source, terms := model.Factors(&formula.Expr{Kind: formula.Add, Args: formula.Operands(e, formula.Add)})
		if v, constant := source.Constant(); constant {
			step.constant = v
		} else {
			terms = append(terms, source)
		}
		for _, term := range terms {
			weight, rest := formula.Coefficient(term)
			step.args, step.weights = append(step.args, p.compile(rest)), append(step.weights, weight)
		}
	default:
		args := e.Args
		if known, unknown := model.Factors(e); e.Kind == formula.Mul && known.Kind != formula.Number {
			args = append(unknown, known)
		}
		for _, arg := range args {
			step.args = append(step.args, p.compile(arg))
		}
	}
	p.known[e.ID()], p.steps = len(p.steps), append(p.steps, step)
	return len(p.steps) - 1
}

// run sets each output that is not nil to its formula at n points.
func (p *program) run(n int, inputs, outputs [][]float64) {
	chunks := (n + chunk - 1) / chunk
	parallel.For(chunks, chunk*len(p.steps)/2, func(from, to int) {
		r, ok := p.registers.Get().(*registers)
		if !ok {
			r = &registers{own: make([]float64, len(p.steps)*chunk), views: make([][]float64, len(p.steps))}
		}
		defer p.registers.Put(r)
		for first := from * chunk; first < min(to*chunk, n); first += chunk {
			size := min(chunk, n-first)
			for i := range p.steps {
				if step := &p.steps[i]; step.input >= 0 {
					r.views[i] = inputs[step.input][first:][:size]
				} else {
					r.views[i] = r.own[i*chunk:][:size]
					step.execute(r.views[i], r.views)
				}
			}
			for o, step := range p.outputs {
				if outputs[o] != nil {
					copy(outputs[o][first:], r.views[step])
				}
			}
		}
	})
}

type registers struct {
	own   []float64
	views [][]float64
}

func (s *instruction) execute(out []float64, views [][]float64) {
	if s.Kind == formula.Number {
		fill(out, s.constant)
		return
	}
	x, y := views[s.args[0]][:len(out)], views[s.args[len(s.args)-1]][:len(out)]
	switch {
	case s.weights != nil:
		simd.Scale(s.weights[0], x, out)
		for k, arg := range s.args[1:] {
			simd.Axpy(s.weights[k+1], views[arg], out)
		}
		for i := 0; s.constant != 0 && i < len(out); i++ {
			out[i] += s.constant
		}
	case s.Kind == formula.Mul:
		for _, arg := range s.args[1:] {
			simd.Multiply(out, x, views[arg])
			x = out
		}
	case s.Kind == formula.Pow:
		raise(out, x, y, s.Args[1])
	case s.Func.Op() == formula.User:
		args := make([]float64, len(s.args))
		for i := range out {
			var sum float64
			for k, arg := range s.args {
				args[k] = views[arg][i]
				sum += args[k]
			}
			// The author of a function need not expect NaN.
			if out[i] = sum - sum; out[i] == 0 {
				out[i] = s.Func.Eval(args)
			}
		}
	default:
		call(out, x, y, s.Func.Op())
	}
}

func fill(x []float64, v float64) {
	for i := range x {
		x[i] = v
	}
}

func raise(out, x, y []float64, exponent *formula.Expr) {
	switch p, constant := exponent.Constant(); {
	case constant && p == 2:
		simd.Multiply(out, x, x)
	case constant && p == 3:
		simd.Multiply(out, x, x)
		simd.Multiply(out, out, x)
	case constant && p == -2:
		for i, v := range x {
			out[i] = 1 / (v * v)
		}
	case constant && p == -1:
		for i, v := range x {
			out[i] = 1 / v
		}
	default:
		for i, v := range x {
			out[i] = formula.Raise(v, y[i])
		}
	}
}

func truth(holds bool) (one float64) {
	if holds {
		one = 1
	}
	return one
}

// call has loops of their own for the functions that a limiter is made of.
func call(out, x, y []float64, op formula.Op) {
	switch op {
	case formula.Abs:
		for i, v := range x {
			out[i] = math.Abs(v)
		}
	case formula.Max:
		for i, v := range x {
			out[i] = max(v, y[i])
		}
	case formula.Sign:
		for i, v := range x {
			out[i] = truth(v > 0) - truth(v < 0)
		}
	case formula.Less:
		for i, v := range x {
			out[i] = truth(v < y[i])
		}
	case formula.GreaterEqual:
		for i, v := range x {
			out[i] = truth(v >= y[i])
		}
	default:
		for i, v := range x {
			out[i] = op.Eval(v, y[i])
		}
	}
}
