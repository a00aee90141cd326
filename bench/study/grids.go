package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/qttpde"
)

// gridFactor is how far an estimate of the grid's error may be from the truth.
const gridFactor = 3

// gridTrial is one run of the study of the grid's error.
type gridTrial struct {
	number   int
	class    *equationClass
	problem  qttpde.Problem
	settings qttpde.Settings
	// eigenvalues are the true ones of an eigenproblem.
	eigenvalues []float64
}

// newGridTrial draws a run from the seed and its number alone. Every fourth round of
// the classes leaves the bits to the solver.
func newGridTrial(seed uint64, number int) *gridTrial {
	r := rand.New(rand.NewPCG(seed, uint64(number)))
	t := &gridTrial{number: number, class: &equationClasses[number%len(equationClasses)]}
	t.problem.Boundary = map[string]string{}
	bits, automatic := 5+r.IntN(t.class.bits-4), number/len(equationClasses)%4 == 3
	for _, name := range t.class.axes {
		axis := qttpde.Axis{Name: string(name), Max: 1, Bits: max(bits-pick(r, 0, 0, 1, 2), 5)}
		if automatic {
			axis.Bits = 0
		}
		t.problem.Axes = append(t.problem.Axes, axis)
	}
	const mostInFull = 20 // bits of all axes together
	if t.class.draw(r, t); automatic {
		t.settings.Accuracy = math.Pow10(-2 - r.IntN(t.class.digits-1))
	} else if bits*len(t.problem.Axes) <= mostInFull && t.problem.ParameterAxes == nil {
		t.settings.Storage = pick(r, qttpde.StorageAuto, qttpde.StorageFull)
	}
	return t
}

// gridOutcome is how such a run went.
type gridOutcome struct {
	qttpde.Report
	bits []int
	// truth is the relative L2 error at the grid points, or the largest of an eigenvalue.
	truth float64
	// checking is the time that the estimate took, on given bits.
	checking float64
}

func (t *gridTrial) run() (o gridOutcome, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	u, err := qttpde.Solve(ctx, t.problem, t.settings)
	if short, ok := errors.AsType[*qttpde.NotConvergedError](err); ok {
		u = short.Best
	} else if err != nil {
		return o, fmt.Errorf("run %d (%s): %w", t.number, t.class.name, err)
	}
	if o.Report = u.Report(); o.RelativeError != nil {
		o.truth = *o.RelativeError
	}
	for k, value := range o.Eigenvalues {
		o.truth = max(o.truth, math.Abs(value/t.eigenvalues[k]-1))
	}
	for _, a := range u.Problem().Axes {
		o.bits = append(o.bits, a.Bits)
	}
	if o.Accuracy == 0 {
		// The comparison with the exact solution would count towards the time.
		p, began := t.problem, time.Now()
		p.Exact, p.Exacts = "", nil
		if again, err := qttpde.Solve(ctx, p, t.settings); err == nil {
			o.Seconds = again.Report().Seconds
			o.checking = time.Since(began).Seconds() - o.Seconds
		}
	}
	return o, nil
}

// ratio returns the estimate over the truth. It reports false if there is no estimate,
// or if the solver's own error is too large a part of the truth.
func (o gridOutcome) ratio() (float64, bool) {
	if o.GridError == nil || max(o.truth, *o.GridError) < 3*o.ErrorEstimate+1e-13 {
		return 0, false
	}
	return *o.GridError / o.truth, true
}

// gridTally counts the runs of one class.
type gridTally struct {
	ratios []float64
	// unknown counts the runs on given bits that have no estimate, and asked and met
	// those with an accuracy.
	unknown, asked, met int
	// worst is the largest error of those, over the accuracy.
	worst float64
	// solving and checking add up the times of the runs on given bits.
	solving, checking float64
}

func (y *gridTally) add(o gridOutcome) {
	if ratio, ok := o.ratio(); ok {
		y.ratios = append(y.ratios, ratio)
	}
	if o.Accuracy == 0 && o.GridError == nil {
		y.unknown++
	}
	if o.Accuracy == 0 {
		y.solving, y.checking = y.solving+o.Seconds, y.checking+o.checking
	} else {
		if y.asked++; o.Status == qttpde.Solved {
			y.met, y.worst = y.met+1, max(y.worst, o.truth/o.Accuracy)
		}
	}
}

func (y gridTally) String() string {
	sorted, within := slices.Sorted(slices.Values(y.ratios)), 0
	for _, ratio := range sorted {
		if ratio >= 1.0/gridFactor && ratio <= gridFactor {
			within++
		}
	}
	if sorted == nil {
		return "0 of 0 | | | | |"
	}
	return fmt.Sprintf("%d of %d | %.2f, %.2f, %.2f | %d | %.1f | %d of %d | %.2f", within, len(sorted), sorted[0], sorted[len(sorted)/2], sorted[len(sorted)-1], y.unknown, y.checking/y.solving, y.met, y.asked, y.worst)
}

func describeGrid(t *gridTrial, o gridOutcome) {
	ratio, _ := o.ratio()
	fmt.Printf("run %d (%s; bits %v; accuracy %.0e): %s in %.3f s, error %.1e, ratio %.2f %.60q\n", t.number, t.class.name, o.bits, o.Accuracy, o.Status, o.Seconds, o.truth, ratio, o.Warnings)
}

// gridStudy measures the estimate of the grid's error, and the bits that are chosen.
func gridStudy(seed uint64, runs, only int, verbose bool) error {
	tallies := make([]gridTally, len(equationClasses)+1)
	var broken []error
	for number := range runs {
		if only >= 0 && number != only {
			continue
		}
		t := newGridTrial(seed, number)
		o, err := t.run()
		if broken = append(broken, err); err != nil {
			continue
		}
		if verbose || only >= 0 {
			describeGrid(t, o)
		}
		if only >= 0 {
			fmt.Printf("%+v\n", t.problem)
			return nil
		}
		tallies[number%len(equationClasses)].add(o)
		tallies[len(equationClasses)].add(o)
	}
	table := markdown.NewTable(os.Stdout, "class", "within a factor of 3", "estimate ÷ error: least, median, most", "no estimate", "time of estimate ÷ solve", "accuracy met", "worst error ÷ accuracy")
	for i, c := range equationClasses {
		table.Row(c.name, tallies[i])
	}
	table.Row("all", tallies[len(equationClasses)])
	return errors.Join(broken...)
}
