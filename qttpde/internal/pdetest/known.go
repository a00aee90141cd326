package pdetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// Known is a problem made from its solution. Each equation and condition without
// an equals sign gets, as its right side, what the solution makes of it. Faces give
// the values of all fields, unless Boundary has another default or an empty one.
type Known struct {
	Name string
	// Letters name the axes, which all span [0, 1].
	Letters string
	// Exact lists the fields. A complex one takes two entries, for its parts.
	Exact string
	Problem
}

var nameWithDerivatives = regexp.MustCompile(`[A-Za-z]+(_[txyz]+)?`)

// Posed returns the problem on a grid of some bits.
func (k Known) Posed(bits ...int) Problem {
	p := k.Problem
	names, exact := strings.Split(strings.ReplaceAll(p.Fields, " ", ""), ";"), strings.Split(k.Exact, ";")
	if p.Fields == "" {
		names = []string{"u"}
	}
	for i := 0; len(exact) > len(names); i++ {
		exact = slices.Replace(exact, i, i+2, fmt.Sprintf("%s + 1i*(%s)", exact[i], exact[i+1]))
	}
	atSolution := func(word string) string {
		name, axes, _ := strings.Cut(word, "_")
		if !slices.Contains(names, name) {
			return word
		}
		word = "(" + exact[slices.Index(names, name)] + ")"
		for _, axis := range axes {
			word = fmt.Sprintf("diff(%s, %c)", word, axis)
		}
		return word
	}
	complete := func(list string) string {
		entries := strings.Split(list, ";")
		for i, entry := range entries {
			if left, test, partial := strings.Cut(entry, " if "); !strings.Contains(left, "=") && left != "periodic" {
				if entries[i] = left + " = " + nameWithDerivatives.ReplaceAllStringFunc(left, atSolution); partial {
					entries[i] += " if " + test
				}
			}
		}
		return strings.Join(entries, ";")
	}
	p.Axes, p.Equation, p.Boundary = Box(k.Letters, bits...), complete(p.Equation), map[string]string{"default": complete(strings.Join(names, ";"))}
	for face, list := range k.Boundary {
		if p.Boundary[face] = complete(list); list == "" {
			delete(p.Boundary, face)
		}
	}
	if p.Axes.Evolves() {
		p.Initial, p.Rate = nameWithDerivatives.ReplaceAllStringFunc(p.Initial, atSolution), nameWithDerivatives.ReplaceAllStringFunc(p.Rate, atSolution)
	}
	return p
}

// Function is a real function on a box.
type Function interface{ At(point []float64) float64 }

// Error returns the distance of some fields from the solution, as [Distance] does.
func Error[F Function](t testing.TB, k Known, s *scheme.System, fields []F) float64 {
	t.Helper()
	var exact []evaluated
	for _, text := range texts("exact", k.Exact) {
		e, err := model.Input{Axes: s.Axes}.Function(text)
		if err != nil {
			t.Fatal(err)
		}
		exact = append(exact, e.Eval)
	}
	if len(fields) != len(exact) {
		t.Fatalf("%d fields, want %d", len(fields), len(exact))
	}
	return Distance(s, fields, exact)
}

type evaluated func(point []float64) float64

func (e evaluated) At(point []float64) float64 { return e(point) }

// Distance returns the relative distance between two lists of fields, over
// scattered grid points of the region.
func Distance[F, G Function](s *scheme.System, got []F, want []G) float64 {
	const points = 400
	random, point := rand.New(rand.NewPCG(1, 2)), make([]float64, len(s.Axes))
	var apart, whole float64
	for range points {
		for a, axis := range s.Axes {
			point[a] = axis.Origin() + math.Floor(random.Float64()*axis.Points())*axis.Step()
		}
		if s.Model.Region != nil && s.Model.Region.Eval(point) == 0 {
			continue
		}
		for k, w := range want {
			apart, whole = math.Hypot(apart, got[k].At(point)-w.At(point)), math.Hypot(whole, w.At(point))
		}
	}
	return apart / whole
}
