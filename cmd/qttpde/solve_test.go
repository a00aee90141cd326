package main

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tensorweft/weft/qttpde"
)

func TestSolvePrintsOneJSONObject(t *testing.T) {
	inScratchFolder(t, cubicProblem)
	out := invoke(t, exitSolved, "solve p.toml --json --set k=2 --bits x=6 --bits 7 --at y=0.3,x=0.5 --at x=1,y=-1")
	wantWords(t, out.stdout, `"status": "solved"`, `"seconds"`, `"max_rank"`, `"error_estimate"`, `"mse"`, `"relative_error"`, `"warnings": []`)
	r := out.result(t)
	if len(r.Values) != 2 || math.Abs(float64(r.Values[0])-0.34) > 1e-7 || math.Abs(float64(r.Values[1])-3) > 1e-7 {
		t.Errorf("the values are %v, want 0.34 and 3", r.Values)
	}
	if r.Axes[0].Bits != 6 || r.Axes[1].Bits != 7 || r.Tolerance != 1e-9 || math.Abs(float64(r.Integral)-4.5) > 2e-3 || out.stderr != "" {
		t.Errorf("got\n%s%s", out.stdout, out.stderr)
	}
}

func TestSolvePrintsASummary(t *testing.T) {
	inScratchFolder(t, cubicProblem)
	wantWords(t, invoke(t, exitSolved, "solve p.toml --at x=0,y=2 --backend gorgonia").stdout, "solved in", "512 points", "against exact", "u(x=0, y=2) = 4")
}

func TestEveryFlagWinsOverTheFile(t *testing.T) {
	inScratchFolder(t, cubicProblem+"seed = 5\nmethod = \"als\"\nbackend = \"gorgonia\"\nsweeps = 9\n")
	flags := problemFlags{
		File: "p.toml", Tolerance: new(1e-3), Method: "AMEn", MaxRank: new(7), Guess: "rhs", Seed: new(uint64(0)),
		Encoding: "cross", Nodes: "legendre", NodeCount: new(11), Ordering: "interleaved", Time: "stepping",
		Scheme: "backward_euler", Nonlinear: "picard", Runs: new(3), MemoryLimit: "1GiB", Backend: "dense",
	}
	_, s, err := flags.load()
	if err != nil || s.Tolerance != 1e-3 || s.Method != qttpde.MethodAMEn || s.MaxRank != 7 || s.Sweeps != 9 || s.Guess != qttpde.GuessRHS ||
		s.Seed != 0 || s.Encoding != qttpde.EncodingCross || s.Nodes != qttpde.NodesLegendre || s.NodeCount != 11 ||
		s.Ordering != qttpde.OrderingInterleaved || s.Time != qttpde.TimeStepping || s.Scheme != qttpde.SchemeBackwardEuler ||
		s.Nonlinear != qttpde.NonlinearPicard || s.Runs != 3 || s.MemoryLimit != 1<<30 || s.Backend != nil {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestBadFlagsAreRefusedBeforeSolving(t *testing.T) {
	// Solving this would be refused for another reason.
	inScratchFolder(t, strings.Replace(cubicProblem, "laplace(u)", "nonsense(u)", 1))
	if err := os.Mkdir("folder.npz", 0o777); err != nil {
		t.Fatal(err)
	}
	for flags, words := range map[string]string{
		"--at x=2,y=0":                      "x = 2 is outside the range [0, 1]",
		"--at x=0.5":                        "y is missing",
		"--at x=0,5,y=1":                    "a point before any decimals",
		"--at x=0,x=1":                      "given twice",
		"--at x=0,z=1":                      `no axis "z"`,
		"--at x=nan,y=1":                    "not a finite number",
		"--bits 53":                         "from 1 to 52",
		"--bits t=3":                        `no axis "t"`,
		"--set K=3":                         "the file has k",
		"--set k":                           "NAME=VALUE",
		"--tolerance 0":                     "--tolerance: 0 is not positive",
		"--tolerance 2":                     "--tolerance: 2 is not between",
		"--method ames":                     `--method: "ames" is not one of`,
		"--backend cuda":                    "gorgonia",
		"--memory-limit 5":                  "GiB",
		"--timeout soon":                    "30s",
		"-o u.txt":                          ".npz",
		"-o nowhere/u.npz":                  "does not exist",
		"-o folder.npz":                     "is a directory",
		"--plot u.jpg":                      ".png, .svg or .gif",
		"--plot u.png --window x=0.5":       "an interval",
		"--plot u.png --window x=0:3":       "outside",
		"--plot u.png --slice x=0,y=0":      "nothing to draw",
		"-o u.csv --points 100000":          "the limit is",
		"-o u.npz --slice x=0.5 --points 9": "need --plot",
	} {
		out := invoke(t, exitBadInput, "solve p.toml --json "+flags)
		wantWords(t, out.stderr, words)
		if out.stdout != "" {
			t.Errorf("%s printed %s", flags, out.stdout)
		}
	}
	wantWords(t, invoke(t, exitBadInput, "solve p.toml -o u.npz").stderr, "p.toml:2:", "nonsense")
	wantWords(t, invoke(t, exitBadInput, "solve q.toml").stderr, "q.toml")
	if left, _ := os.ReadDir("."); len(left) != 2 {
		t.Errorf("files were left behind: %v", left)
	}
}

func TestOutputNeverReplacesADataFile(t *testing.T) {
	inScratchFolder(t, cubicProblem+"[data.f]\nfile = \"f.csv\"\n")
	saveFile(t, "f.csv", "x,f\n0,1\n1,2\n")
	wantWords(t, invoke(t, exitBadInput, "solve p.toml -o f.csv").stderr, "f.csv", "overwritten")
}

func TestAStoppedSolveKeepsItsBestResultMarked(t *testing.T) {
	inScratchFolder(t, cubicProblem)
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for flags, ctx := range map[string]context.Context{"": interrupted, "--timeout 1ns": t.Context(), "--max-rank 1": t.Context()} {
		out := invokeWith(ctx, t, exitNotConverged, "solve p.toml --json --at x=0.5,y=0 -o u.npz --plot u.svg --slice y=0 "+flags)
		wantWords(t, out.stderr, "not converged")
		wantWords(t, fileText(t, "u.svg"), "not converged")
		again := invoke(t, exitNotConverged, "eval u.npz --json --at x=0.5,y=0")
		if a, b := out.result(t), again.result(t); a.Status != qttpde.NotConverged || b.Status != a.Status || a.Values[0] != b.Values[0] || len(a.Files) != 2 {
			t.Errorf("%s: solve printed\n%s\nand eval\n%s", flags, out.stdout, again.stdout)
		}
	}
}

func TestJSONHasNullForWhatIsNotFinite(t *testing.T) {
	text, err := json.Marshal([]jsonNumber{jsonNumber(math.NaN()), jsonNumber(math.Inf(-1)), 1e-30})
	if err != nil || string(text) != "[null,null,1e-30]" {
		t.Errorf("got %s, %v", text, err)
	}
}

func TestProgressFitsItsLineAndClearsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		observe, hide := showProgress(&screen, 50)
		observe(qttpde.Progress{Stage: "sweep", Iteration: 3, Rank: 12, Change: 1e-4, Fraction: 0.5})
		time.Sleep(redrawInterval * 3 / 2)
		hide()
		want := "\r  0.1 s  [========        ]  50%  sweep 3, rank 1\r" + strings.Repeat(" ", 49) + "\r"
		if screen.String() != want {
			t.Errorf("got %q, want %q", &screen, want)
		}
	})
}

