package qttpde

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Solution is the result of a solve: a function on the closed box, faces and
// start time included. It is immutable and safe for concurrent use.
type Solution struct {
	problem Problem
	// fields are real: a complex one is its two parts.
	fields []field.Field
	report Report
}

// newSolution wraps fields whose axes are in the order of p.gridOrder.
func newSolution(p Problem, fields []field.Field, r Report) *Solution {
	return &Solution{problem: p.snapshot(), fields: fields, report: r.finiteCopy()}
}

// Report says how the solve went.
func (s *Solution) Report() Report { return s.report.finiteCopy() }

// Problem returns the problem that was solved.
func (s *Solution) Problem() Problem { return s.problem.snapshot() }

// Train returns the values at the points of [Solution.Grid].
func (s *Solution) Train() *mps.Train[float64] {
	trains, err := s.fields[0].Trains(context.Background())
	if err != nil { // the values are not finite
		return s.Grid().Constant(0)
	}
	return trains.Interior()
}

// Grid returns the grid of the unknowns. Time is its first axis, and the others
// follow in the order of the problem.
func (s *Solution) Grid() qtt.Grid { return s.fields[0].Grid() }

// At returns u at a point, which has one coordinate for each of the problem's
// axes, in their order. Between grid points it interpolates with cubics. A
// point outside the box is an [InputError].
func (s *Solution) At(point ...float64) (float64, error) {
	axes := s.problem.Axes
	if len(point) != len(axes) {
		return 0, &InputError{Cause: fmt.Sprintf("the point needs one coordinate for each of %s, and has %d", axisNames(axes), len(point))}
	}
	onGrid := make([]float64, len(point))
	for g, i := range s.problem.gridOrder() {
		if err := axes[i].checkInside(point[i]); err != nil {
			return 0, err
		}
		onGrid[g] = point[i]
	}
	return s.fields[0].At(onGrid), nil
}

// Integral returns the integral of u over the box, time included, to second order.
func (s *Solution) Integral() float64 { return s.fields[0].Integral() }

// Norm returns the square root of the integral of u² over the box, time
// included, to second order.
func (s *Solution) Norm() float64 { return s.fields[0].Norm() }

func (a Axis) checkInside(x float64) error {
	if (field.Span{Min: a.Min, Max: a.Max}).Contains(x) {
		return nil
	}
	return &InputError{Cause: fmt.Sprintf("%s = %v is outside the range [%v, %v]", a.Name, x, a.Min, a.Max)}
}

func axisNames(axes []Axis) string {
	names := make([]string, len(axes))
	for i, a := range axes {
		names[i] = a.Name
	}
	return strings.Join(names, ", ")
}

// snapshot returns p with its own axes and maps.
func (p Problem) snapshot() Problem {
	p.Axes = slices.Clone(p.Axes)
	p.Fields, p.Equations = slices.Clone(p.Fields), slices.Clone(p.Equations)
	p.Initials, p.InitialRates, p.Exacts = maps.Clone(p.Initials), maps.Clone(p.InitialRates), maps.Clone(p.Exacts)
	p.Conditions = maps.Clone(p.Conditions)
	for face, list := range p.Conditions {
		p.Conditions[face] = slices.Clone(list)
	}
	p.Parameters = maps.Clone(p.Parameters)
	p.Boundary = maps.Clone(p.Boundary)
	p.Functions = maps.Clone(p.Functions)
	p.Data = maps.Clone(p.Data)
	return p
}

// finiteCopy returns a deep copy of r that JSON can hold. An error that is not
// a number counts as the largest that there is.
func (r Report) finiteCopy() Report {
	finite := func(v float64) float64 {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return math.MaxFloat64
		}
		return v
	}
	r.ErrorEstimate = finite(r.ErrorEstimate)
	for _, optional := range []**float64{&r.MSE, &r.RelativeError, &r.TimeReached} {
		if *optional != nil {
			*optional = new(finite(**optional))
		}
	}
	r.Fits = slices.Clone(r.Fits)
	for i := range r.Fits {
		fit := &r.Fits[i]
		fit.Residual, fit.Error, fit.RelativeError = finite(fit.Residual), finite(fit.Error), finite(fit.RelativeError)
	}
	r.Attempts = slices.Clone(r.Attempts)
	r.Warnings = append([]string{}, r.Warnings...)
	return r
}
