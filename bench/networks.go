package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/nettest"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

var backend = dense.New[float64]()

// fastest returns the least time of some calls, or 0 if one fails.
func (b *bench) fastest(calls int, call func() error) float64 {
	best := math.Inf(1)
	for range calls {
		start := time.Now()
		if !b.ok(call()) {
			return 0
		}
		best = min(best, time.Since(start).Seconds())
	}
	return best
}

func (b *bench) networks() {
	table := b.table("task", "time", "result")
	for _, c := range []struct {
		name string
		graph.Network
	}{{"lattice", nettest.Lattice(25, 40, 2)}, {"5-regular graph", regular(1000, 5)}} {
		table.Row("greedy order, 1,000 tensors, "+c.name, markdown.Time(b.fastest(10, func() error {
			_, err := graph.Greedy(c.Network)
			return err
		})), markdown.Missing)
	}
	seconds, energy := b.heisenberg()
	table.Row("DMRG, Heisenberg chain, 100 sites, rank 64", markdown.Time(seconds), energy)

	table = b.table("time for each core of the train, at rank 8", "40 cores", "400 cores", "ratio")
	for _, c := range []struct {
		name string
		time func(x *mps.Train[float64]) float64
	}{{"a pass of AMEn", b.pass}, {"rounding a sum", b.rounding}} {
		var each []float64
		for _, n := range []int{40, 400} {
			x, err := mps.Random(backend, slices.Repeat([]int{2}, n), slices.Repeat([]int{8}, n-1), 1)
			if !b.ok(err) {
				return
			}
			each = append(each, c.time(x)/float64(n)*1e6)
		}
		table.Row(c.name, markdown.Figure(each[0])+" µs", markdown.Figure(each[1])+" µs", markdown.Figure(each[1]/each[0]))
	}
}

// heisenberg times the whole of the example command.
func (b *bench) heisenberg() (seconds float64, energy string) {
	program := filepath.Join(b.folder, "groundstate.exe")
	if _, err := output(exec.Command("go", "build", "-o", program, "github.com/tensorweft/weft/examples/groundstate")); !b.ok(err) {
		return 0, markdown.Missing
	}
	seconds = b.fastest(2, func() error {
		out, err := output(exec.Command(program, "-model", "heisenberg", "-sites", "100", "-max-rank", "64"))
		for line := range strings.Lines(string(out)) {
			energy = strings.TrimSpace(line)
		}
		return err
	})
	return seconds, energy
}

// pass returns the time of one pass of a solve with x as its right-hand side.
func (b *bench) pass(x *mps.Train[float64]) float64 {
	// The operator is a product of pieces, as no axis is this long.
	piece, err := qtt.Tridiagonal(backend, 20, -0.05, 1, -0.05)
	if !b.ok(err) {
		return 0
	}
	a, err := mpo.Kron(slices.Repeat([]*mpo.Operator[float64]{piece}, x.Len()/20)...)
	if !b.ok(err) {
		return 0
	}
	var passes float64
	s := sweep.Settings{MaxRank: 8, Enrichment: 4, Sweeps: 2, Tolerance: 1e-14, Observer: func(sweep.Report) { passes++ }}
	seconds := b.fastest(5, func() error {
		passes = 0
		if y, _, err := mpo.Solve(context.Background(), a, x, x, s); y == nil {
			return err
		}
		return nil // the cap on the rank keeps it from converging
	})
	return seconds / passes
}

func (b *bench) rounding(x *mps.Train[float64]) float64 {
	return b.fastest(20, func() error {
		_, _, err := mps.AddTruncated(tn.Truncation{Relative: 1e-12}, x, x)
		return err
	})
}

func (b *bench) cores() {
	if runtime.NumCPU() < 2 {
		b.say("This section is skipped: there is one core.")
		return
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	table := b.table("task", "one core", "two cores", "gain")
	compare := func(name string, calls int, call func() error) {
		best := [2]float64{math.Inf(1), math.Inf(1)}
		for turn := range 8 {
			runtime.GOMAXPROCS(1 + turn%2)
			best[turn%2] = min(best[turn%2], b.fastest(calls, call))
		}
		table.Row(name, markdown.Time(best[0]), markdown.Time(best[1]), markdown.Figure(best[0]/best[1]))
	}
	for _, n := range []int{256, 512, 1024, 2048} {
		x, y, z := normal(n*n), normal(n*n), make([]float64, n*n)
		compare(fmt.Sprintf("float64 product, n = %d", n), 1+1<<22/(n*n), func() error {
			backend.MatMul(tn.NoTrans, tn.NoTrans, n, n, n, 1, x, y, 0, z)
			return nil
		})
	}

	ctx, n := context.Background(), nettest.Lattice(9, 9, 4)
	order, searchErr := graph.Search(ctx, n, graph.Settings{Sweeps: 300, MaxSize: 1 << 16})
	plan, err := graph.NewPlan(n, order.Path, order.Sliced...)
	if !b.ok(errors.Join(searchErr, err)) {
		return
	}
	var inputs [][]float64
	for _, labels := range n.Inputs {
		inputs = append(inputs, normal(1<<(2*len(labels))))
	}
	compare(fmt.Sprintf("9×9 lattice in %d slices", plan.Slices()), 1, func() error {
		_, err := graph.Execute(ctx, backend, plan, inputs, graph.Settings{})
		return err
	})
}

func normal(n int) []float64 {
	r, x := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// regular returns a random network in which every tensor has the same degree.
func regular(tensors, degree int) graph.Network {
	n := graph.Network{Inputs: make([][]int, tensors), Sizes: slices.Repeat([]int{2}, tensors*degree/2)}
	for end, at := range rand.New(rand.NewPCG(1, 0)).Perm(tensors * degree) {
		n.Inputs[at/degree] = append(n.Inputs[at/degree], end/2)
	}
	return n
}
