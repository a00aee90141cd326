package main

import (
	"context"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tensorweft/weft/cmd/internal/netfile"
	"github.com/tensorweft/weft/graph"
)

type searchFlags struct {
	Seconds *float64 `group:"Search" placeholder:"S" help:"Search for this long (default 1). 0 takes the first order found."`
	Sweeps  *int     `group:"Search" placeholder:"N" help:"Search for this many annealing sweeps instead. The same file, sweeps and seed give the same order on any number of cores."`
	MaxSize string   `group:"Search" placeholder:"N" help:"Slice until no intermediate has more than N elements, as in 1000000, 1e6 or 2^20."`
	Seed    uint64   `group:"Search" placeholder:"N" help:"The random seed."`
	Workers *int     `group:"Search" placeholder:"N" help:"Use this many cores, not all."`
}

func (f *searchFlags) settings() (graph.Settings, error) {
	const maxSeconds, maxWorkers = 1e7, 4096
	s := graph.Settings{TimeLimit: time.Second, Seed: f.Seed}
	if f.Sweeps != nil {
		if s.TimeLimit, s.Sweeps = 0, *f.Sweeps; s.Sweeps < 1 {
			return s, badInput("--sweeps: %d is not positive", s.Sweeps)
		}
	}
	if f.Seconds != nil {
		if !(*f.Seconds >= 0 && *f.Seconds <= maxSeconds) {
			return s, badInput("--seconds: %v is not from 0 to %v", *f.Seconds, maxSeconds)
		}
		s.TimeLimit = max(1, time.Duration(*f.Seconds*float64(time.Second)))
	}
	if f.Workers != nil {
		if s.Workers = *f.Workers; s.Workers < 1 || s.Workers > maxWorkers {
			return s, badInput("--workers: %d is not from 1 to %d", s.Workers, maxWorkers)
		}
	}
	if f.MaxSize != "" {
		size := parseCount(f.MaxSize)
		if !(size >= 1 && size <= math.MaxInt/2+1) {
			return s, badInput("--max-size: %q is not a number of elements from 1 to 2^62, such as 1000000, 1e6 or 2^20", f.MaxSize)
		}
		s.MaxSize = int(size)
	}
	return s, nil
}

// parseCount reads a number or a power. It returns NaN for anything else.
func parseCount(text string) float64 {
	base, exponent, isPower := strings.Cut(strings.Replace(text, "**", "^", 1), "^")
	if !isPower {
		exponent = "1"
	}
	b, err1 := strconv.ParseFloat(strings.TrimSpace(base), 64)
	e, err2 := strconv.ParseFloat(strings.TrimSpace(exponent), 64)
	if err1 != nil || err2 != nil {
		return math.NaN()
	}
	return math.Pow(b, e)
}

// search reports the best order. If interrupted, it returns an error as well.
func (c *commandLine) search(ctx context.Context, network *netfile.File, s graph.Settings) (*report, error) {
	order, stopped := graph.Search(ctx, network.Network, s)
	if stopped != nil && stopped != ctx.Err() {
		return nil, badInput("%s: %s", c.File, strings.TrimPrefix(stopped.Error(), "graph: "))
	}
	r, err := newReport(network, order)
	if err != nil {
		return nil, err
	}
	return r, stopped
}
