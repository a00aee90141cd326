package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/tensorweft/weft/qttpde"
)

// quantityFlags ask for numbers from a solution.
type quantityFlags struct {
	At       []string `group:"Output" sep:"none" placeholder:"[FORMULA@]x=0.3,y=0.4" help:"Report the fields, or a formula such as -k*T_x, at a point. Repeatable."`
	Integral []string `group:"Output" sep:"none" placeholder:"FORMULA[@x=0]" help:"Report the integral of a formula over the axes that are not held. Repeatable."`
	Mode     *int     `group:"Output" placeholder:"K" help:"Choose a mode of an eigenproblem, from 0."`
}

// A question is one --at or --integral.
type question struct {
	flag string // as typed, for messages
	// formula is empty for the first field.
	formula  string
	place    []assignment
	integral bool
}

// questions splits the flags. Points come first.
func (f *quantityFlags) questions() (all []question, err error) {
	for _, text := range f.At {
		formula, place, found := strings.Cut(text, "@")
		if !found {
			formula, place = "", text
		}
		all = append(all, question{flag: "--at " + text, formula: strings.TrimSpace(formula), place: assignments("--at", place)})
	}
	for _, text := range f.Integral {
		formula, place, found := strings.Cut(text, "@")
		q := question{flag: "--integral " + text, formula: strings.TrimSpace(formula), integral: true}
		if found {
			q.place = assignments("--integral", place)
		}
		if q.formula == "" {
			return nil, flagError(q.flag, "expected a formula, as in u^2 or u_x@x=0")
		}
		all = append(all, q)
	}
	for _, q := range all {
		for i := range q.place {
			q.place[i].flag = q.flag
		}
	}
	return all, nil
}

// check refuses what a problem's solution could not answer.
func (f *quantityFlags) check(ctx context.Context, p qttpde.Problem) error {
	questions, err := f.questions()
	if err != nil {
		return err
	}
	if err := p.Check(ctx, qttpde.Window{}); err != nil {
		return err
	}
	switch {
	case f.Mode == nil:
	case p.Eigen == nil:
		return flagError("--mode", "only an eigenproblem has modes, and the problem has no [eigen] table")
	case *f.Mode < 0 || *f.Mode >= max(p.Eigen.Count, 1):
		return flagError("--mode", "there is no mode %d; the modes count from 0 to %d", *f.Mode, max(p.Eigen.Count, 1)-1)
	}
	for _, q := range questions {
		w := qttpde.Window{}
		if w.Slice, err = q.held(p); err != nil {
			return err
		}
		if q.formula != "" {
			w.Show = []string{q.formula}
		}
		if err := p.Check(ctx, w); err != nil {
			return q.blame(err)
		}
		for _, a := range p.Axes {
			if _, given := w.Slice[a.Name]; !given && !q.integral {
				return flagError(q.flag, "%s is missing; a point needs %s", a.Name, strings.Join(axisNames(p.Axes), ", "))
			}
		}
	}
	return nil
}

// chosenMode returns the solution with the mode that the flags choose.
func (f *quantityFlags) chosenMode(s *qttpde.Solution) (*qttpde.Solution, error) {
	if f.Mode == nil {
		return s, nil
	}
	return s.Mode(*f.Mode)
}

// blame puts the flag before a fault in the input.
func (q question) blame(err error) error {
	if errors.As(err, new(*qttpde.InputError)) {
		return flagError(q.flag, "%v", err)
	}
	return err
}

// held returns the value of each axis that is named.
func (q question) held(p qttpde.Problem) (map[string]float64, error) {
	return byAxis(q.place, p.Axes, func(a assignment) (float64, error) { return a.coordinate(p) })
}

// answer returns the number that is asked for. It is NaN with any error but a
// [qttpde.NotConvergedError].
func (q question) answer(ctx context.Context, s *qttpde.Solution) (value float64, err error) {
	p := s.Problem()
	held, err := q.held(p)
	if err != nil {
		return math.NaN(), err
	}
	point := make([]float64, len(p.Axes))
	for i, a := range p.Axes {
		point[i] = held[a.Name]
	}
	var quantity *qttpde.Quantity
	if q.formula == "" {
		value, err = s.At(point...)
	} else if quantity, err = s.Quantity(q.formula); err == nil && q.integral {
		value, err = quantity.Integral(ctx, held)
	} else if err == nil {
		value, err = quantity.At(point...)
	}
	if err != nil && exitStatus(err) != exitNotConverged {
		value = math.NaN()
	}
	return value, q.blame(err)
}

// name writes the question for a person, with a separator between coordinates.
func (q question) name(p qttpde.Problem, separator string) string {
	var parts []string
	for _, axis := range p.Axes {
		for _, a := range q.place {
			if a.name != axis.Name && a.name != "" {
				continue
			}
			if x, err := a.number(a.value); err == nil {
				a.value = fmt.Sprint(x)
			}
			parts = append(parts, axis.Name+"="+a.value)
		}
	}
	formula, place := q.formula, strings.Join(parts, separator)
	if formula == "" {
		formula = append(p.Fields, "u")[0]
	}
	switch {
	case q.integral && place == "":
		return "integral of " + formula
	case q.integral:
		return "integral of " + formula + " at " + place
	case strings.ContainsAny(formula, "+-*/^()<> "):
		return formula + " at " + place
	}
	return formula + "(" + place + ")"
}
