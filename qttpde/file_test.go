package qttpde

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/tensorweft/weft/backend/dense"
)

const smallFile = `equation = "u_xx = 1"
axes = [{ name = "x", range = [0, 1], bits = 4 }]
`

const fullFile = `# Every key, with θ in a comment.
equation = "u_tt = c*u_xx + f(x)"
initial = 0
initial_rate = "sin(x)"
exact = 1.5e-3

[[axes]]
name = "x"
range = [0, "2*pi"]
bits = 12.0

[[axes]]
name = "t"
range = [-1_000, 0.5]
bits = 0x10

[parameters]
c = "1/4"
"θ" = 3

[boundary]
default = -2
x_min = 'u_x = "0"'

[solver]
tolerance = 1e-8
method = "AMEn"
max_rank = 40
sweeps = 9
guess = "coarse"
seed = 9007199254740993
encoding = "cross"
nodes = "legendre"
node_count = 12
ordering = "interleaved"
time = "space_time"
scheme = "Backward Euler"
nonlinear = "picard"
runs = 7
memory_limit = "1.5 GiB"
backend = "mine"

[data.f]
file = 'tables\f.csv'
column = 3
arguments = ["depth"]
fit = "B-spline"
degree = 5
smoothing = 0
`

func TestReadFileReadsEveryKeyFromAWindowsFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "p.toml")
	raw, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(fullFile, "\n", "\r\n"))
	if err := os.WriteFile(path, []byte(raw), 0o600); err != nil {
		t.Fatal(err)
	}
	mine := dense.New[float64]()
	p, s, err := ReadFile(path, NamedBackend{"mine", mine})
	if err != nil {
		t.Fatal(err)
	}
	p.source = source{}
	wantProblem := Problem{
		Equation: "u_tt = c*u_xx + f(x)", Initial: "0", InitialRate: "sin(x)", Exact: "0.0015",
		Axes:       []Axis{{"x", 0, 2 * math.Pi, 12}, {"t", -1000, 0.5, 16}},
		Parameters: map[string]float64{"c": 0.25, "θ": 3},
		Boundary:   map[string]string{"default": "u = -2", "x_min": `u_x = "0"`},
		Data: map[string]Data{"f": {File: filepath.Join(dir, "tables", "f.csv"), Column: "3", Arguments: []string{"depth"},
			Fit: FitBSpline, Degree: 5, Smoothing: new(0.0)}},
	}
	wantSettings := Settings{Tolerance: 1e-8, Method: MethodAMEn, MaxRank: 40, Sweeps: 9, Guess: GuessCoarse, Seed: 1<<53 + 1,
		Encoding: EncodingCross, Nodes: NodesLegendre, NodeCount: 12, Ordering: OrderingInterleaved, Time: TimeSpaceTime,
		Scheme: SchemeBackwardEuler, Nonlinear: NonlinearPicard, Runs: 7, MemoryLimit: 3 << 29, Backend: mine}
	if !reflect.DeepEqual(p, wantProblem) || !reflect.DeepEqual(s, wantSettings) {
		t.Errorf("got\n%+v\n%+v", p, s)
	}
}

