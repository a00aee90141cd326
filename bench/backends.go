package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/backend/openblas"
	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// backends times whole runs of DMRG, on one core, in which the rank cap binds.
func (b *bench) backends() {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	peer, err := openblas.New[float64]()
	if err != nil {
		b.say("OpenBLAS is skipped: %v", err)
	} else {
		b.say("%v", peer)
	}
	table := b.table("Heisenberg model", "backend", "time", "÷ dense", "rank", "sweeps", "energy")
	for _, c := range []struct {
		name                     string
		rows, cols, rank, trials int
	}{{"chain of 100", 100, 1, 64, 3}, {"lattice of 6×4", 6, 4, 512, 1}} {
		var reference float64
		for i, arithmetic := range []tn.Backend[float64]{backend, peer, gorgonia.New[float64]()} {
			if arithmetic == nil {
				continue
			}
			var report sweep.EigenReport
			seconds := b.fastest(c.trials, func() (err error) {
				report, err = heisenbergLattice(arithmetic, c.rows, c.cols, c.rank)
				return err
			})
			if i == 0 {
				reference = seconds
			}
			table.Row(c.name, []string{"dense", "openblas", "gorgonia"}[i], markdown.Time(seconds), markdown.Figure(seconds/reference),
				report.MaxRank, report.Sweeps, fmt.Sprintf("%.9f", report.Energy))
		}
	}
}

// heisenbergLattice finds the ground state of an open lattice of spins ½, laid
// along a chain row by row.
func heisenbergLattice(b tn.Backend[float64], rows, cols, rank int) (report sweep.EigenReport, err error) {
	var sum mpo.Sum[float64]
	for i := range rows * cols {
		for _, names := range []string{"Sx Sx", "Sy Sy", "Sz Sz"} {
			if i%cols > 0 {
				sum.Add(1, names, i-1, i)
			}
			if i >= cols {
				sum.Add(1, names, i-cols, i)
			}
		}
	}
	lattice, err := mpo.NewLattice(b, nil, slices.Repeat([]mpo.Site{mpo.Spin(0.5)}, rows*cols))
	if err != nil {
		return report, err
	}
	h, err := lattice.Operator(sum)
	if err != nil {
		return report, err
	}
	_, report, err = sweep.GroundState(context.Background(), h, nil, sweep.EigenSettings{MaxRank: rank})
	return report, err
}
