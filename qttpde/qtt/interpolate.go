package qtt

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/tn"
)

// Nodes is a family of interpolation nodes.
type Nodes uint8

// The families of nodes.
const (
	Chebyshev  = Nodes(multiscale.Chebyshev) // Chebyshev–Lobatto
	Legendre   = Nodes(multiscale.Legendre)
	Equispaced = Nodes(multiscale.Equispaced) // unstable beyond about 20 nodes
)

// InterpolationSettings tune [Interpolate]. The zero value suits a smooth function.
type InterpolationSettings struct {
	// Nodes is the family of the nodes.
	Nodes Nodes
	// NodeCount is the number of nodes in a cell along each axis, from 2 to
	// 256. Zero means 16.
	NodeCount int
	// Depth is the number of leading bits of each axis that select a cell.
	// Zero means 1. Each one more doubles the samples along every axis.
	Depth int
	// Tolerance is the relative error allowed in lowering the ranks.
	Tolerance float64
	// MaxRank, if positive, caps the ranks.
	MaxRank int
}

// Interpolate returns the train of f on a grid by Lindsey's rank-revealing
// multiscale interpolation. It samples f at the nodes of each cell, from the
// cell's first grid point to its last, at most 2^24 times in all. The cost
// grows only linearly with the number of bits.
//
// The result is the piecewise polynomial through those samples. How near that
// is to f depends on f's smoothness, and is not checked. The function must not
// keep or change its argument.
func Interpolate(ctx context.Context, g Grid, f func(point []float64) float64, s InterpolationSettings) (*mps.Train[float64], error) {
	const maxSamples = 1 << 24
	s.NodeCount, s.Depth = cmp.Or(s.NodeCount, multiscale.DefaultCount), cmp.Or(s.Depth, 1)
	t := tn.Truncation{Relative: s.Tolerance, MaxRank: s.MaxRank}
	if err := cmp.Or(g.check(), tt.CheckTruncation(t)); err != nil {
		return nil, err
	}
	if f == nil || s.Nodes > Equispaced || s.NodeCount < 2 || s.NodeCount > 256 || s.Depth < 0 {
		return nil, fmt.Errorf("qtt: interpolation needs a function, a known family, 2 to 256 nodes and a positive depth, not %+v", s)
	}
	rule := multiscale.NewRule(multiscale.Family(s.Nodes), s.NodeCount)
	var meshes []multiscale.Mesh
	var sizes []int
	count := 1.0
	for _, axis := range g.axes {
		if axis.Bits == 0 {
			continue
		}
		if count *= min(float64(axis.Len()), math.Ldexp(float64(s.NodeCount), s.Depth)); count > maxSamples {
			return nil, fmt.Errorf("qtt: interpolation would take more than %d samples; lower the node count or the depth", maxSamples)
		}
		m := multiscale.Uniform(rule, axis.Bits, s.Depth)
		meshes, sizes = append(meshes, m), append(sizes, m.Len())
	}
	samples, err := g.sample(ctx, meshes, f)
	if err != nil {
		return nil, err
	}
	if meshes == nil {
		return g.Constant(samples[0]), nil
	}
	if len(meshes) > 1 {
		t.Relative /= 3 // spent on the samples, on the bits and on their order
	}
	coarse, err := mps.FromDense(g.backend, sizes, samples, t)
	if err != nil {
		return nil, err
	}
	cores, _, err := multiscale.Assemble(ctx, g.backend, meshes, coarse.Cores(), t)
	if err != nil {
		return nil, err
	}
	x, err := mps.New(g.backend, cores)
	if err == nil && g.ordering != Serial {
		x, _, err = g.Reorder(x, Serial, t)
	}
	return x, err
}

// sample returns the weighted values of f on the product of the meshes, one
// for each axis that has bits.
func (g Grid) sample(ctx context.Context, meshes []multiscale.Mesh, f func([]float64) float64) ([]float64, error) {
	point := make([]float64, len(g.axes))
	nodes, weights := make([][]multiscale.Position, len(g.axes)), make([][]float64, len(g.axes))
	for a, axis := range g.axes {
		nodes[a], weights[a] = []multiscale.Position{{}}, []float64{1}
		if axis.Bits > 0 {
			nodes[a], weights[a], meshes = meshes[0].Nodes(), meshes[0].Weights(), meshes[1:]
		}
	}
	var samples []float64
	var visit func(a int, weight float64) error
	visit = func(a int, weight float64) error {
		if a == len(point) {
			v := f(point)
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return fmt.Errorf("qtt: the function is %v at %v: %w", v, point, tn.ErrNotFinite)
			}
			samples = append(samples, v*weight)
			return ctx.Err()
		}
		for i, p := range nodes[a] {
			point[a] = g.axes[a].Point(int64(p.Whole)) + p.Part*g.axes[a].Step
			if err := visit(a+1, weight*weights[a][i]); err != nil {
				return err
			}
		}
		return nil
	}
	err := visit(0, 1)
	return samples, err
}
