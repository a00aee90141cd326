package estimate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tensorweft/weft/internal/system/parallel"
)

// Model predicts the readings on one grid, each over its standard deviation. It must
// be safe for concurrent use.
type Model interface {
	// Predict also returns the relative error of its solve.
	Predict(ctx context.Context, values []float64) (predicted []float64, noise float64, err error)
	// Slope returns the derivative of the predictions by one parameter. Where it has
	// none to give, differences of predictions are taken.
	Slope(ctx context.Context, values []float64, j int) ([]float64, error)
}

// Task is what to fit.
type Task struct {
	// Readings are over their standard deviations, and no fewer than the parameters.
	Readings []float64
	// Start lies within the Bounds, which may be infinite.
	Start  []float64
	Bounds [][2]float64
	// Observe is told of each step, and of its largest relative change.
	Observe func(step int, change float64)
}

// Result is the end of a fit.
type Result struct {
	Values []float64
	// Coarser has the values on the grid before the last, or is nil if that gave none.
	Coarser []float64
	// Misfit is the norm of the readings less the predictions.
	Misfit float64
	Steps  int
	// Inverse is (JᵀJ)⁻¹, or nil if there is no J. It means nothing for the parameters
	// that are Idle, having no effect on the readings, or Tangled with others.
	Inverse       *mat.SymDense
	Idle, Tangled []int
	// Obstacle is set if the values are not the best.
	Obstacle string
}

// Fit fits the models in turn. The last is the one that counts; the others are
// cheaper, and may fail.
func Fit(ctx context.Context, t Task, models ...Model) Result {
	var coarser []float64
	var last *fit
	start, steps, searched := t.Start, 0, false
	for grid, m := range models {
		if last != nil && last.obstacle == "" {
			coarser, start = last.values, last.values
		} else {
			coarser = nil
		}
		last = t.descend(ctx, m, start, &steps)
		if last.predicted == nil && !slices.Equal(start, t.Start) {
			last = t.descend(ctx, m, t.Start, &steps)
		}
		if !searched && (grid == 0 || last.predicted != nil) {
			last = t.lookFurther(ctx, last, &steps)
			searched = last.predicted != nil
		}
	}
	r := Result{Values: last.values, Coarser: coarser, Misfit: last.misfit, Steps: steps, Obstacle: last.obstacle}
	if last.slopes != nil {
		r.Inverse, r.Idle, r.Tangled = last.inverse()
	}
	return r
}

// lookFurther returns a better fit than a poor or failed one, if one parameter at a
// time can find it within a factor of ten or so of the start. Readings of a wave leave
// many false minima.
func (t Task) lookFurther(ctx context.Context, best *fit, steps *int) *fit {
	// A fit is poor if it leaves this share of the spread of the readings.
	const poor, perDecade, farthest = 0.25, 12, 14
	spread := stat.PopStdDev(t.Readings, nil) * math.Sqrt(float64(len(t.Readings)))
	for j := 0; j < len(t.Start) && best.misfit > poor*spread && ctx.Err() == nil; j++ {
		trials := make([]state, 2*farthest+1)
		each(len(trials), func(i int) {
			values := slices.Clone(t.Start)
			values[j] = t.bounded(j, values[j]*math.Pow(10, float64(i-farthest)/perDecade))
			trials[i], _ = t.at(ctx, best.model, values) // one that fails has an infinite misfit
		})
		least := slices.MinFunc(trials, func(a, b state) int { return cmp.Compare(a.misfit, b.misfit) })
		if least.predicted == nil {
			continue
		}
		// A fit that is hardly better is the same one, or one further from the user's start.
		const better = 0.9
		if other := t.descend(ctx, best.model, least.values, steps); other.misfit < better*best.misfit {
			best = other
		}
	}
	return best
}

// each calls a function for the numbers below n, on all cores.
func each(n int, f func(i int)) {
	parallel.For(n, math.MaxInt32/n, func(from, to int) {
		for i := from; i < to; i++ {
			f(i)
		}
	})
}

func (t Task) bounded(j int, v float64) float64 { return min(max(v, t.Bounds[j][0]), t.Bounds[j][1]) }

// A state is some values and what they predict.
type state struct {
	values, predicted []float64
	// misfit is the norm of the residual, and noise how far the solve may be off.
	misfit, noise float64
}

func (t Task) at(ctx context.Context, m Model, values []float64) (state, error) {
	predicted, noise, err := m.Predict(ctx, values)
	if err != nil {
		return state{values: values, misfit: math.Inf(1)}, err
	}
	const rounding = 1e-13
	return state{values, predicted, floats.Distance(t.Readings, predicted, 2), max(noise, rounding) * floats.Norm(predicted, 2)}, nil
}
