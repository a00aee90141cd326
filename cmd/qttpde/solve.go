package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"text/tabwriter"

	"github.com/tensorweft/weft/qttpde"
)

type solveCommand struct {
	problemFlags
	Timeout string `group:"Solver" placeholder:"30s" help:"Stop after this long and keep the best result, as Ctrl-C does."`
	Explain bool   `group:"Solver" help:"Print which methods were tried, for how long, and why each was left."`
	outputFlags
}

// Help is the text under the usage line.
func (*solveCommand) Help() string {
	return `A flag wins over the file. A solve that misses its tolerance still reports, saves and draws its best result, and exits with status 3.

Examples:
  qttpde solve poisson.toml --bits 30 --at x=0.3,y=0.4
  qttpde solve burgers.toml --set nu=0.01 -o u.npz --plot u.png`
}

// Run carries out the command.
func (c *solveCommand) Run(env *environment) error {
	problem, settings, err := c.load()
	if err != nil {
		return err
	}
	request, err := c.request(env.ctx, c.File, problem)
	if err != nil {
		return err
	}
	ctx := env.ctx
	if c.Timeout != "" {
		timeout, err := parseDuration("--timeout", c.Timeout)
		if err != nil {
			return err
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	if settings.MemoryLimit > 0 {
		// Garbage must not take the process past what the user can spare.
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(max(settings.MemoryLimit, leastHeapLimit)))
	}

	hideProgress := func() {}
	if width, ok := terminalWidth(env.stderr); ok {
		settings.Observer, hideProgress = showProgress(env.stderr, width)
	}
	solution, err := qttpde.Solve(ctx, problem, settings)
	hideProgress()

	shortfall, stoppedShort := errors.AsType[*qttpde.NotConvergedError](err)
	if stoppedShort {
		solution = shortfall.Best
	} else if err != nil {
		return c.blame(err)
	}
	if c.Explain {
		explain(env.stderr, solution.Report().Attempts)
	}
	return cmp.Or(request.deliver(env, solution, err), err)
}

// explain prints a row for each method.
func explain(w io.Writer, attempts []qttpde.Attempt) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "method\tbudget\ttime\tverdict")
	seconds := func(s float64) string {
		if s == 0 {
			return "-"
		}
		return fmt.Sprintf("%.2g s", s)
	}
	for _, a := range attempts {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", a.Method, seconds(a.Budget), seconds(a.Seconds), a.Verdict)
	}
	table.Flush()
}

// leastHeapLimit keeps a tiny budget from making the collector run without pause.
const leastHeapLimit = 64 << 20
