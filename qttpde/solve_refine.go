package qttpde

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tensorweft/weft/qttpde/internal/accuracy"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/plan"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
)

const (
	// defaultAccuracy applies if an axis has no bits.
	defaultAccuracy = 1e-4
	// solverShare is the part of the accuracy that the solver's own error may take.
	solverShare = 0.05
	// mostEffort is the work, in seconds, of the largest full grid that is chosen unasked.
	mostEffort = 120
)

var errEffort = errors.New("the grid takes too long")

// on returns the problem on other axes, which are in the order of the grid.
func (l lowered) on(axes model.Box) lowered {
	l.model, l.Axes = l.model.On(axes), slices.Clone(l.Axes)
	for g, i := range l.gridOrder() {
		l.Axes[i].Bits = axes[g].Bits
	}
	return l
}

// refine solves on ever finer grids until the whole error is within the accuracy.
func (l lowered) refine(ctx context.Context, s Settings) (*checked, error) {
	best, err := l.firstGrid(ctx, s)
	if err != nil || best.reason != "" {
		return best, err
	}
	for {
		if best.whole() <= l.accuracy {
			return best, nil
		}
		next, obstacle := best.finer(ctx, s)
		if next != nil {
			best = next
			continue
		}
		best.report.Status, best.reason = NotConverged, fmt.Sprintf("the accuracy of %.1e cannot be confirmed on %s: %s", l.accuracy, bitsText(best.model.Axes), obstacle)
		if best.report.GridError != nil {
			best.reason = fmt.Sprintf("on %s the whole error may be %.1e, against an accuracy of %.1e: %s", bitsText(best.model.Axes), best.whole(), l.accuracy, obstacle)
		}
		return best, nil
	}
}

// firstGrid solves on the coarsest grid that sees the data. One on which the solve
// fails, as it may for being too coarse, is followed by finer ones.
func (l lowered) firstGrid(ctx context.Context, s Settings) (c *checked, err error) {
	// The first few tries are always made, and the rest if they take under so many seconds.
	const firstTries, tries, moreBits, quick = 2, 5, 2, 3
	axes := l.model.Axes
	for try := range tries {
		j, failure := l.on(axes).job(s)
		if failure == nil {
			axes = j.seeing(ctx, axes)
		}
		next, failure := l.on(axes).solve(ctx, s, nil)
		if failure == nil || c == nil {
			c, err = next, failure
		}
		axes = slices.Clone(axes)
		for a, free := range l.free {
			if free {
				axes[a].Bits = min(axes[a].Bits+moreBits, maxBits)
			}
		}
		if err == nil && c.reason == "" || ctx.Err() != nil || !slices.Contains(l.free, true) || try+1 >= firstTries && (err != nil && try >= firstTries || j != nil && j.secondsOn(axes) > quick) {
			break
		}
	}
	return c, err
}

// seeing returns some axes with enough bits on the free ones to miss no feature of the data.
func (j *job) seeing(ctx context.Context, axes model.Box) model.Box {
	axes = slices.Clone(axes)
	for grown := slices.Contains(j.free, true); grown; {
		grown = false
		features, _ := j.missedOn(ctx, axes) // the solve reports an ended context
		for _, f := range features {
			if bits := min(f.Bits, maxBits); j.free[f.Axis] && bits > axes[f.Axis].Bits {
				axes[f.Axis].Bits, grown = bits, true
			}
		}
	}
	return axes
}

// finer returns the result on the next grid, or says why there is none.
func (c *checked) finer(ctx context.Context, s Settings) (next *checked, obstacle string) {
	// With a budget of this many seconds, the methods on trains have had a fair try. If the
	// solution is singular and they have lost so far, they are not given that.
	const fairTry = 3.0
	axes := c.model.Axes
	if ctx.Err() != nil {
		return nil, stoppedText(ctx)
	}
	if !c.measured {
		return nil, "the grid's error is not known"
	}
	if c.out.Estimate > c.accuracy/2 {
		return nil, "the solver's own error is that large; ask for less accuracy"
	}
	if i := slices.IndexFunc(c.missed, func(f accuracy.Feature) bool { return !c.free[f.Axis] }); i >= 0 && c.report.GridError == nil {
		return nil, fmt.Sprintf("the grid misses a feature of %s; give %s %d bits or more, or leave its bits out", c.missed[i].Key, axes[c.missed[i].Axis].Name, c.missed[i].Bits)
	}
	r := c.grid.Refine(ctx, axes, c.accuracy)
	needed := "more bits are needed"
	if c.report.GridError != nil {
		needed = "that would take about " + bitsText(r.Final)
	}
	switch {
	case slices.Equal(r.Next, axes) && r.Held > 0:
		return nil, needed + "; give more bits, or leave them out"
	case slices.Equal(r.Next, axes):
		return nil, "no axis can be refined further; ask for less accuracy"
	case c.out.Storage == plan.Full && c.report.GridError != nil && r.Held < c.accuracy && c.secondsOn(r.Final) > mostEffort &&
		(c.secondsOn(axes) > fairTry || c.grid.Singular() && c.secondsOn(r.Next) > fairTry):
		return nil, needed + ", which is more work than is done unasked; give the bits, or ask for less accuracy"
	}
	// A step that fails is halved once.
	for target := c.seeing(ctx, r.Next); ; {
		next, obstacle = c.try(ctx, s, target)
		half := slices.Clone(target)
		for a := range half {
			half[a].Bits = (axes[a].Bits + target[a].Bits + 1) / 2
		}
		if next != nil || ctx.Err() != nil || slices.Equal(half, target) || !slices.Equal(target, r.Next) {
			return next, obstacle
		}
		target = half
	}
}

