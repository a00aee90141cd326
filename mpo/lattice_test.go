package mpo_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

type (
	lattice = mpo.Lattice[complex128]
	matrix  = table[complex128]
)

// eachLattice runs a test on a chain and on trees of four fermions and a spin,
// which is site 2.
func eachLattice(t *testing.T, test func(t *testing.T, l *lattice, x *graph.TreeState[complex128])) {
	b, f := dense.New[complex128](), mpo.Fermion()
	for name, parents := range map[string][]int{"chain": {-1, 0, 1, 2, 3}, "star": {1, -1, 1, 1, 1}, "fork": {3, 0, 0, -1, 3}, "legs": {2, 0, -1, 4, 2}} {
		t.Run(name, func(t *testing.T) {
			tree := sure(graph.NewTree(parents))
			test(t, sure(mpo.NewLattice(b, tree, []mpo.Site{f, f, mpo.Spin(0.5), f, f})), sure(graph.RandomTreeState(b, tree, spins(5), 3, 1)))
		})
	}
}

var fermions = []int{0, 1, 3, 4}

// written returns an operator of those lattices by its definition.
func written(tree *graph.Tree, name string, site int) matrix {
	local := map[string][]complex128{"C": {0, 1, 0, 0}, "Cdag": {0, 0, 1, 0}, "N": {0, 0, 0, 1}, "Y": {0, -1i, 1i, 0}}[name]
	whole, order := unit[complex128](1), tree.PostOrder()
	for v := range tree.Len() {
		factor := unit[complex128](2)
		if v == site {
			factor.data = local
		} else if name[0] == 'C' && v != 2 && slices.Index(order, v) > slices.Index(order, site) {
			factor.data = pauliZ[complex128]()
		}
		whole = whole.kron(factor)
	}
	return whole
}

// product returns a product of those, as a matrix and as a sum of one term.
func product(tree *graph.Tree, names string, sites ...int) (whole matrix, sum mpo.Sum[complex128]) {
	whole = unit[complex128](32)
	for i, name := range strings.Fields(names) {
		whole = whole.times(written(tree, name, sites[i]))
	}
	sum.Add(1, names, sites...)
	return whole, sum
}

func column(x *graph.TreeState[complex128]) matrix {
	data := sure(x.Dense())
	return matrix{len(data), 1, data}
}

func TestFermionProductsAgainstTheirDefinition(t *testing.T) {
	eachLattice(t, func(t *testing.T, l *lattice, x *graph.TreeState[complex128]) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, names := range slices.Repeat([]string{"Cdag C", "C Cdag", "C C", "Cdag N C", "Cdag Cdag C C", "C Cdag N Cdag C", ""}, 4) {
			var sites []int
			for range strings.Fields(names) {
				sites = append(sites, fermions[random.IntN(4)])
			}
			want, sum := product(x.Tree(), "Y "+names, append([]int{2}, sites...)...)
			agree(t, names, sure(l.Operator(sum)), want)
		}
	})
}

func TestMeasurementsAgainstDense(t *testing.T) {
	eachLattice(t, func(t *testing.T, l *lattice, x *graph.TreeState[complex128]) {
		check := func(got complex128, names string, sites ...int) {
			a, _ := product(x.Tree(), names, sites...)
			psi := column(x)
			if want := num.Dot(psi.data, a.times(psi).data) / num.Dot(psi.data, psi.data); cmplx.Abs(got-want) > 1e-13 {
				t.Errorf("%s on %v: %v, want %v", names, sites, got, want)
			}
		}
		check(sure(l.Local(x, "Y", 2))[0], "Y", 2)
		sites := []int{3, 0, 4, 1}
		for i, value := range sure(l.Local(x, "C*Cdag", sites...)) {
			check(value, "C Cdag", sites[i], sites[i])
		}
		for _, pair := range [][2]string{{"Cdag", "C"}, {"C", "C"}, {"N", "N"}} {
			for at, value := range sure(l.Correlation(background, x, pair[0], pair[1], sites...)) {
				check(value, pair[0]+" "+pair[1], sites[at/4], sites[at%4])
			}
		}
	})
}

