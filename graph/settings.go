package graph

import (
	"fmt"
	"runtime"
	"time"
)

// Settings tunes [Search], [Execute] and the calls built on them. The zero value
// is a good choice.
type Settings struct {
	// TimeLimit, if positive, is how long Search runs. Its result then depends on
	// the speed of the machine.
	TimeLimit time.Duration
	// Sweeps, if positive, is how often Search tries to rearrange each step of
	// the path. The result then depends only on the network, Sweeps and Seed.
	// With both limits, the first one reached ends the search. With neither,
	// Sweeps follows from what the contraction costs, up to a second or two.
	Sweeps int
	// MaxSize, if positive, makes Search slice until no intermediate has more
	// entries than this.
	MaxSize int
	// MemoryLimit is the most bytes that Execute may allocate. Zero stands for
	// the free memory on Linux, and for 8 GiB elsewhere.
	MemoryLimit int64
	// Workers is the most goroutines to use. Zero stands for GOMAXPROCS.
	Workers int
	// Seed seeds the search.
	Seed uint64
	// Observer, if not nil, is told of progress, one call at a time.
	Observer func(Progress)
}

// Progress is how far a search or an execution has come.
type Progress struct {
	// Fraction is the part that is done, from 0 to 1.
	Fraction float64
	// Log10Work is the cost of the best path so far. It is 0 in an execution.
	Log10Work float64
}

func (s Settings) check() error {
	if s.TimeLimit < 0 || s.Sweeps < 0 || s.MaxSize < 0 || s.MemoryLimit < 0 || s.Workers < 0 {
		return fmt.Errorf("graph: a setting is negative: TimeLimit %v, Sweeps %d, MaxSize %d, MemoryLimit %d, Workers %d",
			s.TimeLimit, s.Sweeps, s.MaxSize, s.MemoryLimit, s.Workers)
	}
	return nil
}

func (s Settings) workers() int {
	if s.Workers > 0 {
		return s.Workers
	}
	return runtime.GOMAXPROCS(0)
}
