package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Input is the text of a problem.
type Input struct {
	// Axes are in grid order, each Interior or Time, without faces.
	Axes                           []Axis
	Equation, Initial, InitialRate string
	Boundary                       map[string]string
	Parameters                     map[string]float64
	Functions                      map[string]*formula.Function
}

// Error is a fault in an Input.
type Error struct {
	// Key names the part at fault, such as "boundary.x_min".
	Key string
	// Offset is a byte offset into that part's text, or negative for all of it.
	Offset int
	Cause  string
}

func (e *Error) Error() string { return e.Key + ": " + e.Cause }

func fault(key, format string, args ...any) *Error {
	return &Error{Key: key, Offset: -1, Cause: fmt.Sprintf(format, args...)}
}

// Lower checks a problem and gives its model.
func Lower(in Input) (*Model, error) {
	m := &Model{Axes: slices.Clone(in.Axes)}
	residual, err := in.equation("equation", in.Equation, nil)
	if err != nil {
		return nil, err
	}
	if err := m.setEquation(residual); err != nil {
		return nil, err
	}
	if err := m.setBoundary(in); err != nil {
		return nil, err
	}
	if m.Initial, err = m.start(in, "initial", in.Initial, 1); err != nil {
		return nil, err
	}
	if m.InitialRate, err = m.start(in, "initial_rate", in.InitialRate, 2); err != nil {
		return nil, err
	}
	for _, part := range m.Parts() {
		Walk(part.Formula, func(n *formula.Expr) bool {
			if v, constant := n.Constant(); constant && (math.IsNaN(v) || math.IsInf(v, 0)) {
				err = fault(part.Key, "it has a value that is not finite (%g)%s; look for a division by zero, an overflow, or the log or sqrt of a number out of range", v, part.Where)
			}
			return err == nil
		})
	}
	return m, err
}

// Part is one formula of a model, with the key that it was written under.
type Part struct {
	Key string
	// Where names the face that the formula holds on, if it does.
	Where   string
	Formula *formula.Expr
}

// Parts lists the formulas of the model.
func (m *Model) Parts() []Part {
	parts := []Part{{"equation", "", m.Spatial}, {"initial", "", m.Initial}, {"initial_rate", "", m.InitialRate}}[:1+m.Order]
	for _, axis := range m.Axes {
		for side, f := range axis.Faces {
			if where := " on the face " + axis.FaceName(side); axis.Kind == Interior {
				parts = append(parts, Part{f.Key, where, f.Data}, Part{f.Key, where, f.Value}, Part{f.Key, where, f.Slope})
			}
		}
	}
	return parts
}

// start reads the initial value that equations of the given order and above need.
func (m *Model) start(in Input, key, text string, order int) (*formula.Expr, error) {
	given := strings.TrimSpace(text) != ""
	derivative := "u_" + strings.Repeat("t", order)
	switch {
	case given && m.Order < order:
		return nil, fault(key, "it would be ignored, because the equation has no %s; remove it", derivative)
	case m.Order < order:
		return nil, nil
	case !given:
		return nil, fault(key, "missing: an equation in %s needs %s, the value of %s at the start of t",
			"u_"+strings.Repeat("t", m.Order), key, [...]string{"u", "u_t"}[order-1])
	}
	e, err := in.Function(key, text)
	if err != nil {
		return nil, err
	}
	return Pin(e, 0, m.Axes[0].Min), nil
}

// Function parses a formula that is free of the unknown.
func (in Input) Function(key, text string) (*formula.Expr, error) {
	e, err := formula.Parse(text, in.scope(false))
	return e, keyed(key, text, err)
}

func (in Input) equation(key, text string, normal []*formula.Expr) (*formula.Expr, error) {
	if strings.TrimSpace(text) == "" {
		return nil, fault(key, `missing: write it as "left = right", in the unknown u`)
	}
	scope := in.scope(true)
	scope.Normal = normal
	e, err := formula.ParseEquation(text, scope)
	return e, keyed(key, text, err)
}

func (in Input) scope(unknown bool) formula.Scope {
	names := (&Model{Axes: in.Axes}).Names()
	return formula.Scope{Axes: names, Parameters: in.Parameters, Functions: in.Functions, AllowUnknown: unknown}
}

func keyed(key, text string, err error) error {
	if syntax, ok := errors.AsType[*formula.Error](err); ok {
		return &Error{Key: key, Offset: Offset(text, syntax.Pos), Cause: syntax.Cause}
	}
	return err
}

// Offset turns the position of a character, from 1, into a byte offset. It is
// negative for position 0, which means none.
func Offset(text string, position int) int {
	if position <= 0 {
		return -1
	}
	for offset := range text {
		if position--; position == 0 {
			return offset
		}
	}
	return len(text)
}
