package pdetest

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// place is a position in half steps from the first grid point of each axis.
type place [3]int

func (p place) moved(axis, by int) place {
	p[axis] += by
	return p
}

// fullGrid reads a model's formulas point by point, as the documented
// differences. It has no mixed derivatives.
type fullGrid struct {
	*shortcut.Equation
	places []place
	u      []float64
}

func newFullGrid(m *shortcut.Equation) *fullGrid {
	f := &fullGrid{Equation: m}
	bits := 0
	for _, axis := range m.Axes {
		bits += axis.Bits
	}
	f.places, f.u = make([]place, 1<<bits), make([]float64, 1<<bits)
	for serial := range f.places {
		var p place
		for a, axis := range m.Axes {
			p[a], serial = 2*(serial%(1<<axis.Bits)), serial>>axis.Bits
		}
		f.places[f.number(p)] = p
	}
	return f
}

// number orders the unknowns, folding a periodic axis to keep the band narrow.
func (f *fullGrid) number(p place) (number int) {
	for a, axis := range f.Axes {
		n := 1 << axis.Bits
		i := (p[a]/2 + n) % n
		if axis.Kind == model.Periodic {
			i = min(2*i, 2*(n-i)-1)
		}
		number = number*n + i
	}
	return number
}

func (f *fullGrid) value(p place) float64 {
	for a, axis := range f.Axes {
		if p[a]%2 != 0 {
			return (f.value(p.moved(a, -1)) + f.value(p.moved(a, 1))) / 2
		}
		if axis.Kind == model.Interior && (p[a] < 0 || p[a] == 2<<axis.Bits) {
			side := min(max(p[a], 0), 1)
			face, inward := axis.Faces[side], 2-4*side
			slope := f.eval(face.Slope, p) * float64(inward) / (4 * axis.Step())
			near := 4*f.value(p.moved(a, inward)) - f.value(p.moved(a, 2*inward))
			return (f.eval(face.Data, p) - slope*near) / (f.eval(face.Value, p) - 3*slope)
		}
	}
	return f.u[f.number(p)]
}

func (f *fullGrid) eval(e *formula.Expr, p place) float64 {
	difference := func(e *formula.Expr, a int) float64 {
		return (f.eval(e, p.moved(a, 1)) - f.eval(e, p.moved(a, -1))) / f.Axes[a].Step()
	}
	switch e.Kind {
	case formula.Number:
		return e.Value
	case formula.Variable:
		axis, i := f.Axes[e.Axis], p[e.Axis]
		if n := 2 << axis.Bits; axis.Kind == model.Periodic {
			i = (i + n) % n
		}
		return axis.Origin() + float64(i)/2*axis.Step()
	case formula.Diff:
		return difference(e.Args[0], e.Axis)
	case formula.Unknown:
		if len(e.Wrt) == 0 {
			return f.value(p)
		}
		return difference(formula.U(e.Wrt[1:]...), e.Wrt[0])
	}
	args := make([]float64, len(e.Args), len(e.Args)+1)
	for i, arg := range e.Args {
		args[i] = f.eval(arg, p)
	}
	switch e.Kind {
	case formula.Add:
		return floats.Sum(args)
	case formula.Mul:
		return floats.Prod(args)
	case formula.Pow:
		return math.Pow(args[0], args[1])
	}
	return e.Func.Op().Eval(args[0], append(args, 0)[1])
}

// band is a matrix whose row i holds the columns from i − width to i + width.
type band struct {
	width int
	rows  [][]float64
}

// jacobian returns the factors of the Jacobian at f.u, from differences.
func (f *fullGrid) jacobian(step float64) band {
	b := band{2 * len(f.u) >> f.Axes[0].Bits, make([][]float64, len(f.u))}
	for i, p := range f.places {
		b.rows[i] = make([]float64, 2*b.width+1)
		for k := range 3 * len(f.Axes) {
			j := f.number(p.moved(k/3, 2*(k%3-1)))
			if max(j-i, i-j) > b.width {
				continue
			}
			old := f.u[j]
			f.u[j] = old + step
			above := f.eval(f.Spatial, p)
			f.u[j] = old - step
			b.rows[i][b.width+j-i] = (above - f.eval(f.Spatial, p)) / (2 * step)
			f.u[j] = old
		}
	}
	if f.Floating() {
		b.rows[0][b.width] *= 2
	}
	for i, pivot := range b.rows {
		for k := 1; k <= b.width && i+k < len(b.rows); k++ {
			row := b.rows[i+k][b.width-k:]
			row[0] /= pivot[b.width]
			floats.AddScaled(row[1:b.width+1], -row[0], pivot[b.width+1:])
		}
	}
	return b
}

func (b band) solve(x []float64) []float64 {
	for i, row := range b.rows {
		for k := 1; k <= min(b.width, i); k++ {
			x[i] -= row[b.width-k] * x[i-k]
		}
	}
	for i, row := range slices.Backward(b.rows) {
		for k := 1; k <= b.width && i+k < len(x); k++ {
			x[i] -= row[b.width+k] * x[i+k]
		}
		x[i] /= row[b.width]
	}
	return x
}

// solve runs Newton's method from zero, and returns the entries of a train on g.
func (f *fullGrid) solve(g qtt.Grid) ([]float64, error) {
	_, _, linear := model.Linear(f.Spatial)
	var b band
	var drained float64
	for count := range 40 {
		if !linear {
			b = f.jacobian(f.Axes[0].Step() / 64)
		} else if count == 0 {
			b = f.jacobian(1)
		}
		step := make([]float64, len(f.u))
		for i, p := range f.places {
			step[i] = drained - f.eval(f.Spatial, p)
		}
		if b.solve(step); f.Floating() {
			// The drained constant is the one that makes the pin on point 0 idle.
			response := b.solve(slices.Repeat([]float64{1}, len(step)))
			more := -step[0] / response[0]
			floats.AddScaled(step, more, response)
			drained += more
		}
		if floats.Add(f.u, step); floats.Norm(step, 2) <= 1e-13*float64(count)*floats.Norm(f.u, 2) {
			return f.entries(g), nil
		}
	}
	return nil, errors.New("the solve on the full grid did not converge")
}

func (f *fullGrid) entries(g qtt.Grid) []float64 {
	out, index := make([]float64, len(f.u)), make([]int64, len(f.Axes))
	for i, p := range f.places {
		for a := range index {
			index[a] = int64(p[a] / 2)
		}
		entry := 0
		for _, digit := range g.Digits(index) {
			entry = 2*entry + digit
		}
		out[entry] = f.u[i]
	}
	if f.Floating() {
		floats.AddConst(-floats.Sum(out)/float64(len(out)), out)
	}
	return out
}
