package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// Limits on a fit.
const (
	MaxDimensions = 3
	MaxDegree     = 7
)

// Settings choose the model. The zero value leaves all to cross-validation.
type Settings struct {
	// Degree, if not zero, asks for a spline of this degree. On a line or a
	// grid it interpolates, unless Smoothing or ChooseSmoothing is set.
	Degree int
	// ChooseSmoothing lets cross-validation smooth a spline of a given degree.
	ChooseSmoothing bool
	// Smoothing, if not nil, is the root-mean-square distance that the fit may
	// keep from the samples.
	Smoothing *float64
}

// Result is a fitted function with its figures of merit, in the values' unit.
type Result struct {
	*Function
	Model string // a description for a person
	// Residual is the root-mean-square distance from the samples, and Error
	// the same for samples left out of the fit, or its instability if that is more.
	Residual, Error float64
	// Size is the root mean square of the values, and Spread their standard deviation.
	Size, Spread float64
	// Conflicts counts the points that were given several different values.
	// Their mean was used.
	Conflicts int
	// Rough says that the fit could not come as close as Settings.Smoothing asks.
	Rough bool
}

// TooFewError says that the samples cannot determine the model.
type TooFewError struct {
	Axis       int // that has too few different coordinates, or -1 for too few points
	Have, Need int
}

func (e *TooFewError) Error() string {
	if e.Axis < 0 {
		return fmt.Sprintf("at least %d different points are needed, but there are %d", e.Need, e.Have)
	}
	return fmt.Sprintf("at least %d different values of argument %d are needed, but there are %d", e.Need, e.Axis+1, e.Have)
}

// Fit fits a function to values[i] at (coordinates[0][i], coordinates[1][i], …).
// The caller ensures one to MaxDimensions slices as long as values, finite
// numbers, and a degree of at most MaxDegree.
func Fit(ctx context.Context, coordinates [][]float64, values []float64, s Settings) (*Result, error) {
	f := &Function{}
	c, conflicts := f.normalize(coordinates, values)
	if err := c.check(s.Degree); err != nil {
		return nil, err
	}
	job := fitter{ctx: ctx, degree: s.Degree, maySmooth: s.Smoothing == nil && (s.Degree == 0 || s.ChooseSmoothing)}
	fit := job.fit
	if s.Smoothing != nil {
		fit = func(c cloud) model { return job.fitWithin(c, *s.Smoothing/f.scale) }
	}
	best := fit(c)
	if best.terms != nil && !job.stopped() {
		best.rms = max(best.rms, instability(c, best, s.Degree, fit))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if best.terms == nil {
		return nil, errors.New("no model could be fitted: the points are too unevenly spread for this degree")
	}
	f.terms, f.samples = best.terms, c
	f.setMargins()

	r := &Result{Function: f, Model: best.name, Error: best.rms * f.scale, Conflicts: conflicts}
	point := make([]float64, len(coordinates))
	for i, v := range values {
		for a := range point {
			point[a] = coordinates[a][i]
		}
		r.Residual = math.Hypot(r.Residual, f.Eval(point)-v)
		r.Spread = math.Hypot(r.Spread, v-f.offset)
	}
	r.Residual /= math.Sqrt(float64(len(values)))
	r.Error = max(r.Error, r.Residual) // the ends of a line are never left out
	r.Spread /= math.Sqrt(float64(len(values)))
	r.Size = math.Hypot(r.Spread, f.offset)
	r.Rough = s.Smoothing != nil && conflicts == 0 && r.Residual > 1.01**s.Smoothing+1e-5*r.Size
	return r, nil
}

// fitter holds what all the candidates of one fit share. When ctx ends, its
// methods return early with whatever they have.
type fitter struct {
	ctx       context.Context
	degree    int  // of the splines, or 0 for any model
	maySmooth bool // on a line or a grid
}

func (j fitter) stopped() bool { return j.ctx.Err() != nil }

// gridFrom is the share of its nodes from which a grid is completed.
const gridFrom = 0.6

func (j fitter) fit(c cloud) model {
	switch filled := c.gridShare(); {
	case filled == 1:
		return j.fitGrid(c.levels, c.values)
	case filled >= gridFrom:
		return j.fitGridWithHoles(c)
	}
	return j.fitScattered(c)
}

// fitWithin returns a smooth spline that comes within distance of the samples.
func (j fitter) fitWithin(c cloud, distance float64) model {
	gridded := c.gridShare() == 1
	if distance == 0 && gridded {
		return j.fit(c)
	}
	best, reached := j.smoothWithin(c, distance)
	if !reached && gridded {
		return j.fit(c)
	}
	return best
}

// model is a fitted function on the unit box.
type model struct {
	merit
	name  string
	terms []tensor
}

// merit is how well a model predicts samples that it has not seen.
type merit struct {
	// score is the mean absolute error, which decides between models. Unlike
	// rms it is not ruled by the few samples at a front or in a corner, where
	// leaving one out harms the best model most.
	score float64
	rms   float64
}

func worst() merit { return merit{math.Inf(1), math.Inf(1)} }

// exact is a score that no other model need try to beat.
const exact = 1e-9

// beats reports whether m is better than other by more than chance among n samples.
func (m merit) beats(other merit, n int) bool {
	return m.score < other.score*(1-min(0.1, 2/float64(n)))
}

// tally sums errors into a merit.
type tally struct {
	absolute, squared float64
	count             int
}

func (t *tally) add(e float64) {
	t.absolute += math.Abs(e)
	t.squared += e * e
	t.count++
}

func (t tally) merit() merit {
	if t.count == 0 || math.IsNaN(t.squared) {
		return worst()
	}
	return merit{t.absolute / float64(t.count), math.Sqrt(t.squared / float64(t.count))}
}

// leftOut turns the residual of a linear smoother at a sample into the error
// that it would make there without that sample.
func leftOut(residual, leverage float64) float64 {
	if leverage > 1-1e-13 {
		return 1 // the residual is all rounding, so nothing is known
	}
	return residual / (1 - leverage)
}
