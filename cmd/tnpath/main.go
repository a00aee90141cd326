// Tnpath finds the order in which to contract a tensor network, and can carry
// the contraction out, here or on a Slurm cluster. Run tnpath --help for its flags.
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
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/tensorweft/weft/cmd/internal/batch"
	"github.com/tensorweft/weft/cmd/internal/netfile"
	"github.com/tensorweft/weft/graph"
)

const description = `Find a cheap order in which to contract a tensor network.

FILE is cotengra's JSON. A label may be on any number of tensors:
  {"inputs": [["a","b"], ["b","c"], ["c","d"]], "output": ["a","d"],
   "size_dict": {"a": 10, "b": 100, "c": 5, "d": 50}}

Examples:
  tnpath network.json --seconds 10 --json
  tnpath network.json --max-size 2^27 --tensors tensors.npz -o result.npy

Up to 16 tensors get the optimal order at once. Ctrl-C ends a search and prints the best order so far.

Exit status: 0 done, 2 bad input, 3 stopped, unfinished or too large to contract, 1 anything else.`

// The exit statuses.
const (
	exitDone       = 0
	exitFailed     = 1
	exitBadInput   = 2
	exitUnfinished = 3
)

type commandLine struct {
	File string `arg:"" help:"The network."`
	JSON bool   `help:"Print one JSON object, with the path in opt_einsum's form."`
	searchFlags
	contractFlags
	batch.Flags
	Version kong.VersionFlag `help:"Print the version and exit."`
}

// statusError is an error with the exit status that it calls for.
type statusError struct {
	status int
	error
}

func badInput(format string, args ...any) error {
	return statusError{exitBadInput, fmt.Errorf(format, args...)}
}

func main() {
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first interrupt keeps the best order; a second one kills.
	context.AfterFunc(ctx, restore)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run carries out a command line and returns its exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	if len(args) == 0 {
		args = []string{"--help"}
	}
	var c commandLine
	answered := false // by --help or --version
	parser := kong.Must(&c, kong.Name("tnpath"), kong.Description(description), kong.Vars{"version": version()},
		kong.Writers(stdout, stderr), kong.Exit(func(int) { answered = true }), kong.ConfigureHelp(kong.HelpOptions{WrapUpperBound: 110}))
	_, err := parser.Parse(args)
	switch {
	case answered:
		return exitDone
	case err != nil:
		err = badInput("%w\nRun \"tnpath --help\" for usage.", err)
	default:
		if err = c.carryOut(ctx, args, stdout); err == nil {
			return exitDone
		}
	}
	if errors.Is(err, context.Canceled) {
		err = statusError{exitUnfinished, errors.New("interrupted")}
	}
	fmt.Fprintf(stderr, "tnpath: %v\n", err)
	if e, ok := errors.AsType[statusError](err); ok {
		return e.status
	} else if errors.As(err, new(*batch.RefusedError)) {
		return exitBadInput
	} else if errors.Is(err, graph.ErrTooLarge) {
		return exitUnfinished
	}
	return exitFailed
}

func (c *commandLine) carryOut(ctx context.Context, args []string, stdout io.Writer) error {
	settings, err := c.settings()
	if err != nil {
		return err
	}
	network, err := netfile.Read(c.File)
	if err != nil {
		return badInput("%w", err)
	}
	var r *report
	if c.contractFlags == (contractFlags{}) && c.Flags == (batch.Flags{}) {
		r, err = c.search(ctx, network, settings)
	} else {
		r, err = c.contract(ctx, network, settings, args)
	}
	if r == nil {
		return err
	}
	if c.JSON {
		return errors.Join(err, r.printJSON(stdout))
	}
	return errors.Join(err, r.printSummary(stdout))
}

func version() string {
	version := "(unknown version)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		version = info.Main.Version
	}
	return fmt.Sprintf("tnpath %s %s %s/%s", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
