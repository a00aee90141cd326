package formula

import (
	"math"
	"slices"
)

// imaginaryAxis is the variable that stands for the imaginary unit until
// [Parts] removes it. The constructors then need no rules for complex numbers.
const imaginaryAxis = 63

// IsComplex reports whether e holds the imaginary unit.
func (e *Expr) IsComplex() bool { return e.DependsOn(imaginaryAxis) }

// HasImaginary reports whether a text holds a number such as 2i.
func HasImaginary(text string) bool {
	tokens, _ := lex(text)
	return slices.ContainsFunc(tokens, func(t token) bool { return t.kind == imaginaryToken })
}

// pair is a complex formula, as two real ones.
type pair struct{ re, im *Expr }

func (z pair) joined() *Expr { return Sum(z.re, Product(Var(imaginaryAxis), z.im)) }

// Parts returns the real and the imaginary part of a parsed formula.
func Parts(e *Expr) (re, im *Expr) {
	z := split(e)
	return z.re, z.im
}

func split(e *Expr) pair {
	switch {
	case !e.IsComplex():
		return pair{e, Num(0)}
	case e.Kind == Variable:
		return pair{Num(0), Num(1)}
	case e.Kind == Diff:
		z := split(e.Args[0])
		return pair{Differential(z.re, e.Axis), Differential(z.im, e.Axis)}
	case e.Kind == Pow:
		return split(e.Args[0]).power(split(e.Args[1]))
	}
	// The parser leaves no call with a complex argument, so this is a sum or a product.
	return splitAll(e.Kind, e.Args)
}

// splitAll combines by halves, since each product doubles the size of what it multiplies.
func splitAll(kind Kind, args []*Expr) pair {
	if len(args) == 1 {
		return split(args[0])
	}
	z, w := splitAll(kind, args[:len(args)/2]), splitAll(kind, args[len(args)/2:])
	if kind == Add {
		return pair{Sum(z.re, w.re), Sum(z.im, w.im)}
	}
	return z.times(w)
}

func (z pair) times(w pair) pair {
	return pair{Sum(Product(z.re, w.re), Negate(Product(z.im, w.im))), Sum(Product(z.re, w.im), Product(z.im, w.re))}
}

func (z pair) squaredModulus() *Expr { return Sum(Power(z.re, Num(2)), Power(z.im, Num(2))) }

func (z pair) inverse() pair {
	over := reciprocal(z.squaredModulus())
	return pair{Product(z.re, over), Negate(Product(z.im, over))}
}

func (z pair) exp() pair {
	return pair{Product(Exp.Of(z.re), Cos.Of(z.im)), Product(Exp.Of(z.re), Sin.Of(z.im))}
}

func (z pair) log() pair {
	return pair{Product(Num(0.5), Log.Of(z.squaredModulus())), Atan2.Of(z.im, z.re)}
}

// multipliedUpTo is the highest power that is multiplied out. That keeps it a
// polynomial, which is smooth at zero.
const multipliedUpTo = 8

func (z pair) power(w pair) pair {
	p, constant := w.re.Constant()
	if !constant || !IsZero(w.im) {
		return z.log().times(w).exp()
	}
	if p != math.Trunc(p) || math.Abs(p) > multipliedUpTo {
		size, angle := Power(z.squaredModulus(), Num(p/2)), Product(w.re, Atan2.Of(z.im, z.re))
		return pair{Product(size, Cos.Of(angle)), Product(size, Sin.Of(angle))}
	}
	product := pair{Num(1), Num(0)}
	for range int(math.Abs(p)) {
		product = product.times(z)
	}
	if p < 0 {
		return product.inverse()
	}
	return product
}

// call returns a built-in function of z, if that has a complex form.
func (z pair) call(op Op) (pair, bool) {
	sin := pair{Product(Sin.Of(z.re), Cosh.Of(z.im)), Product(Cos.Of(z.re), Sinh.Of(z.im))}
	cos := pair{Product(Cos.Of(z.re), Cosh.Of(z.im)), Negate(Product(Sin.Of(z.re), Sinh.Of(z.im)))}
	sinh := pair{Product(Sinh.Of(z.re), Cos.Of(z.im)), Product(Cosh.Of(z.re), Sin.Of(z.im))}
	cosh := pair{Product(Cosh.Of(z.re), Cos.Of(z.im)), Product(Sinh.Of(z.re), Sin.Of(z.im))}
	w, ok := map[Op]pair{
		Exp: z.exp(), Log: z.log(), Sqrt: z.power(pair{Num(0.5), Num(0)}),
		// As a power, the root cancels against the square in abs(z)^2.
		Abs: {Power(z.squaredModulus(), Num(0.5)), Num(0)},
		Sin: sin, Cos: cos, Tan: sin.times(cos.inverse()),
		Sinh: sinh, Cosh: cosh, Tanh: sinh.times(cosh.inverse()),
	}[op]
	return w, ok
}

// realCalls replaces each call with a complex argument by real functions of its
// parts. It returns the name of a function that has no complex form, if any.
func realCalls(e *Expr) (rewritten *Expr, refused string) {
	rewritten = Rewrite(e, func(n *Expr) *Expr {
		switch {
		case !n.IsComplex():
			return n
		case n.Kind != Call:
			return nil
		}
		if w, ok := split(n.Args[0]).call(n.Func.op); ok {
			return w.joined()
		}
		refused = n.Func.Name
		return n
	})
	return rewritten, refused
}
