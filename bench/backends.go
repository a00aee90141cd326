package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/backend/openblas"
	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// backends times DMRG on the Heisenberg chain, on one core.
func (b *bench) backends() {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	peer, err := openblas.New[float64]()
	if err != nil {
		b.say("OpenBLAS is skipped: %v", err)
	} else {
		b.say("%v", peer)
	}
	table := b.table("task", "backend", "time", "÷ dense", "rank", "energy")
	for _, task := range []dmrgTask{{"100 sites, to convergence", 100, 64, false}, {"24 sites, one sweep", 24, 512, true}} {
		var reference float64
		for i, arithmetic := range []tn.Backend[float64]{backend, peer, gorgonia.New[float64]()} {
			if arithmetic == nil {
				continue
			}
			var report sweep.EigenReport
			seconds := b.fastest(2, func() (err error) {
				report, err = task.run(arithmetic)
				return err
			})
			if i == 0 {
				reference = seconds
			}
			name := []string{"dense", "openblas", "gorgonia"}[i]
			table.Row(task.name, name, markdown.Time(seconds), markdown.Figure(seconds/reference), report.MaxRank, fmt.Sprintf("%.8f", report.Energy))
		}
	}
}

type dmrgTask struct {
	name        string
	sites, rank int
	// oneSweep starts from a random state of the full rank and drops nothing,
	// since a chain this short would not reach that rank by itself.
	oneSweep bool
}

func (t dmrgTask) run(b tn.Backend[float64]) (report sweep.EigenReport, err error) {
	var sum mpo.Sum[float64]
	for i := range t.sites - 1 {
		for _, names := range []string{"Sx Sx", "Sy Sy", "Sz Sz"} {
			sum.Add(1, names, i, i+1)
		}
	}
	lattice, err := mpo.NewLattice(b, nil, slices.Repeat([]mpo.Site{mpo.Spin(0.5)}, t.sites))
	if err != nil {
		return report, err
	}
	h, err := lattice.Operator(sum)
	if err != nil {
		return report, err
	}
	var start *graph.TreeState[float64]
	s := sweep.EigenSettings{MaxRank: t.rank}
	if t.oneSweep {
		s.Sweeps, s.Tolerance, s.SkipNoise = 1, 1e-100, true
		if start, err = graph.RandomTreeState(b, h.Tree(), slices.Repeat([]int{2}, t.sites), t.rank, 1); err != nil {
			return report, err
		}
	}
	if _, report, err = sweep.GroundState(context.Background(), h, start, s); t.oneSweep && errors.Is(err, sweep.ErrNotConverged) {
		err = nil
	}
	return report, err
}
