package formula

import "math"

// interval encloses some values.
type interval struct{ lo, hi float64 }

var (
	everything = interval{math.Inf(-1), math.Inf(1)}
	unit       = interval{-1, 1}
)

// between returns the interval with two ends, either of which may be NaN.
func between(a, b float64) interval {
	if math.IsNaN(a) || math.IsNaN(b) {
		return everything
	}
	return interval{min(a, b), max(a, b)}
}

func (a interval) plus(b interval) interval  { return between(a.lo+b.lo, a.hi+b.hi) }
func (a interval) union(b interval) interval { return interval{min(a.lo, b.lo), max(a.hi, b.hi)} }
func (a interval) magnitude() interval       { return interval{max(a.lo, -a.hi, 0), max(-a.lo, a.hi)} }

func (a interval) times(b interval) interval {
	product := func(x, y float64) float64 {
		if x == 0 || y == 0 {
			return 0
		}
		return x * y
	}
	return between(product(a.lo, b.lo), product(a.lo, b.hi)).union(between(product(a.hi, b.lo), product(a.hi, b.hi)))
}

// enclose roughly bounds the values of e, where variables lie within ranges.
// Fields, and variables without a range, are taken to lie within ±1.
func (r *rescaler) enclose(e *Expr) interval {
	return r.enclosures.get(e, func(e *Expr) interval {
		switch e.Kind {
		case Number:
			return interval{e.Value, e.Value}
		case Variable:
			if e.Axis < len(r.ranges) {
				return between(r.ranges[e.Axis][0], r.ranges[e.Axis][1])
			}
		case Add, Mul:
			total := r.enclose(e.Args[0])
			for _, a := range e.Args[1:] {
				if e.Kind == Add {
					total = total.plus(r.enclose(a))
				} else {
					total = total.times(r.enclose(a))
				}
			}
			return total
		case Pow:
			return r.enclose(e.Args[0]).power(r.enclose(e.Args[1]))
		case Call:
			return r.enclose(e.Args[0]).through(e.Func.op, r.enclose(e.Args[len(e.Args)-1]))
		}
		return unit
	})
}

func (a interval) power(p interval) interval {
	if p.lo != p.hi {
		return a.through(Log, a).times(p).through(Exp, a)
	}
	if math.Abs(math.Mod(p.lo, 2)) != 1 {
		a = a.magnitude()
	} else if p.lo < 0 && a.lo < 0 && a.hi >= 0 {
		return everything
	}
	return between(Raise(a.lo, p.lo), Raise(a.hi, p.lo))
}

// through bounds a function of a, or of a and b.
func (a interval) through(op Op, b interval) interval {
	switch op {
	case Abs, Cosh:
		a = a.magnitude()
	case Log, Sqrt:
		a.lo = max(a.lo, 0)
	case Exp, Expm1, Sinh, Tanh, Erf, Erfc, LogErfc, Atan, Asinh, Sign, Floor, Min, Max, LogAddExp: // monotonic
	case Sin, Cos, BesselJ:
		return unit
	case LogGamma:
		if a.lo > 0 {
			return interval{-1, max(op.Eval(a.lo, 0), op.Eval(a.hi, 0))}
		}
		return everything
	default:
		if op.IsComparison() {
			return interval{0, 1}
		}
		return everything
	}
	return between(op.Eval(a.lo, b.lo), op.Eval(a.hi, b.hi))
}
