package direct

import (
	"context"
	"errors"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// An indefinite operator has no integral of exponentials, so the integral is
// stopped at a time when its growing modes have grown by about e^growth. What
// that leaves out lies in the lowest modes alone, and is added mode by mode.
const (
	growth = 2
	// maxModes and maxModeProducts bound those modes, on one axis and in all.
	maxModes        = 400
	maxModeProducts = 1 << 19
)

var errResonant = errors.New("the operator is singular to working precision")

// horizon returns the time at which the integral stops.
func (e *equation) horizon() float64 { return growth / max(e.lift-1, 4) }

// modeCounts returns how many modes of each axis the integral leaves with more
// than a relative error, or false if they are too many.
func (e *equation) modeCounts(relative float64) (counts []int, ok bool) {
	reach := (e.lift - 1 - math.Log(relative)/e.horizon()) * e.unit
	products := 1.0
	for _, a := range e.axes {
		count := 1.0
		if s, isSpace := a.operator.(*space); isSpace {
			if count = s.countModes(a.low + reach); !s.hasModes() || count > maxModes {
				return nil, false
			}
		}
		counts, products = append(counts, int(count)), products*count
	}
	return counts, products <= maxModeProducts
}

// eigenbasis holds the lowest modes of one axis.
type eigenbasis struct {
	values         []float64
	vectors, duals []vector
}

func (s *solver) eigenbasis(ctx context.Context, a, count int, tolerance float64) (e eigenbasis, err error) {
	op, isSpace := s.axes[a].operator.(*space)
	if !isSpace {
		return eigenbasis{[]float64{0}, []vector{{1}}, []vector{{1}}}, nil
	}
	for k := range count {
		if err := s.check(ctx, s.lines[a], 1); err != nil {
			return e, err
		}
		m := op.mode(k)
		e.values = append(e.values, op.scale*chord(m.angle)/s.unit)
		e.vectors = append(e.vectors, s.lines[a].wave(m, tolerance))
	}
	for _, v := range e.vectors {
		e.duals = append(e.duals, op.dual(s.lines[a].basis, v))
	}
	return e, nil
}

// lowModes returns the part of the solution that the quadrature q leaves out.
func (s *solver) lowModes(ctx context.Context, q quadrature) (*train, error) {
	counts, ok := s.modeCounts(q.relative)
	if !ok {
		return nil, errTooLarge
	}
	bases, eigenvalues := make([]eigenbasis, len(counts)), []float64{s.reaction / s.unit}
	for a, count := range counts {
		var err error
		if bases[a], err = s.eigenbasis(ctx, a, count, q.relative); err != nil {
			return nil, err
		}
		var sums []float64
		for _, partial := range eigenvalues {
			for _, v := range bases[a].values {
				sums = append(sums, partial+v)
			}
		}
		eigenvalues = sums
	}
	amplitudes, err := s.amplitudes(bases, len(eigenvalues))
	if err != nil {
		return nil, err
	}
	nearest := math.Inf(1)
	for i, lambda := range eigenvalues {
		nearest = min(nearest, math.Abs(lambda))
		amplitudes[i] *= 1/lambda - q.integrate(lambda)
	}
	if s.resonance = s.lift / nearest; !(s.resonance < 1e14) {
		return nil, errResonant
	}
	s.truncated += (q.relative + epsilon) * s.resonance / s.gain

	x, err := mps.FromDense(s.backend, counts, amplitudes, tn.Truncation{Relative: q.relative})
	if err != nil {
		return nil, err
	}
	cores := x.Cores()
	for a, c := range cores {
		size := s.lines[a].size()
		cores[a] = s.mapMiddle(c, tn.Trans, size, stack(bases[a].vectors, size))
	}
	return mps.New(s.backend, cores)
}

// amplitudes returns the coefficients of the true loads on the products of modes.
func (s *solver) amplitudes(bases []eigenbasis, count int) ([]float64, error) {
	sum := make([]float64, count)
	for _, l := range s.loads {
		cores := l.core.Cores()
		for a, c := range cores {
			duals := make([]vector, len(bases[a].duals))
			for k, dual := range bases[a].duals {
				duals[k] = dual[:min(len(dual), c.Size)]
				if l.lifted == a {
					duals[k] = scaled(bases[a].values[k]+s.rate(a, s.floor())/s.unit, duals[k])
				}
			}
			cores[a] = s.mapMiddle(c, tn.NoTrans, len(duals), stack(duals, c.Size))
		}
		x, err := mps.New(s.backend, cores)
		if err != nil {
			return nil, err
		}
		dense, err := x.Dense()
		if err != nil {
			return nil, err
		}
		num.Axpy(1, dense, sum)
	}
	return sum, nil
}
