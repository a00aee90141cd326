package formula

import (
	"math"
	"slices"
)

// A part of a formula can leave float64 while the whole does not, as in
// cosh(2000·x)/cosh(2000). The parser leaves such constants unevaluated. A
// rescaler then writes each product at risk as a sum of terms g·exp(L), with g
// of moderate size, and adds the exponents before any is taken. A sum that
// cannot be multiplied out is divided by the smooth maximum of its terms,
//
//	Σ gᵢ·exp(Lᵢ) = exp(S)·Σ gᵢ·exp(Lᵢ − S),  S = log Σ exp(Lᵢ).
//
// Formulas that are not at risk stay as they were written.

// Sizes, as natural logarithms.
const (
	// outOfRange is just within float64, whose normal numbers end near e^±708.
	outOfRange = 690
	// extreme is the size from which a factor can make up for what another loses.
	extreme = 100
)

const (
	// highPower is the exponent above which a power is taken to be extreme by
	// itself, and is not spread over the factors of its base.
	highPower = 16
	// mostTerms bounds the sums that are multiplied out.
	mostTerms = 16
)

// leavesRange reports whether a number that is not truly zero has lost digits or overflowed.
func leavesRange(v float64) bool { return math.Abs(math.Log(math.Abs(v))) > outOfRange }

// wideCall is op.Of(x), but leaves a constant unevaluated if float64 cannot hold it.
func wideCall(op Op, x *Expr) *Expr {
	e := op.Of(x)
	if v, ok := e.Constant(); ok && leavesRange(v) && math.Abs(x.Value) > 1 && isExponential(op) {
		return seal(&Expr{Kind: Call, Func: &builtins[op], Args: []*Expr{x}})
	}
	return e
}

func isExponential(op Op) bool { return slices.Contains([]Op{Exp, Expm1, Sinh, Cosh, Erfc, Gamma}, op) }

// widePower is Power in the same way.
func widePower(base, exponent *Expr) *Expr {
	e := Power(base, exponent)
	if v, ok := e.Constant(); ok && leavesRange(v) && base.Kind == Number && base.Value != 0 && exponent.Value != 1 {
		return seal(&Expr{Kind: Pow, Args: []*Expr{base, exponent}, Pos: base.Pos})
	}
	return e
}

// wideNumber is a product of numbers, fraction·2^twos, that may leave float64 on the way.
type wideNumber struct {
	fraction float64
	twos     int
}

// times multiplies by v, or divides by it, so that 3/10 is 0.3.
func (w wideNumber) times(v float64, divide bool) wideNumber {
	fraction, twos := math.Frexp(v)
	if divide {
		fraction, twos = w.fraction/fraction, -twos
	} else {
		fraction *= w.fraction
	}
	fraction, more := math.Frexp(fraction)
	return wideNumber{fraction, w.twos + twos + more}
}

func (w wideNumber) expr() *Expr {
	const smallestNormal = 0x1p-1022
	if v := math.Ldexp(w.fraction, w.twos); w.fraction == 0 || math.Abs(v) >= smallestNormal && !math.IsInf(v, 0) {
		return Num(v)
	}
	return Product(Num(w.fraction), widePower(Num(2), Num(float64(w.twos))))
}

// isWide reports whether e is a constant that was left unevaluated.
func isWide(e *Expr) bool {
	return (e.Kind == Pow || e.Kind == Call && e.Func.op != User) && !slices.ContainsFunc(e.Args, func(a *Expr) bool { return a.Kind != Number })
}

// scaled is the term g·exp(exponent).
type scaled struct{ g, exponent *Expr }

type rescaler struct {
	ranges     [][2]float64
	enclosures memo[interval]
	forms      memo[[]scaled]
	done       memo[*Expr]
}

// inRange returns e in a form whose parts stay within float64 wherever e does.
func inRange(e *Expr, ranges [][2]float64) (*Expr, error) {
	if !Contains(e, mayBeExtreme) {
		return e, nil
	}
	r := rescaler{ranges: ranges}
	safe, pos := r.rewrite(e), 1
	if Contains(safe, func(n *Expr) bool { return math.IsInf(n.Value, 0) || math.IsNaN(n.Value) }) {
		Contains(e, func(n *Expr) bool {
			pos = max(n.Pos, 1)
			return isWide(n)
		})
		return nil, errorAt(pos, "the value here is not finite in float64, and nothing around it makes up for that")
	}
	return safe, nil
}

// mayBeExtreme reports whether a node can be extreme although its arguments are not.
func mayBeExtreme(e *Expr) bool {
	switch e.Kind {
	case Number:
		return e.Value != 0 && math.Abs(math.Log(math.Abs(e.Value))) > extreme
	case Pow:
		return e.Args[0].Kind == Number || isHighPower(e)
	}
	return e.Kind == Call && isExponential(e.Func.op)
}

