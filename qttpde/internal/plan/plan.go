// Package plan chooses how to solve a scheme: which methods to try, in what
// order, and with what budget. It does no numerics of its own.
//
// The full grid has a cost that is known beforehand. Methods on trains can be
// far cheaper or far dearer, and only trying shows which. So they go first, with
// a budget that is a share of the full grid's cost, and the whole costs little
// more than the better of the two.
package plan

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/graded"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train"
)

// Storage is how fields are held.
type Storage string

// The storages. The zero value leaves the choice to the plan.
const (
	Train Storage = "train"
	Full  Storage = "full"
)

// Request is what the user asked for.
type Request struct {
	train.Settings
	Storage Storage
	// OnlySweeps says that the user chose an algorithm for the sweeps, and
	// SweepsFirst that some setting means nothing to any method but those.
	OnlySweeps, SweepsFirst bool
	// Insist says that the user capped the rank, so no other limit applies to it.
	Insist bool
	// MaySettle says that the user gave no tolerance or accuracy, so [Settled] will do if less is dear.
	MaySettle bool
	// Memory is the budget in bytes.
	Memory int64
	// Start, if not nil, has the fields on another grid, from which Newton's method may start.
	Start []field.Field

	// budget is that of the attempt in hand.
	budget float64
}

// Outcome holds the fields of the model.
type Outcome = solve.Outcome[[]field.Field]

// Attempt is one method to try.
type Attempt struct {
	Name    string
	Storage Storage
	// Budget is the estimated work, in seconds, after which it is left.
	Budget float64
	// Declined, if not empty, says why it is not tried at all.
	Declined string

	// patient says that its budget is for the work between reports of progress through time.
	patient bool
	// settles says that it may stop at [Settled].
	settles bool
	// vetting says that it only looks for an obstacle, which ends the plan.
	vetting bool
	run     func(context.Context, *scheme.System, Request) (Outcome, error)
}

// Plan is the attempts in order. They end with the first that meets the tolerance.
type Plan []Attempt

const (
	// leastBudget lets what trains solve at once stay on trains, however small the grid.
	leastBudget = 0.035
	// quickGrid is the cost up to which the full grid is preferred outright for data
	// with a curved edge, whose encoding alone takes longer.
	quickGrid = 2.0
	// With no full grid to turn to, these are how long graded polynomials may
	// refine, and sweeps may go without progress, before the problem is refused.
	gradedPatience, sweepsPatience = 60.0, 20.0
	// Settled is the error that a solve with no tolerance given may settle for.
	Settled = 1e-6
)

const (
	// firstShare of the full grid's cost goes to the first method on trains. What
	// that cannot solve rarely suits another, so each later one gets laterShare.
	firstShare, laterShare = 0.8, 0.1
)

// leastSweeps returns about the least time in which sweeps solve a problem on some axes.
func leastSweeps(axes model.Box) float64 {
	const usual, evolvingOnSeveral = 0.05, 0.5
	if axes.Evolves() && len(axes.Space()) > 1 {
		return evolvingOnSeveral
	}
	return usual
}

// Make returns the plan for a scheme, or a [model.Error] if no method takes it.
func Make(s *scheme.System, r Request) (Plan, error) {
	if s.Model.Spectral && r.Near == nil && s.Rises() == 0 {
		return nil, model.Fault("eigen", "the eigenvalues have no lowest: they run to infinity in more than one direction. Give near, the value to look around")
	}
	onGrid := Attempt{Name: fullName, Storage: Full, Budget: math.Inf(1), run: runFull, Declined: fullDeclines(s, r)}
	if r.Storage == Full {
		if onGrid.Declined != "" {
			return nil, model.Fault("solver.storage", "full storage cannot take this problem: %s", onGrid.Declined)
		}
		return Plan{onGrid}, nil
	}
	if s.Axes.Parameters() != nil {
		return overParameters(s, r)
	}
	p, cost := onTrains(s, r), math.Inf(1)
	if onGrid.Declined == "" {
		cost = full.Seconds(s, r.Memory)
	}
	for i := range p {
		// With a full grid to turn to, there is no need to settle.
		p[i].settles = r.MaySettle && math.IsInf(cost, 1)
	}
	share, quick := firstShare, cost < quickGrid && curved(s)
	for i := range p {
		switch a := &p[i]; {
		case a.Declined != "" || math.IsInf(cost, 1):
		case quick:
			a.Declined = "the data have a curved edge, and the full grid is quick"
		case a.Name == sweepsName && share == laterShare && share*cost < leastSweeps(s.Axes):
			a.Declined = "the full grid is quicker than they could be"
		default:
			a.Budget, a.patient, share = max(share*cost, leastBudget), false, laterShare
		}
	}
	if p = append(p, onGrid); !slices.ContainsFunc(p, func(a Attempt) bool { return a.Declined == "" }) {
		return nil, model.Fault("equation", "no method takes this problem.%s", p.reasons())
	}
	return p, nil
}

