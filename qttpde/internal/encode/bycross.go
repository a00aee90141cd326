// Package encode turns formulas into trains.
package encode

import (
	"context"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/formula"
	"github.com/tensorweft/weft/qttpde/qtt"
)

type Method int

const (
	Auto Method = iota
	SVD
	Cross
	Interpolation
)

type Settings struct {
	Method    Method
	Tolerance float64
	MaxRank   int
	Nodes     qtt.Nodes
	NodeCount int
	Seed      uint64
}
type NotFiniteError struct {
	Expr  *formula.Expr
	Point []float64
}

func (*NotFiniteError) Error() string { return "" }

type TooLargeError struct{}

func (*TooLargeError) Error() string { return "" }
func Train(ctx context.Context, g qtt.Grid, e *formula.Expr, s Settings) (*mps.Train[float64], float64, error) {
	if v, ok := e.Constant(); ok {
		return g.Constant(v), 0, nil
	}
	axes := g.Axes()
	var sites [][]int
	for a := range axes {
		sites = append(sites, g.Sites(a))
	}
	p := make([]float64, len(axes))
	return mps.Cross(ctx, g.Backend(), g.Sizes(), func(d []int) float64 {
		for a, ax := range axes {
			var i int64
			for _, k := range sites[a] {
				i = 2*i + int64(d[k])
			}
			p[a] = ax.Point(i)
		}
		return e.Eval(p)
	}, mps.CrossSettings{Tolerance: max(s.Tolerance, 1e-14), Samples: 256})
}
