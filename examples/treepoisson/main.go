// Treepoisson solves −Δu = 1 in the unit cube, with u = 0 on its faces, on a
// tree that is not a chain: a root that joins one arm of binary digits for each
// axis. No axis is then further from another than the third is.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/sweep"
)

const axes = 3

// The values of the operator's bond. Each names what the digits below it do.
const (
	identity   = iota // nothing
	difference        // the second difference
	carryDown         // a step down that leaves their cell
	carryUp           // a step up that leaves their cell
	channels
)

// star returns a root, node 0, with three arms of the given length. Each arm
// starts with its most significant digit.
func star(bits int) (*graph.Tree, error) {
	parents := []int{-1}
	for range axes {
		parents = append(parents, 0)
		for range bits - 1 {
			parents = append(parents, len(parents)-1)
		}
	}
	return graph.NewTree(parents)
}

// digit returns the operator's core for one digit of an arm.
func digit(last bool) graph.TreeOperatorCore[float64] {
	below := channels
	// Under the last digit is one point, on which each channel is a number.
	ends := [channels]float64{identity: 1, difference: 2, carryDown: -1, carryUp: -1}
	if last {
		below = 1
	}
	data := make([]float64, channels*4*below)
	for _, entry := range [][4]int{ // above, row, column, below
		{identity, 0, 0, identity}, {identity, 1, 1, identity},
		{difference, 0, 0, difference}, {difference, 1, 1, difference},
		{difference, 1, 0, carryDown}, {carryDown, 0, 1, carryDown},
		{difference, 0, 1, carryUp}, {carryUp, 1, 0, carryUp},
	} {
		at := (entry[0]*2+entry[1])*2 + entry[2]
		if last {
			data[at] += ends[entry[3]]
		} else {
			data[at*channels+entry[3]] = 1
		}
	}
	return graph.TreeOperatorCore[float64]{Rank: channels, Rows: 2, Cols: 2, Data: data}
}

// system returns the discrete −Δ and the right-hand side of ones.
func system(bits int) (*graph.TreeOperator[float64], *graph.TreeState[float64], error) {
	tree, err := star(bits)
	if err != nil {
		return nil, nil, err
	}
	// The root takes the difference along one arm and nothing along the others.
	root := make([]float64, channels*channels*channels)
	for stride := 1; stride < len(root); stride *= channels {
		root[difference*stride] = math.Pow(math.Exp2(float64(bits))+1, 2)
	}
	operator := []graph.TreeOperatorCore[float64]{{Rank: 1, Rows: 1, Cols: 1, Data: root}}
	ones := []graph.TreeCore[float64]{{Rank: 1, Size: 1, Data: []float64{1}}}
	for v := 1; v < tree.Len(); v++ {
		operator = append(operator, digit(len(tree.Children(v)) == 0))
		ones = append(ones, graph.TreeCore[float64]{Rank: 1, Size: 2, Data: []float64{1, 1}})
	}
	backend := dense.New[float64]()
	a, err := graph.NewTreeOperator(backend, tree, operator)
	if err != nil {
		return nil, nil, err
	}
	b, err := graph.NewTreeState(backend, tree, ones)
	return a, b, err
}

// solve returns u on 2^bits points along each axis.
func solve(ctx context.Context, bits int) (*graph.TreeState[float64], sweep.Report, error) {
	a, b, err := system(bits)
	if err != nil {
		return nil, sweep.Report{}, err
	}
	return sweep.Solve(ctx, a, b, nil, sweep.Settings{Tolerance: 1e-6, Hermitian: true})
}

// middle returns u at the grid point 100…0 of each axis, next to the centre.
func middle(u *graph.TreeState[float64]) float64 {
	var column func(v int) []float64 // the branch below v at that point
	column = func(v int) []float64 {
		core, index := u.Core(v), 0
		if u.Tree().Parent(v) == 0 {
			index = 1
		}
		weights := []float64{1}
		for _, child := range u.Tree().Children(v) {
			below, joined := column(child), []float64(nil)
			for _, w := range weights {
				for _, b := range below {
					joined = append(joined, w*b)
				}
			}
			weights = joined
		}
		result := make([]float64, core.Rank)
		for r := range result {
			for k, w := range weights {
				result[r] += w * core.Data[(r*core.Size+index)*len(weights)+k]
			}
		}
		return result
	}
	return column(0)[0]
}

func main() {
	log.SetFlags(0)
	bits := flag.Int("bits", 10, "binary digits of each axis, 1 to 14")
	flag.Parse()
	if *bits < 1 || *bits > 14 {
		log.Fatalf("treepoisson: -bits is %d, want 1 to 14", *bits)
	}
	u, report, err := solve(context.Background(), *bits)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("2^%d unknowns, %d sweeps, rank %d\n", axes**bits, report.Sweeps, report.MaxRank)
	fmt.Printf("u next to the centre: %.6f\n", middle(u))
}
