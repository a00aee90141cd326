package order

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Options bound a search. They mean what the fields of graph.Settings do.
type Options struct {
	Time                     time.Duration
	Sweeps, MaxSize, Workers int
	Seed                     uint64
	// Observer is told the fraction done and log₂ of the best cost.
	Observer func(fraction, cost float64)
}

const (
	eliteSize   = 4
	firstSweeps = 40
	// A rotation takes about as long as this many multiply-adds.
	rotationWork = 500
	// defaultRotations ends a search that was given no limit.
	defaultRotations = 3e7
)

type scored struct {
	*slicing
	cost float64
}

// phase is a part of the budget. Early ones look widely, with many short trials
// from fresh starts; late ones give long trials to the best trees.
type phase struct {
	until          float64 // fraction of the budget
	share          float64 // of the budget, for one generation
	refined, fresh int     // trials in a generation
}

func phaseAt(progress float64) phase {
	phases := [...]phase{{0.4, 0.1, 1, 7}, {0.6, 0.25, 4, 0}, {1, 0.2, 2, 0}}
	for _, p := range phases {
		if progress < p.until {
			return p
		}
	}
	return phases[len(phases)-1]
}

// search runs generations of trials, and keeps the best trees.
type search struct {
	Options
	net      *Network
	maxWidth float64
	start    time.Time
	stopped  func() bool
	ladder   []heat
	elite    []scored // cheapest first
	trials   int
	spent    atomic.Int64 // sweeps
}

// Search returns the best path that it finds, and the labels to slice. When ctx
// ends, it returns the best so far.
func (n *Network) Search(ctx context.Context, o Options) (path [][2]int, sliced []int, err error) {
	s := &search{Options: o, net: n, maxWidth: math.Inf(1), start: time.Now()}
	s.stopped = func() bool { return ctx.Err() != nil || o.Time > 0 && time.Since(s.start) >= o.Time }
	if o.MaxSize > 0 {
		s.maxWidth = math.Log2(float64(o.MaxSize))
	}
	settled, err := s.begin()
	if err != nil {
		return nil, nil, err
	}
	sweeps, pace := firstSweeps, 0.0 // pace is the fraction of the budget for one sweep
	for !settled && !s.stopped() && s.progress() < 1 {
		before := s.progress()
		p := phaseAt(before)
		// A timed search is not repeatable anyway, so it may fill every core.
		copies := 1
		if o.Time > 0 {
			copies = (o.Workers-1)/(p.refined+p.fresh) + 1
		}
		count := copies * (p.refined + p.fresh)
		if pace > 0 {
			// A generation that is cut short is wasted, so the last ones shrink.
			share := min(p.share, max(0.85*(1-before), 0.02))
			sweeps = max(firstSweeps, int(min(share/pace/float64(count), 8*float64(sweeps))))
		}
		s.generation(p, copies, sweeps)
		pace = max(s.progress()-before, 1e-9) / float64(count*sweeps)
		if o.Observer != nil {
			o.Observer(s.progress(), s.elite[0].cost)
		}
	}
	best := s.elite[0]
	return best.Path, slices.Sorted(slices.Values(best.sliced)), nil
}

// begin finds a first path, and reports whether none can be better.
func (s *search) begin() (settled bool, err error) {
	tree, err := s.net.Greedy()
	if err != nil {
		return false, err
	}
	count := len(s.net.Inputs)
	cost, _ := tree.Cost()
	// With no limit given, an exact search has to take less than it could save.
	exact := count <= MaxOptimal && (count <= 10 || s.Time > 0 || s.Sweeps > 0 || cost > float64(count)*math.Log2(3)+4)
	if exact {
		if tree, err = s.net.Follow(s.net.Optimal()); err != nil {
			return false, err
		}
	}
	first := newSlicing(tree, nil)
	if err := s.newTrial(0, 0).fit(first); err != nil {
		return false, err
	}
	s.elite = []scored{{first, first.cost()}}
	return count == 1 || exact && len(first.sliced) == 0, nil
}

// progress returns the fraction of the budget that is spent.
func (s *search) progress() (fraction float64) {
	spent := float64(s.spent.Load())
	if s.Time > 0 {
		fraction = float64(time.Since(s.start)) / float64(s.Time)
	}
	if s.Sweeps > 0 {
		fraction = max(fraction, spent/float64(s.Sweeps))
	}
	if s.Time == 0 && s.Sweeps == 0 {
		// Planning should not outlast the contraction. A trial also has a set-up.
		const setUp = 100
		rotations := (spent + float64(1+s.trials)*setUp) * float64(len(s.net.Inputs))
		fraction = rotations / min(defaultRotations, math.Exp2(s.elite[0].cost)/rotationWork)
	}
	return min(fraction, 1)
}

// generation runs copies of a phase's trials, and updates the elite.
func (s *search) generation(p phase, copies, sweeps int) {
	if s.ladder == nil {
		s.ladder = newLadder()
	}
	parents, refined, count := min(p.refined, len(s.elite)), copies*p.refined, copies*(p.refined+p.fresh)
	results := make([]scored, count)
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(s.Workers, count) {
		group.Go(func() {
			for i := int(next.Add(1) - 1); i < count && !s.stopped(); i = int(next.Add(1) - 1) {
				var parent *slicing
				if i < refined {
					parent = s.elite[i%parents].slicing
				}
				results[i] = s.newTrial(1+s.trials+i, sweeps).run(parent)
			}
		})
	}
	group.Wait()
	s.trials += count
	for i, r := range results {
		switch {
		case r.slicing == nil:
		case i >= refined:
			s.elite = append(s.elite, r)
		case r.cost <= s.elite[i%parents].cost:
			// Taking the parent's place keeps the elite from becoming one family.
			s.elite[i%parents] = r
		}
	}
	slices.SortStableFunc(s.elite, func(a, b scored) int { return cmp.Compare(a.cost, b.cost) })
	s.elite = s.elite[:min(len(s.elite), eliteSize)]
}
