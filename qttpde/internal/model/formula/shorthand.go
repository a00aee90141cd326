package formula

import (
	"math"
	"strings"
)

// shorthand is a function that the parser writes in terms of the others.
type shorthand struct {
	name   string
	arity  int
	expand func(a []*Expr) *Expr
}

var shorthands = []shorthand{
	{"log10", 1, func(a []*Expr) *Expr { return Product(Num(math.Log10E), Log.Of(a[0])) }},
	{"log2", 1, func(a []*Expr) *Expr { return log2(a[0]) }},
	{"exp2", 1, func(a []*Expr) *Expr { return widePower(Num(2), a[0]) }},
	{"cot", 1, func(a []*Expr) *Expr { return Product(Cos.Of(a[0]), reciprocal(Sin.Of(a[0]))) }},
	{"sec", 1, func(a []*Expr) *Expr { return reciprocal(Cos.Of(a[0])) }},
	{"csc", 1, func(a []*Expr) *Expr { return reciprocal(Sin.Of(a[0])) }},
	{"coth", 1, func(a []*Expr) *Expr { return reciprocal(Tanh.Of(a[0])) }},
	{"sech", 1, func(a []*Expr) *Expr { return reciprocal(wideCall(Cosh, a[0])) }},
	{"csch", 1, func(a []*Expr) *Expr { return reciprocal(wideCall(Sinh, a[0])) }},
	{"ceil", 1, func(a []*Expr) *Expr { return Negate(Floor.Of(Negate(a[0]))) }},
	{"trunc", 1, func(a []*Expr) *Expr { return Product(Sign.Of(a[0]), Floor.Of(Abs.Of(a[0]))) }},
	{"pow", 2, func(a []*Expr) *Expr { return widePower(a[0], a[1]) }},
	{"square", 1, func(a []*Expr) *Expr { return widePower(a[0], Num(2)) }},
	{"cbrt", 1, func(a []*Expr) *Expr { return Product(Sign.Of(a[0]), Power(Abs.Of(a[0]), Num(1.0/3))) }},
	{"hypot", 2, func(a []*Expr) *Expr { return Sqrt.Of(Sum(widePower(a[0], Num(2)), widePower(a[1], Num(2)))) }},
	{"factorial", 1, func(a []*Expr) *Expr { return wideCall(Gamma, Sum(a[0], Num(1))) }},
	{"digamma", 1, func(a []*Expr) *Expr { return Polygamma.Of(Num(0), a[0]) }},
	{"erfcx", 1, func(a []*Expr) *Expr { return Exp.Of(Sum(Power(a[0], Num(2)), LogErfc.Of(a[0]))) }},
	{"radians", 1, func(a []*Expr) *Expr { return Product(Num(math.Pi/180), a[0]) }},
	{"heaviside", 1, func(a []*Expr) *Expr { return Sum(Product(Num(0.5), Sign.Of(a[0])), Num(0.5)) }},
	{"heaviside", 2, func(a []*Expr) *Expr { return Sum(Greater.Of(a[0], Num(0)), Product(a[1], Equal.Of(a[0], Num(0)))) }},
	{"clip", 3, func(a []*Expr) *Expr { return Min.Of(Max.Of(a[0], a[1]), a[2]) }},
	{"where", 3, func(a []*Expr) *Expr { return Where(a[0], a[1], a[2]) }},
	{"real", 1, func(a []*Expr) *Expr { return split(a[0]).re }},
	{"imag", 1, func(a []*Expr) *Expr { return split(a[0]).im }},
	{"conj", 1, func(a []*Expr) *Expr { z := split(a[0]); return pair{z.re, Negate(z.im)}.joined() }},
	{"arg", 1, func(a []*Expr) *Expr { return split(a[0]).log().im }},
	{"mod", 2, func(a []*Expr) *Expr {
		return Sum(a[0], Negate(Product(a[1], Floor.Of(Product(a[0], reciprocal(a[1]))))))
	}},
	{"j0", 1, ofOrder(BesselJ, 0)}, {"j1", 1, ofOrder(BesselJ, 1)}, {"y0", 1, ofOrder(BesselY, 0)}, {"y1", 1, ofOrder(BesselY, 1)},
	{"i0", 1, ofOrder(BesselI, 0)}, {"i1", 1, ofOrder(BesselI, 1)}, {"k0", 1, ofOrder(BesselK, 0)}, {"k1", 1, ofOrder(BesselK, 1)},
}

func ofOrder(op Op, n float64) func([]*Expr) *Expr {
	return func(a []*Expr) *Expr { return op.Of(Num(n), a[0]) }
}

// log2 is exact for a power of two.
func log2(e *Expr) *Expr {
	if v, ok := e.Constant(); ok {
		return Num(math.Log2(v))
	}
	return Product(Num(math.Log2E), Log.Of(e))
}

func reciprocal(e *Expr) *Expr { return Power(e, Num(-1)) }

// synonyms pairs the names that NumPy, SciPy, SymPy, MATLAB and C give to
// functions with ours.
const synonyms = ` ln:log arcsin:asin arccos:acos arctan:atan arctan2:atan2 arcsinh:asinh arccosh:acosh arctanh:atanh
 fabs:abs absolute:abs Abs:abs sgn:sign power:pow maximum:max minimum:min fmax:max fmin:min Max:max Min:min
 Heaviside:heaviside gammaln:lgamma loggamma:lgamma tgamma:gamma deg2rad:radians angle:arg conjugate:conj
 jv:besselj jn:besselj yv:bessely yn:bessely iv:besseli kv:besselk kn:besselk `

// ourName returns the name that a function has here.
func ourName(name string) string {
	if _, rest, found := strings.Cut(synonyms, " "+name+":"); found {
		return strings.Fields(rest)[0]
	}
	return name
}
