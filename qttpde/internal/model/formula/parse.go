package formula

import (
	"math"
	"slices"
)

// Limits on a formula. They keep time and stack small whatever the text.
const (
	maxLength      = 100_000 // bytes
	maxNesting     = 200
	maxDerivedSize = 4_000   // nodes of an expression under diff
	maxCarriedSize = 100_000 // nodes of a derivative of the fields, once it is carried out
	maxSize        = 500_000
)

// Scope holds the names that a formula may use.
type Scope struct {
	// Axes names the variables, at most 32. The one named t is time.
	Axes       []string
	Parameters map[string]float64
	Functions  map[string]*Function
	// Outside lists the axes besides time that are no part of space.
	Outside []int
	// Fields names the unknowns. Without any there is one, named u.
	Fields []string
	// Complex makes name k of Fields stand for Field(2k) + i·Field(2k+1).
	Complex bool
	// AllowUnknown permits the fields and their derivatives.
	AllowUnknown bool
	// Normal, if not nil, holds the outward normal's component along each axis.
	// It gives u_n a meaning, unless an axis is named n.
	Normal []*Expr
	// Ranges holds the two ends of each axis. They tell which parts of a formula
	// could leave float64. Without them an axis is taken to lie within ±1.
	Ranges [][2]float64
}

// Parse reads an expression. A fault in the text is an [*Error].
func Parse(text string, scope Scope) (*Expr, error) {
	p, err := newParser(text, scope)
	if err != nil {
		return nil, err
	}
	return p.whole()
}

// ParseEquation reads "left = right" and returns left − right.
func ParseEquation(text string, scope Scope) (*Expr, error) {
	p, err := newParser(text, scope)
	if err != nil {
		return nil, err
	}
	residual, err := p.equation()
	if err != nil {
		return nil, err
	}
	return residual, p.expect("")
}

// ParseCondition reads "left = right" or "left = right if test". It returns
// left − right, and the test, which is 1 if there is none.
func ParseCondition(text string, scope Scope) (residual, test *Expr, err error) {
	p, err := newParser(text, scope)
	if err == nil {
		residual, err = p.equation()
	}
	if err != nil {
		return nil, nil, err
	}
	if !p.word("if") {
		return residual, Num(1), p.expect("")
	}
	p.scope.AllowUnknown = false
	if test, err = p.whole(); err != nil {
		return nil, nil, err
	}
	return residual, Truth(test), nil
}

func (p *parser) equation() (*Expr, error) {
	if !slices.ContainsFunc(p.tokens, func(t token) bool { return t.text == "=" }) {
		if _, err := p.side(""); err != nil {
			return nil, err
		}
		return nil, errorAt(p.peek().pos, `an equation needs a single "=" between its two sides`)
	}
	left, err := p.side("=")
	if err != nil {
		return nil, err
	}
	right, err := p.test()
	if err != nil {
		return nil, err
	}
	terms := []*Expr{left}
	for _, term := range Operands(right, Add) {
		terms = append(terms, Negate(term))
	}
	residual, err := checked(Sum(terms...), 1)
	if err != nil {
		return nil, err
	}
	return inRange(residual, p.scope.Ranges)
}

// whole reads an expression up to the end.
func (p *parser) whole() (*Expr, error) {
	e, err := p.side("")
	if err != nil {
		return nil, err
	}
	return inRange(e, p.scope.Ranges)
}

type parser struct {
	scope  Scope
	tokens []token // those of all that are still to be read
	depth  int
	nodes  int // made by diff so far
	all    []token
}

func newParser(text string, scope Scope) (*parser, error) {
	if len(text) > maxLength {
		return nil, errorAt(1, "the formula has %d bytes; the limit is %d", len(text), maxLength)
	}
	tokens, err := lex(text)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 1 {
		return nil, errorAt(1, "the formula is empty")
	}
	return &parser{scope: scope, tokens: tokens, all: tokens}, nil
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) next() token {
	t := p.tokens[0]
	if t.kind != endToken {
		p.tokens = p.tokens[1:]
	}
	return t
}

// accept takes the next token if it is one of the symbols.
func (p *parser) accept(symbols ...string) (token, bool) {
	if slices.Contains(symbols, p.peek().text) {
		return p.next(), true
	}
	return p.peek(), false
}

// side reads an expression up to a symbol, or to the end for "".
func (p *parser) side(until string) (*Expr, error) {
	e, err := p.test()
	if err != nil {
		return nil, err
	}
	return e, p.expect(until)
}

func (p *parser) expect(symbol string) error {
	if t, ok := p.accept(symbol); !ok {
		return unexpected(t)
	}
	return nil
}

