package formula

import (
	"math"
	"slices"
)

// Num returns a number.
func Num(v float64) *Expr {
	if v == 0 {
		v = 0 // drops the sign of −0, which would change the key
	}
	return seal(&Expr{Kind: Number, Value: v})
}

// Var returns the coordinate of an axis, which must be below 64.
func Var(axis int) *Expr { return seal(&Expr{Kind: Variable, Axis: axis}) }

// Field returns unknown field k, differentiated along each of the given axes.
func Field(k int, wrt ...int) *Expr {
	wrt = slices.Clone(wrt)
	slices.Sort(wrt)
	return seal(&Expr{Kind: Unknown, Field: k, Wrt: wrt})
}

// U returns [Field] for the first field.
func U(wrt ...int) *Expr { return Field(0, wrt...) }

// Shifted returns an Unknown node with the given Shift.
func Shifted(atom *Expr, steps int) *Expr {
	return seal(&Expr{Kind: Unknown, Field: atom.Field, Wrt: atom.Wrt, Shift: steps})
}

// Differential returns the derivative of e along an axis. It is carried out
// for a bare unknown and for an expression without one, and is a Diff node
// otherwise.
func Differential(e *Expr, axis int) *Expr {
	if e.Kind == Unknown || !e.unknown {
		return Derive(e, axis)
	}
	return seal(&Expr{Kind: Diff, Axis: axis, Args: []*Expr{e}})
}

// tally adds up a weight for each distinct expression, in order of first sight.
type tally struct {
	items []tallied
	index map[ID]int // only once a linear search would be slow
}

type tallied struct {
	expr   *Expr
	weight float64
	only   *Expr // what was added, while there is just one
}

func (t *tally) add(e *Expr, weight float64, source *Expr) {
	const linearUpTo = 16
	i, found := t.index[e.id]
	if t.index == nil {
		i = slices.IndexFunc(t.items, func(it tallied) bool { return it.expr.id == e.id })
		found = i >= 0
	}
	if found {
		t.items[i].weight += weight
		t.items[i].only = nil
		return
	}
	t.items = append(t.items, tallied{e, weight, source})
	if len(t.items) > linearUpTo {
		if t.index == nil {
			t.index = map[ID]int{}
		}
		for i := len(t.index); i < len(t.items); i++ {
			t.index[t.items[i].expr.id] = i
		}
	}
}

// Coefficient splits e into a number and the rest, which is 1 for a number.
func Coefficient(e *Expr) (float64, *Expr) {
	switch {
	case e.Kind == Number:
		return e.Value, Num(1)
	case e.Kind != Mul || e.Args[0].Kind != Number:
		return 1, e
	}
	return e.Args[0].Value, join(Mul, e.Args[1:])
}

// Operands returns the arguments of e if it is of the given kind, and
// otherwise e alone: the terms for Add, the factors for Mul.
func Operands(e *Expr, kind Kind) []*Expr {
	if e.Kind == kind {
		return e.Args
	}
	return []*Expr{e}
}

func join(kind Kind, args []*Expr) *Expr {
	if len(args) == 1 {
		return args[0]
	}
	e := &Expr{Kind: kind, Args: args}
	for _, a := range args {
		if e.Pos = a.Pos; e.Pos != 0 {
			break
		}
	}
	return seal(e)
}

// Sum returns the sum of its arguments.
func Sum(es ...*Expr) *Expr {
	if len(es) == 1 {
		return es[0]
	}
	var terms tally
	var constant float64
	for _, e := range es {
		for _, term := range Operands(e, Add) {
			if term.Kind == Number {
				constant += term.Value
				continue
			}
			c, rest := Coefficient(term)
			terms.add(rest, c, term)
		}
	}
	args := make([]*Expr, 0, len(terms.items)+1)
	nested := false
	for _, t := range terms.items {
		if t.weight == 0 {
			continue
		}
		if t.only == nil {
			t.only = Product(Num(t.weight), t.expr)
			nested = nested || t.only.Kind == Add
		}
		args = append(args, t.only)
	}
	if constant != 0 || len(args) == 0 {
		args = append(args, Num(constant))
	}
	if nested {
		return Sum(args...)
	}
	return join(Add, args)
}

// Product returns the product of its arguments.
func Product(es ...*Expr) *Expr {
	if len(es) == 1 {
		return es[0]
	}
	var bases tally
	constant := 1.0
	for _, e := range es {
		for _, f := range Operands(e, Mul) {
			switch {
			case f.Kind == Number:
				constant *= f.Value
			case f.Kind == Pow && f.Args[1].Kind == Number && !isWide(f):
				bases.add(f.Args[0], f.Args[1].Value, f)
			default:
				bases.add(f, 1, f)
			}
		}
	}
	if constant == 0 {
		return Num(0)
	}
	args := make([]*Expr, 1, len(bases.items)+1)
	again := false
	for _, b := range bases.items {
		if b.weight == 0 {
			continue
		}
		if b.only == nil {
			b.only = Power(b.expr, Num(b.weight))
			again = true // the merged power may be a product, or merge further
		}
		args = append(args, b.only)
	}
	if constant != 1 || len(args) == 1 {
		args[0] = Num(constant)
	} else {
		args = args[1:]
	}
	if again {
		return Product(args...)
	}
	return join(Mul, args)
}

// Power returns base to the power exponent.
func Power(base, exponent *Expr) *Expr {
	if p, ok := exponent.Constant(); ok {
		whole := p == math.Trunc(p)
		switch {
		case p == 0:
			return Num(1)
		case p == 1:
			return base
		case base.Kind == Number:
			return Num(Raise(base.Value, p))
		case whole && base.Kind == Pow && base.Args[1].Kind == Number && !isWide(base):
			return Power(base.Args[0], Num(p*base.Args[1].Value))
		case whole && base.Kind == Mul && math.Abs(p) <= highPower && staysInRange(base.Args[0], p):
			factors := make([]*Expr, len(base.Args))
			for i, f := range base.Args {
				factors[i] = Power(f, exponent)
			}
			return Product(factors...)
		}
	}
	return seal(&Expr{Kind: Pow, Args: []*Expr{base, exponent}, Pos: base.Pos})
}

// staysInRange reports whether a product's coefficient may be raised apart
// from the other factors: (x/1e-60)^10 must not become Inf·x^10.
func staysInRange(coefficient *Expr, p float64) bool {
	return coefficient.Kind != Number || p == -1 || math.Abs(p*math.Log10(math.Abs(coefficient.Value))) < 100
}

// Apply returns the call of f, which must get f.Arity arguments. A built-in
// function of numbers is folded; any other function is not called.
func Apply(f *Function, args ...*Expr) *Expr {
	e := seal(&Expr{Kind: Call, Func: f, Args: slices.Clone(args)})
	if f.op != User && !slices.ContainsFunc(args, func(a *Expr) bool { return a.Kind != Number }) {
		return Num(e.Eval(nil))
	}
	return e
}

// Negate returns −e.
func Negate(e *Expr) *Expr { return Product(Num(-1), e) }
