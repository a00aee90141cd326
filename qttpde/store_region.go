package qttpde

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
)

// A file holds a region as its text. It holds no Go functions and no data, so each
// comparison that calls one is also saved as a level: a function on the grid that
// is positive where the comparison holds.

func levelPrefix(k int) string { return fmt.Sprintf("region_%d_", k) }

// callingComparisons lists those of a test that need a level, as they are written.
func callingComparisons(test *formula.Expr) []*formula.Expr {
	all := slices.DeleteFunc(region.Comparisons(test), func(c *formula.Expr) bool { return len(formula.Calls(c)) == 0 })
	slices.SortStableFunc(all, func(c, d *formula.Expr) int { return cmp.Compare(c.Pos, d.Pos) })
	return all
}

func (s *Solution) regionLevels(ctx context.Context) (levels []*field.Trains, err error) {
	if s.loaded || s.test == nil {
		return s.levels, nil
	}
	box := s.current().fields[0].Box()
	for _, c := range callingComparisons(s.test) {
		level := formula.Sum(c.Args[0], formula.Negate(c.Args[1]))
		switch op := c.Func.Op(); {
		case op == formula.Equal || op == formula.NotEqual || slices.Contains(box.Sample(level), 0):
			// Where the two sides are equal, or have no value, rounding would decide.
			level = formula.Sum(c, formula.Num(-0.5))
		case op == formula.Less || op == formula.LessEqual:
			level = formula.Negate(level)
		}
		x, _, err := encode.Train(ctx, s.Grid(), level, encode.Settings{Tolerance: 1e-10})
		if err != nil {
			return nil, err
		}
		f, err := field.New(s.Grid(), field.Spans(box), x, nil)
		if err != nil {
			return nil, err
		}
		levels = append(levels, f)
	}
	return levels, nil
}

// loadRegion sets the test of the region, if there is one.
func (l storedLayout) loadRegion(d *definitions) (err error) {
	in := l.problem.input()
	if in.Functions = d.functions; in.Region.Source == "" {
		return nil
	}
	if d.test, err = in.Function(in.Region); err != nil {
		return err
	}
	if !formula.IsTest(d.test) {
		return errors.New("its region is no test")
	}
	standIns := map[formula.ID]*formula.Expr{}
	for k, c := range callingComparisons(d.test) {
		level, err := l.field(levelPrefix(k))
		if err != nil {
			return err
		}
		args := make([]*formula.Expr, len(in.Axes))
		for a, axis := range in.Axes {
			if args[a] = formula.Num(axis.Max); c.DependsOn(a) {
				args[a] = formula.Var(a)
			}
		}
		value := formula.Apply(&formula.Function{Name: levelPrefix(k), Arity: len(args), Eval: level.At}, args...)
		d.levels, standIns[c.ID()] = append(d.levels, level), formula.Greater.Of(value, formula.Num(0))
	}
	d.test = formula.Rewrite(d.test, func(n *formula.Expr) *formula.Expr { return standIns[n.ID()] })
	return nil
}
