package main

import (
	"context"
	"encoding/json"
	"os"
	"strings"
	"testing"
)

// cubicProblem has a solution that second-order differences get exactly.
const cubicProblem = `
equation = "laplace(u) = 6*k*x + 2"
exact = "k*x^3 + y^2"
axes = [{ name = "x", range = [0, 1], bits = 4 }, { name = "y", range = [-1, 2], bits = 5 }]

[parameters]
k = 1

[boundary]
default = "u = k*x^3 + y^2"

[solver]
tolerance = 1e-9
`

// inScratchFolder moves the test to a new folder that holds p.toml.
func inScratchFolder(t *testing.T, problem string) {
	t.Chdir(t.TempDir())
	saveFile(t, "p.toml", problem)
}

func saveFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

type printed struct{ stdout, stderr string }

// invoke runs a command line, which must end with the given status.
func invoke(t *testing.T, status int, line string) printed {
	t.Helper()
	return invokeWith(t.Context(), t, status, line)
}

func invokeWith(ctx context.Context, t *testing.T, status int, line string) printed {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := run(&environment{ctx, &stdout, &stderr}, strings.Fields(line)); got != status {
		t.Fatalf("qttpde %s: status %d, want %d\n%s%s", line, got, status, &stdout, &stderr)
	}
	return printed{stdout.String(), stderr.String()}
}

func (p printed) result(t *testing.T) (r result) {
	t.Helper()
	if err := json.Unmarshal([]byte(p.stdout), &r); err != nil {
		t.Fatalf("%v in\n%s", err, p.stdout)
	}
	return r
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, w := range words {
		if !strings.Contains(text, w) {
			t.Errorf("%q is missing from\n%s", w, text)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for line, words := range map[string][]string{
		"":             {"solve", "eval", "example", "Exit status"},
		"solve --help": {"--tolerance", "--at", "--timeout", "Examples:"},
		"help eval":    {"--window", "--slice"},
		"--version":    {"qttpde ", " go1"},
	} {
		out := invoke(t, exitSolved, line)
		wantWords(t, out.stdout, words...)
		if out.stderr != "" {
			t.Errorf("qttpde %s complains: %s", line, out.stderr)
		}
	}
}

func TestMisspellingsGetSuggestions(t *testing.T) {
	wantWords(t, invoke(t, exitBadInput, "slove p.toml").stderr, `"solve"`)
	wantWords(t, invoke(t, exitBadInput, "solve p.toml --tolerence 1").stderr, "--tolerance", "qttpde solve --help")
}
