package plan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/shortcut/direct"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// Record says what became of an attempt.
type Record struct {
	Attempt
	Seconds float64
	// Verdict says how it ended, or why it was not tried.
	Verdict string
}

// Result is the best outcome of a plan.
type Result struct {
	Outcome
	Storage Storage
	Records []Record
	// Rank is the highest that any attempt reported.
	Rank int
}

var errBudget = errors.New("the budget is spent")

// Run makes the attempts until one meets the tolerance, and returns the best outcome.
func (p Plan) Run(ctx context.Context, s *scheme.System, r Request) (Result, error) {
	best := Result{Outcome: Outcome{Estimate: math.Inf(1)}, Storage: Train}
	// After data that do not compress, other methods on trains get only this many seconds.
	const lastHope = 1.0
	rough := false
	for _, a := range p {
		if rough && a.Storage == Train {
			a.Budget, a.patient = min(a.Budget, lastHope), false
		}
		record := Record{Attempt: a, Verdict: "not tried: " + a.Declined}
		if a.Declined != "" {
			best.Records = append(best.Records, record)
			continue
		}
		began := time.Now()
		out, rank, err := a.try(ctx, s, r)
		record.Seconds, record.Verdict, best.Rank = time.Since(began).Seconds(), verdict(out, r.Tolerance, err), max(best.Rank, rank)
		if a.vetting && err == nil && out.Obstacle == "" {
			record.Verdict = "found none"
		}
		best.Records = append(best.Records, record)
		if rough = rough || out.Obstacle == direct.Rough; rough && a.Storage == Train && out.Obstacle != "" {
			out.Obstacle = direct.Rough
		}
		if better(out, best.Outcome) || a.Storage == Full && out.U != nil && out.Estimate <= best.Estimate {
			best.Outcome, best.Storage = out, a.Storage
		}
		if err != nil || out.U != nil && out.Estimate <= r.Tolerance || a.vetting && out.Obstacle != "" {
			return best, err
		}
	}
	return best, nil
}

func better(out, best Outcome) bool {
	switch {
	case (out.U == nil) != (best.U == nil):
		return out.U != nil
	case out.U == nil:
		return best.Obstacle == "" || out.Obstacle != ""
	case out.Estimate == best.Estimate && out.Reached != nil && best.Reached != nil:
		return *out.Reached > *best.Reached
	}
	return out.Estimate < best.Estimate
}

func verdict(out Outcome, tolerance float64, err error) string {
	switch {
	case err != nil:
		return "stopped: " + err.Error()
	case out.U != nil && out.Estimate <= tolerance:
		return fmt.Sprintf("solved, with an estimated error of %.1e", out.Estimate)
	case out.Obstacle != "":
		return "left: " + out.Obstacle
	}
	return fmt.Sprintf("left, with an estimated error of %.1e", min(out.Estimate, 1))
}

const (
	// Some work passes no meter, such as sampling a formula. The clock ends an
	// attempt that has taken this many times its budget, and a second more, so
	// that a busy machine does not change the choice.
	unmetered, grace = 3, time.Second
	// longestRun is the most work, in seconds, that a patient attempt may be on
	// course for.
	longestRun = 3600
)

// try makes one attempt within its budget. It also returns the highest rank reported.
func (a Attempt) try(parent context.Context, s *scheme.System, r Request) (out Outcome, rank int, err error) {
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	r.budget, r.MaySettle = a.Budget, a.settles
	// These count nanoseconds, since the work may come from several goroutines.
	var spent, allowed atomic.Int64
	extend := func() {}
	if !math.IsInf(a.Budget, 1) {
		budget := time.Duration(a.Budget * float64(time.Second))
		clock := time.AfterFunc(unmetered*budget+grace, func() { stop(errBudget) })
		defer clock.Stop()
		extend = func() {
			allowed.Store(spent.Load() + int64(budget))
			clock.Reset(unmetered*budget + grace)
		}
		extend()
		r.Spend = func(seconds float64) {
			if spent.Add(int64(min(seconds, longestRun)*1e9)) > allowed.Load() {
				stop(errBudget)
			}
		}
	}
	observe := r.Observe
	r.Observe = func(p solve.Progress) {
		if rank = max(rank, p.Rank); a.patient && float64(spent.Load())/1e9 < longestRun*p.Fraction {
			extend()
		}
		observe(p)
	}
	out, err = a.run(ctx, s, r)
	if err != nil && parent.Err() == nil && context.Cause(ctx) == errBudget {
		obstacle := fmt.Sprintf("%s had not converged after the %.2g s of work allowed", a.Name, a.Budget)
		if rank > 0 {
			obstacle += fmt.Sprintf(", at rank %d", rank)
		}
		return Outcome{Estimate: math.Inf(1), Algorithm: a.Name, Obstacle: obstacle}, rank, nil
	}
	return out, rank, err
}
