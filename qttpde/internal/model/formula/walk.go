package formula

import "slices"

// Derivatives share their parts, so that a formula as a tree can be far larger
// than it is in memory. Whatever descends remembers what it has done.

// rememberFrom is the size of a node from which remembering it is cheaper than
// doing its work again.
const rememberFrom = 48

// memo holds a result for each large node that has been seen.
type memo[V any] struct{ known map[ID]V }

func (m *memo[V]) get(e *Expr, compute func(*Expr) V) V {
	if e.size < rememberFrom {
		return compute(e)
	}
	v, ok := m.known[e.id]
	if !ok {
		if v = compute(e); m.known == nil {
			m.known = map[ID]V{}
		}
		m.known[e.id] = v
	}
	return v
}

// Walk visits the nodes of e from the top down and from left to right, and
// descends where visit returns true. It may skip a node equal to one that it
// has visited.
func Walk(e *Expr, visit func(*Expr) bool) {
	var seen memo[bool]
	var descend func(*Expr) bool
	descend = func(e *Expr) bool {
		if visit(e) {
			for _, a := range e.Args {
				seen.get(a, descend)
			}
		}
		return true
	}
	descend(e)
}

// Contains reports whether some node of e passes a test.
func Contains(e *Expr, test func(*Expr) bool) (found bool) {
	Walk(e, func(n *Expr) bool {
		found = found || test(n)
		return !found
	})
	return found
}

// Rewrite replaces nodes of e from the top down. Where replace returns nil it
// descends, and rebuilds the node through the constructors. Equal nodes may
// share one call of replace.
func Rewrite(e *Expr, replace func(*Expr) *Expr) *Expr {
	var done memo[*Expr]
	var descend func(*Expr) *Expr
	descend = func(e *Expr) *Expr {
		if r := replace(e); r != nil {
			return r
		}
		return e.mapArgs(func(a *Expr) *Expr { return done.get(a, descend) })
	}
	return descend(e)
}

// mapArgs rebuilds e with f of each argument.
func (e *Expr) mapArgs(f func(*Expr) *Expr) *Expr {
	var args []*Expr // nil while none has changed
	for i, a := range e.Args {
		if changed := f(a); changed.id != a.id {
			if args == nil {
				args = slices.Clone(e.Args)
			}
			args[i] = changed
		}
	}
	if args == nil {
		return e
	}
	switch e.Kind {
	case Add:
		return Sum(args...).at(e.Pos)
	case Mul:
		return Product(args...).at(e.Pos)
	case Pow:
		return Power(args[0], args[1]).at(e.Pos)
	case Call:
		return Apply(e.Func, args...).at(e.Pos)
	}
	return Differential(args[0], e.Axis).at(e.Pos)
}

// Calls lists the calls in e of functions that are not built in, outermost
// first and from left to right. It may leave out repeats.
func Calls(e *Expr) (calls []*Expr) {
	Walk(e, func(n *Expr) bool {
		if n.Kind == Call && n.Func.op == User {
			calls = append(calls, n)
		}
		return true
	})
	return calls
}
