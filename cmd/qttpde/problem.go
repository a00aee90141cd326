package main

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/tensorweft/weft/internal/system/bytesize"
	"github.com/tensorweft/weft/qttpde"
)

const maxBits = 52

// problemFlags name a problem file and change what it says.
type problemFlags struct {
	File string `arg:"" help:"The problem file (TOML). \"qttpde example\" writes some."`

	Bits []string `group:"Problem" sep:"none" placeholder:"[AXIS=]N" help:"Give every axis, or one, 2^N points. Repeatable."`
	Set  []string `group:"Problem" sep:"none" placeholder:"NAME=VALUE" help:"Change a parameter. Repeatable."`

	Accuracy    *float64 `group:"Solver" placeholder:"1e-6" help:"Relative L2 distance allowed from the true solution. Axes without bits are refined until it is met; 1e-4 by default if there are any."`
	NoGridError bool     `group:"Solver" help:"Do not estimate the grid's error, unless an accuracy applies."`
	Tolerance   *float64 `group:"Solver" placeholder:"1e-8" help:"Relative L2 distance allowed from the exact solution of the discrete problem. By default it is well below the grid's own error."`
	Storage     string   `group:"Solver" placeholder:"NAME" help:"How fields are held: auto (default), train or full."`
	Method      string   `group:"Solver" placeholder:"NAME" help:"auto (default), als, mals or amen."`
	MaxRank     *int     `group:"Solver" placeholder:"N" help:"Cap the rank of the solution."`
	Sweeps      *int     `group:"Solver" placeholder:"N" help:"Cap the sweeps of each linear solve."`
	Guess       string   `group:"Solver" placeholder:"NAME" help:"Where the sweeps start: auto (default), rhs, arithmetic, geometric or coarse."`
	Seed        *uint64  `group:"Solver" placeholder:"N" help:"The random seed. The same input and seed give the same result."`
	Encoding    string   `group:"Solver" placeholder:"NAME" help:"How formulas become trains: auto (default), svd, cross or interpolation."`
	Nodes       string   `group:"Solver" placeholder:"NAME" help:"Interpolation nodes: chebyshev (default), legendre or equispaced."`
	NodeCount   *int     `group:"Solver" placeholder:"N" help:"The number of interpolation nodes to start from."`
	Ordering    string   `group:"Solver" placeholder:"NAME" help:"The order of the bits: serial (default) or interleaved."`
	Time        string   `group:"Solver" placeholder:"NAME" help:"auto (default), space-time or stepping."`
	Scheme      string   `group:"Solver" placeholder:"NAME" help:"crank-nicolson (default) or backward-euler."`
	Nonlinear   string   `group:"Solver" placeholder:"NAME" help:"The outer iteration: newton (default) or picard."`
	Runs        *int     `group:"Solver" placeholder:"N" help:"Cap the outer iterations."`
	MemoryLimit string   `group:"Solver" placeholder:"4GiB" help:"End as not converged past this much memory."`
	Backend     string   `group:"Solver" placeholder:"NAME" help:"What does the arithmetic: dense (default) or gorgonia."`
}

// load reads the problem file and applies the flags to it.
func (f *problemFlags) load() (qttpde.Problem, qttpde.Settings, error) {
	p, s, err := qttpde.ReadFile(f.File, backends()...)
	if err != nil {
		return p, s, withHint(err, f.File, ".npz", "a saved solution is for qttpde eval")
	}
	err = cmp.Or(setBits(p.Axes, assignments("--bits", f.Bits...)), setParameters(p.Parameters, assignments("--set", f.Set...)), f.override(&s))
	return p, s, err
}

// setBits lets the bits of one axis win over those of all, in any order.
func setBits(axes []qttpde.Axis, changes []assignment) error {
	slices.SortStableFunc(changes, func(a, b assignment) int { return cmp.Compare(a.name, b.name) })
	for _, c := range changes {
		bits, err := c.integer(1, maxBits)
		if err != nil {
			return err
		}
		if names := axisNames(axes); c.name != "" && !slices.Contains(names, c.name) {
			return flagError(c.flag, "there is no axis %q; the axes are %s", c.name, strings.Join(names, ", "))
		}
		for i := range axes {
			if c.name == "" || c.name == axes[i].Name {
				axes[i].Bits = bits
			}
		}
	}
	return nil
}

