package formula

import (
	"fmt"
	"math"
	"slices"
)

// Derive returns the total derivative of e along an axis. It differentiates
// the unknown too, and carries out Diff nodes. Steps count as flat.
func Derive(e *Expr, axis int) *Expr {
	return chain(e, func(e *Expr) *Expr {
		switch {
		case !e.unknown && !e.DependsOn(axis):
			return Num(0)
		case e.Kind == Variable:
			return Num(1)
		case e.Kind == Unknown:
			return Field(e.Field, append(slices.Clone(e.Wrt), axis)...).at(e.Pos)
		case e.Kind == Diff:
			return Derive(Derive(e.Args[0], e.Axis), axis)
		}
		return nil
	})
}

// Partial returns the derivative of e with respect to atom, an Unknown or Diff
// node. Every other such node is held fixed, whatever is inside it.
func Partial(e, atom *Expr) *Expr {
	return chain(e, func(e *Expr) *Expr {
		switch {
		case e.id == atom.id:
			return Num(1)
		case !e.unknown || e.Kind == Unknown || e.Kind == Diff:
			return Num(0)
		}
		return nil
	})
}

// chain applies the chain rule down to the nodes whose derivative leaf knows.
func chain(e *Expr, leaf func(*Expr) *Expr) *Expr {
	var done memo[*Expr]
	var derive func(*Expr) *Expr
	derive = func(e *Expr) *Expr {
		if d := leaf(e); d != nil {
			return d
		}
		inner := make([]*Expr, len(e.Args))
		for i, a := range e.Args {
			inner[i] = done.get(a, derive)
		}
		if e.Kind == Mul {
			return productRule(e.Args, inner)
		}
		var terms []*Expr
		for i, d := range inner {
			if e.Kind == Call && e.Func.op == Gate && i == 1 {
				terms = append(terms, gated(Truth(e.Args[0]), d))
			} else if !IsZero(d) {
				terms = append(terms, Product(slope(e, i), d))
			}
		}
		return Sum(terms...)
	}
	return derive(e)
}

// productRule returns the derivative of a product from those of its factors. A
// long one is taken as a product of two halves, which keeps the size of each
// derivative near n·log n where writing it out would multiply it by n.
func productRule(factors, derivatives []*Expr) *Expr {
	const writtenOut = 4 // varying factors
	var varying []int
	for i, d := range derivatives {
		if !IsZero(d) {
			varying = append(varying, i)
		}
	}
	if len(varying) > writtenOut {
		half := varying[len(varying)/2]
		return Sum(
			Product(Product(factors[half:]...), productRule(factors[:half], derivatives[:half])),
			Product(Product(factors[:half]...), productRule(factors[half:], derivatives[half:])))
	}
	terms := make([]*Expr, len(varying))
	for k, i := range varying {
		terms[k] = Product(slices.Concat(factors[:i], factors[i+1:], derivatives[i:i+1])...)
	}
	return Sum(terms...)
}

