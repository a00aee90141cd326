package main

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tensorweft/weft/qttpde"
)

// rodProblem has the solution T = x·(L − x), q = 2·x, which differences get exactly.
const rodProblem = `
fields = ["T", "q"]
equation = ["-T_xx = 2", "q_xx = 0"]
axes = [{ name = "x", range = [0, "L"], bits = 8 }]

[parameters]
L = 1

[boundary]
x = ["T = 0", "q = 2*x"]

[solver]
tolerance = 1e-9
`

func near(values []jsonNumber, want ...jsonNumber) bool {
	return slices.EqualFunc(values, want, func(a, b jsonNumber) bool { return math.Abs(float64(a-b)) < 1e-4 })
}

func TestQuantitiesFromSolveAndEval(t *testing.T) {
	inScratchFolder(t, rodProblem)
	const asked = " --at 0.5 --at -T_x@x=L --at max(T,q)@1 --integral q --integral T_x@x=0"
	for _, line := range []string{"solve p.toml --set L=2 --storage train", "solve p.toml --set L=2 --storage full -o u.npz", "eval u.npz"} {
		if r := invoke(t, exitSolved, line+asked+" --json").result(t); !near(r.Values, 0.75, 2, 2) || !near(r.Integrals, 4, 2) || !slices.Equal(r.Fields, []string{"T", "q"}) {
			t.Errorf("%s: got %+v", line, r)
		}
	}
	wantWords(t, invoke(t, exitSolved, "eval u.npz"+asked).stdout, "q_xx = 0", "T(x=0.5) = ", "q(x=0.5) = ", "-T_x at x=L = ", "integral of q = ")
	// A quantity that fails costs nothing else.
	out := invoke(t, exitBadInput, "eval u.npz --integral log(T-5) --at 1 -o u.csv")
	wantWords(t, out.stderr+out.stdout+fileText(t, "u.csv"), "--integral log(T-5)", "not finite", "q(x=1) = ", "x,T,q\n")
	for flags, words := range map[string]string{
		"--at u@0.5": `"u"`, "--at T@x=1.5": "outside", "--integral @x=0": "expected a formula", "--integral T@y=0": `no axis "y"`,
		"--mode 1": "[eigen]", "--show T": "need --plot", "--show T+ --plot u.png": "position",
	} {
		wantWords(t, invoke(t, exitBadInput, "solve p.toml "+flags).stderr, words)
	}
}

func TestStudyFollowsARangeAndTakesQuantities(t *testing.T) {
	inScratchFolder(t, rodProblem)
	rows := studyRows(t, invoke(t, exitBadInput, "study p.toml --vary L=1,2,3 --at T_x@x=L --at q@x=1.5 --integral q --json").stdout)
	for i, row := range rows {
		length := jsonNumber(i + 1)
		if !near([]jsonNumber{jsonNumber(row["T_x(x=L)"].(float64)), jsonNumber(row["integral of q"].(float64))}, -length, length*length) || (row["q(x=1.5)"] == nil) != (i == 0) {
			t.Errorf("got %v", row)
		}
	}
	wantWords(t, rows[0]["message"].(string), "x = 1.5 is outside")
}

func TestTimeLeftFollowsTheRecentPace(t *testing.T) {
	var p pace
	var left time.Duration
	// The first fifth takes a second, and then each hundredth takes one.
	for i := range 21 {
		left = p.timeLeft(0.2+float64(i)/100, time.Duration(1+i)*time.Second)
	}
	wantWords(t, progressLine(qttpde.Progress{Fraction: 0.4}, 0, left-time.Millisecond), "40%  60 s left")
	if left := p.timeLeft(0.01, 30*time.Second); left != 0 {
		t.Errorf("a fresh start has %v left", left)
	}
}
