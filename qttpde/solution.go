package qttpde

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/result/quantity"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Solution is the result of a solve: functions on the closed box or region, faces
// and start time included. It is immutable and safe for concurrent use.
//
// At, Integral, Norm and Train speak of the first field of the first mode.
// [Solution.Field] and [Solution.Mode] choose another, and [Solution.Quantity]
// takes any formula of the fields.
type Solution struct {
	problem Problem
	// order is problem.gridOrder().
	order []int
	definitions
	region *region.Region
	report Report
	// modes has one entry, except in an eigenproblem.
	modes []mode
	// mode and field are the chosen mode and its chosen real field. The norm also
	// counts the imaginary part after that, if withImaginary says so.
	mode, field   int
	withImaginary bool
	// modeChosen says that a plot shows only that mode.
	modeChosen bool
	// checking is the time that the grid's error took.
	checking time.Duration
}

// mode is a value of each real field. A complex field is its two parts.
type mode struct {
	fields []field.Field
	*quantity.Source
}

// definitions are what a solution needs of its problem besides the text.
type definitions struct {
	// functions are the Go functions, and the data that have been fitted.
	functions map[string]*formula.Function
	// test is that of the region, or nil.
	test *formula.Expr
	// loaded says that the functions have only their names and arities.
	loaded bool
	// levels stand in for those functions in the test of a loaded solution.
	levels []*field.Trains
}

// newSolution wraps the fields of each mode, whose axes are in the order of
// p.gridOrder. A complex mode has twice as many as the problem has names.
func newSolution(p Problem, d definitions, modes [][]field.Field, r Report) *Solution {
	s := &Solution{problem: p.snapshot(), order: p.gridOrder(), definitions: d, report: r.finiteCopy()}
	s.region = region.New(modes[0][0].Box(), d.test)
	for _, fields := range modes {
		s.modes = append(s.modes, mode{fields, quantity.New(fields, len(fields)/len(p.fieldNames()), s.region, s.report.ErrorEstimate)})
	}
	s.withImaginary = s.isComplex()
	return s
}

func (s *Solution) current() mode { return s.modes[s.mode] }

func (s *Solution) isComplex() bool { return len(s.current().fields) > len(s.problem.fieldNames()) }

// Report says how the solve went.
func (s *Solution) Report() Report { return s.report.finiteCopy() }

// Problem returns the problem that was solved.
func (s *Solution) Problem() Problem { return s.problem.snapshot() }

// Fields names the real fields: "u" and "v", say, or "real(psi)" and "imag(psi)".
func (s *Solution) Fields() []string { return realNames(s.problem.fieldNames(), s.isComplex()) }

func realNames(fields []string, complex bool) (names []string) {
	for _, name := range fields {
		if complex {
			names = append(names, "real("+name+")", "imag("+name+")")
		} else {
			names = append(names, name)
		}
	}
	return names
}

// Field returns the same solution with another field chosen, by its name in the
// problem or in [Solution.Fields]. Any other name is an [InputError].
func (s *Solution) Field(name string) (*Solution, error) {
	chosen, names := *s, s.problem.fieldNames()
	if k := slices.Index(names, name); k >= 0 {
		chosen.field, chosen.withImaginary = k*len(s.current().fields)/len(names), s.isComplex()
	} else if chosen.field, chosen.withImaginary = slices.Index(s.Fields(), name), false; chosen.field < 0 {
		return nil, &InputError{Cause: fmt.Sprintf("there is no field %.40q; the fields are %s", name, strings.Join(s.Fields(), ", "))}
	}
	return &chosen, nil
}

// Mode returns the same solution with the first field of mode k chosen. Modes
// count from 0, in the order of [Report.Eigenvalues]. A mode that the solution
// does not hold is an [InputError].
func (s *Solution) Mode(k int) (*Solution, error) {
	if k < 0 || k >= len(s.modes) {
		return nil, &InputError{Cause: fmt.Sprintf("there is no mode %d; the modes count from 0 to %d", k, len(s.modes)-1)}
	}
	chosen := *s
	chosen.mode, chosen.field, chosen.modeChosen = k, 0, true
	chosen.withImaginary = chosen.isComplex()
	return &chosen, nil
}

