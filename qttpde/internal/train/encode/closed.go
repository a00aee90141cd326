package encode

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/closedform"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/twofold"
	"github.com/tensorweft/weft/tn"
)

// Past these limits sampling is faster than rounding a closed form.
const (
	maxClosedRank   = 24
	maxClosedDegree = 12
)

// exact is a closed form, or none if the train is nil. Its bounds are on the
// numbers that it is computed from: rounding errors are relative to those, and
// not to a result in which they may have cancelled.
type exact struct {
	*train
	largest, rms float64
}

// closed encodes a function of one axis in closed form, if it has one that
// float64 can evaluate to the tolerance.
func (c *encoder) closed(e *formula.Expr, axis int, tolerance float64) (encoded, bool) {
	f := closer{c, c.axes[axis].Bits}.form(e)
	if f.train == nil {
		return encoded{}, false
	}
	r, err := c.rounded(encoded{train: f.train}, tn.Truncation{Relative: tolerance / 2})
	if err != nil {
		return r, false
	}
	noise := ratio(2e-16*f.rms, c.rms(r.train))
	r.estimate += noise + 1e-16*math.Sqrt(float64(r.Len()))
	return r, isFinite(r.Norm()) && noise <= max(tolerance/2, 2*finest)
}

func (c *encoder) constantOn(axis int, v float64) (encoded, error) {
	f := closer{c, c.axes[axis].Bits}.polynomialForm([]float64{v}, 0)
	if f.train == nil {
		return encoded{}, make(badPoint, len(c.axes))
	}
	return encoded{train: f.train}, nil
}

// closer builds closed forms on an axis of the given number of bits.
type closer struct {
	*encoder
	bits int
}

// of returns no form for cores that are not finite. Sampling then finds out why.
func (c closer) of(cores []core, largest, rms float64) exact {
	x, _ := mps.New(c.grid.Backend(), cores)
	return exact{x, largest, rms}
}

func (c closer) form(e *formula.Expr) exact {
	if c.ctx.Err() != nil {
		return exact{}
	}
	if p, size := c.polynomial(e); p != nil {
		return c.polynomialForm(p, size)
	}
	switch e.Kind {
	case formula.Add, formula.Mul:
		return c.sum(formula.Operands(e, formula.Add))
	case formula.Pow:
		if p, ok := e.Args[1].Constant(); ok && (p == 2 || p == 3 || p == 4) {
			base := c.form(e.Args[0])
			power := base
			for range int(p) - 1 {
				power = power.times(base)
			}
			return power
		}
	case formula.Call:
		if op := e.Func.Op(); op != formula.User {
			if line, ok := gridfunc.Line(e.Args[0], c.axes); ok {
				return c.call(op, line)
			}
		}
	}
	return exact{}
}

func (c closer) call(op formula.Op, line twofold.Line) exact {
	switch op {
	case formula.Exp:
		return c.exponential(line, 1)
	case formula.Sin:
		return c.of(closedform.Fourier(c.bits, line, closedform.Harmonic{Order: 1, Sin: 1}), 1, 1)
	case formula.Cos:
		return c.of(closedform.Fourier(c.bits, line, closedform.Harmonic{Order: 1, Cos: 1}), 1, 1)
	case formula.Sinh, formula.Cosh:
		sign := 1.0
		if op == formula.Sinh {
			sign = -1
		}
		return c.exponential(line, 0.5).plus(c.exponential(twofold.Line{Start: line.Start.Times(-1), Slope: line.Slope.Times(-1)}, sign/2))
	}
	return exact{}
}

func (c closer) exponential(line twofold.Line, scale float64) exact {
	n := math.Ldexp(1, c.bits)
	largest := math.Abs(scale) * math.Exp(max(line.Start.Hi, line.At(n-1).Hi))
	cores := closedform.Exponential(c.bits, line)
	for i := range cores[0].Data {
		cores[0].Data[i] *= scale
	}
	return c.of(cores, largest, largest*math.Sqrt(min(1, 1/n+0.5/(n*math.Abs(line.Slope.Hi)))))
}

func (c closer) polynomialForm(p []float64, size float64) exact {
	return c.of(closedform.Polynomial(c.bits, p), size, size)
}

// modulated is a polynomial times some other factors.
type modulated struct {
	polynomial []float64
	size       float64
	carrier    []*formula.Expr
}