// slope returns the derivative of e, which is no product, with respect to its argument i.
func slope(e *Expr, i int) *Expr {
	switch {
	case e.Kind == Add:
		return Num(1)
	case e.Kind == Pow && i == 0:
		return Product(e.Args[1], Power(e.Args[0], Sum(e.Args[1], Num(-1))))
	case e.Kind == Pow:
		return Product(e, Log.Of(e.Args[0]))
	}
	x, one := e.Args[0], Num(1)
	square := func(e *Expr) *Expr { return Power(e, Num(2)) }
	switch op := e.Func.op; op {
	case User:
		return Apply(e.Func.derivative(i), e.Args...)
	case Sin:
		return Cos.Of(x)
	case Cos:
		return Negate(Sin.Of(x))
	case Tan:
		return Sum(square(e), one)
	case Exp:
		return e
	case Log:
		return reciprocal(x)
	case Sqrt:
		return Product(Num(0.5), reciprocal(e))
	case Abs:
		return Sign.Of(x)
	case Sinh:
		return Cosh.Of(x)
	case Cosh:
		return Sinh.Of(x)
	case Tanh:
		return Sum(Negate(square(e)), one)
	case Erf:
		return Product(Num(2/math.SqrtPi), Exp.Of(Negate(square(x))))
	case Erfc:
		return Product(Num(-2/math.SqrtPi), Exp.Of(Negate(square(x))))
	case Asin:
		return Power(Sum(Negate(square(x)), one), Num(-0.5))
	case Acos:
		return Negate(slope(Asin.Of(x), 0))
	case Atan:
		return reciprocal(Sum(square(x), one))
	case Asinh:
		return Power(Sum(square(x), one), Num(-0.5))
	case Acosh:
		return Power(Sum(square(x), Num(-1)), Num(-0.5))
	case Atanh:
		return reciprocal(Sum(Negate(square(x)), one))
	case Expm1:
		return Exp.Of(x)
	case Log1p:
		return reciprocal(Sum(x, one))
	case Gamma:
		return Product(e, Polygamma.Of(Num(0), x))
	case LogGamma:
		return Polygamma.Of(Num(0), x)
	case LogErfc:
		return Product(Num(-2/math.SqrtPi), Exp.Of(Negate(Sum(square(x), e))))
	case LogAddExp:
		return share(e.Args[i], e.Args[1-i])
	case BesselJ, BesselY, BesselI, BesselK:
		signs := map[Op][2]float64{BesselJ: {1, -1}, BesselY: {1, -1}, BesselI: {1, 1}, BesselK: {-1, -1}}[op]
		return Sum(Product(Num(signs[0]/2), op.Of(Num(x.Value-1), e.Args[1])), Product(Num(signs[1]/2), op.Of(Num(x.Value+1), e.Args[1])))
	case Polygamma:
		return op.Of(Num(x.Value+1), e.Args[1])
	case Min:
		return [2]Op{LessEqual, Greater}[i].Of(e.Args...)
	case Max:
		return [2]Op{GreaterEqual, Less}[i].Of(e.Args...)
	case Atan2:
		return Product(Num(float64(1-2*i)), e.Args[1-i], reciprocal(Sum(square(x), square(e.Args[1]))))
	}
	return Num(0)
}

// derivative returns the partial derivative of a function that is not built in.
func (f *Function) derivative(arg int) *Function {
	if f.Derivative != nil {
		return f.Derivative(arg)
	}
	name := f.Name + "'"
	if f.Arity > 1 {
		name = fmt.Sprintf("%s'%d", f.Name, arg+1)
	}
	step := 0x1p-10
	if arg < len(f.Breaks) && len(f.Breaks[arg]) > 1 {
		knots := f.Breaks[arg]
		step *= (knots[len(knots)-1] - knots[0]) / float64(len(knots)-1)
	}
	return &Function{Name: name, Arity: f.Arity, Breaks: f.Breaks, Eval: func(args []float64) float64 {
		moved := slices.Clone(args)
		return difference(func(x float64) float64 {
			moved[arg] = x
			return f.Eval(moved)
		}, args[arg], step)
	}}
}

// difference estimates f′(x) at sixth order. It shortens the step until the
// fourth-order estimate agrees, since the scale on which f varies is unknown.
func difference(f func(float64) float64, x, step float64) float64 {
	step = max(step, 0x1p-30*math.Abs(x))
	best, bestGap := math.NaN(), math.Inf(1)
	for range 12 {
		h := (x + step) - x
		var d [3]float64
		var size float64
		for k := range d {
			right, left := f(x+float64(k+1)*h), f(x-float64(k+1)*h)
			d[k], size = right-left, max(size, math.Abs(right), math.Abs(left))
		}
		sixth := (45*d[0] - 9*d[1] + d[2]) / (60 * h)
		gap := math.Abs(sixth - (8*d[0]-d[1])/(12*h))
		if gap <= 1e-9*math.Abs(sixth)+1e-14*size/h {
			return sixth
		}
		if gap /= math.Abs(sixth); gap < bestGap {
			best, bestGap = sixth, gap
		}
		step /= 8
	}
	return best
}
