package quantity

import (
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/tn"
)

const (
	// The parts of a formula are truncated to this share of the fields' error,
	// within these bounds. A narrow peak has a far larger norm than integral.
	truncationShare, finestTruncation, coarsestTruncation = 1e-3, 1e-13, 1e-9
	// mostRank caps their ranks, and mostSampledRank those of the parts that are
	// sampled, which keeps a formula that does not compress to seconds.
	mostRank, mostSampledRank = 256, 128
	// leastDoubt is an error from those caps that is not worth a word.
	leastDoubt = 1e-6
)

// A builder makes the train of a formula.
type builder struct {
	*trains
	atoms  map[formula.ID]derivative
	built  map[formula.ID]train
	within tn.Truncation
	// doubt is the largest relative error of a part.
	doubt float64
}

func (t *trains) builder(tolerance float64) *builder {
	return &builder{trains: t, built: map[formula.ID]train{}, within: tn.Truncation{Relative: tolerance, MaxRank: mostRank}}
}

func (b *builder) build(e *formula.Expr) train {
	x, ok := b.built[e.ID()]
	if !ok && b.Check(b.ctx.Err()) && b.Err() == nil {
		x = b.compute(e)
		b.built[e.ID()] = x
	}
	return x
}

func (b *builder) compute(e *formula.Expr) train {
	if !e.HasUnknown() {
		return b.known(e)
	}
	if scale, rest := formula.Coefficient(e); scale != 1 {
		return algebra.Scale(scale, b.build(rest))
	}
	if left, right := halves(e); left != e {
		return b.times(b.build(left), b.build(right))
	}
	switch e.Kind {
	case formula.Unknown:
		// What lies outside may be far larger, and would set the scale of truncations.
		return b.Round(b.inside(b.read(b.atoms[e.ID()])), b.within.Relative)
	case formula.Add:
		var terms []train
		for _, term := range e.Args {
			terms = append(terms, b.build(term))
		}
		return b.AddWithin(tn.Truncation{Relative: b.within.Relative}, terms...)
	}
	return b.sampled(e)
}

// halves returns two factors of a product or a whole power of the fields, and of
// any other formula itself and 1.
func halves(e *formula.Expr) (left, right *formula.Expr) {
	if p, whole := scheme.WholePower(e); whole && e.HasUnknown() {
		return formula.Power(e.Args[0], formula.Num(float64(p/2))), formula.Power(e.Args[0], formula.Num(float64(p-p/2)))
	}
	// A quotient is sampled whole: its divisor alone may be huge where it is small.
	divides := func(f *formula.Expr) bool { return f.Kind == formula.Pow && f.HasUnknown() && f.Args[1].Value < 0 }
	if e.Kind != formula.Mul || !e.HasUnknown() || slices.ContainsFunc(e.Args, divides) {
		return e, formula.Num(1)
	}
	known, factors := model.Factors(e)
	if last := len(factors) - 1; known.Kind == formula.Number {
		return formula.Product(known, formula.Product(factors[:last]...)), factors[last]
	}
	return known, formula.Product(factors...)
}

func (b *builder) times(x, y train) train {
	if x == nil || y == nil {
		return nil
	}
	type product struct {
		train
		lost float64
	}
	z, err := algebra.Abandonable(b.ctx, true, func() (z product, err error) {
		z.train, z.lost, err = mps.HadamardTruncated(x, y, b.within)
		return z, err
	})
	if b.Check(err) {
		b.doubt = max(b.doubt, algebra.Ratio(z.lost, z.Norm()))
	}
	return z.train
}

// test returns the formula that is 1 at the grid points of the patch.
func (b *builder) test() *formula.Expr {
	if b.piece.Shares != nil {
		return b.region.Test()
	}
	var sides []*formula.Expr
	for a, in := range b.intervals {
		if axis, r := b.box[a], b.inner[a]; !in.point && b.reaches[a] != wholeReach(axis) {
			sides = append(sides,
				formula.Greater.Of(formula.Var(a), formula.Num(axis.Min+(float64(r.first)-0.5)*axis.Step())),
				formula.Less.Of(formula.Var(a), formula.Num(axis.Min+(float64(r.last)+0.5)*axis.Step())))
		}
	}
	return formula.Product(sides...)
}

// known encodes a formula that is free of the fields, and need have no value
// outside the patch.
func (b *builder) known(e *formula.Expr) train {
	settings := encode.Settings{Tolerance: b.within.Relative, MaxRank: mostRank}
	x, estimate, err := encode.Train(b.ctx, b.grid, e, settings)
	if errors.As(err, new(*encode.NotFiniteError)) {
		x, estimate, err = encode.Train(b.ctx, b.grid, formula.Where(b.test(), e, formula.Num(0)), settings)
	}
	if bad, ok := errors.AsType[*encode.NotFiniteError](err); ok {
		err = &NotFiniteError{Point: bad.Point}
	}
	b.doubt = max(b.doubt, estimate)
	return b.Train(x, err)
}

// sampled finds a function of the fields by cross interpolation.
func (b *builder) sampled(e *formula.Expr) train {
	inputs := []train{b.build(b.test())}
	places := map[formula.ID]int{}
	outer := formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.Kind == formula.Number || n.HasUnknown() && n.Kind != formula.Unknown {
			return nil
		}
		if _, seen := places[n.ID()]; !seen {
			places[n.ID()], inputs = len(inputs), append(inputs, b.build(n))
		}
		return formula.Var(places[n.ID()])
	})
	for i, x := range inputs {
		if x == nil {
			inputs[i] = b.grid.Constant(0)
		}
	}
	if b.Err() != nil {
		return nil
	}
	x, estimate, err := mps.Map(b.ctx, func(values []float64) float64 {
		if values[0] < 0.5 {
			return 0
		}
		return outer.Eval(values)
	}, inputs, mps.CrossSettings{Tolerance: min(max(b.noise/10, 1e-12), leastDoubt/10), MaxRank: mostSampledRank})
	if bad, ok := errors.AsType[*mps.NotFiniteError](err); ok {
		err = &NotFiniteError{Point: b.coordinates(bad.Index)}
	} else if errors.Is(err, mps.ErrNotConverged) {
		err = nil
	}
	b.doubt = max(b.doubt, math.Min(estimate, 1))
	return b.Train(x, err)
}

// coordinates returns those of an entry of a train.
func (t *trains) coordinates(digits []int) []float64 {
	point := make([]float64, len(t.box))
	for a := range point {
		var index int64
		for _, site := range t.grid.Sites(a) {
			index = 2*index + int64(digits[site])
		}
		point[a] = t.grid.Axis(a).Point(index)
	}
	return point
}
