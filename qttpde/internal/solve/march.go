package solve

import (
	"context"
	"math"
	"math/bits"
)

// Evolution is a problem in time, in some storage. It holds the present state
// and the history so far.
type Evolution[V any] interface {
	// Open returns the 2^bits steps that follow the present state, of which the
	// first is step number first, from 0.
	Open(first int64, bits int) Window[V]
	// Floor returns about the relative error that rounding leaves in a window that
	// spans a time.
	Floor(span float64) float64
}

// Window is a run of steps that are solved for at once.
type Window[V any] interface {
	// Pose returns its equation and a guess. An obstacle says that it has none.
	Pose(ctx context.Context, tolerance float64) (task Task[V], guess V, obstacle string, err error)
	// Review takes a solution of that equation, and describes it.
	Review(x V) (Review, error)
	// Growth returns what the window does to an error that it starts with.
	Growth(ctx context.Context) Growth
	// Accept adds the solution under review to the history, of whose root mean
	// square typical is a low guess, and makes its end the present state.
	Accept(typical float64) error
}

// Review describes the solution over a window.
type Review struct {
	// Size is its root mean square. Scale is what a relative error of the
	// equation's unknown is to be multiplied by, which for a wave is the rate's.
	Size, Scale float64
	// Floor is the relative error that rounding leaves in it.
	Floor float64
	Rank  int
	// Obstacle is set if the window is too long to serve.
	Obstacle string
}

// Growth is the factor on an error over a window as a whole, and at its end.
type Growth struct{ Mean, End float64 }

// Course is what a pass through time came to.
type Course struct {
	// Windows counts those that were accepted, which cover Steps steps.
	Windows int
	Steps   int64
	// Solving and Rounding are the relative errors of the history from those causes.
	Solving, Rounding float64
	// Amplification is the factor on errors in the start and in the data.
	Amplification float64
	// Obstacle says what stopped it, if anything did.
	Obstacle string
}

const (
	// MaxSteppingBits is the most time bits that stepping accepts.
	MaxSteppingBits = 24
	// MaxGrowth is the most that a window may amplify its start. Beyond it the
	// early levels drown in the truncation of the late ones.
	MaxGrowth = 1e3
	// maxFailures bounds the windows that may be tried in vain, beyond one for every
	// four that succeed.
	maxFailures = 200
	// unbounded is a size from which squares overflow.
	unbounded = 1e150
)

// march is one pass through time.
type march[V any] struct {
	Evolution[V]
	budget
	known Convergence
}

// March advances through time by windows of 2^k steps. One window over all of
// time is the space-time method, and windows of one step are time stepping. It
// starts with the longest allowed, shortens one that fails, and lengthens again
// after some successes.
func March[V any](ctx context.Context, e Evolution[V], h Horizon, o Options) (Course, error) {
	m := &march[V]{Evolution: e, budget: newBudget(h, o)}
	size := h.Time.Bits
	if o.Stepping || size < h.LeastBits {
		size = 0
	}
	// Each longer window that fails doubles the wait before the next is tried.
	for failures, streak, wait, grown := 0, 0, 2, false; m.Steps < m.levels; {
		obstacle, err := m.attempt(ctx, size)
		if err != nil {
			return m.close(""), err
		}
		if obstacle != "" {
			if failures++; size == 0 || failures > maxFailures+m.Windows/4 {
				return m.close(obstacle), nil
			}
			if grown {
				size, wait = size+1, 2*wait
			}
			if size, streak, grown = size-2, 0, false; size < max(h.LeastBits, 1) {
				size = 0
			}
			continue
		}
		grown = false
		longer := max(size+1, h.LeastBits)
		if streak++; !o.Stepping && streak >= wait && bits.TrailingZeros64(uint64(m.Steps)) >= longer {
			size, streak, grown = longer, 1, true
		}
	}
	return m.close(""), nil
}

// attempt tries the next window of a size, and says what is wrong if it fails.
func (m *march[V]) attempt(ctx context.Context, size int) (obstacle string, err error) {
	floor := m.Floor(m.span(size))
	w, tolerance := m.Open(m.Steps, size), m.allowance(size, m.latest, floor)
	task, guess, obstacle, err := w.Pose(ctx, tolerance)
	if obstacle != "" || err != nil {
		return obstacle, err
	}
	if size == 0 {
		task.Known = m.known
	}
	result, err := task.Solve(ctx, m.Options, guess, tolerance)
	if err != nil {
		m.salvage(w, result, size)
		return "", err
	}
	// A window that fell a little short is kept: the estimate will tell. So is a
	// single step that is at all near, since nothing shorter is left.
	const usable = 0.01
	if short := slack * max(tolerance, nearAim*floor); result.Obstacle != "" && (result.Error > short && size > 0 || result.Error > usable) {
		return result.Obstacle, nil
	}
	review, err := w.Review(result.X)
	switch {
	case review.Obstacle != "" || err != nil:
		return review.Obstacle, err
	case !(review.Size < unbounded):
		return "the solution grew without bound", nil
	}
	// The allowance rested on the size of the last window, and this one is larger.
	if m.latest = review.Size; tolerance > 3*m.allowance(size, review.Size, floor) {
		return m.attempt(ctx, size)
	}
	growth, measured := m.knownGrowth(size, review)
	if measured {
		if growth = w.Growth(ctx); growth.End > MaxGrowth && size > 0 {
			return "errors grow too fast", nil
		}
		m.lastGrowth = growth
	}
	m.book(size, review, result.Error, growth)
	if m.known = (Convergence{}); size == 0 {
		m.known = result.Seen
	}
	if err := w.Accept(m.typical()); err != nil {
		return "", err
	}
	const stepsBetweenReports = 16
	if size > 0 || m.Steps%stepsBetweenReports == 0 {
		m.Observe(Progress{
			Stage: "advancing in time", Iteration: int(m.Steps), Change: result.Error,
			Rank: review.Rank, Fraction: float64(m.Steps) / float64(m.levels),
		})
	}
	return "", nil
}

// salvage keeps the last iterate of an interrupted window if it covers all of
// time, however roughly.
func (m *march[V]) salvage(w Window[V], r Result[V], size int) {
	if !r.Found || size < m.Time.Bits {
		return
	}
	if review, err := w.Review(r.X); err == nil && !math.IsNaN(review.Size) && w.Accept(0) == nil {
		m.book(size, review, 1, Growth{1, 1})
	}
}