func TestFermionGatesAgainstDense(t *testing.T) {
	eachLattice(t, func(t *testing.T, l *lattice, x *graph.TreeState[complex128]) {
		for _, i := range fermions {
			for _, j := range fermions {
				hop, sum := product(x.Tree(), "Cdag C", i, j)
				gates := sure(l.Gates(sum))
				agree(t, "a hop", sureOf(sweep.ApplyGates(background, x, gates, tn.Truncation{})), hop.times(column(x)))
				if i == j {
					continue
				}
				// Alone, in the order (i, j), the pair has c†ᵢ·cⱼ = |10⟩⟨01|.
				gates[0].Sites, gates[0].Matrix = []int{i, j}, unit[complex128](4).data
				gates[0].Matrix[2*4+1] = 2i
				agree(t, "1 + 2i·hop", sureOf(sweep.ApplyGates(background, x, gates, tn.Truncation{})), column(x).plus(2i, hop.times(column(x))))
			}
		}
	})
}

func TestFermionsEvolveAlikeByGatesAndByOperator(t *testing.T) {
	eachLattice(t, func(t *testing.T, l *lattice, x *graph.TreeState[complex128]) {
		var h mpo.Sum[complex128]
		for k, i := range fermions {
			j := fermions[(k+1)%4]
			h.Add(1+0.5i, "Cdag C", i, j)
			h.Add(1-0.5i, "Cdag C", j, i)
			h.Add(0.7, "N Sx", i, 2)
			h.Add(complex(float64(k), 0), "N", i)
		}
		h.Add(3, "")
		values, vectors := spectrum(matrix{32, 32, sure(sure(l.Operator(h)).Dense())})
		want := fill(32, 32, func(i, k int) complex128 { return vectors.at(i, k) * cmplx.Rect(1, -0.3*values[k]) }).
			times(fill(32, 32, func(k, i int) complex128 { return cmplx.Conj(vectors.at(i, k)) })).times(column(x))
		y, _, err := sweep.TEBD(background, sure(l.Gates(h)), 4, x, 0.3, sweep.EvolveSettings{Steps: 3, Tolerance: 1e-10})
		if err != nil {
			t.Fatal(err)
		}
		if miss := num.Norm(column(y).plus(-1, want).data) / x.Norm(); !(miss < 1e-6) {
			t.Errorf("the error is %g", miss)
		}
	})
}

func TestSitesObeyTheirAlgebras(t *testing.T) {
	type term struct {
		coefficient complex128
		names       string
	}
	spin := []term{{1, "Sx*Sy"}, {-1, "Sy*Sx"}, {-1i, "Sz"}}
	for _, c := range []struct {
		site mpo.Site
		zero []term
	}{
		{mpo.Spin(0.5), spin}, {mpo.Spin(1.5), spin}, {mpo.Electron(), spin},
		{mpo.Spin(0.5), []term{{1, "X*Y"}, {-1i, "Z"}}},
		{mpo.Spin(2), []term{{1, "S-*S+"}, {1, "Sz*Sz"}, {1, "Sz"}, {-6, "I"}}},
		{mpo.Boson(3), []term{{1, "N*Adag"}, {-1, "Adag*N"}, {-1, "Adag"}}},
		{mpo.Boson(3), []term{{1, "Adag*A"}, {-1, "N"}}},
		{mpo.Boson(1).With("P", []complex128{1, 0, 0, 0}), []term{{1, "P"}, {1, "N"}, {-1, "I"}}},
		{mpo.Electron(), []term{{1, "Cdn*Cdagdn"}, {1, "N"}, {-1, "Nup"}, {-1, "I"}}},
		{mpo.Electron(), []term{{1, "Cup*Cdagup"}, {1, "Nup"}, {-1, "I"}}},
		{mpo.Electron(), []term{{1, "Cup*Cdn"}, {1, "Cdn*Cup"}, {2, "Cup*Cdagdn"}, {2, "Cdagdn*Cup"}}},
	} {
		var sum mpo.Sum[complex128]
		for _, term := range c.zero {
			sum.Add(term.coefficient, term.names, 0)
		}
		l := sure(mpo.NewLattice(dense.New[complex128](), nil, []mpo.Site{c.site}))
		if left := num.Norm(sure(sure(l.Operator(sum)).Dense())); left > 1e-13 {
			t.Errorf("%v leaves %g", c.zero, left)
		}
	}
}

