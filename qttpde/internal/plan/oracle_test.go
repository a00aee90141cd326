package plan

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// drawn returns a well-posed problem of one or two fields, on one or two axes of
// space, steady or in time.
func drawn(random *rand.Rand) pdetest.Problem {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	number := func() string { return fmt.Sprintf("%.2f", 0.5+random.Float64()) }
	space, fields, order := pick("x", "xy"), pick("u", "u", "uv"), random.IntN(3)
	wave := func() string {
		return fmt.Sprintf("sin(%s*3*%s + %s)", number(), pick(strings.Split(space, "")...), number())
	}
	p := pdetest.Problem{Axes: pdetest.Box(space, 22-8*len(space)), Fields: strings.Join(strings.Split(fields, ""), ";"), Boundary: map[string]string{}}
	if len(space) == 1 && random.IntN(2) == 0 {
		p.Axes[0].Bits++ // enough for the integral form
	}
	if order > 0 {
		p.Axes = pdetest.Box("t"+space, 5, 8-2*len(space))
	}
	plain := random.IntN(3) == 0 // so that the direct solver takes it
	var equations, initial []string
	for k, u := range strings.Split(fields, "") {
		terms := []string{wave(), "-" + number() + "*" + u}
		for _, a := range strings.Split(space, "") {
			curvature := fmt.Sprintf("%s*%s_%s%[3]s", number(), u, a)
			if !plain {
				curvature = pick(curvature, fmt.Sprintf("diff((2 + %s)*%s_%s, %[3]s)", wave(), u, a), fmt.Sprintf("%s + %s_%s", curvature, u, a))
			}
			terms = append(terms, curvature)
			for _, side := range []string{"_min", "_max"} {
				condition := pick(u, u, u+"_n", u+"_n + "+u) + " = " + pick("0", number())
				p.Boundary[a+side] = strings.TrimPrefix(p.Boundary[a+side]+";"+condition, ";")
			}
		}
		if !plain {
			terms = append(terms, pick("0", "0", "-"+u+"^3"))
		}
		if len(fields) > 1 {
			terms = append(terms, [...]string{"v/2", pick("-u", "-sin(u)")}[k])
		}
		equations, initial = append(equations, [...]string{"0", u + "_t", u + "_tt"}[order]+" = "+strings.Join(terms, " + ")), append(initial, wave())
	}
	if p.Equation = strings.Join(equations, ";"); order > 0 {
		p.Initial = strings.Join(initial, ";")
	}
	if order > 1 {
		p.Rate = strings.Repeat("0;", len(fields))
	}
	return p
}

// agree solves a scheme by every method that takes it, and counts those that
// succeed. The full grid is the reference, at a tighter tolerance.
func agree(t *testing.T, s *scheme.System, succeeded map[string]int) {
	const tolerance = 1e-5
	want, err := runFull(t.Context(), s, request(t, s, tolerance/1000))
	if err != nil || want.Estimate > tolerance/10 {
		t.Fatalf("the full grid has the estimate %.1e: %s, %v", want.Estimate, want.Obstacle, err)
	}
	r := request(t, s, tolerance)
	for _, a := range onTrains(s, r) {
		if a.Declined != "" {
			continue
		}
		a.Budget, a.patient = math.Min(a.Budget, 0.3), false
		got, _, err := a.try(t.Context(), s, r)
		if err != nil {
			t.Fatalf("%s: %v", a.Name, err)
		}
		if got.U == nil || got.Estimate > tolerance {
			continue
		}
		succeeded[a.Name]++
		if d := pdetest.Distance(s, got.U, want.U); !(d <= 3*(got.Estimate+want.Estimate)+1e-11) {
			t.Errorf("%s is off by %.1e, and estimates %.1e", a.Name, d, got.Estimate)
		}
	}
}

func TestEveryMethodSolvesTheSameDiscreteProblem(t *testing.T) {
	succeeded := map[string]int{}
	seeds := uint64(12)
	if slow.On {
		seeds = 40
	}
	for seed := range seeds {
		p := drawn(rand.New(rand.NewPCG(seed, 0)))
		if !t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { agree(t, p.System(t), succeeded) }) {
			t.Logf("%+v", p)
		}
	}
	for _, k := range pdetest.OnBoxes {
		t.Run(k.Name, func(t *testing.T) { agree(t, k.Posed([]int{8, 5, 4}[len(k.Letters)-1]).System(t), succeeded) })
	}
	for _, name := range []string{directName, integralName, gradedName, sweepsName} {
		if succeeded[name] < 2 {
			t.Errorf("%s solved too few: %v", name, succeeded)
		}
	}
	t.Log(succeeded)
}
