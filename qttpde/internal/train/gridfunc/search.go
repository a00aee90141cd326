package gridfunc

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

type box []multiscale.Cell

func (b box) centre() []multiscale.Position {
	point := make([]multiscale.Position, len(b))
	for a, c := range b {
		point[a] = multiscale.At(c.Start + (c.Last()-c.Start)/2)
	}
	return point
}

// halve cuts the side, among the given axes, that has been cut least often.
func (p *Program) halve(b box, axes uint64) (halves [2]box, ok bool) {
	side := -1
	for a, c := range b {
		if axes>>a&1 != 0 && c.Bits > 0 && (side < 0 || p.axes[a].Bits-c.Bits < p.axes[side].Bits-b[side].Bits) {
			side = a
		}
	}
	if side < 0 {
		return halves, false
	}
	for i, c := range b[side].Halves() {
		halves[i] = slices.Clone(b)
		halves[i][side] = c
	}
	return halves, true
}

// NotFinite looks for a grid point whose value is not finite, among the boxes
// whose bounds allow one. It gives up, returning nil, after some thousand boxes
// or when the context ends.
func (p *Program) NotFinite(ctx context.Context) []multiscale.Position {
	last := len(p.steps) - 1
	// Taking from either end in turn finds both single points and whole regions.
	pending := []box{p.Whole()}
	for budget := max(512, 1<<16/len(p.steps)); budget > 0 && len(pending) > 0 && ctx.Err() == nil; budget-- {
		var b box
		if budget%4 == 0 {
			b, pending = pending[0], pending[1:]
		} else {
			b, pending = pending[len(pending)-1], pending[:len(pending)-1]
		}
		if p.boundUpTo(last, b).finite() {
			continue
		}
		if point := b.centre(); !isFinite(p.At(point)) {
			return point
		}
		if halves, ok := p.halve(b, p.steps[last].AxisSet()); ok {
			pending = append(pending, halves[:]...)
		}
	}
	return nil
}

// Features returns grid points in or beside the peaks, poles, kinks and jumps
// of the formula, however narrow. It searches for those of each subexpression
// apart, so that a large feature does not mask a small one. They share about
// count points, but each gets two.
func (p *Program) Features(ctx context.Context, count int) ([][]multiscale.Position, error) {
	p.Bound(p.Whole())
	var targets []int
	for i, s := range p.steps {
		if b := p.bounds[i]; b.Hidden > 0 && s.Kind != formula.Add && !s.isUser() && bits.OnesCount64(s.AxisSet()) > 1 &&
			(b.wild || s.Kind == formula.Mul || s.compares()) {
			targets = append(targets, i)
		}
	}
	var points [][]multiscale.Position
	for _, target := range targets {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, point := range p.search(ctx, target, max(2, count/len(targets))) {
			if !slices.ContainsFunc(points, func(q []multiscale.Position) bool { return slices.Equal(q, point) }) {
				points = append(points, point)
			}
		}
	}
	return points, ctx.Err()
}

func (s *step) isUser() bool { return s.Kind == formula.Call && s.Func.Op() == formula.User }

// compares reports whether the step chooses between branches.
func (s *step) compares() bool {
	return s.Kind == formula.Call && (s.Func.Op().IsComparison() ||
		slices.Contains([]formula.Op{formula.Abs, formula.Min, formula.Max, formula.Atan2, formula.Gate}, s.Func.Op()))
}

// heat is large where the feature of a step is: where an exponent peaks, or
// where an argument passes the value at which its function changes character.
func (p *Program) heat(target int, point []multiscale.Position) float64 {
	v, s := p.upTo(target, point), &p.steps[target]
	x := p.scalars[s.args[0]]
	switch {
	case s.Kind == formula.Mul || s.Kind == formula.Pow && p.scalars[s.args[1]] > 1:
		return math.Abs(v)
	case s.Kind == formula.Call && s.Func.Op() == formula.Exp:
		return x
	case s.Kind == formula.Call && s.Func.Op().HasOrder():
		x = p.scalars[s.args[1]]
	case s.Kind == formula.Call && len(s.args) == 2:
		x -= p.scalars[s.args[1]]
	}
	return -math.Abs(x)
}

