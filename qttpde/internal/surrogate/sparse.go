package surrogate

import (
	"cmp"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// maxAxes is the most axes of a problem.
const maxAxes = 16

type (
	// An index chooses a rung on each parameter axis.
	index [maxAxes]int32
	// A point chooses a grid point on each.
	point [maxAxes]int64
)

// A term is one product of rungs, with its surplus once that is known.
type term struct {
	index
	surplus []float64
	// size is the root mean square of the term, or until it is solved for a forecast.
	size float64
}

// sparse is a sum of terms that holds the parents of each.
type sparse struct {
	ladders []*ladder
	// terms are those that have been taken, and margin those that may be next.
	terms, margin []*term
	taken         map[index]*term
}

func newSparse(ladders []*ladder) *sparse {
	return &sparse{ladders: ladders, margin: []*term{{size: 1}}, taken: map[index]*term{}}
}

func (s *sparse) rung(i index, a int) *rung { return &s.ladders[a].rungs[i[a]] }

// node returns the point at which a term is solved for.
func (s *sparse) node(i index) (p point) {
	for a := range s.ladders {
		p[a] = s.rung(i, a).node
	}
	return p
}

// parent returns the term before i along an axis, or nil if it has not been taken.
func (s *sparse) parent(i index, a int) *term {
	i[a] = int32(s.rung(i, a).parent)
	return s.taken[i]
}

// take moves some terms of the margin to the sum, and their children to the margin.
func (s *sparse) take(chosen []*term) {
	for _, t := range chosen {
		s.terms, s.taken[t.index] = append(s.terms, t), t
		for a, l := range s.ladders {
			for _, k := range l.children(int(t.index[a])) {
				child, ready := t.index, true
				child[a] = int32(k)
				for b := range s.ladders {
					ready = ready && (child[b] == 0 || s.parent(child, b) != nil)
				}
				if ready {
					s.margin = append(s.margin, &term{index: child})
				}
			}
		}
	}
	s.margin = slices.DeleteFunc(s.margin, func(t *term) bool { return s.taken[t.index] != nil })
}

// forecast guesses the size of a term from its parents. Terms that mix axes are
// taken to fall off along each as those of that axis alone do.
func (s *sparse) forecast(i index) float64 {
	var largest, least = 0.0, math.Inf(1)
	for a := range s.ladders {
		if i[a] == 0 {
			continue
		}
		var alone index
		if alone[a] = i[a]; alone == i {
			return s.forecastAlong(i, a)
		}
		parent, fall := s.parent(i, a), 1.0
		if own, before := s.taken[alone].size, s.parent(alone, a).size; own < before {
			fall = own / before
		}
		largest, least = max(largest, fall*parent.size), min(least, parent.size)
	}
	return min(largest, least)
}

// forecastAlong is forecast for a term of one axis alone. Near a kink the sizes rise
// and fall from term to term, so some ancestors count. Such terms are few, and
// caution costs little.
func (s *sparse) forecastAlong(i index, a int) (size float64) {
	// With these, TestForecastsHoldOnRoughFunctions finds errors near the forecasts.
	const fading, ancestorsOnWhole, ancestorsOnPart, weightOnPart = 0.75, 4, 8, 4
	ancestors, weight := ancestorsOnWhole, 1.0
	if s.rung(i, a).cell.Bits < s.ladders[a].Bits {
		ancestors, weight = ancestorsOnPart, weightOnPart
	}
	for t := s.parent(i, a); t != nil && ancestors > 0; t = s.parent(t.index, a) {
		size, weight, ancestors = max(size, weight*t.size), weight*fading, ancestors-1
	}
	return size
}

// review sorts the margin by its forecasts, and returns their norm.
func (s *sparse) review() (norm float64) {
	for _, t := range s.margin {
		t.size = s.forecast(t.index)
		norm = math.Hypot(norm, t.size)
	}
	slices.SortStableFunc(s.margin, func(t, u *term) int { return cmp.Compare(u.size, t.size) })
	return norm
}

// largest returns up to n terms of a reviewed margin that are about as large as any.
func (s *sparse) largest(n int) []*term {
	const about = 4
	count := 0
	for count < min(n, len(s.margin)) && s.margin[count].size >= s.margin[0].size/about {
		count++
	}
	return slices.Clone(s.margin[:count])
}

// covering returns the n terms of the margin that count the most at a point,
// whatever their forecasts.
func (s *sparse) covering(p point, n int) []*term {
	weight, chosen := s.weights(p), slices.Clone(s.margin)
	slices.SortStableFunc(chosen, func(t, u *term) int { return cmp.Compare(math.Abs(weight(u.index)), math.Abs(weight(t.index))) })
	return chosen[:min(n, len(chosen))]
}

// weights returns the function that gives the value of a product of rungs at a point.
func (s *sparse) weights(p point) func(index) float64 {
	values := make([][]float64, len(s.ladders))
	for a, l := range s.ladders {
		for k := range l.rungs {
			values[a] = append(values[a], l.value(&l.rungs[k], multiscale.At(p[a])))
		}
	}
	return func(i index) float64 {
		w := 1.0
		for a := 0; a < len(values) && w != 0; a++ {
			w *= values[a][i[a]]
		}
		return w
	}
}

// subtract returns some coordinates less those of some terms at a point.
func (s *sparse) subtract(x []float64, terms []*term, p point) []float64 {
	weight := s.weights(p)
	for _, t := range terms {
		if w := weight(t.index); w != 0 {
			x = padded(x, len(t.surplus))
			num.Axpy(-w, t.surplus, x[:len(t.surplus)])
		}
	}
	return x
}

// padded returns coordinates in a basis that has since grown to some size.
func padded(x []float64, size int) []float64 {
	return append(x, make([]float64, max(size-len(x), 0))...)
}

// settle gives a term its surplus, from the coordinates of the solution at its node.
func (s *sparse) settle(t *term, solution []float64) {
	t.surplus = s.subtract(solution, s.terms, s.node(t.index))
	t.size = num.Norm(t.surplus) * s.rms(t.index)
}

// rms returns the root mean square of a product of rungs.
func (s *sparse) rms(i index) float64 {
	rms := 1.0
	for a := range s.ladders {
		rms *= s.rung(i, a).rms
	}
	return rms
}
