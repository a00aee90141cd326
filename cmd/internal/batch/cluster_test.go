//go:build slurm

// These tests need a cluster of two nodes or more, which .ci/slurm provides.

package batch_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/file/npz"
)

// site is a working folder, with a name that tests quoting, and a command built into it.
type site struct {
	*testing.T
	dir, program string
}

func newSite(t *testing.T, command string) site {
	if os.Getenv("SLURM_CONF") == "" {
		t.Fatal("SLURM_CONF names no test cluster; run .ci/slurm")
	}
	s := site{T: t, dir: filepath.Join(t.TempDir(), "it's a $(job) here")}
	s.program = filepath.Join(s.dir, command)
	if out, err := exec.Command("go", "build", "-o", s.program, "../../"+command).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return s
}

func (s site) save(name string, content []byte) {
	if err := os.WriteFile(filepath.Join(s.dir, name), content, 0o666); err != nil {
		s.Fatal(err)
	}
}

func (s site) run(status int, program string, args ...string) []byte {
	s.Helper()
	var messages bytes.Buffer
	command := exec.CommandContext(s.Context(), program, args...)
	command.Dir, command.Stderr = s.dir, &messages
	out, err := command.Output()
	if command.ProcessState.ExitCode() != status {
		logs, _ := filepath.Glob(filepath.Join(s.dir, "*.out"))
		for _, log := range logs {
			text, _ := os.ReadFile(log)
			messages.Write(text)
		}
		s.Fatalf("%s %q: %v, want status %d\n%s%s", program, args, err, status, out, &messages)
	}
	return out
}

// throughSlurm returns what the command prints when its work was done by an array
// of four tasks, of which one was lost and had to be submitted again.
func (s site) throughSlurm(args ...string) []byte {
	s.Helper()
	args = append(args, "--dir", "the job", "--slurm", "4")
	s.run(0, s.program, args...)
	s.run(0, "sbatch", "--wait", "--array=0-2", "the job/job.sbatch")
	s.run(3, s.program, append(args, "--gather")...)
	s.run(0, "sbatch", "--wait", "the job/job.sbatch")

	var nodes []string
	for job := range strings.Lines(string(s.run(0, "scontrol", "--oneliner", "show", "jobs"))) {
		if _, host, ran := strings.Cut(job, "BatchHost="); ran && strings.Contains(job, s.dir) {
			nodes = append(nodes, strings.Fields(host)[0])
		}
	}
	if len(nodes) != 7 || slices.Min(nodes) == slices.Max(nodes) {
		s.Errorf("the tasks ran on %q, want 7 tasks on two nodes", nodes)
	}
	return s.run(0, s.program, append(args, "--gather")...)
}

func TestStudyOnSlurm(t *testing.T) {
	s := newSite(t, "qttpde")
	s.save("a problem.toml", []byte(`
equation = "-laplace(u) + k*u = 1"
axes = [{ name = "x", range = [0, 1], bits = 4 }, { name = "y", range = [0, 1], bits = 4 }]
parameters = { k = 1 }
boundary = { default = "u = 0" }`))
	args := []string{"study", "a problem.toml", "--vary", "k=0, 10", "--vary", "bits=4..8", "--at", "x=0.5,y=0.5", "--json"}
	var tables [2]struct{ Runs []map[string]any }
	for i, text := range [][]byte{s.run(0, s.program, args...), s.throughSlurm(slices.Clip(args)...)} {
		if err := json.Unmarshal(text, &tables[i]); err != nil {
			t.Fatal(err)
		}
		for _, row := range tables[i].Runs {
			delete(row, "seconds")
		}
	}
	if len(tables[0].Runs) != 10 || !reflect.DeepEqual(tables[0], tables[1]) {
		t.Errorf("here: %v\non Slurm: %v", tables[0], tables[1])
	}
}

// TestSlicedContractionOnSlurm counts the proper three-colourings of a 4×4 grid.
func TestSlicedContractionOnSlurm(t *testing.T) {
	const side, colourings = 4, 7812
	var inputs [][2]int
	var tensors []npz.Entry
	sizes := map[int]int{}
	for v := range side * side {
		sizes[v] = 3
		for _, w := range []int{v - 1, v - side} {
			if w >= 0 && (w != v-1 || v%side > 0) {
				tensors = append(tensors, npz.Entry{Name: fmt.Sprint("arr_", len(inputs)), Array: npz.Of([]float64{0, 1, 1, 1, 0, 1, 1, 1, 0}, 3, 3)})
				inputs = append(inputs, [2]int{v, w})
			}
		}
	}
	s := newSite(t, "tnpath")
	network, _ := json.Marshal(map[string]any{"inputs": inputs, "output": []int{}, "size_dict": sizes})
	var archive bytes.Buffer
	if err := npz.Write(&archive, tensors...); err != nil {
		t.Fatal(err)
	}
	s.save("grid.json", network)
	s.save("grid.npz", archive.Bytes())

	args := []string{"grid.json", "--tensors", "grid.npz", "--max-size", "9", "--seconds", "0.1", "--json"}
	for _, text := range [][]byte{s.run(0, s.program, args...), s.throughSlurm(slices.Clip(args)...)} {
		var r struct{ Value [2]float64 }
		if err := json.Unmarshal(text, &r); err != nil || r.Value[0] != colourings {
			t.Errorf("got %s, %v; want the value %d", text, err, colourings)
		}
	}
}
