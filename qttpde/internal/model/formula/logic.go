package formula

import "slices"

// word takes the next token if it is a word of the language, or a sign for it.
// A name that the user has declared is never one.
func (p *parser) word(w string) bool {
	if t := p.peek(); t.text != w || t.kind == nameToken && p.scope.declares(w) {
		return false
	}
	p.next()
	return true
}

// test reads comparisons joined by or, and and not, which bind in that order
// from the loosest. Each is written in products of zeros and ones, which
// separate by axis where the comparisons do.
func (p *parser) test() (*Expr, error) {
	options, err := p.joined("or", p.conjunction)
	if err != nil {
		return nil, err
	}
	if len(options) == 1 {
		return options[0], nil
	}
	for i, option := range options {
		options[i] = Not(option)
	}
	return Not(Product(options...)), nil
}

func (p *parser) conjunction() (*Expr, error) {
	parts, err := p.joined("and", p.negation)
	return Product(parts...), err
}

// joined reads operands with a word between them. Several are each made 0 or 1.
func (p *parser) joined(word string, operand func() (*Expr, error)) (operands []*Expr, err error) {
	for more := true; more; more = p.word(word) {
		e, err := operand()
		if err != nil {
			return nil, err
		}
		operands = append(operands, e)
	}
	for i := 0; len(operands) > 1 && i < len(operands); i++ {
		operands[i] = Truth(operands[i])
	}
	return operands, nil
}

func (p *parser) negation() (*Expr, error) {
	nots := 0
	for p.word("not") {
		nots++
	}
	e, err := p.comparison()
	switch {
	case err != nil || nots == 0:
		return e, err
	case nots%2 == 0:
		return Truth(e), nil
	}
	return Not(Truth(e)), nil
}

// Not returns 1 − test.
func Not(test *Expr) *Expr { return Sum(Negate(test), Num(1)) }

// Truth returns a formula that is 1 where e is not zero, and 0 where it is.
func Truth(e *Expr) *Expr {
	if IsTest(e) {
		return e
	}
	return NotEqual.Of(e, Num(0))
}

// IsTest reports whether e is 0 or 1 by its form.
func IsTest(e *Expr) bool {
	switch e.Kind {
	case Number:
		return e.Value == 0 || e.Value == 1
	case Call:
		return e.Func.op.IsComparison()
	case Pow:
		return IsTest(e.Args[0]) && e.Args[1].Kind == Number && e.Args[1].Value > 0
	case Mul:
		return !slices.ContainsFunc(e.Args, func(factor *Expr) bool { return !IsTest(factor) })
	case Add:
		sign, negated := Coefficient(e.Args[0])
		return len(e.Args) == 2 && e.Args[1].Kind == Number && e.Args[1].Value == 1 && sign == -1 && IsTest(negated)
	}
	return false
}

// Where returns a where the test holds, and b elsewhere. Neither needs a value
// where it is not chosen.
func Where(test, a, b *Expr) *Expr {
	test = Truth(test)
	return Sum(gated(test, a), gated(Not(test), b))
}

// gated returns test·e. A plain product separates and stays linear in the
// fields, so only the factors that may have no value go behind a gate.
func gated(test, e *Expr) *Expr {
	if v, constant := test.Constant(); constant || !mayFail(e) {
		if constant && v == 0 {
			return test
		}
		return Product(test, e)
	}
	if e.Kind == Add && (e.unknown || e.IsComplex()) {
		terms := make([]*Expr, len(e.Args))
		for i, term := range e.Args {
			terms[i] = gated(test, term)
		}
		return Sum(terms...)
	}
	var safe, risky []*Expr
	for _, factor := range Operands(e, Mul) {
		if mayFail(factor) && !factor.IsComplex() {
			risky = append(risky, factor)
		} else {
			safe = append(safe, factor)
		}
	}
	return Product(append(safe, Gate.Of(test, Product(risky...)))...)
}

// mayFail reports whether e could be NaN or infinite at a finite point.
func mayFail(e *Expr) bool {
	return Contains(e, func(n *Expr) bool {
		switch n.Kind {
		case Pow:
			p, constant := n.Args[1].Constant()
			return !constant || p < 0 || p != float64(int64(p))
		case Call:
			return !n.Func.op.IsComparison() && !slices.Contains([]Op{Sin, Cos, Abs, Tanh, Erf, Atan, Min, Max, Sign, Floor, BesselJ}, n.Func.op)
		}
		return false
	})
}