func TestRealLatticesTakePairsOfImaginaryOperators(t *testing.T) {
	l := sure(mpo.NewLattice(dense.New[float64](), nil, slices.Repeat([]mpo.Site{mpo.Spin(0.5)}, 6)))
	var h mpo.Sum[float64]
	for i := range 5 {
		for _, names := range []string{"Sx Sx", "Sy Sy", "Sz Sz"} {
			h.Add(1, names, i, i+1)
		}
	}
	a := sure(l.Operator(h))
	agree(t, "Heisenberg", sure(mpo.FromTree(a)), sumOut(spins(6), heisenberg[float64](a.Tree())))
	x, _, err := sweep.GroundState(background, a, nil, sweep.EigenSettings{Tolerance: 1e-13})
	if err != nil {
		t.Fatal(err)
	}
	// The ground state is a singlet, in which all directions are alike.
	yy, zz := sure(l.Correlation(background, x, "Sy", "Sy")), sure(l.Correlation(background, x, "Sz", "Sz"))
	for at := range yy {
		if math.Abs(yy[at]-zz[at]) > 1e-6 || math.Abs(zz[at]) < 0.01 {
			t.Fatalf("entry %d: ⟨SySy⟩ = %g and ⟨SzSz⟩ = %g", at, yy[at], zz[at])
		}
	}
}

func errorOf[V any](_ V, err error) error { return err }

func TestLatticesRefuseBadInput(t *testing.T) {
	b := dense.New[float64]()
	l := sure(mpo.NewLattice(b, nil, []mpo.Site{mpo.Electron(), mpo.Fermion(), mpo.Spin(1)}))
	x := sure(l.State([]int{3, 1, 0}))
	sum := func(names string, sites ...int) (s mpo.Sum[float64]) {
		s.Add(1, names, sites...)
		return s
	}
	site := func(s mpo.Site) error { return errorOf(mpo.NewLattice(b, nil, []mpo.Site{s})) }
	stopped, cancel := context.WithCancel(background)
	cancel()
	for _, c := range []struct {
		says string
		err  error
	}{
		{"odd number of fermion", errorOf(l.Operator(sum("Cup N", 0, 1)))},
		{"odd number of fermion", errorOf(l.Gates(sum("C", 1)))},
		{"odd number of fermion", errorOf(l.Local(x, "C", 1))},
		{"odd number of fermion", errorOf(l.Correlation(background, x, "Cup", "N", 0))},
		{"site 3 is outside", errorOf(l.Operator(sum("N", 3)))},
		{"site -1 is outside", errorOf(l.Local(x, "N", -1))},
		{"given twice", errorOf(l.Correlation(background, x, "N", "N", 0, 0))},
		{"2 names and 1 sites", errorOf(l.Operator(sum("N N", 0)))},
		{`site 2: there is no operator "N", only I, S+`, errorOf(l.Local(x, "N"))},
		{"complex element type", errorOf(l.Operator(sum("Sy", 2)))},
		{"complex element type", errorOf(l.Correlation(background, x, "Sx", "Sy", 0, 2))},
		{"acts on 3 sites", errorOf(l.Gates(sum("N N Sz", 0, 1, 2)))},
		{"no basis state 2", errorOf(l.State([]int{0, 2, 0}))},
		{"1 basis states", errorOf(l.State([]int{0}))},
		{"different trees", errorOf(l.Local(sure(basisState[float64](0, 0).Tree()), "I"))},
		{"has size 2", errorOf(l.Local(sure(basisState[float64](0, 0, 0).Tree()), "I"))},
		{"zero", errorOf(l.Local(x.Scale(0), "I"))},
		{"nil", errorOf(l.Local(nil, "I"))},
		{"canceled", errorOf(l.Correlation(stopped, x, "I", "I"))},
		{"NewLattice", errors.Join(errorOf(new(mpo.Lattice[float64]).Operator(sum(""))), errorOf(mpo.NewLattice(b, nil, nil)))},
		{"a spin of 0.3", site(mpo.Spin(0.3))},
		{"-1 bosons", site(mpo.Boson(-1).With("P", nil))},
		{"did not come from", site(mpo.Site{})},
		{"want 2×2", site(mpo.Fermion().With("P", []complex128{1}))},
		{"part fermion", site(mpo.Fermion().With("P", []complex128{1, 1, 0, 0}))},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.says) {
			t.Errorf("got %v, want %q", c.err, c.says)
		}
	}
}
