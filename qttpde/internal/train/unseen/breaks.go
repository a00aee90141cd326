package unseen

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Kind says what a formula does at a [Break].
type Kind uint8

// The kinds of break, from the roughest.
const (
	Jump Kind = iota // it changes branch between Index and Index+1
	Kink             // likewise, but only its slope or a higher derivative jumps
	Peak             // it has a smooth peak, front, layer or singularity around Index
)

// Break is a place on an axis where a formula is not smooth, or changes quickly.
type Break struct {
	Kind  Kind
	Index int64
	// Width is the number of points from Index within which a Peak changes
	// markedly, to within a factor of 2. It is 1 at a singularity, and 0 for the
	// other kinds.
	Width int64
}

// MaxBreaks is the most that [Breaks] returns.
const MaxBreaks = 1024

// Breaks returns the breaks of e along one axis of the grid, by ascending Index.
// Variable i of e is axis i. Parts of e that hold an unknown are searched, but
// have no breaks of their own. A break is listed if a part of e has it, even if
// the rest of e hides it. A peak is listed if it is under a sixteenth of the
// axis wide.
//
// Only what lies across the axis is found: a jump or kink in a function of that
// axis alone, and a peak that keeps its place, as exp(−(x² + y²)/w) does.
// Complete is false if e may also have other breaks that cross the axis, as
// x < y has, or has more than MaxBreaks. The only error is the context's.
func Breaks(ctx context.Context, g qtt.Grid, e *formula.Expr, axis int) (breaks []Break, complete bool, err error) {
	f := finder{ctx: ctx, axes: g.Axes(), axis: axis, last: g.Axis(axis).Len() - 1, complete: true, budget: mostBounds}
	seen := map[formula.ID]bool{}
	formula.Walk(e, func(n *formula.Expr) bool {
		if !n.DependsOn(axis) || seen[n.ID()] || f.last == 0 || f.spent() {
			return false
		}
		if seen[n.ID()] = true; !n.HasUnknown() && (n.Kind == formula.Call || n.Kind == formula.Pow) {
			f.inspect(n)
		}
		return true
	})
	if err := ctx.Err(); err != nil {
		return nil, false, err
	}
	slices.SortFunc(f.breaks, func(a, b Break) int {
		return cmp.Or(cmp.Compare(a.Index, b.Index), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Width, b.Width))
	})
	breaks = slices.CompactFunc(f.breaks, func(a, b Break) bool { return a.Index == b.Index && (a.Kind == Peak) == (b.Kind == Peak) })
	return breaks[:min(len(breaks), MaxBreaks)], f.complete && !f.spent(), nil
}

// mostBounds lets MaxBreaks be found by bisection on the finest grid.
const mostBounds = 128 * MaxBreaks

// finder is the search for breaks along one axis.
type finder struct {
	ctx      context.Context
	axes     []qtt.Axis
	axis     int
	last     int64
	breaks   []Break
	complete bool
	budget   int // of bounds
}

func (f *finder) spent() bool {
	return f.budget <= 0 || len(f.breaks) > MaxBreaks || f.ctx.Err() != nil
}

// isOwn reports whether e varies along no other axis.
func (f *finder) isOwn(e *formula.Expr) bool {
	for a, axis := range f.axes {
		if a != f.axis && axis.Bits > 0 && e.DependsOn(a) {
			return false
		}
	}
	return true
}

func (f *finder) bound(e *formula.Expr) gridfunc.Bound {
	p := gridfunc.Compile(e, f.axes)
	return p.Bound(p.Whole())
}

func (f *finder) inspect(n *formula.Expr) {
	x, zero := n.Args[0], formula.Num(0)
	if n.Kind == formula.Pow {
		f.addPeaks(n, x)
		return
	}
	switch op := n.Func.Op(); {
	case op.IsComparison() || op == formula.Sign || op == formula.Floor:
		f.addChanges(Jump, n)
	case op == formula.Abs:
		f.addChanges(Kink, formula.Greater.Of(x, zero))
	case op == formula.Min || op == formula.Max:
		f.addChanges(Kink, formula.Greater.Of(n.Args...))
	case op == formula.Atan2:
		f.addChanges(Jump, formula.Product(formula.Less.Of(x, zero), formula.Less.Of(n.Args[1], zero)))
	case op == formula.User:
		for k, knots := range n.Func.Breaks {
			for _, knot := range knots {
				if n.Args[k].DependsOn(f.axis) && !f.spent() {
					f.addChanges(Kink, formula.Greater.Of(n.Args[k], formula.Num(knot)))
				}
			}
		}
	case op == formula.LogAddExp:
		f.addPeaks(n, formula.Sum(x, formula.Negate(n.Args[1])))
	case op != formula.Gate: // whose test is a node of its own
		f.addPeaks(n, n.Args[len(n.Args)-1])
	}
}

// addChanges adds a break wherever a piecewise constant formula changes.
func (f *finder) addChanges(kind Kind, steps *formula.Expr) {
	if !f.isOwn(steps) {
		b := f.bound(steps)
		f.complete = f.complete && b.Lo == b.Hi
		return
	}
	for _, i := range f.changes(steps) {
		f.breaks = append(f.breaks, Break{Kind: kind, Index: i})
	}
}

// values returns e as a function of the index.
func (f *finder) values(p *gridfunc.Program) func(int64) float64 {
	point := make([]multiscale.Position, len(f.axes))
	return func(i int64) float64 {
		point[f.axis] = multiscale.At(i)
		return p.At(point)
	}
}

// changes returns the indices after which a piecewise constant formula changes.
func (f *finder) changes(steps *formula.Expr) (indices []int64) {
	p := gridfunc.Compile(steps, f.axes)
	p.Traits()
	at, box := f.values(p), p.Whole()
	var search func(c multiscale.Cell)
	search = func(c multiscale.Cell) {
		if c.Bits == 0 || f.spent() || len(indices) > MaxBreaks {
			return
		}
		f.budget--
		box[f.axis] = c
		if b := p.Bound(box); b.Lo == b.Hi {
			return
		}
		halves := c.Halves()
		search(halves[0])
		if i := halves[0].Last(); math.Abs(at(i)-at(i+1)) > 0 {
			indices = append(indices, i)
		}
		search(halves[1])
	}
	search(box[f.axis])
	f.complete = f.complete && len(indices) <= MaxBreaks
	return indices
}
