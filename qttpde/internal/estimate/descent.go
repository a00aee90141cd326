package estimate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// fit is the descent on one grid.
type fit struct {
	Task
	state
	model Model
	// slopes has the columns of J at the present values. Those that are differenced
	// are less accurate.
	slopes      [][]float64
	differenced []bool
	// largest is the greatest norm that each column has had, by which it is damped.
	largest []float64
	// pressing counts the steps in a row that each parameter has been kept from zero.
	pressing []int
	damping  float64
	obstacle string
}

const (
	maxSteps = 100
	// A fit has settled when its next step is this share of the standard errors.
	settled = 0.01
	// A step creeps if it lowers the squared misfit by less than this share of what J promised.
	slightGain = 0.05
	// differenceShare of a parameter is the half width of a difference. It is wide, as a
	// jump that moves with a parameter changes nothing until it passes a grid point.
	differenceShare = 0.02
)

// descend fits one model from some values, and counts its steps.
func (t Task) descend(ctx context.Context, m Model, from []float64, steps *int) *fit {
	n := len(from)
	f := &fit{Task: t, model: m, differenced: make([]bool, n), largest: make([]float64, n), pressing: make([]int, n)}
	var err error
	if f.state, err = t.at(ctx, m, from); err != nil {
		f.obstacle = fmt.Sprintf("the problem could not be solved at the starting values (%v); start from others", err)
		return f
	}
	for step, creeping := 0, false; ; step++ {
		if err = f.differentiate(ctx); err != nil {
			f.slopes, f.obstacle = nil, fmt.Sprintf("the sensitivities could not be found (%v); start from other values, or give bounds", err)
			return f
		}
		whole, gain := f.step(0, f.Bounds)
		scatter := f.misfit / math.Sqrt(float64(max(len(t.Readings)-n, 1)))
		// What is left may be within a standard error, or lost between two grid points.
		near := gain <= scatter || f.change(whole) < differenceShare
		before := f.state
		switch {
		case gain <= max(settled*scatter, f.noise) || near && creeping:
			return f
		case step == maxSteps:
			f.obstacle = fmt.Sprintf("the estimates had not settled after %d steps; start from other values, or give bounds", maxSteps)
			return f
		case f.advance(ctx):
			*steps++
			t.Observe(*steps, f.change(before.values))
			creeping = (before.misfit-f.misfit)*(before.misfit+f.misfit) < slightGain*gain*gain
		case near:
			return f
		default:
			f.obstacle = "no step from these values lowers the misfit, though they are not its minimum; start from others, or give bounds"
			return f
		}
	}
}

// size returns what changes of a parameter are relative to.
func (f *fit) size(j int) float64 { return cmp.Or(math.Abs(f.values[j]), math.Abs(f.Start[j]), 1) }

// change returns the largest relative distance from some other values.
func (f *fit) change(other []float64) (largest float64) {
	for j, v := range other {
		largest = max(largest, math.Abs(v-f.values[j])/f.size(j))
	}
	return largest
}

func (f *fit) differentiate(ctx context.Context) error {
	f.slopes = make([][]float64, len(f.values))
	errs := make([]error, len(f.values))
	each(len(f.values), func(j int) {
		if !f.differenced[j] {
			f.slopes[j], errs[j] = f.model.Slope(ctx, f.values, j)
		}
		if f.differenced[j] = f.differenced[j] || errs[j] != nil; f.differenced[j] {
			f.slopes[j], errs[j] = f.difference(ctx, j)
		}
		f.largest[j] = max(f.largest[j], floats.Norm(f.slopes[j], 2))
	})
	return cmp.Or(errs...)
}

// difference returns a column of J by a central difference, or by a one-sided one
// at the end of what can be solved. It widens one that shows nothing.
func (f *fit) difference(ctx context.Context, j int) ([]float64, error) {
	const widening, widest = 4, 0.5
	for share := differenceShare; ; share *= widening {
		ends := [2]state{f.state, f.state}
		for side := range ends {
			values := slices.Clone(f.values)
			values[j] = f.bounded(j, values[j]+float64(2*side-1)*share*f.size(j))
			if s, err := f.at(ctx, f.model, values); err == nil {
				ends[side] = s
			}
		}
		width := ends[1].values[j] - ends[0].values[j]
		if width == 0 {
			return nil, cmp.Or(ctx.Err(), errors.New("the problem could not be solved beside these values"))
		}
		slope := floats.SubTo(make([]float64, len(f.Readings)), ends[1].predicted, ends[0].predicted)
		if floats.Norm(slope, 2) > noiseMargin*f.noise || share*widening > widest {
			floats.Scale(1/width, slope)
			return slope, nil
		}
	}
}

// advance takes a step that lowers the misfit, and reports whether there is one.
func (f *fit) advance(ctx context.Context) bool {
	const firstDamping, stiffening, easing, tries = 1e-3, 10, 5, 10
	for range tries {
		limits := f.limits()
		values, _ := f.step(f.damping, limits)
		trial, _ := f.at(ctx, f.model, values) // one that fails has an infinite misfit
		lower := trial.misfit < f.misfit
		for j, v := range values {
			if f.pressing[j]++; !lower || math.Abs(v) > math.Abs(f.values[j])/stride {
				f.pressing[j] = 0
			}
		}
		if lower {
			f.state, f.damping = trial, f.damping/easing
			return true
		}
		f.damping = max(stiffening*f.damping, firstDamping)
	}
	return false
}

// stride is the most that a step multiplies or divides a parameter by.
const stride = 4

// limits returns how far the next step may go. A change of sign often makes a problem
// ill posed, so a parameter crosses zero only after some steps towards it.
func (f *fit) limits() [][2]float64 {
	const insistent = 3
	limits := slices.Clone(f.Bounds)
	for j, v := range f.values {
		near, far := v/stride, v*stride
		if f.pressing[j] >= insistent {
			near = -v * math.Pow(stride, insistent)
		}
		if v != 0 {
			limits[j] = [2]float64{f.bounded(j, min(near, far)), f.bounded(j, max(near, far))}
		}
	}
	return limits
}
