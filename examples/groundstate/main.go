// Command groundstate finds the ground-state energy of a spin model on a chain
// or a binary tree by DMRG. The last line that it prints is the energy.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

const maxSites = 100_000

type options struct {
	model, shape, backend string
	sites, maxRank        int
}

func main() {
	var o options
	flag.StringVar(&o.model, "model", "ising", "ising (−ΣZZ − ΣX in Pauli matrices) or heisenberg (ΣS·S for spin ½)")
	flag.StringVar(&o.shape, "shape", "chain", "chain (open) or tree (site i is joined to site (i−1)/2)")
	flag.IntVar(&o.sites, "sites", 20, "number of spins")
	flag.IntVar(&o.maxRank, "max-rank", 64, "cap on the ranks of the state")
	flag.StringVar(&o.backend, "backend", "dense", "dense or gorgonia")
	flag.Parse()
	err := fmt.Errorf("unexpected argument %q", flag.Arg(0))
	if flag.NArg() == 0 {
		err = run(os.Stdout, o)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "groundstate:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, o options) error {
	if o.maxRank < 1 {
		return fmt.Errorf("-max-rank is %d, want at least 1", o.maxRank)
	}
	h, err := hamiltonian(o)
	if err != nil {
		return err
	}
	_, report, err := sweep.GroundState(context.Background(), h, nil, sweep.EigenSettings{
		MaxRank: o.maxRank,
		Observer: func(r sweep.EigenReport) {
			fmt.Fprintf(out, "sweep %2d  rank %3d  energy %.12f\n", r.Sweeps, r.MaxRank, r.Energy)
		},
	})
	if err != nil {
		return err
	}
	if report.RankCapped {
		fmt.Fprintf(out, "the rank cap discards a weight of %.1e, summed over the bonds\n", report.Discarded*report.Discarded)
	}
	fmt.Fprintf(out, "%.12f\n", report.Energy)
	return nil
}

func hamiltonian(o options) (*graph.TreeOperator[float64], error) {
	var backend tn.Backend[float64]
	switch o.backend {
	case "dense":
		backend = dense.New[float64]()
	case "gorgonia":
		backend = gorgonia.New[float64]()
	default:
		return nil, fmt.Errorf("-backend is %q, want dense or gorgonia", o.backend)
	}
	if o.sites < 1 || o.sites > maxSites {
		return nil, fmt.Errorf("-sites is %d, want 1 to %d", o.sites, maxSites)
	}
	parents, sizes := make([]int, o.sites), make([]int, o.sites)
	for i := range parents {
		switch sizes[i] = 2; o.shape {
		case "chain":
			parents[i] = i - 1
		case "tree":
			parents[i] = (i - 1) / 2
		default:
			return nil, fmt.Errorf("-shape is %q, want chain or tree", o.shape)
		}
	}
	parents[0] = -1
	tree, err := graph.NewTree(parents)
	if err != nil {
		return nil, err
	}
	switch o.model {
	case "ising":
		return mpo.TreeFromTerms(backend, tree, sizes, ising(tree))
	case "heisenberg":
		return mpo.TreeFromTerms(backend, tree, sizes, heisenberg(tree))
	}
	return nil, fmt.Errorf("-model is %q, want ising or heisenberg", o.model)
}

func ising(tree *graph.Tree) (terms []mpo.Term[float64]) {
	x, z := []float64{0, 1, 1, 0}, []float64{1, 0, 0, -1}
	for i := range tree.Len() {
		terms = append(terms, mpo.Term[float64]{Coefficient: -1, Sites: []int{i}, Matrices: [][]float64{x}})
		if j := tree.Parent(i); j >= 0 {
			terms = append(terms, mpo.Term[float64]{Coefficient: -1, Sites: []int{i, j}, Matrices: [][]float64{z, z}})
		}
	}
	return terms
}

// heisenberg writes S·S with raising and lowering operators, which are real.
func heisenberg(tree *graph.Tree) (terms []mpo.Term[float64]) {
	raise, lower, z := []float64{0, 1, 0, 0}, []float64{0, 0, 1, 0}, []float64{0.5, 0, 0, -0.5}
	for i := 1; i < tree.Len(); i++ {
		bond := []int{i, tree.Parent(i)}
		terms = append(terms,
			mpo.Term[float64]{Coefficient: 0.5, Sites: bond, Matrices: [][]float64{raise, lower}},
			mpo.Term[float64]{Coefficient: 0.5, Sites: bond, Matrices: [][]float64{lower, raise}},
			mpo.Term[float64]{Coefficient: 1, Sites: bond, Matrices: [][]float64{z, z}})
	}
	return terms
}
