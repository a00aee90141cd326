// Hubbard finds the ground state of an open Hubbard chain over all fillings,
//
//	H = −Σ (c†ᵢcᵢ₊₁ + t₂·c†ᵢcᵢ₊₂ + h.c.) + U·Σ (n↑ − ½)(n↓ − ½),
//
// and measures its entanglement and its hopping ⟨c†₀↑cⱼ↑⟩.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/sweep"
)

func hubbard(sites int, u, t2 float64) (h mpo.Sum[float64]) {
	for i := range sites {
		for d, t := range []float64{1, t2} {
			if j := i + 1 + d; j < sites {
				for _, hop := range []string{"Cdagup Cup", "Cdagdn Cdn"} {
					h.Add(-t, hop, i, j)
					h.Add(-t, hop, j, i)
				}
			}
		}
		h.Add(u, "Nup*Ndn", i)
		h.Add(-u/2, "N", i)
		h.Add(u/4, "")
	}
	return h
}

type result struct {
	Energy    float64   `json:"energy"`
	Entropy   float64   `json:"entropy"` // across the middle bond, in nats
	Hopping   []float64 `json:"hopping"`
	Discarded float64   `json:"discarded"`
}

func solve(ctx context.Context, sites int, u, t2 float64, maxRank int) (r result, err error) {
	lattice, err := mpo.NewLattice(dense.New[float64](), nil, slices.Repeat([]mpo.Site{mpo.Electron()}, sites))
	if err != nil {
		return r, err
	}
	h, err := lattice.Operator(hubbard(sites, u, t2))
	if err != nil {
		return r, err
	}
	ground, report, err := sweep.GroundState(ctx, h, nil, sweep.EigenSettings{MaxRank: maxRank})
	if err != nil {
		return r, err
	}
	entropies, err := ground.Entropies()
	if err != nil {
		return r, err
	}
	hopping, err := lattice.Correlation(ctx, ground, "Cdagup", "Cup")
	if err != nil {
		return r, err
	}
	return result{report.Energy, entropies[sites/2], hopping[:sites], report.Discarded}, nil
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("hubbard: ")
	sites := flag.Int("sites", 6, "number of sites")
	u := flag.Float64("u", 4, "repulsion on a site")
	t2 := flag.Float64("t2", 0, "hopping between second neighbours")
	maxRank := flag.Int("max-rank", 64, "cap on the ranks of the state")
	asJSON := flag.Bool("json", false, "print one JSON object")
	flag.Parse()
	if *sites < 1 || *sites > 10_000 || *maxRank < 1 || flag.NArg() > 0 {
		log.Fatal("want -sites from 1 to 10000, -max-rank of at least 1, and no arguments but flags")
	}

	r, err := solve(context.Background(), *sites, *u, *t2, *maxRank)
	if err != nil {
		log.Fatal(err)
	}
	if !*asJSON {
		fmt.Printf("energy     %.10f\nentropy    %.6f\nhopping    %.6f\ndiscarded  %.1e\n", r.Energy, r.Entropy, r.Hopping, r.Discarded)
	} else if err := json.NewEncoder(os.Stdout).Encode(r); err != nil {
		log.Fatal(err)
	}
}
