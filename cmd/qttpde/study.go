package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/tensorweft/weft/cmd/internal/batch"
	"github.com/tensorweft/weft/cmd/internal/study"
	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/qttpde"
)

type studyCommand struct {
	Vary    []string `group:"Study" sep:"none" placeholder:"NAME=VALUES" help:"Vary a parameter, bits, bits.AXIS or a solver setting over a list (0.01,0.02) or a range (8..14, 0..1:0.25). Repeatable."`
	Workers *int     `group:"Study" placeholder:"N" help:"Solve this many at once, not one on each core."`
	Timeout string   `group:"Study" placeholder:"30s" help:"End any one run after this long, as not converged."`
	Retry   bool     `group:"Study" help:"Repeat the runs that did not end as solved."`
	Output  []string `group:"Study" short:"o" sep:"none" placeholder:"FILE" help:"Also write the table to a .csv or .json file. Repeatable."`
	JSON    bool     `group:"Study" help:"Print the table as one JSON object."`
	quantityFlags
	batch.Flags
	problemFlags
}

// Help is the text under the usage line.
func (*studyCommand) Help() string {
	return `Every finished run is kept in a folder, NAME.study for NAME.toml, beside table.csv and table.json. The same command resumes a study that was stopped, and more values extend it. The exit status is 3 unless every run is solved.

Examples:
  qttpde study burgers.toml --vary nu=0.01,0.02 --vary bits=8..14
  qttpde study burgers.toml --vary nu=0.01..0.1:0.01 --slurm 5`
}

// studyJob is a study whose command line has been checked.
type studyJob struct {
	*studyCommand
	role     batch.Role
	problem  qttpde.Problem
	settings qttpde.Settings
	design   study.Design
	asked    []question
	timeout  time.Duration
	folder   *batch.Folder
}

// Run carries out the command.
func (c *studyCommand) Run(env *environment, line *kong.Context) error {
	j := &studyJob{studyCommand: c}
	if err := j.prepare(); err != nil {
		return err
	}
	records, err := j.loadRecords()
	if err != nil {
		return err
	}
	if j.role.Submit > 0 {
		return j.writeScript(env, line.Args, records)
	}
	if err := j.solveMissing(env, records); err != nil {
		return err
	}
	if !j.role.Gather {
		return j.verdict(j.ownRecords(records))
	}
	if err := j.writeTable(env, study.NewTable(j.design, records, j.questionNames())); err != nil {
		return err
	}
	return j.verdict(records)
}

// prepare finds what it can of bad input before it makes the folder.
func (j *studyJob) prepare() (err error) {
	if j.role, err = j.Role(); err != nil {
		return &qttpde.InputError{Cause: err.Error()}
	}
	if j.problem, j.settings, err = j.load(); err != nil {
		return err
	}
	if j.Workers != nil && *j.Workers < 1 {
		return flagError("--workers", "%d is not positive", *j.Workers)
	}
	if j.Timeout != "" {
		if j.timeout, err = parseDuration("--timeout", j.Timeout); err != nil {
			return err
		}
	}
	if j.asked, err = j.questions(); err != nil {
		return err
	}
	for _, path := range j.Output {
		if studyWriter(nil, path) == nil {
			return flagError("-o", "%s does not end in .csv or .json", path)
		}
		for _, input := range j.inputFiles() {
			if err := checkWritable(path, input); err != nil {
				return err
			}
		}
	}
	if err := j.readDesign(); err != nil {
		return err
	}
	if err := j.tryDesign(); err != nil {
		return err
	}
	identity, err := j.identity()
	if err != nil {
		return err
	}
	stem := strings.TrimSuffix(filepath.Base(j.File), filepath.Ext(j.File))
	j.folder, err = batch.Open(cmp.Or(j.Dir, stem+".study"), identity, j.role.Mode)
	if refused, ok := errors.AsType[*batch.RefusedError](err); ok {
		return &qttpde.InputError{File: refused.Dir, Cause: refused.Cause}
	}
	return err
}

func (j *studyJob) inputFiles() []string {
	return append([]string{j.File}, dataFiles(j.problem)...)
}

// questionNames head the columns of the answers.
func (j *studyJob) questionNames() []string {
	names := make([]string, len(j.asked))
	for i, q := range j.asked {
		names[i] = q.name(j.problem, " ")
	}
	return names
}

func (j *studyJob) writeScript(env *environment, args []string, records []study.Record) error {
	// In the script, --retry would repeat its runs at every submission.
	if j.Retry {
		if err := j.forgetUnsolved(records); err != nil {
			return err
		}
		args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "--retry" || strings.HasPrefix(arg, "--retry=") })
	}
	tasks := min(j.role.Submit, j.design.Runs())
	path, err := j.folder.WriteScript(tasks, args[:1], args[1:])
	if err != nil {
		return err
	}
	if j.JSON {
		return json.NewEncoder(env.stdout).Encode(map[string]string{"script": path})
	}
	_, err = fmt.Fprintf(env.stdout, "%d runs in %d tasks. Next:\n  sbatch %s\nand then this command again, with --gather.\n",
		j.design.Runs(), tasks, batch.Quote(path))
	return err
}

// studyWriter returns nil for a path of no known format.
func studyWriter(table *study.Table, path string) func(io.Writer) error {
	return map[string]func(io.Writer) error{".csv": table.WriteCSV, ".json": table.WriteJSON}[strings.ToLower(filepath.Ext(path))]
}

func (j *studyJob) writeTable(env *environment, table *study.Table) error {
	paths := append([]string{filepath.Join(j.folder.Dir, "table.csv"), filepath.Join(j.folder.Dir, "table.json")}, j.Output...)
	for _, path := range paths {
		if err := atomicfile.Write(path, studyWriter(table, path)); err != nil {
			return err
		}
	}
	if j.JSON {
		return table.WriteJSON(env.stdout)
	}
	if err := table.WriteText(env.stdout); err != nil {
		return err
	}
	_, err := fmt.Fprintf(env.stdout, "\nwrote %s\n", strings.Join(paths, ", "))
	return err
}

// verdict returns an error, of the kind that sets the exit status, about the
// worst kind of run that is not solved.
func (j *studyJob) verdict(records []study.Record) error {
	first, count := map[study.Status]study.Record{}, map[study.Status]int{}
	for _, r := range records {
		if count[r.Status]++; count[r.Status] == 1 {
			first[r.Status] = r
		}
	}
	describe := func(status study.Status) string {
		return fmt.Sprintf("%d of %d runs ended as %s; the first is %s: %s", count[status], len(records), status, first[status].Label, first[status].Message)
	}
	switch {
	case count[study.Missing] > 0 && !j.role.Gather:
		return &qttpde.NotConvergedError{Reason: fmt.Sprintf("stopped with %d of this task's %d runs not finished; submitting it again does the rest",
			count[study.Missing], len(records))}
	case count[study.Missing] > 0:
		return &qttpde.NotConvergedError{Reason: fmt.Sprintf("%d of %d runs are not finished; the same command, without --gather, does the rest",
			count[study.Missing], len(records))}
	case count[study.Failed] > 0:
		return errors.New(describe(study.Failed))
	case count[study.BadInput] > 0:
		return &qttpde.InputError{Cause: describe(study.BadInput)}
	case count[study.NotConverged] > 0:
		return &qttpde.NotConvergedError{Reason: describe(study.NotConverged)}
	}
	return nil
}
