package sweep

import "math"

// progress follows the changes of the passes, to tell how much is still to come
// and whether the iteration has stalled.
type progress struct {
	passes  int
	recent  [3]float64 // the last changes, newest first
	best    float64    // the smallest change so far
	mark    float64    // the change when it last fell markedly
	ranks   int        // the sum of the ranks when it last rose markedly
	idle    int        // passes since the change last fell markedly
	settled int        // passes since then or since the ranks last rose markedly
	// setbacks counts the passes whose change was well above an earlier one.
	setbacks int
	atFloor  bool
}

// record notes a pass, in which rounding errors may explain a change up to
// floor, and reports whether it is the best so far.
func (p *progress) record(change float64, ranks int, floor float64) bool {
	p.passes++
	p.idle++
	p.settled++
	p.recent = [3]float64{change, p.recent[0], p.recent[1]}
	if p.passes == 1 || change < 0.7*p.mark {
		p.mark, p.idle, p.settled = change, 0, 0
	}
	if ranks > p.ranks+p.ranks/20 {
		p.ranks, p.settled = ranks, 0
	}
	p.atFloor = change < floor
	if p.passes > 1 && change > 3*p.best {
		p.setbacks++
	}
	if p.passes > 1 && change >= p.best {
		return false
	}
	p.best = change
	return true
}

// rate returns the factor by which a pass has lately lowered the change.
func (p *progress) rate() float64 {
	switch p.passes {
	case 1:
		return 0.5
	case 2:
		return p.recent[0] / p.recent[1]
	}
	return math.Sqrt(p.recent[0] / p.recent[2])
}

// outlook returns the last change plus those to come if they go on falling at
// their rate. Passes out and back differ, so one small change may be luck.
func (p *progress) outlook() float64 {
	change, rate := p.recent[0], p.rate()
	if !(rate < 2.0/3) {
		rate = 2.0 / 3
	}
	if change > p.recent[1]/10 {
		change = max(change, rate*p.recent[1])
	}
	// Erratic sweeps can hold still for a pass or two while far from the solution.
	if p.setbacks >= 3 {
		return min(1, max(change/(1-rate), p.recent[1], p.recent[2]/4))
	}
	return min(1, change/(1-rate))
}

func (p *progress) stalled() bool {
	return p.atFloor && p.idle >= 3 || p.settled >= 6 || p.idle >= 16
}

func (x *network[T]) totalRank() (sum int) {
	for v := range x.nodes {
		for _, bond := range x.nodes[v].bonds {
			sum += bond
		}
	}
	return sum / 2
}