func isHighPower(e *Expr) bool {
	return e.Kind == Pow && e.Args[1].Kind == Number && math.Abs(e.Args[1].Value) > highPower
}

func (r *rescaler) rewrite(e *Expr) *Expr {
	return r.done.get(e, func(e *Expr) *Expr {
		switch {
		case !r.atRisk(e):
			return e.mapArgs(r.rewrite)
		case e.Kind == Call && e.Func.op == Log:
			t := collapse(r.terms(e.Args[0]))
			return Sum(Log.Of(t.g), t.exponent).at(e.Pos)
		}
		var sum []*Expr
		for _, t := range r.terms(e) {
			sum = append(sum, t.value())
		}
		return Sum(sum...).at(e.Pos)
	})
}

// atRisk reports whether e may have a value where an argument has left float64.
func (r *rescaler) atRisk(e *Expr) bool {
	switch {
	case isWide(e):
		return true
	case e.Kind == Pow && e.Args[1].Kind == Number && e.Args[1].Value < 1, e.Kind == Call && (e.Func.op == Log || e.Func.op == Sqrt):
		size := r.size(e.Args[0])
		return size.hi > outOfRange || size.lo < -outOfRange && !Contains(e.Args[0], isHighPower)
	case e.Kind != Mul:
		return false
	}
	extremes, growth, least := 0, 0.0, 0.0
	for _, factor := range e.Args {
		if factor.AxisSet() == 0 && !factor.unknown && Contains(factor, isWide) {
			return true
		}
		size := r.size(factor)
		if size.hi > extreme || size.lo < -extreme {
			extremes++
		}
		growth, least = growth+max(size.hi, 0), min(least, size.lo)
	}
	return extremes > 1 && (growth > outOfRange || growth > extreme && least < -outOfRange)
}

// size bounds the logarithm of what is extreme in the largest term of e.
func (r *rescaler) size(e *Expr) interval {
	if !Contains(e, mayBeExtreme) {
		return interval{}
	}
	largest := interval{math.Inf(-1), math.Inf(-1)}
	for _, t := range r.terms(e) {
		size := r.enclose(t.exponent)
		for _, factor := range Operands(t.g, Mul) {
			if isHighPower(factor) {
				base := r.enclose(factor.Args[0]).magnitude()
				size = size.plus(base.through(Log, base).times(r.enclose(factor.Args[1])))
			}
		}
		largest = largest.through(Max, size)
	}
	return largest
}

// terms writes e as a sum of scaled terms.
func (r *rescaler) terms(e *Expr) []scaled {
	if !Contains(e, mayBeExtreme) {
		return []scaled{{e, Num(0)}}
	}
	return r.forms.get(e, func(e *Expr) []scaled {
		switch e.Kind {
		case Number:
			return []scaled{{Num(math.Copysign(1, e.Value)), Num(math.Log(math.Abs(e.Value)))}}
		case Add:
			var terms []scaled
			for _, a := range e.Args {
				terms = append(terms, r.terms(a)...)
			}
			return gather(terms)
		case Mul:
			product := r.terms(e.Args[0])
			for _, a := range e.Args[1:] {
				product = multiplyOut(product, r.terms(a))
			}
			return product
		case Pow:
			if terms := r.powerTerms(e.Args[0], e.Args[1]); terms != nil {
				return terms
			}
		case Call:
			if terms := r.callTerms(e.Func.op, e.Args[0]); terms != nil {
				return terms
			}
			if e.Func.op == Log {
				return []scaled{{r.rewrite(e), Num(0)}}
			}
		}
		return []scaled{{e.mapArgs(r.rewrite), Num(0)}}
	})
}

func (r *rescaler) powerTerms(base, exponent *Expr) []scaled {
	if b, ok := base.Constant(); ok && (b > 0 || exponent.Kind == Number) {
		sign := Num(1)
		if b < 0 {
			sign = Power(Num(-1), exponent)
		}
		return []scaled{{sign, multiple(math.Log(math.Abs(b)), r.rewrite(exponent))}}
	}
	if exponent.Kind != Number || base.IsComplex() {
		return nil
	}
	t := collapse(r.terms(base))
	return []scaled{{Power(t.g, exponent), multiple(exponent.Value, t.exponent)}}
}

func (r *rescaler) callTerms(op Op, x *Expr) []scaled {
	if op == Sqrt {
		return r.powerTerms(x, Num(0.5))
	} else if op == Abs {
		t := collapse(r.terms(x))
		return []scaled{{Abs.Of(t.g), t.exponent}}
	} else if !isExponential(op) {
		return nil
	}
	x = r.rewrite(x)
	// A function that stays moderate keeps its form, which may be more accurate.
	if size := r.enclose(x).magnitude().hi; size < math.Sqrt(extreme) {
		return nil
	}
	rising, falling := multiple(1, x), multiple(-1, x)
	switch op {
	case Exp:
		return []scaled{{Num(1), rising}}
	case Expm1:
		return []scaled{{Num(1), rising}, {Num(-1), Num(0)}}
	case Sinh:
		return []scaled{{Num(0.5), rising}, {Num(-0.5), falling}}
	case Cosh:
		return []scaled{{Num(0.5), rising}, {Num(0.5), falling}}
	case Erfc:
		return []scaled{{Num(1), LogErfc.Of(x)}}
	}
	// Γ is negative between −1 and 0, between −3 and −2, and so on.
	return []scaled{{Cos.Of(Product(Num(math.Pi), Floor.Of(Min.Of(x, Num(0))))), LogGamma.Of(x)}}
}

