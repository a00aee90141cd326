package sweep

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// iterate sweeps until it has a verdict.
func (l *linear[T]) iterate() error {
	var (
		x        = l.engine.x
		watch    progress // of the enriched passes, which alone can be trusted
		best     *network[T]
		enriched = l.Method == AMEn && !l.warm // a guess may need no new directions
		previous = 1.0
	)
	l.report.Change = 1
	for pass := 0; ; pass++ {
		if err := l.runPass(pass, enriched); err != nil {
			return err
		}
		change, floor := max(l.pass.change, l.pass.doubt), l.pass.amplification*num.Epsilon[T]()
		l.report = Report{Sweeps: pass/2 + 1, Change: change, MaxRank: x.maxRank(), RankCapped: l.pass.capped}
		if enriched {
			if watch.record(change, x.totalRank(), floor) && pass >= 3 && change > l.Tolerance {
				if best == nil {
					best = x.clone()
				} else {
					best.assign(x)
				}
			}
			if !watch.stalled() {
				l.report.Change = watch.outlook()
			}
			l.adapt(&watch)
		}
		if l.Observer != nil {
			l.Observer(l.report)
		}
		singular := floor > 0.05
		var reason string
		switch {
		case enriched && l.report.Change <= l.Tolerance && !singular:
			return nil
		case enriched && singular && watch.idle >= 2:
			reason = "the operator is singular to working precision"
		case enriched && watch.stalled() && l.pass.capped:
			reason = fmt.Sprintf("the ranks have reached the cap of %d", l.rankCap())
		case enriched && watch.stalled():
			reason = "it has stopped falling"
		case pass%2 == 1 && pass/2+1 >= l.Sweeps:
			reason = "no more sweeps are allowed"
		}
		if reason != "" {
			if best != nil && watch.best < change {
				x.assign(best)
				l.report.Change = watch.best
			}
			if singular {
				l.report.Change = 1
			}
			return fmt.Errorf("%w: after %d sweeps the change is %.2g against a tolerance of %.2g, and %s",
				ErrNotConverged, l.report.Sweeps, l.report.Change, l.Tolerance, reason)
		}
		// ALS and MALS call on AMEn when they come to rest, and in the last
		// pass if that may confirm their result.
		resting := change <= l.Tolerance || pass > 0 && change > previous/4
		last := pass%2 == 0 && pass/2+1 == l.Sweeps && change <= math.Sqrt(l.Tolerance)
		enriched, previous = l.Method == AMEn || !enriched && resting || last, change
	}
}

// adapt tightens the passes while they gain nothing. In an ill-conditioned
// system a loose local solve or a small truncation can undo their work.
func (l *linear[T]) adapt(watch *progress) {
	if watch.settled >= 2 {
		l.coarseness /= 10
	}
	if watch.settled >= 2 && !watch.atFloor {
		l.local.reduction = max(l.local.reduction/10, math.Sqrt(num.Epsilon[T]())/10, 1e-5)
	} else if watch.idle == 0 {
		l.local.reduction = min(3*l.local.reduction, usualReduction)
	}
	if watch.passes >= 3 && watch.rate() > 0.7 && !watch.atFloor && watch.recent[0] < 30*l.Tolerance {
		l.margin /= 4
	}
}

// runPass makes the pass of the given number: out if that is even, else back.
func (l *linear[T]) runPass(pass int, enriched bool) error {
	l.pass = passStats{}
	plan, policy := l.passes[pass%2], Policy[T]{Truncation: l.workingTruncation(pass)}
	l.local.negligible = l.local.reduction / usualReduction * l.care() * l.care() * l.Tolerance / 50
	switch {
	case enriched:
		if l.residual == nil {
			l.residual = newEnricher(l)
		}
		policy.Enrich = l.residual.enrich
	case l.Method == MALS:
		plan = l.pairs[pass%2]
	case l.engine.x.maxRank() <= l.rankCap():
		policy = Policy[T]{}
	default:
		policy.Truncation.Relative = 0
	}
	if !enriched && l.residual != nil {
		l.residual.detach()
		l.residual = nil
	}
	err := l.engine.Run(l.ctx, plan, l.update, policy)
	l.pass.capped = l.overCap()
	return err
}

// care is below 1 if the truncation is far below the tolerance. That is the mark
// of an ill-conditioned system, in which a coarse basis or a loose local solve
// can lock the sweeps at a wrong answer.
func (l *linear[T]) care() float64 { return min(4*l.Truncation/l.Tolerance, 1) }

// workingTruncation returns how to cut the bonds in a pass.
func (l *linear[T]) workingTruncation(pass int) tn.Truncation {
	care := l.care()
	t := l.perBond(l.margin * min(max(care, 0.1)*l.Truncation, l.Tolerance/5))
	// Detail far below the last change is not yet right, and would only raise the
	// ranks. But the first change to a guess tells only how far off that was.
	if !l.warm || pass > 1 {
		t.Relative = max(t.Relative, l.coarseness*care*care*l.report.Change)
	}
	return t
}

// perBond shares a relative error among the bonds.
func (l *linear[T]) perBond(total float64) tn.Truncation {
	bonds := float64(max(len(l.passes[0])-1, 1))
	return tn.Truncation{Relative: max(total/math.Sqrt(bonds), 2*num.Epsilon[T]()), MaxRank: l.rankCap()}
}

// overCap reports whether the cap on the ranks made the last run discard more
// than the result may lose.
func (l *linear[T]) overCap() bool {
	return l.engine.capped && l.engine.discarded > l.Truncation
}