// search dives from the largest boxes that may hide something of a step to
// ones that hide nothing, and returns up to count points where dives ended:
// the hottest, and then those found first.
func (p *Program) search(ctx context.Context, target, count int) [][]multiscale.Position {
	s := &p.steps[target]
	var points [][]multiscale.Position
	var best []multiscale.Position
	bestHeat := math.Inf(-1)
	pending := []box{p.Whole()}
	for budget := 4096; budget > 0 && len(pending) > 0 && (len(points) < count || !p.found(target, best)); {
		b := pending[0]
		pending = pending[1:]
		for more := true; more; budget-- {
			halves, ok := p.halve(b, s.AxisSet())
			if !ok || ctx.Err() != nil {
				break
			}
			first, second := p.boundUpTo(target, halves[0]).Hidden, p.boundUpTo(target, halves[1]).Hidden
			better := 0
			if (first > 0) != (second > 0) || s.Kind == formula.Mul && first != second {
				if second > first {
					better = 1
				}
			} else if p.heat(target, halves[1].centre()) > p.heat(target, halves[0].centre()) {
				better = 1
			}
			if b, more = halves[better], first > 0 || second > 0; first > 0 && second > 0 {
				pending = append(pending, halves[1-better])
			}
		}
		if ctx.Err() != nil {
			return nil
		}
		point := b.centre()
		if len(points) < count {
			points = append(points, point)
		}
		if heat := p.heat(target, point); best == nil || heat > bestHeat {
			best, bestHeat = p.climb(ctx, target, slices.Clone(point), b)
		}
	}
	points[len(points)-1] = best
	return points
}

// found reports whether a point shows the feature of a step: an exponential
// must not be negligible beside its peak, which is nearly always about 1, and
// a comparison must be about to change.
func (p *Program) found(target int, point []multiscale.Position) bool {
	s := &p.steps[target]
	if s.Kind != formula.Call {
		return true
	}
	v := p.upTo(target, point)
	if s.Func.Op() == formula.Exp {
		return v > 1e-3
	}
	if !s.Func.Op().IsComparison() {
		return true
	}
	for a := range point {
		for _, move := range [2]float64{-1, 1} {
			if near, ok := p.moved(point, a, move); ok && p.upTo(target, near) != v {
				return true
			}
		}
	}
	return false
}

func (p *Program) moved(point []multiscale.Position, axis int, by float64) ([]multiscale.Position, bool) {
	to := point[axis].Whole + by
	if to < 0 || to >= float64(p.axes[axis].Len()) {
		return nil, false
	}
	point = slices.Clone(point)
	point[axis].Whole = to
	return point, true
}

// climb raises the heat by moves along the axes, which start at the size of a
// box, grow while they succeed and shrink when they fail.
func (p *Program) climb(ctx context.Context, target int, point []multiscale.Position, b box) ([]multiscale.Position, float64) {
	heat := p.heat(target, point)
	strides := make([]float64, len(b))
	for a, c := range b {
		strides[a] = math.Ldexp(1, c.Bits)
	}
	for round, failures := 0, 0; round < 200 && failures < 12 && ctx.Err() == nil; round++ {
		failures++
		for a := range b {
			if !p.steps[target].DependsOn(a) {
				continue
			}
			if near, ok := p.moved(point, a, strides[a]); ok {
				if h := p.heat(target, near); h > heat {
					point, heat, strides[a], failures = near, h, 2*strides[a], 0
					continue
				}
			}
			strides[a] = -math.Copysign(math.Ceil(math.Abs(strides[a])/2), strides[a])
		}
	}
	return point, heat
}