// Train returns the values of the field, or of its real part, at the points of
// [Solution.Grid]. A solution held in full is compressed to its tolerance.
// Outside a region the values mean nothing.
func (s *Solution) Train() *mps.Train[float64] {
	trains, err := s.current().fields[s.field].Trains(context.Background())
	if err != nil { // the values are not finite
		return s.Grid().Constant(0)
	}
	return trains.Interior()
}

// Grid returns the grid of the unknowns. Time is its first axis. Those of space
// follow, and then the parameters, each in the order of the problem.
func (s *Solution) Grid() qtt.Grid { return s.current().fields[0].Grid() }

// At returns the field, or its real part, at a point, which has one coordinate for
// each of the problem's axes, in their order. Between grid points it interpolates
// with cubics. A point outside the box or the region is an [InputError].
func (s *Solution) At(point ...float64) (float64, error) {
	onGrid, err := s.onGrid(point)
	if err != nil {
		return 0, err
	}
	return s.current().fields[s.field].At(onGrid), nil
}

// onGrid checks a point, and returns it with the axes in the order of the grid.
func (s *Solution) onGrid(point []float64) ([]float64, error) {
	axes := s.problem.Axes
	if len(point) != len(axes) {
		return nil, &InputError{Cause: fmt.Sprintf("the point needs one coordinate for each of %s, and has %d", axisNames(axes), len(point))}
	}
	onGrid := make([]float64, len(point))
	for g, i := range s.order {
		if err := axes[i].checkInside(point[i]); err != nil {
			return nil, err
		}
		onGrid[g] = point[i]
	}
	if !s.region.Contains(onGrid) {
		return nil, s.problem.outsideRegion(onGrid)
	}
	return onGrid, nil
}

// outsideRegion refuses a point whose axes are in the order of the grid.
func (p Problem) outsideRegion(point []float64) error {
	var parts []string
	for g, i := range p.gridOrder() {
		if p.isSpace(p.Axes[i].Name) {
			parts = append(parts, fmt.Sprintf("%s = %v", p.Axes[i].Name, point[g]))
		}
	}
	return &InputError{Cause: fmt.Sprintf("%s is outside the region %s", strings.Join(parts, ", "), quoted(p.Region))}
}

// Integral returns the integral of the field, or of its real part, over the box or
// the region, time included, to second order. It is NaN where
// [Quantity.Integral] would give an error.
func (s *Solution) Integral() float64 {
	if s.region.IsBox() {
		return s.current().fields[s.field].Integral()
	}
	integral, _, err := s.current().Integral(context.Background(), formula.Field(s.field), nil)
	if err != nil {
		return math.NaN()
	}
	return integral
}

// Norm returns the square root of the integral of the field's squared modulus, in
// the manner of [Solution.Integral].
func (s *Solution) Norm() float64 {
	parts := []int{s.field}
	if s.withImaginary {
		parts = append(parts, s.field+1)
	}
	norm, err := s.current().Norm(context.Background(), parts...)
	if err != nil {
		return math.NaN()
	}
	return norm
}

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
	p.Parameters, p.Ranges, p.ParameterAxes = maps.Clone(p.Parameters), maps.Clone(p.Ranges), slices.Clone(p.ParameterAxes)
	if p.Eigen != nil {
		if p.Eigen = new(*p.Eigen); p.Eigen.Near != nil {
			p.Eigen.Near = new(*p.Eigen.Near)
		}
	}
	p.Boundary = maps.Clone(p.Boundary)
	p.Functions = maps.Clone(p.Functions)
	p.Data, p.Estimate = maps.Clone(p.Data), p.Estimate.clone()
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
	for _, optional := range []**float64{&r.GridError, &r.MSE, &r.RelativeError, &r.TimeReached} {
		if *optional != nil {
			*optional = new(finite(**optional))
		}
	}
	for _, list := range []*[]float64{&r.Eigenvalues, &r.EigenvaluesImag} {
		*list = slices.Clone(*list)
		for i, v := range *list {
			(*list)[i] = finite(v)
		}
	}
	r.Fits = slices.Clone(r.Fits)
	for i := range r.Fits {
		fit := &r.Fits[i]
		fit.Residual, fit.Error, fit.RelativeError = finite(fit.Residual), finite(fit.Error), finite(fit.RelativeError)
	}
	if r.Estimates = cloneEstimates(r.Estimates); r.Misfit != nil {
		r.Misfit = new(*r.Misfit)
	}
	r.Attempts = slices.Clone(r.Attempts)
	r.Warnings = append([]string{}, r.Warnings...)
	return r
}
