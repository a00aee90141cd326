package solve

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// Horizon is what the form of a problem says about its errors in time.
type Horizon struct {
	Time model.Axis
	scheme.Scales
	// Waves says that the equation is of second order in time. Period is then the
	// time over which an error in u_t becomes one in u.
	Waves  bool
	Period float64
	// Foreseen is a low guess at the root mean square of the history.
	Foreseen float64
	// LeastBits is the size of the shortest window that is not a single step.
	LeastBits int
}

// NewHorizon returns the horizon of a system in time.
func NewHorizon(s *scheme.System) Horizon {
	h := Horizon{Time: s.Axes[0], Scales: s.Scales(), Waves: s.Waves()}
	h.Period = min(h.Time.Length(), 1/math.Sqrt(h.Decay))
	h.Foreseen = s.Foresee(min(h.Reach(h.Time.Length()), 1/h.Decay))
	return h
}

// Reach is how far a steady push of size 1 moves u within a span of time.
func (h Horizon) Reach(span float64) float64 {
	switch {
	case h.Waves:
		return span * min(span, h.Period)
	case h.Contractive:
		return span / (1 + span*h.Damping)
	}
	return span
}

// Condition is roughly the condition number of a window that spans a time.
func (h Horizon) Condition(span float64) float64 {
	return span/h.Time.Step() + h.Stiffness*h.Reach(span)
}

// tally follows one source of error through the windows. Sizes are root mean
// squares over space.
type tally struct {
	// carried is the error of the current state, and total the norm of the error
	// over the levels so far.
	carried, total float64
}

func (t *tally) add(levels float64, g Growth, local float64) {
	t.total = math.Hypot(t.total, math.Sqrt(levels)*(t.carried*g.Mean+local))
	if levels > 1 {
		// The last level may hold more than its share of the window's error.
		local *= 2
	}
	t.carried = t.carried*g.End + local
}

// ledger follows one source of error in two ways, and trusts the larger. The
// growth that is measured is that of one perturbation among many, so its decay
// is no promise; but an oscillation must not count as growth at each rise.
type ledger struct{ following, level tally }

func (l *ledger) add(levels float64, g Growth, promised bool, local float64) {
	l.following.add(levels, g, local)
	if !promised {
		g = Growth{1, 1}
	}
	l.level.add(levels, g, local)
}

func (l *ledger) total() float64 { return max(l.following.total, l.level.total) }

// budget shares the tolerance out over the windows, and adds up their errors.
type budget struct {
	Horizon
	Options
	Course
	levels           int64
	solving, rounded ledger
	// unit follows an error of size 1 at the start.
	unit ledger
	// size is the norm of the levels so far, and latest the root mean square of
	// the last window.
	size, latest float64
	lastGrowth   Growth
}

func newBudget(h Horizon, o Options) budget {
	return budget{Horizon: h, Options: o, levels: 1 << h.Time.Bits, unit: ledger{tally{carried: 1}, tally{carried: 1}}}
}

func (b *budget) span(size int) float64 { return math.Ldexp(b.Time.Step(), size) }

// typical is a low guess at the root mean square of the whole history.
func (b *budget) typical() float64 { return max(b.Foreseen, b.size/math.Sqrt(float64(b.levels))) }

// allowance returns the relative error allowed in a window whose solution has
// the given root mean square.
func (b *budget) allowance(size int, rms, floor float64) float64 {
	const (
		// wholeShare of the tolerance goes to a window over all of time, and
		// summedShare to all shorter ones together. The rest is for compression.
		wholeShare, summedShare, largestShare = 0.6, 0.8, 0.25
		// A window of many steps errs unevenly, and there are few of them.
		unevenness, leastShare = 3, 1.0 / 128
		// In a wave an error in u_t goes on to make one in u.
		waveMargin = 4
		// Growth rarely lasts, so no more than this is provided for beforehand.
		foreseenGrowth = 30
		// loosest and finest bound what any solver is asked for.
		loosest, finest = 1e-3, 1e-14
	)
	duration, span := b.Time.Length(), b.span(size)
	if size == b.Time.Bits {
		return max(wholeShare*b.Tolerance, floor/2, finest)
	}
	// Errors add up, but only for as long as the equation remembers them.
	memory := duration
	if !b.Waves {
		memory = b.Reach(duration)
	}
	share := min(summedShare*span/memory, largestShare)
	if !b.Stepping && (size > 0 || b.LeastBits == 0) {
		share = max(share/unevenness, leastShare)
	}
	if b.Waves {
		share /= waveMargin
	}
	allowed := share * b.Tolerance
	// Errors that are growing will go on growing for a while.
	if g := b.lastGrowth.End; b.Stepping && !b.Waves && g > 1 {
		allowed /= min(math.Pow(g, float64(b.levels-b.Steps)), foreseenGrowth)
	}
	// While u is small beside the whole history, its own relative error matters less.
	if typical := b.typical(); typical > rms {
		allowed = max(allowed, min(allowed*typical/rms, loosest))
	}
	return max(allowed, floor/2, finest)
}

// knownGrowth returns what a window does to errors, unless that must be measured.
func (b *budget) knownGrowth(size int, r Review) (g Growth, measure bool) {
	// The growth in a step changes slowly, so unless it is fast it is measured
	// only now and then.
	const stepsBetweenMeasures, fast = 8, 1.2
	switch decay := 1 + b.Damping*b.span(size); {
	case b.Contractive && !b.Waves:
		return Growth{1 / math.Sqrt(decay), 1 / decay}, false
	case b.Contractive || r.Size == 0:
		return Growth{1, 1}, false
	case size == b.Time.Bits && r.Floor*MaxGrowth < b.Tolerance:
		// Whatever is amplified within one window shows as change between its
		// iterates. Only rounding hides, and only if it is large.
		return Growth{1, 1}, false
	}
	return b.lastGrowth, size > 0 || b.Waves || b.Steps%stepsBetweenMeasures == 0 || b.lastGrowth.End > fast || b.lastGrowth.End == 0
}

// book moves past a window, whose unknown has the given relative error.
func (b *budget) book(size int, r Review, relative float64, g Growth) {
	levels := math.Ldexp(1, size)
	b.solving.add(levels, g, b.Contractive, relative*r.Scale)
	b.rounded.add(levels, g, b.Contractive, r.Floor*max(g.Mean, 1)*r.Scale)
	b.unit.add(levels, g, b.Contractive, 0)
	b.size = math.Hypot(b.size, math.Sqrt(levels)*r.Size)
	b.Windows, b.Steps = b.Windows+1, b.Steps+1<<size
}

func (b *budget) close(obstacle string) Course {
	b.Solving, b.Rounding = Ratio(b.solving.total(), b.size), Ratio(b.rounded.total(), b.size)
	b.Amplification, b.Obstacle = max(1, b.unit.total()/math.Sqrt(float64(b.levels))), obstacle
	return b.Course
}

// Reached returns the last time solved for, or nil if that is the end.
func (c Course) Reached(time model.Axis) *float64 {
	if c.Steps == time.Steps() {
		return nil
	}
	return new(time.Min + float64(c.Steps)*time.Step())
}