func axisNames(axes []qttpde.Axis) []string {
	names := make([]string, len(axes))
	for i, a := range axes {
		names[i] = a.Name
	}
	return names
}

func setParameters(parameters map[string]float64, changes []assignment) (err error) {
	for _, c := range changes {
		switch _, known := parameters[c.name]; {
		case c.name == "":
			return flagError(c.flag, "expected NAME=VALUE, with a point before any decimals")
		case len(parameters) == 0:
			return flagError(c.flag, "there is no parameter %q; the file has no [parameters]", c.name)
		case !known:
			return flagError(c.flag, "there is no parameter %q; the file has %s", c.name, strings.Join(slices.Sorted(maps.Keys(parameters)), ", "))
		}
		if parameters[c.name], err = c.number(c.value); err != nil {
			return err
		}
	}
	return nil
}

// override leaves it to the solver to judge most values; see blame.
func (f *problemFlags) override(s *qttpde.Settings) error {
	overrideChoice(&s.Storage, f.Storage)
	overrideChoice(&s.Method, f.Method)
	overrideChoice(&s.Guess, f.Guess)
	overrideChoice(&s.Encoding, f.Encoding)
	overrideChoice(&s.Nodes, f.Nodes)
	overrideChoice(&s.Ordering, f.Ordering)
	overrideChoice(&s.Time, f.Time)
	overrideChoice(&s.Scheme, f.Scheme)
	overrideChoice(&s.Nonlinear, f.Nonlinear)
	s.NoGridError = f.NoGridError
	if f.Seed != nil {
		s.Seed = *f.Seed
	}
	if f.Backend != "" {
		var err error
		if s.Backend, err = backendNamed(f.Backend); err != nil {
			return err
		}
	}
	if f.MemoryLimit != "" {
		var ok bool
		if s.MemoryLimit, ok = bytesize.Parse(f.MemoryLimit); !ok {
			return flagError("--memory-limit", "%q is not %s", f.MemoryLimit, bytesize.Expected)
		}
	}
	return cmp.Or(
		overridePositive("--accuracy", &s.Accuracy, f.Accuracy),
		overridePositive("--tolerance", &s.Tolerance, f.Tolerance),
		overridePositive("--max-rank", &s.MaxRank, f.MaxRank),
		overridePositive("--sweeps", &s.Sweeps, f.Sweeps),
		overridePositive("--node-count", &s.NodeCount, f.NodeCount),
		overridePositive("--runs", &s.Runs, f.Runs),
	)
}

func overrideChoice[S ~string](setting *S, flag string) {
	if flag != "" {
		*setting = S(strings.ReplaceAll(strings.ToLower(flag), "_", "-"))
	}
}

// overridePositive refuses zero, which the solver would take for its default.
func overridePositive[N int | float64](flag string, setting, value *N) error {
	if value == nil {
		return nil
	}
	if !(*value > 0) {
		return flagError(flag, "%v is not positive", *value)
	}
	*setting = *value
	return nil
}

// blame points an error in a setting at the flag that gave it, if one did, and
// no longer at the file.
func (f *problemFlags) blame(err error) error {
	fault, ok := errors.AsType[*qttpde.InputError](err)
	if !ok {
		return err
	}
	given := map[string]bool{
		"solver.accuracy": f.Accuracy != nil, "solver.tolerance": f.Tolerance != nil, "solver.max_rank": f.MaxRank != nil, "solver.node_count": f.NodeCount != nil,
		"solver.method": f.Method != "", "solver.guess": f.Guess != "", "solver.encoding": f.Encoding != "",
		"solver.nodes": f.Nodes != "", "solver.ordering": f.Ordering != "", "solver.time": f.Time != "",
		"solver.storage": f.Storage != "", "solver.scheme": f.Scheme != "", "solver.nonlinear": f.Nonlinear != "",
	}
	if !given[fault.Key] {
		return err
	}
	return flagError(strings.NewReplacer("solver.", "--", "_", "-").Replace(fault.Key), "%s", fault.Cause)
}
