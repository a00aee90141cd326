package gridfunc

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// reaches reports whether b holds one of the values first + k·period.
func (b Bound) reaches(first, period float64) bool {
	return !(math.Floor((b.Hi-first)/period) < math.Ceil((b.Lo-first)/period))
}

func (b Bound) unary(op formula.Op) Bound {
	p, q := op.Eval(b.Lo, 0), op.Eval(b.Hi, 0)
	switch op {
	case formula.Sin, formula.Cos:
		crest := 0.0
		if op == formula.Sin {
			crest = math.Pi / 2
		}
		p, q = min(p, q), max(p, q)
		if b.reaches(crest, 2*math.Pi) {
			q = 1
		}
		if b.reaches(crest+math.Pi, 2*math.Pi) {
			p = -1
		}
		return b.through(p, q, 1, true)
	case formula.Tan:
		if b.reaches(math.Pi/2, math.Pi) { // no float64 is close enough to a pole to overflow
			return b.through(-1e17, 1e17, 0, false)
		}
		return b.through(p, q, 1+max(p*p, q*q), true)
	case formula.Exp:
		return b.through(p, q, q, b.width() <= 16)
	case formula.Expm1:
		return b.through(p, q, q+1, b.width() <= 16)
	case formula.Log1p:
		return b.through(p, q, 1/(1+b.Lo), q-p <= 8)
	case formula.Acosh:
		return b.through(p, q, 1/math.Sqrt(b.Lo*b.Lo-1), math.Log((b.Hi-1)/(b.Lo-1)) <= 8)
	case formula.Atanh:
		return b.through(p, q, 1/(1-b.largest()*b.largest()), q-p <= 4)
	case formula.LogErfc:
		return b.through(p, q, 2*max(b.Hi, 0)+1.2, b.width() <= 8 || b.Lo > 0 && b.folds() <= 8)
	case formula.Gamma, formula.LogGamma:
		return b.gamma(op)
	case formula.Log:
		return b.through(p, q, 1/b.Lo, b.folds() <= 8)
	case formula.Sqrt:
		return b.through(p, q, 0.5/p, b.folds() <= 8)
	case formula.Abs:
		if b.Lo < 0 && b.Hi > 0 {
			return Bound{Hi: b.largest(), Hidden: b.Hidden + 2*min(-b.Lo, b.Hi), Noise: b.Noise}
		}
		return b.through(p, q, 1, true)
	case formula.Sinh:
		return b.through(p, q, math.Cosh(b.largest()), b.width() <= 16)
	case formula.Cosh:
		return b.through(math.Cosh(b.smallest()), max(p, q), max(p, q), b.width() <= 16)
	case formula.Tanh:
		return b.through(p, q, formula.Raise(math.Cosh(b.smallest()), -2), b.width() <= 8)
	case formula.Erf, formula.Erfc:
		return b.through(p, q, 1.2*math.Exp(-b.smallest()*b.smallest()), b.width()*b.largest() <= 16)
	case formula.Asin, formula.Acos:
		return b.through(p, q, 1/math.Sqrt(1-b.largest()*b.largest()), b.largest() < 1)
	case formula.Atan, formula.Asinh:
		return b.through(p, q, 1/max(1, b.smallest()), b.width() <= 8 || b.folds() <= 8)
	}
	return b.through(p, q, 0, p == q) // the steps: sign and floor
}

func (b Bound) binary(op formula.Op, c Bound) Bound {
	switch op {
	case formula.Min:
		return b.negated().binary(formula.Max, c.negated()).negated()
	case formula.Max:
		if b.wild, c.wild = false, false; b.Lo >= c.Hi {
			return b
		} else if c.Lo >= b.Hi {
			return c
		}
		return Bound{
			Lo: max(b.Lo, c.Lo), Hi: max(b.Hi, c.Hi), Noise: max(b.Noise, c.Noise),
			Hidden: b.Hidden + c.Hidden + min(b.Hi-c.Lo, c.Hi-b.Lo),
		}
	case formula.LogAddExp:
		return b.logAddExp(c)
	case formula.BesselJ, formula.BesselY, formula.BesselI, formula.BesselK, formula.Polygamma:
		return c.ofOrder(op, b.Lo)
	case formula.Atan2:
		if c.Lo <= 0 && b.Lo <= 0 && b.Hi >= 0 {
			return Bound{Lo: -math.Pi, Hi: math.Pi, wild: true}
		}
		p, q, r, s := math.Atan2(b.Lo, c.Lo), math.Atan2(b.Lo, c.Hi), math.Atan2(b.Hi, c.Lo), math.Atan2(b.Hi, c.Hi)
		both := Bound{Hidden: b.Hidden + c.Hidden, Noise: b.Noise + c.Noise}
		return both.through(min(p, q, r, s), max(p, q, r, s), 1/max(b.smallest(), c.smallest()), true)
	}
	p, q := op.Eval(b.Lo, c.Hi), op.Eval(b.Hi, c.Lo)
	if b.Lo < c.Hi && c.Lo < b.Hi {
		p, q = 0, 1 // a tie is possible inside
	}
	return Bound{Lo: min(p, q), Hi: max(p, q), wild: p != q}
}

