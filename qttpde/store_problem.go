package qttpde

import (
	"math"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// storedProblem is a Problem in a solution file. The axes have arrays of their own.
// A key of the first version keeps its type, so lists and tables have keys of their own.
type storedProblem struct {
	Fields       []string              `json:"fields,omitempty"`
	Equation     string                `json:"equation"`
	Equations    []string              `json:"equations,omitempty"`
	Ranges       map[string][2]string  `json:"ranges,omitempty"`
	Eigen        *storedEigen          `json:"eigen,omitempty"`
	Estimate     *storedEstimation     `json:"estimate,omitempty"`
	Region       string                `json:"region,omitempty"`
	Initial      string                `json:"initial,omitempty"`
	InitialRate  string                `json:"initial_rate,omitempty"`
	Exact        string                `json:"exact,omitempty"`
	Initials     map[string]string     `json:"initials,omitempty"`
	InitialRates map[string]string     `json:"initial_rates,omitempty"`
	Exacts       map[string]string     `json:"exacts,omitempty"`
	Parameters   map[string]float64    `json:"parameters,omitempty"`
	Boundary     map[string]string     `json:"boundary,omitempty"`
	Conditions   map[string][]string   `json:"conditions,omitempty"`
	Data         map[string]storedData `json:"data,omitempty"`
	// Functions has the number of arguments of each Go function and fitted function.
	Functions map[string]int `json:"functions,omitempty"`
}

// storedEigen has the fields of Eigen.
type storedEigen struct {
	Name  string   `json:"name"`
	Count int      `json:"count,omitempty"`
	Near  *float64 `json:"near,omitempty"`
}

// storedData has the fields of Data, and leaves out the samples.
type storedData struct {
	File        string      `json:"file,omitempty"`
	Column      string      `json:"column,omitempty"`
	Arguments   []string    `json:"arguments,omitempty"`
	Coordinates [][]float64 `json:"-"`
	Values      []float64   `json:"-"`
	Fit         Fit         `json:"fit,omitempty"`
	Degree      int         `json:"degree,omitempty"`
	Smoothing   *float64    `json:"smoothing,omitempty"`
}

func storedFrom(p Problem, functions map[string]*formula.Function) storedProblem {
	s := storedProblem{
		Fields: p.Fields, Equation: p.equationText(), Equations: p.Equations, Ranges: p.Ranges, Eigen: (*storedEigen)(p.Eigen), Region: p.Region,
		Initial: p.Initial, InitialRate: p.InitialRate, Exact: p.Exact, Initials: p.Initials, InitialRates: p.InitialRates, Exacts: p.Exacts,
		Parameters: p.Parameters, Boundary: p.Boundary, Conditions: p.Conditions, Estimate: p.Estimate.stored(),
	}
	for name, d := range p.Data {
		s.Data = with(s.Data, name, storedData(d))
	}
	for name, f := range functions {
		s.Functions = with(s.Functions, name, f.Arity)
	}
	return s
}

// equationText returns all equations as one line.
func (p Problem) equationText() string { return p.Equation + strings.Join(p.Equations, ";  ") }

// problem returns the problem without its axes, and its functions without values.
func (s storedProblem) problem() (Problem, definitions) {
	p := Problem{
		Fields: s.Fields, Equations: s.Equations, Ranges: s.Ranges, Eigen: (*Eigen)(s.Eigen), Region: s.Region,
		Initial: s.Initial, InitialRate: s.InitialRate, Exact: s.Exact, Initials: s.Initials, InitialRates: s.InitialRates, Exacts: s.Exacts,
		Parameters: s.Parameters, Boundary: s.Boundary, Conditions: s.Conditions, Estimate: s.Estimate.estimation(),
	}
	if len(s.Equations) == 0 {
		p.Equation = s.Equation
	}
	for name, d := range s.Data {
		p.Data = with(p.Data, name, Data(d))
	}
	d := definitions{loaded: true}
	for name, arity := range s.Functions {
		d.functions = with(d.functions, name, &formula.Function{Name: name, Arity: max(arity, 1), Eval: func([]float64) float64 { return math.NaN() }})
	}
	return p, d
}
