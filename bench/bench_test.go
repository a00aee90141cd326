package main

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
)

// The test program stands in for the benchmark when that starts itself.
func TestMain(m *testing.M) {
	if os.Getenv(childVariable) != "" {
		main()
		return
	}
	m.Run()
}

// The steepest slope at the origin is a standard check figure for this problem.
func TestColeHopfHasTheKnownSteepestSlope(t *testing.T) {
	const nu, x = 0.01 / math.Pi, 1e-7
	if slope := coleHopf(nu, x, 1.6037/math.Pi) / x; math.Abs(slope+152.00516) > 1e-4 {
		t.Errorf("the slope is %.6f", slope)
	}
}

func TestPeersAndWeftSolveTheSameProblem(t *testing.T) {
	var out strings.Builder
	b := &bench{out: &out, folder: t.TempDir()}
	ours := b.solve(task{Example: "poisson", Bits: 6})
	if ours.MSE == nil || math.Abs(*ours.MSE/1.85e-11-1) > 0.02 || ours.Seconds <= 0 {
		t.Fatalf("got %+v, %v", ours, b.failures)
	}
	for name, p := range map[string]peer{"SciPy": b.findSciPy(transformSource), "hypre": b.buildHypre()} {
		if theirs := b.poisson(p, 64); p != nil && math.Abs(*theirs.MSE / *ours.MSE - 1) > 0.15 {
			t.Errorf("%s has an MSE of %g, and Weft %g; %v", name, *theirs.MSE, *ours.MSE, b.failures)
		}
	}
}

func TestEverydayScriptsSolveTheSameProblems(t *testing.T) {
	slow.Test(t)
	b := &bench{out: io.Discard}
	scipy := b.findSciPy(everydaySource)
	if scipy == nil {
		t.Skip("needs SciPy")
	}
	for _, name := range []string{"porous", "inflow"} {
		if ours, theirs := b.solve(task{Example: name, Figure: true}), b.ask(scipy, name); !(math.Abs(ours.Figure/theirs.Figure-1) < 0.01) {
			t.Errorf("%s: %g against %g; %v", name, ours.Figure, theirs.Figure, b.failures)
		}
	}
}

func TestAMissingPeerIsSkippedWithAMessage(t *testing.T) {
	var out strings.Builder
	b := &bench{out: &out, folder: t.TempDir()}
	t.Setenv("PATH", filepath.Join(b.folder, "nothing"))
	if r := b.poisson(b.buildHypre(), 16); r.time() != "–" || !strings.Contains(out.String(), "libhypre-dev") {
		t.Errorf("got %s after %q", r.time(), out.String())
	}
}
