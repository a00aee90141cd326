// Qttpde solves partial differential equations from problem files, and
// samples and draws the solutions. Run qttpde --help for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/tensorweft/weft/internal/system/heap"
)

const description = `Solve partial differential equations on grids far too fine to store.

To begin:
  qttpde example poisson
  qttpde solve poisson.toml --at x=0.5,y=0.5 --plot u.png

Exit status: 0 solved, 2 bad input, 3 not converged, 1 anything else.`

type commandLine struct {
	Solve   solveCommand   `cmd:"" help:"Solve a problem file."`
	Eval    evalCommand    `cmd:"" help:"Evaluate, sample or draw a saved solution."`
	Study   studyCommand   `cmd:"" help:"Solve a problem for many parameters and grids, here or on a cluster."`
	Example exampleCommand `cmd:"" help:"List the built-in example problems, or write one out."`

	Version versionFlag `help:"Print the version and exit."`
}

// environment is what a command knows of the world outside.
type environment struct {
	// ctx ends when the user interrupts the command.
	ctx            context.Context
	stdout, stderr io.Writer
}

func main() {
	heap.Tune()
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first interrupt keeps the best result; a second one kills.
	context.AfterFunc(ctx, restore)
	os.Exit(run(&environment{ctx, os.Stdout, os.Stderr}, os.Args[1:]))
}

// run carries out a command line and returns its exit status.
func run(env *environment, args []string) int {
	if len(args) == 0 {
		args = []string{"--help"}
	} else if args[0] == "help" {
		args = append(args[1:len(args):len(args)], "--help")
	}
	answered := false // by --help or --version
	parser := kong.Must(&commandLine{}, kong.Name("qttpde"), kong.Description(description),
		kong.Writers(env.stdout, env.stderr), kong.Exit(func(int) { answered = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}))
	parsed, err := parser.Parse(joinSignedFormulas(args))
	if answered {
		return exitSolved
	}
	if err != nil {
		command := "qttpde"
		if e, ok := errors.AsType[*kong.ParseError](err); ok && e.Context != nil && e.Context.Selected() != nil {
			command = e.Context.Selected().FullPath()
		}
		fmt.Fprintf(env.stderr, "qttpde: %v\nRun \"%s --help\" for usage.\n", err, command)
		return exitBadInput
	}
	if err = parsed.Run(env); err != nil {
		fmt.Fprintf(env.stderr, "qttpde: %v\n", err)
	}
	return exitStatus(err)
}

// joinSignedFormulas joins a formula that starts with a minus to its flag, so that
// it is not taken for a flag itself.
func joinSignedFormulas(args []string) (joined []string) {
	for _, arg := range args {
		last := len(joined) - 1
		if last >= 0 && slices.Contains([]string{"--at", "--integral", "--show", "--flow"}, joined[last]) && strings.HasPrefix(arg, "-") && !strings.HasPrefix(arg, "--") {
			joined[last] += "=" + arg
		} else {
			joined = append(joined, arg)
		}
	}
	return joined
}

type versionFlag bool

// BeforeReset is kong's hook for a flag that needs no command.
func (versionFlag) BeforeReset(app *kong.Kong) error {
	version := "(unknown version)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		version = info.Main.Version
	}
	fmt.Fprintf(app.Stdout, "qttpde %s %s %s/%s\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	app.Exit(exitSolved)
	return nil
}
