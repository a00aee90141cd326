package formula

import (
	"math"
	"slices"
)

// call reads the arguments that follow a name and applies the function.
func (p *parser) call(name token) (*Expr, error) {
	f := p.scope.Functions[name.text]
	if name.qualified || f == nil {
		f = nil
		if !name.qualified && p.scope.declares(name.text) || !isBuiltIn(ourName(name.text)) {
			return nil, p.scope.unknownFunction(name)
		}
	}
	open := p.next()
	var args []*Expr
	for more := p.peek().text != ")"; more; _, more = p.accept(",") {
		arg, err := p.test()
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	if err := p.closing(open); err != nil {
		return nil, err
	}
	e, err := p.apply(name, f, args)
	if err != nil {
		return nil, err
	}
	e, refused := realCalls(e)
	if refused != "" {
		return nil, errorAt(name.pos, "%s takes no complex argument; use real, imag or abs inside it", refused)
	}
	if v, ok := e.Constant(); ok && (math.IsNaN(v) || math.IsInf(v, 0)) {
		written := &Expr{Kind: Call, Func: &Function{Name: name.text}, Args: args}
		return nil, errorAt(name.pos, "%s is not finite", written.Text(p.scope.Axes))
	}
	return p.bounded(e.at(name.pos))
}

func isBuiltIn(name string) bool {
	op := builtinNamed(name)
	return op != User && op != Gate || name == "diff" || name == "laplace" ||
		slices.ContainsFunc(shorthands, func(s shorthand) bool { return s.name == name })
}

// apply calls the user's function f, or else the built-in one of that name.
func (p *parser) apply(name token, f *Function, args []*Expr) (*Expr, error) {
	ours := ourName(name.text)
	op := builtinNamed(ours)
	arity, build := 1, func(args []*Expr) *Expr { return Apply(f, args...) }
	switch {
	case f != nil:
		arity = f.Arity
	case ours == "diff":
		return p.diff(name, args)
	case ours == "laplace":
		if len(args) == 1 {
			return p.laplace(name, args[0])
		}
	case (op == Min || op == Max) && len(args) > 2:
		return balanced(op, args), nil
	case op.HasOrder() && len(args) == 2:
		return ordered(name, op, args)
	case op != User && op < Min:
		build = func(args []*Expr) *Expr { return wideCall(op, args[0]) }
	case op != User:
		f, arity = &builtins[op], 2
	default:
		// Of several forms, that with as many arguments is taken, or else the first.
		for _, s := range slices.Backward(shorthands) {
			if s.name == ours {
				if arity, build = s.arity, s.expand; arity == len(args) {
					break
				}
			}
		}
	}
	if len(args) != arity {
		noun := "arguments"
		if arity == 1 {
			noun = "argument"
		}
		return nil, errorAt(name.pos, "%s takes %d %s, not %d", name.text, arity, noun, len(args))
	}
	return build(args), nil
}

// ordered calls a function whose first argument is its order.
func ordered(name token, op Op, args []*Expr) (*Expr, error) {
	n, constant := args[0].Constant()
	if !constant || n != math.Trunc(n) || n < 0 || n > maxFunctionOrder {
		return nil, errorAt(name.pos, "the first argument of %s is its order, a whole number from 0 to %d", name.text, maxFunctionOrder)
	}
	e := op.Of(args...)
	if op == BesselK && IsZero(e) {
		return nil, errorAt(name.pos, "the value of %s is too small for float64", name.text)
	}
	return e, nil
}

// balanced folds a long list of arguments without nesting deeply.
func balanced(op Op, args []*Expr) *Expr {
	if len(args) == 1 {
		return args[0]
	}
	return op.Of(balanced(op, args[:len(args)/2]), balanced(op, args[len(args)/2:]))
}

// diff handles diff(e, x), diff(e, x, y) and diff(e, x, 2).
func (p *parser) diff(name token, args []*Expr) (*Expr, error) {
	const maxOrder = 8
	if len(args) < 2 {
		return nil, errorAt(name.pos, "diff takes an expression and an axis, as in diff(u^2, x)")
	}
	var axes []int
	for i, a := range args[1:] {
		switch {
		case a.Kind == Variable && !a.IsComplex():
			axes = append(axes, a.Axis)
		case a.Kind == Number && i > 0 && args[i].Kind == Variable &&
			a.Value >= 1 && a.Value <= maxOrder && a.Value == math.Trunc(a.Value):
			axes = append(axes, slices.Repeat([]int{args[i].Axis}, int(a.Value)-1)...)
		default:
			return nil, errorAt(max(a.Pos, name.pos), "diff needs the name of an axis here; %s", p.scope.axisList())
		}
	}
	if len(axes) > maxOrder {
		return nil, errorAt(name.pos, "diff takes at most %d derivatives", maxOrder)
	}
	return p.differentiate(name, args[0], axes...)
}

func (p *parser) laplace(name token, e *Expr) (*Expr, error) {
	var terms []*Expr
	for a, axis := range p.scope.Axes {
		if axis == "t" || slices.Contains(p.scope.Outside, a) {
			continue
		}
		term, err := p.differentiate(name, e, a, a)
		if err != nil {
			return nil, err
		}
		terms = append(terms, term.at(name.pos))
	}
	return Sum(terms...), nil
}

func (p *parser) differentiate(name token, e *Expr, axes ...int) (*Expr, error) {
	for _, axis := range axes {
		if e.size > maxDerivedSize || p.nodes > maxSize {
			return nil, errorAt(name.pos, "the expression under %s has more than %d operations, or there are too many such", name.text, maxDerivedSize)
		}
		e = Differential(e, axis)
		p.nodes += e.size
		// A small flux cannot grow past the limit, and most fluxes are small.
		if e.Kind == Diff && (e.size > rememberFrom || Contains(e.Args[0], func(n *Expr) bool { return n.Kind == Diff })) {
			carried := Derive(e.Args[0], axis).size
			if p.nodes += carried; carried > maxCarriedSize {
				return nil, errorAt(name.pos, "carried out, this derivative has more than the limit of %d operations", maxCarriedSize)
			}
		}
	}
	return e, nil
}
