package batch

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestAFolderKeepsOneJobsResults(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a", "job")
	first, second := Identity{"equation": "1", "seed": "2"}, Identity{"equation": "3", "seed": "2"}
	open := func(identity Identity, mode Mode) (*Folder, *int) {
		t.Helper()
		f, err := Open(dir, identity, mode)
		if err != nil {
			t.Fatal(err)
		}
		value, err := ReadJSON[int](f.Piece("p"))
		if err != nil {
			t.Fatal(err)
		}
		return f, value
	}
	refused := func(dir string, identity Identity, mode Mode, says string) {
		t.Helper()
		if _, err := Open(dir, identity, mode); !errors.As(err, new(*RefusedError)) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	refused(dir, first, Join, "no job")
	open(second, Resume)
	refused(dir, first, Join, "different job")
	f, _ := open(first, Resume) // the other job had no results to lose
	if err := WriteJSON(f.Piece("p"), 7); err != nil {
		t.Fatal(err)
	}
	refused(dir, second, Resume, "(changed: equation)")
	refused(filepath.Dir(dir), first, Restart, "other files")
	refused(f.Piece("p"), first, Resume, "not a folder")
	if _, value := open(first, Join); value == nil || *value != 7 {
		t.Errorf("the result became %v", value)
	}
	if _, value := open(first, Restart); value != nil {
		t.Errorf("a restart kept %v", *value)
	}
	if err := os.WriteFile(f.Piece("p"), []byte("{"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, value := open(first, Resume); value != nil {
		t.Errorf("a damaged file gave %v", *value)
	}
}

func TestEveryPieceHasOneTask(t *testing.T) {
	for piece := range 10 {
		owners := 0
		for _, task := range []string{"0/3", "1/3", "2/3"} {
			role, err := Flags{Task: task, Slurm: new(3), Restart: true}.Role()
			if err != nil || role.Mode != Join || role.Submit != 0 || role.Gather {
				t.Fatalf("%s: got %+v, %v", task, role, err)
			}
			if role.Computes(piece) {
				owners++
			}
		}
		if owners != 1 {
			t.Errorf("piece %d has %d tasks", piece, owners)
		}
	}
	for _, f := range []Flags{{Task: "3/3"}, {Task: "-1/3"}, {Task: "1"}, {Task: "0/1", Gather: true}, {Slurm: new(0)}} {
		if _, err := f.Role(); err == nil {
			t.Errorf("%+v was accepted", f)
		}
	}
}

func TestScriptKeepsTextAsText(t *testing.T) {
	shell, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("there is no POSIX shell")
	}
	directory := filepath.Join(t.TempDir(), "it's $HOME")
	if err := os.Mkdir(directory, 0o777); err != nil {
		t.Fatal(err)
	}
	args := []string{"", "a b", "it's", `"$(echo x)"`, "`echo x`", "a;b&c|d", "*", "~", "é\\", "a\r\n#SBATCH --hold", "%a"}
	text := script(4, directory, []string{"printf", `%s\0`}, args)
	command := exec.Command(shell)
	command.Stdin, command.Env = strings.NewReader(text), append(os.Environ(), "SLURM_ARRAY_TASK_ID=2")
	out, err := command.Output()
	if got := strings.Split(string(out), "\x00"); err != nil || !slices.Equal(got, slices.Concat([]string{"--task=2/4"}, args, []string{""})) {
		t.Errorf("got %q, %v from\n%s", got, err, text)
	}
	if strings.Contains(text, "\r\n") {
		t.Error("sbatch would take the script for a DOS file")
	}
}

func TestAnArrayFitsSlurmsDefaultLimit(t *testing.T) {
	if role, err := (Flags{Slurm: new(2000)}).Role(); err != nil || role.Submit != 1001 {
		t.Errorf("got %+v, %v", role, err)
	}
}

func TestAScriptNamesNoProgramThatGoDeletes(t *testing.T) {
	for path, want := range map[string]bool{
		"/tmp/go-build123/b001/exe/qttpde":                           true,
		"/home/a/cache/0f/" + strings.Repeat("0f", 32) + "-d/tnpath": true,
		"/home/a/go/bin/qttpde":                                      false,
		"/home/a/go-build/qttpde":                                    false,
	} {
		if builtByGoRun.MatchString(path) != want {
			t.Errorf("%s: want %v", path, want)
		}
	}
	f := &Folder{Dir: t.TempDir()}
	program, err := f.lastingProgram()
	if self, _ := os.Executable(); err != nil || builtByGoRun.MatchString(self) && filepath.Dir(program) != f.Dir {
		t.Fatalf("got %s, %v", program, err)
	}
	if err := exec.Command(program, "-test.run=^$").Run(); err != nil {
		t.Errorf("%s does not run: %v", program, err)
	}
}
