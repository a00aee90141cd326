// Ising computes the partition function of the 2-D Ising model by contracting
// its network, exactly or under a cap on the ranks, and the energy from the
// gradient of that network. On small lattices it checks ln Z by enumeration.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"gonum.org/v1/gonum/floats"
)

// lattice is a rectangle of spins with the energy −Σ sᵢsⱼ over its bonds.
type lattice struct {
	rows, cols int
	periodic   bool
}

func (l lattice) sites() int { return l.rows * l.cols }

// bonds lists the pairs of neighbouring sites. Another list makes another shape.
func (l lattice) bonds() (bonds [][2]int) {
	for r := range l.rows {
		for c := range l.cols {
			if c+1 < l.cols || l.periodic && l.cols > 2 {
				bonds = append(bonds, [2]int{r*l.cols + c, r*l.cols + (c+1)%l.cols})
			}
			if r+1 < l.rows || l.periodic && l.rows > 2 {
				bonds = append(bonds, [2]int{r*l.cols + c, (r+1)%l.rows*l.cols + c})
			}
		}
	}
	return bonds
}

// network returns the network of Z, and the matrix that each of its tensors is,
// divided by e^share. Each spin is a label and each bond a 2×2 tensor of Boltzmann
// weights, so a label is on as many tensors as its spin has neighbours.
func (l lattice) network(beta float64) (n graph.Network, weights []float64, share float64) {
	n.Sizes = slices.Repeat([]int{2}, l.sites())
	for _, bond := range l.bonds() {
		n.Inputs = append(n.Inputs, []int{bond[0], bond[1]})
	}
	// Z overflows on large lattices, so each bond is divided by about its share of Z.
	share = max(math.Abs(beta), math.Log(math.Cosh(min(math.Abs(beta), 20)))+math.Ln2*float64(l.sites())/float64(len(n.Inputs)))
	same, differ := math.Exp(beta-share), math.Exp(-beta-share)
	return n, []float64{same, differ, differ, same}, share
}

// result holds ln Z and the energy, which is −d ln Z/dβ.
type result struct {
	LogZ      float64  `json:"log_z"`
	Energy    *float64 `json:"energy"` // nil without gradients
	Discarded float64  `json:"discarded"`
}

// solve contracts exactly if maxRank is 0, with no intermediate above maxSize.
func solve(ctx context.Context, l lattice, beta float64, maxRank, maxSize int) (r result, err error) {
	n, w, share := l.network(beta)
	inputs := slices.Repeat([][]float64{w}, len(n.Inputs))
	var z *graph.Approximation[float64]
	if maxRank == 0 {
		z, err = exactly(ctx, n, inputs, graph.Settings{MaxSize: maxSize})
	} else {
		z, err = graph.Approximate(ctx, dense.New[float64](), n, inputs, graph.ApproximateSettings{MaxRank: maxRank, Gradients: true})
	}
	if err != nil {
		return r, err
	}
	r = result{LogZ: z.LogNorm + share*float64(len(inputs)), Discarded: z.Discarded}
	if z.Gradients != nil {
		r.Energy = new(float64)
	}
	for _, g := range z.Gradients { // the chain rule, with dw/dβ = ±w
		*r.Energy -= g[0]*w[0] - g[1]*w[1] - g[2]*w[2] + g[3]*w[3]
	}
	return r, nil
}

// exactly returns ln Z and its gradients with nothing discarded.
func exactly(ctx context.Context, n graph.Network, inputs [][]float64, s graph.Settings) (*graph.Approximation[float64], error) {
	order, err := graph.Search(ctx, n, s)
	if err != nil {
		return nil, err
	}
	plan, err := graph.NewPlan(n, order.Path, order.Sliced...)
	if err != nil {
		return nil, fmt.Errorf("%w; or set -max-rank", err)
	}
	// Gradients keep every intermediate, so the largest lattices go without them.
	z, gradients, err := graph.Environments(ctx, dense.New[float64](), plan, inputs, nil, graph.Settings{MemoryLimit: 2 << 30})
	if errors.Is(err, graph.ErrTooLarge) {
		z, err = graph.Execute(ctx, dense.New[float64](), plan, inputs, s)
	}
	if err != nil {
		return nil, err
	}
	if !(z[0] > 1e-300 && z[0] < 1e300) {
		return nil, fmt.Errorf("the partition function is out of range even when scaled, at %g; set -max-rank", z[0])
	}
	for _, g := range gradients {
		floats.Scale(1/z[0], g)
	}
	return &graph.Approximation[float64]{LogNorm: math.Log(z[0]), Gradients: gradients}, nil
}

// logPartitionByEnumeration returns ln Z as the sum over all configurations.
func logPartitionByEnumeration(l lattice, beta float64) float64 {
	bonds := l.bonds()
	largest := math.Abs(beta) * float64(len(bonds))
	var z float64
	for spins := range 1 << l.sites() {
		broken := 0
		for _, bond := range bonds {
			broken += (spins>>bond[0] ^ spins>>bond[1]) & 1
		}
		z += math.Exp(beta*float64(len(bonds)-2*broken) - largest)
	}
	return math.Log(z) + largest
}

func main() {
	log.SetFlags(0)
	var l lattice
	flag.IntVar(&l.rows, "rows", 4, "rows of spins")
	flag.IntVar(&l.cols, "cols", 5, "columns of spins")
	flag.BoolVar(&l.periodic, "periodic", false, "join opposite edges")
	maxRank := flag.Int("max-rank", 0, "cap on the ranks of an approximate contraction; 0 contracts exactly")
	maxSize := flag.Int("max-size", 1<<27, "slice an exact contraction until no intermediate has more entries")
	asJSON := flag.Bool("json", false, "print one JSON object")
	beta := flag.Float64("beta", math.Log(1+math.Sqrt2)/2, "inverse temperature, critical by default")
	flag.Parse()
	if min(l.rows, l.cols) < 1 || max(l.rows, l.cols) > 1000 || l.sites() < 2 {
		log.Fatal("ising: the lattice needs at least 2 spins, and 1 to 1000 on each side")
	}

	r, err := solve(context.Background(), l, *beta, *maxRank, *maxSize)
	if err != nil {
		log.Fatal("ising: ", err)
	}
	if *asJSON {
		if err := json.NewEncoder(os.Stdout).Encode(r); err != nil {
			log.Fatal("ising: ", err)
		}
		return
	}
	fmt.Printf("ln Z by contraction  %.12g\n", r.LogZ)
	if l.sites() <= 22 {
		fmt.Printf("ln Z by enumeration  %.12g\n", logPartitionByEnumeration(l, *beta))
	}
	fmt.Printf("ln Z for each spin   %.12g\n", r.LogZ/float64(l.sites()))
	if r.Energy != nil {
		fmt.Printf("energy for each spin %.12g\n", *r.Energy/float64(l.sites()))
	}
	if *maxRank > 0 {
		fmt.Printf("discarded            %.2g\n", r.Discarded)
	}
}
