package main

import (
	"cmp"

	"github.com/tensorweft/weft/qttpde"
)

type evalCommand struct {
	File string `arg:"" help:"A solution saved by \"qttpde solve -o FILE.npz\"."`
	outputFlags
}

// Help is the text under the usage line.
func (*evalCommand) Help() string {
	return `A solution that did not converge is still reported, with exit status 3.

Examples:
  qttpde eval u.npz --at x=0.3,y=0.4 --json
  qttpde eval u.npz --slice y=0.5 --points 101 -o line.csv
  qttpde eval u.npz --window x=0:1e-6,y=0:1e-6 --plot corner.png`
}

// Run carries out the command.
func (c *evalCommand) Run(env *environment) error {
	solution, err := qttpde.Load(c.File)
	if err != nil {
		return withHint(err, c.File, ".toml", "a problem file is for qttpde solve, whose -o u.npz saves a solution")
	}
	request, err := c.request(env.ctx, c.File, solution.Problem())
	if err != nil {
		return err
	}
	var shortfall error
	if solution.Report().Status != qttpde.Solved {
		shortfall = &qttpde.NotConvergedError{Best: solution, Reason: c.File + " holds the best result of a solve that missed its tolerance"}
	}
	return cmp.Or(request.deliver(env, solution, shortfall), shortfall)
}