// try solves on a finer grid. One that is too large to be taken in full has only so
// long to be solved on trains.
func (c *checked) try(ctx context.Context, s Settings, axes model.Box) (*checked, string) {
	const slowdown, grace = 20, 20 * time.Second
	limited := ctx
	if c.secondsOn(axes) > mostEffort {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeoutCause(ctx, min(slowdown*c.solving+grace, mostEffort*time.Second), errEffort)
		defer cancel()
	}
	next, err := c.on(axes).solve(limited, s, c.out.U)
	switch {
	case ctx.Err() != nil:
		return nil, stoppedText(ctx)
	case limited.Err() != nil:
		return nil, fmt.Sprintf("%s took more work than is done unasked; give the bits, or ask for less accuracy", bitsText(axes))
	case err != nil:
		return nil, fmt.Sprintf("%s could not be taken (%v); ask for less accuracy", bitsText(axes), err)
	case next.reason != "":
		return nil, fmt.Sprintf("on %s %s", bitsText(axes), next.reason)
	}
	return next, ""
}

// solve solves on the grid of the problem's axes, from the fields on another if
// there are any, and checks the result.
func (l lowered) solve(ctx context.Context, s Settings, start []field.Field) (*checked, error) {
	began := time.Now()
	j, err := l.job(s)
	if err != nil {
		return nil, l.blame(err)
	}
	j.request.Start = start
	c, err := j.run(ctx)
	if err != nil {
		return nil, l.blame(err)
	}
	if c.solving = time.Since(began); c.reason == "" {
		c.check(ctx)
	}
	return c, nil
}

// estimateRefining is [lowered.estimate] on the grid that the accuracy calls for at
// the starting values. If the estimates call for a finer one, it fits again on that.
func (l lowered) estimateRefining(ctx context.Context, s Settings, began time.Time) (solution *Solution, err error) {
	s.Accuracy = l.accuracy
	for range 2 {
		c, failure := l.refine(ctx, s)
		if failure != nil {
			return nil, failure
		}
		fixed := l.on(c.model.Axes)
		fixed.accuracy = 0
		if solution, err = fixed.estimate(ctx, s, began); err == nil || solution == nil || ctx.Err() != nil {
			break
		}
		if e := solution.report.GridError; e != nil && *e+solution.report.ErrorEstimate <= l.accuracy {
			break
		}
		l.Parameters = solution.problem.Parameters
		if l, failure = l.withoutBits().lowerFor(ctx, s); failure != nil {
			break
		}
	}
	return solution, err
}

// withoutBits returns the problem with the bits of its free axes left out again.
func (l lowered) withoutBits() Problem {
	p := l.snapshot()
	for g, i := range p.gridOrder() {
		if l.free[g] {
			p.Axes[i].Bits = 0
		}
	}
	return p
}

// lowerFor is [Problem.lower] with the accuracy that applies, and the first bits on
// each axis that has none.
func (p Problem) lowerFor(ctx context.Context, s Settings) (lowered, error) {
	var free []bool
	p.Axes = slices.Clone(p.Axes)
	for _, i := range p.gridOrder() {
		if free = append(free, p.Axes[i].Bits == 0); p.Axes[i].Bits == 0 {
			p.Axes[i].Bits, s.Accuracy = accuracy.FirstBits(len(p.Axes)), cmp.Or(s.Accuracy, defaultAccuracy)
		}
	}
	l, err := p.lower(ctx)
	l.free, l.accuracy = free, s.Accuracy
	return l, err
}

func stoppedText(ctx context.Context) string {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return "the time allowed ran out; allow more, or ask for less accuracy"
	}
	return "the solve was interrupted"
}

// bitsText writes the sizes of a grid, as in "bits x=10,y=8".
func bitsText(axes model.Box) string {
	var parts []string
	for _, a := range axes {
		parts = append(parts, fmt.Sprintf("%s=%d", a.Name, a.Bits))
	}
	return "bits " + strings.Join(parts, ",")
}
