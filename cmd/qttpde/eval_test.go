package main

import (
	"encoding/csv"
	"image/png"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/file/npz"
)

func TestEvalRepeatsWhatSolveSaid(t *testing.T) {
	inScratchFolder(t, cubicProblem)
	const report = " --json --at x=0.123,y=1.9 --at x=0,y=0"
	solved := invoke(t, exitSolved, "solve p.toml --ordering interleaved -o u.npz"+report).result(t)
	solved.Files = nil
	if evaluated := invoke(t, exitSolved, "eval u.npz"+report).result(t); !reflect.DeepEqual(evaluated, solved) {
		t.Errorf("eval gave %+v\nsolve gave %+v", evaluated, solved)
	}
}

func TestEvalWritesAWindowInEveryFormat(t *testing.T) {
	inScratchFolder(t, cubicProblem)
	invoke(t, exitSolved, "solve p.toml -o u.npz")
	invoke(t, exitSolved, "eval u.npz --window y=-1:-0.5,x=0.25..1 --points 3 --points x=4 -o u.csv -o u.npy -o u.vtk --plot u.png")

	rows, err := csv.NewReader(strings.NewReader(fileText(t, "u.csv"))).ReadAll()
	if err != nil || len(rows) != 13 || !slices.Equal(rows[0], []string{"x", "y", "u"}) {
		t.Fatalf("got %v, %v", rows, err)
	}
	array, err := npz.ParseNPY([]byte(fileText(t, "u.npy")))
	if err != nil || !slices.Equal(array.Shape, []int{4, 3}) {
		t.Fatalf("got the shape %v, %v", array.Shape, err)
	}
	values, _ := npz.Values[float64](array)
	for k, row := range rows[1:] {
		x, y := 0.25*float64(1+k/3), -1+0.25*float64(k%3)
		for column, want := range []float64{x, y, values[k]} {
			if got, _ := strconv.ParseFloat(row[column], 64); got != want || math.Abs(values[k]-(x*x*x+y*y)) > 1e-7 {
				t.Errorf("row %d is %v, and the array has %v", k, row, values[k])
			}
		}
	}
	wantWords(t, fileText(t, "u.vtk"), "DIMENSIONS 4 3 1\nORIGIN 0.25 -1 0\n")
	if _, err := png.DecodeConfig(strings.NewReader(fileText(t, "u.png"))); err != nil {
		t.Error(err)
	}
	wantWords(t, invoke(t, exitBadInput, "eval u.npz -o ./u.npz").stderr, "overwritten")
}

func TestEvalRefusesOtherFiles(t *testing.T) {
	inScratchFolder(t, cubicProblem)
	wantWords(t, invoke(t, exitBadInput, "eval p.toml").stderr, "p.toml", "not a .npz file")
	wantWords(t, invoke(t, exitBadInput, "eval missing.npz").stderr, "missing.npz")
}

func TestAFileForTheOtherCommandGetsAHint(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(t, exitSolved, "example poisson")
	invoke(t, exitSolved, "solve poisson.toml -o u.npz")
	wantWords(t, invoke(t, exitBadInput, "eval poisson.toml").stderr, "qttpde solve")
	wantWords(t, invoke(t, exitBadInput, "solve u.npz").stderr, "qttpde eval")
}
