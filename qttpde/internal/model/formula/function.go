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
	Acosh
	Atanh
	Expm1
	Log1p
	Gamma
	LogGamma // of the magnitude
	LogErfc
	Sign
	Floor
	Min
	Max
	Atan2
	LogAddExp // log(exp(x) + exp(y)), a smooth maximum
	BesselJ   // the first argument of these five is the order, a whole Number
	BesselY
	BesselI
	BesselK
	Polygamma
	Gate // the second argument where the first is not 0, and 0 where it is
	Less
	LessEqual
	Greater
	GreaterEqual
	Equal
	NotEqual
)

var builtins = func() (all [NotEqual + 1]Function) {
	for op, name := range [...]string{
		Sin: "sin", Cos: "cos", Tan: "tan", Exp: "exp", Log: "log", Sqrt: "sqrt", Abs: "abs",
		Sinh: "sinh", Cosh: "cosh", Tanh: "tanh", Erf: "erf", Erfc: "erfc",
		Asin: "asin", Acos: "acos", Atan: "atan", Asinh: "asinh", Acosh: "acosh", Atanh: "atanh",
		Expm1: "expm1", Log1p: "log1p", Gamma: "gamma", LogGamma: "lgamma", LogErfc: "logerfc",
		Sign: "sign", Floor: "floor", Min: "min", Max: "max", Atan2: "atan2", LogAddExp: "logaddexp",
		BesselJ: "besselj", BesselY: "bessely", BesselI: "besseli", BesselK: "besselk", Polygamma: "polygamma",
		Gate: "gate", Less: "<", LessEqual: "<=", Greater: ">", GreaterEqual: ">=", Equal: "==", NotEqual: "!=",
	} {
		if all[op] = (Function{Name: name, Arity: 1, op: Op(op)}); Op(op) >= Min {
			all[op].Arity = 2
		}
	}
	return all
}()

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

// HasOrder reports whether the first argument of op is a whole number that
// chooses a function from a family.
func (op Op) HasOrder() bool { return op >= BesselJ && op <= Polygamma }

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
	case Acosh:
		return math.Acosh(x)
	case Atanh:
		return math.Atanh(x)
	case Expm1:
		return math.Expm1(x)
	case Log1p:
		return math.Log1p(x)
	case Gamma:
		return math.Gamma(x)
	case LogGamma:
		v, _ := math.Lgamma(x)
		return v
	case LogErfc:
		return logErfc(x)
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
	case LogAddExp:
		return logAddExp(x, y)
	case BesselJ:
		return math.Jn(int(x), y)
	case BesselY:
		return math.Yn(int(x), y)
	case BesselI:
		return besselI(int(x), y)
	case BesselK:
		return besselK(int(x), y)
	case Polygamma:
		return polygamma(int(x), y)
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