func (p Plan) reasons() (text string) {
	for _, a := range p {
		if a.Name != directName && a.Name != integralName {
			text += fmt.Sprintf(" Not %s: %s.", a.Name, a.Declined)
		}
	}
	return text
}

// onTrains lists the methods that give trains, with the budgets that they have
// if nothing else can be tried.
func onTrains(s *scheme.System, r Request) Plan {
	sweeps := Attempt{Name: sweepsName, Budget: sweepsPatience, patient: true, run: runSweeps, Declined: because(train.Declines(s, r.Options))}
	if r.OnlySweeps || r.Insist {
		sweeps.Budget = math.Inf(1)
	}
	polynomials := Attempt{Name: gradedName, Budget: gradedPatience, run: runGraded, Declined: because(graded.Declines(s))}
	direct, integral := shortcutAttempts(s, r)
	p := Plan{direct, integral, polynomials, sweeps}
	if r.SweepsFirst {
		p = Plan{direct, sweeps, integral, polynomials}
	} else if !s.Model.Spectral && !s.Model.Complex && (len(s.Axes.Space()) > 2 || curved(s)) {
		// The nodes of graded polynomials multiply over the axes, and ranks do not.
		// But sweeps converge slowly on what oscillates.
		p = Plan{direct, integral, sweeps, polynomials}
	} else if !s.Linear() {
		p = Plan{direct, polynomials, integral, sweeps}
	}
	others := false
	for i := range p {
		if p[i].Storage = Train; r.OnlySweeps && p[i].Name != sweepsName {
			p[i].Declined = "a method for the sweeps was chosen"
		}
		others = others || p[i].Declined == "" && p[i].Name != sweepsName
	}
	// Sweeps are spared where rounding keeps them far from the tolerance.
	const far = 10
	at := slices.IndexFunc(p, func(a Attempt) bool { return a.Name == sweepsName })
	if floor := train.Floor(s.Condition()); others && p[at].Declined == "" && floor > far*max(r.Tolerance, Settled) {
		p[at].Declined = fmt.Sprintf("on a grid this fine, rounding would leave them an error of about %.0e", min(floor, 1))
	}
	return p
}

func because(feature string) string {
	if feature == "" {
		return ""
	}
	return "the problem has " + feature
}

func fullDeclines(s *scheme.System, r Request) string {
	switch bytes := full.Bytes(s); {
	case r.Storage == Train:
		return "the settings ask for trains"
	case slices.ContainsFunc(s.Axes, func(a model.Axis) bool { return a.Kind == model.Parameter }):
		return "the problem has a parameter axis"
	case bytes > float64(r.Memory):
		return fmt.Sprintf("the grid needs %.3g GiB, and the memory limit is %.3g GiB", bytes/(1<<30), float64(r.Memory)/(1<<30))
	case s.Axes.Evolves() && s.Axes[0].Bits > solve.MaxSteppingBits:
		return fmt.Sprintf("it takes one step after another, 2^%d at most, and t has 2^%d", solve.MaxSteppingBits, s.Axes[0].Bits)
	}
	return ""
}

// GridThatFits returns the most bits, on every axis that has more, at which the
// full grid takes about a minute at most, or 0 if there are none to give up.
func GridThatFits(s *scheme.System, memory int64) int {
	const minute = 60
	most := slices.MaxFunc(s.Axes, func(a, b model.Axis) int { return a.Bits - b.Bits }).Bits
	for bits := min(most-1, solve.MaxSteppingBits); bits > 2; bits-- {
		coarse, err := s.On(s.Axes.WithBits(func(a model.Axis) int { return min(a.Bits, bits) }))
		if err == nil && fullDeclines(coarse, Request{Memory: memory}) == "" && full.Seconds(coarse, memory) < minute {
			return bits
		}
	}
	return 0
}
