package scheme

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// How strongly a row claims an unknown that it holds. They follow the weight of
// the unknown at the row's own grid point: a first difference has none.
const (
	claimOfStored    = 32
	claimOfCurvature = 8
	claimOfValue     = 5
	claimOfSlope     = 2
	// claimOfPlace settles a tie in favour of the order that the user wrote.
	claimOfPlace = 0.01
)

// claims returns how strongly a row claims each unknown, which is 0 for those
// that it does not hold.
func (s *System) claims(row Balance) []float64 {
	claims := make([]float64, len(s.Unknowns))
	for _, atom := range atomsOf(row) {
		claim := float64(claimOfSlope)
		if len(atom.Wrt) == 0 {
			claim = claimOfValue
		} else if len(atom.Wrt) == 2 && atom.Wrt[0] == atom.Wrt[1] {
			claim = claimOfCurvature
		}
		claims[atom.Field] = max(claims[atom.Field], claim)
	}
	for _, atom := range model.Atoms(model.Expand(row.Stored)) {
		claims[atom.Field] = claimOfStored
	}
	return claims
}

// paired returns the rows in the order of the unknowns that they claim most.
func (s *System) paired(rows []Balance, claims [][]float64) []Balance {
	sorted := make([]Balance, len(rows))
	for i, k := range assign(len(rows), len(rows), func(i, k int) float64 {
		if i == k {
			return claims[i][k] + claimOfPlace
		}
		return claims[i][k]
	}) {
		sorted[k] = rows[i]
	}
	return sorted
}

// pairEquations gives each unknown its equation, and finds the multipliers.
func (b *builder) pairEquations() error {
	claims := make([][]float64, len(b.Rows))
	for i, row := range b.Rows {
		claims[i] = b.claims(row)
	}
	// Of the unknowns that no equation is left for, blame a declared one.
	for i, k := range assign(len(claims), len(claims), func(i, k int) float64 { return min(claims[i][k], 1) * (1 + claimOfPlace*float64(b.Unknowns[k].Role)) }) {
		if claims[i][k] == 0 {
			name := "every field"
			if k < len(b.Model.Fields) {
				name = "the field " + b.Model.Fields[k].Name
			}
			return model.Fault("equation", "no equation determines %s: each field must appear in an equation that no other field needs", name)
		}
	}
	b.Rows = b.paired(b.Rows, claims)
	for k, row := range b.Rows {
		b.Unknowns[k].Multiplier = b.claims(row)[k] == 0
	}
	for k, row := range b.Rows {
		if b.Axes.Evolves() && b.Constrained() {
			b.Rows[k] = b.multipliersImplicit(row)
		}
	}
	return nil
}

// multipliersImplicit moves the terms with a multiplier to the implicit part. A
// multiplier has no value at the start that a trapezoid rule could use.
func (s *System) multipliersImplicit(row Balance) Balance {
	var force, implicit []*formula.Expr
	for _, term := range summands(row.Force) {
		if s.holdsMultiplier(term) {
			implicit = append(implicit, term)
		} else {
			force = append(force, term)
		}
	}
	row.Force, row.Implicit = formula.Sum(force...), formula.Sum(append(implicit, row.Implicit)...)
	return row
}

func (s *System) holdsMultiplier(e *formula.Expr) (holds bool) {
	for _, atom := range model.Atoms(model.Expand(e)) {
		holds = holds || s.Unknowns[atom.Field].Multiplier
	}
	return holds
}

// summands returns the terms of e, with any factor of a single sum multiplied in.
func summands(e *formula.Expr) (terms []*formula.Expr) {
	for _, term := range formula.Operands(e, formula.Add) {
		if term.Kind == formula.Mul {
			if known, unknown := model.Factors(term); len(unknown) == 1 && unknown[0].Kind == formula.Add {
				for _, inner := range summands(unknown[0]) {
					terms = append(terms, formula.Product(known, inner))
				}
				continue
			}
		}
		terms = append(terms, term)
	}
	return terms
}

const (
	// checkerboardDamping is β in the term β·h²/ν·Δp that a constraint gains. It
	// is the value that eliminating the bubbles of a finite element gives.
	checkerboardDamping = 1.0 / 12
	// inertiaShare is how much of U·L, L²/T and a drag's r·L² counts as viscosity
	// in that term. Without it the term grows without bound as ν vanishes; with
	// too much, a checkerboard from a wall fades too slowly.
	inertiaShare = 0.003
)

// stabilise adds to each constraint a second difference of its multiplier, of
// order h² (Brezzi and Pitkäranta, 1984). Central differences alone cannot see
// a multiplier that alternates from point to point.
// Nor can they see the highest degree of a polynomial, so that is damped too
// (Dohrmann and Bochev, 2004).
func (b *builder) stabilise() {
	space := b.Axes.Space()
	if len(space) == 1 && b.Axes[space[0]].Kind == model.Interior {
		return // the one-sided rows on the faces see it
	}
	for p, u := range b.Unknowns {
		if !u.Multiplier {
			continue
		}
		constraint := model.Expand(b.Rows[p].Drive())
		terms := []*formula.Expr{b.Rows[p].Implicit}
		for j := range b.Unknowns {
			drive := model.Expand(b.Rows[j].Drive())
			for _, a := range space {
				coupling := formula.Product(formula.Partial(constraint, formula.Field(j, a)), formula.Partial(drive, formula.Field(p, a)))
				if h, curvature := b.Axes[a].Step(), formula.Field(p, a, a); !formula.IsZero(coupling) {
					damping := formula.Sum(formula.Product(formula.Num(checkerboardDamping*h*h), curvature), formula.Shifted(curvature, ShiftUnresolved))
					terms = append(terms, formula.Product(formula.Num(1/b.viscosity(j)), coupling, damping))
				}
			}
		}
		if len(terms) > 1 {
			b.constraints[p] = b.Rows[p]
		}
		b.Rows[p].Implicit = formula.Sum(terms...)
	}
}

// viscosity returns how strongly the equation of unknown j resists a wave as
// long as the box, as the coefficient of a second derivative that would.
func (s *System) viscosity(j int) float64 {
	drive, size := model.Expand(s.Rows[j].Drive()), s.dataSize(j)
	coefficient := func(wrt ...int) model.Samples {
		return s.typical(formula.Partial(drive, formula.Field(j, wrt...)), size)
	}
	length := math.Inf(1)
	var diffusion, speed float64
	for _, a := range s.Axes.Space() {
		length = min(length, s.Axes[a].Length())
		diffusion += coefficient(a, a).Mean() / float64(len(s.Axes.Space()))
		speed = max(speed, coefficient(a).RMS())
	}
	drag := coefficient().Mean()
	inertia := speed*length + math.Abs(drag)*length*length
	if s.Axes.Evolves() {
		inertia += length * length / s.Axes[0].Length()
	}
	sign := diffusion
	if sign == 0 && !s.Axes.Evolves() {
		sign = -drag
	}
	if total := math.Abs(diffusion) + inertiaShare*inertia; total > 0 {
		return math.Copysign(total, sign)
	}
	return 1
}
