package encode

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// Limits on the samples held at once.
const (
	maxLineSamples   = 1 << 20
	maxBlockSamples  = 1 << 24
	maxCreasedPoints = 1 << 21
)

// sampler encodes a function from its values. Its trains live on the grid
// restricted to the function's axes.
type sampler struct {
	*encoder
	gridfunc.Traits
	program *gridfunc.Program
	target  qtt.Grid
	active  []int             // the axes of the function
	meshes  []multiscale.Mesh // one for each of them

	anchors [][]position // grid points whose fibres show its features
	noise   float64      // the rounding errors of its values, relative to them
	// isNoise says that the values are nothing but rounding errors, as those of
	// sin²x + cos²x − 1 are. The function is then taken to be zero.
	isNoise bool

	// wanted is the tolerance by which the function is to be examined once spent,
	// the number of samples, is large. It is 0 if the function is not to be.
	wanted, spent float64
	unchecked     int // operations since the context was last looked at
}

// checkEvery is how many operations of a formula pass between looks at the
// context: about a millisecond's worth.
const checkEvery = 1 << 15

func (c *encoder) newSampler(e *formula.Expr) *sampler {
	s := &sampler{encoder: c, program: gridfunc.Compile(e, c.axes), target: c.restricted(e), active: axesOf(e)}
	s.Traits = s.program.Traits()
	s.restart(multiscale.NewRule(multiscale.Chebyshev, multiscale.DefaultCount))
	return s
}

// restart forgets the meshes and the anchors, and begins again with a rule.
func (s *sampler) restart(rule *multiscale.Rule) {
	depth := 0
	if s.Opaque { // nothing but samples can show its features
		depth = [...]int{8, 4, 2, 1}[min(len(s.active), 4)-1]
	}
	s.meshes, s.anchors = nil, nil
	for _, a := range s.active {
		s.meshes = append(s.meshes, multiscale.Uniform(rule, s.axes[a].Bits, depth))
	}
}

// sampled encodes e from its values, in the way that suits its ranks.
func (c *encoder) sampled(e *formula.Expr, tolerance float64) (encoded, error) {
	s := c.newSampler(e)
	return s.orRough(tolerance, s.suitably)
}

func (s *sampler) suitably(tolerance float64) (encoded, error) {
	if !s.Tame {
		if r, err := s.bySums(tolerance); err != nil || r.train != nil {
			return r, err
		}
	}
	var crossed encoded
	// Scale after scale, a crease is a few local patterns, and the ranks are low.
	// Axis after axis they are so high that sampling saves nothing on a small grid.
	if s.Creased && s.target.Ordering() == qtt.Interleaved && s.target.Points() > 1<<16 {
		err := s.survey(tolerance)
		if err == nil {
			crossed, err = s.crossBits(tolerance)
		}
		if err != nil || crossed.estimate <= tolerance || s.target.Points() > maxBlockSamples {
			return crossed, err
		}
		return s.decompose(tolerance)
	}
	if s.Creased && s.target.Points() <= maxCreasedPoints {
		return s.decompose(tolerance)
	}
	k, err := s.interpolant(tolerance, maxBlockSamples)
	if err != nil {
		return encoded{}, err
	}
	// Too many samples may mean fast oscillations, which have low rank in the bits.
	if k.exhausted && k.estimate > tolerance && !s.Creased {
		if crossed, err = s.crossBits(tolerance); err != nil || crossed.estimate < k.estimate {
			return crossed, err
		}
	}
	return s.assemble(k, tolerance)
}

// interpolant returns a skeleton of the function, holding at most limit samples at once.
func (s *sampler) interpolant(tolerance float64, limit int) (skeleton, error) {
	if len(s.active) > 1 {
		if err := s.survey(tolerance); err != nil {
			return skeleton{}, err
		}
		return s.crossAxes(tolerance, limit)
	}
	line, err := s.resolve(0, [][]position{make([]position, len(s.axes))}, multiscale.Goal{Tolerance: tolerance / 4, MaxSamples: min(limit, maxLineSamples)})
	if err != nil {
		return skeleton{}, err
	}
	if line.Error > tolerance*line.Norm {
		if err := s.measureNoise(line.Norm); err != nil || s.isNoise {
			return skeleton{}, err
		}
	}
	return skeleton{
		meshes: s.meshes, cores: []core{{Left: 1, Size: len(line.Values), Right: 1, Data: line.Values}},
		estimate: ratio(line.Error, line.Norm), exhausted: line.Exhausted,
	}, nil
}

// assemble turns a skeleton into a train.
func (s *sampler) assemble(k skeleton, tolerance float64) (encoded, error) {
	const manyValues = 1 << 13
	long := k.maxRank() > longRank || slices.ContainsFunc(k.cores, func(c core) bool { return len(c.Data) > manyValues })
	// Moving bits past each other raises the ranks on the way.
	long = long || len(s.active) > 1 && s.target.Ordering() != qtt.Serial
	return algebra.Abandonable(s.ctx, long, func() (encoded, error) { return s.quantize(k, tolerance) })
}