// multiple returns c·e with c multiplied into sums, so that exponents cancel.
// A sum stays whole if that would round: 1e13·(x − 0.8) would lose its zero.
func multiple(c float64, e *Expr) *Expr {
	own, rest := Coefficient(e)
	rounds := func(term *Expr) bool {
		v, _ := Coefficient(term)
		return math.FMA(c*own, v, -float64(c*own*v)) != 0
	}
	if rest.Kind != Add || slices.ContainsFunc(rest.Args, rounds) {
		return Product(Num(c), e)
	}
	terms := make([]*Expr, len(rest.Args))
	for i, term := range rest.Args {
		terms[i] = multiple(c*own, term)
	}
	return Sum(terms...)
}

// gather adds up the terms that have the same exponent.
func gather(terms []scaled) []scaled {
	var gathered []scaled
	var sums [][]*Expr
	index := map[ID]int{}
	for _, t := range terms {
		i, found := index[t.exponent.id]
		if !found {
			i, index[t.exponent.id] = len(sums), len(sums)
			gathered, sums = append(gathered, t), append(sums, nil)
		}
		sums[i] = append(sums[i], t.g)
	}
	for i, sum := range sums {
		gathered[i].g = Sum(sum...)
	}
	return gathered
}

func multiplyOut(left, right []scaled) (product []scaled) {
	if len(left) > 1 && len(right) > 1 && len(left)*len(right) > mostTerms {
		right = []scaled{collapse(right)}
	}
	for _, a := range left {
		for _, b := range right {
			product = append(product, scaled{Product(a.g, b.g), Sum(a.exponent, b.exponent)})
		}
	}
	return gather(product)
}

// collapse makes one term of a sum.
func collapse(terms []scaled) scaled {
	if len(terms) == 1 {
		return terms[0]
	}
	a, b := collapse(terms[:len(terms)/2]), collapse(terms[len(terms)/2:])
	if a.g.Kind == Number && b.g.Kind == Number && a.g.Value*b.g.Value > 0 {
		return scaled{a.g, LogAddExp.Of(a.exponent, Sum(b.exponent, Num(math.Log(b.g.Value/a.g.Value))))}
	}
	return scaled{
		Sum(Product(a.g, share(a.exponent, b.exponent)), Product(b.g, share(b.exponent, a.exponent))),
		LogAddExp.Of(a.exponent, b.exponent),
	}
}

// share returns exp(a)/(exp(a) + exp(b)).
func share(a, b *Expr) *Expr {
	return Exp.Of(Negate(LogAddExp.Of(Num(0), Sum(b, multiple(-1, a)))))
}

// value returns the formula of a term. High powers join under one exponent,
// with the exponential inside: x^400·exp(−921) is (0.1·x)^400.
func (t scaled) value() *Expr {
	factors, common := Operands(t.g, Mul), math.Inf(1)
	for _, f := range factors {
		if isHighPower(f) {
			common = min(common, math.Floor(math.Abs(f.Args[1].Value)))
		}
	}
	if math.IsInf(common, 1) {
		return Product(t.g, exponential(t.exponent))
	}
	inside, outside := []*Expr{exponential(multiple(1/common, t.exponent))}, []*Expr{}
	for _, f := range factors {
		if isHighPower(f) {
			times := math.Trunc(f.Args[1].Value / common)
			inside = append(inside, Power(f.Args[0], Num(times)))
			f = Power(f.Args[0], Num(f.Args[1].Value-times*common))
		}
		outside = append(outside, f)
	}
	return Product(append(outside, Power(Product(inside...), Num(common)))...)
}

// exponential returns exp(e). It first moves the rest of e into a smooth
// maximum, where large parts cancel: a − logaddexp(0, a) is −logaddexp(−a, 0).
func exponential(e *Expr) *Expr {
	terms := Operands(e, Add)
	for i, term := range terms {
		if c, maximum := Coefficient(term); maximum.Kind == Call && maximum.Func.op == LogAddExp {
			rest := multiple(1/c, Sum(slices.Concat(terms[:i], terms[i+1:])...))
			return Exp.Of(Product(Num(c), LogAddExp.Of(Sum(maximum.Args[0], rest), Sum(maximum.Args[1], rest))))
		}
	}
	return Exp.Of(e)
}
