package sweep

// progress tells a slow iteration from one that has stalled.
type progress struct {
	passes  int
	best    float64 // the smallest change so far
	mark    float64 // the change when it last fell markedly
	ranks   int     // the largest sum of the ranks so far
	idle    int     // passes since the change last fell markedly
	settled int     // passes since then or since the ranks last rose markedly
	atFloor bool
}

// record notes a pass, of which rounding errors may explain a change up to
// floor, and reports whether it is the best so far.
func (p *progress) record(change float64, ranks int, floor float64) bool {
	p.passes++
	p.idle++
	p.settled++
	if p.passes == 1 || change < 0.7*p.mark {
		p.mark, p.idle, p.settled = change, 0, 0
	}
	if ranks > p.ranks+p.ranks/20 {
		p.ranks, p.settled = ranks, 0
	}
	p.atFloor = change < floor
	if p.passes > 1 && change >= p.best {
		return false
	}
	p.best = change
	return true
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
