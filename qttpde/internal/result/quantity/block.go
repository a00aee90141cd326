package quantity

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
)

// A block is all combinations of some places on each axis, in row-major order.
type block struct {
	*Source
	ctx     context.Context
	places  [][]mesh.Position
	reaches []reach
}

func (b block) size() int {
	n := 1
	for _, places := range b.places {
		n *= len(places)
	}
	return n
}

// point sets a point to entry i.
func (b block) point(point []mesh.Position, i int) []mesh.Position {
	for a, places := range slices.Backward(b.places) {
		point[a], i = places[i%len(places)], i/len(places)
	}
	return point
}

// coordinates sets a point to the coordinates of entry i.
func (b block) coordinates(point []float64, i int) []float64 {
	for a, places := range slices.Backward(b.places) {
		p := places[i%len(places)]
		point[a], i = b.box[a].Min+(p.Whole+p.Part)*b.box[a].Step(), i/len(places)
	}
	return point
}

// read returns the values of a derivative. They are NaN once the context has ended.
func (b block) read(d derivative) []float64 {
	rows := make([][]field.Row, len(b.box))
	for a, axis := range b.box {
		rows[a] = d.rows(axis, a, b.reaches[a], b.places[a])
	}
	values, err := b.fields[d.field].Read(b.ctx, rows)
	if err != nil {
		return slices.Repeat([]float64{math.NaN()}, b.size())
	}
	return values
}

// known returns the values of a formula that is free of the fields.
func (b block) known(e *formula.Expr) []float64 {
	along := len(b.places) - 1
	for along > 0 && len(b.places[along]) == 1 {
		along--
	}
	values, length := make([]float64, b.size()), len(b.places[along])
	starts, room := make([][]mesh.Position, len(values)/length), make([]mesh.Position, len(values)/length*len(b.box))
	for j := range starts {
		starts[j] = b.point(room[j*len(b.box):][:len(b.box)], j*length)
	}
	gridfunc.Compile(e, b.positions).Fibres(along, b.places[along], starts, values)
	return values
}

// An evaluator computes formulas on a block, each common part once.
type evaluator struct {
	block
	// atom returns the values of an Unknown node.
	atom func(*formula.Expr) []float64
	done map[formula.ID][]float64
}

func (b block) evaluator(atom func(*formula.Expr) []float64) evaluator {
	return evaluator{b, atom, map[formula.ID][]float64{}}
}

// values returns those of a formula, which must not be changed.
func (v evaluator) values(e *formula.Expr) []float64 {
	if v.done[e.ID()] == nil {
		v.done[e.ID()] = v.compute(e)
	}
	return v.done[e.ID()]
}

func (v evaluator) compute(e *formula.Expr) []float64 {
	switch {
	case e.Kind == formula.Number:
		return slices.Repeat([]float64{e.Value}, v.size())
	case !e.HasUnknown():
		return v.known(e)
	case e.Kind == formula.Unknown:
		return v.atom(e)
	}
	out := slices.Clone(v.values(e.Args[0]))
	switch last := e.Args[len(e.Args)-1]; {
	case e.Kind == formula.Add:
		for _, term := range e.Args[1:] {
			simd.Axpy(1, v.values(term), out)
		}
	case e.Kind == formula.Mul:
		for _, factor := range e.Args[1:] {
			for i, y := range v.values(factor) {
				out[i] *= y
			}
		}
	case e.Kind == formula.Pow && last.Kind == formula.Number && last.Value == 2:
		for i, x := range out {
			out[i] = x * x
		}
	case e.Kind == formula.Pow:
		for i, y := range v.values(last) {
			out[i] = formula.Raise(out[i], y)
		}
	case e.Func.Op() != formula.User:
		for i, y := range v.values(last) {
			out[i] = e.Func.Op().Eval(out[i], y)
		}
	default:
		v.call(e, out)
	}
	return out
}

// call computes a function that is not built in. Its author need not expect NaN.
func (v evaluator) call(e *formula.Expr, out []float64) {
	columns, args := make([][]float64, len(e.Args)), make([]float64, len(e.Args))
	for k, arg := range e.Args {
		columns[k] = v.values(arg)
	}
	for i := range out {
		out[i] = 0
		for k, column := range columns {
			args[k], out[i] = column[i], out[i]+0*column[i]
		}
		if out[i] == 0 {
			out[i] = e.Func.Eval(args)
		}
	}
}
