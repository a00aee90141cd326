package encode

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/tn"
)

// decomposed is the method SVD.
func (c *encoder) decomposed(e *formula.Expr, tolerance float64) (encoded, error) {
	const maxPoints = 1 << 26 // about 2 GB with the factors
	s := c.newSampler(e)
	if s.target.Points() > maxPoints {
		return encoded{}, &TooLargeError{s.target.Points(), maxPoints}
	}
	r, err := s.decompose(tolerance)
	if err != nil {
		return r, err
	}
	return c.extended(e, r)
}

// decompose samples the whole grid and factors it.
func (s *sampler) decompose(tolerance float64) (encoded, error) {
	values, err := s.everyValue()
	if err != nil {
		return encoded{}, err
	}
	return algebra.Abandonable(s.ctx, len(values) > 1<<13, func() (encoded, error) {
		x, err := mps.FromDense(s.grid.Backend(), s.target.Sizes(), values, tn.Truncation{Relative: tolerance / 2, MaxRank: s.maxRank})
		if err != nil {
			return encoded{}, err
		}
		each, err := faults(x, values)
		return encoded{x, ratio(num.Norm(each), num.Norm(values))}, err
	})
}

// faults returns the error of each entry of x.
func faults(x *train, values []float64) ([]float64, error) {
	each, err := x.Dense()
	if err == nil {
		num.Axpy(-1, values, each)
	}
	return each, err
}

// everyValue samples the whole grid, in the order of its bits.
func (s *sampler) everyValue() ([]float64, error) {
	const run = 1 << 12
	total, last := len(s.target.Sizes()), s.active[len(s.active)-1]
	sites := make([][]int, len(s.axes))
	for _, a := range s.active {
		sites[a] = s.target.Sites(a)
	}
	offset := func(a int, i int64) (at int) {
		for k, site := range sites[a] {
			at |= int(i>>(len(sites[a])-1-k)&1) << (total - 1 - site)
		}
		return at
	}
	if err := s.spend(s.target.Points()); err != nil {
		return nil, err
	}
	values := make([]float64, 1<<total)
	n := min(run, s.axes[last].Len())
	lines := int64(len(values)) / s.axes[last].Len()
	batch := min(lines, max(1, run*4/n))
	nodes, offsets, samples := make([]position, n), make([]int, n), make([]float64, batch*n)
	points, bases := make([][]position, batch), make([]int, batch)
	for j := range points {
		points[j] = make([]position, len(s.axes))
	}
	for first := int64(0); first < s.axes[last].Len(); first += n {
		for i := range n {
			nodes[i], offsets[i] = multiscale.At(first+i), offset(last, first+i)
		}
		for line := int64(0); line < lines; line += batch {
			for j, point := range points {
				bases[j] = 0
				for k, rest := len(s.active)-2, line+int64(j); k >= 0; k-- {
					a := s.active[k]
					i := rest % s.axes[a].Len()
					point[a], bases[j], rest = multiscale.At(i), bases[j]|offset(a, i), rest/s.axes[a].Len()
				}
			}
			if err := s.fibres(last, nodes, points, samples); err != nil {
				return nil, err
			}
			for j, base := range bases {
				for i, v := range samples[j*len(nodes):][:n] {
					values[base|offsets[i]] = v
				}
			}
		}
	}
	return values, nil
}
