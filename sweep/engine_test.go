package sweep

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

func TestPassesVisitEveryNode(t *testing.T) {
	for _, s := range shapes {
		out, back := Passes(s.tree(), OneSite)
		whole := slices.Concat(out, back, out)
		for i, step := range whole[1:] {
			if last := whole[i]; step.Node != last.Next && (last.Next != Stay || step.Node != last.Node) {
				t.Errorf("%s: %v does not follow %v", s.name, step, last)
			}
		}
		for v := range s.sizes {
			if !slices.ContainsFunc(out, func(step Step) bool { return step.Node == v }) {
				t.Errorf("%s: node %d is never updated", s.name, v)
			}
		}
	}
}

// scrambled returns steps of every kind over every directed edge, in an order
// that makes the centre jump.
func scrambled(s shape) (plan Plan) {
	for _, region := range []Region{OneSite, TwoSite, Bond} {
		for v := range s.sizes {
			plan = append(plan, Step{Region: OneSite, Node: len(s.sizes) - 1 - v, Next: Stay})
			for _, u := range s.tree().Neighbors(v) {
				plan = append(plan, Step{Region: region, Node: v, Next: u})
			}
		}
	}
	return plan
}

// Each step changes the state, so a stale environment would show in the next.
func TestLocalValuesAreGlobal(t *testing.T) {
	for _, s := range shapes {
		a, y := randomOperator[complex128](s, 0.1, false, 1), randomState[complex128](s, 2, 2)
		matrix := got(a.Dense())
		ay := times(matrix, got(y.Dense()))
		e := got(NewEngine(randomState[complex128](s, 3, 3)))
		h, target := got(e.Project(a)), got(e.Target(a, y))
		for _, step := range scrambled(s) {
			var local []complex128
			err := e.Run(t.Context(), Plan{step}, func(l *Local[complex128]) error {
				v, hx := got(target.Vector()), make([]complex128, len(l.X))
				num.Axpy(complex(0, num.Norm(l.X)/num.Norm(v)), v, l.X)
				if err := h.Apply(hx, l.X); err != nil {
					return err
				}
				requireClose(t, "Matrix", times(got(h.Matrix()), l.X), hx, 1e-12)
				local = []complex128{num.Dot(l.X, l.X), num.Dot(l.X, hx), num.Dot(l.X, v)}
				return nil
			}, Policy[complex128]{})
			if err != nil {
				t.Fatal(err)
			}
			x := got(got(e.State()).Dense())
			for k, global := range []complex128{num.Dot(x, x), num.Dot(x, times(matrix, x)), num.Dot(x, ay)} {
				requireClose(t, s.name, local[k:k+1], []complex128{global}, 1e-10)
			}
			if err := e.Normalize(); err != nil || math.Abs(e.Norm()-1) > 1e-14 {
				t.Fatal(e.Norm(), err)
			}
		}
	}
}

func TestPolicies(t *testing.T) {
	s := shapes[2]
	start := randomState[float64](s, 3, 1)
	want := got(start.Dense())
	out, _ := Passes(s.tree(), OneSite)

	e := got(NewEngine(start))
	h := got(e.Project(randomOperator(s, 1.0, true, 2)))
	widen := Policy[float64]{Enrich: func(l *Local[float64]) ([]float64, error) { return h.Expansion(l.X) }}
	if err := e.Run(t.Context(), out, nil, widen); err != nil || e.MaxRank() <= 3 {
		t.Fatal("enrichment left the rank at", e.MaxRank(), err)
	}
	requireClose(t, "enriched", got(got(e.State()).Dense()), want, 1e-13)

	if err := e.Run(t.Context(), out, nil, Policy[float64]{Truncation: tn.Truncation{MaxRank: 2}}); err != nil || e.MaxRank() != 2 {
		t.Fatal("truncation left the rank at", e.MaxRank(), err)
	}
	if lost := relativeError(got(got(e.State()).Dense()), want); math.Abs(e.Discarded()/lost-1) > 0.1 {
		t.Errorf("reported a loss of %g, want %g", e.Discarded(), lost)
	}
}

func TestFailedUpdates(t *testing.T) {
	s := shapes[3]
	start := randomState[float64](s, 2, 1)
	e := got(NewEngine(start))
	stop := errors.New("stop")
	for _, step := range scrambled(s) {
		if err := e.Run(t.Context(), Plan{step}, func(*Local[float64]) error { return stop }, Policy[float64]{}); err != stop {
			t.Fatal(err)
		}
	}
	requireClose(t, "state", got(got(e.State()).Dense()), got(start.Dense()), 1e-13)

	for _, step := range []Step{{Node: 7, Next: Stay}, {Node: 3, Next: 4}, {Region: Bond, Next: Stay}, {Region: 3, Next: 1}} {
		if e.Run(t.Context(), Plan{step}, nil, Policy[float64]{}) == nil {
			t.Errorf("%+v was accepted", step)
		}
	}
	if got(e.Project(randomOperator(s, 1.0, true, 1))).Apply(nil, nil) == nil {
		t.Error("Apply worked outside an update")
	}
	spoil := func(l *Local[float64]) error { l.X[0] = math.NaN(); return nil }
	if err := e.Run(t.Context(), Plan{{Next: Stay}}, spoil, Policy[float64]{}); !errors.Is(err, tn.ErrNotFinite) {
		t.Errorf("NaN gave %v", err)
	}
	if _, err := e.State(); err == nil {
		t.Error("a spoilt state was returned")
	}
}

func TestWarmProductAllocatesNothing(t *testing.T) {
	for _, s := range []shape{shapes[2], shapes[3]} {
		e := got(NewEngine(randomState[float64](s, 4, 1)))
		h := got(e.Project(randomOperator(s, 1.0, false, 2)))
		err := e.Run(t.Context(), scrambled(s), func(l *Local[float64]) (err error) {
			dst := make([]float64, len(l.X))
			if n := testing.AllocsPerRun(10, func() { err = h.Apply(dst, l.X) }); n != 0 {
				t.Errorf("%s, %+v: %v allocations", s.name, l.Step, n)
			}
			return err
		}, Policy[float64]{})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestSparseCores(t *testing.T) {
	s := shape{"fork", []int{-1, 0, 1, 1}, []int{3, 4, 3, 3}}
	terms := make([][][]float64, 8)
	for k := range terms {
		terms[k] = make([][]float64, 4)
		terms[k][k%4] = got(randomState[float64](shape{"", []int{-1}, []int{s.sizes[k%4] * s.sizes[k%4]}}, 1, uint64(k)).Dense())
	}
	a, y := productSum(s, terms...), randomState[float64](s, 2, 1)
	e := got(NewEngine(randomState[float64](s, 3, 2)))
	target := got(e.Target(a, y))
	out, _ := Passes(s.tree(), TwoSite)
	fit := func(l *Local[float64]) error { copy(l.X, got(target.Vector())); return nil }
	if err := e.Run(t.Context(), out, fit, Policy[float64]{}); err != nil {
		t.Fatal(err)
	}
	if target.sandwich.operator.arranged[1].dense != nil {
		t.Error("the core was not taken as sparse")
	}
	requireClose(t, "a·y", got(got(e.State()).Dense()), times(got(a.Dense()), got(y.Dense())), 1e-13)
}
