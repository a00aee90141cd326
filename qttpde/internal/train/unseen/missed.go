package unseen

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Settings say where [Missed] looks, and for how much. The zero value is ready to use.
type Settings struct {
	// Ranges holds the two ends of each axis, which may lie up to a step beyond
	// its points. Without them an axis ends at its first and last point.
	Ranges [][2]float64
	// Tolerance is the least Share that is reported. The default is 1e-3.
	Tolerance float64
	// Coefficient says that the formula is a conductivity. A thin layer then
	// counts by its resistance too, which is the reciprocal.
	Coefficient bool
}

// Feature is something that the points of one axis miss or misweigh.
type Feature struct {
	// Axis is the axis that is too coarse.
	Axis int
	// Point is a place in the feature, with a coordinate for each axis.
	Point []float64
	// Oscillation says that it is a wave that aliases, and not a peak or a layer.
	Oscillation bool
	// Width is its extent along the axis, or its period.
	Width float64
	// Share is about how much of the integral of the formula's magnitude is
	// wrong for it, from 0 to 1. Of thousands of separate peaks, only some count.
	Share float64
	// Bits is how many the axis needs to resolve it. It may exceed any limit.
	Bits int
}

// Missed returns the features of e that the grid does not resolve: at most one
// for each axis, the largest share first. Variable i of e is axis i, and e must
// not hold an unknown. An axis of no bits is held at its point, and one of more
// than 44 is taken to miss nothing. A peak with long tails, such as a Lorentzian,
// is found from a half-width of an eighth of a step down. A function that is not built in shows only
// what its Breaks and a few samples reveal. The only error is the context's.
func Missed(ctx context.Context, g qtt.Grid, e *formula.Expr, s Settings) ([]Feature, error) {
	s.Tolerance = cmp.Or(s.Tolerance, 1e-3)
	found := newSurvey(ctx, g, e, s).run()
	if s.Coefficient && e.AxisSet() != 0 {
		if inverse := newSurvey(ctx, g, formula.Power(e, formula.Num(-1)), s); inverse.keepsSign() {
			found = append(found, inverse.run()...)
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(found, func(a, b Feature) int { return cmp.Compare(b.Share, a.Share) })
	var seen uint64
	return slices.DeleteFunc(found, func(f Feature) bool {
		repeated := seen>>f.Axis&1 != 0
		seen |= 1 << f.Axis
		return repeated
	}), nil
}

// The formula is compiled for a far finer grid that runs from face to face, on
// which a place is a float64 from 0 to extent.
const (
	fineBits = 50
	extent   = 1 << fineBits
	// mostBits leaves some fine points within each step of the grid.
	mostBits = fineBits - 6
)

// axis is an axis of the grid, in places of the fine one.
type axis struct {
	qtt.Axis
	fine        qtt.Axis
	first, step float64
	// rates holds the radians by which each wave advances in a unit of length.
	// It is nil unless some wave aliases.
	rates []*formula.Expr
}

func (a axis) place(i int64) float64        { return min(max(a.first+float64(i)*a.step, 0), extent) }
func (a axis) coordinate(u float64) float64 { return math.FMA(u, a.fine.Step, a.fine.Origin) }

// survey is the search in one formula.
type survey struct {
	ctx       context.Context
	formula   *formula.Expr
	program   *gridfunc.Program
	axes      []axis
	active    []int // the axes along which the formula varies
	tolerance float64
	whole     gridfunc.Bound
	// jump is the largest plain step seen between neighbouring grid points. What
	// is less than a point's worth of it is within the error that refinement measures.
	jump float64
}

func newSurvey(ctx context.Context, g qtt.Grid, e *formula.Expr, settings Settings) *survey {
	fine := g.Axes()
	s := &survey{ctx: ctx, formula: e, tolerance: settings.Tolerance, axes: make([]axis, len(fine))}
	for k, a := range fine {
		s.axes[k] = axis{Axis: a, fine: a}
		if a.Bits == 0 || !e.DependsOn(k) {
			fine[k].Bits = 0
			if k < len(settings.Ranges) && a.Bits > 0 {
				s.axes[k].fine.Origin = (settings.Ranges[k][0] + settings.Ranges[k][1]) / 2
			}
			continue
		}
		ends := [2]float64{a.Origin, a.Point(a.Len() - 1)}
		if k < len(settings.Ranges) {
			ends = settings.Ranges[k]
		}
		fine[k] = qtt.Axis{Bits: fineBits, Origin: ends[0], Step: (ends[1] - ends[0]) / extent}
		s.axes[k] = axis{Axis: a, fine: fine[k], first: (a.Origin - ends[0]) / fine[k].Step, step: a.Step / fine[k].Step}
		s.active = append(s.active, k)
	}
	s.program = gridfunc.Compile(e, fine)
	s.whole = s.program.Bound(s.program.Whole())
	return s
}

// keepsSign reports whether the formula is finite and of one sign at some points.
func (s *survey) keepsSign() bool {
	const count = 16
	if s.whole.Lo > 0 || s.whole.Hi < 0 {
		return true
	}
	sum := 0.0
	for k := range count {
		v := s.at(s.spread(k))
		sum += v / math.Abs(v)
	}
	return math.Abs(sum) == count
}

// point holds a place on each axis.
type point []float64

func (p point) with(axis int, u float64) point {
	p = slices.Clone(p)
	p[axis] = u
	return p
}

func (s *survey) at(p point) float64 {
	positions := make([]multiscale.Position, len(p))
	for a, u := range p {
		positions[a].Whole = u
	}
	return s.program.At(positions)
}

func (s *survey) coordinates(p point) []float64 {
	x := make([]float64, len(p))
	for a, u := range p {
		x[a] = s.axes[a].coordinate(u)
	}
	return x
}

// spread returns grid point k of a sequence that fills the box evenly.
func (s *survey) spread(k int) point {
	p := make(point, len(s.axes))
	for n, a := range s.active {
		// Multiples of square roots that have no rational ratios.
		_, share := math.Modf(0.5 + float64(k+1)*math.Sqrt(float64([...]int{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53}[n%16])))
		p[a] = s.axes[a].place(int64(share * float64(s.axes[a].Len())))
	}
	return p
}

func (s *survey) run() []Feature {
	if aliases := s.findAliasing(); !aliases && s.whole.Hidden == 0 {
		return nil
	}
	s.program.Traits()
	// lines is how many are taken through grid points on each axis, and tries how
	// many lines that show something are followed up.
	lines, tries := 3, 3
	if len(s.active) == 1 {
		lines = 1
	}
	var shown []*line
	look := func(through point) (mass float64) {
		for _, a := range s.active {
			l := s.scan(a, through)
			if mass += l.mass / float64(len(s.active)); l.missed > 0 {
				shown = append(shown, l)
			}
		}
		return mass
	}
	// A line that happens to cross a peak would overstate the mean.
	masses := make([]float64, lines)
	for k := range masses {
		masses[k] = look(s.spread(k))
	}
	slices.Sort(masses)
	mean := masses[lines/2]
	for _, peak := range s.peaks(mean) {
		look(peak)
	}
	best, tried := make([]Feature, len(s.axes)), make([]int, len(s.axes))
	for len(shown) > 0 && s.ctx.Err() == nil {
		l := slices.MaxFunc(shown, func(a, b *line) int { return cmp.Compare(a.missed, b.missed) })
		shown = slices.DeleteFunc(shown, func(other *line) bool { return other == l })
		if tried[l.axis]++; tried[l.axis] > tries || l.missed <= max(s.tolerance, 2*best[l.axis].Share)*mean || best[l.axis].Share > 0.5 {
			continue
		}
		if f, centre := s.weigh(l, mean); f.Share > max(s.tolerance, best[l.axis].Share) {
			// Its centre may show that other axes miss it too.
			if best[l.axis] = f; len(s.active) > 1 && slices.Max(tried) == 1 && !f.Oscillation {
				look(centre)
			}
		}
	}
	return slices.DeleteFunc(best, func(f Feature) bool { return f.Share == 0 })
}

// peaks returns points in the features that are confined on several axes, which
// lines through grid points would pass by.
func (s *survey) peaks(mean float64) (points []point) {
	const count = 2
	step := 0.0
	for _, a := range s.active {
		step = max(step, s.axes[a].step/extent)
	}
	if len(s.active) < 2 || s.whole.Hidden*step <= s.tolerance*mean || s.whole.Hidden <= 2*s.jump {
		return nil
	}
	features, _ := s.program.Features(s.ctx, count) // Missed returns the context's error
	for _, positions := range features {
		p := make(point, len(positions))
		for a, at := range positions {
			p[a] = at.Whole
		}
		points = append(points, p)
	}
	return points
}
