package quantity

import (
	"math"
	"sync"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// maxAxes is the most axes that a box may have.
const maxAxes = 16

// Source is some real fields on one region. Field k of a formula is the k-th of
// them, and variable a is axis a. It is immutable and safe for concurrent use.
type Source struct {
	fields []field.Field
	box    model.Box
	region *region.Region
	// noise is the relative error that may differ from one point to the next.
	noise float64
	// sizes give the root mean square of each field, or of its modulus.
	sizes []func() float64
	// positions make the coordinates of positions, which count from Min.
	positions []qtt.Axis
}

// Doubt says why a result is less accurate than the fields. It is nearly always zero.
type Doubt struct {
	// Noise says that the error of the fields hides a derivative.
	Noise bool
	// Rank is the relative error of a formula that does not compress.
	Rank float64
}

// The least noise that is assumed. A value of a train has passed through many products.
const (
	arrayNoise = 1e-15
	trainNoise = 1e-13
)

// New returns the source of some fields, which have the given relative error. If
// parts is 2, they are the real and imaginary parts of complex ones.
func New(fields []field.Field, parts int, r *region.Region, estimate float64) *Source {
	s := &Source{fields: fields, box: fields[0].Box(), region: r, noise: max(estimate, trainNoise)}
	if s.inFull() {
		s.noise = arrayNoise
	}
	for first := 0; first < len(fields); first += parts {
		size := sync.OnceValue(func() (rms float64) {
			for _, f := range fields[first : first+parts] {
				rms = math.Hypot(rms, f.Norm())
			}
			for _, axis := range s.box {
				rms /= math.Sqrt(axis.Length())
			}
			return rms
		})
		for range parts {
			s.sizes = append(s.sizes, size)
		}
	}
	for _, axis := range s.box {
		s.positions = append(s.positions, qtt.Axis{Bits: axis.Bits + 1, Origin: axis.Min, Step: axis.Step()})
	}
	return s
}

func (s *Source) inFull() bool { return s.fields[0].Rank() == 0 }

// unit returns a number by which to divide some fields, so that their squares stay in range.
func (s *Source) unit(fields ...int) (size float64) {
	for _, k := range fields {
		size = max(size, s.sizes[k]())
	}
	if !(size > 1e-300 && size <= math.MaxFloat64) {
		return 1
	}
	return size
}
