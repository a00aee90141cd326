package gridfunc

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// affine is start + Σ slope·index over some axes.
type affine struct {
	start  twofold.Number
	slopes []slope
	// zero is the size up to which a value is only the rounding of the grid's
	// origin and step. With it x − 0.2 is exactly 0 at a point meant to be 0.2.
	zero float64
	// angle says that only the value modulo 2π counts.
	angle bool

	offsets []twofold.Number // what the latest nodes add to the value
}

type slope struct {
	axis int
	twofold.Number
}

func isAffine(e *formula.Expr) bool {
	switch e.Kind {
	case formula.Number, formula.Variable:
		return true
	case formula.Add:
		return !slices.ContainsFunc(e.Args, func(a *formula.Expr) bool { return !isAffine(a) })
	case formula.Mul:
		return len(e.Args) == 2 && e.Args[0].Kind == formula.Number && isAffine(e.Args[1])
	}
	return false
}

// newAffine converts an expression for which isAffine holds.
func newAffine(e *formula.Expr, axes []qtt.Axis) *affine {
	f := new(affine)
	f.add(e, twofold.Of(1), axes)
	f.zero *= 2 * epsilon
	for _, s := range f.slopes {
		if s.Hi != 0 {
			f.zero = min(f.zero, math.Abs(s.Hi)/8)
		}
	}
	return f
}

func (f *affine) add(e *formula.Expr, scale twofold.Number, axes []qtt.Axis) {
	switch e.Kind {
	case formula.Number:
		f.start = f.start.Add(scale.Times(e.Value))
		f.zero += math.Abs(scale.Hi * e.Value)
	case formula.Variable:
		axis := axes[e.Axis]
		f.start = f.start.Add(scale.Times(axis.Origin))
		f.zero += math.Abs(scale.Hi) * (math.Abs(axis.Origin) + math.Abs(axis.Step)*float64(axis.Len()-1))
		if axis.Bits == 0 {
			return
		}
		i := slices.IndexFunc(f.slopes, func(s slope) bool { return s.axis == e.Axis })
		if i < 0 {
			i, f.slopes = len(f.slopes), append(f.slopes, slope{axis: e.Axis})
		}
		f.slopes[i].Number = f.slopes[i].Add(scale.Times(axis.Step))
	case formula.Add:
		for _, a := range e.Args {
			f.add(a, scale, axes)
		}
	default:
		f.add(e.Args[1], scale.Times(e.Args[0].Value), axes)
	}
}

// along returns f as a function of the index on one axis, the others being at point.
func (f *affine) along(axis int, point []multiscale.Position) twofold.Line {
	line := twofold.Line{Start: f.start}
	for _, s := range f.slopes {
		if s.axis == axis {
			line.Slope = s.Number
		} else {
			line.Start = valueAt(twofold.Line{Start: line.Start, Slope: s.Number}, point[s.axis])
		}
	}
	return line
}

// fill sets out to the values at the nodes of an axis, the others being at
// point. Unless fresh, the nodes are those of the last call.
func (f *affine) fill(axis int, nodes, point []multiscale.Position, fresh bool, out []float64) {
	line := f.along(axis, point)
	if fresh {
		f.offsets = slices.Grow(f.offsets[:0], len(nodes))
		for _, node := range nodes {
			f.offsets = append(f.offsets, valueAt(twofold.Line{Slope: line.Slope}, node))
		}
	}
	for k, offset := range f.offsets {
		out[k] = f.round(line.Start.Add(offset))
	}
}

func valueAt(line twofold.Line, p multiscale.Position) twofold.Number {
	v := line.At(p.Whole)
	if p.Part != 0 {
		v = v.Add(line.Slope.Times(p.Part))
	}
	return v
}

func (f *affine) round(v twofold.Number) float64 {
	switch {
	case math.Abs(v.Hi) <= f.zero:
		return 0
	case f.angle:
		return v.Angle()
	}
	return v.Hi
}

// Line returns an affine expression in at most one axis as a function of that
// axis's index. It reports false for any other expression.
func Line(e *formula.Expr, axes []qtt.Axis) (twofold.Line, bool) {
	if !isAffine(e) {
		return twofold.Line{}, false
	}
	f := newAffine(e, axes)
	line := twofold.Line{Start: f.start}
	for _, s := range f.slopes {
		line.Slope = s.Number
	}
	return line, len(f.slopes) <= 1
}