// unexpected explains a token found where an operator could have stood.
func unexpected(t token) error {
	switch t.text {
	case ")":
		return errorAt(t.pos, `")" has no matching "("`)
	case "=":
		return errorAt(t.pos, `unexpected "="; a comparison is written "=="`)
	case "if":
		return errorAt(t.pos, `only a boundary condition takes "if"; write where(test, a, b)`)
	case ",":
		return errorAt(t.pos, `unexpected ","; the decimal sign is a point`)
	}
	return errorAt(t.pos, `an operator is missing before %v; a product needs "*"`, t)
}

// checked refuses a node whose folded constant is not finite.
func checked(e *Expr, pos int) (*Expr, error) {
	for _, term := range Operands(e, Add) {
		if v := Operands(term, Mul)[0].Value; math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, errorAt(pos, "the value here is not finite (%v)", v)
		}
	}
	return e.at(pos), nil
}

// comparison reads a chain such as 0 < x <= 1, which holds if each link does.
func (p *parser) comparison() (*Expr, error) {
	left, err := p.sum()
	var links []*Expr
	for err == nil {
		t, ok := p.accept("<", "<=", ">", ">=", "==", "!=")
		if !ok {
			if links == nil {
				return left, nil
			}
			return p.bounded(Product(links...))
		}
		var right *Expr
		if right, err = p.sum(); err == nil {
			if left.IsComplex() || right.IsComplex() {
				return nil, errorAt(t.pos, "complex numbers cannot be compared; use real, imag or abs")
			}
			links = append(links, builtinNamed(t.text).Of(left, right).at(t.pos))
			left = right
		}
	}
	return nil, err
}

// bounded refuses an expression that has grown by repeating its parts.
func (p *parser) bounded(e *Expr) (*Expr, error) {
	if e.size > maxSize {
		return nil, errorAt(p.peek().pos, "the formula expands to more than %d operations", maxSize)
	}
	return e, nil
}

func (p *parser) sum() (*Expr, error) {
	start := p.peek()
	var terms []*Expr
	for sign, more := (token{}), true; more; sign, more = p.accept("+", "-") {
		term, err := p.product()
		if err != nil {
			return nil, err
		}
		if sign.text == "-" {
			term = Negate(term)
		}
		terms = append(terms, term)
	}
	return checked(Sum(terms...), start.pos)
}

func (p *parser) product() (*Expr, error) {
	start := p.peek()
	var factors []*Expr
	constant := wideNumber{fraction: 1}
	for op, more := (token{}), true; more; op, more = p.accept("*", "/") {
		factor, err := p.signed()
		if err != nil {
			return nil, err
		}
		c, rest := Coefficient(factor)
		switch {
		case op.text != "/":
			constant, factors = constant.times(c, false), append(factors, rest)
		case c == 0:
			return nil, errorAt(op.pos, "division by zero: the value is not finite")
		default:
			constant, factors = constant.times(c, true), append(factors, reciprocal(rest))
		}
	}
	return checked(Product(append(factors, constant.expr())...), start.pos)
}

// signed reads a power with any signs before it. All recursion passes here.
func (p *parser) signed() (*Expr, error) {
	if p.depth++; p.depth > maxNesting {
		return nil, errorAt(p.peek().pos, "the formula is nested more than %d deep", maxNesting)
	}
	defer func() { p.depth-- }()
	if sign, ok := p.accept("+", "-"); ok {
		e, err := p.signed()
		if err == nil && sign.text == "-" {
			e = Negate(e)
		}
		return e, err
	}
	base, err := p.atom()
	if err != nil {
		return nil, err
	}
	caret, ok := p.accept("^")
	if !ok {
		return base, nil
	}
	exponent, err := p.signed()
	if err != nil {
		return nil, err
	}
	return checked(widePower(base, exponent), caret.pos)
}

func (p *parser) atom() (*Expr, error) {
	t := p.next()
	switch {
	case t.kind == numberToken:
		return t.number(), nil
	case t.kind == imaginaryToken:
		return Product(t.number(), Var(imaginaryAxis)).at(t.pos), nil
	case t.kind == nameToken && p.peek().text == "(":
		return p.call(t)
	case t.kind == nameToken:
		e, err := p.resolve(t)
		if err != nil {
			return nil, err
		}
		return checked(e, t.pos)
	case t.text == "(":
		e, err := p.test()
		if err != nil {
			return nil, err
		}
		return e, p.closing(t)
	}
	return nil, errorAt(t.pos, `expected a number, a name or "(", but found %v`, t)
}

func (t token) number() *Expr {
	if t.tens == 0 {
		return Num(t.value).at(t.pos)
	}
	return Product(Num(t.value), widePower(Num(10), Num(float64(t.tens))).at(t.pos)).at(t.pos)
}

func (p *parser) closing(open token) error {
	t, ok := p.accept(")")
	switch {
	case ok:
		return nil
	case t.kind == endToken || t.text == "=":
		return errorAt(open.pos, `"(" is never closed`)
	}
	return unexpected(t)
}
