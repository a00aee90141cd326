package encode

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// crossed is the method Cross.
func (c *encoder) crossed(e *formula.Expr, tolerance float64) (encoded, error) {
	s := c.newSampler(e)
	if err := s.survey(tolerance); err != nil {
		return encoded{}, err
	}
	if s.isNoise {
		return c.constant(formula.Num(0))
	}
	r, err := s.orRough(tolerance, s.crossBits)
	if err != nil {
		return r, err
	}
	return c.extended(e, r)
}

// bitCrosser translates between grid points and the indices of a train.
type bitCrosser struct {
	*sampler
	owners []int // the axis of each core
	index  []int64
	point  []position
	values []float64 // of the whole grid, if it is compared entry by entry
}

// pointOf returns a slice that the next call reuses.
func (b *bitCrosser) pointOf(digits []int) []position {
	clear(b.index)
	for k, d := range digits {
		b.index[b.owners[k]] = 2*b.index[b.owners[k]] + int64(d)
	}
	for a, i := range b.index {
		b.point[a] = multiscale.At(i)
	}
	return b.point
}

func (b *bitCrosser) digitsOf(point []position) []int {
	clear(b.index)
	for _, a := range b.active {
		b.index[a] = point[a].Index()
	}
	return b.target.Digits(b.index)
}

func (s *sampler) newBitCrosser() *bitCrosser {
	b := &bitCrosser{sampler: s, owners: make([]int, len(s.target.Sizes())), index: make([]int64, len(s.axes)), point: make([]position, len(s.axes))}
	for _, a := range s.active {
		for _, k := range s.target.Sites(a) {
			b.owners[k] = a
		}
	}
	return b
}

// crossBits runs cross interpolation over the bits, starting from the features
// that the meshes have found, and again from any points at which it fails.
func (s *sampler) crossBits(tolerance float64) (encoded, error) {
	const mostCrossedRank = 256
	return s.crossBitsWithin(tolerance, min(s.maxRank, mostCrossedRank), false)
}

// crossBitsWithin is crossBits up to a rank. In haste it makes one short attempt.
func (s *sampler) crossBitsWithin(tolerance float64, maxRank int, haste bool) (best encoded, err error) {
	b, attempts := s.newBitCrosser(), 4
	settings := mps.CrossSettings{Tolerance: tolerance / 2, MaxRank: maxRank, Seed: s.random.Uint64()}
	if haste {
		attempts, settings.Sweeps = 1, 2
	}
	for _, a := range s.active {
		settings.Axes = append(settings.Axes, s.target.Sites(a))
	}
	if s.Tame && !s.Opaque {
		settings.Samples = 256
	}
	starts := s.landmarks()
	for range attempts {
		for _, p := range starts {
			settings.Pivots = append(settings.Pivots, b.digitsOf(p))
		}
		x, own, err := b.cross(settings)
		capped := errors.Is(err, mps.ErrNotConverged) && x.MaxRank() > settings.MaxRank*3/4
		if err != nil && !errors.Is(err, mps.ErrNotConverged) {
			return best, err
		}
		r := encoded{train: x}
		if r.estimate, starts, err = b.check(x, own); err != nil {
			return best, err
		}
		if best.train == nil || r.estimate < best.estimate {
			best = r
		}
		if capped || best.estimate <= max(tolerance, 16*s.noise, 4*finest) {
			break
		}
		settings.Tolerance /= 4
	}
	if s.Curved && b.values == nil {
		best.estimate = max(best.estimate, 1e-2) // all that random points can vouch for
	}
	return best, nil
}

// cross is [mps.Cross] on the function, which is examined if it takes many samples.
func (b *bitCrosser) cross(settings mps.CrossSettings) (x *train, estimate float64, err error) {
	ctx, stop := context.WithCancel(b.ctx)
	defer stop()
	var fault error
	x, estimate, err = mps.Cross(ctx, b.grid.Backend(), b.target.Sizes(), func(digits []int) (v float64) {
		if fault == nil {
			fault = b.spend(1)
		}
		if fault == nil {
			v, fault = b.at(b.pointOf(digits))
		}
		if fault != nil {
			stop()
		}
		return v
	}, settings)
	return x, estimate, cmp.Or(fault, err)
}

// check returns the error of x, given the estimate that came with it, and
// some of its worst points.
func (b *bitCrosser) check(x *train, own float64) (estimate float64, worst [][]position, err error) {
	// Along a crease single entries go wrong, which no sample would show. A
	// kink of very low rank has only a few patterns, and none of them is rare.
	const fewPatterns = 12
	if b.values == nil && b.Creased && b.target.Points() <= maxBlockSamples && (b.Curved || x.MaxRank() > fewPatterns) {
		if b.values, err = b.everyValue(); err != nil {
			return 0, nil, err
		}
	}
	if b.values == nil {
		estimate, worst, err = b.verify(b.meshes, b.rms(x), func(p []position) float64 {
			v, _ := x.Entry(b.digitsOf(p)) // the point is on the grid
			return v
		})
		return max(estimate, own), worst, err
	}
	values := b.values
	each, err := algebra.Abandonable(b.ctx, true, func() ([]float64, error) { return faults(x, values) })
	if err != nil {
		return 0, nil, err
	}
	estimate = ratio(num.Norm(each), num.Norm(values))
	const stretches = 64
	largest, length, digits := num.MaxAbs(each), max(len(each)/stretches, 1), make([]int, x.Len())
	for first := 0; first < len(each); first += length {
		stretch := each[first:][:length]
		if top := num.MaxAbs(stretch); top > largest/100 {
			at := first + slices.IndexFunc(stretch, func(v float64) bool { return math.Abs(v) == top })
			for k := range digits {
				digits[k] = at >> (len(digits) - 1 - k) & 1
			}
			worst = append(worst, slices.Clone(b.pointOf(digits)))
		}
	}
	return estimate, worst, nil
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
