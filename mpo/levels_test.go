package mpo_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
)

// requireLevels checks the energies, and that the states are orthonormal.
func requireLevels(t *testing.T, states []*mps.Train[float64], reports []sweep.EigenReport, want []float64, within float64) {
	t.Helper()
	if len(states) != len(want) || len(reports) != len(want) {
		t.Fatalf("%d states and %d reports, want %d", len(states), len(reports), len(want))
	}
	for k, r := range reports {
		if !(math.Abs(r.Energy-want[k]) <= within) {
			t.Errorf("level %d is %.12g, want %.12g", k, r.Energy, want[k])
		}
		for j := range k {
			if overlap := sure(mps.Dot(states[j], states[k])); math.Abs(overlap) > 1e-4 {
				t.Errorf("states %d and %d overlap by %g", j, k, overlap)
			}
		}
	}
}

// glass returns random couplings ZZ, and random fields Z of the given strength.
func glass(n, bonds int, field float64, seed uint64) (terms []mpo.Term[float64]) {
	random := rand.New(rand.NewPCG(seed, 4))
	for range bonds {
		terms = append(terms, pair(random.NormFloat64(), random.IntN(n), pauliZ[float64](), random.IntN(n), pauliZ[float64]()))
	}
	for v := range n {
		terms = append(terms, single(field*random.NormFloat64(), v, pauliZ[float64]()))
	}
	return terms
}

// Descents from random starts alone skip a level in each of these. Without a
// field, flipping every spin costs nothing, so every level is double.
func TestSpinGlassesAgainstEnumeration(t *testing.T) {
	for _, c := range []struct {
		n, bonds, count int
		field           float64
		seed            uint64
	}{{12, 24, 2, 0, 27}, {12, 24, 6, 0, 27}, {12, 24, 5, 0.5, 18}, {14, 60, 4, 0.3, 10}, {14, 60, 4, 0.3, 31}} {
		terms, want := glass(c.n, c.bonds, c.field, c.seed), make([]float64, 1<<c.n)
		for pattern := range want {
			for _, term := range terms {
				sign := 1
				for _, site := range term.Sites {
					sign *= 1 - 2*(pattern>>site&1)
				}
				want[pattern] += term.Coefficient * float64(sign)
			}
		}
		slices.Sort(want)
		states, reports, err := mpo.LowestStates(background, onSpins(c.n, terms), c.count, sweep.EigenSettings{})
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		requireLevels(t, states, reports, want[:c.count], 1e-8)
	}
}

func TestMultipletsAreComplete(t *testing.T) {
	for n, count := range map[int]int{3: 8, 6: 8} {
		h := onSpins(n, heisenberg[float64](sure(graph.NewChain(n))))
		want, _ := spectrum(multiplyOut(h))
		states, reports, err := mpo.LowestStates(background, h, count, sweep.EigenSettings{})
		if err != nil {
			t.Fatal(err)
		}
		requireLevels(t, states, reports, want[:count], 1e-8)
	}
}

// secondDifference has a gap 4^bits times smaller than its norm.
func secondDifference(bits int) (h *mpo.Operator[float64], levels []float64) {
	terms := []mpo.Term[float64]{{Coefficient: 2}}
	for k := range bits {
		for _, m := range [][2][]float64{{{0, 1, 0, 0}, {0, 0, 1, 0}}, {{0, 0, 1, 0}, {0, 1, 0, 0}}} {
			term := single(-1, k, m[0])
			for j := k + 1; j < bits; j++ {
				term.Sites, term.Matrices = append(term.Sites, j), append(term.Matrices, m[1])
			}
			terms = append(terms, term)
		}
	}
	for k := range 3 {
		levels = append(levels, 2-2*math.Cos(float64(k+1)*math.Pi/float64(int(1)<<bits+1)))
	}
	return onSpins(bits, terms), levels
}

func TestGuessesFromACoarserGrid(t *testing.T) {
	var states []*mps.Train[float64]
	for bits := 7; bits <= 9; bits++ {
		h, want := secondDifference(bits)
		for k, x := range states {
			states[k] = sure(mps.Kron(x, sure(mps.Constant(x.Backend(), []int{2}, 1))))
		}
		found, reports, err := mpo.LowestStatesFrom(background, h, 3, states, sweep.EigenSettings{SkipNoise: states != nil})
		if err != nil {
			t.Fatal(err)
		}
		requireLevels(t, found, reports, want, 1e-8*want[0])
		states = found
	}
}

func TestGuessesAreUsedButNotTrusted(t *testing.T) {
	var terms []mpo.Term[float64]
	for v := range 4 {
		terms = append(terms, single(-float64(int(1)<<v), v, pauliZ[float64]()))
	}
	h, high := onSpins(4, terms), basisState[float64](1, 1, 1, 1)
	guesses := []*mps.Train[float64]{basisState[float64](0, 0, 0, 0), high}
	states, reports, err := mpo.LowestStatesFrom(background, h, 2, guesses, sweep.EigenSettings{SkipNoise: true})
	if err != nil {
		t.Fatal(err)
	}
	requireLevels(t, states, reports, []float64{-15, 15}, 1e-10)
	if states, reports, err = mpo.LowestStatesFrom(background, h, 4, []*mps.Train[float64]{high, nil, high}, sweep.EigenSettings{}); err != nil {
		t.Fatal(err)
	}
	requireLevels(t, states, reports, []float64{-15, -13, -11, -9}, 1e-8)

	for says, guesses := range map[string][]*mps.Train[float64]{
		"3 guesses for 2": {high, high, high},
		"guess 1":         {high, basisState[float64](0, 1)},
	} {
		if _, _, err := mpo.LowestStatesFrom(background, h, 2, guesses, sweep.EigenSettings{}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

// A weak field splits each double level by about 1e-6.
func TestTunnellingDoubletsAreSeparated(t *testing.T) {
	terms := glass(9, 20, 0, 11)
	for v := range 9 {
		terms = append(terms, single(0.3, v, pauliX[float64]()))
	}
	h := onSpins(9, terms)
	want, _ := spectrum(table[float64]{512, 512, sure(h.Dense())})
	states, reports, err := mpo.LowestStates(background, h, 4, sweep.EigenSettings{})
	if err != nil {
		t.Fatal(err)
	}
	requireLevels(t, states, reports, want[:4], 2e-8)
}
