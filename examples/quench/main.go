// Quench lets a domain wall melt in an open XXZ chain of spins ½,
//
//	H = Σ (SxSx + SySy + Δ·SzSz),
//
// by TEBD of fourth order, and prints ⟨Sz⟩ on each site. At first the left half
// points up and the right half down.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/sweep"
)

type options struct {
	sites, maxRank               int
	delta, time, step, tolerance float64
}

type result struct {
	Sz        []float64 `json:"sz"`
	MaxRank   int       `json:"max_rank"`
	Discarded float64   `json:"discarded"`
}

func quench(ctx context.Context, o options) (r result, err error) {
	lattice, err := mpo.NewLattice(dense.New[complex128](), nil, slices.Repeat([]mpo.Site{mpo.Spin(0.5)}, o.sites))
	if err != nil {
		return r, err
	}
	var h mpo.Sum[complex128]
	for i := range o.sites - 1 {
		h.Add(1, "Sx Sx", i, i+1)
		h.Add(1, "Sy Sy", i, i+1)
		h.Add(complex(o.delta, 0), "Sz Sz", i, i+1)
	}
	terms, err := lattice.Gates(h)
	if err != nil {
		return r, err
	}
	const up, down = 0, 1
	wall, err := lattice.State(append(slices.Repeat([]int{up}, o.sites/2), slices.Repeat([]int{down}, o.sites-o.sites/2)...))
	if err != nil {
		return r, err
	}
	s := sweep.EvolveSettings{MaxRank: o.maxRank, Tolerance: o.tolerance}
	if o.step > 0 {
		s.Steps = int(math.Ceil(math.Abs(o.time) * max(1, math.Abs(o.delta)) / o.step))
	}
	state, report, err := sweep.TEBD(ctx, terms, 4, wall, o.time, s)
	if err != nil {
		return r, err
	}
	sz, err := lattice.Local(state, "Sz")
	for _, value := range sz {
		r.Sz = append(r.Sz, real(value))
	}
	r.MaxRank, r.Discarded = report.MaxRank, report.Discarded
	return r, err
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("quench: ")
	var o options
	flag.IntVar(&o.sites, "sites", 20, "number of spins")
	flag.Float64Var(&o.delta, "delta", 0.5, "the coupling Δ")
	flag.Float64Var(&o.time, "time", 4, "length of the evolution")
	flag.IntVar(&o.maxRank, "max-rank", 64, "cap on the ranks of the state")
	flag.Float64Var(&o.tolerance, "tolerance", 1e-3, "bound on the relative error of the state; that of Sz is far smaller")
	flag.Float64Var(&o.step, "step", 0.8, "step in time, over the largest coupling; the tolerance covers its error only if 0, which adapts the steps")
	asJSON := flag.Bool("json", false, "print one JSON object")
	flag.Parse()
	if o.sites < 1 || o.sites > 100_000 || o.maxRank < 1 || !(o.step >= 0) || flag.NArg() > 0 {
		log.Fatal("want -sites from 1 to 100000, -max-rank of at least 1, -step of at least 0, and no arguments but flags")
	}

	r, err := quench(context.Background(), o)
	if err != nil {
		log.Fatal(err)
	}
	if !*asJSON {
		fmt.Printf("Sz         %.4f\nrank       %d\ndiscarded  %.1e\n", r.Sz, r.MaxRank, r.Discarded)
	} else if err := json.NewEncoder(os.Stdout).Encode(r); err != nil {
		log.Fatal(err)
	}
}
