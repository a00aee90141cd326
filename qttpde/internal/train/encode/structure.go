package encode

import (
	"cmp"
	"errors"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/tn"
)

// structured is the automatic method.
func (c *encoder) structured(e *formula.Expr, tolerance float64) (encoded, error) {
	switch bits.OnesCount64(e.AxisSet()) {
	case 0:
		return c.constant(e)
	case 1:
		r, err := c.line(e, tolerance)
		if err != nil {
			return r, err
		}
		return c.extended(e, r)
	}
	r, err := c.inParts(e, tolerance)
	if bad, ok := errors.AsType[badPoint](err); ok && isFinite(gridfunc.Compile(e, c.axes).At(bad)) {
		r, err = encoded{}, nil // a part overflows where the whole does not
	}
	if err = cmp.Or(err, c.ctx.Err()); err != nil || r.train != nil {
		return r, err
	}
	if r, err = c.sampled(e, tolerance); err != nil {
		return r, err
	}
	return c.extended(e, r)
}

// inParts encodes a function of several axes through its terms or factors. It
// returns no train if e is better sampled as a whole.
func (c *encoder) inParts(e *formula.Expr, tolerance float64) (encoded, error) {
	const fewTerms = 8
	terms, separable := c.separate(e)
	easy := func() bool {
		return bits.OnesCount64(e.AxisSet()) <= 2 && !c.oscillates(e) && gridfunc.Compile(e, c.axes).Traits().Tame
	}
	switch {
	case separable && (len(terms) <= fewTerms || !easy()):
		return c.summed(len(terms), tolerance, func(i int, tolerance float64) (r encoded, norm float64, err error) {
			factors, estimate, err := c.factorTrains(terms[i], tolerance)
			if err != nil {
				return r, 0, err
			}
			norm = 1
			for _, f := range factors {
				norm *= c.norm(f)
			}
			x, err := c.grid.Product(factors...)
			return encoded{x, estimate}, norm, err
		})
	case easy():
	case e.Kind == formula.Add:
		if groups := c.termGroups(e); len(groups) > 1 {
			return c.summed(len(groups), tolerance, func(i int, tolerance float64) (encoded, float64, error) {
				return c.withNorm(c.structured(groups[i], tolerance))
			})
		}
	case e.Kind == formula.Mul:
		if left, right := c.factorGroups(e); right != nil {
			return c.multiplied(left, right, tolerance, c.structured)
		}
	}
	return encoded{}, nil
}

// termGroups sorts the terms of a sum into those that separate, the tame ones
// on each set of axes, and each of the others alone.
func (c *encoder) termGroups(e *formula.Expr) []*formula.Expr {
	var groups [][]*formula.Expr
	index := map[uint64]int{}
	for _, term := range e.Args {
		if c.ctx.Err() != nil {
			return nil
		}
		var key uint64 // zero for the separable terms
		if _, separable := c.separate(term); !separable {
			if key = term.AxisSet(); c.oscillates(term) || !gridfunc.Compile(term, c.axes).Traits().Tame {
				groups = append(groups, []*formula.Expr{term})
				continue
			}
		}
		if _, ok := index[key]; !ok {
			index[key], groups = len(groups), append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], term)
	}
	sums := make([]*formula.Expr, len(groups))
	for i, g := range groups {
		sums[i] = formula.Sum(g...)
	}
	return sums
}

// factorGroups cuts a product in two where that does not amplify errors:
// between factors that share no axis, between fast oscillations and the rest,
// or after the coefficient of a sum. The second is nil if there is no such cut.
func (c *encoder) factorGroups(e *formula.Expr) (left, right *formula.Expr) {
	linked := e.Args[len(e.Args)-1].AxisSet()
	for range bits.OnesCount64(e.AxisSet()) {
		for _, f := range e.Args {
			if f.AxisSet()&linked != 0 {
				linked |= f.AxisSet()
			}
		}
	}
	if linked != e.AxisSet() && linked != 0 {
		return partition(e, func(f *formula.Expr) bool { return f.AxisSet()&linked != 0 })
	}
	if fast, slow := partition(e, c.oscillates); fast.AxisSet() != 0 && slow.AxisSet() != 0 {
		return fast, slow
	}
	if len(e.Args) == 2 && e.Args[0].Kind == formula.Number && e.Args[1].Kind == formula.Add {
		return e.Args[0], e.Args[1]
	}
	return nil, nil
}

// partition returns the product of the factors that pass a test, and of the others.
func partition(e *formula.Expr, test func(*formula.Expr) bool) (passed, failed *formula.Expr) {
	return formula.Product(slices.DeleteFunc(slices.Clone(e.Args), func(f *formula.Expr) bool { return !test(f) })...),
		formula.Product(slices.DeleteFunc(slices.Clone(e.Args), test)...)
}

// maxCancellation is how much larger than a sum its terms may be before the
// sum is better sampled as a whole.
const maxCancellation = 30

// summed adds up count parts. It returns no train if they cancel so far that
// float64 cannot hold them to the accuracy needed.
func (c *encoder) summed(count int, tolerance float64, part func(i int, tolerance float64) (r encoded, norm float64, err error)) (encoded, error) {
	parts := make([]*train, count)
	for each := tolerance / 4; ; {
		var size, fault float64
		rank := 0
		for i := range parts {
			r, norm, err := part(i, max(each, finest))
			if err != nil {
				return r, err
			}
			parts[i], size, fault = r.train, size+norm, fault+norm*r.estimate
			rank += r.MaxRank()
		}
		x, discarded, err := c.truncated(rank, func() (*train, float64, error) {
			return mps.AddTruncated(tn.Truncation{Relative: tolerance / 2, MaxRank: c.maxRank}, parts...)
		})
		if err != nil {
			return encoded{}, err
		}
		norm := c.norm(x)
		r, cancellation := encoded{x, ratio(fault+4e-16*size, norm) + discarded}, ratio(size, norm)
		switch needed := tolerance / 4 / cancellation; {
		case r.estimate <= tolerance:
			return r, nil
		case needed < each/2 && each > finest:
			each = needed
		case cancellation > maxCancellation:
			return encoded{}, nil
		default:
			return r, nil
		}
	}
}

func (c *encoder) withNorm(r encoded, err error) (encoded, float64, error) {
	if err != nil {
		return r, 0, err
	}
	return r, c.norm(r.train), nil
}

// multiplied encodes two factors apart and multiplies their trains.
func (c *encoder) multiplied(left, right *formula.Expr, tolerance float64, encode func(*formula.Expr, float64) (encoded, error)) (encoded, error) {
	x, err := encode(left, max(tolerance/8, finest))
	if err != nil {
		return x, err
	}
	y, err := encode(right, max(tolerance/8, finest))
	if err != nil {
		return y, err
	}
	z, discarded, err := c.truncated(x.MaxRank()*y.MaxRank(), func() (*train, float64, error) {
		return mps.HadamardTruncated(x.train, y.train, tn.Truncation{Relative: tolerance / 2, MaxRank: c.maxRank})
	})
	if err != nil {
		return encoded{}, err
	}
	// Errors spread over the grid count for more if the factors barely overlap.
	overlap := max(1, ratio(c.rms(x.train)*c.rms(y.train), c.rms(z)))
	return encoded{z, (x.estimate+y.estimate)*overlap + discarded}, nil
}
