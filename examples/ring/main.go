// Ring fits a tensor ring to a table of data by gradients. The ring is a shape
// that Weft knows nothing about: another function in its place fits another.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// ring is a loop of tensors. Label i is the open index of tensor i, and label
// sites+i is its bond to the next one.
func ring(sites, size, rank int) graph.Network {
	n := graph.Network{Sizes: append(slices.Repeat([]int{size}, sites), slices.Repeat([]int{rank}, sites)...)}
	for i := range sites {
		n.Inputs = append(n.Inputs, []int{sites + (i+sites-1)%sites, i, sites + i})
		n.Output = append(n.Output, i)
	}
	return n
}

// fit returns tensors, all of one size, whose contraction is nearest to the
// data, and the relative error that is left.
func fit(ctx context.Context, n graph.Network, entries int, data []float64, seed uint64) ([][]float64, float64, error) {
	plan, err := graph.NewPlan(n, nil)
	if err != nil {
		return nil, 0, err
	}
	b, squares := dense.New[float64](), floats.Dot(data, data)
	split := func(x []float64) [][]float64 { return slices.Collect(slices.Chunk(x, entries)) }
	// weigh returns the derivatives of the loss by the entries of the result.
	var loss float64
	weigh := func(result []float64) []float64 {
		floats.Sub(result, data)
		loss = floats.Dot(result, result) / squares
		floats.Scale(2/squares, result)
		return result
	}
	var failure error
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			var result []float64
			if result, failure = graph.Execute(ctx, b, plan, split(x), graph.Settings{}); failure == nil {
				weigh(result)
			}
			return loss
		},
		Grad: func(gradient, x []float64) {
			var environments [][]float64
			_, environments, failure = graph.Environments(ctx, b, plan, split(x), weigh, graph.Settings{})
			copy(gradient, slices.Concat(environments...))
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, failure },
	}
	random, start := rand.New(rand.NewPCG(seed, 0)), make([]float64, entries*len(n.Inputs))
	for i := range start {
		start[i] = random.NormFloat64() / math.Pow(float64(entries), 0.25)
	}
	// A line search that fails has reached the rounding errors of the loss.
	best, err := optimize.Minimize(problem, start, &optimize.Settings{MajorIterations: 5000, GradientThreshold: 1e-12}, &optimize.LBFGS{})
	if failure != nil || best == nil {
		return nil, 0, cmp.Or(failure, err)
	}
	return split(best.X), math.Sqrt(best.F), nil
}

// table returns exp(Σ cos(θᵢ − θᵢ₊₁)) for a loop of angles that take size values each.
func table(sites, size int) []float64 {
	data := make([]float64, int(math.Pow(float64(size), float64(sites))))
	for at := range data {
		var sum float64
		for i, rest := 0, at+at%size*len(data); i < sites; i, rest = i+1, rest/size {
			sum += math.Cos(2 * math.Pi * float64(rest%size-rest/size%size) / float64(size))
		}
		data[at] = math.Exp(sum)
	}
	return data
}

func main() {
	log.SetFlags(0)
	sites := flag.Int("sites", 6, "number of tensors")
	size := flag.Int("size", 3, "values of each open index")
	rank := flag.Int("rank", 4, "size of each bond")
	seed := flag.Uint64("seed", 1, "seed of the starting tensors")
	flag.Parse()
	if *sites < 2 || *size < 2 || *rank < 1 || *rank > 64 || math.Pow(float64(*size), float64(*sites)) > 1<<22 {
		log.Fatal("ring: want -sites and -size of at least 2 that make at most 2^22 entries, and -rank from 1 to 64")
	}
	data, entries := table(*sites, *size), *rank**size**rank
	tensors, miss, err := fit(context.Background(), ring(*sites, *size, *rank), entries, data, *seed)
	if err != nil {
		log.Fatal("ring: ", err)
	}
	fmt.Printf("%d numbers hold a table of %d with a relative error of %.1e\n", len(tensors)*entries, len(data), miss)
}
