package encode

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/closedform"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// angleOf returns the argument of a sine, cosine or tangent that is affine in one axis.
func (c *encoder) angleOf(e *formula.Expr) (twofold.Line, bool) {
	if e.Kind != formula.Call || e.AxisSet() == 0 || !slices.Contains([]formula.Op{formula.Sin, formula.Cos, formula.Tan}, e.Func.Op()) {
		return twofold.Line{}, false
	}
	return gridfunc.Line(e.Args[0], c.axes)
}

// oscillates reports whether e has an angle that turns so often, on so fine a
// grid, that sampling each turn would be slow.
func (c *encoder) oscillates(e *formula.Expr) bool {
	const manyTurns, fineBits = 100, 15
	return formula.Contains(e, func(n *formula.Expr) bool {
		line, ok := c.angleOf(n)
		if !ok {
			return false
		}
		axis := c.axes[axesOf(n)[0]]
		return axis.Bits >= fineBits && math.Abs(line.Slope.Hi)*float64(axis.Len()) > 2*math.Pi*manyTurns
	})
}

// onCircle writes a function of one axis as a function of one angle θ, which
// takes the place of the axis. It returns nil if the axis occurs outside
// angles, or if those are not small multiples of a common one.
func (c *encoder) onCircle(e *formula.Expr, axis int) (f *formula.Expr, theta twofold.Line) {
	const maxMultiple = 64
	var slopes []twofold.Number
	bare := false
	formula.Walk(e, func(e *formula.Expr) bool {
		line, isAngle := c.angleOf(e)
		if isAngle {
			slopes = append(slopes, line.Slope)
		}
		bare = bare || e.Kind == formula.Variable
		return !isAngle
	})
	if bare {
		return nil, theta
	}
	slowest := slices.MinFunc(slopes, func(a, b twofold.Number) int { return int(math.Copysign(1, math.Abs(a.Hi)-math.Abs(b.Hi))) })
	for divisor := 1.0; divisor <= 8; divisor++ {
		theta.Slope = slowest.Over(divisor)
		if slices.ContainsFunc(slopes, func(s twofold.Number) bool {
			multiple := math.Abs(s.Hi / theta.Slope.Hi)
			return !(multiple <= maxMultiple && math.Abs(multiple-math.Round(multiple)) <= 5e-16*multiple)
		}) {
			continue
		}
		return formula.Rewrite(e, func(e *formula.Expr) *formula.Expr {
			line, ok := c.angleOf(e)
			if !ok {
				return nil
			}
			multiple := formula.Num(math.Round(line.Slope.Hi / theta.Slope.Hi))
			return formula.Apply(e.Func, formula.Sum(formula.Product(multiple, formula.Var(axis)), formula.Num(line.Start.Angle())))
		}), theta
	}
	return nil, theta
}

// periodic encodes a smooth function of one angle by its Fourier series, whose
// rank does not depend on the number of turns. It returns no train otherwise.
func (c *encoder) periodic(e *formula.Expr, axis int, tolerance float64) (encoded, error) {
	f, theta := c.onCircle(e, axis)
	if f == nil || f.AxisSet() == 0 {
		return encoded{}, nil
	}
	harmonics, estimate, err := c.series(f, axis, tolerance/4)
	if _, bad := errors.AsType[badPoint](err); bad {
		return encoded{}, nil // perhaps only between the grid points
	}
	if err != nil || harmonics == nil {
		return encoded{}, err
	}
	return c.fromCores(closedform.Fourier(c.axes[axis].Bits, theta, harmonics...), estimate, tolerance/2)
}

// series returns the harmonics of a function of an angle, or nil if it needs too many.
func (c *encoder) series(f *formula.Expr, axis int, tolerance float64) (harmonics []closedform.Harmonic, estimate float64, err error) {
	const circleBits, maxHarmonics, maxSampleBits = 40, 192, 14
	circle := *c
	circle.axes = slices.Clone(c.axes)
	circle.axes[axis] = qtt.Axis{Bits: circleBits, Step: math.Ldexp(2*math.Pi, -circleBits)}
	// The narrowest cell of an adapted mesh tells how many samples miss nothing.
	s := circle.newSampler(f)
	survey, err := s.resolve(0, [][]position{make([]position, len(c.axes))}, multiscale.Goal{Tolerance: tolerance, MaxSamples: 1 << maxSampleBits})
	if err != nil {
		return nil, 0, err
	}
	if err := s.measureNoise(survey.Norm); err != nil {
		return nil, 0, err
	}
	sampleBits := 8
	for _, cell := range survey.Mesh.Cells {
		sampleBits = max(sampleBits, circleBits-cell.Bits+6)
	}
	if survey.Exhausted || sampleBits > maxSampleBits {
		return nil, 0, nil
	}
	nodes, values := make([]position, 1<<sampleBits), make([]float64, 1<<sampleBits)
	for i := range nodes {
		nodes[i] = multiscale.At(int64(i) << (circleBits - sampleBits))
	}
	if err := s.fibres(axis, nodes, [][]position{make([]position, len(c.axes))}, values); err != nil {
		return nil, 0, err
	}
	coefficients := fourier.NewFFT(len(values)).Coefficients(nil, values)
	sizes := make([]float64, len(coefficients))
	for k, z := range coefficients {
		sizes[k] = cmplx.Abs(z) * math.Sqrt(min(float64(k+1), 2))
	}
	norm := num.Norm(sizes)
	floor := max(tolerance/8, 1e-16+s.noise/8) * norm
	for k, z := range coefficients {
		if sizes[k] <= floor {
			continue
		}
		scale := min(float64(k+1), 2) / float64(len(values))
		harmonics, sizes[k] = append(harmonics, closedform.Harmonic{Order: k, Cos: scale * real(z), Sin: -scale * imag(z)}), 0
		if len(harmonics) > maxHarmonics || k > len(values)/3 {
			return nil, 0, nil
		}
	}
	return harmonics, ratio(num.Norm(sizes), norm) + 1e-15, nil
}
