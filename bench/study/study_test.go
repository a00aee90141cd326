package main

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde"
)

// The first runs of the study, less the few kinds that take seconds.
func TestRightOrItSaysSo(t *testing.T) {
	slow.Test(t)
	var solved, deep int
	for number := range 6 * len(classes) {
		trial := newTrial(1, number)
		if len(trial.axes) == 3 && trial.settings.Tolerance < 1e-5 {
			continue
		}
		o, err := trial.run(100 * time.Millisecond)
		if err != nil {
			t.Error(err)
		}
		if o.Status == qttpde.Solved {
			if solved++; trial.axes[0].Bits >= 30 {
				deep++
			}
		}
	}
	if solved < 15 || deep < 5 {
		t.Errorf("only %d runs were solved, %d of them deep, which shows little", solved, deep)
	}
}

// Every scale of distance from an end must get its true share of the weight.
func TestTheSampleSeesThinLayers(t *testing.T) {
	const bits, draws = 40, 100_000
	r := rand.New(rand.NewPCG(1, 1))
	for _, width := range []int64{1, 1000, 1 << 25, 1 << bits} {
		var share float64
		for range draws {
			if i, weight := drawIndex(r, bits); i >= 1<<bits-width {
				share += weight / draws
			}
		}
		if want := math.Ldexp(float64(width), -bits); math.Abs(share/want-1) > 0.1 {
			t.Errorf("the last %d points weigh %g, want %g", width, share, want)
		}
	}
}

func TestAWrongSolutionBreaksThePromise(t *testing.T) {
	trial := newTrial(1, 0)
	trial.settings = qttpde.Settings{Tolerance: 1e-8}
	right := trial.at
	trial.at = func(index []int64) float64 { return right(index) * (1 + 2e-7) }
	if o, err := trial.run(time.Minute); err == nil || math.Abs(o.distance/2e-7-1) > 0.1 {
		t.Errorf("an error of 2e-7 was measured as %g, with verdict %v", o.distance, err)
	}
}

// One run of each class of the study of the grid's error.
func TestTheGridErrorIsWithinItsFactor(t *testing.T) {
	slow.Test(t)
	for number := range equationClasses {
		trial := newGridTrial(1, number)
		for i := range trial.problem.Axes {
			trial.problem.Axes[i].Bits = min(trial.problem.Axes[i].Bits, 7)
		}
		o, err := trial.run()
		if ratio, known := o.ratio(); err != nil || known && (ratio > gridFactor || ratio < 1.0/gridFactor) || o.GridError == nil && len(o.Warnings) == 0 {
			t.Errorf("%s: the estimate is %g times the error (%v)", trial.class.name, ratio, err)
		}
	}
}
