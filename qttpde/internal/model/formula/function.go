package formula

import "math"

// Function is something that a formula can call.
type Function struct {
	Name  string
	Arity int
	// Eval must not keep or change its argument. It is nil for a built-in
	// function, which [Op.Eval] evaluates.
	Eval func([]float64) float64
	// Breaks optionally lists, for each argument, the ascending values at
	// which the function is not smooth, such as a spline's knots.
	Breaks [][]float64
	// Derivative optionally returns the partial derivative in one argument,
	// under a name of its own. Without it differences are taken.
	Derivative func(arg int) *Function

	op Op
}

// Op returns which built-in function f is, or User.
func (f *Function) Op() Op { return f.op }

// Op names a built-in function.
type Op uint8

// The built-in functions. Those from Min on take two arguments.
const (
	User Op = iota // not built in
	Sin
	Cos
	Tan
	Exp
	Log
	Sqrt
	Abs
	Sinh
	Cosh
	Tanh
	Erf
	Erfc
	Asin
	Acos
	Atan
	Asinh
	Sign
	Floor
	Min
	Max
	Atan2
	Gate // the second argument where the first is not 0, and 0 where it is
	Less
	LessEqual
	Greater
	GreaterEqual
	Equal
	NotEqual
)

var builtins = [...]Function{
	Sin: {Name: "sin", Arity: 1, op: Sin}, Cos: {Name: "cos", Arity: 1, op: Cos},
	Tan: {Name: "tan", Arity: 1, op: Tan}, Exp: {Name: "exp", Arity: 1, op: Exp},
	Log: {Name: "log", Arity: 1, op: Log}, Sqrt: {Name: "sqrt", Arity: 1, op: Sqrt},
	Abs: {Name: "abs", Arity: 1, op: Abs}, Sinh: {Name: "sinh", Arity: 1, op: Sinh},
	Cosh: {Name: "cosh", Arity: 1, op: Cosh}, Tanh: {Name: "tanh", Arity: 1, op: Tanh},
	Erf: {Name: "erf", Arity: 1, op: Erf}, Erfc: {Name: "erfc", Arity: 1, op: Erfc},
	Asin: {Name: "asin", Arity: 1, op: Asin}, Acos: {Name: "acos", Arity: 1, op: Acos},
	Atan: {Name: "atan", Arity: 1, op: Atan}, Asinh: {Name: "asinh", Arity: 1, op: Asinh},
	Sign: {Name: "sign", Arity: 1, op: Sign}, Floor: {Name: "floor", Arity: 1, op: Floor},
	Min: {Name: "min", Arity: 2, op: Min}, Max: {Name: "max", Arity: 2, op: Max},
	Atan2: {Name: "atan2", Arity: 2, op: Atan2}, Gate: {Name: "gate", Arity: 2, op: Gate},
	Less: {Name: "<", Arity: 2, op: Less}, LessEqual: {Name: "<=", Arity: 2, op: LessEqual},
	Greater: {Name: ">", Arity: 2, op: Greater}, GreaterEqual: {Name: ">=", Arity: 2, op: GreaterEqual},
	Equal: {Name: "==", Arity: 2, op: Equal}, NotEqual: {Name: "!=", Arity: 2, op: NotEqual},
}

func builtinNamed(name string) Op {
	for op := Sin; op <= NotEqual; op++ {
		if builtins[op].Name == name {
			return op
		}
	}
	return User
}

// Of returns the call of a built-in function.
func (op Op) Of(args ...*Expr) *Expr { return Apply(&builtins[op], args...) }

// IsComparison reports whether op gives 0 or 1 by comparing two values.
func (op Op) IsComparison() bool { return op >= Less }

// Eval returns op of x, or of x and y. A comparison with NaN is NaN.
func (op Op) Eval(x, y float64) float64 {
	switch op {
	case Sin:
		return math.Sin(x)
	case Cos:
		return math.Cos(x)
	case Tan:
		return math.Tan(x)
	case Exp:
		return math.Exp(x)
	case Log:
		return math.Log(x)
	case Sqrt:
		return math.Sqrt(x)
	case Abs:
		return math.Abs(x)
	case Sinh:
		return math.Sinh(x)
	case Cosh:
		return math.Cosh(x)
	case Tanh:
		return math.Tanh(x)
	case Erf:
		return math.Erf(x)
	case Erfc:
		return math.Erfc(x)
	case Asin:
		return math.Asin(x)
	case Acos:
		return math.Acos(x)
	case Atan:
		return math.Atan(x)
	case Asinh:
		return math.Asinh(x)
	case Sign:
		return Greater.Eval(x, 0) - Less.Eval(x, 0)
	case Floor:
		return math.Floor(x)
	case Min:
		return min(x, y)
	case Max:
		return max(x, y)
	case Atan2:
		return math.Atan2(x, y)
	case Gate:
		if x == 0 {
			return 0
		}
		return y
	}
	switch {
	case math.IsNaN(x) || math.IsNaN(y):
		return math.NaN()
	case x < y && (op == Less || op == LessEqual || op == NotEqual),
		x > y && (op == Greater || op == GreaterEqual || op == NotEqual),
		x == y && (op == Equal || op == LessEqual || op == GreaterEqual):
		return 1
	}
	return 0
}

// shorthand is a function that the parser writes in terms of the others.
type shorthand struct {
	name   string
	arity  int
	expand func(a []*Expr) *Expr
}

func shorthands() []shorthand {
	return []shorthand{
		{"ln", 1, func(a []*Expr) *Expr { return Log.Of(a[0]) }},
		{"log10", 1, func(a []*Expr) *Expr { return Product(Num(math.Log10E), Log.Of(a[0])) }},
		{"sech", 1, func(a []*Expr) *Expr { return reciprocal(Cosh.Of(a[0])) }},
		{"ceil", 1, func(a []*Expr) *Expr { return Negate(Floor.Of(Negate(a[0]))) }},
		{"pow", 2, func(a []*Expr) *Expr { return Power(a[0], a[1]) }},
		{"where", 3, func(a []*Expr) *Expr { return Where(a[0], a[1], a[2]) }},
		{"real", 1, func(a []*Expr) *Expr { return split(a[0]).re }},
		{"imag", 1, func(a []*Expr) *Expr { return split(a[0]).im }},
		{"conj", 1, func(a []*Expr) *Expr { z := split(a[0]); return pair{z.re, Negate(z.im)}.joined() }},
		{"arg", 1, func(a []*Expr) *Expr { return split(a[0]).log().im }},
		{"mod", 2, func(a []*Expr) *Expr {
			return Sum(a[0], Negate(Product(a[1], Floor.Of(Product(a[0], reciprocal(a[1]))))))
		}},
	}
}

func reciprocal(e *Expr) *Expr { return Power(e, Num(-1)) }
