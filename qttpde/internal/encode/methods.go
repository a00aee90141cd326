package encode

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/formula"
	"github.com/tensorweft/weft/qttpde/internal/multiscale"
	"github.com/tensorweft/weft/tn"
)

func (c *encoder) defaultSampler(e *formula.Expr) *sampler {
	return c.newSampler(e, multiscale.NewRule(multiscale.Chebyshev, multiscale.DefaultCount))
}

// decomposed is the method SVD.
func (c *encoder) decomposed(e *formula.Expr, tolerance float64) (encoded, error) {
	const maxPoints = 1 << 26 // about 2 GB with the factors
	s := c.defaultSampler(e)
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
	x, err := mps.FromDense(s.grid.Backend(), s.target.Sizes(), values, tn.Truncation{Relative: tolerance / 2, MaxRank: s.maxRank})
	if err != nil {
		return encoded{}, err
	}
	return compared(x, values)
}

// compared returns x with its true error.
func compared(x *train, values []float64) (encoded, error) {
	back, err := x.Dense()
	if err != nil {
		return encoded{}, err
	}
	num.Axpy(-1, values, back)
	return encoded{x, ratio(num.Norm(back), num.Norm(values))}, nil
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
	values := make([]float64, 1<<total)
	n := min(run, s.axes[last].Len())
	nodes, offsets, fibre := make([]position, n), make([]int, n), make([]float64, n)
	point := make([]position, len(s.axes))
	for first := int64(0); first < s.axes[last].Len(); first += n {
		for i := range n {
			nodes[i], offsets[i] = multiscale.At(first+i), offset(last, first+i)
		}
		for rest := range int64(len(values)) / s.axes[last].Len() {
			base := 0
			for _, a := range s.active[:len(s.active)-1] {
				i := rest % s.axes[a].Len()
				point[a], base, rest = multiscale.At(i), base|offset(a, i), rest/s.axes[a].Len()
			}
			if err := s.fibres(last, nodes, [][]position{point}, fibre); err != nil {
				return nil, err
			}
			for i, v := range fibre {
				values[base|offsets[i]] = v
			}
		}
	}
	return values, nil
}

// crossed is the method Cross.
func (c *encoder) crossed(e *formula.Expr, tolerance float64) (encoded, error) {
	s := c.defaultSampler(e)
	if err := s.survey(tolerance); err != nil {
		return encoded{}, err
	}
	if s.isNoise {
		return c.constant(formula.Num(0))
	}
	r, err := s.crossBits(tolerance)
	if err != nil {
		return r, err
	}
	return c.extended(e, r)
}

// crossBits runs cross interpolation over the bits, starting from the features
// that the meshes have found, and again from any points at which it fails.
func (s *sampler) crossBits(tolerance float64) (best encoded, err error) {
	const attempts = 3
	owners := make([]int, len(s.target.Sizes()))
	for _, a := range s.active {
		for _, k := range s.target.Sites(a) {
			owners[k] = a
		}
	}
	index, point := make([]int64, len(s.axes)), make([]position, len(s.axes))
	pointOf := func(digits []int) []position {
		clear(index)
		for k, d := range digits {
			index[owners[k]] = 2*index[owners[k]] + int64(d)
		}
		for a, i := range index {
			point[a] = multiscale.At(i)
		}
		return point
	}
	digitsOf := func(point []position) []int {
		clear(index)
		for _, a := range s.active {
			index[a] = point[a].Index()
		}
		return s.target.Digits(index)
	}
	settings := mps.CrossSettings{Tolerance: tolerance / 2, MaxRank: min(s.maxRank, 256), Seed: s.random.Uint64()}
	if s.Tame && !s.Opaque {
		settings.Samples = 256
	}
	starts := s.landmarks()
	for range attempts {
		for _, p := range starts {
			settings.Pivots = append(settings.Pivots, digitsOf(p))
		}
		x, own, err := mps.Cross(s.ctx, s.grid.Backend(), s.target.Sizes(), func(digits []int) float64 { return s.program.At(pointOf(digits)) }, settings)
		if bad, ok := errors.AsType[*mps.NotFiniteError](err); ok {
			return best, badPoint(pointOf(bad.Index))
		}
		capped := errors.Is(err, mps.ErrNotConverged)
		if err != nil && !capped {
			return best, err
		}
		r := encoded{train: x}
		if r.estimate, starts, err = s.verify(s.meshes, rms(x), func(p []position) float64 {
			v, _ := x.Entry(digitsOf(p)) // the point is on the grid
			return v
		}); err != nil {
			return best, err
		}
		if r.estimate = max(r.estimate, own); best.train == nil || r.estimate < best.estimate {
			best = r
		}
		if capped || best.estimate <= max(tolerance, 16*s.noise, 4*finest) {
			break
		}
		settings.Tolerance /= 4
	}
	if s.Curved {
		return s.measured(best)
	}
	return best, nil
}

