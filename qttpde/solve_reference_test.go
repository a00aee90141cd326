package qttpde

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// reference solves a drawn equation with loops over the full grid and dense
// algebra. It shares only the formula parser with the solver.
type reference struct {
	drawn
	t        *testing.T
	n        int
	formulas map[string]*formula.Expr
}

func (r *reference) step(a int) float64 {
	if r.space[a].periodic {
		return (r.space[a].max - r.space[a].min) / float64(r.n)
	}
	return (r.space[a].max - r.space[a].min) / float64(r.n+1)
}

// eval evaluates a formula at a grid index, moved along one axis by some steps.
func (r *reference) eval(text string, time float64, index []int, axis int, steps float64) float64 {
	if r.formulas[text] == nil {
		e, err := formula.Parse(text, formula.Scope{Axes: []string{"x", "y", "z", "t"}})
		if err != nil {
			r.t.Fatal(err)
		}
		r.formulas[text] = e
	}
	point := []float64{3: time}
	for a, i := range index {
		if !r.space[a].periodic {
			i++
		}
		point[a] = r.space[a].min + float64(i)*r.step(a)
	}
	point[axis] += steps * r.step(axis)
	return r.formulas[text].Eval(point)
}

func moved(index []int, axis, by int) []int {
	index = slices.Clone(index)
	index[axis] += by
	return index
}

// value returns u at an index that may lie on faces.
func (r *reference) value(u []float64, time float64, index []int) float64 {
	flat := 0
	for a, i := range index {
		if axis := r.space[a]; !axis.periodic && (i < 0 || i == r.n) {
			side, inward := 0, 1
			if i > 0 {
				side, inward = 1, -1
			}
			slope := axis.faces[side][1] * float64(inward) / (2 * r.step(a))
			near := 4*r.value(u, time, moved(index, a, inward)) - r.value(u, time, moved(index, a, 2*inward))
			return (r.eval(axis.condition(side, r.exact), time, index, 0, 0) - slope*near) / (axis.faces[side][0] - 3*slope)
		}
		flat = flat*r.n + (i+r.n)%r.n
	}
	return u[flat]
}

func (r *reference) each(f func(index []int) float64) []float64 {
	out := make([]float64, int(math.Pow(float64(r.n), float64(len(r.space)))))
	for flat := range out {
		index := make([]int, len(r.space))
		for a, rest := len(index)-1, flat; a >= 0; a, rest = a-1, rest/r.n {
			index[a] = rest % r.n
		}
		out[flat] = f(index)
	}
	return out
}

// spatial returns F(u) without the source.
func (r *reference) spatial(u []float64, time float64) []float64 {
	return r.each(func(i []int) float64 {
		at := func(index []int) float64 { return r.value(u, time, index) }
		here := at(i)
		sum := -r.eval(r.reaction, time, i, 0, 0) * here
		for a, axis := range r.space {
			h, below, above := r.step(a), at(moved(i, a, -1)), at(moved(i, a, 1))
			offset := 0.0
			if axis.conservative {
				offset = 0.5
			}
			low, high := r.eval(axis.diffusion, time, i, a, -offset), r.eval(axis.diffusion, time, i, a, offset)
			speed := axis.convection
			if a == 0 && r.nonlinear == nonlinearDiffusion {
				low, high = low+(below+here)*(below+here)/4, high+(above+here)*(above+here)/4
			}
			if a == 0 && r.nonlinear == advection {
				speed -= here
			}
			sum += (high*(above-here)-low*(here-below))/(h*h) + speed*(above-below)/(2*h)
		}
		if r.mixed != 0 {
			corner := func(dx, dy int) float64 { return float64(dx*dy) * at(moved(moved(i, 0, dx), 1, dy)) }
			sum += r.mixed * (corner(1, 1) + corner(1, -1) + corner(-1, 1) + corner(-1, -1)) / (4 * r.step(0) * r.step(1))
		}
		return sum - map[nonlinearity]float64{cubic: here * here * here, exponential: math.Exp(here)}[r.nonlinear]
	})
}

// root finds a zero by chord iterations with a Jacobian from differences.
func (r *reference) root(u []float64, f func([]float64) []float64) []float64 {
	u = slices.Clone(u)
	jacobian, base := mat.NewDense(len(u), len(u), nil), f(u)
	for j := range u {
		u[j] += 1e-7
		column := f(u)
		u[j] -= 1e-7
		floats.Sub(column, base)
		floats.Scale(1e7, column)
		jacobian.SetCol(j, column)
	}
	var lu mat.LU
	lu.Factorize(jacobian)
	for range 100 {
		var change mat.VecDense
		if err := lu.SolveVecTo(&change, false, mat.NewVecDense(len(u), f(u))); err != nil {
			r.t.Fatal(err)
		}
		if floats.Sub(u, change.RawVector().Data); change.Norm(2) < 1e-13 {
			return u
		}
	}
	r.t.Fatal("the reference did not converge")
	return nil
}

// solveDense returns the discrete solution in serial order, time first.
func (d drawn) solveDense(t *testing.T, bits int, theta float64) []float64 {
	r, p := &reference{d, t, 1 << bits, map[string]*formula.Expr{}}, d.problem(bits)
	sample := func(text string, time float64) []float64 {
		return r.each(func(i []int) float64 { return r.eval(text, time, i, 0, 0) })
	}
	forced := func(time float64) func([]float64) []float64 {
		source := sample(d.operator(d.exact), time)
		return func(u []float64) []float64 { return floats.SubTo(make([]float64, len(u)), r.spatial(u, time), source) }
	}
	if d.order == 0 {
		return r.root(sample(d.exact, 0), forced(0))
	}
	axis := p.Axes[len(p.Axes)-1]
	step, u := (axis.Max-axis.Min)/float64(r.n), sample(d.exact, axis.Min)
	rate := sample("diff("+d.exact+", t)", axis.Min)
	var history []float64
	for j := range r.n {
		before, force := forced(axis.Min+float64(j)*step)(u), forced(axis.Min+float64(j+1)*step)
		nextRate := make([]float64, len(u))
		u = r.root(u, func(next []float64) []float64 {
			residual := force(next)
			for i := range residual {
				slope := theta*residual[i] + (1-theta)*before[i]
				if d.order == 2 {
					nextRate[i] = rate[i] + step*slope
					slope = theta*nextRate[i] + (1-theta)*rate[i]
				}
				residual[i] = next[i] - u[i] - step*slope
			}
			return residual
		})
		rate, history = nextRate, append(history, u...)
	}
	return history
}
