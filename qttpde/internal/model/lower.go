package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Text is a formula as it was written, and the key that it was written under.
// Source is empty if the user gave none.
type Text struct{ Key, Source string }

func (t Text) given() bool { return strings.TrimSpace(t.Source) != "" }

// FieldInput is the name of a field and its values at the start.
type FieldInput struct {
	Name          string
	Initial, Rate Text
}

// Input is the text of a problem.
type Input struct {
	// Axes are in grid order. None is Periodic yet.
	Axes      Box
	Fields    []FieldInput
	Equations []Text
	// Boundary maps "default", "region", an axis or a face to its conditions.
	Boundary map[string][]Text
	Region   Text
	// Eigenvalue is the eigenvalue's name in an eigenproblem.
	Eigenvalue string
	Parameters map[string]float64
	Functions  map[string]*formula.Function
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

// Fault returns an [Error] in the whole of one part.
func Fault(key, format string, args ...any) error {
	return &Error{Key: key, Offset: -1, Cause: fmt.Sprintf(format, args...)}
}

// Count writes a number of things, as in "1 equation" or "2 fields".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Lower reads a problem and gives its model.
func Lower(in Input) (*Model, error) {
	m := &Model{Axes: slices.Clone(in.Axes), Complex: in.Complex(), Spectral: in.Eigenvalue != ""}
	if len(in.Equations) != len(in.Fields) {
		return nil, Fault("equation", "the problem has %s (%s) and %s; each field needs one equation",
			Count(len(in.Fields), "field"), strings.Join(in.Scope().Fields, ", "), Count(len(in.Equations), "equation"))
	}
	for _, step := range []func(Input) error{m.readEquations, m.readFields, m.readRegion, m.readBoundary} {
		if err := step(in); err != nil {
			return nil, err
		}
	}
	for _, g := range m.Formulas() {
		if err := CheckFinite(g, ""); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// CheckFinite refuses a formula in which a constant has become NaN or infinite.
// The words of where say in what place it has.
func CheckFinite(g Given, where string) (err error) {
	formula.Walk(g.Formula, func(n *formula.Expr) bool {
		if v, constant := n.Constant(); constant && (math.IsNaN(v) || math.IsInf(v, 0)) {
			err = Fault(g.Key, "it has a value that is not finite (%g)%s; look for a division by zero, an overflow, or the log or sqrt of a number out of range", v, where)
		}
		return err == nil
	})
	return err
}

// Complex reports whether an imaginary number makes the fields complex.
func (in Input) Complex() bool {
	texts := slices.Clone(in.Equations)
	for _, f := range in.Fields {
		texts = append(texts, f.Initial, f.Rate)
	}
	for _, conditions := range in.Boundary {
		texts = append(texts, conditions...)
	}
	return slices.ContainsFunc(texts, func(t Text) bool { return formula.HasImaginary(t.Source) })
}

// Scope returns the names that a formula without fields may use.
func (in Input) Scope() formula.Scope {
	s := formula.Scope{Axes: in.Axes.Names(), Parameters: in.Parameters, Functions: in.Functions}
	for _, f := range in.Fields {
		s.Fields = append(s.Fields, f.Name)
	}
	for a, axis := range in.Axes {
		s.Ranges = append(s.Ranges, [2]float64{axis.Min, axis.Max})
		if axis.Kind == Parameter {
			s.Outside = append(s.Outside, a)
		}
	}
	return s
}

// equationScope returns the names that an equation or a condition may use.
func (m *Model) equationScope(in Input) formula.Scope {
	s := in.Scope()
	s.AllowUnknown, s.Complex = true, m.Complex
	if m.Spectral {
		s.Axes, s.Outside = append(s.Axes, in.Eigenvalue), append(s.Outside, len(in.Axes))
	}
	return s
}

// Function parses a formula that is free of the fields.
func (in Input) Function(t Text) (*formula.Expr, error) {
	e, err := formula.Parse(t.Source, in.Scope())
	return e, t.blame(err)
}

// parts returns the real formulas that stand for a parsed one.
func (m *Model) parts(e *formula.Expr) []*formula.Expr {
	if e == nil {
		return make([]*formula.Expr, m.Parts())
	}
	re, im := formula.Parts(e)
	return []*formula.Expr{re, im}[:m.Parts()]
}

func (m *Model) readEquations(in Input) error {
	for k, t := range in.Equations {
		if !t.given() {
			return Fault(t.Key, `missing: write it as "left = right", in the unknown %s`, in.Fields[k].Name)
		}
		e, err := formula.ParseEquation(t.Source, m.equationScope(in))
		if err != nil {
			return t.blame(err)
		}
		for _, residual := range m.parts(e) {
			m.Equations = append(m.Equations, Equation{t.Key, residual})
		}
	}
	return nil
}

func (m *Model) readFields(in Input) error {
	for _, f := range in.Fields {
		var start [2]*formula.Expr
		for i, t := range []Text{f.Initial, f.Rate} {
			if !t.given() {
				continue
			}
			var err error
			if start[i], err = in.Function(t); err != nil {
				return err
			}
			if m.Axes.Evolves() {
				start[i] = Pin(start[i], 0, m.Axes[0].Min)
			}
		}
		for part := range m.Parts() {
			m.Fields = append(m.Fields, Field{
				Name:    f.Name,
				Initial: Given{cmp.Or(f.Initial.Key, "initial"), m.parts(start[0])[part]},
				Rate:    Given{cmp.Or(f.Rate.Key, "initial_rate"), m.parts(start[1])[part]},
			})
		}
	}
	return nil
}

func (m *Model) readRegion(in Input) (err error) {
	if !in.Region.given() {
		return nil
	}
	if m.Region, err = in.Function(in.Region); err != nil {
		return err
	}
	if !formula.IsTest(m.Region) {
		return Fault(in.Region.Key, `a region is a test such as "x^2 + y^2 < 1"; join several with and, or and not`)
	}
	for a, axis := range m.Axes {
		if m.Region.DependsOn(a) && !slices.Contains(m.Axes.Space(), a) {
			return Fault(in.Region.Key, "a region that changes with %s is not supported; it may hold only the axes of space", axis.Name)
		}
	}
	return nil
}

// blame places a fault of the parser in the text.
func (t Text) blame(err error) error {
	if syntax, ok := errors.AsType[*formula.Error](err); ok {
		return &Error{Key: t.Key, Offset: Offset(t.Source, syntax.Pos), Cause: syntax.Cause}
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
