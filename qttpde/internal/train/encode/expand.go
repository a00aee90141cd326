package encode

import (
	"math"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// product is a number times a function of each axis, nil standing for 1.
type product struct {
	scale   float64
	factors []*formula.Expr
}

// Limits on a sum of products, while it is multiplied out and in the end.
const (
	maxExpanded = 256
	maxProducts = 32
)

// separate writes e as a short sum of at least one product, if it can.
func (c *encoder) separate(e *formula.Expr) ([]product, bool) {
	terms := c.expand(e)
	if len(terms) > 1 {
		forward, backward := terms, terms
		for a := range c.axes {
			forward, backward = gather(forward, a), gather(backward, len(c.axes)-1-a)
		}
		if terms = forward; len(backward) < len(forward) {
			terms = backward
		}
	}
	return terms, terms != nil && len(terms) <= maxProducts
}

// gather merges the products that differ on one axis only.
func gather(terms []product, axis int) []product {
	var merged []product
	var sums [][]*formula.Expr
	var members [][]product
	for _, t := range terms {
		i := slices.IndexFunc(merged, func(m product) bool { return m.agrees(t, axis) })
		if i < 0 {
			i, merged, members, sums = len(merged), append(merged, t), append(members, nil), append(sums, nil)
		}
		members[i] = append(members[i], t)
	}
	for i, group := range members {
		if len(group) == 1 {
			continue
		}
		for _, t := range group {
			sums[i] = append(sums[i], multiply(formula.Num(t.scale), t.factors[axis]))
		}
		merged[i] = product{1, slices.Clone(group[0].factors)}
		merged[i].set(axis, formula.Sum(sums[i]...))
	}
	return merged
}

// agrees reports whether two products have the same factors on all other axes.
func (p product) agrees(q product, axis int) bool {
	for a, f := range p.factors {
		if g := q.factors[a]; a != axis && f != g && (f == nil || g == nil || f.ID() != g.ID()) {
			return false
		}
	}
	return true
}

// set makes f the factor of an axis, moving any number into the scale.
func (p *product) set(axis int, f *formula.Expr) {
	if p.factors[axis] = nil; f == nil {
		return
	}
	if f.AxisSet() == 0 {
		p.scale *= f.Eval(nil)
		return
	}
	scale, rest := formula.Coefficient(f)
	p.scale, p.factors[axis] = p.scale*scale, rest
}

func multiply(f, g *formula.Expr) *formula.Expr {
	switch {
	case f == nil:
		return g
	case g == nil:
		return f
	}
	return formula.Product(f, g)
}

// expand multiplies e out into products, or returns nil.
func (c *encoder) expand(e *formula.Expr) []product {
	if c.ctx.Err() != nil {
		return nil
	}
	if e.AxisSet()&(e.AxisSet()-1) == 0 {
		if len(c.axes) == 0 {
			return nil
		}
		p := product{1, make([]*formula.Expr, len(c.axes))}
		p.set(bits.TrailingZeros64(e.AxisSet())%64, e)
		return []product{p}
	}
	switch e.Kind {
	case formula.Add:
		var terms []product
		for _, arg := range e.Args {
			more := c.expand(arg)
			if terms = append(terms, more...); more == nil || len(terms) > maxExpanded {
				return nil
			}
		}
		return terms
	case formula.Mul:
		terms := c.expand(e.Args[0])
		for _, arg := range e.Args[1:] {
			if terms != nil {
				terms = distribute(terms, c.expand(arg))
			}
		}
		return terms
	case formula.Pow:
		if p, ok := e.Args[1].Constant(); ok {
			return c.expandPower(e.Args[0], p)
		}
		if base, ok := e.Args[0].Constant(); ok && base > 0 {
			return c.expandExp(formula.Product(formula.Num(math.Log(base)), e.Args[1]))
		}
		return nil
	}
	switch op := e.Func.Op(); op {
	case formula.Exp:
		return c.expandExp(e.Args[0])
	case formula.Sqrt:
		return c.expandPower(e.Args[0], 0.5)
	case formula.Sin, formula.Cos, formula.Sinh, formula.Cosh:
		if parts, constant := c.summands(e.Args[0]); len(parts) > 1 && len(parts) <= 6 {
			return c.expand(additionTheorem(op, parts[0], formula.Sum(append(parts[1:], formula.Num(constant))...)))
		}
	}
	return nil
}

func additionTheorem(op formula.Op, a, b *formula.Expr) *formula.Expr {
	odd, even, sign := formula.Sin, formula.Cos, -1.0
	if op == formula.Sinh || op == formula.Cosh {
		odd, even, sign = formula.Sinh, formula.Cosh, 1
	}
	if op == odd {
		return formula.Sum(formula.Product(odd.Of(a), even.Of(b)), formula.Product(even.Of(a), odd.Of(b)))
	}
	return formula.Sum(formula.Product(even.Of(a), even.Of(b)), formula.Product(formula.Num(sign), odd.Of(a), odd.Of(b)))
}

// distribute multiplies two sums, adding up like products.
func distribute(left, right []product) []product {
	if right == nil || len(left)*len(right) > 4*maxExpanded {
		return nil
	}
	var terms []product
	for _, l := range left {
		for _, r := range right {
			p := product{l.scale * r.scale, make([]*formula.Expr, len(l.factors))}
			for a := range p.factors {
				p.set(a, multiply(l.factors[a], r.factors[a]))
			}
			if i := slices.IndexFunc(terms, func(t product) bool { return t.agrees(p, -1) }); i >= 0 {
				terms[i].scale += p.scale
			} else if terms = append(terms, p); len(terms) > maxExpanded {
				return nil
			}
		}
	}
	return terms
}

func (c *encoder) expandPower(base *formula.Expr, p float64) []product {
	const maxMultiplied = 8
	terms, whole := c.expand(base), p == math.Trunc(p)
	if len(terms) == 1 {
		power := product{formula.Raise(terms[0].scale, p), make([]*formula.Expr, len(c.axes))}
		for a, f := range terms[0].factors {
			if f == nil {
				continue
			}
			if !whole && !(terms[0].scale > 0 && c.bound(f).Lo >= 0) {
				return nil
			}
			power.set(a, formula.Power(f, formula.Num(p)))
		}
		return []product{power}
	}
	if !whole || p < 0 || p > maxMultiplied {
		return nil
	}
	power := terms
	for i := 1; i < int(p) && power != nil; i++ {
		if power = distribute(power, terms); c.ctx.Err() != nil {
			return nil
		}
	}
	return power
}

// summands writes e as a constant plus functions of one axis each, or returns none.
func (c *encoder) summands(e *formula.Expr) (parts []*formula.Expr, constant float64) {
	byAxis := make([][]*formula.Expr, len(c.axes))
	for _, t := range c.expand(e) {
		axis := slices.IndexFunc(t.factors, func(f *formula.Expr) bool { return f != nil })
		switch {
		case axis < 0:
			constant += t.scale
		case slices.ContainsFunc(t.factors[axis+1:], func(f *formula.Expr) bool { return f != nil }):
			return nil, 0
		default:
			byAxis[axis] = append(byAxis[axis], formula.Product(formula.Num(t.scale), t.factors[axis]))
		}
	}
	for _, terms := range byAxis {
		if terms != nil {
			parts = append(parts, formula.Sum(terms...))
		}
	}
	return parts, constant
}

func (c *encoder) expandExp(exponent *formula.Expr) []product {
	const safeExponent = 30
	parts, constant := c.summands(exponent)
	if parts == nil {
		return nil
	}
	p := product{1, make([]*formula.Expr, len(c.axes))}
	for _, part := range parts {
		// The factors of exp(1000·(x − y)) must not overflow where it does not.
		if top, ok := c.top(part); ok && math.Abs(top) > safeExponent {
			part, constant = formula.Sum(part, formula.Num(-math.Round(top))), constant+math.Round(top)
		}
		p.set(bits.TrailingZeros64(part.AxisSet())%64, formula.Exp.Of(part))
	}
	if p.scale *= math.Exp(constant); math.Abs(constant) > 600 {
		return nil
	}
	return []product{p}
}

// top returns the largest value of a function of one axis, if that is at an end.
func (c *encoder) top(e *formula.Expr) (float64, bool) {
	p := gridfunc.Compile(e, c.axes)
	first, last := make([]position, len(c.axes)), make([]position, len(c.axes))
	for a, axis := range c.axes {
		last[a] = multiscale.At(axis.Len() - 1)
	}
	top := max(p.At(first), p.At(last))
	return top, isFinite(top) && p.Bound(p.Whole()).Hi <= top+1
}

// bound bounds e on the whole grid.
func (c *encoder) bound(e *formula.Expr) gridfunc.Bound {
	p := gridfunc.Compile(e, c.axes)
	return p.Bound(p.Whole())
}
