package batch

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/internal/file/atomicfile"
)

const (
	// MaxTasks is the most tasks that may be asked for.
	MaxTasks = 10_000
	// maxArray is the most tasks in a script: Slurm's default MaxArraySize.
	maxArray = 1001
)

// Flags are the command-line flags of a job that is kept in a folder.
type Flags struct {
	Dir     string `group:"Resuming and clusters" placeholder:"FOLDER" help:"Keep finished work in this folder, and resume from it."`
	Restart bool   `group:"Resuming and clusters" help:"Discard the results in the folder first."`
	Slurm   *int   `group:"Resuming and clusters" placeholder:"N" help:"Compute nothing: write a script that does the work as a Slurm array of N tasks, or 1001 at most."`
	Task    string `group:"Resuming and clusters" placeholder:"I/N" help:"Do only share I of N, counting from 0, as a task of the array does."`
	Gather  bool   `group:"Resuming and clusters" help:"Compute nothing: put together what the folder holds."`
}

// Role is what one process does for a job.
type Role struct {
	// Mode is how to open the folder.
	Mode Mode
	// Submit, if positive, is the number of tasks to write a script for.
	Submit int
	// Gather is whether to put the result together.
	Gather bool

	task, tasks int // the share to compute; none if tasks is 0
}

// Computes reports whether the process is to do a piece, if that is not done.
// Pieces are dealt out in turn, which evens out a cost that grows along them.
func (r Role) Computes(piece int) bool { return r.tasks > 0 && piece%r.tasks == r.task }

// Role checks the flags. A task runs the very command that wrote its script, so
// --task overrides --slurm and --restart; --gather does too, to be added likewise.
func (f Flags) Role() (Role, error) {
	switch {
	case f.Task != "" && f.Gather:
		return Role{}, fmt.Errorf("--task and --gather exclude each other")
	case f.Gather:
		return Role{Mode: Join, Gather: true}, nil
	case f.Task != "":
		first, second, _ := strings.Cut(f.Task, "/")
		task, err1 := strconv.Atoi(first)
		tasks, err2 := strconv.Atoi(second)
		if err1 != nil || err2 != nil || task < 0 || task >= tasks {
			return Role{}, fmt.Errorf("--task: %q is not I/N with I from 0 to N-1", f.Task)
		}
		return Role{Mode: Join, task: task, tasks: tasks}, nil
	}
	r := Role{Mode: Resume, Gather: true, tasks: 1}
	if f.Slurm != nil {
		if *f.Slurm < 1 || *f.Slurm > MaxTasks {
			return Role{}, fmt.Errorf("--slurm: %d is not from 1 to %d", *f.Slurm, MaxTasks)
		}
		r = Role{Mode: Resume, Submit: min(*f.Slurm, maxArray)}
	}
	if f.Restart {
		r.Mode = Restart
	}
	return r, nil
}

// WriteScript writes a Slurm script whose tasks run this program, from the
// current directory, with the subcommand if any, --task, and then args. It
// returns the script's path.
func (f *Folder) WriteScript(tasks int, subcommand, args []string) (string, error) {
	program, err := f.lastingProgram()
	if err != nil {
		return "", err
	}
	directory, err := os.Getwd()
	if err != nil {
		return "", err
	}
	path := filepath.Join(f.Dir, "job.sbatch")
	return path, atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, script(tasks, directory, append([]string{program}, subcommand...), args))
		return err
	})
}

// builtByGoRun matches where the go command keeps a program: in a temporary
// folder, or in a cache that it trims.
var builtByGoRun = regexp.MustCompile(`/(go-build\d+/.*|[0-9a-f]{64}-d/[^/]*)$`)

// lastingProgram returns a path at which this program will still be when the
// tasks start. Under "go run" that is a copy in the folder.
func (f *Folder) lastingProgram() (string, error) {
	program, err := os.Executable()
	if err != nil || !builtByGoRun.MatchString(filepath.ToSlash(program)) {
		return program, err
	}
	original, err := os.Open(program)
	if err != nil {
		return "", err
	}
	defer original.Close()
	path, err := filepath.Abs(filepath.Join(f.Dir, filepath.Base(program)))
	if err != nil {
		return "", err
	}
	if err := atomicfile.Write(path, func(w io.Writer) error { _, err := io.Copy(w, original); return err }); err != nil {
		return "", err
	}
	return path, os.Chmod(path, 0o755)
}

// script keeps the user's text out of the #SBATCH lines, which have no quoting
// that covers everything.
func script(tasks int, directory string, command, args []string) string {
	return fmt.Sprintf(`#!/bin/sh
#SBATCH --job-name=weft
#SBATCH --array=0-%d
#SBATCH --ntasks=1
# Give sbatch your partition, account, --time, --mem and --cpus-per-task.
# Submitting this again does only the work that is missing.
set -eu
export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"
cd %s
exec %s --task="$SLURM_ARRAY_TASK_ID/%d" %s
`, tasks-1, Quote(directory), Quote(command...), tasks, Quote(args...))
}

// Quote returns the words as a POSIX shell must be given them.
func Quote(words ...string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:"
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; word == "" || strings.Trim(word, plain) != "" {
			// Parting CR from LF keeps sbatch from refusing the script as a DOS file.
			quoted[i] = "'" + strings.NewReplacer("'", `'\''`, "\r", "\r''").Replace(word) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