// measured replaces the estimate of a function with a curved jump, where random
// points miss a few wrong entries: by the true error if the grid is small, and
// otherwise by no less than what those points can vouch for.
func (s *sampler) measured(r encoded) (encoded, error) {
	if s.target.Points() > maxBlockSamples {
		r.estimate = max(r.estimate, 1e-2)
		return r, nil
	}
	values, err := s.everyValue()
	if err != nil {
		return r, err
	}
	return compared(r.train, values)
}

// landmarks returns the anchors, and points on their fibres in the cells that
// are no larger than their neighbours, which is where the features are.
func (s *sampler) landmarks() [][]position {
	const perAxis = 32
	points := slices.Clone(s.anchors)
	for k, m := range s.meshes {
		var narrow []multiscale.Cell
		for i, cell := range m.Cells {
			if cell.Bits <= min(m.Cells[max(i-1, 0)].Bits, m.Cells[min(i+1, len(m.Cells)-1)].Bits) {
				narrow = append(narrow, cell)
			}
		}
		for i := 0; i < len(narrow); i += 1 + len(narrow)/perAxis {
			point := make([]position, len(s.axes))
			if len(s.anchors) > 0 {
				copy(point, s.anchors[i%len(s.anchors)])
			}
			point[s.active[k]] = multiscale.At(narrow[i].Start + (narrow[i].Last()-narrow[i].Start)/2)
			points = append(points, point)
		}
	}
	return points
}

// interpolated is the method Interpolation. It checks the nodes that were asked
// for, and goes on to better ones while the tolerance is missed.
func (c *encoder) interpolated(e *formula.Expr, settings Settings) (encoded, error) {
	const trialSamples = 1 << 16
	type choice struct {
		family multiscale.Family
		count  int
	}
	family := multiscale.Family(settings.Nodes)
	choices := slices.Compact([]choice{
		{family, cmp.Or(settings.NodeCount, multiscale.DefaultCount)},
		{family, multiscale.DefaultCount},
		{multiscale.Chebyshev, multiscale.DefaultCount},
	})
	var s *sampler
	var k skeleton
	for i, choice := range choices {
		limit := maxBlockSamples
		if i < len(choices)-1 {
			limit = trialSamples << (2 * min(len(axesOf(e))-1, 3))
		}
		s = c.newSampler(e, multiscale.NewRule(choice.family, choice.count))
		var err error
		if k, err = s.interpolant(settings.Tolerance, limit); err != nil {
			return encoded{}, err
		}
		if k.cores != nil && len(s.active) == 1 {
			checked, _, err := s.verify(k.meshes, k.norm(s), k.evaluator(s))
			if err != nil {
				return encoded{}, err
			}
			k.estimate = math.Max(k.estimate, checked)
		}
		if k.estimate <= max(settings.Tolerance/2, 4*finest) {
			break
		}
	}
	r, err := s.assemble(k, settings.Tolerance)
	if err != nil {
		return r, err
	}
	return c.extended(e, r)
}
