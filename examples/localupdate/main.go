// Localupdate adds an algorithm to the sweep engine from outside: power
// iteration on pairs of nodes, for the dominant eigenvalue of an operator.
//
// The operator is the symmetric transfer matrix of an Ising model on a stack of
// trees. Its dominant eigenvalue gives the free energy of one layer.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// dominant returns the largest eigenvalue of the positive definite operator a.
func dominant(ctx context.Context, a *graph.TreeOperator[float64], start *graph.TreeState[float64]) (float64, error) {
	engine, err := sweep.NewEngine(start)
	if err != nil {
		return 0, err
	}
	local, err := engine.Project(a)
	if err != nil {
		return 0, err
	}
	var value float64
	update := func(region *sweep.Local[float64]) error {
		product := make([]float64, len(region.X))
		for range 5 {
			if err := local.Apply(product, region.X); err != nil {
				return err
			}
			value = floats.Dot(region.X, product) / floats.Dot(region.X, region.X)
			floats.ScaleTo(region.X, 1/floats.Norm(product, 2), product)
		}
		return nil
	}
	out, back := sweep.Passes(start.Tree(), sweep.TwoSite)
	plan := append(out, back...)
	policy := sweep.Policy[float64]{Truncation: tn.Truncation{Relative: 1e-7, MaxRank: 16}}
	for range 100 {
		previous := value
		if err := engine.Run(ctx, plan, update, policy); err != nil {
			return 0, err
		}
		if math.Abs(value-previous) < 1e-12*value {
			return value, nil
		}
	}
	return value, errors.New("the eigenvalue has not settled")
}

// transfer returns the transfer matrix at the inverse temperature beta. A bond
// of value 1 carries the second term of exp(βσσ′) = cosh β + σσ′·sinh β.
func transfer(tree *graph.Tree, beta float64) (*graph.TreeOperator[float64], error) {
	// half is the square root of the coupling between layers.
	even, odd := math.Sqrt(2*math.Cosh(beta)), math.Sqrt(2*math.Sinh(beta))
	half := [2][2]float64{{(even + odd) / 2, (even - odd) / 2}, {(even - odd) / 2, (even + odd) / 2}}
	cores := make([]graph.TreeOperatorCore[float64], tree.Len())
	for v := range cores {
		core := graph.TreeOperatorCore[float64]{Rank: 2, Rows: 2, Cols: 2}
		weights := []float64{math.Cosh(beta), math.Sinh(beta)}
		if v == tree.Root() {
			core.Rank, weights = 1, []float64{1}
		}
		for above, weight := range weights {
			for entry := range 4 {
				for below := range uint(1) << len(tree.Children(v)) {
					row, col := entry/2, entry%2
					sign := float64(1 - 2*((above+bits.OnesCount(below))%2))
					core.Data = append(core.Data, weight*(half[row][0]*half[0][col]+sign*half[row][1]*half[1][col]))
				}
			}
		}
		cores[v] = core
	}
	return graph.NewTreeOperator(dense.New[float64](), tree, cores)
}

// eigenvalue returns the dominant eigenvalue for layers that are binary trees.
func eigenvalue(ctx context.Context, sites int, beta float64) (float64, error) {
	parents, sizes := make([]int, sites), make([]int, sites)
	for v := range parents {
		parents[v], sizes[v] = (v+1)/2-1, 2
	}
	tree, err := graph.NewTree(parents)
	if err != nil {
		return 0, err
	}
	a, err := transfer(tree, beta)
	if err != nil {
		return 0, err
	}
	start, err := graph.RandomTreeState(a.Backend(), tree, sizes, 2, 1)
	if err != nil {
		return 0, err
	}
	return dominant(ctx, a, start)
}

func main() {
	const sites, beta = 31, 0.25
	value, err := eigenvalue(context.Background(), sites, beta)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("free energy of a site: %.10f\n", -math.Log(value)/(beta*sites))
}
