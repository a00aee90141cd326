package multiscale

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/tn"
)

// onUnit is a function of the index over 2^bits.
func onUnit(bits int, f func(float64) float64) Functions {
	return Functions{Count: 1, Sample: func(nodes []Position, out []float64) error {
		for i, p := range nodes {
			out[i] = f(math.Ldexp(p.Whole+p.Part, -bits))
		}
		return nil
	}}
}

func kinked(x float64) float64 { return math.Abs(x-0.3) + math.Sqrt(x) }

func TestStencilsReproducePolynomials(t *testing.T) {
	const bits = 20
	quintic := func(x float64) float64 { return math.Pow(x-0.4, 5) }
	for _, family := range []Family{Chebyshev, Legendre, Equispaced} {
		m := Uniform(NewRule(family, 6), bits, 2).HalveAt(5)
		values := make([]float64, m.Len())
		onUnit(bits, quintic).Sample(m.Nodes(), values)
		for k, w := range m.Weights() {
			values[k] *= w
		}
		for _, i := range []int64{0, 5, 1 << 18, 777_777, 1<<bits - 1} {
			first, factors := m.Stencil(i, nil)
			if got, want := num.Dot(factors, values[first:][:len(factors)]), quintic(math.Ldexp(float64(i), -bits)); math.Abs(got-want) > 1e-15 {
				t.Errorf("family %d at %d: got %v, want %v", family, i, got, want)
			}
		}
	}
}

func TestTheTrainMeetsTheToleranceAndKnowsWhatItDiscards(t *testing.T) {
	const bits = 13
	s, err := Refine(t.Context(), Uniform(NewRule(Chebyshev, DefaultCount), bits, 0), onUnit(bits, kinked), Goal{Tolerance: 1e-12, MaxSamples: 1 << 20})
	if err != nil || s.Exhausted || s.Mesh.Len() > 1<<bits/10 {
		t.Fatalf("%d nodes, %v", s.Mesh.Len(), err)
	}
	b := testbackend.Dense
	for _, truncation := range []tn.Truncation{{Relative: 1e-11}, {Relative: 1e-4}, {MaxRank: 3}} {
		cores, discarded, err := Assemble(t.Context(), b, []Mesh{s.Mesh}, []core{{Left: 1, Size: len(s.Values), Right: 1, Data: s.Values}}, truncation)
		if err != nil {
			t.Fatal(err)
		}
		x, _ := mps.New(b, cores)
		faults, _ := x.Dense()
		for i := range faults {
			faults[i] -= kinked(math.Ldexp(float64(i), -bits))
		}
		actual := num.Norm(faults) / x.Norm()
		if actual > 1.1*discarded+1e-12 || actual < discarded/2 || truncation.MaxRank == 0 && actual > truncation.Relative {
			t.Errorf("%+v: error %g, discarded %g", truncation, actual, discarded)
		}
	}
}

func TestRefiningHeedsBoundsAndLimits(t *testing.T) {
	const bits, spike = 40, 1 << 39 / 3
	start := Uniform(NewRule(Chebyshev, DefaultCount), bits, 0)
	flat := onUnit(bits, func(float64) float64 { return 1 })
	flat.Inspect = func(c Cell) (hidden, noise float64) {
		if c.Start <= spike && spike <= c.Last() {
			return 1, 0
		}
		return 0, 0
	}
	s, err := Refine(t.Context(), start, flat, Goal{Tolerance: 1e-9, MaxSamples: 1 << 20})
	if cell := s.Mesh.Cells[s.Mesh.Find(spike)]; err != nil || cell.Bits > 4 {
		t.Errorf("a hidden spike is in %+v, %v", cell, err)
	}

	noise := onUnit(bits, func(x float64) float64 { return math.Sin(1e12 * x * x) })
	if s, err = Refine(t.Context(), start, noise, Goal{Tolerance: 1e-9, MaxSamples: 1000}); err != nil || !s.Exhausted || len(s.Values) > 1000 || s.Error < s.Norm/10 {
		t.Errorf("noise took %d samples, with an error of %g; %v", len(s.Values), s.Error, err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Refine(cancelled, start, noise, Goal{MaxSamples: 1 << 30}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
