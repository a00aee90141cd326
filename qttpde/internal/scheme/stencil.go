package scheme

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Stencil is a derivative as a sum over points one step apart:
//
//	Σ Weights[j]·u(x + (First + j)·h) / h^Order.
type Stencil struct {
	Order   int
	First   float64
	Weights []float64
}

// Weights returns the weights with which values at the given places give the
// derivative of an order at 0: that of the polynomial through them. They are
// exact where the places are small whole numbers or halves.
func Weights(order int, places []float64) []float64 {
	weights := make([]float64, len(places))
	for j, series := range Taylor(places, 0) {
		if order < len(series) {
			weights[j] = series[order] * math.Gamma(float64(order+1))
		}
	}
	return weights
}

// Taylor returns, for each place, the Taylor coefficients about a point of the
// polynomial that is 1 at that place and 0 at the others.
func Taylor(places []float64, about float64) [][]float64 {
	all := make([][]float64, len(places))
	for j, own := range places {
		series, divisor := append(make([]float64, 0, len(places)), 1), 1.0
		for i, other := range places {
			if i == j {
				continue
			}
			divisor *= own - other
			series = append(series, 0)
			for k := len(series) - 1; k > 0; k-- {
				series[k] = series[k]*(about-other) + series[k-1]
			}
			series[0] *= about - other
		}
		for k := range series {
			series[k] /= divisor
		}
		all[j] = series
	}
	return all
}

func over(order int, first float64, points int) Stencil {
	places := make([]float64, points)
	for j := range places {
		places[j] = first + float64(j)
	}
	return Stencil{order, first, Weights(order, places)}
}

// Central returns the narrowest second-order stencil about a grid point.
func Central(order int) Stencil {
	reach := (order + 1) / 2
	return over(order, float64(-reach), 2*reach+1)
}

// Staggered returns the narrowest second-order stencil about a point half way
// between two others.
func Staggered(order int) Stencil {
	reach := order/2 + 1
	return over(order, 0.5-float64(reach), 2*reach)
}

// OneSided returns the second-order stencil at the lower end of an axis (side
// 0) or the upper. With too few points available its order is lower.
func OneSided(order, side int, available int64) Stencil {
	points := int(min(int64(order+2), available))
	if order == 0 {
		points = 1
	}
	return over(order, float64(side*(1-points)), points)
}

// SplitFlux parts the flux of a Diff. What holds only derivatives across the
// axis is taken at the grid points, which keeps a symmetric diffusion tensor
// symmetric. The rest is taken at the half points. Either may be zero.
func SplitFlux(diff *formula.Expr) (atHalves, atPoints *formula.Expr) {
	var along, across []*formula.Expr
	for _, summand := range formula.Operands(diff.Args[0], formula.Add) {
		crosswise := summand.HasUnknown() && !slices.ContainsFunc(model.Atoms(summand), func(atom *formula.Expr) bool {
			return len(atom.Wrt) == 0 || atom.Wrt[0] == diff.Axis
		})
		if crosswise {
			across = append(across, summand)
		} else {
			along = append(along, summand)
		}
	}
	return formula.Sum(along...), formula.Sum(across...)
}
