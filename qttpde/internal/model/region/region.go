// Package region answers two questions about the part of a box on which a test
// holds: whether a point lies in its closure, and how to integrate over it.
//
// Where the edges follow the axes, the region is a union of boxes, on any grid.
// Otherwise it becomes a weight for each node. A cell that lies inside takes the
// trapezoid rule. In a cell that the edge cuts, the volume and the centroid of
// the part inside are measured along a few lines, and moved to nodes that lie
// inside, so that no formula is read outside. The rule is of second order.
package region

import (
	"math"
	"slices"
	"sync"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Region is a part of a box. It is immutable and safe for concurrent use.
type Region struct {
	box model.Box
	// test is 1 inside. For the whole box it is a constant.
	test        *formula.Expr
	comparisons []*formula.Expr
	// whole holds the pieces for no held axis, once they are known.
	mutex sync.Mutex
	whole []Piece
}

// New returns the part of a box on which a test holds, or all of it for nil.
func New(box model.Box, test *formula.Expr) *Region {
	if test == nil {
		test = formula.Num(1)
	}
	test = withoutExtremes(test)
	return &Region{box: box, test: test, comparisons: Comparisons(test)}
}

// Test returns the formula that is 1 inside.
func (r *Region) Test() *formula.Expr { return r.test }

// IsBox reports whether the region is the whole box by its form.
func (r *Region) IsBox() bool { return r.test.Kind == formula.Number && r.test.Value == 1 }

// Comparisons lists the distinct outermost comparisons of a test.
func Comparisons(test *formula.Expr) (all []*formula.Expr) {
	formula.Walk(test, func(n *formula.Expr) bool {
		if n.Kind != formula.Call || !n.Func.Op().IsComparison() {
			return true
		}
		if !slices.ContainsFunc(all, func(c *formula.Expr) bool { return c.ID() == n.ID() }) {
			all = append(all, n)
		}
		return false
	})
	return all
}

// withoutExtremes writes max(a, b) < c as a < c and b < c, and so on, which shows
// that a square written that way has edges along the axes.
func withoutExtremes(test *formula.Expr) *formula.Expr {
	return formula.Rewrite(test, func(n *formula.Expr) *formula.Expr {
		if n.Kind != formula.Call {
			return nil
		}
		op := n.Func.Op()
		below, above := op == formula.Less || op == formula.LessEqual, op == formula.Greater || op == formula.GreaterEqual
		for side := 0; side < 2 && (below || above); side++ {
			extreme := n.Args[side]
			if extreme.Kind != formula.Call || extreme.Func.Op() != formula.Max && extreme.Func.Op() != formula.Min || n.Args[1-side].Kind != formula.Number {
				continue
			}
			var parts [2]*formula.Expr
			for i := range parts {
				args := slices.Clone(n.Args)
				args[side] = extreme.Args[i]
				parts[i] = withoutExtremes(op.Of(args...))
			}
			if onSmallerSide := below == (side == 0); onSmallerSide == (extreme.Func.Op() == formula.Max) {
				return formula.Product(parts[:]...)
			}
			return either(parts[0], parts[1])
		}
		return n
	})
}

func either(a, b *formula.Expr) *formula.Expr {
	return formula.Not(formula.Product(formula.Not(a), formula.Not(b)))
}

// rounding returns how far arithmetic may move a coordinate on an axis.
func rounding(axis model.Axis) float64 { return 0x1p-48 * max(-axis.Min, axis.Max) }

// slack returns how far outside the edge a point still counts as on it. That
// admits one that is typed with eight digits, but none that is a step away.
func slack(axis model.Axis) float64 {
	return max(min(1e-7*axis.Length(), axis.Step()), rounding(axis))
}

// Contains reports whether a point of the box lies in the closed region.
func (r *Region) Contains(point []float64) bool {
	if r.test.Eval(point) == 1 {
		return true
	}
	// On an edge some comparisons could go either way, and at a corner several.
	const mostTies = 8
	var tied []formula.ID
	moved := slices.Clone(point)
	for _, c := range r.comparisons {
		if len(tied) < mostTies && r.isTied(c, moved) {
			tied = append(tied, c.ID())
		}
	}
	for choice := 0; tied != nil && choice < 1<<len(tied); choice++ {
		decided := formula.Rewrite(r.test, func(n *formula.Expr) *formula.Expr {
			if i := slices.Index(tied, n.ID()); i >= 0 {
				return formula.Num(float64(choice >> i & 1))
			}
			return nil
		})
		if decided.Eval(point) == 1 {
			return true
		}
	}
	return false
}

// isTied reports whether a comparison changes within the slack of a point.
func (r *Region) isTied(comparison *formula.Expr, point []float64) bool {
	here := math.Float64bits(comparison.Eval(point))
	for a, x := range point {
		for side := -1.0; side <= 1 && comparison.DependsOn(a); side += 2 {
			point[a] = x + side*slack(r.box[a])
			there := math.Float64bits(comparison.Eval(point))
			if point[a] = x; there != here {
				return true
			}
		}
	}
	return false
}
