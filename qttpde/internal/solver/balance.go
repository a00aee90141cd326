package solver

import (
	"context"
	"fmt"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

// CheckBalance returns [model.ErrNoSolution] unless the imbalance of a floating
// problem, as a fraction of its data, is explained by the error of its solution
// or by the grid. The function measure finds the imbalance on another grid, and
// gives NaN if it cannot.
func CheckBalance(ctx context.Context, m *model.Model, imbalance, estimate float64, measure func(m *model.Model, tolerance float64) float64) error {
	var explained float64
	for _, a := range m.Axes {
		explained += 10 / (a.Points() * a.Points())
	}
	if imbalance <= min(explained, 0.01)+max(10*estimate, 1e-13) {
		return nil
	}
	finer := m.WithBits(func(old int) int { return min(old+7, 53) })
	if measure(finer, min(imbalance/100, 1e-4)) < imbalance/3 || ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("%w: the source and the flux through the faces must balance, but they are out by %.2g of their size",
		model.ErrNoSolution, imbalance)
}
