package waves

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// leap is what a run of steps does to a state y, which is a row:
//
//	y + y·change + c·push,
//
// where c is the product of the forcing's cores for the bits above the run.
// Keeping the identity apart keeps the digits of a short step.
type leap struct{ change, push matrix }

// after returns the states at the end of a leap.
func (m matrices) after(l leap, y, c matrix) matrix {
	end := matrix{y.rows, y.cols, slices.Clone(y.data)}
	m.addProduct(end, y, l.change)
	m.addProduct(end, c, l.push)
	return end
}

// halves returns the matrices of a core for the digits 0 and 1.
func halves(c core) (first, second matrix) {
	both := matrix{c.Left, 2 * c.Right, c.Data}
	return both.columns(0, c.Right), both.columns(c.Right, c.Right)
}

// unroll returns the states after 1, 2, … steps from start, as cores for the
// bits of time and a matrix for their last bond. The forcing's cores are left
// isometries. It costs one squaring for each bit, however many steps there are.
func (m matrices) unroll(ctx context.Context, step leap, forcing []core, start matrix, within float64) (cores []core, states matrix, err error) {
	// leaps[k] crosses half of what bit k spans.
	leaps := make([]leap, len(forcing))
	leaps[len(leaps)-1] = step
	for k := len(leaps) - 1; k > 0; k-- {
		if err := ctx.Err(); err != nil {
			return nil, matrix{}, err
		}
		l := leaps[k]
		first, second := halves(forcing[k])
		twice := sum(1, l.change, 1, l.change)
		m.addProduct(twice, l.change, l.change)
		leaps[k-1] = leap{twice, m.after(l, m.mul(first, l.push), second)}
	}
	y, c := start, identity(1)
	for k, l := range leaps {
		if err := ctx.Err(); err != nil {
			return nil, matrix{}, err
		}
		first, second := halves(forcing[k])
		early, late := m.mul(c, first), m.mul(c, second)
		y = matrix{2 * y.rows, y.cols, beside(1, y, 1, m.after(l, y, early)).data}
		c = matrix{2 * c.rows, early.cols, beside(1, early, 1, late).data}
		u, err := m.span(beside(1/cmp.Or(num.Norm(y.data), 1), y, 1, c), within/math.Sqrt(float64(len(leaps))))
		if err != nil {
			return nil, matrix{}, err
		}
		cores = append(cores, core{Left: u.rows / 2, Size: 2, Right: u.cols, Data: u.data})
		y, c = m.mul(u.transposed(), y), m.mul(u.transposed(), c)
	}
	return cores, m.after(step, y, c), nil
}

// span returns orthonormal columns that hold those of a within an absolute error.
func (m matrices) span(a matrix, within float64) (matrix, error) {
	n := min(a.rows, a.cols)
	u, s := newMatrix(a.rows, n), make([]float64, n)
	if err := m.SVD(a.rows, a.cols, a.data, u.data, s, make([]float64, n*a.cols)); err != nil {
		return matrix{}, err
	}
	keep, _ := tn.Truncation{Absolute: within}.Rank(s)
	return u.columns(0, keep), nil
}