func TestFileFaultsNamePlaceAndCause(t *testing.T) {
	edit := func(old, with string) string { return strings.Replace(smallFile, old, with, 1) }
	for _, c := range []struct{ text, place, cause string }{
		{"", "p.toml: ", "equation is missing"},
		{smallFile + "[boundry]", ":3:2: ", `nearest is "boundary"`},
		{smallFile + "[solver]\nmax-rank = 3", ":4:1: solver", `nearest is "max_rank"`},
		{smallFile + "[solver]\nmethod = 'anem'", ":4:11: solver.method", "amen"},
		{smallFile + "[solver]\ntolerance = 0", ":4:13: ", "above 0"},
		{smallFile + "[solver]\nseed = -1", ":4:8: ", "whole number"},
		{smallFile + "[solver]\nmemory_limit = 4", ":4:16: ", "2 GiB"},
		{smallFile + "[solver]\nbackend = 'gpu'", ":4:11: ", "backends: dense"},
		{smallFile + "[boundary]\nexact = 'x'", ":4:1: ", "move it above"},
		{"[parameters]\n" + smallFile, ":2:1: ", "move it above"},
		{smallFile + "[boundary]\nx_min = true", ":4:", "a condition"},
		{smallFile + "[parameters]\na = nan", ":4:5: parameters.a", "finite"},
		{smallFile + "[parameters]\na = '1/0'", ":4:", "number"},
		{smallFile + "[parameters]\na = 1\nb = '2*a'", ":5:8: ", "without parameters"},
		{smallFile + "[parameters]\na = 0,5", ":4:6: ", "with a point"},
		{smallFile + "[parameters]\na = .5", ":4:5: ", "each side"},
		{smallFile + "[parameters]\na = 1\na = 2", ":5:1: ", "already"},
		{smallFile + "exact = sin(x)", ":3:9: ", "in quotes"},
		{smallFile + "exact = “x”", ":3:9: ", "straight quotes"},
		{smallFile + "[data]\nfile = 'a.csv'", ":4:8: ", "[data.NAME]"},
		{smallFile + "[data.f]\nfit = 'cubic'", ":3:7: data.f", "file is missing"},
		{smallFile + "[data.f]\nfile = \"a\\temp.csv\"", ":4:8: ", "single quotes"},
		{smallFile + "[data.f]\nfile = 'a'\nfit = 'cubic'\ndegree = 5", ":6:10: ", "b-spline"},
		{smallFile + "[data.f]\nfile = 'a'\nsmoothing = -1", ":5:13: ", "not negative"},
		{edit("bits = 4", "bits = 4.5"), ":2:46: axes[0].bits", "1 to 52"},
		{edit("bits", "bit"), ":2:39: axes[0]", `nearest is "bits"`},
		{edit("[0, 1]", "[0, 0,5]"), ":2:23: axes[0].range", "found 3"},
		{edit("[0, 1]", "[0, 2*pi]"), ":2:", "in quotes"},
		{edit("[0, 1]", strings.Repeat("[", 99)+strings.Repeat("]", 99)), ":2:", "nested deeper"},
		{edit("[0, 1]", "["+strings.Repeat("1,", maxFileValues)+"]"), ":2:", "limit of 10000"},
		{strings.Repeat("#", maxProblemBytes+1), "p.toml: ", "limit of 1 MiB"},
	} {
		_, _, err := Parse("p.toml", c.text)
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), c.place) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.150q: got %v, want %q and %q", c.text, err, c.place, c.cause)
		}
	}
}

func TestPlacesInFormulasSurviveEscapesAndContinuedLines(t *testing.T) {
	for _, equation := range []string{
		`"θ + ?"`, `'a\b ?'`, `"\u03b8\t\\ ?"`, "\"\"\"\na +\n  ?\"\"\"", "\"\"\"a \\\n   ?\"\"\"", "'''\n?'''",
	} {
		text := strings.Replace(smallFile, `"u_xx = 1"`, equation, 1)
		p, _, err := Parse("p.toml", text)
		if err != nil {
			t.Fatal(err)
		}
		fault := p.source.fault("equation", strings.IndexByte(p.Equation, '?'), "")
		if got := []rune(strings.Split(text, "\n")[fault.Line-1])[fault.Column-1]; got != '?' {
			t.Errorf("%s: %d:%d is %q", equation, fault.Line, fault.Column, got)
		}
	}
}

func FuzzProblemFile(f *testing.F) {
	f.Add(smallFile)
	f.Add(strings.Replace(fullFile, "mine", "dense", 1))
	f.Fuzz(func(t *testing.T, text string) {
		p, _, err := Parse("", text)
		if err != nil {
			if _, ok := errors.AsType[*InputError](err); !ok {
				t.Errorf("%T: %v", err, err)
			}
			return
		}
		if line, _ := p.source.locate("equation", len(p.Equation)); line == 0 {
			t.Error("the equation has no place")
		}
	})
}
