package solver

import (
	"context"
	"math"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

// averaging returns the operator that replaces each entry by the mean of all.
func (p *steady) averaging() operator {
	var cores []mpo.Core[float64]
	for range p.Grid.Sizes() {
		cores = append(cores, mpo.Core[float64]{Left: 1, Rows: 2, Cols: 2, Right: 1, Data: []float64{0.5, 0.5, 0.5, 0.5}})
	}
	return p.Operator(mpo.New(p.Grid.Backend(), cores))
}

// defect returns the constant that the border took from the source to make a
// solution exist, over the size of the data.
func (p *steady) defect(x train) float64 {
	weighted := p.Apply(p.weights, x)
	if weighted == nil {
		return 0
	}
	constant := p.scales.Decay * weighted.Sum() / p.Grid.Points()
	_, source, _ := model.Split(p.Model.Spatial)
	size := max(model.Sample(p.Model, source).RMS(), p.scales.Decay*p.RMS(p.centred(x)), math.Abs(constant))
	return algebra.Ratio(constant, size)
}

func (p *steady) centred(x train) train {
	return p.Add(x, p.Grid.Constant(-x.Sum()/p.Grid.Points()))
}

// ground returns the solution of a floating problem with mean zero, or
// [model.ErrNoSolution] if the data are further from compatible than the grid
// explains. A defect of the grid's making changes when the grid does.
func (p *steady) ground(ctx context.Context, x train, uncertainty float64) (train, error) {
	defect := p.defect(x)
	var coarsest float64
	for _, axis := range p.Model.Axes {
		coarsest = max(coarsest, 1/axis.Points())
	}
	allowed := min(2*coarsest*coarsest, 0.1) + 10*uncertainty
	for finer := 1; finer <= 2 && math.Abs(defect) > allowed; finer++ {
		refined, err := p.Refined(finer)
		if err != nil {
			return nil, err
		}
		other := newSteady(refined, p.settings)
		other.settings.Start = nil
		r, err := other.solve(ctx, max(min(math.Abs(defect)/30, looseTolerance), Floor(other.condition())))
		if err != nil {
			return nil, err
		}
		allowed = max(allowed, 3*math.Abs(other.defect(r.X)-defect))
	}
	if math.Abs(defect) > allowed {
		return nil, model.ErrNoSolution
	}
	return p.centred(x), nil
}
