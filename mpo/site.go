package mpo

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/tensorweft/weft/internal/array/num"
)

// maxSiteSize is far above the sizes in use, at which a gate on two sites would
// already have 2^32 entries.
const maxSiteSize = 256

// Site is a local space with named operators. It is immutable. Every site has
// the identity "I". What is wrong with a site is reported by [NewLattice].
type Site struct {
	size      int
	odd       []bool // the basis states with an odd number of fermions; nil if none
	operators map[string][]complex128
	err       error
}

// Spin returns a spin of the given length, such as 0.5 or 1. Its basis runs from
// the highest Sz down, so 0 is up. It has "Sx", "Sy", "Sz", "S+" and "S-", and a
// spin ½ also has the Pauli matrices "X", "Y" and "Z".
func Spin(length float64) Site {
	if twice := 2 * length; !(twice >= 1 && twice < maxSiteSize) || twice != math.Round(twice) {
		return Site{err: fmt.Errorf("a spin of %g, want a multiple of 0.5 from 0.5 to %g", length, (maxSiteSize-1)/2.0)}
	}
	s := newSite(int(2*length)+1, nil)
	raise := s.band(1, func(i int) float64 { return math.Sqrt(float64((i + 1) * (s.size - 1 - i))) })
	lower := s.transposed(raise)
	s.operators["S+"], s.operators["S-"] = raise, lower
	s.operators["Sx"], s.operators["Sy"] = mix(0.5, raise, 0.5, lower), mix(-0.5i, raise, 0.5i, lower)
	s.operators["Sz"] = s.band(0, func(i int) float64 { return length - float64(i) })
	if s.size == 2 {
		for pauli, half := range map[string]string{"X": "Sx", "Y": "Sy", "Z": "Sz"} {
			s.operators[pauli] = mix(1, s.operators[half], 1, s.operators[half])
		}
	}
	return s
}

// Boson returns a mode that holds from 0 to most bosons, in that order. It has
// the annihilator "A", the creator "Adag" and the number "N".
func Boson(most int) Site {
	if most < 0 || most >= maxSiteSize {
		return Site{err: fmt.Errorf("room for %d bosons, want 0 to %d", most, maxSiteSize-1)}
	}
	s := newSite(most+1, nil)
	s.addMode("A", "Adag", "N", s.band(1, func(i int) float64 { return math.Sqrt(float64(i + 1)) }))
	return s
}

// Fermion returns a mode for one fermion without spin, with the basis (empty,
// full). It has the annihilator "C", the creator "Cdag" and the number "N".
func Fermion() Site {
	s := newSite(2, []bool{false, true})
	s.addMode("C", "Cdag", "N", []complex128{0, 1, 0, 0})
	return s
}

// Electron returns an orbital for fermions of spin ½, with the basis (empty, up,
// down, both), where both is Cdagup·Cdagdn applied to empty. It has "Cup",
// "Cdagup" and "Nup", the same three for "dn", their sum "N", and the "Sx", "Sy",
// "Sz", "S+" and "S-" of [Spin].
func Electron() Site {
	s := newSite(4, []bool{false, true, true, false})
	op := s.operators
	s.addMode("Cup", "Cdagup", "Nup", s.band(1, func(i int) float64 { return float64(1 - i%2) }))
	s.addMode("Cdn", "Cdagdn", "Ndn", s.band(2, func(i int) float64 { return float64(1 - 2*i) }))
	op["N"], op["Sz"] = mix(1, op["Nup"], 1, op["Ndn"]), mix(0.5, op["Nup"], -0.5, op["Ndn"])
	op["S+"], op["S-"] = s.product(op["Cdagup"], op["Cdn"]), s.product(op["Cdagdn"], op["Cup"])
	op["Sx"], op["Sy"] = mix(0.5, op["S+"], 0.5, op["S-"]), mix(-0.5i, op["S+"], 0.5i, op["S-"])
	return s
}

