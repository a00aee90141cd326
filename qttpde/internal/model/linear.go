package model

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Term is a coefficient, free of the fields, times an atom.
type Term struct {
	Coefficient *formula.Expr
	// Atom is an Unknown node (a field or a derivative of one) or a Diff node, whose
	// argument is itself linear.
	Atom *formula.Expr
}

// Linear writes e as source + Σ coefficient·atom, each atom once, if it has
// that form.
func Linear(e *formula.Expr) (terms []Term, source *formula.Expr, ok bool) {
	terms, rest, nonlinear := Split(e)
	return terms, rest, formula.IsZero(nonlinear)
}

// Split writes e as source + Σ coefficient·atom + nonlinear, leaving in
// nonlinear as little as the form of e allows.
func Split(e *formula.Expr) (terms []Term, source, nonlinear *formula.Expr) {
	var s splitter
	s.add(formula.Num(1), e)
	terms = slices.DeleteFunc(s.terms, func(t Term) bool { return formula.IsZero(t.Coefficient) })
	return terms, formula.Sum(s.source...), formula.Sum(s.nonlinear...)
}

type splitter struct {
	terms             []Term
	source, nonlinear []*formula.Expr
}

// add files factor·e, where factor is free of the fields.
func (s *splitter) add(factor, e *formula.Expr) {
	switch {
	case !e.HasUnknown():
		s.source = append(s.source, formula.Product(factor, e))
		return
	case e.Kind == formula.Add:
		for _, summand := range e.Args {
			s.add(factor, summand)
		}
		return
	case e.Kind == formula.Mul:
		if known, unknown := Factors(e); len(unknown) == 1 {
			s.add(formula.Product(factor, known), unknown[0])
			return
		}
	case e.Kind == formula.Unknown:
		s.addTerm(factor, e)
		return
	case e.Kind == formula.Diff:
		if _, _, ok := Linear(e.Args[0]); ok {
			s.addTerm(factor, e)
			return
		}
	}
	s.nonlinear = append(s.nonlinear, formula.Product(factor, e))
}

func (s *splitter) addTerm(factor, atom *formula.Expr) {
	for i, t := range s.terms {
		if t.Atom.ID() == atom.ID() {
			s.terms[i].Coefficient = formula.Sum(t.Coefficient, factor)
			return
		}
	}
	s.terms = append(s.terms, Term{factor, atom})
}

// Factors parts the arguments of a sum or product into those free of the
// fields, combined, and the others.
func Factors(e *formula.Expr) (known *formula.Expr, unknown []*formula.Expr) {
	var free []*formula.Expr
	for _, arg := range e.Args {
		if arg.HasUnknown() {
			unknown = append(unknown, arg)
		} else {
			free = append(free, arg)
		}
	}
	if e.Kind == formula.Add {
		return formula.Sum(free...), unknown
	}
	return formula.Product(free...), unknown
}

// Atoms lists the distinct Unknown and Diff nodes of e, without looking inside
// a Diff.
func Atoms(e *formula.Expr) []*formula.Expr {
	var atoms []*formula.Expr
	formula.Walk(e, func(n *formula.Expr) bool {
		if n.Kind != formula.Unknown && n.Kind != formula.Diff {
			return true
		}
		if !slices.ContainsFunc(atoms, func(a *formula.Expr) bool { return a.ID() == n.ID() }) {
			atoms = append(atoms, n)
		}
		return false
	})
	return atoms
}
