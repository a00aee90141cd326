package scheme

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// negligibleSlope keeps the limiter, and its derivatives, finite where u is flat.
const negligibleSlope = 1e-100

// upwind replaces the fluxes of the equations without diffusion by Rusanov's,
//
//	(f(uL) + f(uR))/2 − α·(uR − uL)/2,
//
// where α bounds the speeds. The values uL and uR on the two sides of a half
// point come from slopes limited as by van Leer (1974), which keeps second order
// where the solution is smooth and makes no new extremum at a shock.
func (s *System) upwind() {
	var inviscid []int
	for k, row := range s.Rows {
		if row.Stored.ID() == formula.Field(k).ID() && !slices.ContainsFunc(atomsOf(row), func(atom *formula.Expr) bool {
			role := s.Unknowns[atom.Field].Role
			return role != Declared || len(atom.Wrt) > 1 && !s.Rows[atom.Field].Algebraic()
		}) {
			inviscid = append(inviscid, k)
		}
	}
	var axes []int
	var speeds []*formula.Expr
	for _, a := range s.Axes.Space() {
		if slices.ContainsFunc(inviscid, func(k int) bool { return hasFlux(s.Rows[k].Force, inviscid, a) }) {
			axes, speeds = append(axes, a), append(speeds, s.fastest(inviscid, a))
		}
	}
	for i, a := range axes {
		s.Upwinded = true
		for _, k := range inviscid {
			s.Rows[k].Force = s.upwindAlong(a, k, inviscid, speeds[i])
		}
	}
}

// carries reports whether a node is the derivative along an axis of a flux that
// holds some of the given unknowns, and no derivative of them.
func carries(n *formula.Expr, unknowns []int, axis int) bool {
	if n.Kind != formula.Diff || n.Axis != axis {
		return false
	}
	own := slices.DeleteFunc(model.Atoms(n.Args[0]), func(atom *formula.Expr) bool { return !slices.Contains(unknowns, atom.Field) })
	return len(own) > 0 && !slices.ContainsFunc(own, func(atom *formula.Expr) bool { return len(atom.Wrt) > 0 })
}

func hasFlux(force *formula.Expr, unknowns []int, axis int) bool {
	return slices.ContainsFunc(model.Atoms(force), func(n *formula.Expr) bool { return carries(n, unknowns, axis) })
}

// fastest bounds the speeds along an axis by the root of the sum of their
// squares, which is the trace of the square of their matrix.
func (s *System) fastest(unknowns []int, axis int) *formula.Expr {
	entry := func(i, j int) *formula.Expr {
		return formula.Partial(model.Expand(s.Rows[i].Force), formula.Field(j, axis))
	}
	if len(unknowns) == 1 {
		return formula.Abs.Of(entry(unknowns[0], unknowns[0]))
	}
	var squares []*formula.Expr
	for _, i := range unknowns {
		for _, j := range unknowns {
			squares = append(squares, formula.Product(entry(i, j), entry(j, i)))
		}
	}
	return formula.Sqrt.Of(formula.Sum(formula.Abs.Of(formula.Sum(squares...)), formula.Num(negligibleSlope)))
}

func (s *System) upwindAlong(axis, k int, unknowns []int, speed *formula.Expr) *formula.Expr {
	half := formula.Num(0.5)
	// on returns a formula as it is just below (−1) or above (1) a half point.
	on := func(side int, e *formula.Expr) *formula.Expr {
		return mapAtoms(e, func(atom *formula.Expr) *formula.Expr {
			if !slices.Contains(unknowns, atom.Field) || len(atom.Wrt) > 0 {
				return atom
			}
			slope := formula.Field(atom.Field, axis)
			excess := minus(slope, limited(slope, formula.Shifted(slope, side)))
			return formula.Sum(atom, formula.Product(formula.Num(float64(side)*s.Axes[axis].Step()/2), excess))
		})
	}
	force := formula.Rewrite(s.Rows[k].Force, func(n *formula.Expr) *formula.Expr {
		var flux *formula.Expr
		switch {
		case carries(n, unknowns, axis):
			flux = n.Args[0]
		case n.Kind == formula.Unknown && slices.Contains(unknowns, n.Field) && slices.Equal(n.Wrt, []int{axis}):
			flux = formula.Field(n.Field)
		case n.Kind == formula.Diff:
			return n
		default:
			return nil
		}
		return formula.Differential(formula.Product(half, formula.Sum(on(-1, flux), on(1, flux))), axis)
	})
	// The speed between the two sides counts too, for a flux that is not convex.
	alpha := formula.Max.Of(speed, formula.Max.Of(on(-1, speed), on(1, speed)))
	jump := minus(on(1, formula.Field(k)), on(-1, formula.Field(k)))
	return formula.Sum(force, formula.Differential(formula.Product(half, alpha, jump), axis))
}

// limited returns the harmonic mean of two slopes of one sign, and otherwise 0.
func limited(a, b *formula.Expr) *formula.Expr {
	absA, absB := formula.Abs.Of(a), formula.Abs.Of(b)
	return formula.Product(formula.Sum(formula.Product(a, absB), formula.Product(absA, b)), inverse(formula.Sum(absA, absB, formula.Num(negligibleSlope))))
}