// gate bounds what is c where the test b holds, and 0 elsewhere.
func (b Bound) gate(c Bound) Bound {
	if b.Lo == 0 && b.Hi == 0 {
		return Bound{}
	}
	return b.times(c)
}

func (b Bound) negated() Bound {
	b.Lo, b.Hi = -b.Hi, -b.Lo
	return b
}

// logAddExp bounds the smooth maximum, which bends within a few units of a tie.
func (b Bound) logAddExp(c Bound) Bound {
	gap := Bound{Lo: b.Lo - c.Hi, Hi: b.Hi - c.Lo}
	out := Bound{
		Lo: formula.LogAddExp.Eval(b.Lo, c.Lo), Hi: formula.LogAddExp.Eval(b.Hi, c.Hi),
		Hidden: b.Hidden + c.Hidden, wild: gap.width() > 8 && gap.smallest() == 0,
	}
	if gap.width() > 8 {
		out.Hidden += math.Exp(-gap.smallest())
	}
	// The smaller argument counts by its share, and so does its noise.
	out.Noise = b.Noise*math.Exp(min(gap.Hi, 0)) + c.Noise*math.Exp(min(-gap.Lo, 0)) + epsilon*out.largest()
	return out
}

// holdsPole reports whether b holds a pole of Γ.
func (b Bound) holdsPole() bool { return b.Lo <= 0 && math.Ceil(b.Lo) <= b.Hi }

func unbounded() Bound { return Bound{Lo: math.Inf(-1), Hi: math.Inf(1), wild: true} }

// gamma bounds Γ or log |Γ|. The latter is convex between the poles.
func (b Bound) gamma(op formula.Op) Bound {
	if b.holdsPole() {
		return unbounded()
	}
	p, q := formula.LogGamma.Eval(b.Lo, 0), formula.LogGamma.Eval(b.Hi, 0)
	first, last := formula.Polygamma.Eval(0, b.Lo), formula.Polygamma.Eval(0, b.Hi)
	least := min(p, q)
	if first < 0 && last > 0 {
		least = max(p+first*b.width(), q-last*b.width())
	}
	log := b.through(least, max(p, q), max(-first, last), last-first <= 8)
	if op == formula.LogGamma {
		return log
	}
	size := log.unary(formula.Exp)
	if size.wild = size.wild || log.wild; math.Signbit(math.Gamma(b.Lo)) {
		return size.negated()
	}
	return size
}

// ofOrder bounds a Bessel or polygamma function of order n.
func (b Bound) ofOrder(op formula.Op, n float64) Bound {
	p, q, next := op.Eval(n, b.Lo), op.Eval(n, b.Hi), math.Abs(n)+1
	// The singular ones behave like a power near 0.
	mild := next*b.folds() <= 8
	switch op {
	case formula.BesselI:
		if math.Mod(n, 2) == 0 {
			p, q = op.Eval(n, b.smallest()), max(p, q)
		}
		return b.through(p, q, op.Eval(next-2, b.largest())+op.Eval(next, b.largest()), b.width() <= 16)
	case formula.BesselK:
		return b.through(p, q, op.Eval(next, b.Lo), mild && b.width() <= 16)
	case formula.Polygamma:
		if b.holdsPole() {
			return unbounded()
		} else if b.Lo < 0 && math.Mod(n, 2) == 1 { // positive, with a minimum between the poles
			p, q = 0, max(p, q)
		}
		return b.through(p, q, max(math.Abs(op.Eval(next, b.Lo)), math.Abs(op.Eval(next, b.Hi))), b.Lo > 0 && mild || b.width() < 1e-3)
	}
	// J and Y oscillate, so they are bounded by their ends and their slope.
	size, slope := 1.0, 1.0
	if op == formula.BesselY {
		// The modulus √(J² + Y²) falls with x and rises with the order.
		modulus := func(n float64) float64 { return math.Hypot(formula.BesselJ.Eval(n, b.Lo), op.Eval(n, b.Lo)) }
		size, slope = modulus(n), modulus(next)
	}
	middle, reach := (p+q)/2, times(slope, b.width()/2)
	return b.through(max(middle-reach, -size), min(middle+reach, size), slope, op == formula.BesselJ || mild)
}