func (s *sampler) quantize(k skeleton, tolerance float64) (encoded, error) {
	if k.cores == nil {
		return encoded{train: s.target.Constant(0)}, nil
	}
	// Ranks spent on what is already wrong would be wasted.
	t := tn.Truncation{Relative: min(max(tolerance/2, k.estimate/2), 0.1), MaxRank: s.maxRank}
	reorder := len(s.active) > 1 && s.target.Ordering() != qtt.Serial
	if reorder {
		t.Relative /= 2
	}
	cores, discarded, err := multiscale.Assemble(s.ctx, s.grid.Backend(), k.meshes, k.cores, t)
	if err != nil {
		return encoded{}, err
	}
	x, err := mps.New(s.grid.Backend(), cores)
	if err == nil && reorder {
		var moved float64
		if x, moved, err = s.target.Reorder(x, qtt.Serial, t); err == nil {
			discarded += ratio(moved, x.Norm())
		}
	}
	return encoded{x, k.estimate + discarded + 2e-16*math.Sqrt(float64(len(cores)))}, err
}

// at returns the value at one point.
func (s *sampler) at(point []position) (float64, error) {
	if s.unchecked += s.program.Len(); s.unchecked >= checkEvery {
		if s.unchecked = 0; s.ctx.Err() != nil {
			return 0, s.ctx.Err()
		}
	}
	v := s.program.At(point)
	if !isFinite(v) {
		return 0, badPoint(slices.Clone(point))
	}
	return v, nil
}

// fibres samples along an axis through each of the points.
func (s *sampler) fibres(axis int, nodes []position, points [][]position, out []float64) error {
	if err := s.spend(float64(len(out))); err != nil {
		return err
	}
	run := max(16, 4*checkEvery/s.program.Len()) // whole runs are quicker than single points
	batch := max(1, run/len(nodes))
	for first := 0; first < len(points); first += batch {
		// A batch of several fibres has all the nodes in one run.
		for start := 0; start < len(nodes); start += run {
			if err := s.ctx.Err(); err != nil {
				return err
			}
			s.program.Fibres(axis, nodes[start:min(start+run, len(nodes))], points[first:min(first+batch, len(points))], out[first*len(nodes)+start:])
		}
	}
	if num.AllFinite(out) {
		return nil
	}
	i := slices.IndexFunc(out, func(v float64) bool { return !isFinite(v) })
	bad := slices.Clone(points[i/len(nodes)])
	bad[axis] = nodes[i%len(nodes)]
	return badPoint(bad)
}

// boxAt returns the box that holds just one grid point.
func boxAt(point []position) []multiscale.Cell {
	box := make([]multiscale.Cell, len(point))
	for a, p := range point {
		box[a].Start = p.Index()
	}
	return box
}

// resolve adapts mesh k to the fibres through some grid points, with interval
// bounds to make sure that it misses nothing on them.
func (s *sampler) resolve(k int, points [][]position, goal multiscale.Goal) (multiscale.Samples, error) {
	axis := s.active[k]
	boxes := make([][]multiscale.Cell, len(points))
	for i, p := range points {
		boxes[i] = boxAt(p)
	}
	samples, err := multiscale.Refine(s.ctx, s.meshes[k], multiscale.Functions{
		Count:  len(points),
		Sample: func(nodes []position, out []float64) error { return s.fibres(axis, nodes, points, out) },
		Inspect: func(cell multiscale.Cell) (hidden, noise float64) {
			for _, box := range boxes {
				box[axis] = cell
				b := s.program.Bound(box)
				box[axis] = multiscale.Cell{Start: cell.Halves()[1].Start} // a wide box overstates the noise
				hidden, noise = math.Hypot(hidden, b.Hidden), math.Hypot(noise, min(b.Noise, 4*s.program.Bound(box).Noise))
			}
			return hidden, noise
		},
	}, goal)
	if err == nil {
		s.meshes[k] = samples.Mesh
	}
	return samples, err
}

func (s *sampler) randomPoint() []position {
	point := make([]position, len(s.axes))
	for _, a := range s.active {
		point[a] = multiscale.At(s.random.Int64N(s.axes[a].Len()))
	}
	return point
}

// survey finds the features of the function, adapts the meshes to them, and
// measures the noise.
func (s *sampler) survey(tolerance float64) (err error) {
	const maxNodes, anchors = 1 << 14, 16
	if !s.Tame {
		if bad := s.program.NotFinite(s.ctx); bad != nil {
			return badPoint(bad)
		}
		if s.anchors, err = s.program.Features(s.ctx, anchors); err != nil {
			return err
		}
	}
	s.anchors = append(s.anchors, s.randomPoint())
	var norm float64
	for k := range s.active {
		// Together, the fibres of a tall peak would outweigh those of a broad one.
		for i := range s.anchors {
			samples, err := s.resolve(k, s.anchors[i:i+1], multiscale.Goal{Tolerance: max(tolerance, 1e-6), MaxSamples: maxNodes})
			if err != nil {
				return err
			}
			norm = max(norm, samples.Norm)
		}
	}
	return s.measureNoise(norm)
}

// measureNoise compares the rounding errors at a few points with the values
// there, or with the largest norm seen on a fibre.
func (s *sampler) measureNoise(norm float64) error {
	const count = 8
	var size, noise float64
	s.isNoise = s.Tame && !s.Foreign
	for range count {
		point := s.randomPoint()
		value, b := s.program.At(point), s.program.Bound(boxAt(point))
		if !isFinite(value) {
			return badPoint(point)
		}
		size, noise = math.Hypot(size, value), math.Hypot(noise, b.Noise)
		s.isNoise = s.isNoise && math.Abs(value) <= 2*b.Noise
	}
	s.isNoise = s.isNoise && norm <= noise
	s.noise = min(ratio(noise, max(size, norm*math.Sqrt(count))), 1e-3)
	return nil
}
