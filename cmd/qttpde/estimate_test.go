package main

import (
	"math"
	"strings"
	"testing"
)

const lineProblem = `
equation = "u_xx = 0"
axes = [{ name = "x", range = [0, 1], bits = 4 }]
parameters = { a = 10, b = 0.2 }
boundary = { x_min = "u = a", x_max = "u_x = b" }

[estimate]
file = "r.csv"
parameters = ["a", "b"]
`

// lineReadings lie 0.1 off 1 + 2x, in a pattern that no line lowers.
const lineReadings = "x,u\n0,1.1\n0.25,1.4\n0.5,\n0.75,2.4\n1,3.1\n"

func TestEstimatesAreThoseOfARegression(t *testing.T) {
	inScratchFolder(t, lineProblem)
	for _, readings := range []string{lineReadings, "Run 2\r\nX (m);U;U Sd\r\n0;1,1;0,1\r\n0,25;1,4;0,1\r\n0,5;NA;NA\r\n0,75;2,4;0,1\r\n1;3,1;0,1\r\n"} {
		saveFile(t, "r.csv", readings)
		r := invoke(t, exitSolved, "solve p.toml --json -o u.npz").result(t)
		// The squared misfit is 0.04 on two degrees of freedom, and Σ(x − ½)² is 0.625.
		if b := r.Estimates["b"]; math.Abs(b.Value-2) > 1e-3 || math.Abs(*b.StandardError-math.Sqrt(0.02/0.625)) > 1e-4 || len(r.Warnings) > 0 {
			t.Errorf("b = %v, with the warnings %q", b, r.Warnings)
		}
	}
	wantWords(t, invoke(t, exitSolved, "eval u.npz --plot-readings fit.svg").stdout, "± 0.18", "b with a -0.78", "misfit", "fit.svg")
	wantWords(t, invoke(t, exitSolved, "study p.toml --vary bits=4,5").stdout, "estimate.b", "standard_error.b", "0.18")
	saveFile(t, "r.csv", lineReadings)
	wantWords(t, invoke(t, exitBadInput, "study p.toml --vary bits=4,5").stderr, "estimate")
}

func TestFaultsOfAnEstimateHaveTheirPlace(t *testing.T) {
	inScratchFolder(t, lineProblem)
	saveFile(t, "r.csv", lineReadings+"1.5,4\n")
	wantWords(t, invoke(t, exitBadInput, "solve p.toml").stderr, "r.csv:7", "1.5")
	saveFile(t, "r.csv", "x,u\n0.5,2\n")
	wantWords(t, invoke(t, exitBadInput, "solve p.toml").stderr, "r.csv", "1 reading", "2 parameters")
	saveFile(t, "r.csv", "x,u\n0.5,2\n0.5,2.1\n0.5,1.9\n")
	wantWords(t, invoke(t, exitNotConverged, "solve p.toml").stderr, "cannot tell a", "and b")
	saveFile(t, "p.toml", strings.Replace(lineProblem, `"b"]`, `"c"]`, 1))
	wantWords(t, invoke(t, exitBadInput, "solve p.toml").stderr, "p.toml:9", `"c" is no parameter`)
}

func TestAParameterAxisIsReadLikeAnyOther(t *testing.T) {
	const problem = `
equation = "-k*u_xx = 8"
axes = [{ name = "x", range = [0, 1], bits = 6 }, { name = "k", range = [1, 2], bits = 8, parameter = true }]
boundary = { default = "u = 0" }
`
	inScratchFolder(t, problem)
	invoke(t, exitSolved, "solve p.toml -o u.npz")
	r := invoke(t, exitSolved, "eval u.npz --json --at u_k@x=0.5,k=1.25 --integral u@x=0.5 --slice k=1.5 --plot u.svg").result(t)
	if math.Abs(float64(r.Values[0])+0.64) > 1e-3 || math.Abs(float64(r.Integrals[0])-math.Ln2) > 1e-5 {
		t.Errorf("got %v and %v", r.Values, r.Integrals)
	}
	saveFile(t, "p.toml", strings.Replace(problem, "[1, 2]", "[-1, 2]", 1))
	wantWords(t, invoke(t, exitNotConverged, "solve p.toml").stderr, "k = 0")
}