func TestAPipeIsNoTerminal(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	if _, ok := terminalWidth(w); ok {
		t.Error("progress would be drawn into a pipe")
	}
}

func TestAFileNeedsNoBits(t *testing.T) {
	inScratchFolder(t, `
equation = "-u_xx = pi^2*sin(pi*x)"
exact = "sin(pi*x)"
axes = [{ name = "x", range = [0, 1] }]
boundary = { default = "u = 0" }
solver = { accuracy = 1e-6 }
`)
	for flags, want := range map[string]float64{"": 1e-6, "--accuracy 1e-9": 1e-9} {
		r := invoke(t, exitSolved, "solve p.toml --json -o u.npz "+flags).result(t)
		if r.Accuracy != want || *r.RelativeError > want || math.Abs(*r.GridError / *r.RelativeError - 1) > 0.2 {
			t.Errorf("%s: accuracy %g, error %g, estimated as %g", flags, r.Accuracy, *r.RelativeError, *r.GridError)
		}
	}
	wantWords(t, invoke(t, exitSolved, "eval u.npz").stdout, "grid error", "to the true solution")
	wantWords(t, invoke(t, exitSolved, "study p.toml --vary accuracy=1e-3,1e-5").stdout, "grid_error")
	wantWords(t, invoke(t, exitNotConverged, "solve p.toml --bits 5").stderr, "accuracy of 1.0e-06", "x=11")
	wantWords(t, invoke(t, exitBadInput, "solve p.toml --accuracy 2").stderr, "--accuracy")
}
