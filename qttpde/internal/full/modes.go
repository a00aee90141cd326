package full

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full/arnoldi"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// eigenmode is an eigenvalue with its fields, one after another.
type eigenmode struct {
	value  complex128
	fields []complex128
	// error is relative, and covers both.
	error float64
	// residual is about the error of the value, over its distance from the shift.
	residual float64
}

// distinct turns the pairs of T into modes of norm 1, those of one level being
// orthogonal. A complex problem is solved as a real one, which has each mode
// twice, and the conjugate of each level with a vector that stands for no field.
func (s *pencil) distinct(pairs []arnoldi.Pair, shift float64) (modes []eigenmode) {
	// A copy leaves nearly nothing beside the others, and a new mode at least half.
	const left, blur = 0.3, 10
	for _, p := range pairs {
		distance := 1 / p.Value
		m := eigenmode{value: complex(shift, 0) + distance, error: p.Error, residual: p.Residual}
		doubt := blur * max(p.Error, 100*rounding) * cmplx.Abs(distance)
		if !s.system.Model.Complex {
			// Rounding parts a double level by the root of itself, times the asymmetry.
			const parted = 1e-9
			doubt = max(doubt, parted*cmplx.Abs(distance))
		}
		if math.Abs(imag(m.value)) <= doubt && p.Vector[1] != nil {
			// Rounding has joined two copies of a real level into a pair.
			m.value, p.Vector = complex(real(m.value), 0), [2][]float64{p.Vector[(1-int(math.Copysign(1, imag(p.Value))))/2]}
		}
		m.fields = s.fieldsOf(p.Vector)
		whole := s.length(m.fields)
		if p.Vector[1] != nil {
			whole = 1
		}
		for _, other := range modes {
			if cmplx.Abs(other.value-m.value) <= max(doubt, blur*other.error*cmplx.Abs(distance)) {
				overlap := s.inner(other.fields, m.fields)
				for i, z := range other.fields {
					m.fields[i] -= overlap * z
				}
			}
		}
		if length := s.length(m.fields); length > left*whole || !s.system.Model.Complex && length > 0 {
			// From far away many levels pass for one, with a small residual.
			const far = 10
			m.error = min(m.error*whole/length*max(1, cmplx.Abs(distance)/far/max(cmplx.Abs(m.value), s.unit)), 1)
			s.normalise(m.fields, length)
			modes = append(modes, m)
		}
	}
	return modes
}

// fieldsOf returns the fields that the parts of a vector stand for.
func (s *pencil) fieldsOf(vector [2][]float64) []complex128 {
	parts := s.system.Model.Parts()
	fields := make([]complex128, len(s.system.Model.Fields)/parts*s.nodes)
	for side, x := range vector {
		for k := 0; x != nil && k < len(s.system.Model.Fields); k++ {
			unit := [3]complex128{1, 1i, -1}[side+k%parts]
			for node, v := range s.part(x, k) {
				fields[k/parts*s.nodes+node] += unit * complex(v, 0)
			}
		}
	}
	return fields
}

func (s *pencil) inner(a, b []complex128) (sum complex128) {
	for from := 0; from < len(a); from += s.nodes {
		for node, w := range s.space.weights {
			sum += complex(w, 0) * cmplx.Conj(a[from+node]) * b[from+node]
		}
	}
	return sum
}

func (s *pencil) length(fields []complex128) float64 { return math.Sqrt(real(s.inner(fields, fields))) }

// normalise divides by a length, and fixes the sign or phase by making the first
// large value positive. It is not the largest, since symmetry makes that a tie.
func (s *pencil) normalise(fields []complex128, length float64) {
	const large = 0.6
	square := func(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
	first := slices.IndexFunc(fields, func(z complex128) bool { return square(z) >= large*large*length*length })
	factor := cmplx.Conj(fields[first]) / complex(cmplx.Abs(fields[first])*length, 0)
	for i := range fields {
		fields[i] *= factor
	}
}

// modeArrays returns the fields of one mode after another, with ∫|u|² = 1. If any
// is complex, each field has its real and its imaginary part.
func (s *pencil) modeArrays(modes []eigenmode) (all []mesh.Array) {
	parts := s.system.Model.Parts()
	if slices.ContainsFunc(modes, func(m eigenmode) bool { return imag(m.value) != 0 }) {
		parts = 2
	}
	for _, m := range modes {
		var square float64
		for i, z := range m.fields {
			square += s.quadrature()[i%s.nodes] * (real(z)*real(z) + imag(z)*imag(z))
		}
		scale := 1 / math.Sqrt(square)
		for field := range slices.Chunk(m.fields, s.nodes) {
			for part := range parts {
				x := make([]float64, s.nodes)
				for node, z := range field {
					x[node] = scale * [2]float64{real(z), imag(z)}[part]
				}
				all = append(all, s.array(x))
			}
		}
	}
	return all
}
