// Command groundstate finds the ground-state energy of a spin model on a chain
// or a binary tree by DMRG. The last line that it prints is the energy.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/backend/openblas"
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
	flag.StringVar(&o.backend, "backend", "dense", "dense, gorgonia or openblas")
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
	var err error
	switch o.backend {
	case "dense":
		backend = dense.New[float64]()
	case "gorgonia":
		backend = gorgonia.New[float64]()
	case "openblas":
		backend, err = openblas.New[float64]()
	default:
		err = fmt.Errorf("-backend is %q, want dense, gorgonia or openblas", o.backend)
	}
	if err != nil {
		return nil, err
	}
	if o.sites < 1 || o.sites > maxSites {
		return nil, fmt.Errorf("-sites is %d, want 1 to %d", o.sites, maxSites)
	}
	parents := make([]int, o.sites)
	for i := range parents {
		switch o.shape {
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
	lattice, err := mpo.NewLattice(backend, tree, slices.Repeat([]mpo.Site{mpo.Spin(0.5)}, o.sites))
	if err != nil {
		return nil, err
	}
	switch o.model {
	case "ising":
		return lattice.Operator(ising(tree))
	case "heisenberg":
		return lattice.Operator(heisenberg(tree))
	}
	return nil, fmt.Errorf("-model is %q, want ising or heisenberg", o.model)
}

func ising(tree *graph.Tree) (h mpo.Sum[float64]) {
	for i := range tree.Len() {
		h.Add(-1, "X", i)
		if j := tree.Parent(i); j >= 0 {
			h.Add(-1, "Z Z", i, j)
		}
	}
	return h
}

func heisenberg(tree *graph.Tree) (h mpo.Sum[float64]) {
	for i := 1; i < tree.Len(); i++ {
		h.Add(0.5, "S+ S-", i, tree.Parent(i))
		h.Add(0.5, "S- S+", i, tree.Parent(i))
		h.Add(1, "Sz Sz", i, tree.Parent(i))
	}
	return h
}