func (c closer) modulate(term *formula.Expr) modulated {
	m := modulated{polynomial: []float64{1}, size: 1}
	for _, f := range formula.Operands(term, formula.Mul) {
		if p, size := c.polynomial(f); p != nil && len(p)+len(m.polynomial)-2 <= maxClosedDegree {
			m.polynomial, m.size = multiplyPolynomials(m.polynomial, m.size, p, size)
		} else {
			m.carrier = append(m.carrier, f)
		}
	}
	return m
}

// sum first adds up the polynomials that multiply the same factors, for a lower rank.
func (c closer) sum(terms []*formula.Expr) (f exact) {
	var groups []modulated
	for _, term := range terms {
		m := c.modulate(term)
		i := slices.IndexFunc(groups, func(g modulated) bool {
			return slices.EqualFunc(g.carrier, m.carrier, func(a, b *formula.Expr) bool { return a.ID() == b.ID() })
		})
		if i >= 0 {
			groups[i].polynomial, groups[i].size = addPolynomials(groups[i].polynomial, groups[i].size, m.polynomial, m.size)
		} else if groups = append(groups, m); len(groups) > maxClosedRank {
			return exact{}
		}
	}
	f = c.product(groups[0])
	for _, g := range groups[1:] {
		if f.train != nil {
			f = f.plus(c.product(g))
		}
	}
	return f
}

func (c closer) product(m modulated) exact {
	if m.carrier == nil {
		return c.polynomialForm(m.polynomial, m.size)
	}
	f := c.form(m.carrier[0])
	for _, factor := range m.carrier[1:] {
		if f.train != nil {
			f = f.times(c.form(factor))
		}
	}
	switch {
	case f.train == nil:
		return f
	case len(m.polynomial) == 1 && isFinite(m.polynomial[0]):
		return exact{f.Scale(m.polynomial[0]), f.largest * m.size, f.rms * m.size}
	}
	return f.times(c.polynomialForm(m.polynomial, m.size))
}

func (f exact) plus(g exact) exact {
	if f.train == nil || g.train == nil || f.MaxRank()+g.MaxRank() > maxClosedRank {
		return exact{}
	}
	x, _ := mps.Add(f.train, g.train)
	return exact{x, f.largest + g.largest, f.rms + g.rms}
}

func (f exact) times(g exact) exact {
	if f.train == nil || g.train == nil || f.MaxRank()*g.MaxRank() > maxClosedRank {
		return exact{}
	}
	x, _ := mps.Hadamard(f.train, g.train)
	return exact{x, f.largest * g.largest, min(f.rms*g.largest, f.largest*g.rms)}
}

// polynomial returns the coefficients of e in the centred variable of the
// axis, or nil, and a bound on the terms that they were summed from.
func (c closer) polynomial(e *formula.Expr) (p []float64, size float64) {
	if e.AxisSet() == 0 {
		v := e.Eval(nil)
		return []float64{v}, math.Abs(v)
	}
	if line, ok := gridfunc.Line(e, c.axes); ok {
		p = closedform.Centred(c.bits, line)
		return p, math.Abs(p[0]) + math.Abs(p[1])
	}
	operands, merge := e.Args, multiplyPolynomials
	switch e.Kind {
	case formula.Add:
		merge = addPolynomials
	case formula.Pow:
		n, ok := e.Args[1].Constant()
		if !ok || n != math.Trunc(n) || n < 1 || n > maxClosedDegree {
			return nil, 0
		}
		base, baseSize := c.polynomial(e.Args[0])
		p, size = base, baseSize
		for i := 1; i < int(n) && p != nil; i++ {
			p, size = merge(p, size, base, baseSize)
		}
		return p, size
	case formula.Call:
		return nil, 0
	}
	p, size = c.polynomial(operands[0])
	for _, operand := range operands[1:] {
		if p == nil {
			break
		}
		q, qSize := c.polynomial(operand)
		if q == nil {
			return nil, 0
		}
		p, size = merge(p, size, q, qSize)
	}
	return p, size
}

func addPolynomials(p []float64, pSize float64, q []float64, qSize float64) ([]float64, float64) {
	sum := make([]float64, max(len(p), len(q)))
	copy(sum, p)
	for i, v := range q {
		sum[i] += v
	}
	return sum, pSize + qSize
}

func multiplyPolynomials(p []float64, pSize float64, q []float64, qSize float64) ([]float64, float64) {
	if len(p)+len(q)-2 > maxClosedDegree {
		return nil, 0
	}
	return closedform.Multiply(p, q), pSize * qSize
}
