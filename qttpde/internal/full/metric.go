package full

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// metric measures vectors so that each field counts by its own size, whatever
// its units.
type metric struct {
	*problem
	// sizes are the root mean squares of the unknowns: those of the latest vector
	// or, if larger, the remembered ones.
	sizes, remembered []float64
	// period is the time over which an error in a rate becomes one in its field.
	period float64
	// around is the present state of a problem in time.
	around []float64
	// even says that all nodes weigh about the same.
	even    bool
	scratch []float64
}

func (p *problem) newMetric(period float64) *metric {
	m := &metric{problem: p, sizes: make([]float64, p.unknowns), remembered: make([]float64, p.unknowns), period: period}
	m.even = p.system.Model.Region == nil && p.onGrid()
	return m
}

// rms returns the root mean square of each unknown over some levels.
func (m *metric) rms(x []float64) []float64 {
	sizes := make([]float64, m.unknowns)
	for i := range len(x) / m.nodes {
		part := m.part(x, i)
		size := num.Norm(part) / math.Sqrt(float64(m.nodes))
		if !m.even && size > 0 {
			var sum float64
			for node, v := range part {
				v /= size
				sum += m.weights[node] * v * v
			}
			size *= math.Sqrt(sum)
		}
		sizes[i%m.unknowns] = math.Hypot(sizes[i%m.unknowns], size)
	}
	simd.Scale(math.Sqrt(float64(m.width)/float64(len(x))), sizes, sizes)
	return sizes
}

// Scales returns the size against which to measure the error of each unknown,
// given their root mean squares. The two parts of a complex field share one.
func Scales(s *scheme.System, rms []float64, tolerance float64) []float64 {
	// A field far smaller than the largest is lost in the rounding of that one.
	const rounding = 1e-12
	scales, declared := slices.Clone(rms), len(s.Model.Fields)
	for k := 0; s.Model.Complex && k < declared; k += 2 {
		scales[k] = math.Hypot(rms[k], rms[k+1])
		scales[k+1] = scales[k]
	}
	largest := slices.Max(scales[:declared])
	for k := range scales {
		if scales[k] = max(scales[k], largest*min(rounding/tolerance, 1)); !(scales[k] > 0) {
			scales[k] = 1
		}
	}
	return scales
}

// adapt takes the sizes from the root mean squares of the latest vector.
func (m *metric) adapt(rms []float64) {
	for k, u := range m.system.Unknowns {
		m.sizes[k] = max(rms[k], m.remembered[k])
		if u.Role == scheme.Rate && m.period > 0 {
			m.sizes[u.Of] = max(m.sizes[u.Of], m.period*rms[k]*swing)
			m.sizes[k] = max(m.sizes[k], m.sizes[u.Of]/m.period)
		}
	}
	m.sizes = Scales(m.system, m.sizes, m.settings.Tolerance)
}

// swing is a low guess at the share of period·u_t that becomes u. The fast modes
// of a wave turn back long before the period of the slowest.
const swing = 0.01

// combine returns one root mean square from those of the unknowns, in the units
// of the first. The unknowns that only name a part of an equation do not count.
func (m *metric) combine(rms []float64) (size float64) {
	for k, u := range m.system.Unknowns {
		if u.Role == scheme.Declared || u.Role == scheme.Rate && u.Initial.Formula != nil {
			size = math.Hypot(size, rms[k]*(m.sizes[0]/m.sizes[k]))
		}
	}
	return size
}

func (m *metric) norm(x []float64) float64 { return m.combine(m.rms(x)) }

// Distance implements [solve.Equation].
func (m *metric) Distance(from, to []float64) (length, relative float64) {
	if from == nil || to == nil {
		return math.Inf(1), 1
	}
	m.scratch = append(m.scratch[:0], to...)
	simd.Axpy(-1, from, m.scratch)
	length = m.norm(m.scratch)
	return length, solve.Ratio(length, max(m.norm(from), m.norm(to)))
}

// Between implements [solve.Equation].
func (m *metric) Between(from, to []float64, fraction, _ float64) []float64 {
	x := make([]float64, len(to))
	simd.Scale(1-fraction, from, x)
	simd.Axpy(fraction, to, x)
	return x
}

// rescale multiplies each unknown by its size to a power of 1 or −1.
func (m *metric) rescale(dst, x []float64, power float64) {
	for i := range len(x) / m.nodes {
		simd.Scale(math.Pow(m.sizes[i%m.unknowns], power), m.part(x, i), m.part(dst, i))
	}
}
