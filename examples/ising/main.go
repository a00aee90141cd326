// Ising computes the exact partition function of the 2-D Ising model by
// contracting its network, and checks it by enumeration on small lattices.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/tn"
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

// logPartition returns ln Z. Each spin is an index and each bond a 2×2 tensor of
// Boltzmann weights, so an index is on as many tensors as its spin has neighbours.
func logPartition(ctx context.Context, l lattice, beta float64, s graph.Settings) (float64, error) {
	spins := make([]tn.Index, l.sites())
	for i := range spins {
		spins[i] = tn.NewIndex(2)
	}
	// Z overflows on large lattices, so each bond is divided by about its share of Z.
	bonds := l.bonds()
	share := max(math.Abs(beta), math.Log(math.Cosh(min(math.Abs(beta), 20)))+math.Ln2*float64(len(spins))/float64(len(bonds)))
	same, differ := math.Exp(beta-share), math.Exp(-beta-share)
	var tensors []*tn.Tensor[float64]
	for _, bond := range bonds {
		weights, err := tn.New([]float64{same, differ, differ, same}, spins[bond[0]], spins[bond[1]])
		if err != nil {
			return 0, err
		}
		tensors = append(tensors, weights)
	}
	z, err := graph.Contract(ctx, dense.New[float64](), tensors, nil, s)
	if err != nil {
		return 0, err
	}
	scaled := z.Data()[0]
	if !(scaled > 1e-300 && scaled < 1e300) {
		return 0, fmt.Errorf("the partition function is out of range even when scaled: %g", scaled)
	}
	return math.Log(scaled) + share*float64(len(bonds)), nil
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
	var s graph.Settings
	flag.IntVar(&l.rows, "rows", 4, "rows of spins")
	flag.IntVar(&l.cols, "cols", 5, "columns of spins")
	flag.BoolVar(&l.periodic, "periodic", false, "join opposite edges")
	flag.IntVar(&s.MaxSize, "max-size", 1<<27, "slice until no intermediate has more entries")
	beta := flag.Float64("beta", math.Log(1+math.Sqrt2)/2, "inverse temperature, critical by default")
	flag.Parse()
	if min(l.rows, l.cols) < 1 || max(l.rows, l.cols) > 1000 || l.sites() < 2 {
		log.Fatal("ising: the lattice needs at least 2 spins, and 1 to 1000 on each side")
	}

	logZ, err := logPartition(context.Background(), l, *beta, s)
	if err != nil {
		log.Fatal("ising: ", err)
	}
	fmt.Printf("ln Z by contraction  %.12g\n", logZ)
	if l.sites() <= 22 {
		fmt.Printf("ln Z by enumeration  %.12g\n", logPartitionByEnumeration(l, *beta))
	}
	fmt.Printf("ln Z for each spin   %.12g\n", logZ/float64(l.sites()))
}