// With returns the site with one more operator, a square row-major matrix in the
// site's basis. It counts as a fermion operator if it changes the number of
// fermions by an odd amount. For n levels of your own, start from Boson(n−1).
func (s Site) With(name string, matrix []complex128) Site {
	switch {
	case s.check() != nil:
	case name == "" || strings.ContainsFunc(name, unicode.IsSpace) || strings.Contains(name, "*"):
		s.err = fmt.Errorf("the name %q is empty, or holds a space or a *", name)
	case len(matrix) != s.size*s.size:
		s.err = fmt.Errorf("the matrix of %q has %d entries, want %d×%d", name, len(matrix), s.size, s.size)
	case !num.AllFinite(matrix):
		s.err = fmt.Errorf("the matrix of %q is not finite", name)
	case s.changesParity(matrix, true) && s.changesParity(matrix, false):
		s.err = fmt.Errorf("%q is part fermion operator and part not", name)
	default:
		s.operators = maps.Clone(s.operators)
		s.operators[name] = slices.Clone(matrix)
	}
	return s
}

func newSite(size int, odd []bool) Site {
	identity := num.SetIdentity(size, make([]complex128, size*size))
	return Site{size: size, odd: odd, operators: map[string][]complex128{"I": identity}}
}

func (s Site) check() error {
	if s.err == nil && s.size == 0 {
		return errors.New("it did not come from Spin, Boson, Fermion or Electron")
	}
	return s.err
}

// addMode names a real annihilator, its adjoint and their product.
func (s Site) addMode(annihilator, creator, number string, matrix []complex128) {
	s.operators[annihilator], s.operators[creator] = matrix, s.transposed(matrix)
	s.operators[number] = s.product(s.operators[creator], matrix)
	for i, count := range s.operators[number] {
		s.operators[number][i] = complex(math.Round(real(count)), 0)
	}
}

// band returns the matrix that has entry(i) in row i, so far right of the diagonal.
func (s Site) band(offset int, entry func(i int) float64) []complex128 {
	m := make([]complex128, s.size*s.size)
	for i := range s.size - offset {
		m[i*s.size+i+offset] = complex(entry(i), 0)
	}
	return m
}

func (s Site) transposed(m []complex128) []complex128 {
	t := make([]complex128, len(m))
	num.Transpose(s.size, s.size, m, t)
	return t
}

func (s Site) product(a, b []complex128) []complex128 {
	n, c := s.size, make([]complex128, len(a))
	for at, value := range a {
		if value != 0 {
			num.Axpy(value, b[at%n*n:][:n], c[at/n*n:])
		}
	}
	return c
}

// mix returns α·a + β·b.
func mix(alpha complex128, a []complex128, beta complex128, b []complex128) []complex128 {
	c := make([]complex128, len(a))
	num.Axpy(alpha, a, c)
	num.Axpy(beta, b, c)
	return c
}

// parity returns (−1)^N, where N counts fermions.
func (s Site) parity() []complex128 {
	return s.band(0, func(i int) float64 {
		if s.odd != nil && s.odd[i] {
			return -1
		}
		return 1
	})
}

// changesParity reports whether m has an entry that does, or one that does not.
func (s Site) changesParity(m []complex128, changes bool) bool {
	for at, value := range m {
		if value != 0 && (s.odd != nil && s.odd[at/s.size] != s.odd[at%s.size]) == changes {
			return true
		}
	}
	return false
}

// operator returns the matrix of a name or of a product such as "Nup*Ndn", and
// whether it has an odd number of fermion operators.
func (s Site) operator(names string) (matrix []complex128, odd bool, err error) {
	matrix = s.operators["I"]
	for name := range strings.SplitSeq(names, "*") {
		factor, ok := s.operators[name]
		if !ok {
			return nil, false, fmt.Errorf("there is no operator %q, only %s", name, strings.Join(slices.Sorted(maps.Keys(s.operators)), ", "))
		}
		matrix, odd = s.product(matrix, factor), odd != s.changesParity(factor, true)
	}
	return matrix, odd, nil
}
