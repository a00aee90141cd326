package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/file/npz"
)

const chain = `{"inputs": [["a","b"], ["b","c"], ["c","d"]], "output": ["a","d"], "size_dict": {"a": 2, "b": 3, "c": 3, "d": 2}}`

func save(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func saveTensors(t *testing.T, path string, arrays ...npz.Array) {
	t.Helper()
	var entries []npz.Entry
	for i, a := range arrays {
		entries = append(entries, npz.Entry{Name: fmt.Sprint("arr_", i), Array: a})
	}
	var content bytes.Buffer
	if err := npz.Write(&content, entries...); err != nil {
		t.Fatal(err)
	}
	save(t, path, content.String())
}

// invoke runs a command line, checks its status, and finds the words in what it prints.
func invoke(t *testing.T, status int, line string, words ...string) (stdout string) {
	t.Helper()
	var out, messages strings.Builder
	if got := run(t.Context(), strings.Fields(line), &out, &messages); got != status {
		t.Fatalf("tnpath %s: status %d, want %d\n%s%s", line, got, status, &out, &messages)
	}
	for _, word := range words {
		if !strings.Contains(out.String()+messages.String(), word) {
			t.Errorf("tnpath %s: %q is missing from\n%s%s", line, word, &out, &messages)
		}
	}
	return out.String()
}

// TestPrintedPathHasThePrintedCost follows the path as opt_einsum would.
func TestPrintedPathHasThePrintedCost(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(1, 0))
	for trial := range 40 {
		live, output, sizes := make([][]int, 1+trial*2/3), []int{}, map[int]float64{}
		for i := range live {
			for range 1 + rng.IntN(4) {
				l := rng.IntN(2 * len(live))
				if live[i] = append(live[i], l); sizes[l] == 0 && rng.IntN(8) == 0 {
					output = append(output, l)
				}
				sizes[l] = float64(1 + rng.IntN(6))
			}
		}
		text, _ := json.Marshal(map[string]any{"inputs": live, "output": output, "size_dict": sizes})
		save(t, "n.json", string(text))
		limit := []float64{1e15, 12}[trial%2]
		var r struct {
			Path      [][]int
			Sliced    []int
			Log10Cost float64 `json:"log10_cost"`
			Log2Size  float64 `json:"log2_size"`
		}
		if err := json.Unmarshal([]byte(invoke(t, exitDone, fmt.Sprint("n.json --json --sweeps 50 --max-size ", limit))), &r); err != nil {
			t.Fatal(err)
		}
		size := func(labels []int) float64 {
			product := 1.0
			for _, l := range labels {
				product *= sizes[l]
			}
			return product
		}
		cost, largest, sliceCount := 0.0, 0.0, size(r.Sliced)
		for _, l := range r.Sliced {
			sizes[l] = 1
		}
		for _, step := range r.Path {
			var involved []int
			for _, i := range slices.Backward(step) {
				involved = append(involved, live[i]...)
				live = slices.Delete(live, i, i+1)
			}
			involved = slices.Compact(slices.Sorted(slices.Values(involved)))
			cost += size(involved)
			needed := append(slices.Concat(live...), output...)
			live = append(live, slices.DeleteFunc(involved, func(l int) bool { return !slices.Contains(needed, l) }))
			largest = max(largest, size(live[len(live)-1]))
		}
		if len(live) != 1 || math.Abs(math.Log10(cost*sliceCount)-r.Log10Cost) > 1e-9 || largest > limit || math.Log2(largest) > r.Log2Size+1e-9 {
			t.Fatalf("%s: the path costs %g × %g with %g elements; the report is %+v", text, cost, sliceCount, largest, r)
		}
	}
}

func TestHelpVersionAndSummary(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "n.json", "\ufeff"+chain)
	invoke(t, exitDone, "", "--max-size", "size_dict", "Exit status")
	invoke(t, exitDone, "--version", "tnpath ", " go1")
	invoke(t, exitDone, "n.json", "3 tensors", "30 (10^1.477) multiply-adds")
	invoke(t, exitDone, "n.json --json --seconds 0", `"sliced":[]`)
	invoke(t, exitDone, "n.json --max-size 2^1 --sweeps 9", "slices")
}

func TestAnInterruptedSearchPrintsItsBestOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "n.json", chain)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out, messages strings.Builder
	if status := run(ctx, []string{"n.json", "--json"}, &out, &messages); status != exitUnfinished || !strings.Contains(out.String(), `"path":[[`) {
		t.Errorf("status %d\n%s%s", status, &out, &messages)
	}
}

