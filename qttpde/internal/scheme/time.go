package scheme

import (
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// The highest derivatives that a problem may hold.
const (
	maxTimeOrder  = 2
	maxSpaceOrder = 4
)

// declare makes an unknown of each field, and of the rate of each field that
// has a second derivative in time.
func (b *builder) declare() error {
	m := b.Model
	b.timeOrder = make([]int, len(m.Fields))
	for _, g := range m.Formulas() {
		for _, atom := range model.Atoms(model.Expand(g.Formula)) {
			if err := b.checkDerivative(g.Key, atom); err != nil {
				return err
			}
			b.timeOrder[atom.Field] = max(b.timeOrder[atom.Field], b.inTime(atom))
		}
	}
	if m.Axes.Evolves() && slices.Max(b.timeOrder) == 0 {
		return model.Fault("equation", "the axis t is time, but the equation has neither %s_t nor %[1]s_tt; rename the axis if it is not time", m.Fields[0].Name)
	}
	for _, f := range m.Fields {
		b.add(Unknown{Initial: f.Initial}, func(int) Balance { return Balance{} })
	}
	for k, f := range m.Fields {
		if b.timeOrder[k] == maxTimeOrder {
			b.rateOf(k, f.Rate)
		}
	}
	return nil
}

func (b *builder) inTime(atom *formula.Expr) int {
	if !b.Axes.Evolves() {
		return 0
	}
	return orderAlong(atom, 0)
}

func (b *builder) checkDerivative(key string, atom *formula.Expr) error {
	name := b.Model.Text(atom)
	switch inTime := b.inTime(atom); {
	case inTime > maxTimeOrder:
		return model.Fault(key, "%s has %d derivatives in time; more than two are not supported", name, inTime)
	case len(atom.Wrt)-inTime > maxSpaceOrder:
		return model.Fault(key, "%s has %d derivatives in space; more than four are not supported", name, len(atom.Wrt)-inTime)
	}
	for _, a := range atom.Wrt {
		if b.Axes[a].Kind == model.Parameter {
			return model.Fault(key, "%s is a derivative along the parameter %s, which only a quantity may hold", name, b.Axes[a].Name)
		}
	}
	return nil
}

// rateOf returns the unknown that is the time derivative of unknown k.
func (b *builder) rateOf(k int, initial model.Given) int {
	if _, ok := b.rates[k]; !ok {
		b.rates[k] = b.add(Unknown{Role: Rate, Of: k, Initial: initial}, func(rate int) Balance {
			return Balance{"equation", formula.Field(k), formula.Field(rate), zero()}
		})
	}
	return b.rates[k]
}

// byRates writes the time derivatives of the chosen fields as derivatives of
// their rates, one order lower.
func (b *builder) byRates(e *formula.Expr, chosen func(field int) bool) *formula.Expr {
	return mapAtoms(e, func(atom *formula.Expr) *formula.Expr {
		if b.inTime(atom) == 0 || !chosen(atom.Field) {
			return atom
		}
		return formula.Field(b.rateOf(atom.Field, model.Given{}), atom.Wrt[1:]...)
	})
}

func (b *builder) balanceEquations() error {
	for k, e := range b.Model.Equations {
		if !model.Expand(e.Residual).HasUnknown() {
			return model.Fault(e.Key, "the unknown %s does not appear, or cancels out", b.Model.Fields[k].Name)
		}
		row, err := b.balance(e)
		if err != nil {
			return err
		}
		if !b.Axes.Evolves() {
			row.Force, row.Implicit = row.Drive(), zero()
		}
		// Lowering the order adds rows, so it must be done before this one is set.
		row = row.mapped(func(e *formula.Expr) *formula.Expr { return b.lowerOrder(e, 2) })
		b.Rows[k] = row
	}
	return nil
}

// balance parts an equation into what is differentiated in time and the rest.
func (b *builder) balance(e model.Equation) (Balance, error) {
	if b.Model.Spectral {
		return b.pencil(e)
	}
	isRate := func(atom *formula.Expr) bool { return b.inTime(atom) > 0 }
	residual := formula.Rewrite(e.Residual, func(n *formula.Expr) *formula.Expr {
		if n.Kind == formula.Diff && slices.ContainsFunc(model.Atoms(model.Expand(n)), isRate) {
			return model.Expand(n)
		}
		return nil
	})
	residual = b.byRates(residual, func(k int) bool { return b.timeOrder[k] == maxTimeOrder })
	rest, masses := residual, []model.Term{}
	for _, atom := range model.Atoms(residual) {
		if isRate(atom) {
			masses = append(masses, model.Term{Coefficient: formula.Partial(residual, atom), Atom: formula.Field(atom.Field, atom.Wrt[1:]...)})
			rest = model.Substitute(rest, atom, zero())
		}
	}
	if len(masses) == 0 {
		return algebraic(e.Key, residual), nil
	}
	// The masses must not change in time, or must all change by one factor.
	changes := func(e *formula.Expr) bool { return e.HasUnknown() || e.DependsOn(0) }
	divisor := formula.Num(1)
	if first := masses[0].Coefficient; len(masses) == 1 || changes(first) {
		divisor = first
	}
	var stored []*formula.Expr
	for _, mass := range masses {
		ratio := formula.Product(mass.Coefficient, inverse(divisor))
		if changes(ratio) || slices.ContainsFunc(model.Atoms(divisor), isRate) || formula.IsZero(divisor) {
			return algebraic(e.Key, b.byRates(residual, func(int) bool { return true })), nil
		}
		stored = append(stored, formula.Product(ratio, mass.Atom))
	}
	return Balance{e.Key, formula.Sum(stored...), formula.Product(formula.Num(-1), rest, inverse(divisor)), zero()}, nil
}

// pencil writes an equation of an eigenproblem as eigenvalue·Stored = Force.
func (b *builder) pencil(e model.Equation) (Balance, error) {
	eigenvalue := b.Axes.Eigenvalue()
	terms, source, linear := model.Linear(e.Residual)
	if !linear || !formula.IsZero(source) {
		return Balance{}, model.Fault(e.Key, "an eigenproblem must be linear in its fields, with no term that is free of them")
	}
	var stored []*formula.Expr
	for _, t := range terms {
		weight := formula.Negate(formula.Derive(t.Coefficient, eigenvalue.Axis))
		if weight.DependsOn(eigenvalue.Axis) || t.Atom.DependsOn(eigenvalue.Axis) {
			return Balance{}, model.Fault(e.Key, "an eigenproblem must be linear in its eigenvalue, which must stand outside any diff")
		}
		stored = append(stored, formula.Product(weight, t.Atom))
	}
	return Balance{e.Key, formula.Sum(stored...), model.Pin(e.Residual, eigenvalue.Axis, 0), zero()}, nil
}

// checkStart refuses initial values that are missing or would be ignored.
func (b *builder) checkStart() error {
	for k, f := range b.Model.Fields {
		first := k - k%b.Model.Parts()
		order := slices.Max(b.timeOrder[first:][:b.Model.Parts()])
		highest := f.Name + "_" + strings.Repeat("t", order)
		switch {
		case order > 0 && f.Initial.Formula == nil:
			return model.Fault(f.Initial.Key, "missing: an equation in %s needs initial, the value of %s at the start of t", highest, f.Name)
		case order == maxTimeOrder && f.Rate.Formula == nil:
			return model.Fault(f.Rate.Key, "missing: an equation in %s needs initial_rate, the value of %s_t at the start of t", highest, f.Name)
		case order < maxTimeOrder && f.Rate.Formula != nil:
			return model.Fault(f.Rate.Key, "it would be ignored, because the equation has no %s_tt; remove it", f.Name)
		case b.Model.Spectral && f.Initial.Formula != nil:
			return model.Fault(f.Initial.Key, "it would be ignored in an eigenproblem; remove it")
		}
	}
	return nil
}
