package accuracy

import (
	"context"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/unseen"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Feature is something in a formula of the problem that a grid misses.
type Feature struct {
	unseen.Feature
	// Given is that part of the formula.
	model.Given
}

// datum is a part of a formula that is free of the fields.
type datum struct {
	model.Given
	// coefficient says that it multiplies a field, and test that it bounds the
	// region or the part of a face on which a condition holds.
	coefficient, test bool
}

// Missed returns what the grid of some axes misses of the model's formulas, if that is
// more than a share of one. Each axis has its most demanding feature at most.
func Missed(ctx context.Context, m *model.Model, g qtt.Grid, share float64) (features []Feature, err error) {
	var ranges [][2]float64
	for _, axis := range m.Axes {
		ranges = append(ranges, [2]float64{axis.Min, axis.Max})
	}
	for _, d := range dataOf(m) {
		s := unseen.Settings{Ranges: ranges, Tolerance: share, Coefficient: d.coefficient}
		found, err := unseen.Missed(ctx, g, d.Formula, s)
		if err != nil {
			return nil, err
		}
		for _, f := range found {
			if m.Axes[f.Axis].Kind == model.Parameter || !d.test && outside(m, d.Formula, f.Point) {
				continue
			}
			if i := slices.IndexFunc(features, func(other Feature) bool { return other.Axis == f.Axis }); i < 0 {
				features = append(features, Feature{f, d.Given})
			} else if f.Share = max(f.Share, features[i].Share); f.Bits > features[i].Bits {
				features[i] = Feature{f, d.Given}
			} else {
				features[i].Share = f.Share
			}
		}
	}
	return features, nil
}

// outside reports whether a feature of a formula lies outside the region. One that
// runs along an axis of the region is taken to cross it.
func outside(m *model.Model, e *formula.Expr, point []float64) bool {
	return m.Region != nil && m.Region.AxisSet()&^e.AxisSet() == 0 && m.Region.Eval(point) == 0
}

// dataOf lists the sources, coefficients, initial values and tests of a model.
func dataOf(m *model.Model) (data []datum) {
	add := func(d datum) {
		// Variables past the axes are the eigenvalue and the normal.
		for v := len(m.Axes); d.Formula.AxisSet()>>v != 0; v++ {
			d.Formula = model.Pin(d.Formula, v, 1)
		}
		if d.Formula.AxisSet() != 0 && !slices.ContainsFunc(data, func(other datum) bool { return other.Formula.ID() == d.Formula.ID() }) {
			data = append(data, d)
		}
	}
	parts := func(key string, e *formula.Expr) {
		formula.Walk(e, func(n *formula.Expr) bool {
			if !n.HasUnknown() && n == e {
				add(datum{Given: model.Given{Key: key, Formula: n}})
			} else if n.HasUnknown() && n.Args != nil {
				known := slices.DeleteFunc(slices.Clone(n.Args), (*formula.Expr).HasUnknown)
				if n.Kind == formula.Add || n.Kind == formula.Mul {
					together, _ := model.Factors(n)
					known = []*formula.Expr{together}
				}
				for _, part := range known {
					add(datum{Given: model.Given{Key: key, Formula: part}, coefficient: n.Kind == formula.Mul && conducts(n)})
				}
			}
			return n.HasUnknown()
		})
	}
	// A gap matters as much as a sliver.
	test := func(key string, e *formula.Expr) {
		add(datum{Given: model.Given{Key: key, Formula: e}, test: true})
		add(datum{Given: model.Given{Key: key, Formula: formula.Not(e)}, test: true})
	}
	for _, e := range m.Equations {
		parts(e.Key, e.Residual)
	}
	for _, f := range m.Fields {
		for _, g := range []model.Given{f.Initial, f.Rate} {
			if g.Formula != nil && m.Axes.Evolves() {
				parts(g.Key, model.Pin(g.Formula, 0, m.Axes[0].Min))
			}
		}
	}
	for a, pair := range m.Faces {
		for side, face := range pair {
			for _, c := range face.Conditions {
				parts(c.Key, model.Pin(c.Residual, a, m.Axes[a].End(side)))
				test(c.Key, model.Pin(c.Test, a, m.Axes[a].End(side)))
			}
		}
	}
	for _, c := range m.Edge.Conditions {
		parts(c.Key, c.Residual)
	}
	if m.Region != nil {
		test("region", m.Region)
	}
	return data
}

// conducts reports whether a product holds a derivative of a field.
func conducts(e *formula.Expr) bool {
	return slices.ContainsFunc(model.Atoms(e), func(atom *formula.Expr) bool { return atom.Kind == formula.Diff || atom.Wrt != nil })
}

// creased reports whether the data have a jump or a kink, which grids meet at random.
func (p Problem) creased() bool {
	return slices.ContainsFunc(p.Model.Formulas(), func(g model.Given) bool {
		// The scheme places the edge of a region exactly.
		return g.Formula != p.Model.Region && formula.Contains(g.Formula, func(n *formula.Expr) bool { return !n.HasUnknown() && scheme.Creased(n) })
	})
}
