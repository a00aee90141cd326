package order

import (
	"math"
	"math/rand/v2"
	"slices"
)

// maxWindow bounds the steps annealed at once, as a rotation takes time in
// proportion to the labels of its window.
const maxWindow = 1000

// trial is one attempt at a better path.
type trial struct {
	*search
	sweeps int
	source *rand.PCG
	rng    *rand.Rand
}

func (s *search) newTrial(number, sweeps int) *trial {
	source := rand.NewPCG(s.Seed, uint64(number))
	return &trial{s, sweeps, source, rand.New(source)}
}

// run refines parent, or starts afresh if that is nil. It finds nothing if it
// meets a tree too wide to list, which is no contender.
func (t *trial) run(parent *slicing) scored {
	var result *slicing
	var err error
	if parent != nil {
		result, err = t.refine(parent)
	} else {
		result, err = t.fresh()
	}
	if err != nil {
		t.spent.Add(int64(t.sweeps))
		return scored{}
	}
	return scored{result, result.cost()}
}

// fresh anneals a new tree. Rotations rarely change which way a tree crosses the
// network, so the starts must differ in that: some are greedy, and most sweep
// along a random long direction, which is what suits lattices and circuits.
func (t *trial) fresh() (*slicing, error) {
	var tree *Tree
	var err error
	if t.rng.IntN(3) == 0 {
		tree, err = t.net.greedy(greed{removal: 0.2 + 1.5*t.rng.Float64(), noise: t.rng.Float64(), rng: t.rng})
	} else {
		passes := 12 + min(len(t.net.Inputs)/4+t.rng.IntN(len(t.net.Inputs)), 8*t.sweeps)
		tree, err = t.net.Follow(sweepAlong(t.net.smoothCoordinate(passes, t.rng, t.stopped)))
	}
	if err != nil {
		return nil, err
	}
	s := newSlicing(tree, nil)
	if err := t.anneal(s, t.rng.IntN(warm+2), t.sweeps, maxWindow, math.Inf(1)); err != nil {
		return nil, err
	}
	return s, t.fit(s)
}

// refine reheats a good tree: whole, or in small windows
// that each keep their own gains.
func (t *trial) refine(parent *slicing) (*slicing, error) {
	s := newSlicing(parent.Tree, parent.sliced)
	rung, window := warm/2+t.rng.IntN(warm), maxWindow
	if t.rng.IntN(4) == 0 {
		rung, window = hot, 16<<t.rng.IntN(3)
	}
	if err := t.anneal(s, rung, t.sweeps, window, t.maxWidth); err != nil {
		return nil, err
	}
	s.restoreNeedless(t.maxWidth)
	return t.exchange(s)
}

// exchange frees a few sliced labels again and again, lets the tree adapt, and
// slices anew, keeping every gain.
func (t *trial) exchange(best *slicing) (*slicing, error) {
	short := *t
	short.sweeps = min(t.sweeps, 100)
	least := best.cost()
	for spent := 0; spent < 2*t.sweeps && len(best.sliced) > 0 && !t.stopped(); spent += short.sweeps {
		s := newSlicing(best.Tree, best.sliced)
		for range 1 + t.rng.IntN(min(len(s.sliced), 3)) {
			s.restore(t.rng.IntN(len(s.sliced)))
		}
		if err := short.anneal(s, warm, short.sweeps/2, maxWindow, max(s.width(), t.maxWidth)); err != nil {
			return nil, err
		}
		if err := short.fit(s); err != nil {
			return nil, err
		}
		if cost := s.cost(); cost <= least {
			best, least = s, cost
		}
	}
	return best, nil
}

// fit slices until the tensors are small enough, letting the tree adapt as it goes.
func (t *trial) fit(s *slicing) error {
	for {
		width := s.width()
		if width <= t.maxWidth+slack {
			break
		}
		// Many labels at a time keep the rounds few when thousands are needed.
		s.sliceMore(1+int(width-t.maxWidth)/5+max(0, len(s.sliced)-48), t.maxWidth, t.rng)
		width = max(s.width(), t.maxWidth)
		sweeps := t.sweeps / 4
		if width == t.maxWidth {
			sweeps = t.sweeps / 2
		}
		if err := t.anneal(s, warm, sweeps, maxWindow, width); err != nil {
			return err
		}
	}
	s.restoreNeedless(t.maxWidth)
	return nil
}

func (t *trial) anneal(s *slicing, rung, sweeps, window int, width float64) (err error) {
	if sweeps == 0 || t.stopped() {
		return nil
	}
	children := slices.Clone(s.Path)
	for _, steps := range s.windows(window, t.rng) {
		if len(steps) > 1 && !t.stopped() {
			newAnnealer(s.Tree, steps, s.bits, width).coolDown(children, t.ladder[rung:], sweeps, t.source, t.stopped)
		}
	}
	t.spent.Add(int64(sweeps))
	s.Tree, err = t.net.Follow(pathFrom(children))
	return err
}