func inFolderWithAChain(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "n.json", chain)
	saveTensors(t, "t.npz", npz.Of([]float64{1, 2, 3, 4, 5, 6}, 2, 3), npz.Of([]int{0, 1, 0, 0, 0, 1, 1, 0, 0}, 3, 3),
		npz.Of([]complex64{1, 0, 0, 1i, 1, 1}, 3, 2))
}

func wantChainProduct(t *testing.T, path string) {
	t.Helper()
	if got := loadPart[complex128](path, 4); !slices.Equal(got, []complex128{5, 2 + 1i, 11, 5 + 4i}) {
		t.Errorf("%s holds %v", path, got)
	}
}

func TestBadInput(t *testing.T) {
	inFolderWithAChain(t)
	save(t, "bad.json", strings.Replace(chain, `"d": 2`, `"d": -2`, 1))
	save(t, "other.json", strings.Replace(chain, `"d": 2`, `"d": 5`, 1))
	save(t, "wide.json", `{"inputs": ["`+strings.Repeat("a", 2000)+`"], "output": [], "size_dict": {"a": 1}}`)
	saveTensors(t, "few.npz", npz.Scalar(1.0))
	for line, says := range map[string]string{
		"none.json":                           "none.json",
		"bad.json":                            `bad.json:1:111: the size of "d"`,
		"wide.json":                           "the limit is 1024",
		"n.json --secnds 1":                   "--seconds",
		"n.json --seconds=-1":                 "--seconds",
		"n.json --seconds NaN":                "--seconds",
		"n.json --sweeps 0":                   "--sweeps",
		"n.json --workers 0":                  "--workers",
		"n.json --max-size 0":                 "--max-size",
		"n.json --max-size 4GB":               "number of elements",
		"n.json -o r.npy":                     "--tensors",
		"n.json --tensors t.npz":              "-o",
		"n.json --tensors t.npz -o r.txt":     ".npy",
		"n.json --tensors t.npz -o no/r.npy":  "does not exist",
		"n.json --tensors t.npz --slurm 2":    "--dir",
		"n.json --tensors n.json -o r.npy":    "n.json",
		"n.json --tensors few.npz -o r.npy":   "has 1 arrays",
		"other.json --tensors t.npz -o r.npy": "arr_2 has the shape [3 2]",

		"n.json --tensors t.npz --slurm 2 --dir d": "one slice",
	} {
		invoke(t, exitBadInput, line, says)
	}
}

func TestContraction(t *testing.T) {
	inFolderWithAChain(t)
	invoke(t, exitDone, "n.json --tensors t.npz -o r.npy", "wrote")
	wantChainProduct(t, "r.npy")

	save(t, "dot.json", `{"inputs": ["a", "a"], "output": "", "size_dict": {"a": 2}}`)
	saveTensors(t, "dot.npz", npz.Of([]float32{1, 2}), npz.Of([]float32{3, 4}))
	invoke(t, exitDone, "dot.json --tensors dot.npz --json", `"value":[11,0]`)
	saveTensors(t, "dot.npz", npz.Of([]float32{1, 2e30}), npz.Of([]float32{3, 4e30}))
	invoke(t, exitUnfinished, "dot.json --tensors dot.npz", "overflows float32")
}

func TestTasksGatherToTheSameResult(t *testing.T) {
	inFolderWithAChain(t)
	const line = "n.json --tensors t.npz -o r.npy --max-size 1 --sweeps 20 --dir job"
	invoke(t, exitDone, line+" --slurm 3", "sbatch")
	invoke(t, exitDone, line+" --slurm 3 --task 0/3")
	invoke(t, exitDone, line+" --slurm 3 --task 2/3 --seed 9")
	invoke(t, exitUnfinished, line+" --gather", "parts are not finished")
	if _, err := os.Stat("r.npy"); err == nil {
		t.Fatal("a partial sum was saved")
	}
	invoke(t, exitDone, line+" --task 1/3")
	invoke(t, exitDone, line+" --gather")
	wantChainProduct(t, "r.npy")

	parts, _ := filepath.Glob("job/done-*/*.npy")
	save(t, parts[0], "damaged")
	invoke(t, exitUnfinished, line+" --gather", "1 of")
	invoke(t, exitDone, line+" -o again.npy")
	wantChainProduct(t, "again.npy")

	saveTensors(t, "t.npz", npz.Of(make([]float64, 6), 2, 3), npz.Of(make([]float64, 9), 3, 3), npz.Of(make([]float64, 6), 3, 2))
	invoke(t, exitBadInput, line, "changed: the tensors")
	invoke(t, exitDone, line+" --restart")
}
