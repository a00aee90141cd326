package plan

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func request(t testing.TB, s *scheme.System, tolerance float64) Request {
	const rank = 200
	r := Request{Memory: 1 << 32}
	r.MaxRank, r.WorkRank, r.Encoding.MaxRank, r.Observe = rank, rank, rank, func(solve.Progress) {}
	var err error
	if r.Grid, err = qtt.NewGrid(testbackend.Dense, qtt.Serial, s.Axes.Quantized()...); err != nil {
		t.Fatal(err)
	}
	r.Settings = r.Aiming(tolerance)
	return r
}

func TestWhatIsTriedAndInWhatOrder(t *testing.T) {
	for _, c := range []struct {
		axes, equation string
		bits           int
		change         func(*Request)
		want           []string
	}{
		{"xy", "laplace(u) = 1", 30, nil, []string{directName, gradedName}},
		{"xy", "laplace(u) = 1", 8, func(r *Request) { r.Storage = Full }, []string{fullName}},
		{"xy", "laplace(u) = 1", 8, func(r *Request) { r.Storage, r.OnlySweeps = Train, true }, []string{sweepsName}},
		{"xy", "laplace(u) = exp(u)", 11, nil, []string{gradedName, sweepsName, fullName}},
		{"xy", "laplace(u) = (x^2 + y^2 < 0.3)", 7, nil, []string{fullName}},
		{"x", "diff((1 + x)*u_x, x) = 1", 30, nil, []string{integralName, gradedName}},
		{"wxyz", "laplace(u) = exp(u)", 10, nil, []string{sweepsName}},
	} {
		s := pdetest.Problem{Axes: pdetest.Box(c.axes, c.bits), Equation: c.equation}.System(t)
		r := request(t, s, 1e-8)
		if c.change != nil {
			c.change(&r)
		}
		p, err := Make(s, r)
		var got []string
		for _, a := range p {
			if a.Declined == "" {
				got = append(got, a.Name)
			}
		}
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s on %d bits: %q, %v", c.equation, c.bits, got, err)
		}
	}
}

func TestTheFullGridIsRefusedPastTheMemory(t *testing.T) {
	s := pdetest.Problem{Axes: pdetest.Box("xy", 20), Equation: "laplace(u) = 1"}.System(t)
	r := request(t, s, 1e-8)
	r.Storage = Full
	if _, err := Make(s, r); err == nil || !strings.Contains(err.Error(), "GiB") {
		t.Errorf("got %v", err)
	}
	if bits := GridThatFits(s, r.Memory); bits < 10 || bits > 12 {
		t.Errorf("%d bits should fit in 4 GiB", bits)
	}
}

func TestAttemptsGoOnUntilOneSucceeds(t *testing.T) {
	giving := func(name string, estimate float64) Attempt {
		return Attempt{Name: name, Budget: math.Inf(1), run: func(context.Context, *scheme.System, Request) (Outcome, error) {
			return Outcome{U: []field.Field{nil}, Estimate: estimate, Algorithm: name}, nil
		}}
	}
	endless := Attempt{Name: "endless", Budget: 100, run: func(ctx context.Context, _ *scheme.System, r Request) (Outcome, error) {
		for ctx.Err() == nil {
			r.Spend(1)
		}
		return Outcome{}, ctx.Err()
	}}
	var r Request
	r.Tolerance = 1e-6
	for _, c := range []struct {
		Plan
		want     string
		verdicts []string
	}{
		{Plan{{Declined: "no"}, giving("rough", 1e-3), endless, giving("good", 1e-7), giving("spare", 0)}, "good", []string{"not tried", "left", "work allowed", "solved"}},
		{Plan{giving("rough", 1e-3), giving("rougher", 1e-2), endless}, "rough", []string{"left", "left", "work allowed"}},
	} {
		got, err := c.Run(t.Context(), nil, r)
		if err != nil || got.Algorithm != c.want || !slices.EqualFunc(got.Records, c.verdicts, func(r Record, word string) bool { return strings.Contains(r.Verdict, word) }) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
	ended, end := context.WithCancel(t.Context())
	end()
	if got, err := (Plan{endless, giving("good", 0)}).Run(ended, nil, r); !errors.Is(err, context.Canceled) || len(got.Records) != 1 {
		t.Errorf("an interrupted plan went on: %+v, %v", got, err)
	}
}
