package qttpde

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
)

// Check returns the [InputError] that sampling a window of the problem's solution
// would, or exporting or plotting it to one of the paths. It spares a solve whose
// result could not be had. A window that holds every axis of the region must lie
// in it, so Check also vets a point for [Quantity.At], and the held axes of an
// integral. Without paths, the formulas to show must be real.
func (p Problem) Check(ctx context.Context, w Window, paths ...string) error {
	p, err := p.checked()
	if err != nil {
		return err
	}
	if err := p.checkWindow(w, paths); err != nil {
		return err
	}
	flow, err := p.flowTexts(w)
	if err != nil {
		return err
	}
	for i, text := range slices.Concat(w.Show, flow) {
		functions, err := p.functionsFor(ctx, text, p.callable(nil), false)
		if err != nil {
			return err
		}
		re, im, err := p.readQuantity(text, functions, p.input().Complex(), 1)
		if err == nil && (len(paths) == 0 || i >= len(w.Show)) {
			_, err = onlyReal(text, re, im)
		}
		if err != nil {
			return err
		}
	}
	return p.checkInRegion(ctx, w.Slice)
}

// checkInRegion refuses held values that give a point outside the region. It leaves
// any fault in the region itself to the solve.
func (p Problem) checkInRegion(ctx context.Context, held map[string]float64) error {
	if p.Region == "" || len(held) == 0 {
		return nil
	}
	in := p.input()
	in.Functions, _ = p.functionsFor(ctx, p.Region, p.callable(nil), true)
	test, err := in.Function(in.Region)
	if err != nil || !formula.IsTest(test) {
		return nil
	}
	point := make([]float64, len(in.Axes))
	for g, axis := range in.Axes {
		var given bool
		if point[g], given = held[axis.Name]; !given && p.isSpace(axis.Name) {
			return nil
		}
	}
	if !region.New(in.Axes, test).Contains(point) {
		return p.outsideRegion(point)
	}
	return nil
}

// checked returns the problem with the ends that its Ranges give, unless its axes,
// names or numbers make no sense.
func (p Problem) checked() (Problem, error) {
	p.Axes = slices.Clone(p.Axes)
	for _, name := range slices.Sorted(maps.Keys(p.Ranges)) {
		i := p.axisIndex(name)
		if i < 0 {
			return p, p.source.fault("axes", -1, fmt.Sprintf("Ranges names %.40q, and the axes are %s", name, axisNames(p.Axes)))
		}
		for side, end := range []*float64{&p.Axes[i].Min, &p.Axes[i].Max} {
			if text := p.Ranges[name][side]; text != "" {
				var fault *formula.Error
				if *end, fault = endOfRange(text, p.Parameters); fault != nil {
					return p, p.source.fault(fmt.Sprintf("axes[%d].range[%d]", i, side), -1, fault.Cause)
				}
			}
		}
	}
	return p, p.check()
}

func endOfRange(text string, parameters map[string]float64) (float64, *formula.Error) {
	e, err := formula.Parse(text, formula.Scope{Parameters: parameters})
	if fault, ok := errors.AsType[*formula.Error](err); ok {
		return 0, fault
	}
	re, im := formula.Parts(e)
	if !formula.IsZero(im) {
		return 0, &formula.Error{Cause: "the end of a range must be real"}
	}
	return re.Eval(nil), nil
}

func (p Problem) checkParameterAxes() (key, cause string) {
	for _, name := range p.ParameterAxes {
		switch i := p.axisIndex(name); {
		case i < 0:
			return "axes", fmt.Sprintf("ParameterAxes names %.40q, and the axes are %s", name, axisNames(p.Axes))
		case name == timeAxis:
			return fmt.Sprintf("axes[%d].parameter", i), "the axis t is time; give a parameter another name"
		}
	}
	if !slices.ContainsFunc(p.Axes, func(a Axis) bool { return !slices.Contains(p.ParameterAxes, a.Name) }) {
		return "axes", "every axis is a parameter; a problem needs one of space or time"
	}
	return "", ""
}

func (p Problem) checkEigen() (key, cause string) {
	switch e := p.Eigen; {
	case e == nil:
	case e.Count < 0 || e.Count > maxModes:
		return "eigen.count", fmt.Sprintf("%d modes are asked for; the count must be from 1 to %d", e.Count, maxModes)
	case e.Near != nil && !isFinite(*e.Near):
		return "eigen.near", fmt.Sprintf("%g is not finite", *e.Near)
	case p.axisIndex(timeAxis) >= 0:
		return "eigen", "an eigenproblem has no time; remove the axis t, or give it another name if it is one of space"
	case len(p.ParameterAxes) > 0:
		return "eigen", "an eigenproblem cannot have a parameter axis; vary the parameter in a study"
	case strings.TrimSpace(p.Exact) != "" || len(p.Exacts) > 0:
		return "exact", "an eigenproblem takes no exact solution, since the sign of a mode is arbitrary"
	}
	return "", ""
}
