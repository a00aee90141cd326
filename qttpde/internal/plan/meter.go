package plan

import (
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/qttpde/internal/train"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// The seconds that work on trains is reckoned at, from profiles of the examples.
// Counting work, and not time, makes the choice of method the same in every run.
const (
	// perCall covers a product's share of the bookkeeping around it.
	perCall, perProductFlop = 0.5e-6, 1.0 / 25e9
	// perFactoring and perFactoringFlop do so for a factorisation.
	perFactoring, perFactoringFlop = 5e-6, 1.0 / 8e9
)

// meter is a backend that tells of each piece of work before it is done.
type meter struct {
	tn.Backend[float64]
	factor.Extended[float64]
	spend func(seconds float64)
}

// metered returns the settings with a grid whose backend calls Spend.
func (r Request) metered() train.Settings {
	s := r.Settings
	if b := s.Grid.Backend(); s.Spend != nil {
		// The axes have made a grid before, so they do again.
		s.Grid, _ = qtt.NewGrid(meter{b, factor.Extend(b), s.Spend}, s.Grid.Ordering(), s.Grid.Axes()...)
	}
	return s
}

func (m meter) factoring(flopsPerCube float64, rows, cols int) {
	m.spend(perFactoring + perFactoringFlop*flopsPerCube*float64(rows)*float64(cols)*float64(min(rows, cols)))
}

func (m meter) MatMul(opA, opB tn.Op, rows, cols, k int, alpha float64, a, b []float64, beta float64, c []float64) {
	m.spend(perCall + perProductFlop*2*float64(rows*cols)*float64(k))
	m.Backend.MatMul(opA, opB, rows, cols, k, alpha, a, b, beta, c)
}

func (m meter) QR(rows, cols int, a, q, r []float64) error {
	m.factoring(3, rows, cols)
	return m.Backend.QR(rows, cols, a, q, r)
}

func (m meter) R(rows, cols int, a, r []float64) error {
	m.factoring(1.5, rows, cols)
	return m.Extended.R(rows, cols, a, r)
}

func (m meter) SVD(rows, cols int, a, u, s, vh []float64) error {
	m.factoring(10, rows, cols)
	return m.Backend.SVD(rows, cols, a, u, s, vh)
}

func (m meter) LU(n int, a, lu []float64, pivots []int) error {
	m.factoring(0.2, n, n)
	return m.Extended.LU(n, a, lu, pivots)
}

func (m meter) Cholesky(n int, a, r []float64) error {
	m.factoring(0.1, n, n)
	return m.Extended.Cholesky(n, a, r)
}
