package estimate

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

const readings = 40

func abscissa(i int) float64 { return float64(i+1) / readings }

// curve is a model in closed form. It fails where its value is NaN.
type curve struct {
	value func(p []float64, x float64) float64
	// gradient may be nil.
	gradient func(p []float64, x float64) []float64
}

func (c curve) Predict(ctx context.Context, p []float64) (predicted []float64, noise float64, err error) {
	for i := range readings {
		predicted = append(predicted, c.value(p, abscissa(i)))
	}
	if slices.ContainsFunc(predicted, math.IsNaN) {
		return nil, 0, errors.New("no value")
	}
	return predicted, 0, ctx.Err()
}

func (c curve) Slope(_ context.Context, p []float64, j int) (slope []float64, err error) {
	if c.gradient == nil {
		return nil, errors.New("no derivative")
	}
	for i := range readings {
		slope = append(slope, c.gradient(p, abscissa(i))[j])
	}
	return slope, nil
}

var (
	line = curve{
		func(p []float64, x float64) float64 { return p[0] + p[1]*x },
		func(_ []float64, x float64) []float64 { return []float64{1, x} },
	}
	decay = curve{
		func(p []float64, x float64) float64 { return p[0] * math.Exp(-p[1]*x) },
		func(p []float64, x float64) []float64 {
			return []float64{math.Exp(-p[1] * x), -x * p[0] * math.Exp(-p[1]*x)}
		},
	}
)

// task has readings of a curve with normal noise, and no bounds.
func (c curve) task(truth, start []float64, deviation float64, seed uint64) Task {
	random := rand.New(rand.NewPCG(seed, 1))
	t := Task{Start: start, Bounds: slices.Repeat([][2]float64{{math.Inf(-1), math.Inf(1)}}, len(start)), Observe: func(int, float64) {}}
	for i := range readings {
		t.Readings = append(t.Readings, c.value(truth, abscissa(i))+deviation*random.NormFloat64())
	}
	return t
}

func standardError(r Result, j int) float64 {
	return r.Misfit * math.Sqrt(r.Inverse.At(j, j)/float64(readings-len(r.Values)))
}

func wantValues(t *testing.T, r Result, within float64, want ...float64) {
	t.Helper()
	if r.Obstacle != "" || !slices.EqualFunc(r.Values, want, func(a, b float64) bool { return math.Abs(a-b) <= within }) {
		t.Errorf("got %v, want %v; obstacle %q", r.Values, want, r.Obstacle)
	}
}

func abscissae() (x []float64) {
	for i := range readings {
		x = append(x, abscissa(i))
	}
	return x
}

func TestALineGivesTheTextbookRegression(t *testing.T) {
	// The intercept must cross zero, and the slope leave it.
	task, x := line.task([]float64{-1, 3}, []float64{2, 0}, 0.1, 1), abscissae()
	r := Fit(t.Context(), task, line)
	intercept, slope := stat.LinearRegression(x, task.Readings, nil, false)
	wantValues(t, r, 1e-3, intercept, slope)
	if want := 1 / (readings * stat.PopVariance(x, nil)); math.Abs(r.Inverse.At(1, 1)/want-1) > 1e-10 {
		t.Errorf("the slope's entry is %g, want %g", r.Inverse.At(1, 1), want)
	}
}

func TestABoundHoldsOneParameterAndTheOtherMakesUp(t *testing.T) {
	task := line.task([]float64{1, 3}, []float64{1, 1}, 0.1, 1)
	task.Bounds[1][1] = 2
	wantValues(t, Fit(t.Context(), task, line), 1e-3, stat.Mean(task.Readings, nil)-2*stat.Mean(abscissae(), nil), 2)
}

func TestAStartTenTimesOffArrives(t *testing.T) {
	for _, model := range []curve{decay, {value: decay.value}} {
		for _, start := range [][]float64{{20, 30}, {0.2, 30}, {20, 0.3}, {0.2, 0.3}} {
			wantValues(t, Fit(t.Context(), decay.task([]float64{2, 3}, start, 1e-6, 1), model), 1e-5, 2, 3)
		}
	}
}

func TestAWaveIsNotLeftInAFalseMinimum(t *testing.T) {
	wave := curve{value: func(p []float64, x float64) float64 { return math.Cos(p[0] * x) }}
	for _, start := range []float64{1.2, 120} {
		wantValues(t, Fit(t.Context(), wave.task([]float64{12}, []float64{start}, 1e-3, 1), wave), 1e-2, 12)
	}
}

func TestParametersThatTheReadingsDoNotFixAreListed(t *testing.T) {
	model := curve{value: func(p []float64, x float64) float64 { return p[0] * math.Exp(-p[1]*p[3]*x) }}
	r := Fit(t.Context(), model.task([]float64{2, 1, 1, 3}, []float64{1, 1, 1, 1}, 1e-3, 1), model)
	if !slices.Equal(r.Idle, []int{2}) || !slices.Equal(r.Tangled, []int{1, 3}) || math.Abs(r.Values[1]*r.Values[3]-3) > 0.01 {
		t.Errorf("got %+v", r)
	}
}

func TestOnlyTheLastModelHasToWork(t *testing.T) {
	broken, task := curve{value: func([]float64, float64) float64 { return math.NaN() }}, decay.task([]float64{2, 3}, []float64{1, 1}, 1e-6, 1)
	r := Fit(t.Context(), task, broken, decay)
	if wantValues(t, r, 1e-5, 2, 3); r.Coarser != nil {
		t.Errorf("a failed model gave %v", r.Coarser)
	}
	if r := Fit(t.Context(), task, decay, broken); !strings.Contains(r.Obstacle, "no value") {
		t.Errorf("the obstacle is %q", r.Obstacle)
	}
}

func TestStandardErrorsAreHonest(t *testing.T) {
	// With 38 degrees of freedom 94.7% are expected, give or take 0.7% over these sets.
	const sets, expected, slack = 1000, 0.947, 0.02
	truth, within := []float64{2, 3}, [2]float64{}
	for seed := range uint64(sets) {
		r := Fit(t.Context(), decay.task(truth, []float64{1, 1}, 0.05, seed), decay)
		for j, v := range r.Values {
			if math.Abs(v-truth[j]) <= 2*standardError(r, j) {
				within[j] += 1.0 / sets
			}
		}
	}
	if math.Abs(within[0]-expected) > slack || math.Abs(within[1]-expected) > slack {
		t.Errorf("shares of %v lie within two standard errors", within)
	}
}
